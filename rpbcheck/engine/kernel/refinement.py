"""Analyses a counterexample of an abstraction, to find the premises that the abstraction lacks.

An abstract run takes many short cuts, but most of them lead to states that the concrete system can
reach in another way. So the run is lifted backwards from the goal, to cubes of only what the rest
of the run needs, until a concrete sample meets one of them. From there the run is followed on the
concrete system. If that reaches the goal, the counterexample is real. Otherwise some step cannot be
taken, and the premises that prevent it are blamed.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import StampSet
from rpbcheck.engine.kernel.clauses import EVERY_FRAME
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.solver import NO, UNTAGGED
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import (
    FIRST_MOVE,
    HIDDEN_MOVE,
    POSITION,
    WAIT,
    System,
    is_literal,
)
from rpbcheck.engine.kernel.transition import Transition


class Refinement:
    _system: System
    _abstraction: Abstraction
    _samples: Samples
    _concrete: Explorer
    _transition: Transition
    _lifter: Lifter
    _cubes: list[Ints]
    """These are the cubes of the run, from the goal backwards."""
    _steps: Ints
    """Step i leads from cube i + 1 into cube i. A step is removed once it has been followed."""
    _blame: dict[int, int]
    _reached: int
    _starts: int
    _is_forced_known: StampSet
    _forced: Ints

    def __init__(self, abstract: Explorer, concrete: Explorer, starts: int) -> None:
        """Each step is tried from up to `starts` samples of the concrete system."""
        self._starts = starts
        self._system, self._abstraction = abstract.system, abstract.abstraction
        self._samples, self._concrete = abstract.samples, concrete
        self._transition = Transition(abstract.abstraction)
        self._lifter = Lifter(self._transition)
        self._cubes, self._steps, self._blame = [], Ints(), {}
        self._is_forced_known, self._forced = StampSet(self._system.nodes), Ints(self._system.nodes)

    @exported
    def blame(self, goal: int) -> dict[int, int]:
        """Returns a weight for each missing premise that prevents the abstract run to a goal.

        The concrete system may reach the goal during this call, so the caller must check for that.
        """
        self._reached = -1
        literal, sample = self._abstraction.goals.at[goal], self._samples.at_goal.at[goal]
        self._transition.encode_goal(literal)
        if self._holds_in(sample) and self._follow(self._lifter.goal_cube(literal), sample):
            self._blame_goal()
        return self._blame

    def _follow(self, cube: Ints, sample: int) -> bool:
        """Returns whether the concrete system can follow the run to the goal's cube."""
        if not self._trace_back(cube, sample):
            self._steps.size = 0
            return False
        while self._steps.size and self._follow_step():
            self._blame.clear()
        return not self._steps.size

    @exported
    def later_violations(self) -> dict[int, int]:
        """Returns a weight for each missing premise that the rest of the run violates.

        Call `blame` first. The remaining steps are forced, while no hidden component moves.
        """
        system, concrete = self._system, self._concrete.samples
        self._blame = {}
        if not self._steps.size:
            return self._blame
        stepper = Stepper(concrete.abstraction)
        concrete.copy_positions(concrete.find(self._cubes[self._steps.size], 0), stepper)
        for index in range(self._steps.size - 1, -1, -1):
            step = self._steps.at[index]
            self._is_forced_known.clear()
            if step == WAIT or self._abstraction.earliest_clock.at[step]:
                for other in self._abstraction.steps.each():
                    clock = system.deadline_clock.at[other]
                    if (
                        clock
                        and stepper.value.at[system.runs.at[clock]]
                        and self._may_undo(other, self._cubes[index + 1])
                    ):
                        self._blame_violation(
                            system.first_clock + clock, system.runs.at[clock], stepper
                        )
            if step >= FIRST_MOVE:
                if not stepper.value.at[system.guard.at[step]]:
                    self._blame_violation(step, system.guard.at[step] ^ 1, stepper)
                stepper.force(step)
        return self._blame

    @exported
    def positions_needed(self) -> list[list[int]]:
        """Returns the position literals in each cube of the run. Call `blame` first."""
        found: list[list[int]] = []
        for index in range(len(self._cubes)):
            cube: Ints = self._cubes[index]
            found.append([])
            for fact in cube.each():
                if is_literal(fact) and self._system.kind.at[fact >> 1] == POSITION:
                    found[index].append(fact)
        return found

    def _may_undo(self, move: int, cube: Ints) -> bool:
        """Returns whether a move may undo a fact of the cube."""
        for fact in cube.each():
            if is_literal(fact) and self._abstraction.may_achieve(move, fact ^ 1):
                return True
        return False

    def _blame_violation(self, premise: int, literal: int, stepper: Stepper) -> None:
        if not self._abstraction.has_premise.at[premise]:
            is_certain = self._is_forced(literal, stepper)
            weight = tuning.KERNEL_BLAME_CERTAIN if is_certain else tuning.KERNEL_BLAME_LIKELY
            self._blame[premise] = max(weight, self._blame.get(premise, 0))

    def _is_forced(self, literal: int, stepper: Stepper) -> bool:
        """Returns whether a literal is true whatever the hidden components do."""
        node = literal >> 1
        if not stepper.value.at[literal] or self._abstraction.is_visible.at[node]:
            return stepper.value.at[literal] == 1
        if self._is_forced_known.add(node):
            self._forced.at[node] = 0
            for product in self._system.covers.row(literal):
                for factor in self._system.products.row(product):
                    if not self._is_forced(factor, stepper):
                        break
                else:
                    self._forced.at[node] = 1
        return self._forced.at[node] == 1

    def _trace_back(self, cube: Ints, sample: int) -> bool:
        """Lifts the run backwards until a concrete sample meets a cube, or else returns False."""
        samples, transition = self._samples, self._transition
        self._cubes.append(cube)
        has_waited = False
        while self._concrete.find(cube) < 0:
            parent, step = samples.parent.at[sample], samples.step.at[sample]
            if parent >= 0 and samples.meets(parent, cube):
                sample, has_waited = parent, False
                continue
            if parent >= 0 and transition.encode_step(cube, step) and self._holds_in(parent):
                sample, has_waited = parent, False
            elif not has_waited and transition.encode_step(cube, WAIT) and self._holds_in(sample):
                has_waited = True
            else:
                return False
            cube = self._lifter.predecessors(cube)
            self._cubes.append(cube)
            self._steps.push(transition.step)
        return True

    def _holds_in(self, sample: int) -> bool:
        """Returns whether the query that has been encoded has a solution within a sample."""
        self._samples.load(sample)
        solver, zone = self._transition.solver, self._samples.stepper.zone
        for node in self._abstraction.atoms.each():
            solver.require(2 * node + (not self._samples.holds(sample, 2 * node)), NO, NO, UNTAGGED)
        for row in range(zone.clocks.size):
            for column in range(zone.clocks.size):
                if zone.cell(row, column) != INFINITY:
                    first, second = zone.clocks.at[row], zone.clocks.at[column]
                    solver.require(
                        solver.atom(first, second, zone.cell(row, column)), NO, NO, UNTAGGED
                    )
        return solver.solve(EVERY_FRAME)

    def _follow_step(self) -> bool:
        concrete, step = self._concrete, self._steps.at[self._steps.size - 1]
        before: Ints = self._cubes[self._steps.size]
        after: Ints = self._cubes[self._steps.size - 1]
        for attempt in range(self._starts):
            sample = self._reached
            if attempt:
                sample = concrete.from_archive(before) if attempt & 1 else -1
            if sample < 0:
                sample = concrete.samples.find(
                    before, concrete.random.below(concrete.samples.count)
                )
            if sample < 0:
                sample = concrete.samples.find(before, 0)
            if self._try_step_from(sample, before, step, after):
                self._steps.size -= 1
                return True
        return False

    def _try_step_from(self, sample: int, before: Ints, step: int, after: Ints) -> bool:
        """Tries to take a step from a concrete sample, and returns whether it reached `after`.

        If it cannot at once, it makes random moves that stay within the cubes, and tries again.
        """
        concrete, samples = self._concrete, self._concrete.samples
        concrete.reset_weights()
        is_new = True
        for _ in range(tuning.KERNEL_MAX_DETOUR_STEPS):
            if is_new:
                self._reached = concrete.follow(sample, step, after)
                if self._reached >= 0:
                    return True
            is_timing = self._blame_obstacles(sample, step)
            if not tuning.KERNEL_REFINEMENT_DETOURS:
                break
            following = concrete.step_from(sample)
            if following < 0:
                break
            is_new = samples.meets(following, before) or samples.meets(following, after)
            if is_new:
                sample = following
            elif is_timing:
                clock = self._system.deadline_clock.at[concrete.latest_step]
                self._blame_clock(clock, tuning.KERNEL_BLAME_LIKELY)
        return False

    def _blame_obstacles(self, sample: int, step: int) -> bool:
        """Blames the premises that prevent a step. Returns True if only timing may prevent it."""
        system, stepper = self._system, self._concrete.samples.stepper
        self._concrete.samples.load(sample)
        for index in range(system.holds.size):
            holds, holds_on = system.holds.at[index], system.holds_on.at[index]
            if not (stepper.value.at[holds] and stepper.value.at[holds_on]):
                self._blame_premise(system.first_constraint + index, tuning.KERNEL_BLAME_CERTAIN)
        if step >= FIRST_MOVE and not stepper.value.at[system.guard.at[step]]:
            if not self._blame_premise(step, tuning.KERNEL_BLAME_CERTAIN):
                self._blame_restless()
            return False
        if step >= FIRST_MOVE and not stepper.can_take(step):
            if self._blame_clock(system.earliest_clock.at[step], tuning.KERNEL_BLAME_CERTAIN):
                return False
        if self._abstraction.approximates_settled():
            self._blame_restless()
        for clock in stepper.zone.clocks.each():
            if system.deadline.at[clock] >= 0:
                self._blame_clock(clock, tuning.KERNEL_BLAME_POSSIBLE)
        return True

    def _blame_goal(self) -> None:
        """Blames an assumption or `settled`, when a concrete sample meets the goal's cube.

        Nothing else can then keep that sample from meeting the goal.
        """
        concrete, cube = self._concrete, self._cubes[0]
        sample = concrete.samples.find(cube, 0)
        for _ in range(tuning.KERNEL_MAX_DETOUR_STEPS * self._starts):
            self._blame_obstacles(sample, HIDDEN_MOVE)
            self._blame_restless()
            if not tuning.KERNEL_REFINEMENT_DETOURS:
                break
            following = concrete.step_from(sample)
            if following >= 0 and concrete.samples.meets(following, cube):
                sample = following

    def _blame_restless(self) -> None:
        """Blames the rest premise of each component that is not at rest."""
        system = self._system
        for component in range(system.rest.size):
            if not self._concrete.samples.stepper.value.at[system.rest.at[component]]:
                position = system.positions.items.at[system.positions.start.at[component]]
                is_visible = self._abstraction.is_visible.at[position >> 1]
                weight = tuning.KERNEL_BLAME_CERTAIN if is_visible else tuning.KERNEL_BLAME_POSSIBLE
                self._blame_premise(system.first_rest + component, weight)

    def _blame_clock(self, clock: int, weight: int) -> bool:
        return clock > 0 and self._blame_premise(self._system.first_clock + clock, weight)

    def _blame_premise(self, premise: int, weight: int) -> bool:
        """Adds to the blame of a premise. Returns False if the abstraction already has it."""
        if self._abstraction.has_premise.at[premise]:
            return False
        self._blame[premise] = self._blame.get(premise, 0) + weight
        return True
