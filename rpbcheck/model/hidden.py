"""The positions and moves of the hidden component that tracks a capacitor's voltage.

The component is hidden in the sense that no netlist declares it and no run shows it. Its position
says which band the voltage is in, from which side it entered, and in which speed class. A voltage
that entered from below needs that class's minimum time to leave at the top, unless the contacts
change to a faster class. It may turn back at any time. A position whose name ends in "?" says
nothing about how the band was entered.

If the starting voltage is a range, the first position stands for that range, and is left at once
for any band that overlaps it. In the coarsest model there is a single band, and a position for each
resting range (see `electric.analogue.rests`).
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.parts import TimeRange
from rpbcheck.electric.analogue import Band, CapacitorAbstraction
from rpbcheck.logic.gates import TRUE, Gates, Lit

_DIRECTION_NAMES = ("rising", "falling")
_START = "start"
_AT_ONCE = TimeRange(Fraction(0), Fraction(0))


class HiddenMove(NamedTuple):
    source: str
    target: str
    times: TimeRange
    allowed: Lit
    """This must hold at the moment of the move."""
    must: Lit = TRUE
    """The maximum time counts while this holds."""
    may: Lit = TRUE
    """The minimum time counts while this holds."""
    among: tuple[str, ...] = ()
    """The count towards the maximum time goes on in these positions. Empty means the source."""


def _name(band: Band, direction: int | None = None, speed: int = 0) -> str:
    how = "?" if direction is None else f"{_DIRECTION_NAMES[direction]} {speed}"
    return f"{float(band.low):.9g}..{float(band.high):.9g}V {how}"


def _positions_of(
    band: Band, abstraction: CapacitorAbstraction
) -> dict[str, tuple[int | None, int]]:
    """Maps each position of a band to its direction of entry (0 is up) and its speed class."""
    found: dict[str, tuple[int | None, int]] = {
        _name(band, direction, speed): (direction, speed)
        for direction in (0, 1)
        for speed in range(max(len(band.ways[direction]), 1))
    }
    if any(len(crossings) > 1 for crossings in band.ways) or _may_start_in(band, abstraction):
        found[_name(band)] = None, 0
    return found


def _may_start_in(band: Band, abstraction: CapacitorAbstraction) -> bool:
    return (
        abstraction.has_uncertain_start
        and band.low < abstraction.start[1]
        and abstraction.start[0] < band.high
    )


def places_of(abstraction: CapacitorAbstraction) -> list[list[str]]:
    """Returns the names of the positions for each voltage range in `abstraction.places`."""
    if len(abstraction.bands) == 1:
        resting = [
            [f"{float(rest.low):.9g}..{float(rest.high):.9g}V {number}"]
            for number, rest in enumerate(abstraction.rests)
        ]
        return [[_name(abstraction.bands[0])], *resting]
    rows = [list(_positions_of(band, abstraction)) for band in abstraction.bands]
    return [*rows, [_START]] if abstraction.has_uncertain_start else rows


def start_of(abstraction: CapacitorAbstraction) -> str:
    """Returns the first position. A known voltage starts as if it had just entered its band."""
    if len(abstraction.bands) == 1:
        return _name(abstraction.bands[0])
    if abstraction.has_uncertain_start:
        return _START
    if abstraction.start[0] == abstraction.bands[-1].high:
        return _name(abstraction.bands[-1], 1)
    (band,) = (each for each in abstraction.bands if each.low == abstraction.start[0])
    return _name(band, 0)


def moves_of(gates: Gates, abstraction: CapacitorAbstraction) -> Iterator[HiddenMove]:
    places = places_of(abstraction)
    for (name,), rest in zip(places[len(abstraction.bands) :], abstraction.rests, strict=False):
        times, left = TimeRange(rest.after_ms, rest.after_ms), rest.stays ^ 1
        yield HiddenMove(places[0][0], name, times, TRUE, rest.when, rest.when)
        yield HiddenMove(name, places[0][0], _AT_ONCE, left, left)
    for number, band in enumerate(abstraction.bands):
        among = tuple(places[number])
        if _may_start_in(band, abstraction):
            yield HiddenMove(_START, _name(band), _AT_ONCE, TRUE)
        for source, (entered, speed) in _positions_of(band, abstraction).items():
            for direction, crossings in enumerate(band.ways):
                if not crossings:
                    continue
                next_band = abstraction.bands[number + (-1 if direction else 1)]
                is_crossing = entered == direction
                min_time = crossings[speed].times.low if is_crossing else Fraction(0)
                if is_crossing and speed:
                    faster = gates.any_of(each.when for each in crossings[:speed])
                    yield HiddenMove(source, _name(band), _AT_ONCE, faster, faster)
                for crossing in crossings[speed if is_crossing else 0 :]:
                    # After turning back, the next band is entered in its fastest class. Otherwise
                    # the voltage could be held to a slow class without ever having waited for it.
                    for target, fits in _entries(gates, next_band, direction, is_crossing):
                        allowed = gates.both(crossing.when, fits)
                        times = TimeRange(min_time, crossing.times.high)
                        yield HiddenMove(source, target, times, allowed, crossing.sure, among=among)


def _entries(gates: Gates, band: Band, direction: int, by_speed: bool) -> Iterator[tuple[str, Lit]]:
    """Yields the positions in which a band can be entered, each with its condition on contacts."""
    crossings = band.ways[direction] if by_speed else band.ways[direction][:1]
    left = TRUE
    for speed, crossing in enumerate(crossings[:-1]):
        yield _name(band, direction, speed), crossing.when
        left = gates.both(left, crossing.when ^ 1)
    yield _name(band, direction, max(len(crossings) - 1, 0)), left
