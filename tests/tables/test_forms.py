"""Tests the layouts and notations of route tables, and the warnings about what is not read."""

from pathlib import Path
from typing import get_args

import pytest

from rpbcheck import InputError, load
from rpbcheck.circuit.routes import ColumnRole
from rpbcheck.cli import main
from rpbcheck.netlist.sheets import grids_of
from rpbcheck.reports.table_reading import ROLE_DESCRIPTIONS
from tests.reports.validation import valid_json
from tests.tables.saving import Sheet, Struck, as_ods, as_xlsx
from tests.tables.test_tables import verdicts

NETLIST = """
supply P M
input Button, W3
input T1, T2, T3, T4 starts on
lamp S1, S2
process W1 {
  plus -> minus when not Button
  minus -> plus when not Button
}
P -- Button -- T1 -- (W1.plus -- T2 -- (T4 | W3) | W1.minus -- T3) -- [S1] -- M
P -- !Button -- [S2] -- M
routes "table" {
  clear S = [S]
  plus "1" = W1.plus
  minus "1" = W1.minus
  plus "3" = W3
  minus "3" = not W3
  occupied T = not T
  within 1s
  MORE
}
"""
HEADING = "route;signal;points;sections;conflicts"
PLAIN = f"{HEADING}\nA;S1;+1 -3;T1 T2;B\nB;S1;-1;T1 T3;A"
ROWS = [line.split(";") for line in PLAIN.split("\n")]
WORKBOOKS = pytest.mark.parametrize("save", [as_xlsx, as_ods])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(table, more="", netlist=NETLIST):
    Path("table").write_bytes(table if isinstance(table, bytes) else table.encode())
    Path("s.net").write_text(netlist.replace("MORE", more), encoding="utf-8")
    return load("s.net")


def routes(*arguments):
    return loaded(*arguments).tables[0].routes


def warnings(*arguments):
    return [(each.code, each.message) for each in loaded(*arguments).warnings]


def with_column(heading, first, second=""):
    lines = zip(PLAIN.split("\n"), (heading, first, second), strict=True)
    return "\n".join(map(";".join, lines))


@pytest.mark.parametrize(
    ("table", "more"),
    [
        (PLAIN.replace("+1 -3", "1N, 3R").replace("-1", "1 reverse"), ""),
        (PLAIN.replace("+1 -3", "1 (3)").replace("-1", "(1)"), "brackets reverse"),
        (PLAIN.replace("+1 -3", "(1) 3").replace("-1", "1"), "brackets normal"),
        (PLAIN.replace("points;sections", "Switches;участки"), ""),
        (PLAIN.replace("sections", "Track circuits").replace("T1 T2", "T1.T2"), ""),
        (PLAIN.replace("sections", "Gleise"), 'column sections = "Gleise"'),
        (
            PLAIN.replace("route;signal", "Fahrstraße;Start"),
            'column route = "fahrstraße"\ncolumn signal = "Start"',
        ),
        ("route;signal;normal;reverse;sections;conflicts\nA;S1;1;3;T1 T2;B\nB;S1;-;1;T1 T3;A", ""),
        (
            "route;signal;points;;sections;;conflicts\n;;N;R;first;other;\n"
            "A;S1;1;3;T1;T2;B\nB;S1;;1;T1;T3;A",
            "",
        ),
        (
            ";;Points;;\nRoute;Signal;N;R;Sections;Conflicts\nA;S1;1;3;T1 T2;B\nB;S1;;1;T1 T3;A",
            "",
        ),
        (
            "Route;Signal;Controls;;;;Conflicts\n;;Points;;Sections;;\n;;1;3;Near;Far;\n"
            "1;2;3;4;5;6;7\nA;S1;N;R;T1;T2;B\nB;S1;R;;T1;T3;A",
            "",
        ),
        (
            "route;signal;points;;sections;conflicts\n;;No.;Position;;\n"
            "A;S1;1;N;T1;B\n;;3;R;T2;\nB;S1;1;R;T1;A\n;;;;T3;",
            "",
        ),
        (
            "route;signal;points;sections;;;conflicts;\n;;;T1;T2;T3;A;B\n"
            "A;S1;+1 -3;x;x;;;x\nB;S1;-1;x;;x;x;",
            "",
        ),
        ("No.;route;signal;points;sections;conflicts\n1;A;S1;+1 -3;T1 T2;2\n2;B;S1;-1;T1 T3;1", ""),
        (
            "№;route;signal;points;sections;conflicts\n1;A;S1;+1 -3;T1 T2;1-2\n2;B;S1;-1;T1 T3;1-2",
            "",
        ),
        (PLAIN.replace("conflicts", "opposing signals").replace(";B\n", ";S1\n"), ""),
        (PLAIN.replace("\nB", f"\n{HEADING}\nB"), ""),
        (with_column("Remarks", "T4 is checked by the next box"), ""),
        (with_column("Name", "Main", "Loop").replace("signal", "Station signal"), ""),
        (with_column("Length, m", "850"), ""),
        (with_column("Beside", "T4"), 'ignore "Beside"'),
        (with_column("Note", '"Up" line'), ""),
    ],
)
def test_each_form_gives_the_same_routes_and_no_warning(table, more):
    assert (routes(table, more), warnings(table, more)) == (routes(PLAIN), [])


def test_a_route_with_no_name_goes_by_its_entry_and_exit_signals():
    table = "Entry;Exit;Points;Sections\nS1;S3;+1;T1 T2\nS1;S5;-1;T1 T3"
    assert [each.name for each in routes(table)] == ["S1_S3", "S1_S5"]


def test_routes_whose_names_repeat_go_by_their_numbers():
    table = "Route No;Route name;Signal;Sections\n1;Main;S1;T1\n2;Main;S2;T2"
    assert [each.name for each in routes(table)] == ["1", "2"]


def test_the_block_has_russian_keywords():
    russian = NETLIST.replace("MORE", 'скобки минус\nстолбец секции = "X"\nпропустить "Y"')
    table = with_column("Y", "T4").replace("sections", "X").replace("+1 -3", "1 (3)")
    circuit = loaded(table, "", f"язык русский{russian}")
    assert (circuit.warnings, circuit.tables[0].routes) == ((), routes(PLAIN))


@pytest.mark.parametrize(
    ("entry", "verdict"),
    [
        ("T4", "violated"),
        ("T4 when -3", "proved"),
        ("T4 when +3", "violated"),
        ("[T4 w 3R]", "proved"),
        ("T4 (if 3R and 1N)", "proved"),
        ("(T4 or 3N)", "proved"),
        ("T4 unless -3", "violated"),
        ("T4 при минусовом положении стрелки 3", "proved"),
        ("T4 when -3, T4", "violated"),
    ],
)
def test_a_conditional_section_counts_only_while_its_condition_holds(entry, verdict):
    table = with_column("fouling", entry).replace(" -3;T1", ";T1")
    assert verdicts(loaded(table))["A_vacant"] == verdict


@pytest.mark.parametrize(("entry", "verdict"), [("+3 when -1", "proved"), ("+3 if +1", "violated")])
def test_conditional_points_are_flank_points(entry, verdict):
    assert verdicts(loaded(PLAIN.replace("-3", entry)))["A_flank"] == verdict


@pytest.mark.parametrize(("entry", "verdict"), [("C when +3", "proved"), ("C if -3", "violated")])
def test_a_conditional_conflict(entry, verdict):
    netlist = NETLIST.replace("!Button", "Button")
    table = f"{HEADING}\nA;S1;+1 -3;T1 T2;{entry}\nC;S2;;T3;"
    assert verdicts(loaded(table, "", netlist))["A_vs_C"] == verdict


def test_the_derived_table_allows_for_a_condition(capsys):
    loaded(PLAIN.replace("-3", "+3 when -1"))
    assert main(["table", "s.net", "--format", "json", "-j", "1"]) == 0
    entries = valid_json(capsys.readouterr().out)["routes"][0]["entries"]
    assert {"aspect": "points", "name": "+3", "table": True, "circuit": True} in entries


def test_shunting_routes_have_their_own_approach_time():
    table = "route;signal;sections;approach;kind;approach time\nA;S1;T1;T4;train;\n"
    table += "B;S2;T2;T4;shunt;\nC;S2;T3;T4;shunt;45 s"
    more = "shunt S = [S]\nlocked T = Button\napproach 3min shunt 1min"
    circuit = loaded(table, more)
    assert [each.approach_ms for each in circuit.tables[0].routes] == [180_000, 60_000, 45_000]
    assert circuit.properties["B_approach"].text.endswith("for 60s")


@pytest.mark.parametrize(
    ("table", "more", "words"),
    [
        (PLAIN.replace("+1 -3", "1 (3)"), "", "brackets reverse"),
        (PLAIN.replace("-3", "(-3)"), "brackets reverse", "both give a position"),
        (PLAIN.replace("-3", "3R"), "", "is not a list of points"),
        (PLAIN.replace("T2", "T2 when wet"), "", "section when is not known"),
        (
            with_column("Signals", "S2").replace("signal;", "Main signal;"),
            "",
            'both "Main signal" and "Signals"',
        ),
        (PLAIN.replace("points", "points normal"), "", "the sign of 3 contradicts"),
        (PLAIN, 'column overlap = "Overlap"', 'no column "Overlap"'),
        (PLAIN, 'column gleis = "sections"', "not a known role"),
        (PLAIN.replace("B;S1", ";S1"), "", "Row 3, column A: the route is missing"),
        (PLAIN + "\n;;;T9;", "", "Row 4, column D: the section T9"),
        (with_column("Note", '"see', '5"'), "", "Row 2: a quotation mark"),
        (with_column("Approach;Approach time", "T4;"), "locked T = Button", "has no time"),
        (PLAIN, "loss 3s", "add the line: ordered|needs the order"),
        (PLAIN, "section P = {P}SP", "points 1 lie in 1SP, which is not a section"),
    ],
)
def test_what_cannot_be_read_is_refused(table, more, words):
    with pytest.raises(InputError) as refusal:
        loaded(table, more)
    notice = refusal.value.notices[0]
    assert any(each in f"{notice.message} {notice.hint}" for each in words.split("|"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "more", "code", "words"),
    [
        (with_column("Beside", "T4"), "", "table-unread", 'Row 2, column F: the column "Beside"'),
        (with_column("Next signal", "S2"), "", "table-unread", '"Next signal" is not checked'),
        (with_column("Overlap", "180 m"), "", "table-unread", "names no known section"),
        (with_column("Weichen", "", "3N"), "", "table-unread", "names 3N"),
        (with_column("", "T4"), "", "table-unread", "has no heading"),
        (with_column("T4", "x"), "", "table-unread", "Row 1, column F"),
        (with_column("To", "T4"), "", "table-unread", '"To" is not checked'),
        (with_column("Approach", "T4"), "", "table-unread", '"Approach" is not checked'),
        (with_column("Approach", "T4"), "ordered", "table-unread", '"Approach" is not checked'),
        (f"All routes need T4\n{PLAIN}", "", "table-unread", "Row 1, column A: this row"),
        (f"{PLAIN}\n* Also check T4", "", "table-unread", "Row 4, column A: this row"),
        (PLAIN.replace("T1 T3", ""), "", "table-no-section", "B"),
        (PLAIN, "locked T = Button\napproach 3min", "table-unused-line", '"approach"'),
        (PLAIN, "shunt S = [S]", "table-unused-line", '"shunt"'),
        (PLAIN, 'occupied "T7" = true', "table-unused-line", '"occupied"'),
        (PLAIN, 'ignore "Gone"', "table-unused-line", '"Gone"'),
    ],
)
def test_what_is_not_checked_is_reported_and_fails_a_strict_run(table, more, code, words, capsys):
    ((found, message),) = warnings(table, more)
    assert found == code
    assert words in message
    command = ["verify", "s.net", "-p", "B_clears", "-j", "1"]
    # An unknown verdict also gives exit code 3, so first show that the property is proved.
    assert main(command) == 0
    assert main([*command, "--strict"]) == 3


def test_every_column_role_has_a_description():
    assert set(ROLE_DESCRIPTIONS) == set(get_args(ColumnRole))


@WORKBOOKS
def test_a_route_that_spans_merged_rows(save):
    rows = [ROWS[0], ["A", "S1", "+1", "T1", "B"], ["", "", "-3", "T2", ""], ROWS[2]]
    table = save([Sheet(rows, merged=[(1, 0, 2, 0), (1, 1, 2, 1), (1, 4, 2, 4)])])
    assert (routes(table), warnings(table)) == (routes(PLAIN), [])


@WORKBOOKS
def test_a_heading_of_merged_rows_and_points_as_numbers(save):
    heading = [
        ["route", "signal", "points", "", "sections", "conflicts"],
        ["", "", "N", "R", "", ""],
    ]
    rows = [*heading, ["A", "S1", 1, 3, "T1 T2", "B"], ["B", "S1", "", 1, "T1 T3", "A"]]
    table = save([Sheet(rows, merged=[(0, 2, 0, 3), *((0, it, 1, it) for it in (0, 1, 4, 5))])])
    assert (routes(table), warnings(table)) == (routes(PLAIN), [])


@WORKBOOKS
def test_struck_out_text_is_left_out(save):
    withdrawn = [Struck("", "C"), "S2", "", "T4", ""]
    first = ["A", "S1", "+1 -3", Struck("T1 T2", "T3"), "B C"]
    table = save([Sheet([ROWS[0], first, withdrawn, ROWS[2]])])
    assert routes(table) == routes(PLAIN)
    assert [message.split(": ", 1)[1] for _, message in warnings(table)] == [
        'struck-out text is left out: "T3".',
        "the route C is struck out, and is left out.",
    ]


@WORKBOOKS
@pytest.mark.parametrize(
    "hiding", [{"hidden_rows": (2,)}, {"hidden_columns": (3,)}, {"is_hidden": True}]
)
def test_hidden_cells_are_read(save, hiding):
    table = save([Sheet([["Cover"]], "Cover"), Sheet(ROWS, **hiding)])
    assert routes(table) == routes(PLAIN)
    assert [code for code, _ in warnings(table)] == ["table-hidden"]


@pytest.mark.parametrize("suffix", ["ods", "xlsx"])
def test_a_workbook_that_libreoffice_saved(suffix):
    path = Path(__file__).with_name("saved") / f"libreoffice.{suffix}"
    sheet, other = grids_of(path.read_bytes(), path.name, None)
    assert sheet.rows[1:3] == [["A", "S1", "+1 -3", "T1 T2", "B"], ["A", "", "", "T4"]]
    assert (sheet.struck[1, 3], sheet.struck[3, 3], len(sheet.struck)) == ("T3", "T1 T3", 6)
    assert list(sheet.converted.values()) == ["a whole number", "a formula", "a date", "a number"]
    assert (sheet.hidden_rows, sheet.hidden_columns, other.is_hidden) == ({2}, {3}, True)


def test_text_under_a_merged_cell_is_reported():
    rows = [ROWS[0], ROWS[1], ["", "", "", "T4", ""], ROWS[2]]
    ((code, message),) = warnings(as_ods([Sheet(rows, merged=[(1, 3, 2, 3)])]))
    assert code == "table-hidden"
    assert 'hides "T4"' in message


@WORKBOOKS
def test_several_sheets(save):
    table = save([Sheet(ROWS[:2], "Up"), Sheet([ROWS[0], ROWS[2]], "Down"), Sheet([[1, 3]], "X")])
    assert (routes(table, 'sheet "Up", "Down"'), warnings(table, 'sheet "Up"\nsheet "Down"')) == (
        routes(PLAIN),
        [],
    )
    with pytest.raises(InputError, match="Several sheets"):
        loaded(table)


@WORKBOOKS
def test_another_sheet_that_names_parts(save):
    table = save([Sheet(ROWS), Sheet([ROWS[0], ["C", "S2", "", "T4"]], "Old", is_hidden=True)])
    assert [code for code, _ in warnings(table)] == ["table-unread"]
    assert warnings(table, 'ignore "Old"') == []


def test_every_result_says_how_the_table_was_read(capsys):
    loaded(as_xlsx([Sheet([[*ROWS[0], "Colour"], *ROWS[1:]])]))
    main(["verify", "s.net", "-p", "B_clears", "-j", "1", "--html", "r.html"])
    for said in (capsys.readouterr().out, Path("r.html").read_text("utf-8")):
        assert all(each in said for each in ("Routes", "NOT READ", "Colour", "loss TIME; ordered"))
    main(["verify", "s.net", "-p", "B_clears", "-j", "1", "--format", "json"])
    (table,) = valid_json(capsys.readouterr().out)["files"][0]["tables"]
    assert table["sheets"][0]["name"] == "Routes"
    assert [each["role"] for each in table["sheets"][0]["columns"]] == [*ROWS[0], "unread"]
    assert {"principle": "points-under-train", "lines": ["section P = SECTION"]} in table[
        "unchecked"
    ]
    assert len(table["unchecked"]) == 6
