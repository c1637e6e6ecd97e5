"""Finds the figures of a relay that do not cover the whole range of its type."""

from collections.abc import Iterator
from fractions import Fraction

from rpbcheck.circuit.parts import ANY_TIME, NarrowedFigure, Relay, Thresholds, TimeRange
from rpbcheck.circuit.wording import range_text, value_text

_Interval = tuple[Fraction, Fraction]


def narrowed_figures(relay: Relay, usual: Relay) -> Iterator[NarrowedFigure]:
    """`usual` is a relay with just the figures of a type, and has that type's name."""
    for figure, stated, whole in _differences(relay, usual):
        yield NarrowedFigure(figure, stated, usual.name, whole)


def _differences(relay: Relay, usual: Relay) -> Iterator[tuple[str, str, str]]:
    times = {"drop": (relay.drop, usual.drop), "transit": (relay.transit, usual.transit)}
    # A timer's delay comes from a separate unit, and not from the relay.
    if usual.timer or not relay.timer:
        times["pick"] = relay.pick, usual.pick
    if relay.throw:
        times["throw"] = relay.throw, usual.polar_time
    for figure, (own, whole) in times.items():
        if own and whole and whole != ANY_TIME and not _covers_time(own, whole):
            yield figure, range_text(own), range_text(whole)

    ohms = [(each.ohms, each.high or each.ohms) for each in (relay, usual)]
    if usual.high and not _covers(*ohms):
        yield "coil", _text(ohms[0], "ohm"), _text(ohms[1], "ohm")
    if relay.thresholds and usual.thresholds:
        unit = "V/ohm" if usual.thresholds.in_amperes else "V"
        limits = [_limits(it.thresholds, it, unit) for it in (relay, usual) if it.thresholds]
        for figure in ("pickup", "release"):
            own_limits, whole_limits = (each[figure] for each in limits)
            if not _covers(own_limits, whole_limits):
                yield figure, _text(own_limits, unit), _text(whole_limits, unit)


def _limits(limits: Thresholds, relay: Relay, unit: str) -> dict[str, _Interval]:
    """Returns the ranges in which the relay may really pick and release."""
    if unit != "V":
        limits = limits.scaled(1 / relay.ohms)
    least = limits.release if limits.least_pickup is None else limits.least_pickup
    most = limits.pickup if limits.most_release is None else limits.most_release
    return {"pickup": (least, limits.pickup), "release": (limits.release, most)}


def _covers(own: _Interval, whole: _Interval) -> bool:
    return own[0] <= whole[0] and whole[1] <= own[1]


def _covers_time(own: TimeRange, whole: TimeRange) -> bool:
    if own.low > whole.low:
        return False
    return own.high is None or (whole.high is not None and whole.high <= own.high)


def _text(ends: _Interval, unit: str) -> str:
    return "..".join(dict.fromkeys(value_text(each, unit) for each in ends))
