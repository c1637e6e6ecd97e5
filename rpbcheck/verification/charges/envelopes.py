"""Moves a box of capacitor voltages through time, in straight steps.

In each step, a wall moves at least as fast as the voltages can at either end of the step. That is
what the checker will ask. The step is implicit, so a short time constant beside a long one does not
force short steps.
"""

from bisect import bisect_left
from fractions import Fraction

import numpy as np

from rpbcheck.model.charge_facts import Envelope, Voltages
from rpbcheck.verification.charges.motion import GRID, Array, Motion, outwards

_TIME_GRID = 10**9
_MAX_CORRECTIONS, _MAX_STEPS = 6, 4000
_STEP_GROWTH = 3.0
_LONGEST_STEP_MS = 1e7


class NoEnvelope(Exception):
    """The steps have become too many or too short."""


def box_of(voltages: Voltages) -> Array:
    walls = [*(high for _, high in voltages), *(-low for low, _ in voltages)]
    return outwards(np.array(walls, dtype=float))


def voltages_of(box: Array) -> Voltages:
    walls = [Fraction(round(each * GRID), GRID) for each in box]
    uppers, lowers = walls[: len(walls) // 2], walls[len(walls) // 2 :]
    return tuple((-low, high) for low, high in zip(lowers, uppers, strict=True))


class MovingBox:
    """This computes its steps only as far as they are asked for."""

    def __init__(
        self, motion: Motion, entry: Array, span: Array, fixed: frozenset[int], accuracy: float
    ) -> None:
        """The walls in `fixed` stay at the span, which saves steps.

        A step is about `accuracy` times the time constant, and the error in time is half that.
        """
        self._motion, self._span = motion, span
        self._is_free = np.array([wall not in fixed for wall in range(len(span))])
        self.times = [0.0]
        self.boxes = [motion.closed(np.where(self._is_free, motion.entered(entry), span))]
        self._tolerance = accuracy**2 * float(
            (span[: len(span) // 2] + span[len(span) // 2 :]).max()
        )
        self._step_ms = accuracy / max(motion.fastest_rate, 1 / _LONGEST_STEP_MS)
        self._invariants: dict[int, Array] = {}

    def reach(self, time_ms: float) -> int:
        """Returns the number of the first box at or after the time."""
        while self.times[-1] < time_ms:
            self._step()
        return bisect_left(self.times, time_ms)

    def at(self, time_ms: float) -> Array:
        number = self.reach(time_ms)
        if self.times[number] == time_ms:
            return self.boxes[number]
        began, ended = self.times[number - 1 : number + 1]
        first, last = self.boxes[number - 1 : number + 1]
        return first + (last - first) * (time_ms - began) / (ended - began)

    def in_window(self, earliest: Fraction | float, latest: Fraction | float | None) -> Array:
        """Returns a box that holds the voltages from `earliest` until `latest`, or for ever."""
        first = self.reach(float(earliest))
        if latest is None:
            others = [self._invariant_from(first)]
        else:
            others = [*self.boxes[first : self.reach(float(latest))], self.at(float(latest))]
        return np.minimum(outwards(np.max([self.at(float(earliest)), *others], axis=0)), self._span)

    def evidence(self, earliest: Fraction, latest: Fraction | None) -> Envelope:
        last = self.reach(float(earliest if latest is None else latest))
        found = [
            (Fraction(round(self.times[n] * _TIME_GRID), _TIME_GRID), voltages_of(self.boxes[n]))
            for n in range(last + 1)
        ]
        if latest is None:
            found.append((found[-1][0], voltages_of(self._invariant_from(last))))
        return tuple(found)

    def _invariant_from(self, number: int) -> Array:
        if number not in self._invariants:
            self._invariants[number] = self._motion.invariant_around(self.boxes[number], self._span)
        return self._invariants[number]

    def _speeds(self, box: Array) -> tuple[Array, Array]:
        speeds, slopes = self._motion.speeds(np.minimum(box, self._span))
        return speeds * self._is_free, slopes * self._is_free[:, None]

    def _step(self) -> None:
        box = self.boxes[-1]
        speeds, slopes = self._speeds(box)
        while True:
            time = round((self.times[-1] + self._step_ms) * _TIME_GRID) / _TIME_GRID
            length = time - self.times[-1]
            if length <= 0 or len(self.times) > _MAX_STEPS:
                raise NoEnvelope
            end, error = self._end_of_step(box, speeds, slopes, length)
            factor = 0.9 * (self._tolerance / error) ** 0.5 if error else _STEP_GROWTH
            self._step_ms = min(length * min(max(factor, 0.2), _STEP_GROWTH), _LONGEST_STEP_MS)
            if error <= self._tolerance:
                self.times.append(time)
                self.boxes.append(end)
                return

    def _end_of_step(
        self, box: Array, speeds: Array, slopes: Array, length: float
    ) -> tuple[Array, float]:
        """Returns where a step of this length ends, and about how much too wide that is."""
        identity = np.eye(len(box))
        moved = length * np.maximum(speeds, np.linalg.solve(identity - length * slopes, speeds))
        for _ in range(_MAX_CORRECTIONS):
            end = self._motion.closed(outwards(box + moved))
            final, slopes = self._speeds(end)
            lacking = length * final - (end - box)
            # The speeds have some slack in them, so a tiny shortfall does no harm.
            if (lacking <= -length * slopes.diagonal() / GRID + 1 / GRID / 1000).all():
                return end, float(np.abs(length * (final - speeds)).max())
            moved = end - box + np.linalg.solve(identity - length * slopes, np.maximum(lacking, 0))
        return box, np.inf
