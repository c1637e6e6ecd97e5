"""Reads the declarations of supplies, devices and inputs, and the states of processes."""

from collections.abc import Container, Sequence
from fractions import Fraction
from typing import Any

from lark import Token

from rpbcheck.circuit.parts import Device, Input, Supply
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import Namespace
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.quantities import LITERAL
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node


def clauses(written: Sequence[Node], scope: Scope) -> dict[str, list[Any]]:
    """Maps each clause's keyword to what follows it. Clauses come in any order, once each."""
    found: dict[str, list[Any]] = {}
    for clause in written:
        keyword, *rest = clause.children
        if keyword in found:
            raise error(
                "repeated-attribute",
                tr('"{keyword}" stands twice.', keyword=keyword),
                scope.locate(keyword),
            )
        found[str(keyword)] = rest
    return found


def declared_by(statement: Node) -> list[tuple[str, Token]]:
    """Returns the kind and the token of each name that a statement adds to the directory."""
    children = statement.children
    match statement.rule:
        case "supply":
            return [("pole", token) for token in children[:2]]
        case "relay" | "input":
            return [(statement.rule, token) for token in children[0].children]
        case "device":
            return [(children[0].value, token) for token in children[1].children]
        case "process" | "fault" | "define":
            return [(statement.rule, children[0])]
    return []


def supply(statement: Node, scope: Scope) -> Supply:
    *tokens, volts, ac = statement.children
    plus, minus = map(scope.name, tokens)
    if plus == minus:
        message = tr("{plus} cannot be both poles of one supply.", plus=plus)
        raise error("bad-supply", message, scope.locate(tokens[1]))
    stated: dict[str, Any] = {}
    if volts:
        stated["volts"], stated["high"] = scope.figure(volts, "V")
    place = scope.locate(statement)
    return Supply(
        name=f"{plus}/{minus}", plus=plus, minus=minus, ac=bool(ac), location=place, **stated
    )


def devices(statement: Node, scope: Scope, constants: Container[str]) -> list[Device]:
    keyword, names, resistance, *more = statement.children
    if isinstance(resistance, Token):
        word = scope.word(resistance)
        if not (word[:1].isdigit() or word in constants):
            message = tr("{word} is neither a figure nor a constant.", word=word)
            hint = tr("Names are separated by commas.")
            raise error("unknown-name", message, scope.locate(resistance), hint)
    if resistance and keyword == "diode":
        hint = tr("Put a resistor in series with it.")
        raise error(
            "bad-attribute", tr("A diode has no resistance."), scope.locate(resistance), hint
        )
    fields = _device_values(keyword, resistance, more[-1], scope)
    return [
        Device(name=scope.name(token), kind=keyword.value, location=scope.locate(token), **fields)
        for token in names.children
    ]


def _device_values(kind: str, first: Any, second: Any, scope: Scope) -> dict[str, Any]:
    if kind == "capacitor":
        low, high = scope.figure(first, "ms/ohm")
        volts = scope.quantity(second).measured_in("V", scope.locate(second)) if second else 0
        return {"capacitance": low, "high": high, "starts_volts": Fraction(volts)}
    if second and kind == "lamp":
        rated = scope.amount(first, "V", above_zero=True)
        watts = scope.amount(second, "V*V/ohm", above_zero=True)
        return {"ohms": rated**2 / watts}
    if second:
        raise error(
            "bad-attribute", tr("A {kind} has one figure.", kind=term(kind)), scope.locate(second)
        )
    if first and kind == "fuse":
        return {"amperes": scope.amount(first, "V/ohm", above_zero=True)}
    if not first:
        return {}
    low, high = scope.figure(first, "ohm")
    return {"ohms": low, "high": high}


def inputs(
    statement: Node, scope: Scope, constants: Container[str], notices: Notices
) -> list[Input]:
    names, *written = statement.children
    options = clauses(written, scope)
    owner = tr("a position of {name}", name=scope.name(names.children[0]))
    positions = Namespace(owner, notices, () if "positions" in options else ("off", "on"))
    if "positions" in options:
        _split_off_hold(options, scope, constants)
        _declare_positions(options["positions"], scope, positions, notices)
    fields: dict[str, Any] = {
        "positions": tuple(positions.places),
        "start": next(iter(positions.places)),
        "when_settled": "when" in options,
    }
    if "starts" in options:
        (token,) = options["starts"]
        fields["start"] = positions.resolve(scope.name(token), scope.locate(token))
    if "hold" in options:
        fields["hold_ms"] = scope.amount(options["hold"][0], "ms")
    return [
        Input(name=scope.name(token), location=scope.locate(token), **fields)
        for token in names.children
    ]


def _split_off_hold(options: dict[str, list[Any]], scope: Scope, constants: Container[str]) -> None:
    """Moves a trailing `hold T` out of the list of positions if T is a number or a constant.

    The parser cannot do this, because it does not know which names are constants.
    """
    tokens = options["positions"]
    if len(tokens) > 2 and tokens[-2].lower() == "hold" and "hold" not in options:
        word = scope.word(tokens[-1])
        if word in constants or LITERAL.fullmatch(word):
            options["positions"], options["hold"] = tokens[:-2], tokens[-1:]


def _declare_positions(
    tokens: Sequence[Token], scope: Scope, positions: Namespace, notices: Notices
) -> None:
    if len(tokens) < 2:
        message = tr("An input needs at least two positions.")
        raise error("bad-attribute", message, scope.locate(tokens[0]))
    for index, token in enumerate(tokens):
        positions.declare(scope.name(token), scope.locate(token))
        if index >= 2 and token.lower() in ("starts", "hold", "when"):
            message = tr('"{token}" is read as the name of a position.', token=token)
            hint = tr('If it is not one, check what follows it, or put it before "positions".')
            notices.warn("keyword-as-name", message, scope.locate(token), hint)


def process_states(statement: Node, scope: Scope, notices: Notices) -> tuple[str, ...]:
    name, *moves = statement.children
    if not moves:
        message = tr("The process {name} has no moves.", name=scope.name(name))
        raise error("empty-process", message, scope.locate(name), tr("Write one as a -> b."))
    states = Namespace(tr("a state"), notices)
    for move in moves:
        source, target = move.children[:2]
        if scope.name(source) == scope.name(target):
            message = tr(
                "A move must lead to another state, but this one stays in {name}.",
                name=scope.name(source),
            )
            raise error("move-to-itself", message, scope.locate(target))
        for token in (source, target):
            state = scope.name(token)
            if state not in states:
                if twins := states.similar(state):
                    message = tr(
                        "{state} and {twins} are two different states.", state=state, twins=twins[0]
                    )
                    notices.warn("similar-names", message, scope.locate(token))
                states.declare(state, scope.locate(token))
    return tuple(states.places)
