"""The pages as text. What needs a browser is in test_browser.py."""

import re
from dataclasses import replace

import pytest

from rpbcheck import Options
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.reports.html.diff import diff_page
from rpbcheck.reports.html.verify import verify_page
from tests.cli.running import rpbcheck
from tests.drawing.examples import STICK, UNSTUCK, compared, verified
from tests.support import CASES, circuit_of


def words(page):
    return " ".join(re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", " ", page, flags=re.S).split())


def captions_of_runs(page):
    players = re.findall(r'class="player".*?</details>', page, flags=re.S)
    return [re.findall(r"<figcaption><b>(.*?)</b>", player) for player in players]


def test_each_verdict_is_stated_and_each_link_leads_somewhere():
    page = verify_page([verified(STICK), verified(UNSTUCK)])
    assert "violated lit_alone : The lamp needs the button" in words(page)
    assert "proved lit_alone" in words(page)
    anchors = re.findall(r' id="(.*?)"', page)
    assert len(anchors) == len(set(anchors))
    assert {f"#{anchor}" for anchor in anchors} == set(re.findall(r'(?:href|src)="(.*?)"', page))


def test_an_undecided_property_gives_its_reason():
    result = verified(UNSTUCK)
    undecided = replace(result.properties[0], verdict="unknown", proof=None, reason="out of time")
    page = verify_page([replace(result, properties=(undecided,))])
    assert "out of time" in words(page)
    assert "badge good" not in page


def test_assumptions_faults_and_empty_proofs_are_shown():
    page = verify_page([verified(f"{STICK}\nassume idle: not К\nfault burnt: open [Л] permanent")])
    assert "assumption idle not К" in words(page)
    assert "fault burnt open [Л] permanent" in words(page)
    assert "Warning:" in words(page)


def test_a_run_shows_only_its_own_sheets():
    page = verify_page([verified(f"{STICK}\nlamp Чужая\nП -- [Чужая] -- М")])
    assert captions_of_runs(page) == [["Л", "С"], ["Л", "С"]]
    assert "<figcaption><b>Чужая" in page


def test_a_short_circuit_is_shown_on_its_sheet(tmp_path):
    assert rpbcheck("verify", CASES / "short_circuit.net", "--html", tmp_path / "a.html").code == 1
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert captions_of_runs(page) == [["L", "A, C"], ["A, C"]]


def test_a_fixed_property_shows_where_the_new_circuit_parts():
    text = words(diff_page([compared(STICK, UNSTUCK)]))
    assert "fixed lit_alone" in text
    assert "A run of the old circuit." in text
    assert "The new circuit " in text


def test_the_parting_is_marked_before_the_step_that_is_refused():
    text = words(diff_page([compared(STICK, STICK.replace("(К | С:1)", "К -- Стоп"))]))
    assert re.search(r"The other circuit parts from the run here\. 2 100ms С picks", text)


def test_a_regression_shows_the_new_circuits_run():
    text = words(diff_page([compared(UNSTUCK, STICK)]))
    assert "regressed lit_alone" in text
    assert "A run of the new circuit." in text


@pytest.mark.parametrize("presence", ["added", "removed"])
def test_a_file_that_is_added_or_deleted_is_drawn_so(presence):
    circuits, labels = [Circuit(), circuit_of(STICK)], ["", "a.net"]
    if presence == "removed":
        circuits, labels = circuits[::-1], labels[::-1]
    page = diff_page([compare(Versions(*circuits, *labels), Settings(options=Options(jobs=0)))])
    assert f'class="coil {presence}"' in page
    assert 'class="coil"' not in page


def test_nothing_to_compare_still_gives_a_page():
    assert "0 circuits compared" in words(diff_page([]))
