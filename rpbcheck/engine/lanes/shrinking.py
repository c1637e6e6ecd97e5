"""Makes a path short and prompt: no choice that the goal can do without, and no idle time."""

from collections.abc import Sequence
from itertools import combinations
from random import Random

from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.following import Follower
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Snapshot, lowest_lane
from rpbcheck.engine.schedule import ScheduledState, schedule
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path, Ticks

_MOST_ROUNDS = 12
_RANDOM_TRIALS = 300
_MOST_PAIRS = 600


def shrink(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    random = Random(0)
    path = _without_loops(program, first, path, goal)
    for _ in range(_MOST_ROUNDS):
        shorter = _omit_choices(program, first, path, goal, random)
        if shorter is None:
            break
        path = _without_loops(program, first, shorter, goal)
    return _hasten(program, first, path, goal) if path.end else path


def _without_loops(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    """Leave out the moves of an instant that only lead back to the same positions."""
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
    # Clocks and memories may have needed the loop.
    lanes = ParallelSimulator(program, first, 1, [goal])
    Follower(lanes).follow(Path(tuple(kept.values()), path.end), goal)
    return lanes.path_to(lanes.sightings[goal][0]) if lanes.sightings else path


def _choices(program: Program, path: Path) -> list[int]:
    model = program.model
    moves = [model.moves[move] for _, move in path.moves]
    return [
        place
        for place, move in enumerate(moves)
        if move.optional or not model.components[move.component].is_armature
    ]


def _trials(program: Program, path: Path, random: Random) -> list[Sequence[int]]:
    """Sets of places to leave out."""
    places = _choices(program, path)
    by_owner: dict[int, list[int]] = {}
    for place in places:
        by_owner.setdefault(program.model.moves[path.moves[place][1]].component, []).append(place)
    trials: list[Sequence[int]] = [[place] for place in places]
    for own in by_owner.values():
        trials += [own, *(own[i : i + 2] for i in range(len(own) - 1))]
    trials += [places[:length] for length in range(2, len(places))]
    if len(places) ** 2 < 2 * _MOST_PAIRS:
        trials += combinations(places, 2)
    for _ in range(min(_RANDOM_TRIALS, 2 ** min(len(places), 10))):
        share = random.random() ** 2
        trials.append(
            [place for own in by_owner.values() if random.random() < share for place in own]
        )
    return trials


def _omit_choices(
    program: Program, first: Snapshot, path: Path, goal: Lit, random: Random
) -> Path | None:
    trials = sorted(_trials(program, path, random), key=len, reverse=True)
    omitted: dict[int, int] = {}
    for lane, trial in enumerate(trials):
        for place in trial:
            omitted[place] = omitted.get(place, 0) | 1 << lane
    lanes = ParallelSimulator(program, first, len(trials) + 1, [goal])
    Follower(lanes).follow(path, goal, omitted)
    sightings = sorted(lanes.sightings.get(goal, ()), key=lambda each: lowest_lane(each.lanes))
    found = [lanes.path_to(each) for each in sightings[:8]]

    def size(each: Path) -> tuple[int, int]:
        return len(_choices(program, each)), len(each.moves)

    best = min(found, key=size, default=path)
    return best if size(best) < size(path) else None


def _hasten(program: Program, first: Snapshot, path: Path, goal: Lit) -> Path:
    model, dependencies = program.model, program.dependencies
    roots = [goal, *(each.holds for each in model.constraints), *(m.guard for m in model.moves)]
    stops, pulses = dependencies.instants(roots)
    fleeting = [i for i, clock in enumerate(model.clocks) if clock.runs != clock.runs_on]
    lanes = ParallelSimulator(program, first, 1)
    moments = []

    def note(move: int | None) -> None:
        running = lanes.running_clocks()
        changing = {
            i for i in fleeting if bool(lanes.value(model.clocks[i].runs_on)) != (i in running)
        }
        reached = [
            each for each in stops if lanes.values[model.clocks[each.clock].marks[each.ticks]]
        ]
        pulsing = any(map(lanes.value, pulses))
        moments.append(
            ScheduledState(running, running ^ changing, frozenset(reached), pulsing, move)
        )

    def reach(time: Ticks) -> None:
        while lanes.now < time:
            note(None)
            lanes.wait(time)

    for time, move in path.moves:
        reach(time)
        note(move)
        lanes.fire(move, 1)
    reach(path.end)
    note(None)
    prompt = schedule(model, moments, stops)
    return prompt if isinstance(prompt, Path) else path
