"""Solves a network of sources, resistors and ideal diodes in exact arithmetic.

The caller has already merged the nodes that closed contacts join. Shorted sources are removed
first, then the conducting diodes are found by pivoting, and last the node potentials are found by
nodal analysis, in which the nodes that sources tie together count as one.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

ZERO = Fraction(0)

# Ideal diodes are the limit of a tiny forward resistance and a tiny backward leak. These finite
# figures only decide which diodes conduct; voltages are then solved with those diodes as wires.
_TINY = Fraction(1, 10**60)
_MIN_AMPERES = Fraction(1, 10**30)
_MARGIN_GRID = Fraction(1, 10**40)


class Source(NamedTuple):
    plus: int
    minus: int
    volts: Fraction


class Branch(NamedTuple):
    """A resistance, or a diode that conducts from `entry` to `exit` if `ohms` is None."""

    entry: int
    exit: int
    ohms: Fraction | None


class HalfWave(NamedTuple):
    """Holds each branch's voltage and whether it carries current, and the shorted sources."""

    volts: tuple[Fraction, ...]
    carries: tuple[bool, ...]
    shorted: frozenset[int]


Row = tuple[Fraction, ...]
"""A linear function: a constant, and then a factor for the voltage of each variable source."""


class LinearHalfWave(NamedTuple):
    """Holds the solution for one state of the diodes, as functions of the variable sources."""

    volts: tuple[Row, ...]
    """For a diode this is its current."""
    margins: tuple[Row, ...]
    """This is the current of each conducting diode, and the reverse voltage of each other one."""
    shorted: frozenset[int]


def solve(sources: Sequence[Source], branches: Sequence[Branch]) -> HalfWave:
    """Solves each connected piece separately, as a move leaves most pieces in the cache."""
    live = _not_dangling(sources, branches)
    links = [Source(one, other, ZERO) for one, other, _ in (*sources, *live.values())]
    piece_of = {
        node: anchor for node, (anchor, _) in _supernodes(links, (e.plus for e in sources)).items()
    }
    volts, carries, shorted = [ZERO] * len(branches), [False] * len(branches), set[int]()
    for piece in set(piece_of.values()):
        fed = [index for index, each in enumerate(sources) if piece_of[each.plus] == piece]
        loads = [index for index, each in live.items() if piece_of.get(each.entry) == piece]
        found = _solve_piece(tuple(sources[i] for i in fed), tuple(branches[i] for i in loads))
        for index, across, has_current in zip(loads, found.volts, found.carries, strict=True):
            volts[index], carries[index] = across, has_current
        shorted.update(fed[each] for each in found.shorted)
    return HalfWave(tuple(volts), tuple(carries), frozenset(shorted))


def linearise(
    fixed: Sequence[Source], variable: Sequence[Source], branches: Sequence[Branch]
) -> LinearHalfWave:
    """Finds the diodes' states at the given voltages, and solves by superposition with those.

    Each variable source must be in series with a resistance.
    """
    live = _not_dangling([*fixed, *variable], branches)
    diodes = [each for each in live.values() if each.ohms is None]
    resistors = [(entry, exit, 1 / ohms) for entry, exit, ohms in live.values() if ohms is not None]
    shorted = _shorted_sources(fixed, diodes)
    working = [source for index, source in enumerate(fixed) if index not in shorted]
    conducting = _forward_currents([*working, *variable], resistors, diodes) if diodes else {}
    wires = [Source(diode.entry, diode.exit, ZERO) for diode in conducting]
    leaky = _leaky(diodes, conducting)

    at_zero = [each._replace(volts=ZERO) for each in (*working, *variable)]
    cases = [[*working, *at_zero[len(working) :]]]
    for index in range(len(working), len(at_zero)):
        cases.append(at_zero[:])
        cases[-1][index] = at_zero[index]._replace(volts=Fraction(1))
    ideal = [_potentials(case + wires, resistors) for case in cases]
    nearly_ideal = [_potentials(case, resistors + leaky) for case in cases if diodes]

    volts, margins = [(ZERO,) * len(cases)] * len(branches), []
    for index, branch in live.items():
        entry, exit, ohms = branch
        if ohms is not None:
            volts[index] = tuple(level[entry] - level[exit] for level in ideal)
            continue
        factor = 1 / _TINY if branch in conducting else -1
        exact = (factor * (level[entry] - level[exit]) for level in nearly_ideal)
        margins.append(tuple(round(each / _MARGIN_GRID) * _MARGIN_GRID for each in exact))
        if branch in conducting:
            volts[index] = margins[-1]
    return LinearHalfWave(tuple(volts), tuple(margins), shorted)


def _not_dangling(sources: Sequence[Source], branches: Sequence[Branch]) -> dict[int, Branch]:
    """Drops dead-end branches: no current flows to a node that is no pole and has one neighbour."""
    poles = {pole for each in sources for pole in (each.plus, each.minus)}
    around: dict[int, set[int]] = defaultdict(set)
    for entry, exit, _ in branches:
        if entry != exit:
            around[entry].add(exit)
            around[exit].add(entry)
    pending = list(around)
    for node in pending:
        if node not in poles and len(around[node]) == 1:
            pending.append(other := around[node].pop())
            around[other].remove(node)
    return {index: each for index, each in enumerate(branches) if each.exit in around[each.entry]}


@lru_cache(maxsize=4096)
def _solve_piece(sources: tuple[Source, ...], branches: tuple[Branch, ...]) -> HalfWave:
    diodes = [each for each in branches if each.ohms is None]
    resistors = [(entry, exit, 1 / ohms) for entry, exit, ohms in branches if ohms is not None]
    shorted = _shorted_sources(sources, diodes)
    working = [source for index, source in enumerate(sources) if index not in shorted]
    amperes = _forward_currents(working, resistors, diodes) if diodes else {}
    wires = [Source(diode.entry, diode.exit, ZERO) for diode in amperes]
    level = _potentials(working + wires, resistors)
    volts = tuple(
        ZERO if ohms is None else level[entry] - level[exit] for entry, exit, ohms in branches
    )
    carries = tuple(
        across != 0 or amperes.get(branch, ZERO) > _MIN_AMPERES
        for branch, across in zip(branches, volts, strict=True)
    )
    return HalfWave(volts, carries, shorted)


def _shorted_sources(sources: Sequence[Source], diodes: Sequence[Branch]) -> frozenset[int]:
    """Returns the sources on any simple loop of sources and forward diodes that drives current."""
    outgoing: dict[int, list[tuple[int, Fraction, int | None]]] = defaultdict(list)
    for index, (plus, minus, volts) in enumerate(sources):
        outgoing[minus].append((plus, volts, index))
        outgoing[plus].append((minus, -volts, index))
    for entry, exit, _ in set(diodes):
        outgoing[entry].append((exit, ZERO, None))
    arcs = [(node, to, gain) for node, ways in outgoing.items() for to, gain, _ in ways]
    if not _has_driven_loop(arcs):
        return frozenset()
    if len(sources) == 1:
        return frozenset([0])
    shorted: set[int | None] = set()
    for home in {pole for source in sources for pole in (source.plus, source.minus)}:
        paths = [(home, ZERO, frozenset([home]), frozenset[int | None]())]
        while paths:
            node, total, visited, used = paths.pop()
            for to, gain, source in outgoing[node]:
                if to == home and total + gain > 0:
                    shorted |= used | {source}
                elif to not in visited:
                    paths.append((to, total + gain, visited | {to}, used | {source}))
    return frozenset(index for index in shorted if index is not None)


def _has_driven_loop(arcs: Sequence[tuple[int, int, Fraction]]) -> bool:
    """Returns whether a loop has a positive total voltage, by the Bellman-Ford algorithm."""
    level: dict[int, Fraction] = defaultdict(Fraction)
    for _ in range(len(arcs) + 1):
        raised = False
        for node, to, gain in arcs:
            if level[node] + gain > level[to]:
                level[to], raised = level[node] + gain, True
        if not raised:
            return False
    return True


def _forward_currents(
    sources: Sequence[Source],
    resistors: list[tuple[int, int, Fraction]],
    diodes: Sequence[Branch],
) -> dict[Branch, Fraction]:
    """Returns the diodes that conduct, each with its current.

    In each round, every diode whose state contradicts its voltage is switched. If a set of states
    comes up again, only the first such diode is switched from then on. That is Murty's rule, which
    always terminates.
    """
    conducting: frozenset[Branch] = frozenset()
    tried = set()
    one_at_a_time = False
    while True:
        level = _potentials(sources, resistors + _leaky(diodes, conducting))
        across = {diode: level[diode.entry] - level[diode.exit] for diode in diodes}
        wrong = [d for d, volts in across.items() if volts and (volts > 0) != (d in conducting)]
        if not wrong:
            return {diode: across[diode] / _TINY for diode in conducting}
        one_at_a_time |= conducting in tried
        tried.add(conducting)
        conducting ^= frozenset(wrong[:1] if one_at_a_time else wrong)


def _leaky(
    diodes: Sequence[Branch], conducting: Container[Branch]
) -> list[tuple[int, int, Fraction]]:
    return [(d.entry, d.exit, 1 / _TINY if d in conducting else _TINY) for d in diodes]


def _potentials(
    sources: Sequence[Source], conductances: Sequence[tuple[int, int, Fraction]]
) -> dict[int, Fraction]:
    """Returns each node's potential, relative to an arbitrary zero in each connected piece."""
    tied = _supernodes(sources, (node for entry, exit, _ in conductances for node in (entry, exit)))
    links: dict[int, dict[int, Fraction]] = {anchor: {} for anchor, _ in tied.values()}
    inflow = dict.fromkeys(links, ZERO)
    for entry, exit, siemens in conductances:
        (first, first_rise), (second, second_rise) = tied[entry], tied[exit]
        if first != second:
            links[first][second] = links[second][first] = links[first].get(second, 0) + siemens
            driven = siemens * (first_rise - second_rise)
            inflow[first] -= driven
            inflow[second] += driven
    level = _eliminate(links, inflow)
    return {node: level[anchor] + rise for node, (anchor, rise) in tied.items()}


def _supernodes(sources: Sequence[Source], nodes: Iterable[int]) -> dict[int, tuple[int, Fraction]]:
    """Maps each node to a representative that sources tie it to, and to its voltage above that."""
    outgoing = defaultdict(list)
    for plus, minus, volts in sources:
        outgoing[minus].append((plus, volts))
        outgoing[plus].append((minus, -volts))
    tied: dict[int, tuple[int, Fraction]] = {}
    for anchor in nodes:
        pending = [(anchor, ZERO)]
        while pending:
            node, rise = pending.pop()
            if node not in tied:
                tied[node] = (anchor, rise)
                pending += [(to, rise + gain) for to, gain in outgoing[node]]
    return tied


def _eliminate(
    links: dict[int, dict[int, Fraction]], inflow: dict[int, Fraction]
) -> dict[int, Fraction]:
    """Solves by Gaussian elimination as star-mesh transforms, the least connected nodes first."""
    stars = []
    for node in sorted(links, key=lambda each: len(links[each])):
        star = links.pop(node)
        total = sum(star.values(), ZERO)
        stars.append((node, star, total))
        for near, siemens in star.items():
            share = siemens / total
            del links[near][node]
            inflow[near] += share * inflow[node]
            for far, other in star.items():
                if far != near:
                    links[near][far] = links[near].get(far, 0) + share * other
    level: dict[int, Fraction] = {}
    for node, star, total in reversed(stars):
        pull = sum(siemens * level[near] for near, siemens in star.items())
        level[node] = (inflow[node] + pull) / total if star else ZERO
    return level
