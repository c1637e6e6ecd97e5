"""Has the simulator confirm a race: one state, one outside move, and two states at rest."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import coils_by_name
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.explain import tell
from rpbcheck.explain.telling import explain
from rpbcheck.language import term, tr
from rpbcheck.results.story import Story
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Axis
from rpbcheck.simulator.playback import played
from rpbcheck.simulator.words import action

_MOST_TOLD = 12


def race_between(
    circuit: Circuit,
    before: Sequence[Run],
    after: Sequence[Run],
    root: Collection[str],
    apart: Collection[str],
    *,
    lagging: bool,
) -> Finding | None:
    """Two lanes looked alike at the end of `before`, and differ in the `root` relays `after`.

    Their clocks may have differed, so the second's ending is tried on the first's beginning.
    """
    fork = len(before[0].steps)
    endings = [late.steps[len(early.steps) :] for early, late in zip(before, after, strict=True)]
    if len({_outside(circuit, ending) for ending in endings}) > 1:
        return None
    runs = [_joined(before[0], ending) for ending in endings]
    try:
        ends = [played(circuit, run) for run in runs]
    except IllegalRun:
        return None
    axes = _differing(ends, root)
    if not axes or not all(map(_at_rest, ends)):
        return None
    # The run in which more happens to those relays is told first, with its whole history.
    ends.sort(key=lambda end: -sum(step.name in root for step in end.steps[fork:]))
    name = axes[0][0]
    cause = (
        tr("at the start")
        if _is_start(before[0], ends[0])
        else tr("when {action}", action=action(ends[0].made[fork]))
    )
    one, other = (_standing(end, axes) for end in ends)
    followers = [relay for relay in circuit.relays if relay in apart and relay not in root]
    hints = [tr("It also decides {names}.", names=listed(followers))] if followers else []
    if lagging:
        hints.append(tr("In this run a relay with no upper time lags far behind the others."))
    return Finding(
        rule=rules.RACE,
        name=name,
        message=tr(
            "A race {cause} leaves either {one}, or {other}.", cause=cause, one=one, other=other
        ),
        location=coils_by_name(circuit)[name].location,
        level="note" if lagging else "warning",
        hint=" ".join(hints),
        relays=tuple(dict.fromkeys(axis[0] for axis in axes)),
        witnesses=tuple(Witness(end.run, fork) for end in ends),
    )


def _differing(ends: Sequence[Simulator], relays: Collection[str]) -> list[Axis]:
    one, other = (end.positions for end in ends)
    return [axis for axis in one if axis[0] in relays and one[axis] != other[axis]]


def _is_start(before: Run, end: Simulator) -> bool:
    return not before.steps and end.made[0].kind == "coil"


def _outside(circuit: Circuit, steps: Sequence[Step]) -> tuple[tuple[str, str], ...]:
    return tuple((step.name, step.to) for step in steps if step.name not in circuit.relays)


def _joined(beginning: Run, ending: tuple[Step, ...]) -> Run:
    return Run(beginning.steps + ending, ending[-1].time_ms if ending else beginning.end_ms)


def _at_rest(simulator: Simulator) -> bool:
    return simulator.settled and not any(map(simulator.is_timing, simulator.deadlines))


def _standing(simulator: Simulator, axes: Sequence[Axis]) -> str:
    positions = [(axis[0], simulator.positions[axis]) for axis in axes]
    return listed(
        [
            tr("{name} at {it}", name=name, it=it) if len(it) == 1 else f"{name} {term(it)}"
            for name, it in positions
        ],
        4,
    )


def told_race(circuit: Circuit, race: Finding) -> Finding:
    """With a story for each run. The second leaves out the history that the two share."""
    ends = [played(circuit, witness.run) for witness in race.witnesses]
    axes, fork = _differing(ends, race.relays), race.witnesses[0].pivot
    stories = [_story(end, axes) for end in ends]
    cast = {event.step.name for story in stories for event in story.events if event.index >= fork}
    cast.update(event.step.name for event in stories[0].events[-_MOST_TOLD:])
    history = {event.index: event for story in stories for event in story.events}
    shared = tuple(history[index] for index in sorted(history) if index < fork)
    witnesses: list[Witness] = []
    for end, story, past in zip(ends, stories, (shared, ()), strict=True):
        own = {event.index for event in story.events if event.index >= fork}
        others = [i for i in range(fork, len(end.steps)) if i == fork or end.steps[i].name in cast]
        events = (*past, *(explain(end, i) for i in sorted(own.union(others[:_MOST_TOLD]))))
        ending = tr("The circuit rests with {standing}.", standing=_standing(end, axes))
        omitted = len(end.steps) - len(events) - (fork if witnesses else 0)
        story = replace(story, events=events, tracks=(), ending=ending, omitted=omitted)
        witnesses.append(Witness(end.run, fork, story))
    return replace(race, witnesses=tuple(witnesses))


def _story(simulator: Simulator, axes: Sequence[Axis]) -> Story:
    state = c.And(tuple(c.At(axis[0], simulator.positions[axis]) for axis in axes))
    subject = Property(name=rules.RACE, kind="possible", condition=state)
    return tell(simulator.circuit, simulator.run, subject)
