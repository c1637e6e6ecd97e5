"""Converts the parsed conditions of defines, assumptions, properties and processes."""

import graphlib
from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from functools import reduce

from lark import Token

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import Location
from rpbcheck.language import term, tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node

_BUILT_IN: Mapping[str, c.Condition] = {
    "settled": c.Settled(),
    "short": c.Short(),
    "true": c.TRUE,
    "false": c.Truth(False),
}
_PREFIXES: Mapping[str, Callable[[c.Condition], c.Condition]] = {
    "not": c.Not,
    "once": c.Once,
    "rises": c.Rises,
    "falls": c.Falls,
}


class ConditionReader:
    def __init__(self, directory: Directory, wired: Container[tuple[str, int]]) -> None:
        self._directory = directory
        self._wired = wired
        self._define_depths: dict[str, int] = {}
        self.currents: dict[str, Location] = {}
        """This maps each load to the place where a condition first asks for its current."""

    def read(self, node: Node, scope: Scope) -> c.Condition:
        condition = self._condition(node, scope)
        self._depth(condition, scope.locate(node))
        return condition

    def check_defines(self, defines: Mapping[str, c.Condition]) -> None:
        """Rejects cyclic defines, and records each one's depth for the conditions that use it."""
        uses = {
            name: [part.name for part, _ in _subconditions(condition) if isinstance(part, c.Named)]
            for name, condition in defines.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as failure:
            cycle = failure.args[1][::-1]
            message = tr(
                "{cycle} is defined by itself: {names}.", cycle=cycle[0], names=" -> ".join(cycle)
            )
            raise error("cycle", message, self._directory.place(cycle[0])) from None
        for name in order:
            if name in defines:
                self._define_depths[name] = self._depth(defines[name], self._directory.place(name))

    def _depth(self, condition: c.Condition, place: Location) -> int:
        depth = max(
            level + (self._define_depths.get(part.name, 0) if isinstance(part, c.Named) else 0)
            for part, level in _subconditions(condition)
        )
        if depth > limits.CONDITION_DEPTH:
            raise limits.exceeded(
                tr("This condition is nested too deeply"), limits.CONDITION_DEPTH, place
            )
        return depth

    def _condition(self, node: Node, scope: Scope) -> c.Condition:
        match node.rule:
            case "contact":
                return self._atom(node, scope)
            case "load":
                return self._current(node, scope)
            case "prefixed":
                condition = self._condition(node.children[-1], scope)
                for prefix in reversed(node.children[:-1]):
                    condition = _PREFIXES[prefix.children[0]](condition)
                return condition
            case "lasting":
                condition = self._condition(node.children[0], scope)
                for duration in node.children[1:]:
                    condition = c.For(condition, _duration(duration, scope))
                return condition
        return _combine(node.rule, [self._condition(each, scope) for each in node.children])

    def _atom(self, node: Node, scope: Scope) -> c.Condition:
        if phrase := scope.phrase(node):
            return self._condition(phrase.node, phrase.scope)
        back, token, position, group = node.children
        place, word = scope.locate(node), scope.name(token)
        if group is not None:
            message = tr("A condition speaks of all the contacts of a part, so it takes no number.")
            raise error("numbered-contact", message, scope.locate(group))
        if position is None and self._is_built_in(word, place):
            if back is not None:
                raise error(
                    "not-a-contact",
                    tr("{word} has no contacts.", word=word),
                    place,
                    tr("Write not {word}.", word=word),
                )
            return _BUILT_IN[word.lower()]
        if not self._directory.names.similar(word):
            hint = suggestion(word, [*self._directory.kinds, *_BUILT_IN])
            raise error(
                "unknown-name", tr("{word} is not declared.", word=word), scope.locate(token), hint
            )
        name = self._directory.find(token, scope)
        if self._directory.kinds[name] == "define" and position is None:
            if back is not None:
                message = tr("{name} is a define, and has no contacts.", name=name)
                raise error("not-a-contact", message, place, tr("Write not {name}.", name=name))
            return c.Named(name)
        where, negated = self._directory.position(name, node, scope)
        return c.Not(c.At(name, where)) if negated else c.At(name, where)

    def _is_built_in(self, word: str, place: Location) -> bool:
        """Returns whether the word is a built-in condition, such as `settled`.

        A part with exactly that spelling takes priority. Any part with a similar name gets a
        warning.
        """
        if word.lower() not in _BUILT_IN:
            return False
        is_part = word in self._directory.kinds
        for name in self._directory.names.similar(word)[:1]:
            reading = tr("the part") if is_part else tr("the keyword")
            message = tr(
                "{what} and a keyword; here {word} is {reading}.",
                what=self._directory.describe(name),
                word=word,
                reading=reading,
            )
            self._directory.notices.warn("keyword-as-name", message, place, tr("Rename the part."))
        return not is_part

    def _current(self, node: Node, scope: Scope) -> c.Condition:
        name, winding = self._directory.load(node, scope)
        place = scope.locate(node)
        if node.children[1] is not None:
            message = tr("In a condition, current has no direction.")
            raise error("turned-load", message, place, tr("Leave out the <."))
        if (terminals := node.children[4]) is not None:
            message = tr("A condition takes no terminal numbers.")
            hint = tr("Write [X], or [X.2] for a second winding.")
            raise error("bad-terminals", message, scope.locate(terminals), hint)
        if (kind := self._directory.kinds[name]) in ("fuse", "capacitor"):
            message = tr("A condition cannot ask for the current in a {kind}.", kind=term(kind))
            raise error(
                "no-such-current", message, place, tr("Name a relay or a lamp that it feeds.")
            )
        self.currents.setdefault(name, place)
        if (name, winding) not in self._wired:
            if winding != 1:
                raise error(
                    "unknown-winding",
                    tr("[{name}.{winding}] is not in the wiring.", name=name, winding=winding),
                    place,
                )
            message = tr("[{name}] is not in the wiring, so it is never true.", name=name)
            self._directory.notices.warn("unwired-load", message, place)
        return c.Current(name, winding)


def _duration(node: Node | Token, scope: Scope) -> Fraction:
    """Reads a time, or `R.min`, which is the lower end of a range passed to a module."""
    if isinstance(node, Token) or node.rule != "least":
        return scope.amount(node, "ms")
    times, end = node.children
    if end.lower() not in ("min", "мин"):
        message = tr("{name}.{end} is not a time.", name=times, end=end)
        hint = tr("The lower end of a range is {name}.min.", name=times)
        raise error("bad-value", message, scope.locate(end), hint)
    return scope.time_range(times).low


def _combine(rule: str, operands: list[c.Condition]) -> c.Condition:
    if rule == "conjunction":
        return c.And(tuple(operands))
    if rule == "disjunction":
        return c.Or(tuple(operands))
    if rule == "history":
        return reduce(c.Since, operands)
    return reduce(lambda conclusion, premise: c.Implies(premise, conclusion), reversed(operands))


def _subconditions(condition: c.Condition) -> Iterable[tuple[c.Condition, int]]:
    """Yields each subcondition with its depth, without entering defines."""
    pending = [(condition, 1)]
    while pending:
        part, level = pending.pop()
        yield part, level
        pending.extend((operand, level + 1) for operand in c.operands_of(part))
