"""The exact voltages in a network whose resistances are all known.

Ideal diodes are a limit: let a blocked way conduct 1, a load K times its conductance, and a forward
diode K squared, and let K grow. With whole numbers for conductances and voltages, each voltage is a
ratio of two polynomials in K, whose coefficients add up to at most some bound B (by the matrix-tree
theorem). At K = 8 B^4 it has its final sign, and its limit is the nearest fraction with a
denominator of at most B. So one solution in fractions gives the limit exactly.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple

from rpbcheck.electric.branches import DIODE, LOAD, OPEN, Resistance
from rpbcheck.electric.budget import WorkBudget
from rpbcheck.electric.networks import Pole

Conductor = tuple[int, int, Resistance, Resistance]
"""A conductor is two nodes, and the resistances from the first to the second and back."""

_POWERS = {DIODE: 2, LOAD: 1, OPEN: 0}


class _Link(NamedTuple):
    """A link is a conductor between nodes or groups of poles. The poles add the voltage `emf`."""

    start: int
    end: int
    emf: int


def voltages(
    conductors: Sequence[Conductor], poles: Mapping[int, Pole], budget: WorkBudget
) -> Iterator[Fraction]:
    """Yields a number for each conductor whose sign is the direction of its current, or 0 for none.

    The number is the voltage if the conductor is a load in that direction.
    """
    per_volt = lcm(*(pole.potential.denominator for pole in poles.values()))
    links = [_link(start, end, poles, per_volt) for start, end, _, _ in conductors]
    unit = lcm(*(size.numerator for each in conductors for _, size in each[2:] if size))
    sizes = [[int(unit / size) if size else 1 for _, size in each[2:]] for each in conductors]
    bound = _bound(links, sizes)
    linear = all(level == LOAD for each in conductors for level, _ in each[2:])
    large = 1 if linear else 8 * bound**4
    slopes = [
        [size * large ** _POWERS[level] for size, (level, _) in zip(pair, each[2:], strict=True)]
        for pair, each in zip(sizes, conductors, strict=True)
    ]
    for (_, _, forward, backward), drop in zip(
        conductors, _consistent_drops(links, slopes, budget), strict=True
    ):
        level = (forward if drop > 0 else backward)[0]
        scale = large if level == DIODE else int(level == LOAD)
        yield (drop * scale).limit_denominator(bound) / per_volt


def _link(start: int, end: int, poles: Mapping[int, Pole], per_volt: int) -> _Link:
    first, second = (poles.get(node, Pole(node, Fraction(0))) for node in (start, end))
    return _Link(first.group, second.group, int((first.potential - second.potential) * per_volt))


def _bound(links: Sequence[_Link], sizes: Sequence[Sequence[int]]) -> int:
    """Returns the bound B of the module's docstring."""
    around: Counter[int] = Counter()
    for link, pair in zip(links, sizes, strict=True):
        around[link.start] += max(pair)
        around[link.end] += max(pair)
    return prod(sorted(around.values())[:-1]) * (1 + sum(abs(link.emf) for link in links))


def _consistent_drops(
    links: Sequence[_Link], slopes: Sequence[Sequence[int]], budget: WorkBudget
) -> list[Fraction]:
    """Returns the voltage drops once every conductor has the slope for its actual direction.

    It uses Murty's rule, which always terminates: flip the first conductor that was guessed
    wrongly.
    """
    backward = [pair[0] < pair[1] for pair in slopes]
    while True:
        drops = _drops(
            links, [pair[back] for pair, back in zip(slopes, backward, strict=True)], budget
        )
        for index, drop in enumerate(drops):
            if drop and (drop < 0) != backward[index] and len(set(slopes[index])) > 1:
                backward[index] = not backward[index]
                break
        else:
            return drops


def _drops(
    links: Sequence[_Link], conductances: Sequence[int], budget: WorkBudget
) -> list[Fraction]:
    """Solves a connected network by nodal analysis. The node with fewest neighbours goes first."""
    around: defaultdict[int, defaultdict[int, Fraction]] = defaultdict(
        lambda: defaultdict(Fraction)
    )
    inflow: defaultdict[int, Fraction] = defaultdict(Fraction)
    for (start, end, emf), conductance in zip(links, conductances, strict=True):
        around[start][end] += conductance
        around[end][start] += conductance
        inflow[start] -= conductance * emf
        inflow[end] += conductance * emf
    stars = []
    while len(around) > 1:
        node = min(around, key=lambda each: len(around[each]))
        star = around.pop(node)
        total = sum(star.values(), Fraction(0))
        words = total.numerator.bit_length() // 512
        budget.spend(len(around) // 16 + (2 + len(star)) ** 2 * (1 + words) ** 2)
        stars.append((node, star, total))
        for first, conductance_to_first in star.items():
            del around[first][node]
            share = conductance_to_first / total
            inflow[first] += inflow[node] * share
            for second in star.keys() - {first}:
                around[first][second] += star[second] * share
    potentials = dict.fromkeys(around, Fraction(0))
    for node, star, total in reversed(stars):
        potentials[node] = (
            inflow[node] + sum(star[other] * potentials[other] for other in star)
        ) / total
    return [potentials[start] - potentials[end] + emf for start, end, emf in links]
