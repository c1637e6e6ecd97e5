"""Turns a confirmed oscillation into a finding of the rule `buzz`, and explains its run."""

from dataclasses import replace

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import coils_by_name
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.check.cycles import Cycle
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.explain import explain_verdict
from rpbcheck.explain.stories import explain
from rpbcheck.language import tr
from rpbcheck.results.story import Story
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.verification.reachability.observations import Example

_MAX_CYCLE_STEPS_SHOWN = 16


def oscillation_finding(circuit: Circuit, example: Example[Cycle]) -> Finding:
    relays, cycle = example.relays, example.evidence
    has_timer = any(circuit.relays[name].timer for name in relays)
    pace = tr(", here every {time}", time=time_text(cycle.period_ms)) if cycle.period_ms else ""
    hints = []
    if followers := [name for name in cycle.relays if name not in relays]:
        hints.append(tr("So can {names}.", names=listed(followers)))
    if has_timer:
        hints.append(tr("A timer paces it, so it may be meant as a `flasher`."))
    return Finding(
        rule=rules.BUZZ,
        name=relays[0],
        message=tr(
            "{names} can buzz for ever with nothing outside changing{pace}.",
            names=listed(relays),
            pace=pace,
        ),
        location=coils_by_name(circuit)[relays[0]].location,
        level="note" if has_timer else "warning",
        hint=" ".join(hints),
        relays=relays,
        witnesses=(Witness(cycle.run, cycle.start),),
    )


def explain_oscillation(circuit: Circuit, finding: Finding) -> Finding:
    """Adds a story that shows what sets the oscillation off, and then one lap of its cycle."""
    (witness,) = finding.witnesses
    run = witness.run
    lap = [i for i in range(witness.start, len(run.steps)) if run.steps[i].name in finding.relays]
    first = run.steps[lap[0]]
    subject = Property(name=rules.BUZZ, kind="possible", condition=c.At(first.name, first.to))
    opening = explain_verdict(circuit, Run(run.steps[: lap[0] + 1], first.time_ms), subject)
    causes = [event for event in opening.events if event.index < lap[0]]
    simulator = simulate_run(circuit, run)
    events = (*causes, *(explain(simulator, index) for index in lap[:_MAX_CYCLE_STEPS_SHOWN]))
    ending = tr("The moves from number {number} on can repeat for ever.", number=len(causes) + 1)
    story = Story(events, (), ending, run.end_ms, len(run.steps) - len(events))
    return replace(finding, witnesses=(replace(witness, story=story),))
