"""Tests real-world forms of table that are easy to reject, or to read only in part."""

from pathlib import Path

import pytest

from rpbcheck import InputError, load, loads
from rpbcheck.cli import main
from tests.tables.test_tables import verdicts

FOLDER = Path(__file__).with_name("reported")


def codes(circuit):
    return sorted({each.code for each in circuit.warnings} - {"table-column"})


def routes_of(name):
    (table,) = load(FOLDER / f"{name}.net").tables
    return {it.name: " ".join([*map(str, it.points), *it.vacant]) for it in table.routes}


@pytest.mark.parametrize("name", ["overlap", "negabarit", "source_signal", "indian"])
def test_a_section_that_the_circuit_ignores_is_found(name):
    found = verdicts(load(FOLDER / f"{name}.net"))
    assert (found["A_vacant"], found["B_vacant"]) == ("violated", "proved")


@pytest.mark.parametrize(
    "name", ["entry_exit", "nr_suffix", "ru_numbers", "merged_route", "strict", "cr"]
)
def test_a_form_from_elsewhere_is_read_whole(name):
    assert routes_of(name) == {"A": "+1 T1 T2", "B": "-1 T1 T3"}
    assert main(["verify", str(FOLDER / f"{name}.net"), "--strict", "-j", "1"]) == 0


def test_a_standard_russian_table_has_a_column_for_each_point():
    assert routes_of("ru_standard") == {"На_I_путь": "+1", "На_3_путь": "-1"}


@pytest.mark.parametrize(
    ("name", "routes"),
    [
        ("other_sheet", {"А_1": "А", "Б_1": "Б"}),
        ("row_merge", {"А_1": "А", "Б_1": "Б"}),
        ("hyperlink", {"A": "+1 1"}),
    ],
)
def test_a_large_range_or_sheet_beside_the_table_does_no_harm(name, routes):
    assert routes_of(name) == routes
    assert codes(load(FOLDER / f"{name}.net")) == []


def test_a_conflicting_signal_needs_no_route_of_its_own():
    found = verdicts(load(FOLDER / "opposing_signals.net"))
    assert (found["A_vs_S2"], found["B_vs_S2"]) == ("violated", "violated")


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("struck_word", "table-struck-out"),
        ("merged_csv", "table-no-section"),
    ],
)
def test_what_may_be_misread_fails_a_strict_run(name, code):
    path = str(FOLDER / f"{name}.net")
    assert code in codes(load(path))
    assert main(["verify", path, "-j", "1"]) == 0
    assert main(["verify", path, "--strict", "-j", "1"]) == 3


def test_the_visible_sheet_is_read_and_the_hidden_one_is_reported():
    circuit = load(FOLDER / "hidden_sheet.net")
    assert (codes(circuit), verdicts(circuit)["A_vacant"]) == (["table-unread"], "violated")


def test_a_struck_out_route_is_one_for_which_the_signal_must_not_clear():
    circuit = load(FOLDER / "struck_row.net")
    assert codes(circuit) == ["table-struck-out"]
    assert verdicts(circuit)["S1_by_table"] == "violated"


def test_an_unclosed_quote_is_refused_with_its_row():
    with pytest.raises(InputError, match=r"quote\.csv:2:12: Row 2: a quotation mark"):
        load(FOLDER / "quote.net")


def test_one_odd_cell_is_refused_and_its_column_is_not_dropped():
    block = "clear S = K\nplus P = K\nminus P = not K\noccupied T = K\nwithin 1s"
    with pytest.raises(InputError, match=r'Row 2, column D: "\+\*" is not a position'):
        loads(f'input K\nroutes "star.csv" {{\n{block}\n}}', str(FOLDER / "star.net"))
