"""Finds how a box of capacitor voltages can move under any of several linear systems.

A box is an array of its walls: first each capacitor's upper bound, and then each lower bound
negated. So a larger number always means a larger box. The numbers are floats, and every result is
only a proposal for the checker.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GRID = 10**9
"""Walls are rounded outwards to multiples of the reciprocal of this, in volts."""
_COARSE_GRID = 10**6
_NOISE = 1e-12
_AT_THE_KNEE = 1e-9
_SLACK = 1e-8
"""A wall's speed allows for an error of this many volts in each voltage."""
_LONG_MS = 1e9
_MAX_ROUNDS, _REPEATED_JUMPS = 30, 4096


class System(NamedTuple):
    """One linear system. Each row is a constant, and then a factor for each capacitor's voltage."""

    rates: Array
    after_jump: Array
    margins: Array
    """The system applies where none of these is negative."""
    loads: Array
    """This is the voltage across each load of the section, or a diode's current."""


class Extremes(NamedTuple):
    values: Array
    """This has the highest value for each wall."""
    slopes: Array
    """This says how each of those depends on each wall."""


def outwards(box: Array, grid: int = GRID) -> Array:
    return np.ceil(box * grid - _NOISE * grid) / grid


class Motion:
    def __init__(self, systems: Sequence[System]) -> None:
        count = len(systems[0].rates)
        is_lower = np.array(list(product((0, 1), repeat=count)))
        self._walls_at = np.arange(count) + count * is_lower
        """For each corner of a box and each capacitor, this is the wall that gives its voltage."""
        self._signs = 1.0 - 2 * is_lower
        self._is_on_wall = np.concatenate([is_lower.T == 0, is_lower.T == 1])

        self._margins = np.zeros((len(systems), max(len(it.margins) for it in systems), count + 1))
        for number, system in enumerate(systems):
            self._margins[number, : len(system.margins)] = system.margins
        self._loads = np.array([each.loads for each in systems])
        self._rates = np.array([[*each.rates, *-each.rates] for each in systems])
        self._jumps = np.array([[*each.after_jump, *-each.after_jump] for each in systems])
        self._sizes = np.abs(self._rates[:, :, 1:]).sum(axis=2)
        self._can_jump = bool(np.abs(self._jumps[:, :count, 1:] - np.eye(count)).max() > _NOISE)
        self.fastest_rate = float(self._sizes.max())

    def _corners(self, box: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Returns the corners as columns that begin with 1, and where each system applies."""
        corners = np.ones((len(box) // 2 + 1, len(self._signs)))
        corners[1:] = (box[self._walls_at] * self._signs).T
        return corners, np.logical_and.reduce(self._margins @ corners >= -_AT_THE_KNEE, axis=1)

    def _highest(self, rows: Array, values: Array, counts: NDArray[np.bool_]) -> Extremes:
        """Takes the highest of the values that count, over the systems and the corners."""
        walls = np.arange(values.shape[1])
        flat = np.where(counts, values, -np.inf).transpose(1, 0, 2).reshape(len(walls), -1)
        best = flat.argmax(axis=1)
        system, corner = np.divmod(best, values.shape[2])
        slopes = np.zeros((len(walls), len(walls)))
        slopes[walls[:, None], self._walls_at[corner]] = (
            rows[system, walls, 1:] * self._signs[corner]
        )
        highest = flat[walls, best]
        slopes[np.isinf(highest)] = 0
        return Extremes(highest, slopes)

    def speeds(self, box: Array, slack: float = _SLACK) -> Extremes:
        """Returns the highest speed at which a voltage at each wall can move outwards."""
        corners, applies = self._corners(box)
        counts = applies[:, None, :] & self._is_on_wall
        if self._can_jump:
            counts &= self._jumps @ corners >= box[:, None] - _AT_THE_KNEE
        values = self._rates @ corners + slack * self._sizes[:, :, None]
        highest, slopes = self._highest(self._rates, values, counts)
        return Extremes(np.where(np.isinf(highest), 0, highest), slopes)

    def _jumped(self, box: Array) -> Extremes:
        corners, applies = self._corners(box)
        counts = applies[:, None, :] & self._is_on_wall
        highest, slopes = self._highest(self._jumps, self._jumps @ corners, counts)
        return Extremes(np.where(np.isinf(highest), box, highest), slopes)

    def entered(self, box: Array) -> Array:
        """Returns a box for the voltages just after these systems have taken over."""
        return self.closed(outwards(self._jumped(box).values)) if self._can_jump else box

    def closed(self, box: Array) -> Array:
        """Widens the box until no jump can leave it."""
        for _ in range(_MAX_ROUNDS if self._can_jump else 0):
            jumped, slopes = self._jumped(box)
            grows = jumped > box + _NOISE
            if not grows.any():
                break
            # Repeated jumps approach a limit, which a high power of their matrix finds.
            matrix = np.eye(len(box) + 1)
            matrix[1:][grows] = np.column_stack([jumped - slopes @ box, slopes])[grows]
            matrix = np.linalg.matrix_power(matrix, _REPEATED_JUMPS)
            box = np.maximum(box, np.round((matrix @ [1, *box])[1:] * GRID) / GRID)
            box = np.maximum(box, outwards(jumped))
        return box

    def invariant_around(self, box: Array, span: Array | None = None) -> Array:
        """Returns a larger box that the voltages never leave. They are known to stay in `span`."""
        limit = np.full(len(box), np.inf) if span is None else span
        given, moving = box, np.zeros(len(box), dtype=bool)
        for _ in range(_MAX_ROUNDS):
            box = np.minimum(self.closed(box), limit)
            speeds, slopes = self.speeds(box, slack=0)
            is_passed = (speeds > _NOISE * self.fastest_rate) & (box < limit)
            if not is_passed.any():
                break
            # A step of Newton's method leads to where the walls that have to move come to rest.
            moving = (moving | is_passed) & (box < limit)
            matrix = np.eye(moving.sum()) / _LONG_MS - slopes[np.ix_(moving, moving)]
            box = box.copy()
            box[moving] += np.maximum(np.linalg.solve(matrix, speeds[moving]), 0)
            box[moving] = outwards(box[moving], _COARSE_GRID)
        return np.maximum(box, given)

    def range_of(self, weights: Array, box: Array) -> tuple[Fraction, Fraction] | None:
        """Returns the lowest and highest value of a weighted sum of the loads' voltages."""
        corners, applies = self._corners(box)
        values = (weights @ self._loads @ corners)[applies]
        if not values.size:
            return None
        return Fraction(round(values.min() * GRID), GRID), Fraction(
            round(values.max() * GRID), GRID
        )
