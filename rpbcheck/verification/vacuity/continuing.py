"""Has the simulator go on from the end of a run, in many random ways, to look for a way out."""

from collections import Counter
from collections.abc import Callable, Collection
from fractions import Fraction
from random import Random

from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.explain.telling import explain
from rpbcheck.results.story import Story
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.playback import played

_FEWEST_TRIES, _MOST_TRIES, _STEPS_IN_ALL = 5, 40, 5000
_FEWEST_STEPS = 120
_MOST_TOLD = 24


def dead_end(
    circuit: Circuit,
    run: Run,
    is_out: Callable[[Simulator], bool],
    *,
    horizon_ms: Fraction | None = None,
    helpers: Collection[str] = (),
    only_due: bool = False,
) -> list[str] | None:
    """None if some way on gets out. Otherwise the parts that moved on the way, the busiest first.

    The circuit makes its own moves, and `helpers` make any. No time passes beyond the horizon.
    With `only_due`, a move is made only when it can wait no longer.
    """
    random, moved = Random(0), Counter[str]()
    steps = _FEWEST_STEPS + 2 * len(circuit.relays)
    for _ in range(min(max(_STEPS_IN_ALL // steps, _FEWEST_TRIES), _MOST_TRIES)):
        simulator, haste = played(circuit, run), random.random()
        try:
            for _ in range(steps):
                if is_out(simulator):
                    return None
                if not _step(simulator, random, haste, helpers, horizon_ms, only_due):
                    break
        except IllegalRun:
            continue
        later = simulator.steps[len(run.steps) :]
        moved.update(step.name for step in later[len(later) // 2 :])
    return [name for name, _ in moved.most_common()]


def _step(
    simulator: Simulator,
    random: Random,
    haste: float,
    helpers: Collection[str],
    horizon_ms: Fraction | None,
    only_due: bool,
) -> bool:
    def is_offered(move: Move) -> bool:
        if only_due:
            return simulator.deadlines.get(move) == simulator.now
        is_own = move.kind in ("coil", "transit") or move in simulator.deadlines
        return is_own or move.name in helpers

    offered = list(filter(is_offered, simulator.may_since))
    ready = [move for move in offered if simulator.objection(move) is None]
    events = [*map(simulator.earliest, offered), *simulator.deadlines.values()]
    events += filter(None, (simulator.next_maturity(), horizon_ms))
    later = [time for time in events if time > simulator.now]
    can_wait = later and simulator.now not in simulator.deadlines.values()
    if ready and (not can_wait or random.random() < haste):
        move = random.choice(ready)
        simulator.move(move.name, move.target)
    elif can_wait:
        simulator.pass_time(min(later))
    return bool(ready or can_wait)


def story_of(circuit: Circuit, run: Run, ending: str) -> Story:
    """Its last moves, each with its reason. The run has been cut down already."""
    end, first = played(circuit, run), max(len(run.steps) - _MOST_TOLD, 0)
    events = tuple(explain(end, index) for index in range(first, len(run.steps)))
    return Story(events, (), ending, run.end_ms, first)
