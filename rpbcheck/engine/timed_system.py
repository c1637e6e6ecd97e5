"""A model in the kernel: its premises, and evidence in the kernel's numbers and in the model's."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from rpbcheck.engine import kernel, tuning
from rpbcheck.engine.flattening import Flattening
from rpbcheck.engine.kernel.system import FIRST_MOVE, PULSE, TIMER
from rpbcheck.engine.schedule import ScheduledState, schedule
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Cube, DifferenceConstraint, Fact, Invariant, Path, clocks_in
from rpbcheck.model.system import Limit, Model

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Abstraction, Explorer, Trimming

Facts = list[int]
"""A cube, in the kernel's numbers."""

_LONGEST_CHAIN = 256
"""No lemma from elsewhere is taken that speaks of more than so many of the longest time."""


class TimedSystem:
    def __init__(self, model: Model, goals: Iterable[Lit]) -> None:
        self.model = model
        self._flattening = flattening = Flattening(model, goals)
        self.layout = layout = flattening.layout
        self._literals = flattening.literals
        longest = max([*layout.deadline, *layout.earliest_ticks, *layout.timer_ticks])
        self._longest_lead = _LONGEST_CHAIN * longest
        compiled = kernel.compiled() if longest <= tuning.LONGEST_COMPILED_TICKS else None
        if TYPE_CHECKING or compiled is None:
            import rpbcheck.engine.kernel.interpreted as classes
        else:
            classes = compiled
        self.kernel = classes
        self.effort = classes.Effort()
        self._system = classes.System(layout, self.effort)
        self._proved: dict[Cube, list[Facts]] = {}
        self.notable_proofs: list[frozenset[int]] = []
        """The components of each proof that brought many new lemmas."""

    @cached_property
    def parts(self) -> list[list[int]]:
        """The premises of each component: its guards, its clocks, and its rest when settled."""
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
        """The component of each premise that has one."""
        return {premise: index for index, row in enumerate(self.parts) for premise in row}

    @cached_property
    def all_premises(self) -> list[int]:
        return [*self.owners, *range(self.layout.first_constraint, self.layout.first_rest)]

    def clock_premise(self, clock: int) -> int:
        return self.layout.first_clock + clock + 1

    def parts_of(self, invariant: Invariant) -> list[int]:
        """The components whose guards or clocks it needs."""
        timed = (self.owners.get(self.clock_premise(clock)) for clock in invariant.clocks)
        return sorted(invariant.guarded.union(each for each in timed if each is not None))

    def premises_of(self, invariant: Invariant) -> list[int]:
        layout = self.layout
        everyone = range(len(self.parts))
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
        """Of those cubes that the kernel has words for."""
        known, difference = self._literals, self._system.difference

        def number(fact: Fact) -> int:
            if isinstance(fact, DifferenceConstraint):
                return difference(fact.first + 1, fact.second + 1, 2 * fact.ticks + fact.closed)
            return known[fact]

        def is_sayable(fact: Fact) -> bool:
            return (
                abs(fact.ticks) <= self._longest_lead
                if isinstance(fact, DifferenceConstraint)
                else fact in known
            )

        sayable = (cube for cube in cubes if all(map(is_sayable, cube)))
        return [sorted(map(number, sorted(cube, key=repr)), reverse=True) for cube in sayable]

    def remember(self, invariant: Invariant) -> None:
        """It is proved. Without times a lemma is found again sooner than it is looked up."""
        known = len(self._proved)
        for cube in invariant.excluded if self.model.clocks else ():
            self._proved[cube] = self._proved.pop(cube, []) or self.facts([cube])
        if len(self._proved) - known >= tuning.NOTABLE_LEMMAS:
            self.notable_proofs.append(frozenset(self.parts_of(invariant)))

    def proved_lemmas(self) -> list[Facts]:
        """Those of the latest proofs. They hold of the system, if not of every abstraction."""
        latest = islice(reversed(self._proved.values()), tuning.MOST_SHARED_LEMMAS)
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
        """The part of the cubes that is inductive and excludes the goal, if they have one."""
        abstraction = self._abstraction_for(goal, cubes, premises)
        trimming = self.kernel.Trimming(self.kernel.Samples(abstraction), list(cubes))
        if not trimming.confirm(0):
            return None
        trimming.minimise(0, minimal)
        return self._confirmed(trimming, abstraction)

    def screen(
        self, goal: Lit, hint: Invariant, faults: Iterable[Lit], suspects: Iterable[Lit], most: int
    ) -> tuple[Invariant, set[Lit], set[Lit]] | None:
        """An invariant among the hint's lemmas, the faults that it reads, and those that spoil it.

        It must hold while `most` of the faults that are not suspects are present at a time.
        """
        cubes = self.facts(hint.excluded)
        abstraction = self._abstraction_for(goal, cubes, self.premises_of(hint))
        near = {self._literals[e]: e for e in faults if abstraction.shows(self._literals[e])}
        doubted = [each for each in map(self._literals.__getitem__, suspects) if each in near]
        samples, banned = self.kernel.Samples(abstraction), doubted
        # First with no suspect at all. Then those that spoil it alone go, so none for its company.
        for together in range(most + 1):
            trimming = self.kernel.Trimming(samples, cubes)
            trimming.limit_faults(list(near), banned, doubted, together or most)
            if not trimming.confirm(0):
                return None
            cubes, banned = trimming.cubes(), trimming.banned() if together else []
        return self._confirmed(trimming, abstraction), {*near.values()}, {near[e] for e in banned}

    def _abstraction_for(
        self, goal: Lit, cubes: Sequence[Facts], premises: Iterable[int]
    ) -> "Abstraction":
        facts = {fact for cube in cubes for fact in cube}
        clocks = clocks_in(self.cube([fact]) for fact in facts if fact < 0)
        premises = [*premises, *map(self.clock_premise, clocks)]
        return self.abstraction([goal], premises, (fact for fact in facts if fact >= 0))

    def _confirmed(self, trimming: "Trimming", abstraction: "Abstraction") -> Invariant:
        whole = abstraction.knows_settled() or not trimming.withstands_idling()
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

    def path(self, whole: "Explorer", goal: int, seconds: float) -> Path | None:
        """To the first sample of the whole system that met a goal, at its earliest times.

        So many nominal seconds go to making it shorter.
        """
        work = int(seconds * tuning.WORK_A_SECOND) // kernel.slowdown()
        shortening = self.kernel.Shortening(whole.store(), goal, work)
        shortening.shorten()
        layout, states = self.layout, shortening.states()
        abstraction = whole.explored()
        monitors, premises = abstraction.visible_monitors(), set(abstraction.premises())
        clocks = [i for i in range(len(self.model.clocks)) if self.clock_premise(i) in premises]
        timers = {
            node: Limit(layout.timer_clock[node] - 1, layout.timer_ticks[node])
            for node in monitors
            if layout.kind[node] == TIMER
        }
        pulses = [node for node in monitors if layout.kind[node] == PULSE]

        def moment(step: int, true: set[int]) -> ScheduledState:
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

        moments = [moment(step, set(true)) for step, true in states]
        timed = schedule(self.model, moments, timers.values())
        return timed if isinstance(timed, Path) else None
