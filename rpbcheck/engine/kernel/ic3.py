"""IC3 (Bradley's algorithm, in the form known as PDR) over atoms and clock differences.

The samples play the part of the initial states: frame k holds lemmas that are true in every state
within k - 1 steps of a sample. A proof obligation is a cube from which the goal can be reached. If
no step enters it from the previous frame, it is blocked, and is generalised to a lemma. If a sample
meets it, the chain of obligations is followed forwards from that sample to the goal. Lemmas are
propagated to later frames, and when that leaves a frame empty, the lemmas of the later frames are
an inductive invariant.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import contains, copy_of, pop, to_list
from rpbcheck.engine.kernel.clauses import DELETED
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.generalizer import Generalizer
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.system import System
from rpbcheck.engine.kernel.transition import Transition
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.style import Style


class Obligation:
    """A cube from which `step` leads to the `following` obligation. The last one is in the goal."""

    cube: Ints
    step: int
    following: "Obligation | None"

    def __init__(self, cube: Ints, step: int, following: "Obligation | None") -> None:
        self.cube, self.step, self.following = cube, step, following


class IC3:
    _system: System
    _explorer: Explorer
    _samples: Samples
    _lifter: Lifter
    _generalizer: Generalizer
    _transition: Transition
    _cubes: list[Ints]
    _frame: Ints
    _clause: Ints
    _live: Ints
    _obligations: list[list[Obligation]]
    """Each frame has its own list of obligations."""
    _unpushed: Ints
    _pushing: int
    """Lemmas are being propagated from this frame. It is 0 while obligations are being blocked."""
    _latest_step: int
    _core: Ints

    def __init__(self, explorer: Explorer, style: Style) -> None:
        self._explorer, self._samples, self._system = explorer, explorer.samples, explorer.system
        self._transition = Transition(explorer.abstraction)
        self._lifter = Lifter(self._transition)
        self._generalizer = Generalizer(self._samples, style)
        self._cubes, self._frame, self._clause, self._live = [], Ints(), Ints(), Ints()
        self._obligations = [[], []]
        self._unpushed, self._pushing = Ints(), 0
        self._latest_step = 0

    @exported
    def suggest(self, facts: list[int]) -> None:
        """Adds a lemma from elsewhere, unless a sample refutes it or it cannot be expressed."""
        cube = Ints()
        for fact in facts:
            self._system.add_fact(cube, fact)
        if self._explorer.abstraction.can_express(cube) and self._samples.find(cube, 0) < 0:
            self._exclude(cube, 1)

    @exported
    def advance(self, goal: int, work: int) -> bool:
        """Works on a goal, and returns True once it is proved unreachable.

        Returns False when the work is used up or a sample meets the goal.
        """
        effort, literal = self._system.effort, self._explorer.abstraction.goals.at[goal]
        until = effort.work + work
        while effort.work < until and self._samples.at_goal.at[goal] < 0:
            top = len(self._obligations) - 1
            if self._pushing:
                if self._propagate():
                    return True
            elif not self._block():
                self._transition.encode_goal(literal)
                if self._transition.solver.solve(top):
                    cube = self._lifter.goal_cube(literal)
                    self._obligations[top].append(Obligation(cube, 0, None))
                else:
                    self._obligations.append([])
                    self._queue_frame(1)
        return False

    @exported
    def cubes(self, only_needed: bool) -> list[list[int]]:
        """Returns the cubes of all lemmas, or after a proof only those of the invariant."""
        above = self._pushing if only_needed else 0
        lemmas = [lemma for lemma in to_list(self._live) if self._frame.at[lemma] > above]
        return [to_list(self._cubes[lemma]) for lemma in lemmas]

    def _block(self) -> bool:
        """Handles one obligation, from the lowest frame. Returns False if there is none."""
        frame, top = 1, len(self._obligations) - 1
        while frame <= top and not self._obligations[frame]:
            frame += 1
        if frame > top:
            return False
        obligation: Obligation = self._obligations[frame].pop()
        cube, blocked_in = obligation.cube, self._blocked_in(obligation.cube)
        sample = self._samples.find(cube, 0)
        if sample >= 0:
            self._follow(sample, obligation)
            return True
        if blocked_in < frame:
            self._generalizer.rank(cube)
            if frame == 1:
                blocked_in = self._learn(self._generalizer.minimal_cube(Ints(), cube), 1)
            elif self._is_blocked(cube, frame - 1):
                blocked_in = self._learn(self._generalised(cube, frame - 1), frame)
            else:
                before = self._lifter.predecessors(cube)
                self._obligations[frame].append(obligation)
                self._obligations[frame - 1].append(
                    Obligation(before, self._transition.step, obligation)
                )
                return True
        if blocked_in < top and tuning.KERNEL_IC3_REQUEUE_OBLIGATIONS:
            self._obligations[blocked_in + 1].append(obligation)
        return True

    def _follow(self, sample: int, obligation: Obligation) -> None:
        first_new = self._samples.count
        while obligation.following is not None:
            sample = self._explorer.follow(sample, obligation.step, obligation.following.cube)
            if sample < 0:
                raise Stuck
            obligation = obligation.following
        if self._samples.count == first_new:
            raise Stuck

    def _blocked_in(self, cube: Ints) -> int:
        """Returns the highest frame in which a lemma subsumes the cube, or 0."""
        highest = 0
        self._system.effort.work += 8 * self._live.size
        for lemma in self._live.each():
            if self._frame.at[lemma] > highest and self._system.subsumes(self._cubes[lemma], cube):
                highest = self._frame.at[lemma]
        return highest

    def _is_blocked(self, cube: Ints, frame: int) -> bool:
        """Returns whether no step enters the cube from a frame.

        If none does, `_core` holds the facts that the proof used. Otherwise the solver holds such a
        step.
        """
        transition, used = self._transition, Ints(cube.size)
        steps = transition.steps_into(cube)
        if tuning.KERNEL_IC3_LATEST_STEP_FIRST:
            for index in range(steps.size):
                if steps.at[index] == self._latest_step:
                    steps.at[index], steps.at[0] = steps.at[0], steps.at[index]
        for step in steps.each():
            if transition.enters(cube, step, frame):
                self._latest_step = step
                return False
            for tag in transition.solver.used.each():
                if transition.first_fact_tag <= tag < transition.first_lemma_tag:
                    used.at[tag - transition.first_fact_tag] = 1
        self._core = Ints()
        for index in range(cube.size):
            if used.at[index]:
                self._system.add_fact(self._core, cube.at[index])
        return True

    def _generalised(self, cube: Ints, frame: int) -> Ints:
        """Drops each fact in turn, if the cube stays blocked and no sample meets it.

        `_is_blocked` must have just succeeded for this cube.
        """
        cube = self._generalizer.minimal_cube(self._core, cube)
        if not tuning.KERNEL_IC3_DROP_FACTS:
            return cube
        self._generalizer.rank(cube)
        untried = copy_of(cube)
        while untried.size:
            fact = pop(untried)
            wider = self._system.without(cube, fact)
            if contains(cube, fact) and self._samples.find(wider, 0) < 0:
                if self._is_blocked(wider, frame):
                    cube = self._generalizer.minimal_cube(self._core, wider)
        return cube

    def _learn(self, cube: Ints, frame: int) -> int:
        """Adds a blocked cube as a lemma in the highest possible frame, and returns that frame."""
        wider = self._generalizer.with_looser_bounds(cube)
        if wider is not cube and (frame == 1 or self._is_blocked(wider, frame - 1)):
            cube = wider
        if tuning.KERNEL_IC3_PUSH_NEW_LEMMAS:
            while frame + 1 < len(self._obligations) and self._is_blocked(cube, frame):
                frame += 1
        self._exclude(cube, frame)
        return frame

    def _exclude(self, cube: Ints, frame: int) -> None:
        system, kept = self._system, 0
        system.effort.lemmas += 1
        system.effort.work += 200 + 8 * self._live.size
        for lemma in self._live.each():
            if self._frame.at[lemma] <= frame and system.subsumes(cube, self._cubes[lemma]):
                self._move(lemma, DELETED)
            else:
                self._live.at[kept] = lemma
                kept += 1
        self._live.size = kept
        self._live.push(self._frame.size)
        self._clause.push(self._transition.exclude(cube, self._frame.size, frame))
        self._frame.push(frame)
        self._cubes.append(cube)
        self._generalizer.note_lemma(cube)

    def _move(self, lemma: int, frame: int) -> None:
        self._frame.at[lemma] = frame
        self._transition.solver.move_to(self._clause.at[lemma], frame)

    def _queue_frame(self, frame: int) -> None:
        """Queues the lemmas of a frame for propagation."""
        self._pushing, self._unpushed.size = frame, 0
        for lemma in self._live.each():
            if self._frame.at[lemma] == frame:
                self._unpushed.push(lemma)

    def _propagate(self) -> bool:
        """Tries to push one lemma to the next frame. Returns True once a frame is left empty."""
        frame = self._pushing
        if self._unpushed.size:
            lemma = pop(self._unpushed)
            if self._is_blocked(self._cubes[lemma], frame):
                self._move(lemma, frame + 1)
            return False
        self._queue_frame(frame)
        if not self._unpushed.size:
            return True
        self._queue_frame(frame + 1 if frame + 2 < len(self._obligations) else 0)
        return False
