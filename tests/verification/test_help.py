"""Help for a hard property: hints in the netlist, reused proofs, seeds, and advice."""

import re
from functools import partialmethod

import pytest

from rpbcheck.circuit.source import InputError
from rpbcheck.engine.cegar.localisation import Localisation
from rpbcheck.verification import Listener, Options, Verification, verify
from tests.cli.running import rpbcheck
from tests.support import CIRCUITS, circuit_of
from tests.verification.asking import results
from tests.verification.test_grounds import counter

CHAINS = """
    supply B N
    module Chain(S) {
      input {S}K hold 1s
      repeat i in 0..11 { relay {S}{i} pick 50ms..200ms drop 10ms..60ms }
      B -- {S}K -- [{S}0] -- N
      repeat i in 1..11 { B -- {S}{i-1} -- [{S}{i}] -- N }
      always {S}_drops: (not {S}K for 900ms) implies not {S}11
    }
    use Chain(A)
    use Chain(C)
    always late: (not AK for 900ms) implies not (A11 and CK)
    never wrong: A11 and not AK
"""
LOCALISED = Options(jobs=0, vacuity=False, engines=("localised",))


def test_a_proof_is_carried_to_a_modules_other_use(monkeypatch):
    # One goal at a time, so that the second has not begun when the first is proved.
    monkeypatch.setattr("rpbcheck.tuning.MIN_SLICE_SECONDS", 10)
    monkeypatch.setattr("rpbcheck.tuning.MAX_SLICE_SECONDS", 1000)
    result = verify(circuit_of(CHAINS), LOCALISED, only=["A_drops", "C_drops"])
    first, second = (each.proof.named for each in result.properties)
    assert [each.reused for each in result.properties] == [False, True]
    assert second.parts == {name.replace("A", "C") for name in first.parts}


def test_a_helper_is_proved_first_and_built_on():
    found = results(CHAINS + "    hint late: A_drops", LOCALISED, only=["late"])
    assert (list(found), found["late"].verdict, found["late"].reused) == (["late"], "proved", True)


def test_the_parts_named_are_taken_in_from_the_start(monkeypatch):
    monkeypatch.setattr(Localisation, "_refine", lambda *_: pytest.fail("a part was missing"))
    parts = ", ".join(f"A{i}" for i in range(12))
    found = results(CHAINS + f"    hint late: {parts}", LOCALISED, only=["late"])
    assert found["late"].verdict == "proved"


def test_no_hint_changes_a_verdict():
    hints = "    hint wrong: A_drops, late, C3, CK\n    hint late: wrong\n    hint A_drops: A_drops"
    found = results(CHAINS + hints)
    assert {name for name, each in found.items() if each.verdict != "proved"} == {"wrong"}
    assert found["wrong"].verdict == "violated"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hint lat: A0", "lat is not a property. Did you mean late"),
        ("hint late: A12", "A12 is not declared"),
        ("hint late: B", "B is a pole. Name a relay"),
    ],
)
def test_a_bad_hint_is_refused_at_its_place(line, cause):
    with pytest.raises(InputError, match=rf":14:\d+: {cause}"):
        circuit_of(f"{CHAINS}    {line}")


def test_hint_is_still_a_name():
    text = "supply hint N\nrelay R\nhint -- [R] -- N\npossible hint: R\nhint hint: R"
    assert results(text)["hint"].verdict == "proved"


def test_a_seed_and_one_job_repeat_a_run_exactly():
    def document(seed):
        arguments = ["--seed", seed, "--jobs", "1", "--stats", "--format", "json"]
        out = rpbcheck("verify", CIRCUITS / "vacancy_original.net", *arguments).out
        return re.sub(r'"seconds": [\d.e-]+', "", out)

    assert document(7) == document(7) != document(8)


def test_the_statistics_name_the_engines_that_worked(tmp_path):
    (tmp_path / "chains.net").write_text(CHAINS)
    arguments = ["verify", tmp_path / "chains.net", "--stats", "--engine", "global"]
    rows = rpbcheck(*arguments, "--format", "json").json["files"][0]["statistics"]
    assert [(each["engine"], each["decided"]) for each in rows] == [("global", 5), ("checking", 0)]
    assert re.search(r"engine +seconds +decided.*\n +global +[\d.]+ +5 ", rpbcheck(*arguments).out)


def test_an_unknown_says_how_far_it_got_and_what_may_help(tmp_path, monkeypatch):
    # A limit on work ends the search at the same point on any machine.
    monkeypatch.setattr(Verification, "run", partialmethod(Verification.run, max_work=0.5))
    (tmp_path / "counter.net").write_text(counter(40))
    ran = rpbcheck("verify", tmp_path / "counter.net", "--engine", "localised", "--jobs", "1")
    assert ran.code == 3
    assert "It seems to hang on C39, C38" in ran.out
    assert "-p overflows" in ran.out
    assert "hint overflows:" in ran.out


def test_diff_takes_only_the_properties_named(tmp_path):
    old, new = tmp_path / "old.net", tmp_path / "new.net"
    old.write_text(CHAINS)
    new.write_text(CHAINS.replace("not (A11 and CK)", "not CK"))
    ran = rpbcheck("diff", old, new, "-p", "C_drops", "--format", "json")
    assert [each["name"] for each in ran.json["properties"]] == ["C_drops", "short_circuit"]
    assert (ran.code, rpbcheck("diff", old, new, "-p", "dark").code) == (0, 2)


@pytest.mark.parametrize(("max_pause", "is_decided"), [(0, False), (600, True)])
def test_a_long_pause_ends_the_search_and_leaves_the_rest_unknown(max_pause, is_decided):
    result, _ = Verification(circuit_of(CHAINS), Options(jobs=0)).run(
        Listener(), max_pause=max_pause
    )
    assert all(each.verdict != "unknown" for each in result.properties) == is_decided
