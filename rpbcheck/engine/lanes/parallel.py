"""The bit-parallel simulator: many runs on one shared time line, each in its own lane.

A lane is one bit of an integer, so one AND evaluates a gate in all runs. The simulation is
event-driven: after a move, only what reads the changed variables is evaluated again. An alarm is a
future time at which a running clock reaches a value that some condition compares it with.

`values` holds a mask of lanes for each literal, where 2 * node is true and 2 * node + 1 is its
negation. A *mark* is a variable that says that a clock has reached such a value. A *memory* is a
variable that holds the past for a `once`, `since`, `rises` or `falls`.
"""

import heapq
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.logic.gates import Lit, negate
from rpbcheck.model.evidence import Path, Ticks

Log = list[tuple[Ticks, int, int]]
"""Each entry is a time, a move, and the lanes that made it."""


class History(NamedTuple):
    """The moves of one lane: an earlier history, and then the first `length` entries of a log."""

    earlier: "History | None"
    log: Log
    length: int
    lane: int

    def path(self, end: Ticks) -> Path:
        parts = []
        history: History | None = self
        while history:
            lane, log = history.lane, history.log[: history.length]
            parts.append([(time, move) for time, move, lanes in log if lanes & lane])
            history = history.earlier
        return Path(tuple(entry for part in reversed(parts) for entry in part), end)


@dataclass(frozen=True, slots=True)
class Snapshot:
    """The state of one lane, from which another simulation can start."""

    true: frozenset[int]
    """These are the nodes of the positions and memories that are true. The rest are computed."""
    ages: Mapping[int, Ticks]
    """Each running clock has run for this long."""
    active_components: tuple[int, ...]
    """Only these components may be driven to move."""
    time: Ticks = 0
    history: History | None = None


def first_state(program: Program) -> Snapshot:
    model = program.model
    restless = [component.restless for component in model.components]
    settled = not any(model.gates.evaluate(restless, lambda _: False))
    drives = [program.drive_conditions(index) for index in range(len(model.components))]
    roots = [*(clock.runs for clock in model.clocks), *(each for row in drives for each in row)]
    values = model.gates.evaluate(roots, lambda node: settled and node == model.settled >> 1)
    holds = dict(zip(roots, values, strict=True))
    return Snapshot(
        frozenset(),
        {index: 0 for index, clock in enumerate(model.clocks) if holds[clock.runs]},
        tuple(index for index, row in enumerate(drives) if any(holds[each] for each in row)),
    )


@dataclass(frozen=True, slots=True)
class GoalHit:
    """Records that some lanes met a goal, after `length` entries of the log."""

    lanes: int
    length: int
    time: Ticks


class DrivenMove(NamedTuple):
    """A move that the circuit drives a component to make. The other fields are masks of lanes."""

    move: int
    able: int
    """In these lanes the move is driven and can be made now."""
    due: int
    """In these lanes its deadline has come."""
    restless: int
    """In these lanes its component keeps the circuit from being settled."""


class ParallelSimulator:
    def __init__(
        self, program: Program, start: Snapshot, width: int, goals: Iterable[Lit] = ()
    ) -> None:
        self.program = program
        self.model = model = program.model
        self.all = self.alive = (1 << width) - 1
        """A lane leaves `alive` when it breaks an assumption, or misses a deadline."""
        self.values = [0, self.all] * len(model.gates.inputs)
        self.now = start.time
        self.log: Log = []
        self._ever_true = set(start.true)
        self.hits: dict[Lit, list[GoalHit]] = {}
        self._start = start
        self._stale = set(start.active_components)
        self._active: dict[int, tuple[int, ...]] = {}
        self._running = [0] * len(model.clocks)
        self._started: dict[int, dict[Ticks, int]] = {}
        """For each clock, this maps a starting time to the lanes in which it has run since."""
        self._alarms: list[tuple[Ticks, int, int]] = []
        self._memory_flips: dict[int, int] = {}
        """For each memory, these are the lanes in which the next move will flip it."""
        self._unmet = dict.fromkeys(goals, self.all)
        self._goal_readers: dict[int, list[Lit]] = {}
        for goal in self._unmet:
            for node in program.dependencies.support(goal):
                self._goal_readers.setdefault(node, []).append(goal)
        self._settled_goals = set(self._goal_readers.get(model.settled >> 1, ()))
        self._load(start)

    def _load(self, start: Snapshot) -> None:
        model = self.model
        for node in start.true:
            self._flip(node, self.all)
        for short in self.program.shorts:
            self._update_short(short)
        for clock, age in start.ages.items():
            self._running[clock] = self.all
            self._start_clock(clock, self.all, self.now - age)
        self._process_alarms()
        self._update_settled()
        self._update_readers(range(len(model.memories)), range(len(model.constraints)))
        self._check_goals(self._unmet)

    def value(self, literal: Lit) -> int:
        """Returns the live lanes in which a literal is true."""
        return self.program.functions[literal](self.values)[0] & self.alive

    def active_components(self) -> list[int]:
        """Returns the components that may be driven to move."""
        return list(self._stale.union(self._active))

    def drives(self, component: int) -> tuple[int, ...]:
        """Returns the masks (restless, able, due, able, due, ...), or nothing if they are all 0.

        There is one pair for each of the component's driven moves. See `DrivenMove`.
        """
        if component in self._stale:
            self._stale.remove(component)
            masks = self.program.drives(component)(self.values)
            if any(masks):
                self._active[component] = masks
            else:
                self._active.pop(component, None)
        return self._active.get(component, ())

    def driven_moves_of(self, component: int) -> list[DrivenMove]:
        """Returns the moves that the circuit drives a component to make now, in some live lane."""
        driven_moves = []
        if masks := self.drives(component):
            index = 1
            for move in self.program.driven[component]:
                if able := masks[index] & self.alive:
                    driven_moves.append(DrivenMove(move, able, masks[index + 1], masks[0]))
                index += 2
        return driven_moves

    @staticmethod
    def assign_moves(
        candidates: Iterable[int], guards: Mapping[int, int], among: int, random: Random
    ) -> dict[int, int]:
        """Assigns at random at most one move of the candidates to each lane in `among`.

        `guards` gives the lanes in which each move is enabled. Returns the lanes assigned to each
        move.
        """
        moves = [move for move in candidates if guards[move] & among]
        assigned: dict[int, int] = {}
        for _ in range(tuning.LANES_DEAL_ROUNDS):
            random.shuffle(moves)
            for move, share in zip(moves, _split(among, len(moves), random), strict=True):
                if share := share & guards[move]:
                    assigned[move] = assigned.get(move, 0) | share
                    among ^= share
        return assigned

    def settled(self) -> int:
        """Returns the live lanes that are settled.

        Call it before evaluating a condition that reads `settled`, which may otherwise be out of
        date.
        """
        if not self.program.keeps_settled_current:
            self._update_settled()
            self._check_goals(self._settled_goals)
        return self.values[self.model.settled] & self.alive

    def running_clocks(self) -> frozenset[int]:
        return frozenset([clock for clock in self._started if self._running[clock]])

    def due(self) -> int:
        """Returns the live lanes in which a deadline has come, so that time cannot pass."""
        lanes = 0
        for component in self.active_components():
            for mask in self.drives(component)[2::2]:
                lanes |= mask
        return lanes & self.alive

    def fire(self, move: int, lanes: int) -> None:
        """Makes a move in some lanes. Its guard must hold in them."""
        self.log.append((self.now, move, lanes))
        changed = [literal >> 1 for literal in self.model.moves[move].effect]
        for node in changed:
            self._flip(node, lanes)
        for index, differs in self._memory_flips.items():
            if differs & lanes:
                changed.append(self.model.memories[index].variable >> 1)
                self._flip(changed[-1], differs & lanes)
        self._ever_true.update(changed)
        self._check_goals(self._propagate(changed))

    def fire_driven(
        self, driven_moves: Iterable[DrivenMove], select: Callable[[DrivenMove], int]
    ) -> bool:
        """Makes each of one component's driven moves in the lanes that `select` gives for it.

        No lane makes more than one of them. Returns whether any move was made.
        """
        moved = 0
        for driven in driven_moves:
            if lanes := select(driven) & ~moved:
                self.fire(driven.move, lanes)
                moved |= lanes
        return bool(moved)

    def next_alarm(self) -> Ticks | None:
        alarms = self._alarms
        while alarms:
            time, clock, ticks = alarms[0]
            if self._started[clock].get(time - ticks, 0) & self.alive:
                return time
            heapq.heappop(alarms)
        return None

    def wait(self, until: Ticks) -> None:
        """Lets time pass, up to the next alarm at most. Lanes with a move due are dropped."""
        self.alive ^= self.due()
        goals = self._leave_instant()
        alarm = self.next_alarm()
        self.now = until if alarm is None else min(until, alarm)
        self._check_goals(goals | self._propagate(self._process_alarms()))

    def path_to(self, hit: GoalHit) -> Path:
        lane = lowest_lane(hit.lanes)
        return History(self._start.history, self.log, hit.length, lane).path(hit.time)

    def snapshot(self, lane: int) -> Snapshot:
        """Returns the state of one lane, which is given as a mask with one bit."""
        ages = {
            clock: self.now - time
            for clock, started in self._started.items()
            for time, lanes in started.items()
            if lanes & lane
        }
        true = frozenset([node for node in self._ever_true if self.values[2 * node] & lane])
        history = History(self._start.history, self.log, len(self.log), lane)
        return Snapshot(true, ages, tuple(self.active_components()), self.now, history)

    def _flip(self, node: int, lanes: int) -> None:
        self.values[2 * node] ^= lanes
        self.values[2 * node + 1] ^= lanes

    def _update_short(self, node: int) -> bool:
        differs = self.program.shorts[node](self.values)[0] ^ self.values[2 * node]
        self._flip(node, differs)
        return bool(differs)

    def _update_settled(self) -> bool:
        restless = 0
        for component in self.active_components():
            if masks := self.drives(component):
                restless |= masks[0]
        differs = self.values[negate(self.model.settled)] ^ restless
        self._flip(self.model.settled >> 1, differs)
        if differs:
            self._stale.update(self.program.readers[self.model.settled >> 1].components)
        return bool(differs)

    def _propagate(self, changed: list[int]) -> set[Lit]:
        """Updates everything that reads the changed variables. Returns the goals to check."""
        program = self.program
        if program.shorts:
            shorts = {short for node in changed for short in program.readers[node].shorts}
            changed += [short for short in sorted(shorts) if self._update_short(short)]
        for node in changed:
            self._stale.update(program.readers[node].components)
        if program.keeps_settled_current and self._update_settled():
            changed.append(self.model.settled >> 1)
        goals: set[Lit] = set()
        for node in changed:
            readers = program.readers[node]
            for clock in readers.clocks:
                self._update_clock(clock)
            if readers.memories or readers.constraints:
                self._update_readers(readers.memories, readers.constraints)
            if node in self._goal_readers:
                goals.update(self._goal_readers[node])
        if goals and not program.keeps_settled_current:
            # These goals are checked when `settled()` is called.
            goals -= self._settled_goals
        return goals

    def _update_readers(self, memories: Iterable[int], constraints: Iterable[int]) -> None:
        functions, values = self.program.functions, self.values
        for index in memories:
            memory = self.model.memories[index]
            if differs := functions[memory.after_move](values)[0] ^ values[memory.variable]:
                self._memory_flips[index] = differs
            else:
                self._memory_flips.pop(index, None)
        for index in constraints:
            self.alive &= self.value(self.model.constraints[index].holds)

    def _check_goals(self, goals: Iterable[Lit]) -> None:
        for goal in goals:
            if met := self.value(goal) & self._unmet[goal]:
                self._unmet[goal] ^= met
                self.hits.setdefault(goal, []).append(GoalHit(met, len(self.log), self.now))

    def _update_clock(self, index: int) -> None:
        clock, before = self.model.clocks[index], self._running[index]
        running = self.program.functions[clock.runs](self.values)[0]
        if running == before:
            return
        self._running[index] = running
        kept = running & before
        if stopped := before ^ kept:
            started = self._started[index]
            self._started[index] = {
                t: left for t, lanes in started.items() if (left := lanes & kept)
            }
            for mark in clock.marks.values():
                self._flip(mark >> 1, self.values[mark] & stopped)
        if running != kept:
            self._start_clock(index, running ^ kept, self.now)

    def _start_clock(self, index: int, lanes: int, time: Ticks) -> None:
        started = self._started.get(index, {})
        if not started.get(time, 0) & self.alive:
            for ticks in self.model.clocks[index].marks:
                heapq.heappush(self._alarms, (time + ticks, index, ticks))
        self._started[index] = {**started, time: started.get(time, 0) | lanes}

    def _process_alarms(self) -> list[int]:
        changed = []
        while self._alarms and self._alarms[0][0] <= self.now:
            time, index, ticks = heapq.heappop(self._alarms)
            marks, started = self.model.clocks[index].marks, self._started[index]
            if lanes := started.get(time - ticks, 0) & self.values[negate(marks[ticks])]:
                changed.append(marks[ticks] >> 1)
                self._flip(changed[-1], lanes)
        return changed

    def _leave_instant(self) -> set[Lit]:
        """Enters the open interval after this instant, in which no `rises` or `falls` holds.

        Returns the goals to check.
        """
        if not self._memory_flips:
            return set()
        functions, values = self.program.functions, self.values
        flips = {}
        for index, memory in enumerate(self.model.memories):
            if index in self._memory_flips or memory.after_wait != memory.after_move:
                differs = functions[memory.after_wait](values)[0] ^ values[memory.variable]
                if differs:
                    flips[memory.variable >> 1] = differs
        for node, differs in flips.items():
            self._flip(node, differs)
        self._ever_true.update(flips)
        goals = self._propagate(list(flips))
        self.alive ^= self.due()
        return goals


def _split(lanes: int, parts: int, random: Random) -> list[int]:
    """Divides lanes at random into a number of disjoint masks."""
    if parts <= 1:
        return [lanes] * parts
    half = lanes & random.getrandbits(lanes.bit_length())
    return _split(half, parts // 2, random) + _split(lanes ^ half, parts - parts // 2, random)


def lowest_lane(lanes: int) -> int:
    return lanes & -lanes


def random_lane(lanes: int, random: Random) -> int:
    shift = int(random.random() * lanes.bit_length())
    return lowest_lane(lanes >> shift << shift)
