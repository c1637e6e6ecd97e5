"""The interface between a model and the kernel.

It loads the model into the kernel, translates cubes in both directions, and turns the kernel's
results into evidence: an `Invariant` or a `Path`. `kernel/system.py` defines the terms.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine import kernel
from rpbcheck.engine.flattening import Flattening
from rpbcheck.engine.kernel.system import FIRST_MOVE, PULSE, TIMER
from rpbcheck.engine.schedule import ScheduledState, schedule
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Cube, DifferenceConstraint, Fact, Invariant, Path, clocks_in
from rpbcheck.model.system import Limit, Model

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Abstraction, Trimming

Facts = list[int]
"""This is a cube in the kernel's numbering."""

_MAX_BOUND_FACTOR = 256
"""A lemma from elsewhere is ignored if a bound in it exceeds this multiple of the model's longest
time. That keeps the kernel's sums within 64 bits.
"""


class TimedSystem:
    def __init__(self, model: Model, goals: Iterable[Lit]) -> None:
        self.model = model
        self._flattening = flattening = Flattening(model, goals)
        self.layout = layout = flattening.layout
        self._literals = flattening.literals
        longest = max([*layout.deadline, *layout.earliest_ticks, *layout.timer_ticks])
        self._max_bound = _MAX_BOUND_FACTOR * longest
        compiled = kernel.compiled() if longest <= tuning.MAX_COMPILED_TICKS else None
        if TYPE_CHECKING or compiled is None:
            import rpbcheck.engine.kernel.interpreted as classes
        else:
            classes = compiled
        self.kernel = classes
        self.effort = classes.Effort()
        self._system = classes.System(layout, self.effort)
        self._proved: dict[Cube, list[Facts]] = {}

    @cached_property
    def premises_by_component(self) -> list[list[int]]:
        """Returns the premises of each component: its guards, its clocks and its rest premise."""
        model, layout = self.model, self.layout
        return [
            [
                *layout.moves_of[index],
                *map(self.clock_premise, sorted(model.clocks_of([index]))),
                layout.first_rest + index,
            ]
            for index in range(len(model.components))
        ]

    @cached_property
    def owners(self) -> dict[int, int]:
        """Returns the component of each premise that belongs to one."""
        return {
            premise: index
            for index, row in enumerate(self.premises_by_component)
            for premise in row
        }

    @cached_property
    def all_premises(self) -> list[int]:
        return [*self.owners, *range(self.layout.first_constraint, self.layout.first_rest)]

    def literal(self, literal: Lit) -> int:
        """Returns the kernel's number for one of the model's literals."""
        return self._literals[literal]

    def clock_premise(self, clock: int) -> int:
        return self.layout.first_clock + clock + 1

    def parts_of(self, invariant: Invariant) -> list[int]:
        """Returns the components whose guards or clocks an invariant needs."""
        timed = (self.owners.get(self.clock_premise(clock)) for clock in invariant.clocks)
        return sorted(invariant.guarded.union(each for each in timed if each is not None))

    def premises_of(self, invariant: Invariant) -> list[int]:
        layout = self.layout
        everyone = range(len(self.premises_by_component))
        return [
            *(step for index in invariant.guarded for step in layout.moves_of[index]),
            *map(self.clock_premise, invariant.clocks),
            *(layout.first_constraint + index for index in invariant.constraints),
            *(layout.first_rest + i for i in (everyone if invariant.whole else invariant.calm)),
        ]

    def abstraction(
        self, goals: Iterable[Lit], premises: Iterable[int], shown: Iterable[int] = ()
    ) -> "Abstraction":
        literals = [self._literals[goal] for goal in goals]
        self.effort.charge(50_000 + 300 * self.layout.premises)
        return self.kernel.Abstraction(self._system, literals, list(premises), list(shown))

    def facts(self, cubes: Iterable[Cube]) -> list[Facts]:
        """Returns cubes in the kernel's numbering, without those that it cannot express."""
        known, difference = self._literals, self._system.difference

        def number(fact: Fact) -> int:
            if isinstance(fact, DifferenceConstraint):
                return difference(fact.first + 1, fact.second + 1, 2 * fact.ticks + fact.closed)
            return known[fact]

        def is_expressible(fact: Fact) -> bool:
            return (
                abs(fact.ticks) <= self._max_bound
                if isinstance(fact, DifferenceConstraint)
                else fact in known
            )

        expressible = (cube for cube in cubes if all(map(is_expressible, cube)))
        return [sorted(map(number, sorted(cube, key=repr)), reverse=True) for cube in expressible]

    def remember(self, invariant: Invariant) -> None:
        """Keeps the lemmas of a proved invariant for other goals.

        That is done only for timed models. In others, finding a lemma again is quicker than reusing
        it.
        """
        if not self.model.clocks:
            return
        for cube in invariant.excluded:
            self._proved[cube] = self._proved.pop(cube, []) or self.facts([cube])

    def proved_lemmas(self) -> list[Facts]:
        """Returns the latest proved lemmas. An abstraction may still violate them."""
        latest = islice(reversed(self._proved.values()), tuning.MAX_SHARED_LEMMAS)
        return [facts for each in latest for facts in each]

    def cube(self, facts: Facts) -> Cube:
        system = self._system

        def fact(number: int) -> Fact:
            if number >= 0:
                return self._flattening.originals[number]
            ticks, closed = divmod(system.bound(number), 2)
            return DifferenceConstraint(
                system.first(number) - 1, system.second(number) - 1, ticks, bool(closed)
            )

        return frozenset(map(fact, facts))

    def invariant(
        self, goal: Lit, cubes: Sequence[Facts], premises: Iterable[int], *, minimal: bool = True
    ) -> Invariant | None:
        """Returns a subset of the lemmas that is inductive and excludes the goal, or None."""
        abstraction = self._abstraction_for(goal, cubes, premises)
        trimming = self.kernel.Trimming(self.kernel.Samples(abstraction), list(cubes))
        if not trimming.confirm(0):
            return None
        trimming.minimise(0, minimal)
        return self._confirmed(trimming, abstraction)

    def screen(
        self, goal: Lit, hint: Invariant, faults: Iterable[Lit], suspects: Iterable[Lit], most: int
    ) -> tuple[Invariant, set[Lit], set[Lit]] | None:
        """Finds the faults under which the lemmas of an earlier proof still exclude the goal.

        Returns an invariant among the hint's lemmas, the faults that it depends on, and the
        suspects that break it. The invariant holds while at most `most` of the other faults are
        present at a time. Returns None if there is no such invariant even with every suspect
        absent.
        """
        cubes = self.facts(hint.excluded)
        abstraction = self._abstraction_for(goal, cubes, self.premises_of(hint))
        visible = {self._literals[f]: f for f in faults if abstraction.shows(self._literals[f])}
        visible_suspects = [
            each for each in map(self._literals.__getitem__, suspects) if each in visible
        ]
        samples, banned = self.kernel.Samples(abstraction), visible_suspects
        # The first round bans every suspect, to find the invariant. Later rounds allow 1, 2, ...
        # faults at a time, so that no fault is banned for coinciding with one that suffices alone.
        for together in range(most + 1):
            trimming = self.kernel.Trimming(samples, cubes)
            trimming.limit_faults(list(visible), banned, visible_suspects, together or most)
            if not trimming.confirm(0):
                return None
            cubes, banned = trimming.cubes(), trimming.banned() if together else []
        return (
            self._confirmed(trimming, abstraction),
            {*visible.values()},
            {visible[f] for f in banned},
        )

    def _abstraction_for(
        self, goal: Lit, cubes: Sequence[Facts], premises: Iterable[int]
    ) -> "Abstraction":
        facts = {fact for cube in cubes for fact in cube}
        clocks = clocks_in(self.cube([fact]) for fact in facts if fact < 0)
        premises = [*premises, *map(self.clock_premise, clocks)]
        return self.abstraction([goal], premises, (fact for fact in facts if fact >= 0))

    def _confirmed(self, trimming: "Trimming", abstraction: "Abstraction") -> Invariant:
        """Returns the invariant that trimming has confirmed, with the premises that it uses."""
        whole = abstraction.uses_exact_settled() or not trimming.survives_hidden_moves()
        layout, used = self.layout, trimming.premises()
        cubes = tuple(map(self.cube, trimming.cubes()))

        def among(first: int, end: int) -> frozenset[int]:
            return frozenset(premise - first for premise in used if first <= premise < end)

        return Invariant(
            cubes,
            constraints=among(layout.first_constraint, layout.first_rest),
            clocks=among(self.clock_premise(0), layout.first_constraint) | clocks_in(cubes),
            calm=among(layout.first_rest, layout.premises),
            whole=whole,
            guarded=frozenset(layout.mover[step] for step in among(0, layout.first_clock)),
        )

    def path(
        self, abstraction: "Abstraction", goal: int, steps: list[list[int]], seconds: float
    ) -> Path | None:
        """Returns the path that takes the kernel's steps to a goal, at its earliest times.

        Up to `seconds` nominal seconds are spent on shortening it.
        """
        work = int(seconds * tuning.WORK_PER_SECOND) // kernel.slowdown()
        shortening = self.kernel.Shortening(self.kernel.Samples(abstraction), goal, steps, work)
        shortening.shorten()
        layout, states = self.layout, shortening.states()
        monitors, premises = abstraction.visible_monitors(), set(abstraction.premises())
        clocks = [i for i in range(len(self.model.clocks)) if self.clock_premise(i) in premises]
        timers = {
            node: Limit(layout.timer_clock[node] - 1, layout.timer_ticks[node])
            for node in monitors
            if layout.kind[node] == TIMER
        }
        pulses = [node for node in monitors if layout.kind[node] == PULSE]

        def scheduled_state(step: int, true: set[int]) -> ScheduledState:
            def counting(conditions: list[int]) -> frozenset[int]:
                literals = ((clock, conditions[clock + 1]) for clock in clocks)
                return frozenset(i for i, each in literals if (each >> 1 in true) != each & 1)

            return ScheduledState(
                counting(layout.runs),
                counting(layout.runs_on),
                frozenset(limit for node, limit in timers.items() if node in true),
                not true.isdisjoint(pulses),
                step - FIRST_MOVE if step >= FIRST_MOVE else None,
            )

        scheduled = [scheduled_state(step, set(true)) for step, true in states]
        timed = schedule(self.model, scheduled, timers.values())
        return timed if isinstance(timed, Path) else None
