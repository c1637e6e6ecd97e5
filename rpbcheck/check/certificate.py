"""Writes an invariant as an SMT-LIB script, and has a fresh solver check it."""

from collections.abc import Callable, Container, Iterable
from functools import partial

from rpbcheck.check.solver import Context
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import (
    ZERO,
    Cube,
    DifferenceConstraint,
    Fact,
    Invariant,
    clocks_in,
    literals_in,
)
from rpbcheck.model.smtlib import Selection, StepText, all_of, comment, number
from rpbcheck.model.system import Model
from rpbcheck.results.verdicts import EvidenceError

_QUICKER = "(set-option :smt.relevancy 0) (set-option :smt.arith.solver 2)\n"
_CLAIMS = {
    "It holds in the first state.": "(and start valid (not invariant))",
    "Every step keeps it.": "(and invariant valid step (not invariant_next))",
    "It excludes the goal.": "(and invariant valid goal)",
}


def certificate(
    model: Model, goal: Lit, invariant: Invariant, title: str, known: Container[Cube] = ()
) -> str:
    """Lemmas that are `known` to be kept by every step are assumed, and not shown again."""
    literals = literals_in(invariant.excluded)
    if not _is_within(model, invariant, literals):
        raise EvidenceError(f"the invariant for {title} names what the model lacks")
    selection = _selection(model, invariant, literals)
    deadlines = [(index, model.clocks[index].deadline) for index in sorted(selection.clocks)]
    cubes: list[Cube] = [
        frozenset([DifferenceConstraint(ZERO, i, -end, False)])
        for i, end in deadlines
        if end is not None
    ]
    cubes += invariant.excluded
    shown = [cube for cube in cubes if cube not in known]
    try:
        text = StepText(model, selection, [goal, *literals])
        next_gates = text.next_gates(literals_in(shown))
    except ValueError as error:
        raise EvidenceError(f"the invariant for {title} is ill-formed: {error}") from error
    lines = [
        comment(title),
        "; No run reaches `goal`: the proof stands if all three checks answer unsat.",
        "(set-logic QF_LRA)",
        *text.lines,
        *next_gates,
        f"(define-fun goal () Bool {text.term(goal)})",
        _outside("invariant", cubes, partial(_now, text)),
        _outside("invariant_next", shown, partial(_next, text)),
    ]
    for claim, contrary in _CLAIMS.items():
        lines += [comment(claim), f"(push 1) (assert {contrary}) (check-sat) (pop 1)"]
    return "\n".join(lines) + "\n"


def _is_within(model: Model, invariant: Invariant, literals: list[Lit]) -> bool:
    """A negative number would count from the end of a list, and mean something else there."""
    numbered = (
        (literals, 2 * len(model.gates.inputs)),
        (invariant.clocks, len(model.clocks)),
        (invariant.constraints, len(model.constraints)),
        (invariant.calm, len(model.components)),
    )
    is_counted = clocks_in(invariant.excluded) <= invariant.clocks
    return is_counted and all(0 <= each < end for numbers, end in numbered for each in numbers)


def _outside(name: str, cubes: Iterable[Cube], term: Callable[[Fact], str]) -> str:
    lemmas = [f"(not {all_of(sorted(map(term, cube)))})" for cube in cubes]
    return "\n  ".join([f"(define-fun {name} () Bool (and true true", *lemmas]) + "))"


def _selection(model: Model, invariant: Invariant, literals: list[Lit]) -> Selection:
    """With all that the next values of the literals depend on."""
    read = model.gates.support(literals)
    exact = model.settled >> 1 in read
    if exact:
        read = model.gates.support([*literals, *(each.restless for each in model.components)])
    return Selection(
        [node for node in read if node in model.component_of or node in model.memory_of],
        invariant.clocks.union(model.mark_of[node].clock for node in read if node in model.mark_of),
        sorted(invariant.constraints),
        invariant.calm,
        invariant.whole or exact,
    )


def components_behind(model: Model, invariant: Invariant) -> set[int]:
    """Those of whose moves, deadlines or rest its certificate speaks. Any other is free in it."""
    selection = _selection(model, invariant, literals_in(invariant.excluded))
    if selection.whole:
        return set(range(len(model.components)))
    timed = {
        move.component
        for move in (model.moves if selection.clocks else ())
        if move.deadline and move.deadline.clock in selection.clocks
    }
    return model.owners(2 * node for node in selection.variables).union(timed, selection.calm)


def accepted(script: str) -> bool:
    return Context().run_script(_QUICKER + script).split() == ["unsat"] * len(_CLAIMS)


def _now(text: StepText, fact: Fact) -> str:
    if not isinstance(fact, DifferenceConstraint):
        return text.term(fact)
    first, second = ("0.0" if clock == ZERO else f"c{clock}" for clock in fact[:2])
    return _within(fact, first, second)


def _next(text: StepText, fact: Fact) -> str:
    if not isinstance(fact, DifferenceConstraint):
        return text.term(fact, "_next")

    def after(clock: int, claim: Callable[[str], str]) -> str:
        return claim("0.0") if clock == ZERO else text.after(clock, claim)

    return after(fact.first, lambda first: after(fact.second, partial(_within, fact, first)))


def _within(difference: DifferenceConstraint, first: str, second: str) -> str:
    return f"({'<=' if difference.closed else '<'} (- {first} {second}) {number(difference.ticks)})"
