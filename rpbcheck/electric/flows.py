"""Represents the current through a branch as a condition, and divides it among its parts."""

from collections.abc import Container, Iterator, Mapping, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from rpbcheck.electric.branches import DIODE, LOAD, OPEN, Branch, Branches, Kind, Part
from rpbcheck.electric.resistances import Resistances
from rpbcheck.electric.tables import Tables
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


class Flow(NamedTuple):
    when: Lit
    volts: Mapping[Fraction, Lit]
    """This is a table of the voltage while current flows. It is empty if it was not asked for."""


NO_FLOW = Flow(FALSE, {})

Way = tuple[Branch, int, int]
"""A way is a branch, a direction, and the level DIODE or LOAD."""

Flows = dict[Way, Flow]
"""A flow is valid while its branch is at that level in that direction, and meaningless otherwise.

So it need not read the branch's own contacts, and one lamp does not depend on the contacts of the
lamps beside it.
"""


class FlowQuery(NamedTuple):
    """A query says which currents are wanted. Each field is a set of loads, with a bit for each."""

    loads: int = 0
    measured: int = 0
    """The voltages of these loads are wanted too."""
    diodes: int = 0

    def asks(self, branch: Branch, direction: int, level: int) -> bool:
        """Returns whether the flow through the branch is needed in that direction and at that
        level.

        A diode can conduct inside a branch at either level, but any other load only at LOAD.
        """
        wanted = self.diodes if level == DIODE else self.diodes | self.loads
        return bool(branch.loads & wanted) and branch.levels(direction).can_be(level)


def merged(tables: Tables, cases: Sequence[tuple[Lit, Flows]]) -> Flows:
    """Merges the flows of several cases, of which exactly one holds at a time."""
    if len(cases) == 1:
        return cases[0][1]
    result = {}
    for way in {way: None for _, flows in cases for way in flows}:
        options = [(case, flows.get(way, NO_FLOW)) for case, flows in cases]
        tables.budget.spend(1 + len(options) // 2)
        result[way] = Flow(
            tables.select([(case, flow.when) for case, flow in options]),
            tables.by_case([(case, flow.volts) for case, flow in options if flow.volts]),
        )
    return result


class Divider:
    def __init__(
        self, branches: Branches, tables: Tables, resistances: Resistances, query: FlowQuery
    ) -> None:
        self._branches = branches
        self._gates = branches.gates
        self._tables = tables
        self._budget = tables.budget
        self._resistances = resistances
        self._query = query

    def spread(self, flows: Flows, targets: Container[Branch]) -> Flows:
        """Returns the flows through the targets, given the flows through branches that contain
        them.
        """
        result: Flows = {}
        pending = list(flows.items())
        while pending:
            way, flow = pending.pop()
            branch = way[0]
            if flow.when == FALSE:
                continue
            if branch not in targets:
                self._budget.set_subject(branch.loads)
                divide = self._in_series if branch.kind is Kind.SERIES else self._in_parallel
                pending += divide(*way, flow)
            elif way in result:
                # A diode can be reached twice, since the branch around it can be at either level.
                result[way] = Flow(self._gates.either(result[way].when, flow.when), {})
            else:
                result[way] = flow
        return result

    def _in_parallel(
        self, whole: Branch, direction: int, level: int, flow: Flow
    ) -> Iterator[tuple[Way, Flow]]:
        when = self._gates.both(flow.when, negate(whole.levels(direction)[level - 1]))
        self._budget.spend(len(whole.parts))
        for part, orientation in whole.parts:
            if self._query.asks(part, direction * orientation, level):
                volts = flow.volts if part.loads & self._query.measured else {}
                yield (part, direction * orientation, level), Flow(when, volts)

    def _in_series(
        self, whole: Branch, direction: int, level: int, flow: Flow
    ) -> Iterator[tuple[Way, Flow]]:
        gates, asks = self._gates, self._query.asks
        for index, (part, orientation) in enumerate(whole.parts):
            way = direction * orientation
            as_load, as_diode = level == LOAD and asks(part, way, LOAD), asks(part, way, DIODE)
            if not (as_load or as_diode):
                continue
            others = whole.parts[:index] + whole.parts[index + 1 :]
            self._budget.spend(1 + len(others) // 16)
            rest = self._branches.levels_of(Kind.SERIES, others, direction)
            when = gates.both(flow.when, rest[level])
            if as_load:
                volts = flow.volts if part.loads & self._query.measured else {}
                if volts and rest.can_be(LOAD):
                    shares = self._shares(whole, direction, (part, way), others)
                    volts = self._tables.combined(volts, shares, mul)
                yield (part, way, LOAD), Flow(when, volts)
            if as_diode:
                # If the series is at the level LOAD, then one of the other parts must be a load.
                loaded = negate(rest.ideal) if level == LOAD else TRUE
                yield (part, way, DIODE), Flow(gates.both(when, loaded), {})

    def _shares(
        self, whole: Branch, direction: int, part: Part, others: Sequence[Part]
    ) -> dict[Fraction, Lit]:
        """Returns a table of the part's share of the voltage across a series combination."""
        resistances = self._resistances
        own = {ohms: case for (level, ohms), case in resistances.of(*part).items() if level == LOAD}
        if len(own) == 1:
            # The total is worked out once for the whole chain.
            (ohms,) = own
            totals = resistances.of(whole, direction).items()
            self._budget.spend(len(totals))
            return self._tables.of(
                [
                    (ohms / total, case)
                    for (level, total), case in totals
                    if level == LOAD and total >= ohms
                ],
            )
        rest = resistances.joined(
            Kind.SERIES, [(branch, orientation * direction) for branch, orientation in others]
        )
        added = self._tables.of(
            [
                (size * (level == LOAD), case)
                for (level, size), case in rest.items()
                if level != OPEN
            ],
        )
        return self._tables.combined(own, added, lambda ohms, more: ohms / (ohms + more))
