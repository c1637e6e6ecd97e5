"""A station's route table, and the conditions that its words stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import NOWHERE, Location

CHECKS = ("clears", "vacant", "points", "flank", "locked", "release", "approach")
"""Each ends the name of a property of one route."""
TRAIN_CHECKS = ("passes", "held", "order", "holds_points", "excludes", "stays_closed", "shunt_loss")
"""The same, for a route that a train has entered."""
POINT_CHECKS = ("under_train", "while_locked")
"""Each ends the name of a property of one set of points."""

UNREAD, STRUCK_OUT, HIDDEN = "table-unread", "table-struck-out", "table-hidden"
NO_SECTION, UNUSED_LINE = "table-no-section", "table-unused-line"
INCOMPLETE_TABLE = frozenset({UNREAD, STRUCK_OUT, HIDDEN, NO_SECTION, UNUSED_LINE})
"""The warnings that less may have been checked than the table or its block says."""

Side = Literal["plus", "minus"]
Principle = Literal[
    "points-under-train",
    "points-in-route",
    "route-locking",
    "conflicts-under-train",
    "signal-stays-closed",
    "loss-of-shunt",
]


class Lie(NamedTuple):
    points: str
    side: Side

    def __str__(self) -> str:
        return f"{'+' if self.side == 'plus' else '-'}{self.points}"

    @property
    def opposite(self) -> "Lie":
        return Lie(self.points, "minus" if self.side == "plus" else "plus")


class Proviso(NamedTuple):
    """An entry of a row that applies only while some other points lie in a certain way."""

    role: str
    entry: str | Lie
    condition: c.Condition


@dataclass(frozen=True, kw_only=True)
class Route:
    name: str
    signal: str
    points: tuple[Lie, ...] = ()
    flank: tuple[Lie, ...] = ()
    sections: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    overlap: tuple[str, ...] = ()
    """Sections that must be free, though the train does not run over them; fouling ones too."""
    approach: tuple[str, ...] = ()
    approach_ms: Fraction | None = None
    conflicts: tuple[str, ...] = ()
    conflicting_signals: tuple[str, ...] = ()
    """Those that have no route in the table."""
    provisos: tuple[Proviso, ...] = ()
    is_shunting: bool = False
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def vacant(self) -> tuple[str, ...]:
        """What must be free. A shunting move may go onto an occupied track."""
        tracks = () if self.is_shunting else self.tracks
        return tuple(dict.fromkeys(self.sections + tracks + self.overlap))

    @property
    def signal_property(self) -> str:
        """The name of the property that its signal clears only by the table."""
        return f"{self.signal}{'_shunt' * self.is_shunting}_by_table"

    def where_applicable(self, role: str, entry: str | Lie, breach: c.Condition) -> c.Condition:
        """A breach of a conditional entry counts only while one of its conditions holds."""
        conditions = [it.condition for it in self.provisos if (it.role, it.entry) == (role, entry)]
        return c.And((breach, any_of(conditions))) if conditions else breach


class ColumnReading(NamedTuple):
    letters: str
    heading: str
    role: str


class SheetReading(NamedTuple):
    """What each column of a sheet was taken for."""

    sheet: str
    columns: tuple[ColumnReading, ...]


@dataclass(frozen=True, kw_only=True)
class RouteTable:
    path: str
    routes: tuple[Route, ...]
    within_ms: Fraction
    clear: Mapping[str, c.Condition]
    """By route: its signal shows the aspect for it."""
    other_signals: Mapping[str, c.Condition] = field(default_factory=dict)
    """By signal, for those that have no route in the table: it is clear."""
    lies: Mapping[Lie, c.Condition]
    occupied: Mapping[str, c.Condition]
    cells: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The name of the property for a route or a set of points, and one of its checks."""
    pairs: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The same for two routes, in either order."""
    sheets: tuple[SheetReading, ...] = field(default=(), compare=False)
    unchecked: Mapping[Principle, tuple[str, ...]] = field(default_factory=dict)
    """For each principle that is not checked, the keywords of the lines that would add it."""

    def is_set(self, route: Route) -> c.Condition:
        return all_of([self.clear[route.name], *(self.lies[each] for each in route.points)])

    def stays_set_over(self, route: Route, sections: tuple[str, ...]) -> c.Condition:
        late: list[c.Condition] = [
            c.For(route.where_applicable("overlap", each, self.occupied[each]), self.within_ms)
            for each in sections
        ]
        return c.And((self.is_set(route), any_of(late)))


def all_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.And(tuple(conditions))


def any_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.Or(tuple(conditions))
