"""Sample-guided invariant inference, on the lines of Cubicle's BRAB.

It works back from the goal. Each counterexample to induction is shut out by a candidate lemma: a
wide cube around it that holds no sample. If a sample is as good as the counterexample, the step is
taken from there, and the lemma that it enters is dropped. There are no frames. Work goes first to
the lemmas nearest the goal, since all that lies behind a wrong one is wasted.
"""

from typing import Final

from rpbcheck.engine.kernel.arrays import pop
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.generalizer import Generalizer
from rpbcheck.engine.kernel.lemmas import NEEDED, SPARE, Lemma, Lemmas
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.obstacles import Obstacles
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.seeker import Seeker
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.tuning import Style

_WORK_A_REVIEW: Final = 10
"""Between two reviews it works so many times as long as one takes."""
_LEAST_WORK_A_REVIEW: Final = 50_000
_SHORTEST_WALK: Final = 10
_REACH_A_WALK: Final = 12
_WALKS_A_REFUTATION: Final = 3
_STEPS_A_REFUTATION: Final = 12


class Inference:
    _explorer: Explorer
    _samples: Samples
    _lemmas: Lemmas
    _lifter: Lifter
    _generalizer: Generalizer
    _obstacles: Obstacles
    _seeker: Seeker
    _zeal: int
    _pending: Ints
    _fresh: Ints
    """The lemmas made since the last review. They are next, once the pending ones are done."""

    def __init__(self, explorer: Explorer, style: Style) -> None:
        self._explorer, self._samples = explorer, explorer.samples
        self._lemmas = Lemmas(self._samples)
        self._lifter = Lifter(self._lemmas.transition)
        self._generalizer = Generalizer(self._samples, style)
        self._obstacles = Obstacles(self._samples, self._lifter, self._generalizer)
        self._seeker, self._zeal = Seeker(explorer), style.zeal
        self._pending, self._fresh = Ints(), Ints()

    @exported
    def suggest(self, facts: list[int]) -> None:
        self._lemmas.suggest(facts)

    @exported
    def cubes(self, only_needed: bool) -> list[list[int]]:
        return self._lemmas.cubes(only_needed)

    @exported
    def advance(self, goal: int, work: int) -> bool:
        """True once the goal is excluded. It also stops when a sample meets the goal."""
        effort, pending = self._samples.system.effort, self._pending
        until, review_at = effort.work + work, 0
        while self._samples.at_goal.at[goal] < 0:
            if not pending.size and effort.work < review_at:
                while self._fresh.size:
                    pending.push(pop(self._fresh))
            if not pending.size or effort.work >= review_at:
                if effort.work >= until:
                    break
                began, self._fresh.size = effort.work, 0
                self._lemmas.review(goal, pending)
                if not pending.size:
                    return True
                pause = max(_WORK_A_REVIEW * (effort.work - began), _LEAST_WORK_A_REVIEW)
                review_at = effort.work + pause
            lemma = self._lemmas.get(pending.at[pending.size - 1])
            if lemma.stronger >= 0 or not lemma.open_steps.size or self._lemmas.is_refuted(lemma):
                pending.size -= 1
            elif lemma.is_new and lemma.goal < 0:
                self._glance_at(lemma)
            else:
                self._work_on(lemma)
        return False

    def _glance_at(self, lemma: Lemma) -> None:
        """Look for a step that refutes it, before any lemma is made for its sake."""
        steps = lemma.open_steps
        lemma.open_steps, lemma.is_new = Ints(), False
        self._generalizer.note_lemma(lemma.cube)
        for step in steps.each():
            if not self._lemmas.is_entered(lemma, step, SPARE):
                self._lemmas.close(lemma, step)
                continue
            lemma.open_steps.push(step)
            if self._refutes(
                lemma, self._samples.find(self._lifter.predecessors(lemma.cube), 0), step
            ):
                return

    def _work_on(self, lemma: Lemma) -> None:
        step = lemma.open_steps.at[lemma.open_steps.size - 1]
        if not self._lemmas.is_entered(lemma, step, SPARE):
            lemma.open_steps.size -= 1
            self._lemmas.close(lemma, step)
            return
        lifter, obstacles = self._lifter, self._obstacles
        cube = lifter.predecessors(lemma.cube) if lemma.goal < 0 else lifter.goal_cube(lemma.goal)
        part = obstacles.relevant(cube)
        if obstacles.unhindered < 0:
            self._guess(part)
        elif not self._refutes(lemma, obstacles.unhindered, step):
            sample = self._samples.find(cube, 0)
            if sample < 0:
                self._guess(cube)
            elif not self._refutes(lemma, sample, step):
                raise Stuck

    def _refutes(self, lemma: Lemma, sample: int, step: int) -> bool:
        if sample >= 0 and lemma.goal < 0:
            sample = self._explorer.follow(sample, step, lemma.cube)
            for _ in range(_WALKS_A_REFUTATION if sample >= 0 else 0):
                self._explorer.walk(sample, _STEPS_A_REFUTATION)
        return self._lemmas.is_refuted(lemma)

    def _guess(self, cube: Ints) -> None:
        """If a directed walk refutes the guess at once, a narrower one is made."""
        generalizer = self._generalizer
        generalizer.rank(cube)
        while True:
            self._samples.system.effort.lemmas += 1
            guess = generalizer.with_looser_bounds(generalizer.fewest(Ints(), cube))
            reach = self._zeal * guess.size
            if self._seeker.seek(guess, 1 + reach // _REACH_A_WALK, _SHORTEST_WALK + reach) < 0:
                self._fresh.push(self._lemmas.add(guess, NEEDED))
                return
            self._samples.system.effort.refuted += 1
            if self._samples.find(cube, 0) >= 0:
                return
