"""Looks for a way out of a suspected stall, by random walks of the simulator from a run's end.

A walk that gets out refutes the stall. If none does, that is the result of a search and no proof.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from itertools import islice
from random import Random

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.explain.stories import explain
from rpbcheck.results.story import Story
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.stepping import Action, run_until

_MAX_STORY_EVENTS = 24


def parts_moving_if_trapped(
    circuit: Circuit,
    run: Run,
    is_out: Callable[[Simulator], bool],
    *,
    horizon_ms: Fraction | None = None,
    helpers: Collection[str] = (),
    only_due: bool = False,
) -> list[str] | None:
    """Returns None if a walk reaches `is_out`, and otherwise the parts that moved, busiest first.

    The circuit makes its own moves, and the parts in `helpers` may make any move. `horizon_ms` is a
    time that a walk may wait for even if nothing else is pending. With `only_due`, a move is made
    only at its deadline.
    """
    random, moved = Random(0), Counter[str]()
    length = tuning.ESCAPE_ACTIONS_PER_WALK + tuning.ESCAPE_ACTIONS_PER_RELAY * len(circuit.relays)
    walks = max(tuning.ESCAPE_TOTAL_ACTIONS // length, tuning.ESCAPE_MIN_WALKS)
    for _ in range(min(walks, tuning.ESCAPE_MAX_WALKS)):
        simulator = simulate_run(circuit, run)
        walk = _random_walk(simulator, random, helpers, horizon_ms, only_due)
        try:
            if run_until(simulator, islice(walk, length), goal=is_out) == "goal met":
                return None
        except IllegalRun:
            continue
        # In the first half of a walk, some parts are only on their way to rest.
        later = simulator.steps[len(run.steps) :]
        moved.update(step.name for step in later[len(later) // 2 :])
    return [name for name, _ in moved.most_common()]


def _random_walk(
    simulator: Simulator,
    random: Random,
    helpers: Collection[str],
    horizon_ms: Fraction | None,
    only_due: bool,
) -> Iterator[Action]:
    """Yields a random allowed move, or a wait for the next event, for as long as there is one."""

    def is_offered(move: Move) -> bool:
        if only_due:
            return simulator.deadlines.get(move) == simulator.now
        return move.is_armature or move in simulator.deadlines or move.name in helpers

    move_probability = random.random()
    while True:
        offered = list(filter(is_offered, simulator.may_since))
        ready = [move for move in offered if simulator.objection(move) is None]
        events = [*map(simulator.earliest, offered), *simulator.deadlines.values()]
        events += filter(None, (simulator.next_timed_change(), horizon_ms))
        later = [time for time in events if time > simulator.now]
        can_wait = later and simulator.now not in simulator.deadlines.values()
        if ready and (not can_wait or random.random() < move_probability):
            yield random.choice(ready)
        elif can_wait:
            yield min(later)
        else:
            return


def story_of(circuit: Circuit, run: Run, ending: str) -> Story:
    """Returns the last moves of a run, each with its reason. The run has been shortened already."""
    end, first = simulate_run(circuit, run), max(len(run.steps) - _MAX_STORY_EVENTS, 0)
    events = tuple(explain(end, index) for index in range(first, len(run.steps)))
    return Story(events, (), ending, run.end_ms, first)
