"""Turns a confirmed race into a finding, and explains its two runs."""

from collections.abc import Mapping
from dataclasses import replace

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import coils_by_name
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.check.races import Race
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.wording import listed
from rpbcheck.explain import explain_verdict
from rpbcheck.explain.stories import explain
from rpbcheck.language import term, tr
from rpbcheck.results.story import Story
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.moves import POLAR_POSITIONS, Axis
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.words import action
from rpbcheck.verification.reachability.observations import Example

_MAX_EXTRA_STEPS_SHOWN = 12
_MAX_POSITIONS_SHOWN = 4


def race_finding(circuit: Circuit, example: Example[Race]) -> Finding:
    relays, race = example.relays, example.evidence
    cause = tr("when {action}", action=action(race.trigger)) if race.trigger else tr("at the start")
    own = {axis: positions for axis, positions in race.outcomes.items() if axis[0] in relays}
    one, other = (_positions_text({axis: own[axis][run] for axis in own}) for run in (0, 1))
    affected = {name for name, _ in race.outcomes}
    hints = []
    if followers := [name for name in circuit.relays if name in affected and name not in relays]:
        hints.append(tr("It also decides {names}.", names=listed(followers)))
    if example.rank.needs_lag:
        hints.append(tr("In this run a relay with no upper time lags far behind the others."))
    return Finding(
        rule=rules.RACE,
        name=relays[0],
        message=tr(
            "A race {cause} leaves either {one}, or {other}.", cause=cause, one=one, other=other
        ),
        location=coils_by_name(circuit)[relays[0]].location,
        level="note" if example.rank.needs_lag else "warning",
        hint=" ".join(hints),
        relays=relays,
        witnesses=tuple(Witness(run, race.fork) for run in race.runs),
    )


def _positions_text(positions: Mapping[Axis, str]) -> str:
    texts = [
        tr("{name} at {it}", name=name, it=at) if at in POLAR_POSITIONS else f"{name} {term(at)}"
        for (name, _), at in positions.items()
    ]
    return listed(texts, _MAX_POSITIONS_SHOWN)


def explain_race(circuit: Circuit, finding: Finding) -> Finding:
    """Adds a story to each run. The second story leaves out the history that the runs share."""
    fork = finding.witnesses[0].start
    ends = one, other = [simulate_run(circuit, witness.run) for witness in finding.witnesses]
    axes = [
        axis
        for axis, position in one.positions.items()
        if axis[0] in finding.relays and position != other.positions[axis]
    ]
    outcomes = [{axis: end.positions[axis] for axis in axes} for end in ends]
    stories = list(map(_story_of_outcome, ends, outcomes))
    all_events = [event for story in stories for event in story.events]
    # So that the two stories can be compared, each also shows the parts that matter in the other.
    involved = {event.step.name for event in all_events if event.index >= fork}
    involved.update(event.step.name for event in stories[0].events[-_MAX_EXTRA_STEPS_SHOWN:])
    history = {event.index: event for event in all_events if event.index < fork}
    witnesses: list[Witness] = []
    for end, outcome, story in zip(ends, outcomes, stories, strict=True):
        later = range(fork, len(end.steps))
        extra = [index for index in later if index == fork or end.steps[index].name in involved]
        shown = {event.index for event in story.events if event.index >= fork}
        shown.update(extra[:_MAX_EXTRA_STEPS_SHOWN])
        events = [explain(end, index) for index in sorted(shown)]
        omitted = len(later) - len(events)
        if end is one:
            events[:0] = [history[index] for index in sorted(history)]
            omitted += fork - len(history)
        ending = tr("The circuit rests with {standing}.", standing=_positions_text(outcome))
        story = replace(story, events=tuple(events), tracks=(), ending=ending, omitted=omitted)
        witnesses.append(Witness(end.run, fork, story))
    return replace(finding, witnesses=tuple(witnesses))


def _story_of_outcome(end: Simulator, outcome: Mapping[Axis, str]) -> Story:
    state = c.And(tuple(c.At(name, position) for (name, _), position in outcome.items()))
    return explain_verdict(
        end.circuit, end.run, Property(name=rules.RACE, kind="possible", condition=state)
    )
