"""Small inputs that once gave a wrong result, through the command line."""

import json
import subprocess
from pathlib import Path

import pytest

from rpbcheck.reports import github
from rpbcheck.reports.checks import Check, Report, Suite
from tests.cli.running import rpbcheck, start
from tests.support import CIRCUITS

HERE = Path(__file__).parent


def diff(name, *more):
    return rpbcheck("diff", HERE / f"{name}_old.net", HERE / f"{name}_new.net", "-j", "1", *more)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("positions", 1),
        ("renamed_process", 1),
        ("unwired_lamp", 3),
        ("flasher", 3),
        ("zero_time", 3),
        ("assumption_cuts", 3),
        ("decoder", 3),
        ("timer", 1),
        ("range_narrowed", 1),
        ("range_widened", 1),
    ],
)
def test_the_gate_stops_an_unsafe_change(name, code):
    result = diff(name, "--format", "json")
    assert result.code == code
    assert "fixed" not in {each["change"] for each in result.json["properties"]}


def test_verify_warns_of_a_process_that_keeps_the_relays_from_settling():
    result = rpbcheck("verify", "--strict", "--format", "json", HERE / "decoder_new.net")
    (warning,) = result.json["files"][0]["warnings"]
    assert (result.code, warning["code"]) == (3, "never-settles")
    assert "KPT" in warning["message"]
    assert rpbcheck("verify", "--strict", HERE / "decoder_old.net").code == 0


@pytest.mark.slow
def test_a_narrowed_range_passes_once_it_is_accepted():
    assert "--accept P/M --accept K1" in diff("range_narrowed").out
    assert diff("range_narrowed", "--accept", "P/M", "--accept", "K1").code == 0


def test_a_run_parts_at_once_from_a_circuit_that_lacks_its_value():
    result = diff("range_widened")
    assert "parts from this run at step 1 (0ms): the value of P/M is outside" in result.out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table_sorted", "signal_renamed"])
def test_a_table_that_asks_the_same_under_other_names_passes(name):
    result = diff(name, "--format", "json")
    assert result.code == 0
    assert {(it["change"], it["new"]) for it in result.json["properties"]} == {("same", "proved")}


def test_one_property_of_a_sorted_table_can_be_asked_by_either_name():
    for name in ("RA_vs_RB", "RB_vs_RA"):
        result = diff("table_sorted", "-p", name, "--format", "json")
        assert (result.code, result.json["properties"][0]["name"]) == (0, "RB_vs_RA")


def test_both_directions_of_a_feed_are_told_and_the_gain_comes_first():
    text = diff("one_direction").out
    gain = text.index("now fed (was not fed) with Clear off")
    assert gain < text.index("a run gets there in 1 move") < text.index("now not fed (was fed)")
    (lamp,) = diff("one_direction", "--format", "json").json["logic"]
    assert [(it["new"], it["position"], len(it["trace"])) for it in lamp["directions"]] == [
        ("fed", [{"name": "Clear", "at": "off"}], 1),
        ("not fed", [{"name": "Clear", "at": "on"}], 0),
    ]


@pytest.mark.slow
def test_repair_tells_both_directions_of_a_feed(tmp_path):
    path = tmp_path / "inverted.net"
    claim = "always shows: (Clear implies [Green]) and ([Green] implies Clear)\n"
    path.write_text((HERE / "one_direction_new.net").read_text() + claim)
    text = " ".join(rpbcheck("repair", path, "-j", "1").out.split())
    assert text.index("now fed (was not fed) with Clear on") < text.index("now not fed (was fed)")


def test_two_positions_of_one_input_are_not_taken_for_one():
    assert diff("positions", "--no-properties", "--format", "json").json["changed"] == ["L"]


def test_accepting_a_hold_does_not_accept_that_time_stops():
    result = diff("accept", "--accept", "K")
    assert (result.code, "--accept time-stops" in result.out) == (3, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code", "steps"),
    [("flasher", "never-settles", ["K", "S"]), ("zero_time", "time-stops", ["A"])],
)
def test_a_stall_comes_with_its_run(name, code, steps):
    path = HERE / f"{name}_new.net"
    assert rpbcheck("verify", path).code == 0
    result = rpbcheck("verify", "--strict", "--format", "json", path)
    (warning,) = result.json["files"][0]["warnings"]
    assert (result.code, warning["code"]) == (3, code)
    # The run may go on round its loop.
    assert [step["name"] for step in warning["trace"]][: len(steps)] == steps


def test_lint_finds_a_buzz_that_takes_no_time():
    result = rpbcheck("lint", "--select", "buzz", HERE / "zero_time_new.net")
    assert (result.code, "Z can buzz" in result.out) == (1, True)


def test_no_proof_holds_despite_a_fault_that_cannot_occur():
    result = rpbcheck("verify", HERE / "excluded_fault.net")
    assert "fault шунт can never occur under assumption редко" in result.out
    assert "despite" not in result.out


def test_a_constant_may_be_named_like_an_attribute():
    assert rpbcheck("verify", "--strict", HERE / "constant_release.net").code == 0


def test_a_wiring_too_large_to_solve_is_the_same_as_itself():
    grid = HERE / "grid.net"
    result = rpbcheck("diff", grid, grid, "--no-properties", "--format", "json")
    assert (result.code, result.json["changed"]) == (0, [])


@pytest.mark.parametrize(("inputs", "code"), [(100, 1), (800, 2)])
def test_times_with_a_huge_common_denominator(tmp_path, inputs, code):
    lines = [f"input X{n} hold (1ms / {10**8 + 2 * n + 1})" for n in range(inputs)]
    (tmp_path / "odd.net").write_text("\n".join([*lines, "never p: X0"]))
    assert rpbcheck("verify", tmp_path / "odd.net").code == code


@pytest.mark.slow
def test_a_file_is_written_though_the_reader_has_gone(tmp_path):
    pair = (HERE / f"positions_{each}.net" for each in ("old", "new"))
    with start("diff", *pair, "--html", tmp_path / "a.html", stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
    assert (process.returncode, (tmp_path / "a.html").exists()) == (1, True)


def test_sarif_has_what_github_asks_for():
    (run,) = json.loads(rpbcheck("verify", "--format", "sarif", "--nonsense").out)["runs"]
    (result,), (rule,) = run["results"], run["tool"]["driver"]["rules"]
    assert result["locations"]
    assert result["partialFingerprints"]["primaryLocationLineHash"]
    assert rule["fullDescription"]["text"]
    assert rule["help"]["text"]


def test_a_long_annotation_keeps_its_end():
    check = Check(name="p", rule="r", outcome="failed", message="m", detail="step\n" * 2000 + "end")
    message = github.render(Report("verify", "", (Suite("a.net", (check,)),))).split("::")[2]
    assert len(message.replace("%0A", "\n")) <= 4096
    assert message.endswith("end\n")


def test_aiger_symbols_are_ascii(tmp_path):
    rpbcheck("export", CIRCUITS / "rpb4_amended.net", "--without-time", "-o", tmp_path / "a.aag")
    before_comments = (tmp_path / "a.aag").read_bytes().partition(b"\nc\n")[0]
    assert before_comments.isascii()
    assert b"\\u041d" in before_comments


def test_the_table_of_faults_can_be_parted_by_semicolons():
    result = rpbcheck("faults", HERE / "constant_release.net", "--format", "csv", "--semicolons")
    assert result.out.startswith('\ufeff"Fault";"Failure";')


@pytest.mark.slow
def test_lint_does_not_believe_a_pick_that_only_a_coarse_model_makes():
    result = rpbcheck("lint", HERE / "dead_relay.net", "--format", "json")
    findings = result.json["files"][0]["findings"]
    assert (result.code, [(it["rule"], it["name"]) for it in findings]) == (
        1,
        [("never-picks", "S")],
    )
