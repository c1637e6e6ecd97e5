"""Shrinks a path to a goal: it removes needless choices and loops, and then idle time.

A choice is an optional move, or a move of anything but a relay. Each lane of one simulation replays
the path without a different set of choices, and the shortest path that still reaches the goal is
kept. This is delta debugging with hundreds of trials at once.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from random import Random

from rpbcheck import tuning
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.following import Follower
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Snapshot, lowest_lane
from rpbcheck.engine.schedule import ScheduledState, schedule
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path, Ticks


def shrink(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    model, random = program.model, Random(0)
    if path.script and model.is_exact:
        path = replace(_at_earliest_times(program, first, path, goal), script=path.script)
    is_large = len(path.moves) * len(model.gates.inputs) > tuning.LANES_SHRINK_MAX_SIZE
    if is_large and not model.is_exact and len(model.gates.inputs) > tuning.MODEL_LARGE_GATES:
        # The novelty search could not follow it, or has shortened it. Trials here would be slow.
        return path
    if path.script and is_large:
        # The novelty search has left out the needless choices, but not the laps of a buzzing relay.
        return path if model.clocks else _without_loops(program, first, path, goal)
    path = _without_loops(program, first, path, goal)
    for _ in range(tuning.LANES_SHRINK_ROUNDS):
        shorter = _omit_choices(program, first, path, goal, random)
        if shorter is None:
            break
        path = _without_loops(program, first, shorter, goal)
    return _at_earliest_times(program, first, path, goal) if path.end else path


def _without_loops(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    """Leaves out the moves within one instant that only lead back to the same positions."""
    if not tuning.LANES_SHRINK_LOOPS:
        return path
    kept: dict[tuple[Ticks, int], tuple[Ticks, int]] = {}
    positions = 0
    for time, move in path.moves:
        before = time, positions
        while before in kept:
            kept.popitem()
        kept[before] = time, move
        for literal in program.model.moves[move].effect:
            positions ^= 1 << (literal >> 1)
    if len(kept) == len(path.moves):
        return path
    # A loop can affect clocks and memories, so the shorter path has to be checked.
    lanes = ParallelSimulator(program, first, 1, [goal])
    Follower(lanes).follow(Path(tuple(kept.values()), path.end), goal)
    return lanes.path_to(lanes.hits[goal][0]) if lanes.hits else path


def choices_in(program: Program, path: Path) -> list[int]:
    """Returns the indices of the choices in a path."""
    model = program.model
    moves = [model.moves[move] for _, move in path.moves]
    return [
        index
        for index, move in enumerate(moves)
        if move.optional or not model.components[move.component].is_armature
    ]


def _trials(program: Program, path: Path, random: Random) -> list[Sequence[int]]:
    """Returns the sets of indices to try leaving out."""
    indices = choices_in(program, path)
    by_owner: dict[int, list[int]] = {}
    for index in indices:
        by_owner.setdefault(program.model.moves[path.moves[index][1]].component, []).append(index)
    trials: list[Sequence[int]] = [[index] for index in indices]
    for group in by_owner.values():
        trials += [group, *(group[i : i + 2] for i in range(len(group) - 1))]
    trials += [indices[:length] for length in range(2, len(indices))]
    if tuning.LANES_SHRINK_PAIRS and len(indices) ** 2 < 2 * tuning.LANES_SHRINK_MAX_PAIRS:
        trials += combinations(indices, 2)
    if not tuning.LANES_SHRINK_RANDOM:
        return trials
    for _ in range(min(tuning.LANES_SHRINK_RANDOM_TRIALS, 2 ** len(indices))):
        share = random.random() ** 2
        trials.append(
            [index for group in by_owner.values() if random.random() < share for index in group]
        )
    return trials


def _omit_choices(
    program: Program, first: Snapshot, path: Path, goal: Lit, random: Random
) -> Path | None:
    """Returns a shorter path that still reaches the goal, or None if no trial gives one."""
    trials = sorted(_trials(program, path, random), key=len, reverse=True)
    omitted: dict[int, int] = {}
    for lane, trial in enumerate(trials):
        for index in trial:
            omitted[index] = omitted.get(index, 0) | 1 << lane
    lanes = ParallelSimulator(program, first, len(trials) + 1, [goal])
    Follower(lanes).follow(path, goal, omitted)
    hits = sorted(lanes.hits.get(goal, ()), key=lambda each: lowest_lane(each.lanes))
    found = [lanes.path_to(each) for each in hits[: tuning.LANES_SHRINK_CANDIDATES]]

    def size(each: Path) -> tuple[int, int]:
        return len(choices_in(program, each)), len(each.moves)

    best = min(found, key=size, default=path)
    return best if size(best) < size(path) else None


def _at_earliest_times(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    """Returns the path with each move at its earliest time."""
    model, dependencies = program.model, program.dependencies
    roots = [goal, *(each.holds for each in model.constraints), *(m.guard for m in model.moves)]
    timers, pulses = dependencies.instants(roots)
    pulse_clocks = [i for i, clock in enumerate(model.clocks) if clock.runs != clock.runs_on]
    lanes = ParallelSimulator(program, first, 1)
    states = []

    def record(move: int | None) -> None:
        running = lanes.running_clocks()
        changing = {
            i for i in pulse_clocks if bool(lanes.value(model.clocks[i].runs_on)) != (i in running)
        }
        reached = [
            each for each in timers if lanes.values[model.clocks[each.clock].marks[each.ticks]]
        ]
        pulsing = any(map(lanes.value, pulses))
        states.append(
            ScheduledState(running, running ^ changing, frozenset(reached), pulsing, move)
        )

    def reach(time: Ticks) -> None:
        while lanes.now < time:
            record(None)
            lanes.wait(time)

    for time, move in path.moves:
        reach(time)
        record(move)
        lanes.fire(move, 1)
    reach(path.end)
    record(None)
    earliest = schedule(model, states, timers)
    return earliest if isinstance(earliest, Path) else path
