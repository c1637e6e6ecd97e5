"""Which element of the new wiring is which of the old.

Components of the same shape are paired whole. In the others a load is known by its name, and a
contact by the company it keeps.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache

from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Supply
from rpbcheck.circuit.whole import Circuit
from rpbcheck.compare.wiring.network import FoldedWiring, Group, Island, poles_of

# Past this many candidate pairs of like contacts in one circuit, the written order decides.
_MOST_CANDIDATES = 2500


def renamed_poles(old: Circuit, new: Circuit) -> dict[str, str]:
    """The new names of poles whose supply has only been renamed."""
    old_poles, new_poles = poles_of(old), poles_of(new)
    gone = [each for name, each in old.supplies.items() if name not in new.supplies]
    come = [each for name, each in new.supplies.items() if name not in old.supplies]
    if not gone or not come:
        return {}
    old_loads, new_loads = _loads_by_pole(old), _loads_by_pole(new)

    def likeness(pair: tuple[Supply, Supply]) -> tuple[int, bool]:
        before, after = pair
        shared = old_loads[before.plus] & new_loads[after.plus]
        return len(shared), (before.volts, before.ac) == (after.volts, after.ac)

    names: dict[str, str] = {}
    for before, after in sorted(((a, b) for a in gone for b in come), key=likeness, reverse=True):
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
    """For each old element that is still there, in its place or another, its new index."""
    shapes = _Shapes()
    waiting = defaultdict(list)
    for component in old.components:
        shape, order = shapes.of(old, component)
        waiting[shape].append(order)
    pairs: dict[int, int] = {}
    for component in new.components:
        shape, order = shapes.of(new, component)
        if waiting[shape]:
            pairs.update(zip(waiting[shape].pop(0), order, strict=True))
    _pair_within_circuits(old, new, pairs)
    _pair_across_circuits(old, new, pairs)
    return pairs


class _Shapes:
    """Numbers the shapes of groups and components: equal numbers mean the same wiring."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def _number(self, description: Hashable) -> int:
        return self._numbers.setdefault(description, len(self._numbers))

    def of(self, network: FoldedWiring, component: Island) -> tuple[int, list[int]]:
        """A component's shape, and its elements in an order that depends on nothing else."""
        shape: dict[Group, int] = {}
        for branch in component.branches:
            for group in reversed(branch.walk()):
                shape[group] = self._number(
                    (network.label(group.index), network.group_number(group.index))
                    if group.kind == "element"
                    else (group.kind, *sorted(shape[each] for each in group.members))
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
        self, network: FoldedWiring, component: Island, shape: dict[Group, int]
    ) -> dict[str, int]:
        """A different number for each node, from its surroundings alone (colour refinement)."""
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
                twin = min((n for n in colour if counts[colour[n]] > 1), key=colour.__getitem__)
                colour[twin] = self._number(("chosen", colour[twin]))
        return colour


def _unpaired(
    old: FoldedWiring,
    new: FoldedWiring,
    pairs: dict[int, int],
    key: Callable[[FoldedWiring, int], Hashable],
) -> Iterable[tuple[list[int], list[int]]]:
    """The old and the new elements that have no partner yet, sorted into heaps by a key."""
    heaps: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, (network, taken) in enumerate(((old, set(pairs)), (new, set(pairs.values())))):
        for index in network.ends:
            if index not in taken:
                heaps[key(network, index)][side].append(index)
    return heaps.values()


def _pair_within_circuits(old: FoldedWiring, new: FoldedWiring, pairs: dict[int, int]) -> None:
    circuits: Classes[str] = Classes()
    for component in (*old.components, *new.components):
        for load in component.loads[1:]:
            circuits.join(component.loads[0], load)

    def heap(network: FoldedWiring, index: int) -> Hashable:
        loads = network.component_of[index].loads
        return circuits.find(loads[0]) if loads else None, network.label(index)

    for before, after in _unpaired(old, new, pairs, heap):
        if 1 < len(before) * len(after) <= _MOST_CANDIDATES:
            pairs.update(_likest(old, new, before, after))
        else:
            pairs.update(zip(before, after, strict=False))


def _likest(
    old: FoldedWiring, new: FoldedWiring, before: list[int], after: list[int]
) -> Iterator[tuple[int, int]]:
    company = cache(_company)

    def likeness(pair: tuple[int, int]) -> tuple[bool, bool, float]:
        was, now = pair
        first, second = company(old, was), company(new, now)
        return (
            not set(old.component_of[was].loads).isdisjoint(new.component_of[now].loads),
            old.group_number(was) == new.group_number(now),
            (first & second).total() / max(1, (first | second).total()),
        )

    free_old, free_new = set(before), set(after)
    for was, now in sorted(((a, b) for a in before for b in after), key=likeness, reverse=True):
        if was in free_old and now in free_new:
            free_old.remove(was)
            free_new.remove(now)
            yield was, now


def _company(network: FoldedWiring, index: int) -> Counter[Hashable]:
    """What stands in series and in parallel with an element, and what its branch meets."""
    company: Counter[Hashable] = Counter()
    leaf = group = network.leaves[index]
    while parent := group.parent:
        for member in parent.members:
            if member is not group:
                labels = [network.label(each) for each in member.indices()]
                company.update((parent.kind, label) for label in labels)
                if group is leaf:
                    company.update(("beside", parent.kind, label) for label in labels)
        group = parent
    for end in group.ends:
        if end in network.poles:
            company[end] += 1
        else:
            company.update(network.label(each) for each in network.at[end])
    return company


def _pair_across_circuits(old: FoldedWiring, new: FoldedWiring, pairs: dict[int, int]) -> None:
    """A contact that leaves one circuit as its like enters another has moved there."""
    old_loads = {load for component in old.components for load in component.loads}
    lasting = old_loads & {load for component in new.components for load in component.loads}

    def lasts(network: FoldedWiring, index: int) -> bool:
        loads = network.component_of[index].loads
        return not loads or not lasting.isdisjoint(loads)

    def heap(network: FoldedWiring, index: int) -> Hashable:
        return network.label(index), network.group_number(index)

    for before, after in _unpaired(old, new, pairs, heap):
        if len(before) == len(after) == 1 and lasts(old, before[0]) and lasts(new, after[0]):
            pairs[before[0]] = after[0]
