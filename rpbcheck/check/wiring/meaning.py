"""Defines each effect as a test on voltages, following the tables in `docs/semantics.md`.

`electric.drives` has its own version on purpose, so that a mistake in one is caught by the other.
"""

from fractions import Fraction
from typing import NamedTuple

from rpbcheck.check.wiring.network import Branch, Network
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Relay

_BOTH_WAYS = (1, -1)


class Threshold(NamedTuple):
    """A threshold is a test on the weighted sum of the voltages across some windings."""

    weights: dict[Branch, Fraction]
    directions: tuple[int, ...]
    """The test passes if it passes for the sum multiplied by any of these signs."""
    is_averaged: bool
    """If true, the mean of the half-waves is tested. Otherwise one passing half-wave is enough."""
    volts: Fraction = Fraction(0)
    is_included: bool = False
    """If true, a sum that equals `volts` passes."""
    in_amperes: bool = False
    """If true, each voltage is taken as the current times the winding's lowest resistance."""

    def passes(self, volts: Fraction | float) -> bool:
        return volts >= self.volts if self.is_included else volts > self.volts


def threshold_of(network: Network, effect: Effect) -> tuple[Threshold, bool]:
    """Returns a test, and True if the effect holds when it passes or False if when it fails."""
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
        # A drift raises the limits up to which a relay may stay down, and lowers the other two.
        is_upper = (effect.kind == "must") != (effect.detail == "down")
        volts = volts * effect.drift if is_upper else volts / effect.drift
        in_amperes = relay.thresholds.in_amperes
        test = test._replace(volts=volts, is_included=is_included, in_amperes=in_amperes)
    return test, effect.detail != "down"


def _limit(relay: Relay, effect: Effect) -> tuple[Fraction, bool]:
    """Returns the voltage at which the effect changes, and whether that voltage itself passes."""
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
