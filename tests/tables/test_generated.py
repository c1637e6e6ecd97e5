"""A section that the circuit ignores never passes `--strict`, wherever the table lists it."""

import os
from collections import Counter
from random import Random

import pytest

from rpbcheck import InputError, Options, load, verify
from rpbcheck.results.verdicts import has_strict_warnings
from tests.tables.saving import Sheet, Struck, as_csv, as_ods, as_xlsx

SEEDS = int(os.environ.get("TABLE_SEEDS", "100"))
HEADINGS = {
    "route": ["Route", "Маршрут", "Route name", "Наименование маршрута", "№ маршрута"],
    "signal": ["Signal", "Светофор", "Entry signal", "Литер светофора", "Source (signal)"],
    "points": ["Points", "Стрелки", "Switches", "Turnouts"],
    "sections": ["Sections", "Секции", "Track circuits", "участки", "Изолированные участки"],
    "remarks": ["Remarks", "Примечание"],
}
FURTHER_HEADINGS = [
    *("Overlap", "Fouling", "Негабаритные участки", "Track", "Путь", "Sections", "Flank tracks"),
    *("Gleise", "Other", "Also clear", "Дополнительно", "", "To", "Type", "Length", "No."),
    *("Approach", "Signal aspect", "Conditions", "Exit signal", "Points", "Conflicts", "Position"),
]
PLACES = ["list", "column", "column", "subheading", "row", "caption", "title", "sheet", "mark"]
PLACES_IN_WORKBOOKS = ["struck", "hidden row", "hidden column"]


class Station:
    """In this station each route has its own signal and points, and one section is not wired."""

    def __init__(self, random):
        self.random, self.count = random, random.randint(1, 4)
        spelling = random.choice(["T{}", "{}СП", "{}0", "{}-5СП"])
        self.sections = [spelling.format(each) for each in range(1, 2 * self.count + 2)]
        self.ignored = self.sections.pop()

    def netlist(self):
        lines = ["supply P M", "input K"]
        lines += [f"input r{each} starts on" for each in (*self.sections, self.ignored)]
        for n in range(1, self.count + 1):
            first, second = self.sections[2 * n - 2 : 2 * n]
            lines += [f"lamp S{n}", f"process W{n} {{\nplus -> minus when not K\n}}"]
            lines += [f"P -- K -- W{n}.plus -- r{first} -- r{second} -- [S{n}] -- M"]
        block = "clear S = [S]\nplus X = W{X}.plus\noccupied T = not r{T}\nwithin 1s"
        return "\n".join([*lines, f'routes "table" {{\n{block}\n}}\n'])

    def table(self, *, has_mistake):
        """Returns a random table. A seed gives the same layout with and without the mistake."""
        random = self.random
        save = random.choice([as_csv, as_xlsx, as_ods])
        place = random.choice(PLACES + PLACES_IN_WORKBOOKS * (save is not as_csv))
        place = "column" if place == "sheet" and save is as_csv else place
        roles = random.sample(list(HEADINGS), len(HEADINGS))
        heading = [random.choice(HEADINGS[each]) for each in roles]
        points, separator = (
            random.choice(["+{}", "{}+", "{}N"]),
            random.choice([" ", ", ", ".", "\n"]),
        )
        rows = []
        for n in range(1, self.count + 1):
            sections = separator.join(self.sections[2 * n - 2 : 2 * n])
            cells = {"route": f"R{n}", "signal": f"S{n}", "points": points.format(n)}
            rows.append([{**cells, "sections": sections, "remarks": ""}[each] for each in roles])
        sheets = [Sheet([heading, *rows])]
        if has_mistake:
            self._add_mistake(sheets, place, roles.index("sections"))
        if random.random() < 0.3 and not sheets[0].hidden_rows:
            sheets[0].rows[:0] = [["Route table of a small station"], [""]]
        return save(sheets)

    def _add_mistake(self, sheets, place, column):
        random, name, sheet = self.random, self.ignored, sheets[0]
        rows, row = sheet.rows, random.randint(1, self.count)
        alone = [name if each == column else "" for each in range(len(rows[0]))]
        if place in ("list", "hidden column"):
            rows[row][column] += random.choice([" {}", " ({})", ", {} when +1", " {}*"]).format(
                name
            )
            sheet.hidden_columns = (column,) if place == "hidden column" else ()
        elif place == "struck":
            rows[row][column] = Struck(rows[row][column], name)
        elif place in ("row", "hidden row"):
            rows.insert(row + 1, alone)
            sheet.hidden_rows = (row + 1,) if place == "hidden row" else ()
        elif place == "caption":
            rows.insert(row + 1, [random.choice([f"Section {name} too", f"Секция {name}"])])
        elif place == "title":
            rows.insert(0, [f"All routes need section {name}"])
        elif place == "sheet":
            sheets.append(Sheet([["Route", "Overlap"], ["R1", name]], "More"))
        elif place == "subheading":
            rows.insert(1, alone)
        else:
            at = random.randint(0, len(rows[0]))
            title, text = (
                (name, "x") if place == "mark" else (random.choice(FURTHER_HEADINGS), name)
            )
            for number, cells in enumerate(rows):
                cells.insert(at, {0: title, row: text}.get(number, ""))


def outcome(folder, seed, *, has_mistake):
    station = Station(Random(seed))
    (folder / "table").write_bytes(station.table(has_mistake=has_mistake))
    (folder / "s.net").write_text(station.netlist(), encoding="utf-8")
    try:
        result = verify(load(folder / "s.net"), Options(jobs=0, vacuity=False, stories=False))
    except InputError:
        return "refused"
    verdicts = {each.verdict for each in result.properties}
    assert "unknown" not in verdicts
    return (
        "violated"
        if "violated" in verdicts
        else "warned"
        if has_strict_warnings(result)
        else "passed"
    )


@pytest.mark.slow
def test_an_ignored_section_never_passes_a_strict_run(tmp_path):
    count = Counter()
    for seed in range(SEEDS):
        assert outcome(tmp_path, seed, has_mistake=False) == "passed", seed
        found = outcome(tmp_path, seed, has_mistake=True)
        assert found != "passed", seed
        count[found] += 1
    assert min(count["violated"], count["warned"]) >= SEEDS / 5
    assert count["refused"] <= SEEDS / 5
