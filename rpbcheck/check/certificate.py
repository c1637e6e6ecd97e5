"""Writes an invariant as an SMT-LIB script, and has a fresh solver check it.

The script asks for a counterexample to each of three claims: the invariant holds in the first
state, every step preserves it, and no state that satisfies it meets the goal. If all three queries
are unsatisfiable, then by induction on the number of steps no run of the model reaches the goal.

The invariant chooses which parts of the model the script describes. That cannot help a false proof,
because whatever is left out is unconstrained. The lemma that no clock passes its deadline is added
to every invariant, and is checked like the others.
"""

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

_Z3_OPTIONS = "(set-option :smt.relevancy 0) (set-option :smt.arith.solver 2)\n"
"""These Z3 options affect only its speed."""
_CLAIMS = {
    "It holds in the first state.": "(and start valid (not invariant))",
    "Every step keeps it.": "(and invariant valid step (not invariant_next))",
    "It excludes the goal.": "(and invariant valid goal)",
}


def certificate(
    model: Model, goal: Lit, invariant: Invariant, title: str, known: Container[Cube] = ()
) -> str:
    """Returns the script. Raises `EvidenceError` if the invariant is malformed.

    The `known` lemmas have been shown to be inductive before. The script assumes them in the
    present state, and does not show again that a step preserves them.
    """
    literals = literals_in(invariant.excluded)
    if not _has_valid_indices(model, invariant, literals):
        raise EvidenceError(f"the invariant for {title} names what the model lacks")
    selection = _selection(model, invariant, literals)
    deadlines = [(index, model.clocks[index].deadline) for index in sorted(selection.clocks)]
    cubes: list[Cube] = [
        frozenset([DifferenceConstraint(ZERO, i, -end, False)])
        for i, end in deadlines
        if end is not None
    ]
    cubes += invariant.excluded
    to_prove = [cube for cube in cubes if cube not in known]
    try:
        text = StepText(model, selection, [goal, *literals])
        next_gates = text.next_gates(literals_in(to_prove))
    except ValueError as error:
        raise EvidenceError(f"the invariant for {title} is ill-formed: {error}") from error
    lines = [
        comment(title),
        "; No run reaches `goal`: the proof stands if all three checks answer unsat.",
        "(set-logic QF_LRA)",
        *text.lines,
        *next_gates,
        f"(define-fun goal () Bool {text.term(goal)})",
        _define_invariant("invariant", cubes, partial(_term_now, text)),
        _define_invariant("invariant_next", to_prove, partial(_term_after_step, text)),
    ]
    for claim, negation in _CLAIMS.items():
        lines += [comment(claim), f"(push 1) (assert {negation}) (check-sat) (pop 1)"]
    return "\n".join(lines) + "\n"


def _has_valid_indices(model: Model, invariant: Invariant, literals: list[Lit]) -> bool:
    """Returns whether every index in the invariant is valid for the model.

    A negative index would count from the end of a list, and so mean two different things.
    """
    numbered = (
        (literals, 2 * len(model.gates.inputs)),
        (invariant.clocks, len(model.clocks)),
        (invariant.constraints, len(model.constraints)),
        (invariant.calm, len(model.components)),
    )
    is_counted = clocks_in(invariant.excluded) <= invariant.clocks
    return is_counted and all(0 <= each < end for numbers, end in numbered for each in numbers)


def _define_invariant(name: str, cubes: Iterable[Cube], term: Callable[[Fact], str]) -> str:
    """Returns the definition of a predicate that says the state is in none of the cubes."""
    lemmas = [f"(not {all_of(sorted(map(term, cube)))})" for cube in cubes]
    return "\n  ".join([f"(define-fun {name} () Bool (and true true", *lemmas]) + "))"


def _selection(model: Model, invariant: Invariant, literals: list[Lit]) -> Selection:
    """Selects what the invariant names, and all that the next values of its literals depend on."""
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


def components_used(model: Model, invariant: Invariant) -> set[int]:
    """Returns the components whose moves, deadlines or rest the certificate describes.

    All other components are unconstrained in it, so the proof does not depend on their wiring.
    """
    selection = _selection(model, invariant, literals_in(invariant.excluded))
    if selection.whole:
        return set(range(len(model.components)))
    timed = set()
    if selection.clocks:
        for move in model.moves:
            if move.deadline and move.deadline.clock in selection.clocks:
                timed.add(move.component)
    return model.owners(2 * node for node in selection.variables).union(timed, selection.calm)


def solver_accepts(script: str) -> bool:
    """Returns whether a new Z3 context answers "unsat" to all three queries and prints nothing
    else.
    """
    return Context().run_script(_Z3_OPTIONS + script).split() == ["unsat"] * len(_CLAIMS)


def _term_now(text: StepText, fact: Fact) -> str:
    if not isinstance(fact, DifferenceConstraint):
        return text.term(fact)
    first, second = ("0.0" if clock == ZERO else f"c{clock}" for clock in fact[:2])
    return _difference_term(fact, first, second)


def _term_after_step(text: StepText, fact: Fact) -> str:
    if not isinstance(fact, DifferenceConstraint):
        return text.term(fact, "_next")

    def after(clock: int, claim: Callable[[str], str]) -> str:
        return claim("0.0") if clock == ZERO else text.after(clock, claim)

    return after(
        fact.first, lambda first: after(fact.second, partial(_difference_term, fact, first))
    )


def _difference_term(difference: DifferenceConstraint, first: str, second: str) -> str:
    return f"({'<=' if difference.closed else '<'} (- {first} {second}) {number(difference.ticks)})"
