"""Puts the wiring into a form that does not depend on how it was written.

Points that are joined by bare wires become one node. The poles cut the network into components, and
series-parallel reduction folds each component into a branch, which is a tree of groups. A component
that cannot be reduced in full, such as a bridge, keeps several branches.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from rpbcheck.check.positions import common_position
from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import Classes, connected
from rpbcheck.circuit.series_parallel import series_parallel
from rpbcheck.circuit.wiring import Contact, Element, Fuse, Load, Wire

Ends = tuple[str, str]


def label_of(circuit: Circuit, element: Element) -> tuple[Hashable, ...]:
    """Returns what an element is, ignoring its place, its direction and its contact group."""
    if isinstance(element, Contact):
        position = common_position(circuit, element.part, element.position)
        return ("contact", element.part, position, element.negated)
    if isinstance(element, Load):
        return ("load", element.name, element.winding)
    return ("fuse", element.name) if isinstance(element, Fuse) else ("wire",)


@dataclass(eq=False, slots=True)
class Group:
    """A single element, or several members in series or in parallel between two nodes.

    Series members run from `ends[0]` to `ends[1]`. A single element has its `index` in the wiring.
    """

    kind: Literal["element", "series", "parallel"]
    ends: Ends
    members: list["Group"] = field(default_factory=list)
    index: int = -1
    parent: "Group | None" = None
    has_load: bool = False

    def walk(self) -> list["Group"]:
        """Returns this group and all the groups in it, each before its members."""
        found, pending = [], [self]
        while pending:
            found.append(group := pending.pop())
            pending.extend(reversed(group.members))
        return found

    def indices(self) -> list[int]:
        return [group.index for group in self.walk() if group.kind == "element"]

    def far_end(self, near: str) -> str:
        return self.ends[near == self.ends[0]]

    def members_from(self, start: str) -> Iterator[tuple["Group", str]]:
        """Yields the members in the order in which a current from `start` meets them.

        Each comes with the node at which the current enters it.
        """
        backwards = self.kind == "series" and start != self.ends[0]
        for member in reversed(self.members) if backwards else self.members:
            yield member, start
            if self.kind == "series":
                start = member.far_end(start)


@dataclass(eq=False, slots=True)
class Component:
    """A set of elements that are connected to each other without passing through a pole."""

    indices: list[int]
    branches: list[Group]
    loads: tuple[str, ...]

    def largest_without(self, indices: set[int]) -> list[Group]:
        """Returns the largest groups that contain none of the given elements."""
        if indices.issuperset(self.indices):
            return []
        groups = [group for branch in self.branches for group in branch.walk()]
        without: set[Group] = set()
        for group in reversed(groups):
            if group.index not in indices and without.issuperset(group.members):
                without.add(group)
        return [group for group in groups if group in without and group.parent not in without]


class FoldedWiring:
    def __init__(self, circuit: Circuit, pole_names: Mapping[str, str] | None = None) -> None:
        """`pole_names` renames poles, so that they can be compared with those of another
        circuit.
        """
        self.circuit = circuit
        renamed = {pole: (pole_names or {}).get(pole, pole) for pole in poles_of(circuit)}
        self.poles = set(renamed.values())
        self._nodes = _wired_together(circuit, renamed)
        self.ends: dict[int, Ends] = {}
        """This gives the two nodes of each element by its index. Wires inside a node are left out.
        """
        self.at: dict[str, list[int]] = defaultdict(list)
        """This lists the elements that meet at each node."""
        for index, element in enumerate(circuit.wiring):
            left, right = self.node(element.left), self.node(element.right)
            if left != right or not isinstance(element, Wire):
                self.ends[index] = (left, right)
                self.at[left].append(index)
                self.at[right].append(index)
        self.leaves = {at: Group("element", ends, index=at) for at, ends in self.ends.items()}
        self.components = [self._component(indices) for indices in connected(self.ends, self.poles)]
        self.component_of = {
            at: component for component in self.components for at in component.indices
        }
        self.branch_of = {
            index: branch
            for component in self.components
            for branch in component.branches
            for index in branch.indices()
        }

    def node(self, written: str) -> str:
        return self._nodes.get(written, written)

    def label(self, index: int) -> tuple[Hashable, ...]:
        return label_of(self.circuit, self.circuit.wiring[index])

    def group_number(self, index: int) -> int | None:
        element = self.circuit.wiring[index]
        return element.group if isinstance(element, Contact) else None

    def shunted_by(self, group: Group) -> list[int]:
        """Returns the elements that are directly in parallel with a group."""
        if group.parent is None or group.parent.kind != "parallel":
            return []
        return [
            at for member in group.parent.members if member is not group for at in member.indices()
        ]

    def is_dangling(self, index: int) -> bool:
        """Tells whether the element's branch is a dead end or a loop, so that no current passes."""
        branch = self.branch_of[index]
        return branch.ends[0] == branch.ends[1] or any(
            end not in self.poles and all(self.branch_of[at] is branch for at in self.at[end])
            for end in branch.ends
        )

    def with_gaps_closed(self, kept: set[int], ends: Mapping[int, Ends]) -> Classes[str]:
        """Groups the nodes that would merge if series members with no `kept` element were wires."""
        nodes: Classes[str] = Classes()
        for component in self.components:
            for group in component.largest_without(kept):
                if group.parent and group.parent.kind == "series":
                    for index in group.indices():
                        found = map(nodes.find, ends[index])
                        nodes.join(*sorted(found, key=self.poles.__contains__, reverse=True))
        return nodes

    def loads_near(self, index: int) -> tuple[str, ...]:
        """Returns the loads of the smallest series group around an element that has a load.

        A load returns itself. If there is no such group, these are the loads of the whole
        component.
        """
        group: Group | None = self.leaves[index]
        while group:
            if group.kind != "parallel" and group.has_load:
                return self._loads(group.indices())
            group = group.parent
        return self.component_of[index].loads

    def _loads(self, indices: Iterable[int]) -> tuple[str, ...]:
        elements = (self.circuit.wiring[index] for index in sorted(indices))
        return tuple(
            dict.fromkeys(element.name for element in elements if isinstance(element, Load))
        )

    def _component(self, indices: list[int]) -> Component:
        wiring = self.circuit.wiring
        branches = _fold([self.leaves[index] for index in indices], self.poles)
        for branch in branches:
            for group in reversed(branch.walk()):
                group.has_load = not group.members and isinstance(wiring[group.index], Load)
                for member in group.members:
                    member.parent = group
                    group.has_load |= member.has_load
        return Component(indices, branches, self._loads(indices))


def _wired_together(circuit: Circuit, poles: Mapping[str, str]) -> dict[str, str]:
    """Maps each point that a wire touches to its node.

    Two poles never merge, so a wire between them remains an element.
    """
    classes: Classes[str] = Classes()
    wires = [
        (element.left, element.right) for element in circuit.wiring if isinstance(element, Wire)
    ]
    for left, right in wires:
        if left not in poles and right not in poles:
            classes.join(left, right)
    reached = defaultdict(set)
    for left, right in wires:
        for pole, point in ((left, right), (right, left)):
            if pole in poles and point not in poles:
                reached[classes.find(point)].add(poles[pole])
    nodes = {}
    for point in {point for wire in wires for point in wire}:
        node = classes.find(point)
        nodes[point] = min(reached[node]) if len(reached[node]) == 1 else node
    return nodes | dict(poles)


def _fold(leaves: list[Group], poles: set[str]) -> list[Group]:
    """Joins groups in parallel and in series until no more can be joined."""
    loops = [leaf for leaf in leaves if leaf.ends[0] == leaf.ends[1]]
    folded = series_parallel(
        ((*leaf.ends, leaf) for leaf in leaves if leaf.ends[0] != leaf.ends[1]),
        poles.union(loop.ends[0] for loop in loops),
        in_series=_in_series,
        in_parallel=_in_parallel,
    )
    return [*(group for _, _, group in folded), *loops]


def _in_parallel(first: Group, second: Group) -> Group:
    if first.kind != "parallel":
        first = Group("parallel", first.ends, [first])
    first.members += second.members if second.kind == "parallel" else [second]
    return first


def _in_series(first: Group, node: str, second: Group) -> Group:
    # The longer group is extended in place, so that a long chain is not copied again and again.
    if _length(second) > _length(first):
        first, second = second, first
    if first.kind != "series":
        first = Group("series", first.ends, [first])
    more = (
        [member for member, _ in second.members_from(node)] if second.kind == "series" else [second]
    )
    if first.ends[1] == node:
        first.members += more
        first.ends = (first.ends[0], second.far_end(node))
    else:
        first.members[:0] = reversed(more)
        first.ends = (second.far_end(node), first.ends[1])
    return first


def _length(group: Group) -> tuple[bool, int]:
    return group.kind == "series", len(group.members)
