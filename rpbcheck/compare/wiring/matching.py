"""Matches the elements of the new wiring with those of the old.

Components with the same shape are matched whole. In the others, a load is recognised by its name,
and a contact by its neighbours.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Supply
from rpbcheck.compare.wiring.network import Component, FoldedWiring, Group


def renamed_poles(old: Circuit, new: Circuit) -> dict[str, str]:
    """Maps the old name of each pole whose supply was only renamed to its new name."""
    old_poles, new_poles = set(poles_of(old)), set(poles_of(new))
    gone = [supply for name, supply in old.supplies.items() if name not in new.supplies]
    added = [supply for name, supply in new.supplies.items() if name not in old.supplies]
    if not gone or not added:
        return {}
    old_loads, new_loads = _loads_by_pole(old), _loads_by_pole(new)

    def similarity(pair: tuple[Supply, Supply]) -> tuple[int, bool]:
        before, after = pair
        shared = old_loads[before.plus] & new_loads[after.plus]
        return len(shared), (before.volts, before.ac) == (after.volts, after.ac)

    names: dict[str, str] = {}
    for before, after in sorted(
        ((a, b) for a in gone for b in added), key=similarity, reverse=True
    ):
        for was, now in ((before.plus, after.plus), (before.minus, after.minus)):
            free = was not in names and now not in names.values()
            if free and was not in new_poles and now not in old_poles:
                names[was] = now
    return names


def _loads_by_pole(circuit: Circuit) -> dict[str, set[str]]:
    network = FoldedWiring(circuit)
    return {
        pole: {load for index in network.at[pole] for load in network.component_of[index].loads}
        for pole in network.poles
    }


def match(old: FoldedWiring, new: FoldedWiring) -> dict[int, int]:
    """Maps the index of each old element that still exists, moved or not, to its new index."""
    shapes = _Shapes()
    unmatched = defaultdict(list)
    for component in old.components:
        shape, order = shapes.of(old, component)
        unmatched[shape].append(order)
    pairs: dict[int, int] = {}
    for component in new.components:
        shape, order = shapes.of(new, component)
        if unmatched[shape]:
            pairs.update(zip(unmatched[shape].pop(0), order, strict=True))
    _pair_within_circuits(old, new, pairs)
    _pair_across_circuits(old, new, pairs)
    return pairs


class _Shapes:
    """Numbers the shapes of groups and components, so that equal numbers mean the same wiring."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def _number(self, description: Hashable) -> int:
        return self._numbers.setdefault(description, len(self._numbers))

    def of(self, network: FoldedWiring, component: Component) -> tuple[int, list[int]]:
        """Returns a component's shape, and its elements in an order that depends only on
        the shape.
        """
        shape: dict[Group, int] = {}
        for branch in component.branches:
            for group in reversed(branch.walk()):
                shape[group] = self._number(
                    (network.label(group.index), network.group_number(group.index))
                    if group.kind == "element"
                    else (group.kind, *sorted(shape[member] for member in group.members))
                )
        colour = self._colours(network, component, shape)
        placed = {
            branch: (shape[branch], *sorted(colour[end] for end in branch.ends))
            for branch in component.branches
        }
        order, pending = [], sorted(placed, key=placed.__getitem__)
        while pending:
            group = pending.pop()
            pending += sorted(group.members, key=shape.__getitem__)
            if group.kind == "element":
                order.append(group.index)
        return self._number(tuple(sorted(placed.values()))), order

    def _colours(
        self, network: FoldedWiring, component: Component, shape: dict[Group, int]
    ) -> dict[str, int]:
        """Gives each node a different number that depends only on its place (colour refinement)."""
        around = defaultdict(list)
        for branch in component.branches:
            for end in branch.ends:
                around[end].append((shape[branch], branch.far_end(end)))
        colour = {node: self._number(node if node in network.poles else None) for node in around}
        while (distinct := len(set(colour.values()))) < len(colour):
            colour = {
                node: self._number((colour[node], *sorted((s, colour[far]) for s, far in seen)))
                for node, seen in around.items()
            }
            counts = Counter(colour.values())
            if len(counts) == distinct:
                tied = min((n for n in colour if counts[colour[n]] > 1), key=colour.__getitem__)
                colour[tied] = self._number(("chosen", colour[tied]))
        return colour


def _unpaired(
    old: FoldedWiring,
    new: FoldedWiring,
    pairs: dict[int, int],
    key: Callable[[FoldedWiring, int], Hashable],
) -> Iterable[tuple[list[int], list[int]]]:
    """Groups the unmatched elements by a key, and returns the old and the new ones of each
    group.
    """
    buckets: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, (network, taken) in enumerate(((old, set(pairs)), (new, set(pairs.values())))):
        for index in network.ends:
            if index not in taken:
                buckets[key(network, index)][side].append(index)
    return buckets.values()


def _pair_within_circuits(old: FoldedWiring, new: FoldedWiring, pairs: dict[int, int]) -> None:
    """Matches the elements of the same kind that belong to the circuit of the same loads."""
    circuits: Classes[str] = Classes()
    for component in (*old.components, *new.components):
        for load in component.loads[1:]:
            circuits.join(component.loads[0], load)

    def bucket_key(network: FoldedWiring, index: int) -> Hashable:
        loads = network.component_of[index].loads
        return circuits.find(loads[0]) if loads else None, network.label(index)

    for before, after in _unpaired(old, new, pairs, bucket_key):
        if 1 < len(before) * len(after) <= tuning.COMPARE_MATCHING_MAX_PAIRS:
            pairs.update(_most_similar(old, new, before, after))
        else:
            pairs.update(zip(before, after, strict=False))


def _most_similar(
    old: FoldedWiring, new: FoldedWiring, before: list[int], after: list[int]
) -> Iterator[tuple[int, int]]:
    """Matches old with new elements greedily, the most similar pair first."""
    neighbours = cache(_neighbours)

    def similarity(pair: tuple[int, int]) -> tuple[bool, bool, float]:
        was, now = pair
        first, second = neighbours(old, was), neighbours(new, now)
        return (
            not set(old.component_of[was].loads).isdisjoint(new.component_of[now].loads),
            old.group_number(was) == new.group_number(now),
            (first & second).total() / max(1, (first | second).total()),
        )

    free_old, free_new = set(before), set(after)
    for was, now in sorted(((a, b) for a in before for b in after), key=similarity, reverse=True):
        if was in free_old and now in free_new:
            free_old.remove(was)
            free_new.remove(now)
            yield was, now


def _neighbours(network: FoldedWiring, index: int) -> Counter[Hashable]:
    """Counts what is in series and in parallel with an element, and what its branch is
    joined to.
    """
    neighbours: Counter[Hashable] = Counter()
    leaf = group = network.leaves[index]
    while parent := group.parent:
        for member in parent.members:
            if member is not group:
                labels = [network.label(index) for index in member.indices()]
                neighbours.update((parent.kind, label) for label in labels)
                if group is leaf:
                    neighbours.update(("beside", parent.kind, label) for label in labels)
        group = parent
    for end in group.ends:
        if end in network.poles:
            neighbours[end] += 1
        else:
            neighbours.update(network.label(other) for other in network.at[end])
    return neighbours


def _pair_across_circuits(old: FoldedWiring, new: FoldedWiring, pairs: dict[int, int]) -> None:
    """Matches a contact that leaves one load's circuit with an equal one that enters another."""
    old_loads = {load for component in old.components for load in component.loads}
    common_loads = old_loads & {load for component in new.components for load in component.loads}

    def is_in_common_circuit(network: FoldedWiring, index: int) -> bool:
        loads = network.component_of[index].loads
        return not loads or not common_loads.isdisjoint(loads)

    def bucket_key(network: FoldedWiring, index: int) -> Hashable:
        return network.label(index), network.group_number(index)

    for before, after in _unpaired(old, new, pairs, bucket_key):
        if (
            len(before) == len(after) == 1
            and is_in_common_circuit(old, before[0])
            and is_in_common_circuit(new, after[0])
        ):
            pairs[before[0]] = after[0]
