"""Measures each term of the ranking in `repair`, by the rank of the edit that undoes a slip.

No edit is tried or proved. A term is worth keeping if the right edit ranks worse without it.
"""

import re
from collections.abc import Iterator
from statistics import geometric_mean
from unittest.mock import patch

from benchmarks.bench import CIRCUITS, Bench
from benchmarks.slips import Slip, slips
from rpbcheck import Options, tuning
from rpbcheck.analysis.repair import Draft, Settings
from rpbcheck.analysis.repair.draft import spliced
from rpbcheck.analysis.repair.outcome import is_violated
from rpbcheck.analysis.repair.ranking import Candidate, Features, Ranking
from rpbcheck.verification import Listener, Verification
from rpbcheck.workers.budget import TimeBudget

_TUNING_CIRCUITS = (
    "crossing_line_amended",
    "crossing_station_amended",
    "vacancy_shunt_test",
    "rpb4_amended",
    "abtc_amended",
)
_SLIPS_PER_CIRCUIT, _SEED = 16, 1

_Ranked = tuple[list[Features], list[Features]]
"""These are the features of all a slip's candidates, and of those that undo it."""


def run(bench: Bench) -> None:
    bench.report.heading("The ranking of edits")
    cases = [
        case
        for name in _TUNING_CIRCUITS
        for slip in slips(
            CIRCUITS / f"{name}.net", _SLIPS_PER_CIRCUIT, bench.scratch / "ranks", _SEED
        )
        if (case := ranked(slip))[1]
    ]
    rows = [["Nothing", *_figures(cases)]]
    for weight in (name for name in dir(tuning) if name.startswith("REPAIR_WEIGHT_")):
        with patch.object(tuning, weight, 0):
            rows.append([f"`{weight}`", *_figures(cases)])
    bench.report.table(["Left out", "Geometric mean rank", "In the first 100"], rows)


def ranked(slip: Slip) -> _Ranked:
    draft, circuit = Draft.read(str(slip.path), None, {})
    result, _ = Verification(circuit, Options(jobs=0, vacuity=False)).run(Listener(), max_work=1)
    defects = list(filter(is_violated, result.properties))
    candidates = Ranking(result, defects, Settings()).candidates(draft, TimeBudget())
    text, correct = circuit.sources[slip.file], slip.correct_text
    correct_form = _normal_form(correct)

    def undoes_slip(candidate: Candidate) -> bool:
        site, spelling = candidate.site, candidate.spelling
        if not site or site.path != slip.file or (spelling and spelling.text not in correct):
            return False
        return _normal_form(spliced(text, site.edit(spelling).splices)) == correct_form

    right = [each.features for each in candidates if undoes_slip(each)]
    return [each.features for each in candidates], right


def _figures(cases: list[_Ranked]) -> list[str]:
    ranks = []
    for every, right in cases:
        best = min(features.cost() for features in right)
        costs = [features.cost() for features in every]
        ranks.append(sum(cost < best for cost in costs) + (costs.count(best) + 1) / 2)
    return [f"{geometric_mean(ranks):.1f}", f"{sum(rank <= 100 for rank in ranks)} of {len(ranks)}"]


def _normal_form(text: str) -> list[list[str]]:
    """Forgets comments, group numbers, needless brackets, and the order within a statement."""
    tokens = iter(re.findall(r"[()|\n]|[^\s()|]+", re.sub(r"#.*|:\d+|--", "", text) + "\n"))
    statements: list[list[str]] = []
    while (branches := _branches(tokens, "\n")) is not None:
        statements += filter(None, branches)
    return statements


def _branches(tokens: Iterator[str], end: str) -> list[list[str]] | None:
    branches: list[list[str]] = [[]]
    for token in tokens:
        if token == end:
            return sorted(map(sorted, branches))
        if token == "|":
            branches.append([])
        elif token == "(":
            inner = _branches(tokens, ")") or []
            branches[-1] += inner[0] if len(inner) == 1 else [repr(inner)]
        elif token != "\n":
            branches[-1].append(token)
    return None
