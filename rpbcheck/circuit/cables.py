"""Works out which elements are at the far end of a cable.

A netlist gives a core as one node, so it does not say where the cable divides the wiring. The
wiring is cut at the cores and the poles. Pieces that share a relay or a supply are then taken to be
in one place, as long as that leaves something at both ends of each core.
"""

from collections.abc import Collection, Hashable, Iterator
from itertools import combinations

from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.wiring import part_of

_MAX_PLACES = 6
"""With more places than this on two cores, there are too many ways to divide them."""


def far_ends(circuit: Circuit, cores: Collection[str], one: str, other: str) -> list[list[int]]:
    """Returns each set of elements on the cores `one` and `other` that may be the far end."""
    poles = set(poles_of(circuit))
    ends = {index: (each.left, each.right) for index, each in enumerate(circuit.wiring)}
    nodes = set(cores) - poles
    pieces = [
        piece
        for piece in connected(ends, {*poles, *cores})
        if any(node in nodes for index in piece for node in ends[index])
    ]
    parts = [{part_of(circuit.wiring[index]) for index in piece} - {""} for piece in pieces]
    fed = [{node for index in piece for node in ends[index]} & poles - {*cores} for piece in pieces]
    supplies = circuit.supplies.values()
    feeding = [{it.name for it in supplies if own & {it.plus, it.minus}} for own in fed]
    # No part has the name of a pole or of a supply.
    with_supplies = [names | own for names, own in zip(parts, feeding, strict=True)]
    with_poles = [names | own for names, own in zip(parts, fed, strict=True)]
    for shared in (with_supplies, with_poles, parts, [set[str]() for _ in pieces]):
        keys: dict[int, tuple[Hashable, ...]] = {n: (n, *it) for n, it in enumerate(shared)}
        places = [
            [index for n in group for index in pieces[n] if {one, other} & {*ends[index]}]
            for group in connected(keys, ())
        ]
        places = [each for each in places if each]
        if len(places) > _MAX_PLACES:
            break
        if found := list(_divisions(places, ends, {one, other}, poles)):
            return found
    return []


def _divisions(
    places: list[list[int]], ends: dict[int, tuple[str, str]], cores: set[str], poles: set[str]
) -> Iterator[list[int]]:
    """Yields the far side of each division that leaves both cores connected at both ends."""
    # A pole is at the near end. Without one, either end can be called near, so the first is.
    movable = places if cores & poles else places[1:]
    for count in range(1, len(movable) + 1):
        for chosen in combinations(movable, count):
            far = sorted(index for place in chosen for index in place)
            near = {index for place in places for index in place} - set(far)
            at_far = {node for index in far for node in ends[index]}
            at_near = {node for index in near for node in ends[index]} | poles
            if cores <= at_far and cores <= at_near:
                yield far
