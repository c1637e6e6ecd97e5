"""`rpbcheck coverage`, against one plain `verify` for each mutant."""

import json
from random import Random

import pytest

from rpbcheck import tuning
from rpbcheck.analysis.coverage import CoverageCampaign
from rpbcheck.analysis.coverage.mutants import mutants_of, mutated
from rpbcheck.netlist import loads
from rpbcheck.verification import verify
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import open_pool
from tests.cli.running import rpbcheck
from tests.oracle.generate import THEMES, random_case
from tests.verification.asking import QUICK, verdicts

COVERED = """supply P M
input A, B
lamp L
P -- A -- !B -- [L] -- M
never lit_wrongly: [L] and (B or not A)
possible lit: [L]
"""
MORE = """input C, D
lamp K
relay S
P -- C -- [K] -- M
P -- D -- !D -- C -- [S] -- M
"""
STICK = """supply P M
input A, B, C when settled
relay S
P -- A -- (B -- C | S) -- [S] -- M
never holds: falls S and A and not once (S and not C) and not once (S and not A)
possible picks: S and not B and settled
"""


def run(tmp_path, text, *more):
    (tmp_path / "a.net").write_text(text)
    return rpbcheck("coverage", tmp_path / "a.net", "-j", "1", *more)


def test_every_contact_is_covered(tmp_path):
    result = run(tmp_path, COVERED)
    assert (result.code, "2 of 2 contacts covered" in result.out) == (0, True)


@pytest.mark.slow
def test_a_contact_that_no_property_covers_differs_from_one_without_effect(tmp_path):
    result = run(tmp_path, COVERED + MORE, "--format", "json")
    found = [
        (it["location"]["line"], it["contact"], it["status"]) for it in result.json["contacts"]
    ]
    assert result.code == 1
    assert found[2:] == [
        (10, "C", "unheld"),
        (11, "D", "unheld"),
        (11, "!D", "unheld"),
        (11, "C", "inert"),
    ]


@pytest.mark.slow
def test_a_shunt_that_is_needed_across_one_contact_only(tmp_path):
    contacts = run(tmp_path, STICK, "--format", "json").json["contacts"]
    assert contacts[-1]["loose_across"] == ["C"]


@pytest.mark.slow
def test_the_reports_mark_it(tmp_path):
    run(tmp_path, COVERED + MORE, "--html", tmp_path / "a.html", "--sarif", tmp_path / "a.sarif")
    page, (sarif,) = (
        (tmp_path / "a.html").read_text(),
        json.loads((tmp_path / "a.sarif").read_text())["runs"],
    )
    assert (page.count('class="mark unheld"'), page.count('class="mark inert"')) == (3, 1)
    assert [each["ruleId"] for each in sarif["results"]].count("contact-unheld") == 3


def test_no_time_is_no_answer(tmp_path):
    assert run(tmp_path, COVERED, "--timeout", "0.001").code == 3


@pytest.mark.slow
def test_it_goes_on_from_its_file(tmp_path):
    saved = tmp_path / "saved.json"
    first = run(tmp_path, COVERED + MORE, "--resume", saved, "--format", "json").json["contacts"]
    again = CoverageCampaign(verify(loads(COVERED + MORE), QUICK))
    again.resume_from(saved)
    assert again.progress() == (18, 18)
    assert (
        run(tmp_path, COVERED + MORE, "--resume", saved, "--format", "json").json["contacts"]
        == first
    )
    assert run(tmp_path, COVERED, "--resume", saved).code == 2


@pytest.mark.slow
def test_diff_warns_of_an_amended_contact_that_is_not_covered(tmp_path):
    (tmp_path / "old.net").write_text(COVERED.replace(" -- !B", "") + "input C")
    (tmp_path / "new.net").write_text(COVERED.replace("!B", "!B -- C") + "input C")
    result = rpbcheck("diff", tmp_path / "old.net", tmp_path / "new.net", "--format", "json")
    (warning,) = result.json["warnings"]
    assert (result.code, warning["code"]) == (0, "amendment-not-held")
    assert "contact C:" in warning["message"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("theme", THEMES)
def test_the_short_cuts_change_no_answer(theme, seed, monkeypatch):
    monkeypatch.setattr(tuning, "COVERAGE_MIN_MUTANTS_TO_SCREEN", 0)
    circuit = loads(repr(random_case(Random(seed), theme, 1000)))
    stated = verify(circuit, QUICK)
    work = CoverageCampaign(
        stated, mutants=[it for it in mutants_of(circuit) if it.across is None][:12]
    )
    found = work.run_on(open_pool(work.job, 0)[0], lambda: 1, TimeBudget(), lambda: None)
    contacts = {each.index: each for each in found.contacts}
    assert work.job.mutants
    for mutant in work.job.mutants:
        result = verify(mutated(circuit, mutant), QUICK)
        assert "unknown" not in {each.verdict for each in (*stated.properties, *result.properties)}
        expected = ["noticed"] if verdicts(result) != verdicts(stated) else ["unnoticed", "inert"]
        outcome = contacts[mutant.contact].results[mutant.mutation].outcome
        assert outcome in expected, (mutant, circuit.sources)


@pytest.mark.parametrize("screened", [0, 1000])
@pytest.mark.parametrize(("fault", "loose"), [("fault bad: open !A", []), ("", ["A"])])
def test_a_shunt_is_covered_across_a_contact_that_only_its_fault_opens(
    fault, loose, screened, monkeypatch
):
    monkeypatch.setattr(tuning, "COVERAGE_MIN_MUTANTS_TO_SCREEN", screened)
    circuit = loads(f"""supply P M
        input Go
        relay A, R pick 10ms..20ms drop 10ms..20ms
        P -- (Go -- !A | R) -- [R] -- M
        never drops: falls R
        {fault}""")
    work = CoverageCampaign(verify(circuit, QUICK))
    found = work.run_on(open_pool(work.job, 0)[0], lambda: 1, TimeBudget(), lambda: None)
    (stick,) = (each for each in found.contacts if each.contact.part == "R")
    assert [each.part for each in stick.loose_across] == loose


def test_against_an_older_netlist_only_the_new_contacts_count(tmp_path):
    (tmp_path / "old.net").write_text(COVERED.replace("A -- !B", "A") + MORE)
    result = run(tmp_path, COVERED + MORE, "--against", tmp_path / "old.net", "--format", "json")
    found = [(each["contact"], each["status"]) for each in result.json["contacts"]]
    assert (result.code, found) == (0, [("!B", "held")])


def test_screening_does_not_hide_a_shunt_that_is_needed_while_a_fault_closes_it(monkeypatch):
    monkeypatch.setattr(tuning, "COVERAGE_MIN_MUTANTS_TO_SCREEN", 0)
    circuit = loads("""supply P M
input B, C, X
lamp L
P -- (B -- C | X) -- [L] -- M
fault stuck: closed X
always lit_while_stuck: stuck implies [L]
always lit_without_C: (X and B) implies [L]
""")
    work = CoverageCampaign(verify(circuit, QUICK))
    found = work.run_on(open_pool(work.job, 0)[0], lambda: 1, TimeBudget(), lambda: None)
    (shunt,) = (each for each in found.contacts if each.contact.part == "X")
    assert list(shunt.loose_across) == []
