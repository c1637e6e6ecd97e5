"""Spurious-counterexample analysis: which premise an abstraction lacks.

An abstract run takes many short cuts, and most lead where the circuit can go too. So the run is
read backwards, as cubes of just what the rest of it needs, up to the last one that a sample of the
whole system meets. From there it is followed on the whole system. Either that reaches the goal, or
some step cannot be taken from any such sample, and what stands in its way is blamed.
"""

from typing import Final

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import Marks
from rpbcheck.engine.kernel.clauses import EVERY_FRAME
from rpbcheck.engine.kernel.explorer import Explorer
from rpbcheck.engine.kernel.lifting import Lifter
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.solver import NO, UNTAGGED
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import FIRST_MOVE, IDLE, POSITION, WAIT, System
from rpbcheck.engine.kernel.transition import Transition

_STRAY_STEPS: Final = 16
_SURE: Final = 100
_LIKELY: Final = 30
_POSSIBLE: Final = 1


class Refinement:
    _system: System
    _abstraction: Abstraction
    _samples: Samples
    _whole: Explorer
    _transition: Transition
    _lifter: Lifter
    _cubes: list[Ints]
    """From the goal backwards."""
    _steps: Ints
    """Step i leads into cube i."""
    _blame: dict[int, int]
    _reached: int
    _starts: int
    _judged: Marks
    _forced: Ints

    def __init__(self, abstract: Explorer, whole: Explorer, starts: int) -> None:
        """Each step is tried from so many samples."""
        self._starts = starts
        self._system, self._abstraction = abstract.system, abstract.abstraction
        self._samples, self._whole = abstract.samples, whole
        self._transition = Transition(abstract.abstraction)
        self._lifter = Lifter(self._transition)
        self._cubes, self._steps, self._blame = [], Ints(), {}
        self._judged, self._forced = Marks(self._system.nodes), Ints(self._system.nodes)

    @exported
    def blame(self, goal: int) -> dict[int, int]:
        """Premises, each with its weight. The whole system may have met the goal meanwhile."""
        self._reached = -1
        literal, sample = self._abstraction.goals.at[goal], self._samples.at_goal.at[goal]
        self._transition.pose_goal(literal)
        if self._holds_in(sample) and self._follow(self._lifter.goal_cube(literal), sample):
            self._blame_goal()
        return self._blame

    def _follow(self, cube: Ints, sample: int) -> bool:
        if not self._trace_back(cube, sample):
            self._steps.size = 0
            return False
        while self._steps.size and self._follow_step():
            self._blame.clear()
        return not self._steps.size

    @exported
    def breaches(self) -> dict[int, int]:
        """After `blame`: the premises that the rest of the run breaks, if all else stands still."""
        system, whole = self._system, self._whole.samples
        self._blame = {}
        if not self._steps.size:
            return self._blame
        stepper = Stepper(whole.abstraction)
        whole.copy_positions(whole.find(self._cubes[self._steps.size], 0), stepper)
        for place in range(self._steps.size - 1, -1, -1):
            step = self._steps.at[place]
            self._judged.clear()
            if step == WAIT or self._abstraction.earliest_clock.at[step]:
                for other in self._abstraction.steps.each():
                    clock = system.deadline_clock.at[other]
                    if (
                        clock
                        and stepper.value.at[system.runs.at[clock]]
                        and self._matters(other, self._cubes[place + 1])
                    ):
                        self._breach(system.first_clock + clock, system.runs.at[clock], stepper)
            if step >= FIRST_MOVE:
                if not stepper.value.at[system.guard.at[step]]:
                    self._breach(step, system.guard.at[step] ^ 1, stepper)
                stepper.set(system.source.at[step] ^ 1)
                stepper.set(system.target.at[step])
                stepper.resume()
        return self._blame

    @exported
    def positions_needed(self) -> list[list[int]]:
        """After `blame`: for each state of the run, the positions that the rest of it needs."""
        found: list[list[int]] = []
        for place in range(len(self._cubes)):
            cube: Ints = self._cubes[place]
            found.append([])
            for fact in cube.each():
                if fact >= 0 and self._system.kind.at[fact >> 1] == POSITION:
                    found[place].append(fact)
        return found

    def _matters(self, move: int, cube: Ints) -> bool:
        for fact in cube.each():
            if fact >= 0 and self._abstraction.may_make(move, fact ^ 1):
                return True
        return False

    def _breach(self, premise: int, literal: int, stepper: Stepper) -> None:
        if not self._abstraction.has.at[premise]:
            weight = _SURE if self._is_forced(literal, stepper) else _LIKELY
            self._blame[premise] = max(weight, self._blame.get(premise, 0))

    def _is_forced(self, literal: int, stepper: Stepper) -> bool:
        """It is true, whatever the components that are out of sight do."""
        node = literal >> 1
        if not stepper.value.at[literal] or self._abstraction.is_visible.at[node]:
            return stepper.value.at[literal] == 1
        if self._judged.add(node):
            self._forced.at[node] = 0
            for product in self._system.covers.row(literal):
                for factor in self._system.products.row(product):
                    if not self._is_forced(factor, stepper):
                        break
                else:
                    self._forced.at[node] = 1
        return self._forced.at[node] == 1

    def _trace_back(self, cube: Ints, sample: int) -> bool:
        samples, transition = self._samples, self._transition
        self._cubes.append(cube)
        has_waited = False
        while self._whole.samples.find(cube, 0) < 0:
            parent, step = samples.parent.at[sample], samples.step.at[sample]
            if parent >= 0 and samples.meets(parent, cube):
                sample, has_waited = parent, False
                continue
            if parent >= 0 and transition.pose_step(cube, step) and self._holds_in(parent):
                sample, has_waited = parent, False
            elif not has_waited and transition.pose_step(cube, WAIT) and self._holds_in(sample):
                has_waited = True
            else:
                return False
            cube = self._lifter.predecessors(cube)
            self._cubes.append(cube)
            self._steps.push(transition.step)
        return True

    def _holds_in(self, sample: int) -> bool:
        """Solve the query that is posed, in the states of a sample."""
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
        whole, step = self._whole, self._steps.at[self._steps.size - 1]
        before: Ints = self._cubes[self._steps.size]
        after: Ints = self._cubes[self._steps.size - 1]
        for attempt in range(self._starts):
            sample = self._reached
            if attempt or sample < 0:
                sample = whole.samples.find(before, whole.dice.below(whole.samples.count))
            if sample < 0:
                sample = whole.samples.find(before, 0)
            if self._tries_from(sample, before, step, after):
                self._steps.size -= 1
                return True
        return False

    def _tries_from(self, sample: int, before: Ints, step: int, after: Ints) -> bool:
        """Take the step, if need be after moves that keep the state in the cube before it."""
        whole, samples = self._whole, self._whole.samples
        whole.reweigh()
        is_new = True
        for _ in range(_STRAY_STEPS):
            if is_new:
                self._reached = whole.follow(sample, step, after)
                if self._reached >= 0:
                    return True
            is_late = self._blame_obstacles(sample, step)
            following = whole.step_from(sample)
            if following < 0:
                break
            is_new = samples.meets(following, before) or samples.meets(following, after)
            if is_new:
                sample = following
            elif is_late:
                self._accuse_clock(self._system.deadline_clock.at[whole.latest_step], _LIKELY)
        return False

    def _blame_obstacles(self, sample: int, step: int) -> bool:
        """True if only time is in the step's way."""
        system, stepper = self._system, self._whole.samples.stepper
        self._whole.samples.load(sample)
        for index in range(system.holds.size):
            if (
                not stepper.value.at[system.holds.at[index]]
                & stepper.value.at[system.holds_on.at[index]]
            ):
                self._accuse(system.first_constraint + index, _SURE)
        if step >= FIRST_MOVE and not stepper.value.at[system.guard.at[step]]:
            if not self._accuse(step, _SURE):
                self._blame_unrest()
            return False
        if step >= FIRST_MOVE and not stepper.can_take(step):
            if self._accuse_clock(system.earliest_clock.at[step], _SURE):
                return False
        if self._abstraction.settles_freely():
            self._blame_unrest()
        for clock in stepper.zone.clocks.each():
            if system.deadline.at[clock] >= 0:
                self._accuse_clock(clock, _POSSIBLE)
        return True

    def _blame_goal(self) -> None:
        """A sample meets the goal's cube. Only an assumption or `settled` can be in the way."""
        whole, cube = self._whole, self._cubes[0]
        sample = whole.samples.find(cube, 0)
        for _ in range(_STRAY_STEPS * self._starts):
            self._blame_obstacles(sample, IDLE)
            self._blame_unrest()
            following = whole.step_from(sample)
            if following >= 0 and whole.samples.meets(following, cube):
                sample = following

    def _blame_unrest(self) -> None:
        system = self._system
        for component in range(system.rest.size):
            if not self._whole.samples.stepper.value.at[system.rest.at[component]]:
                is_near = self._abstraction.is_visible.at[
                    system.positions.items.at[system.positions.start.at[component]] >> 1
                ]
                self._accuse(system.first_rest + component, _SURE if is_near else _POSSIBLE)

    def _accuse_clock(self, clock: int, weight: int) -> bool:
        return clock > 0 and self._accuse(self._system.first_clock + clock, weight)

    def _accuse(self, premise: int, weight: int) -> bool:
        if self._abstraction.has.at[premise]:
            return False
        self._blame[premise] = self._blame.get(premise, 0) + weight
        return True
