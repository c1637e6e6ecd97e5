"""What each effect means in volts. This follows the tables of `docs/semantics.md`."""

from fractions import Fraction
from typing import NamedTuple

from rpbcheck.check.wiring.network import Branch, Network
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Relay

_BOTH_WAYS = (1, -1)


class Threshold(NamedTuple):
    """A test of the weighted sum of the voltages across some windings."""

    weights: dict[Branch, Fraction]
    directions: tuple[int, ...]
    """The sum passes if it does so with any of these signs."""
    is_averaged: bool
    """The mean of the half-waves is tested. Otherwise it is enough that one half-wave passes."""
    volts: Fraction = Fraction(0)
    is_included: bool = False
    """A sum that equals `volts` passes."""
    in_amperes: bool = False
    """Each voltage is reckoned from the current, at the lowest resistance of the winding."""

    def passes(self, volts: Fraction | float) -> bool:
        return volts >= self.volts if self.is_included else volts > self.volts


def threshold_of(network: Network, effect: Effect) -> tuple[Threshold, bool]:
    """A test, and whether the effect holds when it passes or when it fails."""
    windings = network.windings[effect.load]
    if effect.kind == "current":
        weights = {each: Fraction(1) for each in windings if each.winding == effect.detail}
        return Threshold(weights, _BOTH_WAYS, is_averaged=False), True
    relay = network.circuit.relays[effect.load]
    weights = {each: relay.weight_of(each.winding) for each in windings}
    if effect.detail in ("n", "r"):
        test = Threshold(weights, (1,) if effect.detail == "n" else (-1,), is_averaged=True)
    else:
        test = Threshold(weights, (1,) if relay.biased else _BOTH_WAYS, is_averaged=not relay.ac)
    if relay.thresholds:
        volts, is_included = _limit(relay, effect)
        in_amperes = relay.thresholds.in_amperes
        test = test._replace(volts=volts, is_included=is_included, in_amperes=in_amperes)
    return test, effect.detail != "down"


def _limit(relay: Relay, effect: Effect) -> tuple[Fraction, bool]:
    limits = relay.thresholds
    assert limits
    if effect.detail == "down":
        if effect.kind == "must":
            return limits.release, False
        if limits.most_release is None:
            return limits.pickup, True
        return limits.most_release, False
    if effect.kind == "must":
        return limits.pickup, True
    if limits.least_pickup is None:
        return limits.release, False
    return limits.least_pickup, True
