"""IC3 over Boolean facts and clock differences.

Frame k holds lemmas true of every state within k steps of the start. `_block` works off the
obligations, cubes that lead to the goal; `_generalize` turns a blocked one into a lemma;
`_propagate` moves lemmas on. When a frame is left empty, the later ones are an invariant.
"""

import heapq
from collections import Counter
from collections.abc import Iterable
from itertools import count

from rpbcheck.engine.encoding import ELSEWHERE, Encoding, Vocabulary
from rpbcheck.engine.evidence import Cube, Fact, Gap, holds_at_start, includes_start
from rpbcheck.engine.preimage import Link, goal_link, link_before
from rpbcheck.engine.sat import Term
from rpbcheck.engine.scope import Scope
from rpbcheck.logic.gates import Lit


class IC3:
    def __init__(self, vocabulary: Vocabulary, scope: Scope, goal: Lit) -> None:
        self._vocabulary = vocabulary
        self._goal = goal
        self._frames: list[set[Cube]] = [set(), set()]
        self._activity: Counter[Fact] = Counter()
        self._order = count()
        self._obligations: list[tuple[int, int, Link]] = []
        self._switches: list[Term] = []
        self._load(scope)

    def widen(self, scope: Scope) -> None:
        """Go on in a larger scope, where every lemma still holds."""
        self._obligations.clear()
        if scope.clocks and not self._encoding.timed:
            self._encoding.solver.close()
            self._load(scope)
        else:
            known = set(self._encoding.start_facts())
            self._encoding.extend(scope)
            self._start_at(set(self._encoding.start_facts()) - known)

    def close(self) -> None:
        self._encoding.solver.close()

    def step(self) -> Link | list[Cube] | None:
        """A little work. It ends in a chain from the start to the goal, or the cubes excluded."""
        if self._obligations:
            return self._block()
        encoding, top = self._encoding, len(self._frames) - 1
        if encoding.solver.satisfiable([self._switches[top], encoding.at(self._goal)]):
            return self._oblige(top, goal_link(encoding, self._goal))
        self._frames.append(set())
        self._add_switch()
        return self._propagate()

    def _load(self, scope: Scope) -> None:
        self._encoding = Encoding(self._vocabulary, scope)
        self._switches.clear()
        for level, frame in enumerate(self._frames):
            self._add_switch()
            for cube in frame:
                self._assert(level, self._vocabulary.outside(cube))
        self._start_at(self._encoding.start_facts())

    def _start_at(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            self._assert(0, [self._vocabulary.fact(fact)])

    def _add_switch(self) -> None:
        self._switches.append(self._vocabulary.context.boolean())
        if len(self._switches) > 1:
            self._assert(len(self._switches) - 2, [self._switches[-1]])

    def _assert(self, level: int, clause: list[Term]) -> None:
        off = self._vocabulary.context.negation(self._switches[level])
        self._encoding.solver.add(off, *clause)

    def _oblige(self, level: int, link: Link) -> Link | None:
        if includes_start(link.cube):
            return link
        heapq.heappush(self._obligations, (level, -next(self._order), link))
        return None

    def _block(self) -> Link | None:
        level, _, link = self._obligations[0]
        blocked_at = self._blocked_at(link.cube, level)
        if blocked_at is None:
            answer = self._enter(link.cube, level, link)
            if isinstance(answer, Link):
                return self._oblige(level - 1, answer)
            assert answer is not None
            blocked_at = self._learn(self._generalize(answer, level), level)
        heapq.heappop(self._obligations)
        if blocked_at + 1 < len(self._frames):
            self._oblige(blocked_at + 1, link)
        return None

    def _blocked_at(self, cube: Cube, lowest: int) -> int | None:
        for level in range(len(self._frames) - 1, lowest - 1, -1):
            if any(map(cube.issuperset, self._frames[level])):
                return level
        return None

    def _enter(self, cube: Cube, level: int, link: Link | None = None) -> Cube | Link | None:
        """Can a step from the frame before `level` enter the cube from outside?

        If not, the part of the cube that shows it. If so, the link before `link`, if given.
        """
        encoding, solver = self._encoding, self._encoding.solver
        facts = sorted(cube, key=self._worth, reverse=True)
        solver.push()
        try:
            solver.add(*self._vocabulary.outside(cube))
            inside = encoding.assume_next(facts)
            assumptions = [self._switches[level - 1], encoding.stepping, *inside]
            if not solver.satisfiable(assumptions):
                used = solver.core(inside)
                core = frozenset(fact for fact, kept in zip(facts, used, strict=True) if kept)
                if includes_start(core):
                    core |= {next(fact for fact in facts if not holds_at_start(fact))}
                return core
            if link is None:
                return None
            before = link_before(encoding, link)
            # A step in scope makes a chain that can be followed without knowing what else moved.
            if before.step == ELSEWHERE and solver.satisfiable([*assumptions, encoding.in_scope]):
                return link_before(encoding, link)
            return before
        finally:
            solver.pop()

    def _worth(self, fact: Fact) -> tuple[int, int]:
        """Facts of low worth are dropped first: time, and what other lemmas do without."""
        return (not isinstance(fact, Gap), self._activity[fact])

    def _generalize(self, cube: Cube, level: int) -> Cube:
        for fact in sorted(cube, key=self._worth):
            smaller = cube - {fact}
            if fact in cube and not includes_start(smaller):
                answer = self._enter(smaller, level)
                if isinstance(answer, frozenset):
                    cube = answer
        return cube

    def _learn(self, cube: Cube, level: int) -> int:
        while level + 1 < len(self._frames):
            answer = self._enter(cube, level + 1)
            if not isinstance(answer, frozenset):
                break
            cube, level = answer, level + 1
        self._activity.update(cube)
        self._exclude(cube, level)
        return level

    def _exclude(self, cube: Cube, level: int) -> None:
        for frame in self._frames[1 : level + 1]:
            frame.difference_update([other for other in frame if cube <= other])
        self._frames[level].add(cube)
        self._assert(level, self._vocabulary.outside(cube))

    def _propagate(self) -> list[Cube] | None:
        for level, frame in enumerate(self._frames[1:-1], 1):
            for cube in sorted(frame, key=len):
                if cube in frame:
                    answer = self._enter(cube, level + 1)
                    if isinstance(answer, frozenset):
                        self._exclude(answer, level + 1)
            if not frame:
                return [cube for later in self._frames[level:] for cube in later]
        return None
