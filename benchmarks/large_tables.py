"""Route tables at the limits of their size: the time to read them, and to obey `--timeout`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from openpyxl import Workbook

from benchmarks import ladder
from benchmarks.bench import Bench
from benchmarks.report import seconds
from rpbcheck.netlist import load

_ROUTES, _SECONDS_TO_READ = 1990, 3
_TIMEOUT, _SECONDS_OVER = 15, 2
_NETLIST = """
supply P M
input K
repeat I in 1..{count} {{ input r{{I}}T, W{{I}} }}
repeat I in 1..500 {{
  lamp S{{I}}
  P -- K -- [S{{I}}] -- M
}}
routes "{table}" {{
  clear S = [S]
  plus X = W{{X}}
  minus X = not W{{X}}
  occupied T = not r{{T}}
  within 1s
}}
"""


def _rows(group_size: int, further_columns: int) -> Iterator[list[str]]:
    """The routes of a group share a section, and list each other as conflicts."""
    further = range(further_columns)
    yield ["route", "signal", "points", "sections", "conflicts", *(f"x{it}" for it in further)]
    for route in range(_ROUTES):
        first = route - route % group_size
        others = (it for it in range(first, min(first + group_size, _ROUTES)) if it != route)
        cells = [f"R{route}", f"S{route // 4 + 1}", f"+{route + 1}", f"{first + 1}T"]
        cells.append(" ".join(f"R{each}" for each in others))
        yield cells + [str(10_000 + route * each % 9000) for each in further]


def _save_csv(path: Path, rows: Iterator[list[str]]) -> None:
    path.write_text("\n".join(map(";".join, rows)), encoding="utf-8")


def _save_xlsx(path: Path, rows: Iterator[list[str]]) -> None:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


_TABLES: dict[str, tuple[Callable[[Path, Iterator[list[str]]], None], int, int]] = {
    "long.xlsx": (_save_xlsx, 4, 0),
    "most_pairs.xlsx": (_save_xlsx, 50, 0),
    "most_columns.csv": (_save_csv, 4, 495),
    "most_bytes.xlsx": (_save_xlsx, 4, 170),
}


def run(bench: Bench) -> None:
    report = bench.report
    report.heading("Large route tables")
    for name, (save, group_size, further_columns) in _TABLES.items():
        save(bench.scratch / name, _rows(group_size, further_columns))
        path = bench.written(f"{name}.net", _NETLIST.format(count=_ROUTES, table=name))
        began = perf_counter()
        (table,) = load(path).tables
        taken = perf_counter() - began
        is_met = taken <= _SECONDS_TO_READ and len(table.routes) == _ROUTES
        report.target(f"{name} read in {_SECONDS_TO_READ} s", seconds(taken), is_met)
    bench.written("ladder120.csv", ladder.table(30))
    station = bench.written("ladder120.net", ladder.netlist(30, "ladder120.csv"))
    for path in (station, bench.scratch / "most_pairs.xlsx.net"):
        taken = replace(bench, timeout=_TIMEOUT).verify(path).seconds
        wording = f"{path.name} ends within {_SECONDS_OVER} s of a timeout of {_TIMEOUT} s"
        report.target(wording, seconds(taken), taken <= _TIMEOUT + _SECONDS_OVER)
