"""Runs that show what a circuit does when nothing goes wrong, which an edit should leave alone."""

from contextlib import suppress
from random import Random
from time import monotonic

from rpbcheck.analysis.repair.outcome import Settings
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import FileResult
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.playback import played
from rpbcheck.verification import Options, Question, decide, goal_of

_SECONDS, _MOST_RELAYS = 1.5, 150
_STEPS_IN_ALL, _STEPS_IN_A_WALK = 8000, 40


def samples_of(
    stated: FileResult, settings: Settings, deadline: float
) -> tuple[list[Run], list[str]]:
    """With the relays that no run was found to move and bring back."""
    relays = list(stated.circuit.relays.values())[:_MOST_RELAYS]
    questions = [Question(it.name, c.Rises(_at_home(it)), expects_run=True) for it in relays]
    seconds = max(min(_SECONDS, deadline - monotonic()), 0)
    options = Options(timeout=seconds, jobs=settings.jobs, stories=False, seed=settings.seed)
    answers = decide(stated.circuit, questions, options).answers if questions else []
    runs = [each.run for each in answers if each.run]
    starts = [*runs, *(it.run for it in stated.properties if it.run and it.verdict == "proved")]
    random, steps, deadline = Random(settings.seed), 0, min(deadline, monotonic() + _SECONDS)
    while starts and steps < _STEPS_IN_ALL and monotonic() < deadline:
        walk = _walk(stated, random.choice(starts), random)
        runs += filter(None, [walk])
        steps += len(walk.steps) + 1 if walk else 2 * _STEPS_IN_A_WALK
    return runs, [relay.name for relay, it in zip(relays, answers, strict=True) if not it.run]


def _at_home(relay: Relay) -> c.At:
    if relay.has_neutral:
        return c.At(relay.name, "up" if relay.starts_up else "down")
    return c.At(relay.name, "r" if relay.starts_reversed else "n")


def _watching(stated: FileResult, run: Run) -> Simulator:
    broken = [it for it in stated.properties if it.run and it.verdict == "violated"]
    return played(stated.circuit, run, [goal_of(each.property) for each in broken])


def goes_wrong(stated: FileResult, run: Run) -> bool:
    return any(each.flips for each in _watching(stated, run).watched)


def _walk(stated: FileResult, run: Run, random: Random) -> Run | None:
    """From some point of the run on at random, with no new fault. None if it goes wrong."""
    steps = run.steps[: random.randint(len(run.steps) // 2, len(run.steps))]
    end = steps[-1].time_ms if steps else run.end_ms
    simulator = _watching(stated, Run(steps, end, run.values))
    with suppress(IllegalRun):
        for _ in range(_STEPS_IN_A_WALK):
            _move_on(simulator, random)
    return None if any(each.flips for each in simulator.watched) else simulator.run


def _move_on(simulator: Simulator, random: Random) -> None:
    outside = [each for each in simulator.may_since if each.kind in ("input", "process")]
    if moves := list(simulator.restless) or outside:
        move = random.choice(moves)
        due = min(simulator.deadlines, key=simulator.deadlines.__getitem__, default=move)
        if simulator.deadlines.get(due, simulator.earliest(move)) < simulator.earliest(move):
            move = due
        simulator.wait_until(simulator.earliest(move))
        simulator.move(move.name, move.target)
