"""Sample-guided invariant inference, after the BRAB algorithm of the Cubicle model checker.

It works backwards from the goal. The solver finds a counterexample to induction: a state that all
lemmas allow, and from which a step enters the goal or a lemma's cube. That state is lifted to a
cube.

- If no sample meets this cube, it is generalised to a new candidate lemma.
- If a sample does, the step is taken from that sample, which refutes the lemma that it enters.

Unlike IC3, it keeps no sequence of frames. The lemmas nearest to the goal are handled first,
because all work behind a false lemma is wasted.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import pop
from rpbcheck.engine.kernel.deadline_filter import DeadlineFilter
from rpbcheck.engine.kernel.directed_walks import DirectedWalks
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.generalizer import Generalizer
from rpbcheck.engine.kernel.lemmas import NEEDED, SPARE, Lemma, Lemmas
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.stuck import Stuck


class Inference:
    _explorer: Explorer
    _samples: Samples
    _lemmas: Lemmas
    _lifter: Lifter
    _generalizer: Generalizer
    _deadline_filter: DeadlineFilter
    _directed_walks: DirectedWalks
    _walk_effort: int
    _pending: Ints
    """These needed lemmas have open steps. The last one is handled first."""
    _fresh: Ints
    """These lemmas were made since the last `find_needed`, and follow the pending ones."""

    def __init__(self, explorer: Explorer, walk_effort: int, widest_bounds: bool) -> None:
        """The number and the length of the walks that test a candidate grow with `walk_effort`."""
        self._explorer, self._samples = explorer, explorer.samples
        self._lemmas = Lemmas(self._samples)
        self._lifter = Lifter(self._lemmas.transition)
        self._generalizer = Generalizer(self._samples, widest_bounds)
        self._deadline_filter = DeadlineFilter(self._samples, self._lifter)
        self._directed_walks, self._walk_effort = DirectedWalks(explorer), walk_effort
        self._pending, self._fresh = Ints(), Ints()

    @exported
    def suggest(self, facts: list[int]) -> None:
        self._lemmas.suggest(facts)

    @exported
    def cubes(self, only_needed: bool) -> list[list[int]]:
        return self._lemmas.cubes(only_needed)

    @exported
    def advance(self, goal: int, work: int) -> bool:
        """Works on a goal, and returns True once it is proved unreachable.

        Returns False when the work is used up or a sample meets the goal.
        """
        effort, pending = self._samples.system.effort, self._pending
        until, next_update = effort.work + work, 0
        while self._samples.at_goal.at[goal] < 0:
            if not pending.size and effort.work < next_update:
                while self._fresh.size:
                    pending.push(pop(self._fresh))
            if not pending.size or effort.work >= next_update:
                if effort.work >= until:
                    break
                began, self._fresh.size = effort.work, 0
                self._lemmas.find_needed(goal, pending)
                if not pending.size:
                    return True
                interval = max(
                    tuning.KERNEL_WORK_PER_GRAPH_UPDATE * (effort.work - began),
                    tuning.KERNEL_MIN_WORK_PER_GRAPH_UPDATE,
                )
                next_update = effort.work + interval
            lemma = self._lemmas.get(pending.at[pending.size - 1])
            if lemma.stronger >= 0 or not lemma.open_steps.size or self._lemmas.is_refuted(lemma):
                pending.size -= 1
            else:
                self._work_on(lemma)
        return False

    def _work_on(self, lemma: Lemma) -> None:
        """Handles one open step: closes it, adds a lemma to support it, or refutes the lemma."""
        step = lemma.open_steps.at[lemma.open_steps.size - 1]
        if not self._lemmas.is_entered(lemma, step, SPARE):
            lemma.open_steps.size -= 1
            self._lemmas.close(lemma, step)
            return
        lifter, deadlines = self._lifter, self._deadline_filter
        cube = lifter.predecessors(lemma.cube) if lemma.goal < 0 else lifter.goal_cube(lemma.goal)
        part = deadlines.relevant(cube)
        if deadlines.unblocked_sample < 0:
            self._add_candidate(part)
        elif not self._refutes(lemma, deadlines.unblocked_sample, step):
            sample = self._samples.find(cube, 0)
            if sample < 0:
                self._add_candidate(cube)
            elif not self._refutes(lemma, sample, step):
                raise Stuck

    def _refutes(self, lemma: Lemma, sample: int, step: int) -> bool:
        """Takes the step from the sample, if there is one. Returns whether the lemma is refuted."""
        if sample >= 0 and lemma.goal < 0:
            sample = self._explorer.follow(sample, step, lemma.cube)
            if sample >= 0 and tuning.KERNEL_WALK_AFTER_REFUTATION:
                for _ in range(tuning.KERNEL_WALKS_PER_REFUTATION):
                    self._explorer.walk(sample, tuning.KERNEL_REFUTATION_WALK_LENGTH)
        return self._lemmas.is_refuted(lemma)

    def _add_candidate(self, cube: Ints) -> None:
        """Generalises a cube to a new lemma, and tries again if a reachable state refutes that."""
        generalizer = self._generalizer
        while True:
            self._samples.system.effort.lemmas += 1
            candidate = generalizer.with_looser_bounds(generalizer.minimal_cube(cube))
            if self._explorer.from_archive(candidate) < 0 and not self._walk_reaches(candidate):
                self._fresh.push(self._lemmas.add(candidate, NEEDED))
                return
            self._samples.system.effort.refuted += 1
            if self._samples.find(cube, 0) >= 0:
                return

    def _walk_reaches(self, cube: Ints) -> bool:
        if not tuning.KERNEL_DIRECTED_WALKS:
            return False
        steps = self._walk_effort * cube.size
        attempts = 1 + steps // tuning.KERNEL_STEPS_PER_EXTRA_WALK
        return (
            self._directed_walks.seek(cube, attempts, tuning.KERNEL_MIN_DIRECTED_WALK + steps) >= 0
        )
