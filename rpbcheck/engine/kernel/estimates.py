"""Finds which relays are driven, in the wiring for which the model has only bounds.

Such a piece of wiring has too many combinations of contacts to solve them all, but they connect its
loads in only a few ways. So the closed contacts are merged, and the loads that lead nowhere are
removed. An oracle is asked once for each network that remains, and the answer is kept by its hash
code. A wrong answer would only give a run that the checker rejects.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import IndexedSet, Rows, to_list
from rpbcheck.engine.kernel.primitives import Ints, mix
from rpbcheck.engine.kernel.system import System


class Estimates:
    is_driven: Ints
    """Each step of an unsolved relay has 1 here while its coil drives it."""
    revised: Ints
    """The latest `update` changed the entries of these steps."""
    _system: System
    _oracle: object
    _pieces_of: Rows
    _outdated: IndexedSet
    _codes: Ints
    _answers: dict[int, Ints]
    _root: Ints
    _degree: Ints
    _loads: Ints
    """Each load that may carry current has its number here, and the two points that it joins."""

    def __init__(self, system: System, oracle: object, answers: dict[int, Ints]) -> None:
        """The oracle maps the true position literals to the steps that the coils drive.

        Its answers are kept in `answers`, which models with the same pieces can share.
        """
        self._system, self._oracle = system, oracle
        self.is_driven, self.revised = Ints(system.steps), Ints()
        pieces = system.piece_points.size
        self._outdated, self._codes, self._answers = IndexedSet(pieces), Ints(pieces, -1), answers
        self._root, self._degree, self._loads = Ints(), Ints(), Ints()
        pieces_of: list[list[int]] = [[] for _ in range(system.nodes)]
        for piece in range(pieces):
            self._outdated.add(piece)
            self._root.reserve(system.piece_points.at[piece])
            self._degree.reserve(system.piece_points.at[piece])
            for node in system.piece_nodes.row(piece):
                pieces_of[node].append(piece)
        self._pieces_of = Rows(pieces_of)

    def update(self, changed: Ints, value: Ints) -> None:
        self.revised.size = 0
        if not self._codes.size:
            return
        for node in changed.each():
            for piece in self._pieces_of.row(node):
                self._outdated.add(piece)
        for piece in self._outdated.members.each():
            self._merge_contacts(piece, value)
            self._list_loads(piece, value)
            self._remove_dead_ends()
            code = self._hash_code(piece)
            if code != self._codes.at[piece]:
                self._codes.at[piece] = code
                self._revise(piece, self._answer(code, value))
        self._outdated.clear()

    def _merge_contacts(self, piece: int, value: Ints) -> None:
        """Gives each point the lowest point that closed contacts join it to (union-find)."""
        system, root, links = self._system, self._root.at, self._system.piece_switches
        points = system.piece_points.at[piece]
        for point in range(points):
            root[point], self._degree.at[point] = point, 0
        for index in range(links.start.at[piece], links.start.at[piece + 1], 3):
            if value.at[links.items.at[index + 2]]:
                one, other = links.items.at[index], links.items.at[index + 1]
                while root[one] != one:
                    one = root[one]
                while root[other] != other:
                    other = root[other]
                root[max(one, other)] = min(one, other)
        for point in range(points):
            root[point] = root[root[point]]
        system.effort.work += 60 + 4 * points

    def _list_loads(self, piece: int, value: Ints) -> None:
        root, links = self._root.at, self._system.piece_loads
        self._loads.size = 0
        for index in range(links.start.at[piece], links.start.at[piece + 1], 3):
            one, other = root[links.items.at[index]], root[links.items.at[index + 1]]
            if one != other and value.at[links.items.at[index + 2]]:
                self._loads.push(index)
                self._loads.push(one)
                self._loads.push(other)
                self._degree.at[one] += 1
                self._degree.at[other] += 1

    def _remove_dead_ends(self) -> None:
        loads, degree, before = self._loads, self._degree.at, -1
        while loads.size != before:
            before, kept = loads.size, 0
            self._system.effort.work += 2 * before
            for index in range(0, before, 3):
                one, other = loads.at[index + 1], loads.at[index + 2]
                if degree[one] == 1 or degree[other] == 1:
                    degree[one] -= 1
                    degree[other] -= 1
                else:
                    loads.at[kept], loads.at[kept + 1] = loads.at[index], one
                    loads.at[kept + 2] = other
                    kept += 3
            loads.size = kept

    def _hash_code(self, piece: int) -> int:
        """Each point is named by the first load that reaches it, whatever else is joined to it."""
        loads, names, code = self._loads, self._root.at, mix(1, piece)
        for index in range(loads.size - 3, -1, -3):
            names[loads.at[index + 1]], names[loads.at[index + 2]] = index + 1, index + 2
        for index in range(0, loads.size, 3):
            code = mix(mix(code, loads.at[index]), names[loads.at[index + 1]])
            code = mix(code, names[loads.at[index + 2]])
        return code

    def _revise(self, piece: int, driven: Ints) -> None:
        for step in self._system.piece_steps.row(piece):
            self._system.effort.work += 3
            if self.is_driven.at[step] != driven.at[step >> 5] >> (step & 31) & 1:
                self.is_driven.at[step] ^= 1
                self.revised.push(step)

    def _answer(self, code: int, value: Ints) -> Ints:
        """Returns the driven steps as a bit set, with 32 steps in each entry."""
        system = self._system
        system.effort.work += 40
        if code not in self._answers:
            system.effort.work += tuning.KERNEL_ESTIMATE_WORK_PER_STEP * system.steps
            true = [each for each in to_list(system.positions.items) if value.at[each]]
            driven = Ints((system.steps >> 5) + 1)
            for step in self._oracle(true):  # type: ignore[operator]
                driven.at[step >> 5] |= 1 << (step & 31)
            self._answers[code] = driven
        return self._answers[code]
