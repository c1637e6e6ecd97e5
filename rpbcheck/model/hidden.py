"""Components that no netlist declares: a capacitor's band of voltage, and the ranges' cell.

A band's position also tells how it was entered. Having come in from below at some class of speed,
the voltage needs that class's least time to go out at the top, unless faster contacts are met. It
may turn back at any time. The position "?" claims nothing. Where the starting voltage is a range,
the first position stands for that range, and is left at once for any band in it.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.parts import TimeRange
from rpbcheck.electric.analogue import Band, Store
from rpbcheck.logic.gates import TRUE, Gates, Lit

_WAYS = ("rising", "falling")
_START = "start"
_AT_ONCE = TimeRange(Fraction(0), Fraction(0))


class HiddenMove(NamedTuple):
    source: str
    target: str
    times: TimeRange
    allowed: Lit
    must: Lit = TRUE
    """What the upper end of the times counts."""
    may: Lit = TRUE
    among: tuple[str, ...] = ()
    """The positions through which that count goes on, if not only the source."""


def _name(band: Band, way: int | None = None, speed: int = 0) -> str:
    how = "?" if way is None else f"{_WAYS[way]} {speed}"
    return f"{float(band.low):.9g}..{float(band.high):.9g}V {how}"


def _positions_of(band: Band, store: Store) -> dict[str, tuple[int | None, int]]:
    found: dict[str, tuple[int | None, int]] = {
        _name(band, way, speed): (way, speed)
        for way in (0, 1)
        for speed in range(max(len(band.ways[way]), 1))
    }
    if any(each[1:] for each in band.ways) or _may_start_in(band, store):
        found[_name(band)] = None, 0
    return found


def _may_start_in(band: Band, store: Store) -> bool:
    return store.has_uncertain_start and band.low < store.start[1] and store.start[0] < band.high


def places_of(store: Store) -> list[list[str]]:
    """The positions that stand for each of `Store.places`."""
    if not store.bands[1:]:
        rests = (
            [f"{float(it.low):.9g}..{float(it.high):.9g}V {n}"] for n, it in enumerate(store.rests)
        )
        return [[_name(store.bands[0])], *rests]
    rows = [list(_positions_of(band, store)) for band in store.bands]
    return [*rows, [_START]] if store.has_uncertain_start else rows


def start_of(store: Store) -> str:
    """It starts on the edge of a band, as if it had just come in."""
    if not store.bands[1:]:
        return _name(store.bands[0])
    if store.has_uncertain_start:
        return _START
    if store.start[0] == store.bands[-1].high:
        return _name(store.bands[-1], 1)
    (band,) = (each for each in store.bands if each.low == store.start[0])
    return _name(band, 0)


def moves_of(gates: Gates, store: Store) -> Iterator[HiddenMove]:
    places = places_of(store)
    for (name,), rest in zip(places[len(store.bands) :], store.rests, strict=False):
        times, left = TimeRange(rest.after_ms, rest.after_ms), rest.stays ^ 1
        yield HiddenMove(places[0][0], name, times, TRUE, rest.when, rest.when)
        yield HiddenMove(name, places[0][0], _AT_ONCE, left, left)
    for number, band in enumerate(store.bands):
        among = tuple(places[number])
        if _may_start_in(band, store):
            yield HiddenMove(_START, _name(band), _AT_ONCE, TRUE)
        for source, (entered, speed) in _positions_of(band, store).items():
            for way, crossings in enumerate(band.ways):
                if not crossings:
                    continue
                beyond = store.bands[number + (-1 if way else 1)]
                is_crossing = entered == way
                least = crossings[speed].times.low if is_crossing else Fraction(0)
                if is_crossing and speed:
                    faster = gates.any_of(each.when for each in crossings[:speed])
                    yield HiddenMove(source, _name(band), _AT_ONCE, faster, faster)
                for crossing in crossings[speed if is_crossing else 0 :]:
                    # To trust a slow class after turning back would let bands be skipped for free.
                    for target, fits in _entries(gates, beyond, way, is_crossing):
                        allowed = gates.both(crossing.when, fits)
                        times = TimeRange(least, crossing.times.high)
                        yield HiddenMove(source, target, times, allowed, crossing.sure, among=among)


def _entries(gates: Gates, band: Band, way: int, by_speed: bool) -> Iterator[tuple[str, Lit]]:
    """The positions in which a band can be entered, each with the contacts that lead there."""
    crossings = band.ways[way] if by_speed else band.ways[way][:1]
    left = TRUE
    for speed, crossing in enumerate(crossings[:-1]):
        yield _name(band, way, speed), crossing.when
        left = gates.both(left, crossing.when ^ 1)
    yield _name(band, way, max(len(crossings) - 1, 0)), left
