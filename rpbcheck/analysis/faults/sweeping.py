"""Tries a run that breaks a property with other faults in place of its own.

Each lane of one simulation gets a set of faults, which come and go at moments of its own. The
lanes follow the run twice: move by move, which keeps its races; and at leisure, with only what
the operator and the trains did, which lets other relays answer in their own time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import chain, repeat
from operator import and_
from random import Random

from rpbcheck.analysis.faults.all_faults import AllFaultsModel
from rpbcheck.circuit.runs import Run
from rpbcheck.engine.lanes.driving import Driver
from rpbcheck.engine.lanes.following import Follower
from rpbcheck.engine.lanes.parallel import ParallelSimulator
from rpbcheck.engine.lanes.shrinking import shrink
from rpbcheck.model.evidence import Path, Ticks, run_of

_LANES = 6000
_MOST_LANES_A_SET = 40
_RELAYS_IN_A_CHAIN = 4
_MOST_NEAR = 1000
_STRAY_CHOICES = 12
_BARREN_ATTEMPTS = 4

_Changes = list[dict[int, int]]
"""For each moment, the lanes in which each move of a fault is tried."""


class Sweep:
    def __init__(self, all_faults: AllFaultsModel, subject: str, run: Run, random: Random) -> None:
        self._all_faults = all_faults
        self._model = model = all_faults.model
        self._goal = all_faults.goals[subject]
        self._random = random
        self._end = self._ticks(run.end_ms)
        moves = {
            step: [each for each in row if model.moves[each].timing not in ("onset", "lasts")]
            for step, row in model.moves_by_step().items()
        }
        self._steps = [(self._ticks(s.time_ms), moves.get((s.name, s.to), [])) for s in run.steps]
        free = {
            index
            for alternatives in moves.values()
            for index in alternatives
            if model.moves[index].optional
            and not model.components[model.moves[index].component].is_armature
        }
        self._choices = [step for step in self._steps if free.intersection(step[1])]
        used = [model.moves[step[1][0]].component for step in self._choices]
        near = all_faults.dependencies.nearest(self._goal, _MOST_NEAR)
        self._menus = [
            sorted(free.intersection(m for each in owners for m in model.components[each].moves))
            for owners in (used, near)
        ]
        self._struck = [place for place, step in enumerate(run.steps) if step.to == "present"]
        limits = [
            limit.ticks
            for move in model.moves
            if model.components[move.component].is_armature
            for limit in (move.earliest, move.deadline)
            if limit
        ]
        self._pause = _RELAYS_IN_A_CHAIN * sorted(limits)[len(limits) * 4 // 5] if limits else 0
        self._longest = max((ticks for each in model.clocks for ticks in each.marks), default=0)

    def runs(self, sets: Sequence[frozenset[int]]) -> Iterator[Run]:
        """A run that reaches the goal, for each of the sets that does so here."""
        left = [each for each in sets if each <= self._all_faults.present.keys()]
        barren = 0
        for follow in chain((self._move_by_move, self._at_leisure), repeat(self._astray)):
            if not left or barren == _BARREN_ATTEMPTS:
                return
            found = dict(self._attempt(left, follow))
            barren = 0 if found else barren + 1
            left = [each for each in left if each not in found]
            yield from map(self._shortened, found.values())

    def _attempt(
        self,
        sets: list[frozenset[int]],
        follow: Callable[[ParallelSimulator, list[frozenset[int]]], None],
    ) -> Iterator[tuple[frozenset[int], Path]]:
        share = max(1, min(_LANES // len(sets), _MOST_LANES_A_SET))
        all_faults = self._all_faults
        lanes = ParallelSimulator(
            all_faults.program, all_faults.first, share * len(sets), [self._goal]
        )
        follow(lanes, [each for each in sets for _ in range(share)])
        sightings = lanes.sightings.get(self._goal, [])
        for place, faults in enumerate(sets):
            own = (1 << share) - 1 << place * share
            if met := next((each for each in sightings if each.lanes & own), None):
                yield faults, lanes.path_to(replace(met, lanes=met.lanes & own))

    def _changes(
        self, sets: list[frozenset[int]], moments: int, likely: Sequence[int] = ()
    ) -> _Changes:
        random = self._random
        changes: _Changes = [defaultdict(int) for _ in range(moments)]
        for lane, faults in enumerate(sets):
            for fault in faults:
                comes = random.choice([0, random.randrange(moments), random.randrange(moments)])
                if likely and random.random() < 0.4:
                    comes = random.choice(likely)
                goes = comes + random.choice([1, 1 + random.randrange(moments), moments, moments])
                for moment, target in ((comes, "present"), (goes, "absent")):
                    move = self._all_faults.move(fault, target)
                    if moment < moments and move is not None:
                        changes[moment][move] |= 1 << lane
        return changes

    def _move_by_move(self, lanes: ParallelSimulator, sets: list[frozenset[int]]) -> None:
        steps = [*self._steps, (self._end, [])]
        changes = self._changes(sets, len(steps), self._struck)
        moves: list[tuple[Ticks, int]] = []
        omitted = {}
        for (time, alternatives), changed in zip(steps, changes, strict=True):
            for move, taking in changed.items():
                omitted[len(moves)] = lanes.all ^ taking
                moves.append((time, move))
            moves += [(time, move) for move in alternatives]
        Follower(lanes).follow(Path(tuple(moves), self._end), self._goal, omitted)
        Driver(lanes, self._random, ()).pass_time(2 * self._pause)

    def _at_leisure(
        self, lanes: ParallelSimulator, sets: list[frozenset[int]], strays: int = 0
    ) -> None:
        driver = Driver(lanes, self._random, ())
        choices = [*self._choices, *[(self._end, [])] * (1 + strays)]
        changes = iter(self._changes(sets, 3 * len(choices)))
        before: Ticks = 0
        for time, alternatives in choices:
            self._change(lanes, next(changes))
            driver.pass_time(self._pause)
            self._change(lanes, next(changes))
            driver.pass_time(max(time - before, self._pause))
            self._change(lanes, dict.fromkeys(alternatives, lanes.all))
            if strays:
                self._stray(lanes, 7 if alternatives else 4)
            self._change(lanes, next(changes))
            driver.pass_time(self._pause)
            before = time
        driver.pass_time(self._longest)

    def _astray(self, lanes: ParallelSimulator, sets: list[frozenset[int]]) -> None:
        self._at_leisure(lanes, sets, self._random.choice((2, 4, 8)))

    def _stray(self, lanes: ParallelSimulator, rarity: int) -> None:
        """Some choices are made at random, each in one lane of 2 ** rarity."""
        random, changes = self._random, {}
        for menu in self._menus:
            for move in random.sample(menu, min(len(menu), _STRAY_CHOICES)):
                masks = [random.getrandbits(lanes.all.bit_length()) for _ in range(rarity)]
                changes[move] = reduce(and_, masks)
        self._change(lanes, changes)

    def _change(self, lanes: ParallelSimulator, changes: dict[int, int]) -> None:
        lanes.settled()
        for move, wanted in changes.items():
            if taking := wanted & lanes.value(self._model.moves[move].guard):
                lanes.fire(move, taking)

    def _shortened(self, path: Path) -> Run:
        all_faults = self._all_faults
        return run_of(self._model, shrink(all_faults.program, all_faults.first, path, self._goal))

    def _ticks(self, milliseconds: Fraction) -> Ticks:
        ticks = milliseconds * self._model.ticks_per_ms
        return int(ticks) if ticks.denominator == 1 else ticks
