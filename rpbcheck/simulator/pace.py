"""Lets a circuit run by itself up to a given time."""

from collections.abc import Iterator
from fractions import Fraction

from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.stepping import Speed, StopReason, at_speed, run_until


def advance(simulator: Simulator, speed: Speed, until_ms: Fraction) -> Iterator[StopReason]:
    yield run_until(simulator, at_speed(simulator, speed), time_ms=until_ms)
