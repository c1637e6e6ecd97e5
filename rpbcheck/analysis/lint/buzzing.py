"""Has the simulator confirm a buzz: relay moves that lead back to the state they began in."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import ceil

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.analysis.lint.declarations import coils_by_name
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.graphs import source_components
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.explain import tell
from rpbcheck.explain.telling import explain
from rpbcheck.language import tr
from rpbcheck.results.story import Story
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.playback import played

_MOST_STEPS_CHECKED = 20_000
_MOST_TOLD = 16


def buzz_in(claim_model: ClaimModel, run: Run) -> Iterator[Finding]:
    """A finding for each SCC of relays that keeps the run's last moves going."""
    circuit, components = claim_model.circuit, claim_model.model.components
    loop = _loop(circuit, run)
    if loop is None:
        return
    start, end = loop
    run = Run(run.steps[:end], run.steps[end - 1].time_ms)
    period = run.end_ms - run.steps[start - 1].time_ms
    if not _repeats(circuit, run, start, period):
        return
    moving = list(dict.fromkeys(step.name for step in run.steps[start:]))
    indices = [i for i, each in enumerate(components) if each.part in moving]
    for scc in source_components(indices, claim_model.feeders.__getitem__):
        names = list(dict.fromkeys(components[index].part for index in scc))
        if any(circuit.relays[name].flasher for name in names):
            continue
        followers = [name for name in moving if name not in names]
        is_timed = any(circuit.relays[name].timer for name in names)
        pace = tr(", here every {time}", time=time_text(period)) if period else ""
        hints = [tr("So can {names}.", names=listed(followers))] if followers else []
        hints += [tr("A timer paces it, so it may be meant as a `flasher`.")] if is_timed else []
        yield Finding(
            rule=rules.BUZZ,
            name=names[0],
            message=tr(
                "{names} can buzz for ever with nothing outside changing{pace}.",
                names=listed(names),
                pace=pace,
            ),
            location=coils_by_name(circuit)[names[0]].location,
            level="note" if is_timed else "warning",
            hint=" ".join(hints),
            relays=tuple(names),
            witnesses=(Witness(run, start),),
        )


def _loop(circuit: Circuit, run: Run) -> tuple[int, int] | None:
    """Two places in the run's last stretch of relay moves at which the state is the same.

    No relay that must move stands still all the way round: that one would end the buzz some time.
    But no time comes if a move is due all the way round.
    """
    outside = [i for i, step in enumerate(run.steps) if step.name not in circuit.relays]
    first = outside[-1] + 1 if outside else 0
    began = run.steps[first - 1].time_ms if first else Fraction(0)
    simulator = played(circuit, Run(run.steps[:first], began))
    met: dict[Hashable, int] = {}
    restless, is_instant = {}, {}
    for count, step in enumerate(run.steps[first:], first + 1):
        simulator.wait_until(step.time_ms)
        simulator.move(step.name, step.to)
        restless[count] = set(simulator.restless)
        is_instant[count] = simulator.now in simulator.deadlines.values()
        earlier = met.setdefault(_state(simulator), count)
        lap = range(earlier + 1, count + 1)
        stops_time = all(is_instant[each] for each in lap) and _takes_no_time(run, earlier, count)
        if lap and (stops_time or not _starved(simulator, [restless[i] for i in lap], earlier)):
            return earlier, count
    return None


def _takes_no_time(run: Run, start: int, end: int) -> bool:
    return run.steps[start - 1].time_ms == run.steps[end - 1].time_ms


def _starved(simulator: Simulator, restless: list[set[Move]], start: int) -> bool:
    return bool(set.intersection(*restless).difference(simulator.made[start:]))


def _state(simulator: Simulator) -> Hashable:
    """All that decides which moves the circuit allows or demands next."""
    now = simulator.now
    return (
        tuple(simulator.positions.values()),
        frozenset(
            (move, simulator.earliest(move) - now)
            for move in simulator.may_since
            if move.kind in ("coil", "transit")
        ),
        frozenset((move, deadline - now) for move, deadline in simulator.deadlines.items()),
    )


def _repeats(circuit: Circuit, run: Run, start: int, period: Fraction) -> bool:
    """Goes round until every `for` has matured, as one may end the buzz or forbid it."""
    conditions = [each.condition for each in circuit.assumptions.values()]
    conditions += [move.when for each in circuit.processes.values() for move in each.moves]
    parts = [part for each in conditions for part in c.walk(each, circuit.defines)]
    patience = sum(part.duration_ms for part in set(parts) if isinstance(part, c.For))
    lap, laps = run.steps[start:], 2 + (ceil(patience / period) if period else 0)
    if laps * len(lap) > _MOST_STEPS_CHECKED:
        return False
    simulator = played(circuit, run)
    state = _state(simulator)
    try:
        for count in range(1, laps + 1):
            for step in lap:
                simulator.wait_until(step.time_ms + count * period)
                simulator.move(step.name, step.to)
    except IllegalRun:
        return False
    return _state(simulator) == state


def told_buzz(circuit: Circuit, buzz: Finding) -> Finding:
    """With the story of what sets it off, and then of one lap."""
    run, start, scc = buzz.witnesses[0].run, buzz.witnesses[0].pivot, buzz.relays
    lap = [index for index in range(start, len(run.steps)) if run.steps[index].name in scc]
    step = run.steps[lap[0]]
    opening = Run(run.steps[: lap[0] + 1], step.time_ms)
    subject = Property(name=rules.BUZZ, kind="possible", condition=c.At(step.name, step.to))
    story, simulator = tell(circuit, opening, subject), played(circuit, run)
    told = [event for event in story.events if event.index < lap[0]]
    events = (*told, *(explain(simulator, index) for index in lap[:_MOST_TOLD]))
    ending = tr("The moves from number {number} on can repeat for ever.", number=len(told) + 1)
    omitted = len(run.steps) - len(events)
    story = Story(events, (), ending, run.end_ms, omitted)
    return replace(buzz, witnesses=(Witness(run, start, story),))
