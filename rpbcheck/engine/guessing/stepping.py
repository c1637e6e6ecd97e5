"""The model's steps on zones: one sequence of moves, at all the times that it can have."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from rpbcheck.engine.encoding import ELSEWHERE, WAIT
from rpbcheck.engine.evidence import ZERO, Fact, Gap, Path, literals_in
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.formulas import State
from rpbcheck.engine.guessing.zones import HAIR, Zone
from rpbcheck.engine.schedule import Moment, schedule
from rpbcheck.logic.gates import FALSE, Lit


@dataclass(slots=True, eq=False)
class Sample:
    """States that a run reaches: the same positions and memories, with the clocks in a zone."""

    state: State
    zone: Zone
    parent: "Sample | None" = None
    step: int = WAIT

    def line(self) -> "list[Sample]":
        """The samples on the way to it, and itself."""
        line = [self]
        while line[-1].parent:
            line.append(line[-1].parent)
        return line[::-1]


@dataclass(frozen=True, slots=True)
class _Outlook:
    """What a state's bits say about its steps."""

    clocks: tuple[int, ...]
    limits: list[tuple[int, float]]
    moves: list[int]
    after_move: int
    """The memories that a move flips; and next, a wait."""
    after_wait: int
    stops_time: bool
    """Until it is left by a wait, the zone holds one instant."""


class Stepper:
    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self._model = model = atoms.model
        self._part = part = atoms.part
        guards = atoms.guards | {
            move: atoms.gates.all_of(self._source(move))
            for each in sorted(part.border - part.loose)
            for move in model.components[each].moves
        }
        self._guards = [
            (index, *atoms.pattern(guard)) for index, guard in guards.items() if guard != FALSE
        ]
        self._runs = [(index, *atoms.pattern(each.runs)) for index, each in part.clocks.items()]
        self._memories = [
            (
                atoms.bits[m.variable >> 1],
                *atoms.pattern(m.after_move),
                *atoms.pattern(m.after_wait),
            )
            for m in part.memories
        ]
        self._effects = {
            move: sum({atoms.bits[each >> 1] for each in model.moves[move].effect})
            for move in guards
        }
        self._counts = {
            move: [Gap(ZERO, least.clock, -least.ticks, True)]
            for move in atoms.guards
            if (least := model.moves[move].earliest)
        }
        self._stops = [(atoms.bits[node], mark) for node, mark in atoms.stops.items()]
        self._pulses = [each for each in model.pulses if atoms.can_tell(each)]
        self._direct = sum({bit for _, bit, _ in (*self._guards, *self._runs)})
        self._outlooks: dict[State, _Outlook] = {}
        zone = Zone.at_start(self._outlook(atoms.first).clocks[1:])
        self.first = self._enter(atoms.first, zone, None, WAIT)

    def _source(self, move: int) -> list[Lit]:
        positions = self._model.components[self._model.moves[move].component].positions.values()
        return [each for each in positions if each ^ 1 in self._model.moves[move].effect]

    def essence(self, state: State) -> State:
        """Without the loose bits that make no difference to its steps."""
        return state & (~self.atoms.loose_bits | self._direct)

    def steps(self, sample: Sample) -> list[int]:
        """Some of them may turn out to be too early, or too late."""
        outlook = self._outlook(sample.state)
        waits = (outlook.stops_time or self._stops) and self.is_valid(sample.state)
        return [*outlook.moves, WAIT] if waits else outlook.moves

    def after(self, sample: Sample, step: int) -> list[Sample]:
        outlook = self._outlook(sample.state)
        if step == WAIT:
            return self._leave_instant(sample) if outlook.stops_time else list(self._mature(sample))
        zone = sample.zone.within(self._counts[step]) if step in self._counts else sample.zone
        return [] if zone is None else [self._move(sample, zone, self._effects[step], step)]

    def successors(self, sample: Sample) -> list[Sample]:
        return [each for step in self.steps(sample) for each in self.after(sample, step)]

    def meets(self, sample: Sample, facts: Collection[Fact]) -> bool:
        if not all(self.atoms.holds(each, sample.state) for each in literals_in([facts])):
            return False
        return sample.zone.within(fact for fact in facts if isinstance(fact, Gap)) is not None

    def jump(self, sample: Sample, flipped: int) -> Sample:
        """After a step elsewhere, in which loose components may change places."""
        return self._move(sample, sample.zone, flipped, ELSEWHERE)

    def _move(self, sample: Sample, zone: Zone, flipped: int, step: int) -> Sample:
        state = self.atoms.changed(sample.state, flipped)
        if remembered := self._outlook(sample.state).after_move:
            state = self.atoms.changed(state, remembered)
        return self._enter(self._without_stale_stops(state), zone, sample, step)

    def is_valid(self, state: State) -> bool:
        return all(self.atoms.holds(each.holds, state) for each in self._part.constraints.values())

    def _outlook(self, state: State) -> _Outlook:
        state = self.essence(state)
        if state not in self._outlooks:
            clocks = (ZERO, *[index for index, bit, want in self._runs if state & bit == want])
            valid = self.is_valid(state)
            moves = [index for index, bit, want in self._guards if state & bit == want]
            after_move = after_wait = 0
            for own, move_bit, move_want, wait_bit, wait_want in self._memories:
                after_move |= own & (~state if state & move_bit == move_want else state)
                after_wait |= own & (~state if state & wait_bit == wait_want else state)
            self._outlooks[state] = _Outlook(
                clocks,
                self._limits(state, clocks),
                moves if valid else [],
                after_move,
                after_wait,
                bool(after_wait) or not valid,
            )
        return self._outlooks[state]

    def _limits(self, state: State, clocks: tuple[int, ...]) -> list[tuple[int, float]]:
        deadlines = enumerate([self._model.clocks[clock].deadline for clock in clocks[1:]], 1)
        unripe = [mark for bit, mark in self._stops if mark.clock in clocks and not state & bit]
        return [
            *((place, float(deadline)) for place, deadline in deadlines if deadline is not None),
            *((clocks.index(mark.clock), mark.ticks - HAIR) for mark in unripe),
        ]

    def _without_stale_stops(self, state: State) -> State:
        atoms, clocks = self.atoms, self._model.clocks
        for bit, mark in self._stops:
            if state & bit and not atoms.holds(clocks[mark.clock].runs, state):
                state = atoms.changed(state, bit)
        return state

    def _enter(self, state: State, zone: Zone, parent: Sample | None, step: int) -> Sample:
        outlook = self._outlook(state)
        zone = zone.counting(outlook.clocks)
        return Sample(
            state, zone if outlook.stops_time else zone.waited(outlook.limits) or zone, parent, step
        )

    def _leave_instant(self, sample: Sample) -> list[Sample]:
        atoms, model, before = self.atoms, self._model, self._outlook(sample.state)
        constraints = self._part.constraints.values()
        if not all(atoms.holds(each.holds_on, sample.state) for each in constraints):
            return []
        state = self._without_stale_stops(atoms.changed(sample.state, before.after_wait))
        deadlines = [(clock, model.clocks[clock].deadline) for clock in before.clocks[1:]]
        zone = sample.zone.within(
            Gap(c, ZERO, end, False) for c, end in deadlines if end is not None
        )
        outlook = self._outlook(state)
        zone = zone and zone.counting(outlook.clocks).waited(outlook.limits, HAIR)
        return [Sample(state, zone, sample, WAIT)] if zone else []

    def _mature(self, sample: Sample) -> Iterator[Sample]:
        """Wait until one `for` matures, or several at once."""
        state, clocks = sample.state, sample.zone.clocks
        limits = [(i, float(round(limit))) for i, limit in self._outlook(state).limits]
        cases = [(0, sample.zone.waited(limits))]
        for bit, mark in self._stops:
            if mark.clock in clocks and not state & bit:
                ripe = Gap(ZERO, mark.clock, -mark.ticks, True)
                cases = [
                    (flipped | more, zone.within([gap]))
                    for flipped, zone in cases
                    for more, gap in ((bit, ripe), (0, ripe.negated()))
                    if zone
                ]
        for flipped, zone in cases:
            if flipped and zone:
                later = self._without_stale_stops(self.atoms.changed(state, flipped))
                yield self._enter(later, zone, sample, WAIT)

    def path_to(self, sample: Sample, gaps: Iterable[Gap]) -> Path | None:
        """A run to a state of the sample in which the gaps hold."""
        line = sample.line()
        if any(each.step == ELSEWHERE for each in line):
            return None
        moments = [self._moment(one.state, next_one.step) for one, next_one in pairwise(line)]
        moments += [self._moment(sample.state, WAIT)] * (2 - self._outlook(sample.state).stops_time)
        found = schedule(self._model, moments, self.atoms.stops.values(), gaps)
        return found if isinstance(found, Path) else None

    def _moment(self, state: State, step: int) -> Moment:
        outlook, clocks = self._outlook(state), self._part.clocks.items()
        return Moment(
            frozenset(outlook.clocks[1:]),
            frozenset(index for index, each in clocks if self.atoms.holds(each.runs_on, state)),
            frozenset(mark for bit, mark in self._stops if state & bit),
            any(self.atoms.holds(pulse, state) for pulse in self._pulses),
            None if step == WAIT else step,
        )
