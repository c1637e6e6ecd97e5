"""Proofs that may say less than they did, though the question is the same."""

from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

from rpbcheck.circuit.graphs import successors
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.compare.gate.renaming import Renaming
from rpbcheck.compare.outcome import Weakening, WeakeningKind
from rpbcheck.language import tr
from rpbcheck.results.verdicts import Doubt, FileResult, PropertyResult
from rpbcheck.simulator import IllegalRun
from rpbcheck.verification import Options, Question, decide
from rpbcheck.verification.vacuity.assuming import Cuts
from rpbcheck.verification.vacuity.probes import atoms_of
from rpbcheck.verification.vacuity.review import CONTRADICTION
from rpbcheck.verification.vacuity.stalls import NEVER_SETTLES, TIME_STOPS, Unrest, ZeroTimeLoop

_MOST_SECONDS = 20.0


_LOOPS: Mapping[str, type[ZeroTimeLoop | Unrest]] = {
    TIME_STOPS: ZeroTimeLoop,
    NEVER_SETTLES: Unrest,
}


@dataclass(frozen=True)
class Before:
    """What is known of the old circuit, in the new names."""

    circuit: Circuit
    doubts: Container[tuple[str, str]]
    """Their codes and subjects."""
    affected: Container[str]
    """The loads that the new circuit feeds or declares otherwise, and all that these drive."""


def newly_empty(old: Before, later: FileResult, options: Options) -> Iterator[Weakening]:
    """The doubts about all the proofs that the old circuit did not raise."""
    circuit = later.circuit
    for found in later.warnings:
        doubt: Doubt | None = found
        if found.run and found.subject not in circuit.assumptions:
            doubt = _new_loop(old, circuit, found, options)
        elif (found.code, found.subject) in old.doubts:
            continue
        if doubt is None or doubt.subject in circuit.faults.keys() - old.circuit.faults.keys():
            continue
        name = f"{doubt.code}:{doubt.subject}" if doubt.subject in circuit.faults else doubt.code
        is_time = doubt.code in (TIME_STOPS, CONTRADICTION)
        yield _change("assumption" if is_time else "proof", name, doubt)


def _new_loop(old: Before, circuit: Circuit, found: Doubt, options: Options) -> Doubt | None:
    """A loop that was there before must not hide one that was not."""
    loop, doubt = _LOOPS[found.code](), cast(Doubt | None, found)
    while doubt and doubt.run:
        parts, was_there = (
            loop.moving(circuit, doubt.run),
            (doubt.code, doubt.subject) in old.doubts,
        )
        with suppress(IllegalRun):
            was_there = was_there or {*parts} <= {*loop.moving(old.circuit, doubt.run)}
        if not was_there or any(each in old.affected for each in parts):
            return doubt
        if loop.apart_from.issuperset(parts):
            break
        loop = replace(loop, apart_from=loop.apart_from.union(parts))
        question = Question("another loop", loop)
        doubt = decide(circuit, [question], _brief(options)).answers[0].doubt
    return None


def _brief(options: Options) -> Options:
    seconds = _MOST_SECONDS if options.timeout is None else min(options.timeout / 2, _MOST_SECONDS)
    return replace(options, timeout=seconds, stories=False, proofs=None)


def newly_empty_proof(
    circuit: Circuit,
    old: PropertyResult,
    doubts: Iterable[Doubt],
    names: Renaming,
    changed: Container[tuple[WeakeningKind, str]],
) -> Iterator[Weakening]:
    """`circuit` is the old one. A doubt that comes of a `changed` thing is part of that change."""
    # To mend a property that speaks of one part is often just to keep that part still.
    if old.verdict == "violated" and len(atoms_of(circuit, old.property)) == 1:
        return
    known, name = {(it.code, names.part(it.subject)) for it in old.warnings}, old.property.name
    for doubt in (each for each in doubts if (each.code, each.subject) not in known):
        causes: list[tuple[WeakeningKind, str]] = [("assumption", it) for it in doubt.assumptions]
        causes += [("environment", doubt.subject), ("fault", doubt.subject)]
        told = replace(doubt, message=f"{name}: {doubt.message}")
        owners = [each for each in causes if each in changed]
        yield from (_change(*each, told) for each in owners)
        if not owners:
            yield _change("proof", f"empty:{name}", told)


def _change(kind: WeakeningKind, name: str, doubt: Doubt) -> Weakening:
    return Weakening(kind=kind, name=name, text=doubt.message, location=doubt.location, blocks=True)


def new_cuts(
    old: Circuit, later: Circuit, names: Mapping[str, str], options: Options
) -> Iterator[Weakening]:
    """Assumptions that now forbid a move, or a wait, which they never had to forbid.

    `names` gives the old name of each that is to be looked at. The old circuit is in the new names.
    """
    reliance = Reliance(later)
    goals = [
        Cuts(name, part)
        for name in names
        for part in ("", *reliance.read_by([later.assumptions[name].condition]))
    ]
    options = _brief(options)

    def reached(circuit: Circuit, asked: Iterable[Cuts]) -> list[bool | None]:
        questions = [Question("a run that an assumption cuts off", each) for each in asked]
        return (
            [it.reached for it in decide(circuit, questions, options).answers] if questions else []
        )

    now = {
        it: cut for it, cut in zip(goals, reached(later, goals), strict=True) if cut is not False
    }
    before = reached(old, (replace(it, assumption=names[it.assumption]) for it in now))
    cuts = successors(
        (goal.assumption, tr("a move of {part}", part=goal.part) if goal.part else tr("waiting"))
        for (goal, is_cut), was_cut in zip(now.items(), before, strict=True)
        if not was_cut and (is_cut or was_cut is False)
    )
    for name, deeds in cuts.items():
        text = tr(
            "assumption {name} can now forbid {names}, and hide what follows",
            name=name,
            names=listed(deeds, 4, "or"),
        )
        place = later.assumptions[name].location
        yield Weakening(kind="proof", name=f"cuts:{name}", text=text, location=place, blocks=True)
