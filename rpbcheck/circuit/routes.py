"""Defines a station's route table, and the conditions that the names in it stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import NOWHERE, Location

CHECKS = ("clears", "vacant", "points", "flank", "locked", "release", "approach")
"""These are the checks on each route. A check's property is named `ROUTE_check`."""
TRAIN_CHECKS = ("passes", "held", "order", "holds_points", "excludes", "stays_closed", "shunt_loss")
"""These are the checks on a route that a train has entered, and are named in the same way."""
POINT_CHECKS = ("under_train", "while_locked")
"""These are the checks on each set of points. A check's property is named `POINTS_check`."""

UNREAD, STRUCK_OUT, HIDDEN = "table-unread", "table-struck-out", "table-hidden"
NO_SECTION, UNUSED_LINE = "table-no-section", "table-unused-line"
INCOMPLETE_TABLE = frozenset({UNREAD, STRUCK_OUT, HIDDEN, NO_SECTION, UNUSED_LINE})
"""These warning codes mean that part of the table or its `routes` block may be unchecked."""

ColumnRole = Literal[
    "route", "number", "signal", "exit", "kind",
    "points", "normal", "reverse", "position", "flank",
    "sections", "track", "overlap", "approach", "time", "conflicts",
    "remark", "ignored", "unread",
]  # fmt: skip
"""A role says what a column of the table holds. These values appear in JSON output.

"normal" and "reverse" are columns of points that all lie one way. "ignored" is a column that the
`routes` block says to ignore, and "unread" is one that was not recognised or cannot be used.
"""
ProvisoRole = Literal["overlap", "flank", "conflicts", "signals"]
"""These are the lists of a route whose entries can be conditional."""
Side = Literal["plus", "minus"]
"""Points lie either plus (normal) or minus (reverse)."""
Principle = Literal[
    "points-under-train",
    "points-in-route",
    "route-locking",
    "conflicts-under-train",
    "signal-stays-closed",
    "loss-of-shunt",
]


class Lie(NamedTuple):
    """This is a set of points together with a position, written like `+1` or `-3`."""

    points: str
    side: Side

    def __str__(self) -> str:
        return f"{'+' if self.side == 'plus' else '-'}{self.points}"

    @property
    def opposite(self) -> "Lie":
        return Lie(self.points, "minus" if self.side == "plus" else "plus")


class Proviso(NamedTuple):
    """A proviso makes one entry of a route apply only while a condition on other points holds."""

    role: ProvisoRole
    entry: str | Lie
    condition: c.Condition


@dataclass(frozen=True, kw_only=True)
class Route:
    name: str
    signal: str
    points: tuple[Lie, ...] = ()
    flank: tuple[Lie, ...] = ()
    """Flank points are not on the route, but must lie so as to protect it from the side."""
    sections: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    overlap: tuple[str, ...] = ()
    """These overlap and fouling sections must be vacant, though the train does not use them."""
    approach: tuple[str, ...] = ()
    approach_ms: Fraction | None = None
    """The route stays locked this long if it is cancelled with a train on its approach."""
    conflicts: tuple[str, ...] = ()
    conflicting_signals: tuple[str, ...] = ()
    """These are the conflicting signals that have no route of their own in the table."""
    provisos: tuple[Proviso, ...] = ()
    is_shunting: bool = False
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def vacant(self) -> tuple[str, ...]:
        """Returns the sections that must be vacant. A shunting move may enter an occupied track."""
        tracks = () if self.is_shunting else self.tracks
        return tuple(dict.fromkeys(self.sections + tracks + self.overlap))

    @property
    def signal_property(self) -> str:
        """Returns the name of the property that the signal clears only for a listed route."""
        return f"{self.signal}_shunt_by_table" if self.is_shunting else f"{self.signal}_by_table"

    def where_applicable(
        self, role: ProvisoRole, entry: str | Lie, breach: c.Condition
    ) -> c.Condition:
        """Returns `breach`, restricted to the states in which the entry applies.

        An entry with provisos applies while any of them holds. Any other entry always applies.
        """
        conditions = [
            proviso.condition
            for proviso in self.provisos
            if (proviso.role, proviso.entry) == (role, entry)
        ]
        return c.And((breach, any_of(conditions))) if conditions else breach


class ColumnReading(NamedTuple):
    """This records the role that was assigned to one column of a spreadsheet."""

    letters: str
    heading: str
    role: ColumnRole


class SheetReading(NamedTuple):
    """This records how each column of one sheet was interpreted."""

    sheet: str
    columns: tuple[ColumnReading, ...]


@dataclass(frozen=True, kw_only=True)
class RouteTable:
    path: str
    routes: tuple[Route, ...]
    within_ms: Fraction
    """A signal must close within this time of a section becoming occupied."""
    clear: Mapping[str, c.Condition]
    """This maps each route to the condition that its signal is clear for that route."""
    other_signals: Mapping[str, c.Condition] = field(default_factory=dict)
    """This maps each signal with no route in the table to the condition that it is clear."""
    lies: Mapping[Lie, c.Condition]
    occupied: Mapping[str, c.Condition]
    cells: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """This maps a route or set of points, and one of its checks, to the name of the property."""
    pairs: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """This maps two conflicting routes, in either order, to the name of their property."""
    sheets: tuple[SheetReading, ...] = field(default=(), compare=False)
    unchecked: Mapping[Principle, tuple[str, ...]] = field(default_factory=dict)
    """This maps each unchecked principle to the keywords of the lines that would enable it."""

    def is_set(self, route: Route) -> c.Condition:
        """Returns the condition that the route's signal is clear and its points are in position."""
        return all_of([self.clear[route.name], *(self.lies[each] for each in route.points)])

    def stays_set_over(self, route: Route, sections: tuple[str, ...]) -> c.Condition:
        """Returns the condition that the route is set with a section occupied for `within_ms`."""
        late: list[c.Condition] = [
            c.For(route.where_applicable("overlap", each, self.occupied[each]), self.within_ms)
            for each in sections
        ]
        return c.And((self.is_set(route), any_of(late)))


def all_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.And(tuple(conditions))


def any_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.Or(tuple(conditions))
