"""Finds the proofs that may have become vacuous, although the question is the same.

A property is proved trivially if time stops, if the circuit never settles, or if an assumption
excludes the dangerous runs. The gate compares the vacuity warnings of the two circuits, and each
new one blocks it.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import successors
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.wording import listed
from rpbcheck.compare.gate.renaming import Renaming
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, PropertyResult, VacuityWarning
from rpbcheck.simulator import IllegalRun
from rpbcheck.verification import Options, Question, decide
from rpbcheck.verification.vacuity.assuming import Cuts
from rpbcheck.verification.vacuity.probes import atoms_of
from rpbcheck.verification.vacuity.review import CONTRADICTION
from rpbcheck.verification.vacuity.stalls import (
    NEVER_SETTLES,
    TIME_STOPS,
    EndlessMovement,
    ZeroTimeLoop,
)
from rpbcheck.workers.budget import TimeBudget

_LOOPS: Mapping[str, type[ZeroTimeLoop | EndlessMovement]] = {
    TIME_STOPS: ZeroTimeLoop,
    NEVER_SETTLES: EndlessMovement,
}


@dataclass(frozen=True)
class OldCircuitFacts:
    """Holds what is known about the old circuit, with its parts under their new names."""

    circuit: Circuit
    warnings: Container[tuple[str, str]]
    """These are the code and the subject of each of its vacuity warnings."""
    affected: Container[str]
    """These loads are fed or declared differently in the new circuit, or driven by one that is."""


def new_file_vacuity(
    old: OldCircuitFacts, later: FileResult, options: Options
) -> Iterator[Weakening]:
    """Yields a weakening for each warning about the whole file that the old circuit did not get."""
    circuit = later.circuit
    for found in later.warnings:
        warning: VacuityWarning | None = found
        if found.run and found.subject not in circuit.assumptions:
            warning = _new_loop(old, circuit, found, options)
        elif (found.code, found.subject) in old.warnings:
            continue
        if warning is None or warning.subject in circuit.faults.keys() - old.circuit.faults.keys():
            continue
        name = (
            f"{warning.code}:{warning.subject}"
            if warning.subject in circuit.faults
            else warning.code
        )
        is_time = warning.code in (TIME_STOPS, CONTRADICTION)
        yield _blocking("assumption" if is_time else "proof", name, warning)


def _new_loop(
    old: OldCircuitFacts, circuit: Circuit, found: VacuityWarning, options: Options
) -> VacuityWarning | None:
    """Returns a warning about an oscillation that the old circuit did not have, if one is found.

    Verification reports only one oscillation, so an old one could hide a new one. While the one
    found is old and involves no affected part, the search is repeated without the parts that move
    in it.
    """
    loop, warning = _LOOPS[found.code](), cast(VacuityWarning | None, found)
    while warning and warning.run:
        parts = loop.moving(circuit, warning.run)
        was_there = (warning.code, warning.subject) in old.warnings
        with suppress(IllegalRun):
            was_there = was_there or {*parts} <= {*loop.moving(old.circuit, warning.run)}
        if not was_there or any(part in old.affected for part in parts):
            return warning
        if loop.apart_from.issuperset(parts):
            break
        loop = replace(loop, apart_from=loop.apart_from.union(parts))
        question = Question("another loop", loop)
        warning = decide(circuit, [question], _short_search(options)).answers[0].warning
    return None


def _short_search(options: Options) -> Options:
    """Returns the options for one short search."""
    budget = TimeBudget(options.timeout).part(
        tuning.COMPARE_VACUITY_SHARE, at_most=tuning.COMPARE_VACUITY_SECONDS
    )
    return replace(options, timeout=budget.seconds, stories=False, proofs=None)


def new_proof_vacuity(
    circuit: Circuit,
    old: PropertyResult,
    warnings: Iterable[VacuityWarning],
    renaming: Renaming,
    changed: Container[tuple[WeakeningKind, str]],
) -> Iterator[Weakening]:
    """Yields a weakening for each warning about one proof that the old result did not get.

    `circuit` is the old circuit. A warning that is caused by one of the `changed` declarations is
    reported under that change's name, so that accepting the change accepts the warning too.
    """
    # The usual fix for a property about a single part is to keep that part from moving.
    if old.verdict == "violated" and len(atoms_of(circuit, old.property)) == 1:
        return
    name = old.property.name
    known = {(warning.code, renaming.part(warning.subject)) for warning in old.warnings}
    for warning in warnings:
        if (warning.code, warning.subject) in known:
            continue
        causes: list[tuple[WeakeningKind, str]] = [
            ("assumption", assumption) for assumption in warning.assumptions
        ]
        causes += [("environment", warning.subject), ("fault", warning.subject)]
        named = replace(warning, message=f"{name}: {warning.message}")
        changed_causes = [cause for cause in causes if cause in changed]
        yield from (_blocking(*cause, named) for cause in changed_causes)
        if not changed_causes:
            yield _blocking("proof", f"empty:{name}", named)


def _blocking(kind: WeakeningKind, name: str, warning: VacuityWarning) -> Weakening:
    return Weakening(
        kind=kind, name=name, text=warning.message, location=warning.location, blocks=True
    )


def new_exclusions(
    old: Circuit, later: Circuit, names: Mapping[str, str], options: Options
) -> Iterator[tuple[str, Weakening]]:
    """Yields each assumption that now forbids a move or a wait that it never had to forbid before.

    Each comes as its name and a weakening. `names` maps each assumption that is to be examined to
    its old name. The old circuit must already have the new names of the parts.
    """
    graph = DependencyGraph(later)
    # An empty name in place of a part asks whether the assumption forbids time to pass.
    goals = [
        Cuts(name, part)
        for name in names
        for part in ("", *graph.read_by([later.assumptions[name].condition]))
    ]
    options = _short_search(options)

    def reached(circuit: Circuit, asked: Iterable[Cuts]) -> list[bool | None]:
        questions = [Question("a run that an assumption cuts off", goal) for goal in asked]
        if not questions:
            return []
        return [answer.reached for answer in decide(circuit, questions, options).answers]

    answers = zip(goals, reached(later, goals), strict=True)
    now = {goal: is_cut for goal, is_cut in answers if is_cut is not False}
    before = reached(old, (replace(goal, assumption=names[goal.assumption]) for goal in now))
    # None means undecided. A goal counts if it went from "no" to "yes" or undecided, or from
    # undecided to "yes".
    cuts = successors(
        (goal.assumption, tr("a move of {part}", part=goal.part) if goal.part else tr("waiting"))
        for (goal, is_cut), was_cut in zip(now.items(), before, strict=True)
        if not was_cut and (is_cut or was_cut is False)
    )
    for name, forbidden in cuts.items():
        text = tr(
            "assumption {name} can now forbid {names}, and hide what follows",
            name=name,
            names=listed(forbidden, 4, "or"),
        )
        place = later.assumptions[name].location
        label = f"cuts:{name}"
        yield name, Weakening(kind="proof", name=label, text=text, location=place, blocks=True)
