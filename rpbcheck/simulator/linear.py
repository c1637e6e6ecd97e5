"""Describes a section with capacitors while no contact moves and no diode switches.

The section is then linear: each voltage is a linear function of the capacitors' voltages. Those
decay towards their final values as a sum of natural modes, one for each time constant.

Each capacitor is given a tiny internal resistance, in inverse proportion to its capacitance. A loop
without other resistance then gives a mode that is so fast that it counts as a jump.
"""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from rpbcheck.circuit.graphs import connected
from rpbcheck.simulator.kirchhoff import LinearHalfWave, Row

INNER_MS = Fraction(1, 10**15)
"""This is a capacitor's internal resistance times its capacitance."""
TOLERANCE = Fraction(1, 10**20)
"""A diode's current in amperes, or its reverse voltage, counts as zero below this."""
DIGITS = Context(prec=55, Emin=-(10**9), Emax=10**9)
_EIGENVALUE_DIGITS, _RATE_DIGITS = 120, 45
_SLOWEST_RATE = 1e-60


class Mode(NamedTuple):
    """A natural mode is a pattern of voltages that decays as a single exponential."""

    rate: Decimal
    """This is the reciprocal of its time constant, in 1/ms."""
    shape: dict[int, Decimal]
    """This gives the voltage of each capacitor in the pattern, by its number."""
    reading: dict[int, Decimal]
    offset: Decimal
    """The mode's amplitude is `offset` plus each capacitor's voltage times its `reading`."""


def value_of(row: Row, volts: Sequence[Fraction]) -> Fraction:
    total = row[0]
    for factor, each in zip(row[1:], volts, strict=True):
        if factor:
            total += factor * each
    return total


def decimal(value: Fraction) -> Decimal:
    return DIGITS.divide(value.numerator, value.denominator)


class LinearSection:
    def __init__(
        self,
        halves: tuple[LinearHalfWave, LinearHalfWave],
        places: Sequence[int],
        capacitances: Sequence[Fraction],
    ) -> None:
        """`places` gives the number of each capacitor's branch."""
        self.halves, self._places, self._capacitances = halves, places, capacitances
        rows = (row for half in halves for row in half.margins if any(row[1:]))
        self.margins = list(dict.fromkeys(rows))
        """The diodes keep their states for as long as none of these is negative."""

    def applies_at(self, volts: Sequence[Fraction]) -> bool:
        return all(value_of(row, volts) >= -TOLERANCE for row in self.margins)

    @cached_property
    def alternating(self) -> list[int]:
        """These are the numbers of the capacitors whose current differs between the half-waves."""
        first, second = (half.volts for half in self.halves)
        return [number for number, at in enumerate(self._places) if first[at] != second[at]]

    @cached_property
    def varying(self) -> list[int]:
        """These are the numbers of the branches whose voltage depends on a capacitor."""
        rows = enumerate(zip(*(half.volts for half in self.halves), strict=True))
        return [place for place, (first, second) in rows if any(first[1:] + second[1:])]

    @cached_property
    def modes(self) -> list[Mode]:
        rates = [tuple(each / INNER_MS for each in self.halves[0].volts[at]) for at in self._places]
        coupled = {
            number: tuple(other for other, factor in enumerate(row[1:]) if factor)
            for number, row in enumerate(rates)
            if any(row[1:])
        }
        found: list[Mode] = []
        for group in connected(coupled, ()):
            rows = tuple((rates[i][0], *(rates[i][1 + j] for j in group)) for i in group)
            found += _modes(tuple(group), rows, tuple(self._capacitances[i] for i in group))
        return found


@lru_cache(maxsize=1024)
def _modes(
    numbers: tuple[int, ...], rates: tuple[Row, ...], capacitances: tuple[Fraction, ...]
) -> list[Mode]:
    """Returns the decaying modes of some capacitors, given the rate of change of each voltage.

    A resistive network is reciprocal, so the matrix is symmetric once each voltage is scaled by the
    square root of its capacitance. Its eigenvalues are therefore real.
    """
    import mpmath  # This is slow to import, and most circuits have no capacitor.

    def exact(value: Fraction) -> mpmath.mpf:
        return mpmath.mpf(value.numerator) / value.denominator

    def rounded(value: mpmath.mpf, digits: int = DIGITS.prec) -> Decimal:
        return Decimal(mpmath.nstr(value, digits))

    found, indices = [], range(len(numbers))
    with mpmath.workdps(_EIGENVALUE_DIGITS):
        scales = [mpmath.sqrt(exact(each)) for each in capacitances]
        matrix = [
            [-exact(rates[i][1 + j]) * scales[i] / scales[j] for j in indices] for i in indices
        ]
        eigenvalues, vectors = mpmath.eigsy(mpmath.matrix(matrix))
        for k in indices:
            if eigenvalues[k] > _SLOWEST_RATE:
                forcing = sum(vectors[i, k] * scales[i] * exact(rates[i][0]) for i in indices)
                mode = Mode(
                    # Equal time constants must come out equal.
                    rate=rounded(eigenvalues[k], _RATE_DIGITS),
                    shape={numbers[i]: rounded(vectors[i, k] / scales[i]) for i in indices},
                    reading={numbers[i]: rounded(vectors[i, k] * scales[i]) for i in indices},
                    offset=rounded(-forcing / eigenvalues[k]),
                )
                found.append(mode)
    return found
