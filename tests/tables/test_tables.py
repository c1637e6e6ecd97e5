"""Tests route tables as people save them, their properties, and the commands that read them."""

import datetime
import json
import subprocess
from pathlib import Path

import openpyxl
import pytest

from rpbcheck import InputError, Options, load, verify
from rpbcheck.cli import main
from tests.reports.validation import valid_json

STATION = """
supply П М
input р1П, р2П, рСП starts on
input КН, КЧ
input С1, С3, С5 positions плюс минус
relay З starts up pick 6s.. drop ..10ms
lamp Н, Ч, Нб
П -- !КН -- !КЧ -- [З] -- М
П -- !З -- КН -- !КЧ -- рСП -- (С1.плюс -- С3.плюс -- р1П | С1.минус -- р2П) -- [Н] -- М
П -- !З -- КЧ -- !КН -- рСП -- С1.плюс -- С3.плюс -- [Ч] -- М
П -- !З -- КН -- рСП -- [Нб] -- М
routes "table" {
  clear S = [S]
  plus P = С{P}.плюс
  minus P = С{P}.минус
  occupied T = not р{T}
  within 1s
  MORE
}
"""
HEADING = ["маршрут", "сигнал", "стрелки", "секции", "путь", "враждебные"]
ROWS = [
    ["Н_1", "Н", "+1 +3", "СП", "1П", "Ч_1"],
    ["Н_2", "Н", "-1", "СП", "2П", ""],
    ["Ч_1", "Ч", "+1 +3", "СП", "", "Н_1"],
]
CLEAN = "\n".join(";".join(row) for row in (HEADING, *ROWS))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(table, more=""):
    if table is not None:
        Path("table").write_bytes(table if isinstance(table, bytes) else table.encode())
    Path("s.net").write_text(STATION.replace("MORE", more), encoding="utf-8")
    return load("s.net")


def saved(rows, merged=(), other_sheet=False):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Таблица") if other_sheet else book.active
    for row in rows:
        sheet.append(row)
    for span in merged:
        sheet.merge_cells(span)
    book.save("table")


def verdicts(circuit):
    result = verify(circuit, Options(jobs=0, vacuity=False))
    return {each.property.name: each.verdict for each in result.properties}


def test_the_properties_are_those_of_the_contract():
    circuit = loaded(CLEAN)
    names = [f"{route}_{it}" for route, *_ in ROWS for it in ("clears", "vacant", "points")]
    assert list(circuit.properties) == [*names, "Н_1_vs_Ч_1", "Н_by_table", "Ч_by_table"]
    assert circuit.warnings == ()
    # Nothing locks the points, and signal Н is fed in both their positions.
    unproved = {name: verdict for name, verdict in verdicts(circuit).items() if verdict != "proved"}
    assert unproved == {"Н_1_points": "violated", "Н_2_points": "violated"}


PER_POINT = """маршрут;сигнал;стрелки;;секции;путь;враждебные
;;1;3;;;
Н_1;Н;+;+;СП;1П;Ч_1
Н_2;Н;−;;СП;2П;
Ч_1;Ч;+;+;СП;;Н_1"""


@pytest.mark.parametrize(
    "table",
    [
        CLEAN.replace(";", ","),
        CLEAN.replace(";", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1251"),
        CLEAN.encode("utf-8-sig"),
        "Таблица зависимостей\n\n" + CLEAN.replace("\n", "\n;;;\n"),
        CLEAN.replace("\n", ";примечание\n"),
        CLEAN.replace("+1 +3", "1+, 3+").replace("-1", "1−"),
        CLEAN.replace("+1 +3", "+1/3"),
        CLEAN.replace("Н", "H").replace("СП", "CП"),
        CLEAN.replace(";".join(HEADING), "Route;Signal;Points;Sections;Track;Conflicting routes"),
        PER_POINT,
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(table):
    clean, found = loaded(CLEAN), loaded(table)
    assert (found.properties, found.warnings) == (clean.properties, ())


def test_a_workbook_with_a_title_and_merged_cells():
    clean = loaded(CLEAN)
    saved([["Станция"], [], HEADING, *ROWS], ["A1:F1", "B4:B5", "D4:D6"], other_sheet=True)
    assert loaded(None).properties == clean.properties


@pytest.mark.parametrize(
    ("value", "kind"),
    [(-1, "a whole number"), (datetime.date(2026, 3, 1), "a date"), ("=+1-3", "a formula")],
)
def test_a_cell_that_the_spreadsheet_converted_is_named(value, kind):
    saved([HEADING, ROWS[0], [*ROWS[1][:2], value, *ROWS[1][3:]]])
    with pytest.raises(InputError, match=f'Sheet "Sheet", row 3, column C: .* {kind}'):
        loaded(None)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (CLEAN.replace("Ч_1;Ч", "Ч_1;Ч7"), "Row 4, column B: the signal Ч7 is not known"),
        (CLEAN.replace("2П", "9П"), "Row 3, column E: the section 9П is not known"),
        (CLEAN.replace("1П;Ч_1", "1П;Ч_9"), "Row 2, column F: the table has no route Ч_9"),
        (CLEAN.replace("Н_2", "Н_1"), "row 2 is for the route Н_1 too"),
        (CLEAN.replace("-1", "01.мар"), "Row 3, column C: .* is not a list of points"),
        (CLEAN.replace("-1", "-1 +1"), "listed both ways"),
        (CLEAN.replace("Н_2;Н", "Н_2;"), "the signal is missing"),
        (CLEAN.replace("сигнал", "x"), "no row with the headings"),
        (CLEAN + "\nx;y" * 2000, "too large"),
        (b"PK\x03\x04 broken", "cannot be read as an xlsx"),
    ],
    ids=range(10),
)
def test_a_mistake_in_the_table_is_reported_with_its_cell(table, words):
    with pytest.raises(InputError, match=words):
        loaded(table)


@pytest.mark.parametrize(
    ("table", "count"),
    [(CLEAN.replace(";Ч_1", ";"), 1), (CLEAN.replace(";Ч_1", ";").replace(";Н_1", ";"), 2)],
)
def test_a_conflict_that_is_left_out_is_checked_and_named(table, count):
    circuit = loaded(table)
    assert "Н_1_vs_Ч_1" in circuit.properties
    assert [each.code for each in circuit.warnings] == ["table-omission"] * count


def test_an_empty_column_is_named():
    warnings = loaded(CLEAN.replace(";СП;", ";;")).warnings
    assert [each.code for each in warnings] == ["table-column", "table-no-section"]


def test_two_rows_alike():
    codes = {each.code for each in loaded(CLEAN + "\nН_9;Н;-1;СП;2П;").warnings}
    assert "table-duplicate" in codes


def test_flank_points_and_shunting_routes():
    table = CLEAN.replace("враждебные", "враждебные;вид").replace("-1", "-1 (+5)")
    found = verdicts(loaded(table + "\nМ_1;Н;;СП;1П;;маневровый", "shunt S = [{S}б]"))
    assert (found["Н_2_flank"], found["М_1_vacant"]) == ("violated", "proved")
    assert (found["Н_shunt_by_table"], found["Н_1_vs_М_1"]) == ("proved", "violated")


@pytest.mark.parametrize(("time", "verdict"), [("6s", "proved"), ("7s", "violated")])
def test_locking_and_its_release(time, verdict):
    found = verdicts(loaded(CLEAN, f"locked T = !З\n release {time}"))
    assert (found["Н_1_locked"], found["Н_1_release"]) == ("proved", verdict)


APPROACH_LOCKING = """
supply P M
input Button hold 1s
input Section starts on
input Approach starts on hold 1s
relay Free starts up pick 50ms drop 50ms
relay Quick timer pick 6s drop 10ms
relay Slow timer pick DELAY drop 10ms
relay Lock starts up pick 50ms drop 50ms
relay Signal pick 200ms drop 50ms
lamp S
P -- (Lock | Approach -- Free) -- [Free] -- M
P -- !Button -- !Signal -- !Lock -- ([Quick] | [Slow]) -- M
P -- !Button -- (Lock | Quick -- Free | Slow) -- [Lock] -- M
P -- Button -- !Lock -- !Quick -- !Slow -- Section -- [Signal] -- M
P -- Signal -- [S] -- M
routes "table" {
  clear S = [S]
  occupied T = not T
  locked T = not Lock
  within 1s
  release 6s
  approach 3min
}
"""


@pytest.mark.parametrize(("delay", "verdict"), [("180s", "proved"), ("179s", "violated")])
def test_a_route_that_was_held_for_a_train_may_later_be_released_quickly(delay, verdict):
    Path("table").write_text("route;signal;sections;approach\nA;S;Section;Approach")
    Path("s.net").write_text(APPROACH_LOCKING.replace("DELAY", delay))
    found = verdicts(load("s.net"))
    assert (found["A_release"], found["A_approach"]) == ("proved", verdict)


def test_table_derives_what_the_circuit_keeps(capsys):
    loaded(CLEAN.replace("СП;;Н_1", "СП;1П;Н_1").replace("-1;СП", "-1;"))
    assert main(["table", "s.net", "--format", "json", "-j", "1"]) == 1
    routes = valid_json(capsys.readouterr().out)["routes"]
    odd = [
        (it["name"], e["name"], e["circuit"])
        for it in routes
        for e in it["entries"]
        if e["aspect"] == "sections" and e["table"] != e["circuit"]
    ]
    assert odd == [("Н_2", "СП", True), ("Ч_1", "1П", False)]


def test_the_grids_in_the_terminal_the_page_and_the_workbook(capsys):
    loaded(CLEAN.replace("СП;;Н_1", "СП;1П;Н_1"))
    assert main(["verify", "s.net", "--html", "r.html", "--xlsx", "r.xlsx", "-j", "1"]) == 1
    assert "Ч_1     proved  violated  proved" in capsys.readouterr().out
    assert '<a href="#f1-run0"><span class="badge bad">X' in Path("r.html").read_text("utf-8")
    assert openpyxl.load_workbook("r.xlsx")["Routes"]["C4"].value == "violated"


def test_the_table_is_never_written_over():
    loaded(CLEAN)
    assert main(["verify", "s.net", "--xlsx", "table"]) == 2
    assert Path("table").read_text("utf-8") == CLEAN


def test_a_changed_table_alone_is_put_to_the_gate(capsys):
    loaded(CLEAN)
    who = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for words in (["init", "-q"], ["add", "."], [*who, "commit", "-qm", "A station"]):
        subprocess.run(["git", *words], check=True)
    loaded(CLEAN.replace("Н_2;Н;-1;СП;2П;\n", ""))
    assert main(["diff", "--git", "HEAD", "--format", "json", "-j", "1"]) == 1
    assert "Н_2_vacant" in json.dumps(json.loads(capsys.readouterr().out), ensure_ascii=False)


def test_a_route_with_its_points_left_out_is_named_and_blank_in_the_grid():
    circuit = loaded(CLEAN.replace(";-1;", ";;"))
    assert "table-no-points" in [each.code for each in circuit.warnings]
    cells = circuit.tables[0].cells
    assert (("Н_1", "points") in cells, ("Н_2", "points") in cells) == (True, False)
