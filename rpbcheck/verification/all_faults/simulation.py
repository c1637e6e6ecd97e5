"""Simulates a counterexample with other faults in place of its own.

This is parallel fault simulation. Each lane of the bit-parallel simulator gets one set of faults,
which begin and end at random moments. The lanes follow the counterexample in three ways:

- An exact replay makes every move at its original time, which preserves races.
- A relaxed replay makes only the inputs, that is, the moves of the operator and the trains. It
  pauses in between, so that other relays can respond in their own time.
- A random replay is a relaxed one with a few random inputs added.

It is only a search. A lane that does not reach the goal says nothing about its faults.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import inf
from operator import and_
from random import Random
from time import perf_counter

from rpbcheck import tuning
from rpbcheck.circuit.runs import Run
from rpbcheck.engine.lanes.driving import Driver
from rpbcheck.engine.lanes.following import Follower
from rpbcheck.engine.lanes.parallel import ParallelSimulator
from rpbcheck.engine.lanes.shrinking import choices_in, shrink
from rpbcheck.model.evidence import Path, Ticks, run_of
from rpbcheck.model.system import Model
from rpbcheck.verification.all_faults.model import AllFaultsModel

_LanesByMove = dict[int, int]
"""Maps a move to the bit mask of the lanes in which it is attempted."""
_Replay = Callable[[ParallelSimulator, list[frozenset[int]]], None]
"""Drives the simulator, given the set of faults of each lane."""


class _TooSlow(Exception):
    pass


class _TimedLanes(ParallelSimulator):
    """A fault can make a circuit buzz, and a replay then costs more than it could ever save."""

    deadline = inf

    def fire(self, move: int, lanes: int) -> None:
        if perf_counter() > self.deadline:
            raise _TooSlow
        super().fire(move, lanes)


class FaultSimulation:
    def __init__(self, all_faults: AllFaultsModel, subject: str, run: Run, random: Random) -> None:
        self._all_faults = all_faults
        self._model = model = all_faults.model
        self._goal = all_faults.goals[subject]
        self._random = random
        self._end = self._ticks(run.end_ms)
        moves = {
            step: [move for move in row if model.moves[move].kind not in ("onset", "lasts")]
            for step, row in model.moves_by_step().items()
        }
        self._steps = [(self._ticks(s.time_ms), moves.get((s.name, s.to), [])) for s in run.steps]
        """Each step has its time and the moves that can make it. A fault's step has no moves."""
        inputs = {
            move
            for alternatives in moves.values()
            for move in alternatives
            if model.moves[move].optional
            and not model.components[model.moves[move].component].is_armature
        }
        self._input_steps = [step for step in self._steps if inputs.intersection(step[1])]
        used = [model.moves[alternatives[0]].component for _, alternatives in self._input_steps]
        near = all_faults.dependencies.nearest(self._goal, tuning.FAULTS_RANDOM_NEAREST_COMPONENTS)
        self._random_inputs = [
            sorted(inputs.intersection(m for each in owners for m in model.components[each].moves))
            for owners in (used, near)
        ]
        self._onsets = [index for index, step in enumerate(run.steps) if step.to == "present"]
        self._choice_count = len(self._input_steps) + len(self._onsets)
        self._pause = tuning.FAULTS_SETTLING_RELAYS * _typical_relay_time(model)
        self._longest_time = max((time for each in model.clocks for time in each.marks), default=0)

    def runs(self, sets: Sequence[frozenset[int]], trial_seconds: float) -> Iterator[Run]:
        """Yields one run to the goal for each set of faults with which a lane reaches it."""
        remaining = [faults for faults in sets if faults <= self._all_faults.present.keys()]
        free = tuning.FAULTS_SIMULATION_FREE_TRIALS * trial_seconds
        failures, credit = 0, free
        for replay in self._replays():
            if not remaining or failures == tuning.FAULTS_MAX_FAILED_REPLAYS or credit < 0:
                return
            began = perf_counter()
            most_saved = tuning.FAULTS_REPLAY_TIME_SHARE * len(remaining) * trial_seconds
            found = dict(self._simulate(remaining, replay, began + free + most_saved))
            # Only the last replay's savings carry over, since each finds fewer than the one before.
            credit = min(credit, free) + len(found) * trial_seconds - (perf_counter() - began)
            failures = 0 if found else failures + 1
            remaining = [faults for faults in remaining if faults not in found]
            yield from map(self._shortened, found.values())

    def _replays(self) -> Iterator[_Replay]:
        if tuning.FAULTS_EXACT_REPLAY:
            yield self._replay_exactly
        if tuning.FAULTS_RELAXED_REPLAY:
            yield self._replay_inputs
        while tuning.FAULTS_RANDOM_REPLAY:
            yield self._replay_randomly

    def _simulate(
        self, sets: list[frozenset[int]], replay: _Replay, deadline: float
    ) -> Iterator[tuple[frozenset[int], Path]]:
        per_set = max(1, min(tuning.FAULTS_LANES // len(sets), tuning.FAULTS_MAX_LANES_PER_SET))
        all_faults = self._all_faults
        lanes = _TimedLanes(all_faults.program, all_faults.first, per_set * len(sets), [self._goal])
        lanes.deadline = deadline
        with suppress(_TooSlow):
            replay(lanes, [faults for faults in sets for _ in range(per_set)])
        hits = lanes.hits.get(self._goal, [])
        for index, faults in enumerate(sets):
            own_lanes = ((1 << per_set) - 1) << (index * per_set)
            if hit := next((each for each in hits if each.lanes & own_lanes), None):
                yield faults, lanes.path_to(replace(hit, lanes=hit.lanes & own_lanes))

    def _fault_schedule(
        self, sets: list[frozenset[int]], moments: int, likely_onsets: Sequence[int] = ()
    ) -> list[_LanesByMove]:
        """Returns for each moment the faults that begin or end then, chosen at random.

        A third of the faults begin at once. Half of them stay to the end, and a quarter last for
        only one moment.
        """
        random = self._random
        schedule: list[_LanesByMove] = [defaultdict(int) for _ in range(moments)]
        for lane, faults in enumerate(sets):
            for fault in faults:
                begins = random.choice([0, random.randrange(moments), random.randrange(moments)])
                if likely_onsets and random.random() < tuning.FAULTS_SAME_ONSET_CHANCE:
                    begins = random.choice(likely_onsets)
                ends = begins + random.choice([1, 1 + random.randrange(moments), moments, moments])
                for moment, move in (
                    (begins, self._all_faults.move_to(fault, "present")),
                    (ends, self._all_faults.move_to(fault, "absent")),
                ):
                    if moment < moments and move is not None:
                        schedule[moment][move] |= 1 << lane
        return schedule

    def _replay_exactly(self, lanes: ParallelSimulator, sets: list[frozenset[int]]) -> None:
        steps = [*self._steps, (self._end, [])]
        schedule = self._fault_schedule(sets, len(steps), self._onsets)
        moves: list[tuple[Ticks, int]] = []
        omitted = {}
        for (time, alternatives), fault_moves in zip(steps, schedule, strict=True):
            for move, mask in fault_moves.items():
                omitted[len(moves)] = lanes.all ^ mask
                moves.append((time, move))
            moves += [(time, move) for move in alternatives]
        Follower(lanes).follow(Path(tuple(moves), self._end), self._goal, omitted)
        Driver(lanes, self._random, ()).pass_time(tuning.FAULTS_FINAL_PAUSES * self._pause)

    def _replay_inputs(
        self, lanes: ParallelSimulator, sets: list[frozenset[int]], extra_steps: int = 0
    ) -> None:
        """With `extra_steps`, random inputs are added, and go on past the counterexample's end."""
        driver = Driver(lanes, self._random, ())
        steps = [*self._input_steps, *[(self._end, [])] * (1 + extra_steps)]
        # Faults can change at three moments in each step.
        schedule = iter(self._fault_schedule(sets, 3 * len(steps)))
        previous_time: Ticks = 0
        for time, alternatives in steps:
            self._fire(lanes, next(schedule))
            driver.pass_time(self._pause)
            self._fire(lanes, next(schedule))
            driver.pass_time(max(time - previous_time, self._pause))
            self._fire(lanes, dict.fromkeys(alternatives, lanes.all))
            if extra_steps and alternatives:
                self._fire_random_inputs(lanes, tuning.FAULTS_RANDOM_RARITY_DURING)
            elif extra_steps:
                self._fire_random_inputs(lanes, tuning.FAULTS_RANDOM_RARITY_AFTER)
            self._fire(lanes, next(schedule))
            driver.pass_time(self._pause)
            previous_time = time
        driver.pass_time(self._longest_time)

    def _replay_randomly(self, lanes: ParallelSimulator, sets: list[frozenset[int]]) -> None:
        self._replay_inputs(lanes, sets, self._random.choice(tuning.FAULTS_RANDOM_EXTRA_STEPS))

    def _fire_random_inputs(self, lanes: ParallelSimulator, rarity: int) -> None:
        """Makes a few random moves, each in about one lane out of 2 ** rarity."""
        random, chosen = self._random, {}
        for candidates in self._random_inputs:
            count = min(len(candidates), tuning.FAULTS_RANDOM_MOVES_PER_STEP)
            for move in random.sample(candidates, count):
                masks = [random.getrandbits(lanes.all.bit_length()) for _ in range(rarity)]
                chosen[move] = reduce(and_, masks)
        self._fire(lanes, chosen)

    def _fire(self, lanes: ParallelSimulator, moves: _LanesByMove) -> None:
        """Makes each move in those of its lanes where its guard holds."""
        lanes.settled()
        for move, mask in moves.items():
            if enabled := mask & lanes.value(self._model.moves[move].guard):
                lanes.fire(move, enabled)

    def _shortened(self, path: Path) -> Run:
        """The counterexample is short already, so only a path with more choices is shrunk."""
        all_faults = self._all_faults
        if len(choices_in(all_faults.program, path)) > self._choice_count:
            path = shrink(all_faults.program, all_faults.first, path, self._goal)
        return run_of(self._model, path)

    def _ticks(self, milliseconds: Fraction) -> Ticks:
        ticks = milliseconds * self._model.ticks_per_ms
        return int(ticks) if ticks.denominator == 1 else ticks


def _typical_relay_time(model: Model) -> int:
    """Returns a time within which most relays move. A few slow timers do not count."""
    limits = sorted(
        limit.ticks
        for move in model.moves
        if model.components[move.component].is_armature
        for limit in (move.earliest, move.deadline)
        if limit
    )
    return limits[len(limits) * tuning.FAULTS_RELAY_TIME_PERCENTILE // 100] if limits else 0
