"""`rpbcheck repair`, as a user runs it."""

import shutil
import subprocess
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from textwrap import dedent

import pytest

from rpbcheck import InputError, Options, load, verify
from rpbcheck.analysis.repair import Draft
from rpbcheck.analysis.repair.draft import Edit, Splice, spliced
from rpbcheck.analysis.repair.regularity import Regularity
from rpbcheck.analysis.repair.sites import argument_sites, lines_of
from rpbcheck.analysis.repair.states import States, changed_states
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.simulator import replay
from tests.cli.running import rpbcheck
from tests.reports.validation import valid_json
from tests.support import CIRCUITS

PARTS = """supply P M
input Go, Track hold 300ms
relay S, T pick 50ms..100ms drop 10ms..50ms
P -- Track -- [T] -- M
"""
CLAIMS = """always closes: (not Track for 200ms) implies not S
possible holds: S and (not Go for 1s)
never asked: S and not once Go
"""
SOUND = "P -- T -- (Go | S) -- [S] -- M   # the signal"
SLIP = "P -- !T -- (Go | S) -- [S] -- M"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def repaired(text, *options, code=0):
    Path("a.net").write_text(dedent(text), encoding="utf-8")
    ran = rpbcheck(
        "repair", "a.net", "--format=json", "--proposals=1", "--jobs=1", "-o", "out/b.net", *options
    )
    assert ran.code == code, ran.out + ran.err
    assert Path("a.net").read_text(encoding="utf-8") == dedent(text)
    assert Path("out/b.net").exists() == (code == 0)
    if code == 0:
        result = verify(load("out/b.net"), Options(jobs=0))
        assert {each.verdict for each in result.properties} == {"proved"}
    return valid_json(ran.out)


def kinds(document):
    return sorted(each["kind"] for each in document["proposals"][0]["edits"])


def amended():
    return Path("out/b.net").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "slip",
    [
        "P -- !T -- (Go | S) -- [S] -- M   # the signal",
        "P -- (Go | S) -- [S] -- M   # the signal",
        "P -- (T -- Go | S) -- [S] -- M   # the signal",
        "P -- T -- Go -- [S] -- M   # the signal",
        "P -- T -- !T -- (Go | S) -- [S] -- M   # the signal",
    ],
)
def test_one_slip_takes_one_edit_and_the_comment_stays(slip):
    document = repaired(f"{PARTS}{slip}\n{CLAIMS}", "--no-faults")
    assert len(kinds(document)) == 1
    assert document["proposals"][0]["minimality"] == "smallest"
    assert document["proposals"][0]["diff"]["gate"] == "passed"
    assert amended().endswith(f"   # the signal\n{CLAIMS}")


def test_a_sound_circuit_is_left_as_it_is():
    assert repaired(f"{PARTS}{SOUND}\n{CLAIMS}")["outcome"] == "sound"
    assert amended() == f"{PARTS}{SOUND}\n{CLAIMS}"


def test_no_wiring_mends_a_claim_about_the_inputs():
    text = "supply P M\ninput A\nrelay R\nP -- A -- [R] -- M\nnever pressed: A\n"
    assert repaired(text, code=1)["outcome"] == "none"


@pytest.mark.slow
def test_an_edit_that_empties_the_proof_is_not_proposed():
    text = "supply P M\ninput A\nrelay R\nP -- A -- [R] -- M\nnever up: R and once A\n"
    document = repaired(text, "--size", "1", code=1)
    assert document["search"]["proved"] > 0


def test_the_time_runs_out():
    """Reading the file alone takes longer than the timeout, on any machine."""
    document = repaired(f"{PARTS}{SLIP}\n{CLAIMS}", "--timeout", "0.000001", code=3)
    assert (document["outcome"], document["proposals"]) == ("undecided", [])


TWO_SIGNALS = """supply P M
module Signal(X) {
  input Go{X}, Track{X} hold 300ms
  relay S{X}, T{X} pick 50ms..100ms drop 10ms..50ms
  lamp L{X}
  P -- Track{X} -- [T{X}] -- M
  P -- (Go{X} | S{X}) -- [S{X}] -- M
  P -- !S{X} -- [L{X}] -- M
  always closes{X}: (not Track{X} for 200ms) implies not S{X}
  always shows{X}: S{X} implies [L{X}]
  always dark{X}: [L{X}] implies S{X}
  possible holds{X}: S{X} and (not Go{X} for 1s)
}
use Signal(1)
use Signal(2)
"""


@pytest.mark.slow
def test_two_defects_of_a_module_take_two_edits_for_all_its_uses():
    document = repaired(TWO_SIGNALS, "--no-faults")
    assert len(kinds(document)) == 2
    assert document["proposals"][0]["minimality"] == "irredundant"
    assert "P -- S{X} -- [L{X}] -- M" in amended()


@pytest.mark.slow
def test_the_size_bounds_the_search():
    text = PARTS + "P -- (Go | S) -- [S] -- M\nlamp L\nP -- !T -- [L] -- M\n" + CLAIMS
    text += "always shows: T implies [L]\n"
    bounds = ("--only", "S", "--only", "L", "--no-faults")
    assert repaired(text, "--size", "1", *bounds, code=1)["outcome"] == "none"
    assert len(kinds(repaired(text, "--size", "2", *bounds))) == 2


@pytest.mark.slow
def test_only_and_keep_bound_the_search():
    text = f"{PARTS}P -- !T -- (Go | S) -- [S] -- M\n{CLAIMS}"
    for bound in (("--only", "T"), ("--keep", "S")):
        shutil.rmtree("out", ignore_errors=True)
        repaired(text, *bound, "--no-faults")
        assert "P -- !Track -- [T] -- M" in amended()


@pytest.mark.slow
def test_a_relay_with_no_free_group_gives_no_contact():
    text = PARTS.replace("drop 10ms..50ms", "drop 10ms..50ms contacts 1")
    text += "lamp L\nP -- T:1 -- [L] -- M\nP -- (Go | S) -- [S] -- M\n" + CLAIMS
    repaired(text, "--only", "S", "--no-faults")
    assert "Track -- [S]" in amended()


@pytest.mark.slow
def test_a_declared_fault_follows_its_contact():
    text = PARTS + "P -- T -- (Go | S) -- [S] -- M\nfault bad: open T\n"
    text += "never drops: falls S\nnever blind: rises S and not T\npossible clears: S\n"
    assert kinds(repaired(text, "--no-faults")) in (["move"], ["shunt"])
    circuit = load("out/b.net")
    assert [circuit.wiring[each].part for each in circuit.faults["bad"].opens] == ["T"]


def test_a_relay_gets_a_slower_type():
    text = """supply P M
    input Go hold 2s
    relay A, S starts up pick 50ms..200ms drop 10ms..60ms
    P -- !Go -- [S] -- M
    P -- [A] -- M
    fault chatter: open [S] lasts ..100ms apart 1s
    never drops: falls S and not once Go
    always obeys: (Go for 1500ms) implies not S
    """.replace("\n    ", "\n")
    # The break is in the coil itself, so no contact can bypass it.
    assert kinds(repaired(text, "--keep", "A", "--no-faults")) == ["retype"]
    assert load("out/b.net").relays["S"].drop.low > 100


@pytest.mark.slow
def test_a_new_wrong_side_fault_is_reported():
    text = (
        PARTS
        + "lamp Red\nP -- S -- [Red] -- M\n"
        + SOUND
        + "\nalways safety red: not S implies [Red]\n"
    )
    (proposal,) = repaired(text, "--only", "Red")["proposals"]
    assert {"name": "open [Red]", "breaks": ["red"]}.items() <= next(
        each for each in proposal["new_faults"] if "[Red]" in each["name"]
    ).items()


@pytest.mark.slow
def test_an_edited_include_is_written_in_and_the_patch_applies():
    Path("parts").mkdir()
    Path("parts/claims.net").write_text(CLAIMS)
    wiring = f"# Сигнальное реле\n{PARTS}P -- !T -- (Go | S) -- [S] -- M\n".replace("\n", "\r\n")
    Path("parts/wiring.net").write_bytes(wiring.encode("cp1251"))
    text = 'include "parts/wiring.net"\ninclude "parts/claims.net"\n'
    repaired(text, "--patch", "fix.diff", "--only", "S", "--encoding", "cp1251", "--no-faults")
    assert 'include "../parts/claims.net"' in amended() and "# Сигнальное реле" in amended()
    subprocess.run(["git", "apply", "-p0", "fix.diff"], check=True)
    assert Path("parts/wiring.net").read_bytes() == wiring.replace("!T", "T").encode("cp1251")


def test_no_input_is_written_over():
    Path("w.net").write_text(f"{PARTS}{SOUND}\n")
    Path("a.net").write_text(f'include "w.net"\n{CLAIMS}')
    assert [rpbcheck("repair", "a.net", "-o", it).code for it in ("a.net", "./w.net")] == [2, 2]


@pytest.mark.slow
def test_the_page_and_the_text_speak_russian():
    Path("a.net").write_text(f"{PARTS}P -- !T -- (Go | S) -- [S] -- M\n{CLAIMS}")
    ran = rpbcheck(
        "repair", "a.net", "--lang", "ru", "--only", "S", "--proposals", "1", "--html", "r.html"
    )
    for text in (ran.out, Path("r.html").read_text(encoding="utf-8")):
        assert "В схеме S тыловой контакт T заменяется фронтовым контактом T." in text
        assert "должен оценить инженер" in text


def test_a_later_edit_is_placed_in_the_source():
    draft = Draft("a", None, {}, {}, {"a": "one two three"})
    draft = draft.with_edits([Edit("swap", "a", (Splice(0, 3, "eleven"),))])
    later = draft.rebased(Edit("swap", "a", (Splice(7, 10, "2"),)))
    assert spliced("one two three", [*draft.edits[0].splices, *later.splices]) == "eleven 2 three"
    assert draft.rebased(Edit("swap", "a", (Splice(2, 4, ""),))) is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rpb4_original", "crossing_line_original"])
def test_an_edit_that_changes_no_connection_in_a_run_keeps_the_run(name):
    """The text of each edit and its change to the network agree, so pruning loses nothing."""
    draft, circuit = Draft.read(str(CIRCUITS / f"{name}.net"), None, {})
    options = Options(jobs=0, vacuity=False)
    result = verify(circuit, options, until=lambda each: each.verdict == "violated")
    run = max((each.run for each in result.properties if each.run), key=lambda it: len(it.steps))
    lines, states, random = lines_of(draft, circuit), States(circuit, [run]), Random(0)
    sites = [*argument_sites(circuit, lines), *(site for line in lines for site in line.sites())]
    kept = 0
    for site in random.sample(sites, 80):
        spelling = random.choice(site.spellings) if site.spellings else None
        try:
            edited = draft.with_edits([site.edit(spelling)]).circuit()
        except InputError as error:
            assert error.notices[0].code not in ("syntax", "unclosed-bracket", "open-end")
            continue
        if not changed_states([states.effect(site, spelling)]):
            replay(replace(edited, assumptions={}), run)  # It raises unless the run is legal.
            kept += 1
    assert kept > 10


@pytest.mark.slow
def test_files_that_cannot_be_one_are_refused():
    Path("w.net").write_text(
        f"язык русский\n{PARTS}P -- !T -- (Go | S) -- [S] -- M\n", encoding="utf-8"
    )
    Path("a.net").write_text(f'include "w.net"\ninput до\n{CLAIMS}', encoding="utf-8")
    ran = rpbcheck(
        "repair", "a.net", "--only", "S", "--proposals", "1", "--no-faults", "-o", "b.net"
    )
    assert (ran.code, "--patch" in ran.err, Path("b.net").exists()) == (2, True, False)


@pytest.mark.slow
def test_a_relay_given_to_a_module_is_replaced_in_that_use_alone():
    text = """supply P M
module Follow(X, Y) { P -- X -- [Y] -- M }
input A, B hold 1s
relay RA, RB, SA, SB pick 10ms..20ms drop 10ms..20ms
use Follow(A, RA)
use Follow(B, RB)
use Follow(RA, SA)
use Follow(RA, SB)
always a: (A for 1s) implies SA
always b: (B for 1s) implies SB
always off: (not B for 1s) implies not SB
"""
    assert kinds(repaired(text, "--no-faults")) == ["replace"]
    assert amended() == text.replace("(RA, SB)", "(RB, SB)")


BYPASSED = """supply P M
input Go, Hold hold 300ms
relay G starts up pick 50ms..100ms drop 10ms..50ms
relay S pick 50ms..100ms drop 10ms..50ms
P -- !Hold -- [G] -- M
P -- G -- (Go | S) -- [S] -- M
never closes: falls S and once (S for 1s)
possible clears: S and (not Go for 1s)
"""


@pytest.mark.slow
def test_a_lifted_check_is_reported():
    document = repaired(BYPASSED, "--no-faults", "--only", "S")
    assert document["proposals"][0]["lifted_checks"] == [{"part": "G", "loads": ["S"]}]
    text = rpbcheck("repair", "a.net", "--no-faults", "--only", "S", "--proposals", "1").out
    assert "The front contact of G no longer guards" in text


@pytest.mark.slow
def test_an_amendment_that_lifts_no_check_comes_first():
    document = repaired(BYPASSED, "--no-faults")
    assert document["proposals"][0]["lifted_checks"] == []
    assert "P -- G -- (Go | S) -- [S] -- M" in amended()


@pytest.mark.parametrize(
    ("line", "lifted"),
    [
        ("P -- (Go | S) -- [S] -- M", ["G"]),
        ("P -- !G -- (Go | S) -- [S] -- M", ["G"]),
        ("P -- (G | S) -- (Go | S) -- [S] -- M", ["G"]),
        ("P -- (G -- Go | S) -- [S] -- M", ["G"]),
        ("P -- Hold -- (Go | S) -- [S] -- M", ["G"]),
        ("P -- G -- S -- [S] -- M", []),
        ("P -- G -- (Go | S) -- !Hold -- [S] -- M", []),
    ],
)
def test_which_edits_lift_a_check(line, lifted):
    Path("a.net").write_text(BYPASSED, encoding="utf-8")
    draft, circuit = Draft.read("a.net", None, {})
    sites = (site for each in lines_of(draft, circuit) for site in each.sites())
    edits = (site.edit(it) for site in sites for it in site.spellings or [None])

    found = [
        [each.part for each in edit.lifts]
        for edit in edits
        if spliced(BYPASSED, edit.splices).split("\n")[5] == line
    ]
    assert found and all(each == lifted for each in found)


def test_the_edit_that_makes_a_statement_like_its_twin_gains_most():
    Path("a.net").write_text("""supply P M
input A1, A2
input B1, B2
input C1, C2
input D1, D2
relay R1, R2
P -- A1 -- B1 -- !C1 -- D1 -- [R1] -- M
P -- A2 -- B2 -- D2 -- [R2] -- M
""")
    draft, circuit = Draft.read("a.net", None, {})
    lines = lines_of(draft, circuit)
    regularity = Regularity(circuit, lines)
    gains = {
        (site.kind, spelling.text if spelling else ""): regularity.gain(site, spelling)
        for site in lines[1].sites()
        for spelling in site.spellings or [None]
    }
    assert {text for (_, text), it in gains.items() if it == max(gains.values())} == {"!C1", "!C2"}
    assert gains["remove", ""] <= 0 < gains["insert", "!C2"]


@pytest.mark.slow
def test_a_contact_is_put_into_a_bare_wire():
    wiring = "P -- @feed\n@feed -- [A] -- M\n@feed -- [B] -- M\n"
    claims = "always both: (Go implies [A] and [B]) and ([A] or [B] implies Go)\n"
    document = repaired("supply P M\ninput Go\nlamp A, B\n" + wiring + claims)
    assert kinds(document) == ["insert"]
    assert "P -- Go -- @feed" in amended()


@pytest.mark.slow
def test_a_line_that_ends_in_branches_is_mended():
    document = repaired("""
        supply P M
        input Go, Track
        lamp G, R
        P -- (Go -- [G] -- M | !Go -- [R] -- M)
        always green: ([G] implies Go and Track) and (Go and Track implies [G])
        always red: not Go implies [R]
    """)
    assert kinds(document) == ["insert"]
    assert "P -- (Go -- Track -- [G] -- M | !Go -- [R] -- M)" in amended()


LAMPS = "supply P M\ninput Go, Track\nlamp G, R\n@g -- [G] -- M\n@r -- [R] -- M\n"


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("P -- (Go -- @g | !Go -- @r)", "P -- Track -- (Go -- @g | !Go -- @r)"),
        ("P -- (Go -- @g | @r)", "P -- (Go -- @g | !Go -- @r)"),
        ("(@r | @g -- Go) -- P", "(@r -- !Go | @g -- Go) -- P"),
        ("(@g -- Go | @r -- !Go) -- P", "(@g -- Go | @r -- !Go) -- Track -- P"),
        ("P -- (Go:11-12 -- @g | Go:11-13 -- @r)", "P -- (Go:11-12 -- Track -- @g | Go:11-13"),
    ],
)
def test_a_contact_can_be_put_into_branches_that_have_their_own_ends(line, edited):
    Path("a.net").write_text(LAMPS + line, encoding="utf-8")
    sites = lines_of(*Draft.read("a.net", None, {}))[-1].sites()
    edits = (site.edit(spelling) for site in sites for spelling in site.spellings)
    assert any(edited in spliced(LAMPS + line, each.splices) for each in edits)


@pytest.mark.parametrize(
    "line",
    [
        "P -- Go -- (Track -- (!Go -- @g | @r) | !Track -- Go -- @r)",
        "((@g -- Go | @r) -- Track | @r -- !Track) -- Go -- P",
        "(P -- Go | P -- Track) -- (!Go -- @g | !Track -- @r)",
    ],
)
def test_every_edit_of_such_a_line_is_valid_and_changes_the_network_as_predicted(line):
    def lit(circuit):
        positions = product(("off", "on"), repeat=2)
        return [simulated_effects(circuit, {("Go", a), ("Track", b)}) for a, b in positions]

    Path("a.net").write_text(LAMPS + line, encoding="utf-8")
    draft, circuit = Draft.read("a.net", None, {})
    for site in lines_of(draft, circuit)[-1].sites():
        for spelling in site.spellings or [None]:
            edited = draft.with_edits([site.edit(spelling)]).circuit()
            predicted = replace(circuit, wiring=site.wiring(circuit.wiring, spelling))
            assert lit(edited) == lit(predicted), edited.sources["a.net"]


@pytest.mark.slow
def test_a_relay_that_a_proof_uses_only_by_its_time_is_still_edited():
    document = repaired("""
        supply P M
        input Go
        relay S pick 50ms..100ms drop 10ms..50ms starts up
        process Train { away -> here when S after 5s.. }
        P -- Go -- !Go -- [S] -- M
        possible arrives: Train.here
    """)
    assert len(kinds(document)) == 1
