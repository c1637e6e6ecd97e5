"""Lays the old wiring over the new one, to find which elements have moved and which wires differ.

The old series members are first put into the new order. Each end of a matched element then lies at
an old node and at a new node, and that pair is called a junction. Junctions that share an old node
were joined by a wire that is now cut. Junctions that share a new node are joined by a new wire. If
a junction needs both explanations, its elements are taken to have moved.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import count

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.wiring import Contact, Load, Wire
from rpbcheck.compare.outcome import Stroke
from rpbcheck.compare.wiring.matching import match, renamed_poles
from rpbcheck.compare.wiring.network import Ends, FoldedWiring, Group

Junction = tuple[str, str]
"""A junction is a pair of an old node and a new node."""


class Overlay:
    """Aligns two wirings. Throughout, `was` refers to the old circuit and `now` to the new one."""

    def __init__(self, old: Circuit, new: Circuit) -> None:
        self.pole_names = renamed_poles(old, new)
        self.old, self.new = FoldedWiring(old, self.pole_names), FoldedWiring(new)
        self.pairs = match(self.old, self.new)
        """This maps the index of each old element that is kept or moved to its new index."""
        self.old_ends: dict[int, Ends] = {}
        """This gives each old element's left and right node, with series members in the new order.
        """
        self.kept: dict[int, Ends] = {}
        """This gives the new nodes at the left and right of each old element that has not moved."""
        self._align_all(set())
        moved = self.moved
        if (preferred := {self._preferred_mover(index) for index in moved}) != moved:
            self._align_all(preferred)
            if len(self.moved) > len(moved):
                self._align_all(set())

    @property
    def moved(self) -> set[int]:
        return self.pairs.keys() - self.kept.keys()

    def _align_all(self, moved: set[int]) -> None:
        """Computes `old_ends` and `kept`, given some elements that are known to have moved."""
        pairs = {was: now for was, now in self.pairs.items() if was not in moved}
        self.old_ends, self.kept = dict(self.old.ends), {}
        counterparts = _matching_branches(self.old, self.new, pairs)
        for branch, counterpart in counterparts.items():
            self._align(branch, self._matching_end(branch, counterparts), counterpart, pairs)
        # An element that goes from one matched branch to another has moved, whatever its ends
        # touch.
        matched_branches = {*counterparts, *counterparts.values()}
        unaligned = [
            was
            for was, now in pairs.items()
            if not matched_branches >= {self.old.branch_of[was], self.new.branch_of[now]}
        ]
        if unaligned:
            around = defaultdict(set)
            for was, now in pairs.items():
                for node in self.old_ends[was]:
                    around[node].add(now)
            self.kept.update((was, self._oriented_ends(was, around)) for was in unaligned)
        while misplaced := self._misplaced():
            for index in misplaced:
                del self.kept[index]

    def _matching_end(self, branch: Group, counterparts: Mapping[Group, Group]) -> str:
        """Returns the end of an old branch that corresponds to the first end of its new
        counterpart.
        """
        counterpart = counterparts[branch]

        def similarity(was: str, now: str) -> int:
            if was in self.old.poles or now in self.new.poles:
                return was == now
            before = {counterparts.get(self.old.branch_of[index]) for index in self.old.at[was]}
            return len(
                before & {self.new.branch_of[index] for index in self.new.at[now]} - {counterpart}
            )

        straight = sum(map(similarity, branch.ends, counterpart.ends))
        return branch.ends[sum(map(similarity, reversed(branch.ends), counterpart.ends)) > straight]

    def _align(
        self, branch: Group, start: str, counterpart: Group, pairs: Mapping[int, int]
    ) -> None:
        """Rearranges an old branch between its own nodes, in the order of its new counterpart."""
        places = _places(counterpart)
        total: dict[Group, tuple[float, int]] = {}
        for group in reversed(branch.walk()):
            if group.kind != "element":
                sums, counts = zip(*(total[member] for member in group.members), strict=True)
                total[group] = (sum(sums), sum(counts))
            elif place := places.get(pairs.get(group.index, -1)):
                total[group] = (place[0], 1)
            else:
                total[group] = (0, 0)
        pending = [(branch, start, (start, branch.far_end(start)))]
        while pending:
            group, entry, ends = pending.pop()
            members = list(group.members_from(entry))
            if group.kind == "series":
                nodes = [ends[0], *(node for _, node in members[1:]), ends[1]]
                placed = [member for member in members if total[member[0]][1]]
                ordered = iter(sorted(placed, key=lambda m: total[m[0]][0] / total[m[0]][1]))
                for slot, member in enumerate(members):
                    chosen = next(ordered) if total[member[0]][1] else member
                    pending.append((*chosen, (nodes[slot], nodes[slot + 1])))
            elif group.kind == "parallel":
                pending += [(*member, ends) for member in members]
            else:
                turned = entry != group.ends[0]
                self.old_ends[group.index] = _turned(ends, turned)
                if total[group][1]:
                    self.kept[group.index] = _turned(places[pairs[group.index]][1], turned)

    def _oriented_ends(self, was: int, around: Mapping[str, set[int]]) -> Ends:
        """Returns an element's new nodes in the order of its old ones, judged by its neighbours."""

        def similarity(before: str, after: str) -> int:
            if before in self.old.poles and after in self.new.poles:
                return 2 * (before == after)
            return len(around[before].intersection(self.new.at[after])) - 1

        ends = self.new.ends[self.pairs[was]]
        straight = sum(map(similarity, self.old_ends[was], ends))
        return _turned(ends, sum(map(similarity, self.old_ends[was], reversed(ends))) > straight)

    def _junctions(self) -> dict[Junction, list[int]]:
        """Returns the kept elements at each junction."""
        junctions: dict[Junction, list[int]] = {
            (pole, pole): [] for pole in sorted(self.old.poles & self.new.poles)
        }
        for index, ends in self.kept.items():
            for junction in zip(self.old_ends[index], ends, strict=True):
                junctions.setdefault(junction, []).append(index)
        return junctions

    def _gaps(self) -> tuple[Classes[str], Classes[str]]:
        """Groups the nodes of each circuit that only added, removed or moved series members
        separate.
        """
        return (
            self.old.with_gaps_closed(set(self.kept), self.old_ends),
            self.new.with_gaps_closed({self.pairs[was] for was in self.kept}, self.new.ends),
        )

    def _misplaced(self) -> set[int]:
        """Returns, for each component, the fewest elements that have left one node for another."""
        old_gaps, new_gaps = self._gaps()
        junctions: dict[Junction, list[int]] = defaultdict(list)
        for (was, now), indices in self._junctions().items():
            junctions[old_gaps.find(was), new_gaps.find(now)] += indices
        old_count = Counter(was for was, _ in junctions)
        new_count = Counter(now for _, now in junctions)
        suspects = [
            indices
            for (was, now), indices in junctions.items()
            if old_count[was] > 1 and new_count[now] > 1
            if was not in self.old.poles or now not in self.new.poles
        ]
        blame = Counter(index for indices in suspects for index in indices)

        def cost(indices: list[int]) -> tuple[bool, int, int]:
            has_load = any(isinstance(self.old.circuit.wiring[at], Load) for at in indices)
            return has_load, len(indices), -sum(blame[at] for at in indices)

        chosen = {}
        for indices in sorted(suspects, key=cost, reverse=True):
            chosen[self.old.component_of[indices[0]]] = indices
        return {index for indices in chosen.values() for index in indices}

    def _preferred_mover(self, was: int) -> int:
        """Returns the element that an engineer would say has moved: the given one, or another.

        If A now shunts one contact more or one fewer, either A or that contact can be said to have
        moved. An engineer names the contact, unless A is the relay's own stick contact and no fault
        acts on the other.
        """
        before = {self.pairs.get(at) for at in self.old.shunted_by(self.old.leaves[was])}
        after = set(self.new.shunted_by(self.new.leaves[self.pairs[was]]))
        others = [at for at, now in self.pairs.items() if (now in before) != (now in after)]
        if not before & after or len(others) != 1:
            return was
        element, other = (self.old.circuit.wiring[at] for at in (was, others[0]))
        sticks = isinstance(element, Contact) and element.part in self.old.component_of[was].loads
        faults = self.old.circuit.faults.values()
        faulty = any(others[0] in (*fault.opens, *fault.closes) for fault in faults)
        return others[0] if isinstance(other, Contact) and (faulty or not sticks) else was

    @cached_property
    def turned(self) -> set[int]:
        """The old loads that keep their place but are reversed, where the direction matters.

        It matters for diodes, charged capacitors, biased and polar relays, and for one winding
        relative to the other.
        """

        def dead(was: int, now: int) -> bool:
            return self.old.is_dangling(was) and self.new.is_dangling(now)

        new = self.new.circuit
        windings: dict[str, dict[int, bool]] = defaultdict(dict)
        for was, ends in self.kept.items():
            now = self.pairs[was]
            before, after = self.old.circuit.wiring[was], new.wiring[now]
            if isinstance(before, Load) and isinstance(after, Load) and not dead(was, now):
                windings[after.name][was] = ends[before.turned] != self.new.node(after.ends[0])
        directed = {name for name, relay in new.relays.items() if relay.biased or relay.has_polar}
        directed |= {
            name
            for name, device in new.devices.items()
            if device.kind == "diode" or device.starts_volts
        }
        return {
            was
            for name, turned in windings.items()
            for was in turned
            if turned[was] and (name in directed or not all(turned.values()))
        }

    @cached_property
    def junctions(self) -> dict[Junction, list[int]]:
        """The kept elements at each junction, with poles first and then the busiest junctions.

        In `sheet`, the first junction of a new node gets that node's name.
        """
        junctions = self._junctions()

        def rank(junction: Junction) -> tuple[bool, int]:
            was, now = junction
            return was != now or was not in self.new.poles, -len(junctions[junction])

        return {junction: junctions[junction] for junction in sorted(junctions, key=rank)}

    @cached_property
    def sheet(self) -> tuple[tuple[Stroke, ...], dict[str, str]]:
        """Both circuits as one network, and the node of that network for each old node."""
        spare = (f"#s{number}" for number in count())
        names: dict[Junction, str] = {}
        old_names = {pole: pole for pole in self.old.poles - self.new.poles}
        named = set()
        strokes = []
        for was, now in self.junctions:
            name = names[was, now] = next(spare) if now in named else now
            if now in named:
                strokes.append(Stroke(Wire(left=now, right=name), "added"))
            named.add(now)
            if old_names.setdefault(was, name) != name:
                strokes.append(Stroke(Wire(left=old_names[was], right=name), "removed"))
        for node in self.old.at:
            if node not in old_names:
                old_names[node] = next(spare)
        return (*self._element_strokes(names, old_names), *strokes), old_names

    def _anchors(self, names: dict[Junction, str]) -> tuple[dict[str, str], dict[str, str]]:
        """Returns where to attach removed and inserted series members, for old and for new nodes.

        Each is then drawn beside the bare wire that takes its place in the other circuit.
        """
        old_gaps, new_gaps = self._gaps()
        cut_out = Counter((old_gaps.find(was), now) for was, now in names)
        cut_in = Counter((was, new_gaps.find(now)) for was, now in names)
        old_anchors, new_anchors = {}, {}
        for (was, now), name in reversed(names.items()):
            if cut_out[old_gaps.find(was), now] > 1 and was not in self.old.poles:
                old_anchors[was] = name
            if cut_in[was, new_gaps.find(now)] > 1 and now not in self.new.poles:
                new_anchors[now] = name
        return old_anchors, new_anchors

    def _element_strokes(
        self, names: dict[Junction, str], old_names: Mapping[str, str]
    ) -> Iterator[Stroke]:
        old_anchors, new_anchors = self._anchors(names)
        old_names = {**old_names, **old_anchors}
        kept_as = {self.pairs[was]: was for was in self.kept if was not in self.turned}
        for now, (left, right) in self.new.ends.items():
            was = kept_as.get(now)
            if was is not None:
                ends = [
                    names[junction]
                    for junction in zip(self.old_ends[was], self.kept[was], strict=True)
                ]
                left, right = ends if self.kept[was][0] == left else reversed(ends)
            else:
                left, right = new_anchors.get(left, left), new_anchors.get(right, right)
            element = replace(self.new.circuit.wiring[now], left=left, right=right)
            yield Stroke(element, "added" if was is None else "kept", was, now)
        for was, ends_before in self.old_ends.items():
            if was not in self.kept or was in self.turned:
                left, right = (old_names[node] for node in ends_before)
                element = replace(self.old.circuit.wiring[was], left=left, right=right)
                yield Stroke(element, "removed", was)

    def matching_new_node(self, point: str, preferred: set[str]) -> str | None:
        """Returns the new node that touches most of the elements that an old point touched.

        A tie goes to the node of the same name, and then to one of the `preferred` points.
        """
        node = self.old.node(point)
        if node in self.old.poles:
            return node if node in self.new.poles else None
        met = [self.pairs[was] for was in self.old.at[node] if was in self.pairs]
        votes = Counter(end for now in met for end in self.new.ends[now])
        if not votes:
            return point if self.new.at.get(self.new.node(point)) else None
        preferred_nodes = {self.new.node(written) for written in preferred} - self.new.poles
        return max(
            votes, key=lambda end: (votes[end], end == self.new.node(point), end in preferred_nodes)
        )


def _turned(ends: Ends, turn: bool) -> Ends:
    return (ends[1], ends[0]) if turn else ends


def _matching_branches(
    old: FoldedWiring, new: FoldedWiring, pairs: Mapping[int, int]
) -> dict[Group, Group]:
    """Maps each old branch to the new branch that it has become, unless it was split or merged."""
    shared = Counter((old.branch_of[was], new.branch_of[now]) for was, now in pairs.items())
    counterparts: dict[Group, Group] = {}
    taken = set()
    for (branch, counterpart), _ in shared.most_common():
        if branch not in counterparts and counterpart not in taken:
            counterparts[branch] = counterpart
            taken.add(counterpart)
    sizes = [
        {
            branch: len(component.branches)
            for component in network.components
            for branch in component.branches
        }
        for network in (old, new)
    ]
    partners = Counter(branch for pair in shared for branch in pair)
    return {
        branch: counterpart
        for branch, counterpart in counterparts.items()
        if sizes[0][branch] == sizes[1][counterpart]
        or partners[branch] == partners[counterpart] == 1
    }


def _places(branch: Group) -> dict[int, tuple[float, Ends]]:
    """Returns how far along a branch each element lies, with its two nodes in that direction."""
    length: dict[Group, int] = {}
    for group in reversed(branch.walk()):
        lengths = [length[member] for member in group.members] or [1]
        length[group] = sum(lengths) if group.kind == "series" else max(lengths)
    places = {}
    pending = [(branch, branch.ends[0], 0.0)]
    while pending:
        group, entry, offset = pending.pop()
        if group.kind == "element":
            places[group.index] = (offset, (entry, group.far_end(entry)))
        for member, node in group.members_from(entry):
            if group.kind == "series":
                pending.append((member, node, offset))
                offset += length[member]
            else:
                pending.append((member, node, offset + (length[group] - length[member]) / 2))
    return places
