"""The candidate lemmas, and the graph of which lemma's proof depends on which.

A lemma is inductive if no step enters its cube. A step is closed once the solver has shown that it
does not enter, and is open until then. The lemmas and premises in that unsatisfiable core are the
step's support. If a lemma is dropped, the steps that it supported are open again.

A goal is treated as a lemma without a cube, whose one open question is whether any state meets it.
The needed lemmas are those that support the goal, directly or indirectly. When none of them has an
open step, they are an inductive invariant that excludes the goal.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import StampSet, add_once, contains, to_list
from rpbcheck.engine.kernel.clauses import DELETED
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import HIDDEN_MOVE, System
from rpbcheck.engine.kernel.transition import Transition

SPARE: Final = 1
NEEDED: Final = 2
"""These are the solver's two frames. A query in SPARE sees all lemmas, and a query in NEEDED sees
only those that currently support something.
"""


class Lemma:
    index: int
    cube: Ints
    goal: int
    """This is the goal's literal if the lemma stands for a goal, and otherwise -1."""
    clause: int
    is_dropped: bool
    open_steps: Ints
    support: Ints
    """This holds pairs of a closed step and the tag of a lemma or premise that supports it."""
    checked: int
    """The samples before this number are known not to meet the cube."""
    stronger: int
    """This is the index of a lemma that subsumes this one, or -1."""

    def __init__(self, index: int, cube: Ints, goal: int, steps: Ints) -> None:
        self.index, self.cube, self.goal, self.open_steps = index, cube, goal, steps
        self.support, self.checked = Ints(), 0
        self.clause, self.is_dropped, self.stronger = -1, False, -1


class Lemmas:
    system: System
    samples: Samples
    transition: Transition
    needed: Ints
    """The latest `find_needed` found these lemmas, in order of their distance from the goal."""
    _all: list[Lemma]
    """The abstraction's goals come first in this list."""
    _signatures: Ints
    _is_needed: StampSet

    def __init__(self, samples: Samples) -> None:
        self.system, self.samples = samples.system, samples
        self.transition = Transition(samples.abstraction)
        self.needed, self._all, self._signatures, self._is_needed = Ints(), [], Ints(), StampSet(0)
        for goal in samples.abstraction.goals.each():
            self._append(Lemma(len(self._all), Ints(), goal, Ints(1, HIDDEN_MOVE)))

    @exported
    def suggest(self, facts: list[int]) -> None:
        """Adds a lemma from elsewhere, unless a sample refutes it or it cannot be expressed."""
        cube = Ints()
        for fact in facts:
            self.system.add_fact(cube, fact)
        if self.samples.abstraction.can_express(cube) and self.samples.find(cube, 0) < 0:
            self.add(cube, SPARE)

    @exported
    def cubes(self, only_needed: bool) -> list[list[int]]:
        """Returns the cubes of all current lemmas, or only of those that the goal needs."""
        found = []
        for index in range(len(self._all)):
            lemma = self.get(index)
            is_live: bool = lemma.goal < 0 and lemma.stronger < 0 and not lemma.is_dropped
            if is_live and (self._is_needed.has(index) or not only_needed):
                found.append(to_list(lemma.cube))
        return found

    @exported
    def premises(self) -> set[int]:
        """Returns the premises that support the needed lemmas."""
        is_used = Ints(self.system.premises)
        for index in self.needed.each():
            lemma = self.get(index)
            if lemma.stronger >= 0:
                continue
            for offset in range(1, lemma.support.size, 2):
                if lemma.support.at[offset] < is_used.size:
                    is_used.at[lemma.support.at[offset]] = 1
        return {premise for premise in range(is_used.size) if is_used.at[premise]}

    def get(self, index: int) -> Lemma:
        return self._all[index]

    def add(self, cube: Ints, frame: int) -> int:
        """Adds a lemma and returns its index. No sample may meet its cube."""
        index = len(self._all)
        self.system.effort.work += 400
        if tuning.KERNEL_LEMMA_SUBSUMPTION:
            self._mark_subsumed(cube, index)
        lemma = Lemma(index, cube, -1, self.transition.steps_into(cube))
        lemma.checked = self.samples.count
        lemma.clause = self.transition.exclude(cube, index, frame)
        self._append(lemma)
        return index

    def _mark_subsumed(self, cube: Ints, index: int) -> None:
        system, signature = self.system, self.system.signature(cube)
        system.effort.work += index // 2
        for other in range(index):
            if not signature & ~self._signatures.at[other]:
                weaker = self.get(other)
                if weaker.goal < 0 and weaker.stronger < 0 and system.subsumes(cube, weaker.cube):
                    weaker.stronger = index

    def drop(self, lemma: Lemma) -> None:
        lemma.is_dropped = True
        self.transition.solver.move_to(lemma.clause, DELETED)

    def is_refuted(self, lemma: Lemma) -> bool:
        """Drops a lemma if a new sample meets its cube. Returns whether it has been dropped."""
        if lemma.goal < 0 and not lemma.is_dropped and lemma.checked < self.samples.count:
            if self.samples.find(lemma.cube, lemma.checked) >= 0:
                self.drop(lemma)
                self.system.effort.refuted += 1
            lemma.checked = self.samples.count
        return lemma.is_dropped

    def is_entered(self, lemma: Lemma, step: int, frame: int) -> bool:
        """Returns whether a step enters a lemma's cube. If so, the solver holds the counterexample
        to induction.
        """
        if lemma.goal < 0:
            return self.transition.enters(lemma.cube, step, frame)
        self.transition.encode_goal(lemma.goal)
        return self.transition.solver.solve(frame)

    def close(self, lemma: Lemma, step: int) -> None:
        """Records the support of a step, just after the solver has shown that it does not enter."""
        transition = self.transition
        for tag in transition.solver.used.each():
            lemma.support.push(step)
            lemma.support.push(tag)
            if tag >= transition.first_lemma_tag:
                transition.solver.move_to(self.get(tag - transition.first_lemma_tag).clause, NEEDED)

    def forget_support(self, lemma: Lemma, steps: Ints) -> None:
        support, kept = lemma.support, 0
        for index in range(0, support.size, 2):
            if not contains(steps, support.at[index]):
                support.at[kept], support.at[kept + 1] = support.at[index], support.at[index + 1]
                kept += 2
        support.size = kept

    def find_needed(self, goal: int, pending: Ints) -> None:
        """Finds the lemmas that a goal needs.

        Those with open steps are put in `pending`, with the nearest to the goal last.
        """
        solver, needed = self.transition.solver, self.needed
        for index in needed.each():
            if not self.get(index).is_dropped:
                solver.move_to(self.get(index).clause, SPARE)
        needed.size = pending.size = offset = 0
        self._is_needed.clear()
        self._mark_needed(goal)
        while offset < needed.size:
            lemma = self.get(needed.at[offset])
            offset += 1
            solver.move_to(lemma.clause, NEEDED)
            if lemma.stronger >= 0 and self.is_refuted(self.get(lemma.stronger)):
                lemma.stronger = -1
            if lemma.stronger >= 0:
                self._mark_needed(lemma.stronger)
            else:
                self._need_support(lemma)
        while offset:
            offset -= 1
            lemma = self.get(needed.at[offset])
            if lemma.open_steps.size and lemma.stronger < 0:
                pending.push(lemma.index)

    def _append(self, lemma: Lemma) -> None:
        self._all.append(lemma)
        self._signatures.push(self.system.signature(lemma.cube))
        self._is_needed.stamps.push(0)

    def _mark_needed(self, index: int) -> None:
        if self._is_needed.add(index):
            self.needed.push(index)

    def _need_support(self, lemma: Lemma) -> None:
        """Reopens the steps that lost a supporting lemma, and marks the other support as needed."""
        support, first_tag = lemma.support, self.transition.first_lemma_tag
        self.system.effort.work += 60 + 3 * support.size
        still_open = lemma.open_steps.size
        for offset in range(0, support.size, 2):
            index = support.at[offset + 1] - first_tag
            if index >= 0 and not self._is_needed.has(index) and self.is_refuted(self.get(index)):
                add_once(lemma.open_steps, support.at[offset])
        if lemma.open_steps.size > still_open:
            self.forget_support(lemma, lemma.open_steps)
        for offset in range(1, support.size, 2):
            if support.at[offset] >= first_tag:
                self._mark_needed(support.at[offset] - first_tag)
