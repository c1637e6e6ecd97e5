"""Writes an invariant as an SMT-LIB script, and has a fresh solver check it."""

from rpbcheck.engine.evidence import ZERO, Cube, Fact, Gap, Invariant, literals_in
from rpbcheck.engine.sat import Context
from rpbcheck.logic.gates import Lit
from rpbcheck.model.smtlib import Selection, StepText, all_of, comment, number
from rpbcheck.model.system import Model
from rpbcheck.results.verdicts import EvidenceError

_QUICKER = "(set-option :smt.relevancy 0) (set-option :smt.arith.solver 2)\n"
_CLAIMS = {
    "It holds in the first state.": "(and start valid (not invariant))",
    "Every step keeps it.": "(and invariant valid step (not invariant_next))",
    "It excludes the goal.": "(and invariant valid goal)",
}


def certificate(model: Model, goal: Lit, invariant: Invariant, title: str) -> str:
    literals = literals_in(invariant.excluded)
    selection = _selection(model, invariant, literals)
    deadlines = [(index, model.clocks[index].deadline) for index in sorted(selection.clocks)]
    cubes: list[Cube] = [
        frozenset([Gap(ZERO, i, -end, False)]) for i, end in deadlines if end is not None
    ]
    cubes += invariant.excluded
    try:
        text = StepText(model, selection, [goal, *literals])
        next_gates = text.next_gates(literals)
    except ValueError as error:
        raise EvidenceError(f"the invariant for {title} is ill-formed: {error}") from error
    lines = [
        comment(title),
        "; No run reaches `goal`: the proof stands if all three checks answer unsat.",
        "(set-logic QF_LRA)",
        *text.lines,
        *next_gates,
        f"(define-fun goal () Bool {text.term(goal)})",
    ]
    for suffix in ("", "_next"):
        lemmas = [
            f"(not {all_of(sorted(_fact(text, fact, suffix) for fact in cube))})" for cube in cubes
        ]
        lines.append(
            "\n  ".join([f"(define-fun invariant{suffix} () Bool (and true true", *lemmas])
        )
        lines[-1] += "))"
    for claim, contrary in _CLAIMS.items():
        lines += [comment(claim), f"(push 1) (assert {contrary}) (check-sat) (pop 1)"]
    return "\n".join(lines) + "\n"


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


def accepted(script: str) -> bool:
    return Context().run_script(_QUICKER + script).split() == ["unsat"] * len(_CLAIMS)


def _fact(text: StepText, fact: Fact, suffix: str) -> str:
    if not isinstance(fact, Gap):
        return text.term(fact, suffix)
    first, second = ("0.0" if clock == ZERO else f"c{clock}{suffix}" for clock in fact[:2])
    return f"({'<=' if fact.closed else '<'} (- {first} {second}) {number(fact.ticks)})"
