"""A station's route table, and the conditions that its words stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import NOWHERE, Location

CHECKS = ("clears", "vacant", "points", "flank", "locked", "release", "approach")
"""Each ends the name of a property of one route."""


class Lie(NamedTuple):
    points: str
    side: Literal["plus", "minus"]

    def __str__(self) -> str:
        return f"{'+' if self.side == 'plus' else '-'}{self.points}"


@dataclass(frozen=True, kw_only=True)
class Route:
    name: str
    signal: str
    points: tuple[Lie, ...] = ()
    flank: tuple[Lie, ...] = ()
    sections: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    approach: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    is_shunting: bool = False
    location: Location = field(default=NOWHERE, compare=False)

    @property
    def vacant(self) -> tuple[str, ...]:
        """What must be free. A shunting move may go onto an occupied track."""
        return tuple(dict.fromkeys(self.sections + self.tracks * (not self.is_shunting)))

    @property
    def signal_property(self) -> str:
        """The name of the property that its signal clears only by the table."""
        return f"{self.signal}{'_shunt' * self.is_shunting}_by_table"

    def agrees_with(self, other: "Route") -> bool:
        sides = dict(self.points)
        return all(sides.get(each.points, each.side) == each.side for each in other.points)


@dataclass(frozen=True, kw_only=True)
class RouteTable:
    path: str
    routes: tuple[Route, ...]
    within_ms: Fraction
    clear: Mapping[str, c.Condition]
    """By route: its signal shows the aspect for it."""
    lies: Mapping[Lie, c.Condition]
    occupied: Mapping[str, c.Condition]
    cells: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The name of the property for a route and one of `CHECKS`."""
    pairs: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The same for two routes, in either order."""

    def is_set(self, route: Route) -> c.Condition:
        return all_of([self.clear[route.name], *(self.lies[each] for each in route.points)])

    def stays_set_over(self, route: Route, sections: tuple[str, ...]) -> c.Condition:
        late: list[c.Condition] = [c.For(self.occupied[each], self.within_ms) for each in sections]
        return c.And((self.is_set(route), any_of(late)))


def all_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.And(tuple(conditions))


def any_of(conditions: list[c.Condition]) -> c.Condition:
    return conditions[0] if len(conditions) == 1 else c.Or(tuple(conditions))
