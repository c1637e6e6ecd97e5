"""Writes the model as linear Horn clauses over Booleans and reals, with exact time.

The only predicate is `reachable`. There is one clause for the first state, one for a step, and one
for each goal. Clocks are real numbers, counted in ticks whose length the file states.

The transition relation is the same SMT-LIB text that certificates contain. A Horn clause cannot
refer to outside definitions, so each clause binds the names that it needs and states their
definitions as equations.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rpbcheck.export.problem import ExportedGoal
from rpbcheck.model.smtlib import StepText, comment, everything

_DECLARATION = re.compile(r"\(declare-const (\w+) (\w+)\)(?: ; (.*))?")
_DEFINITION = re.compile(r"\(define-fun (\w+) \(\) (\w+) (.*)\)", re.DOTALL)
_NAME = re.compile(r"[a-z]\w*")


class _Symbol(NamedTuple):
    sort: str
    body: str = ""
    meaning: str = ""


def horn_text(problem: ExportedGoal) -> str:
    model, goals = problem.model, problem.goals
    step = StepText(model, everything(model), [goal.reached for goal in goals])
    symbols = dict(_symbols([*step.lines, *step.next_clocks()]))
    state = [*(f"v{node}" for node in step.nodes), *(f"c{clock}" for clock in step.clocks)]
    now, after = _reachable(state), _reachable([f"{name}_next" for name in state])
    lines = [
        comment(problem.heading),
        "; sat: no run reaches any goal below. unsat: some run reaches one.",
        *(comment(f"  {goal.meaning}") for goal in goals),
        f"; Time is exact and continuous. A tick is 1/{model.ticks_per_ms} ms.",
        "(set-logic HORN)",
        *(comment(f"{name}: {each.meaning}") for name, each in symbols.items() if each.meaning),
        f"(declare-fun reachable ({' '.join(symbols[name].sort for name in state)}) Bool)",
        "; The first state.",
        _clause(symbols, ["start"], now),
        "; One move, or a wait of `delay` ticks, from a state in which the assumptions hold.",
        _clause(symbols, [now, "valid", "step", "advance"], after),
    ]
    for goal in goals:
        lines.append(comment(f"The goal of {goal.subject.name}."))
        lines.append(_clause(symbols, [now, "valid", step.term(goal.reached)], "false"))
    return "\n".join([*lines, "(check-sat)", ""])


def _symbols(lines: Sequence[str]) -> Iterator[tuple[str, _Symbol]]:
    for line in lines:
        if found := _DECLARATION.fullmatch(line):
            yield found[1], _Symbol(found[2], meaning=found[3] or "")
        elif found := _DEFINITION.fullmatch(line):
            yield found[1], _Symbol(found[2], body=found[3])
        elif not line.startswith(";"):
            raise ValueError(f"neither a declaration nor a definition: {line}")


def _reachable(state: Sequence[str]) -> str:
    return f"(reachable {' '.join(state)})" if state else "reachable"


def _clause(symbols: dict[str, _Symbol], premises: Sequence[str], conclusion: str) -> str:
    needed = set(_NAME.findall(" ".join([*premises, conclusion])))
    # A definition uses only earlier names, so one backward pass finds all that are needed.
    for name in reversed(symbols):
        if name in needed:
            needed.update(_NAME.findall(symbols[name].body))
    used = {name: symbol for name, symbol in symbols.items() if name in needed}
    variables = " ".join(f"({name} {symbol.sort})" for name, symbol in used.items())
    equations = [f"(= {name} {symbol.body})" for name, symbol in used.items() if symbol.body]
    body = "\n  ".join([*premises, *equations])
    return f"(assert (forall ({variables}) (=> (and\n  {body})\n  {conclusion})))"
