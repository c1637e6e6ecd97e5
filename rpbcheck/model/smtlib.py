"""Writes the model's transition relation as SMT-LIB text, for certificates and for export.

Every proof trusts this module. The text follows the rules in `system` directly, and does not depend
on how the engines work. Part of the model may be left out. That part is then unconstrained, which
only adds runs, so a proof on the text still holds for the whole model.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Component, Model


@dataclass(frozen=True, slots=True)
class Selection:
    """A selection says which parts of the model the text describes."""

    variables: Collection[int]
    """The text defines the next value of these nodes."""
    clocks: Collection[int]
    constraints: Collection[int]
    calm: Collection[int]
    """The text says that these components are at rest when the circuit is settled."""
    whole: bool
    """If this is true, the text lists every move and defines `settled` exactly."""


def everything(model: Model) -> Selection:
    return Selection(
        [*model.component_of, *model.memory_of],
        range(len(model.clocks)),
        range(len(model.constraints)),
        range(len(model.components)),
        whole=True,
    )


def all_of(terms: Iterable[str]) -> str:
    return _joined("and", "true", list(terms))


def any_of(terms: Iterable[str]) -> str:
    return _joined("or", "false", list(terms))


def _joined(operator: str, neutral: str, terms: list[str]) -> str:
    if len(terms) <= 1:
        return terms[0] if terms else neutral
    return f"({operator} {' '.join(terms)})"


def number(value: int) -> str:
    return f"{value}.0" if value >= 0 else f"(- {-value}.0)"


def comment(text: str) -> str:
    return "; " + "".join(each if each.isprintable() else " " for each in text)


class StepText:
    """The text defines the predicates `start`, `valid` and `step`.

    Variable N is called vN, gate N is gN and clock N is cN. The suffix `_next` marks a value after
    the step.
    """

    def __init__(self, model: Model, selection: Selection, conditions: Iterable[Lit]) -> None:
        """`conditions` must include every literal that the caller will pass to `term`."""
        self._model = model
        self._selection = selection
        self._roots = list(conditions)
        self.nodes = sorted(selection.variables)
        if any(
            node not in model.component_of and node not in model.memory_of for node in self.nodes
        ):
            raise ValueError("only positions and memories have a next value")
        self.clocks = sorted(selection.clocks)
        owners = {model.component_of[node] for node in self.nodes if node in model.component_of}
        listed = range(len(model.components)) if selection.whole else sorted(owners)
        self.moves = [move for owner in listed for move in model.components[owner].moves]
        self._roots += [2 * node for node in self.nodes]
        step, valid = self._step(), self._valid()
        valid += self._positions()
        start = [f"(not v{node})" for node in self.nodes]
        start += [f"(= c{clock} 0.0)" for clock in self.clocks]
        self.lines = [
            *self._declarations(),
            "; The first state.",
            f"(define-fun start () Bool {all_of(start)})",
            "; True of every state that counts: the assumptions hold, and parts have one position.",
            _definition("valid", valid),
            "; One move, or a wait of `delay` ticks"
            + ("." if selection.whole else ", or a move of a part that is not listed."),
            _definition("step", step),
        ]

    def term(self, literal: Lit, suffix: str = "") -> str:
        if literal in (FALSE, TRUE):
            return "true" if literal == TRUE else "false"
        node = literal >> 1
        name = f"{'g' if self._model.gates.inputs[node] else 'v'}{node}{suffix}"
        return f"(not {name})" if literal & 1 else name

    def next_gates(self, conditions: Iterable[Lit]) -> list[str]:
        """Returns definitions of the conditions' values after the step.

        Raises `ValueError` if a condition reads a variable or clock that is not selected.
        """
        model, lines, roots = self._model, [], list(conditions)
        nodes = model.gates.cone(roots)
        if self._selection.whole and model.settled >> 1 in nodes:
            calm = [each.restless ^ 1 for each in model.components]
            first = model.gates.cone(calm)
            nodes = [*first, *sorted(set(nodes).difference(first))]
        for node in nodes:
            if inputs := model.gates.inputs[node]:
                value = all_of(self.term(each, "_next") for each in inputs)
            elif node in model.mark_of and model.mark_of[node].clock in self._selection.clocks:
                mark = model.mark_of[node]
                value = self.after(mark.clock, f"(>= {{}} {number(mark.ticks)})".format)
            elif node == model.settled >> 1 and self._selection.whole:
                value = all_of(self.term(each, "_next") for each in calm)
            elif node in self._selection.variables:
                continue
            else:
                raise ValueError("a condition reads what has no next value")
            lines.append(f"(define-fun {self.term(2 * node, '_next')} () Bool {value})")
        return lines

    def next_clocks(self) -> list[str]:
        """Declares cN_next, and defines `advance`, which gives each its value."""
        lines = [f"(declare-const c{clock}_next Real)" for clock in self.clocks]
        values = [self.after(clock, f"(= c{clock}_next {{}})".format) for clock in self.clocks]
        return [*lines, _definition("advance", values)]

    def after(self, clock: int, claim: Callable[[str], str]) -> str:
        """Returns a formula that says `claim` is true of the clock's value after the step.

        The formula is a case split over the values that the clock can take. A solver finds that
        much easier than a variable for the next value, because most cases are then about the
        present state.
        """
        runs, runs_on = self._model.clocks[clock].runs, self._model.clocks[clock].runs_on
        goes_on, stopped = claim(f"(+ c{clock} delay)"), claim("0.0")
        if runs == runs_on:
            return f"(ite {self._use(runs)} {goes_on} {stopped})"
        counting = f"(ite {self._use(runs)} {goes_on} {claim('delay')})"
        return f"(ite (and wait (not {self._use(runs_on)})) {stopped} {counting})"

    def _use(self, literal: Lit) -> str:
        """Returns the literal's term, and notes that its gates must be declared."""
        self._roots.append(literal)
        return self.term(literal)

    def _declarations(self) -> list[str]:
        model, names = self._model, self._model.variable_names()
        names[model.settled >> 1] = "settled"
        lines = [comment(f"A tick is 1/{model.ticks_per_ms} ms."), "(declare-const delay Real)"]
        for clock in self.clocks:
            lines.append(f"(declare-const c{clock} Real) {comment(model.clocks[clock].name)}")
        for node in model.gates.cone(self._roots):
            mark = model.mark_of.get(node)
            if inputs := model.gates.inputs[node]:
                lines.append(f"(define-fun g{node} () Bool {all_of(map(self.term, inputs))})")
            elif mark and mark.clock in self._selection.clocks:
                lines.append(
                    f"(define-fun v{node} () Bool (>= c{mark.clock} {number(mark.ticks)}))"
                )
            else:
                meaning = names.get(node, "a count that is left free")
                lines.append(f"(declare-const v{node} Bool) {comment(meaning)}")
        lines += [f"(declare-const v{node}_next Bool)" for node in self.nodes]
        lines.append("(declare-const wait Bool)")
        for index in self.moves:
            move = model.moves[index]
            meaning = f"{model.components[move.component].part} goes to {move.target}"
            lines.append(f"(declare-const m{index} Bool) {comment(meaning)}")
        return [*lines, *(f"(declare-const before{index} Bool)" for index in self.moves)]

    def _valid(self) -> list[str]:
        model, selection = self._model, self._selection
        facts = [self._use(model.constraints[index].holds) for index in selection.constraints]
        facts += [f"(>= c{clock} 0.0)" for clock in self.clocks]
        calm = range(len(model.components)) if selection.whole else sorted(selection.calm)
        at_rest = all_of(self._use(model.components[index].restless ^ 1) for index in calm)
        return [
            *facts,
            f"({'=' if selection.whole else '=>'} {self._use(model.settled)} {at_rest})",
        ]

    def _positions(self) -> list[str]:
        model = self._model
        owners = {model.component_of.get(node) for node in model.gates.support(self._roots)}
        components = [
            model.components[owner] for owner in sorted(o for o in owners if o is not None)
        ]
        return [self._one_position(each) for each in components if len(each.positions) != 2]

    def _one_position(self, component: Component) -> str:
        terms = [self._use(literal) for literal in component.positions.values()]
        alone = [f"(not (and {term} {any_of(terms[:i])}))" for i, term in enumerate(terms) if i]
        return all_of([any_of(terms), *alone])

    def _step(self) -> list[str]:
        model, selection = self._model, self._selection
        facts = [any_of(["wait", *(f"m{i}" for i in self.moves)])] if selection.whole else []
        # At most one move or wait is chosen. `beforeN` holds if one earlier than move N is chosen.
        earlier = "wait"
        setters: dict[Lit, list[str]] = {}
        for index in self.moves:
            move = model.moves[index]
            facts.append(f"(=> m{index} (and (not before{index}) {self._use(move.guard)}))")
            facts.append(f"(=> {earlier} before{index})")
            earlier = f"(or before{index} m{index})"
            for literal in move.effect:
                setters.setdefault(literal, []).append(f"m{index}")
        for node in self.nodes:
            if node in model.memory_of:
                memory = model.memories[model.memory_of[node]]
                value = f"(ite wait {self._use(memory.after_wait)} {self._use(memory.after_move)})"
            else:
                made, unmade = (any_of(setters.get(2 * node + sign, ())) for sign in (0, 1))
                value = f"(or {made} (and v{node} (not {unmade})))"
            facts.append(f"(= v{node}_next {value})")
        waiting = ["(> delay 0.0)"]
        waiting += [self._use(model.constraints[index].holds_on) for index in selection.constraints]
        for index in self.clocks:
            clock = model.clocks[index]
            runs = self._use(clock.runs)
            self._use(clock.runs_on)
            for ticks in map(number, sorted(clock.stops)):
                stops = self.after(index, f"(<= {{}} {ticks})".format)
                waiting.append(f"(or (and {runs} (>= c{index} {ticks})) {stops})")
            if clock.deadline is not None:
                deadline = number(clock.deadline)
                waiting.append(f"(=> {runs} (< c{index} {deadline}))")
                waiting.append(self.after(index, f"(<= {{}} {deadline})".format))
        return [*facts, f"(ite wait {all_of(waiting)} (= delay 0.0))"]


def _definition(name: str, facts: list[str]) -> str:
    return "\n  ".join([f"(define-fun {name} () Bool (and true", *facts]) + "))"
