"""The contacts that can be written at a place. In a module, one spelling must serve every use."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from lark import Token

from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.netlist.lexer import WORD
from rpbcheck.netlist.scope import Scope, argument_text

Kind = tuple[str, str, bool]
"""A contact's part, its position, and whether it is negated."""


class Spelling(NamedTuple):
    text: str
    contacts: tuple[Kind, ...]
    """What it means in each use."""


def spellings_in(circuit: Circuit, scopes: Sequence[Scope], source: str) -> list[Spelling]:
    parts = [*circuit.relays, *circuit.inputs]
    words = [*_spliced_words(source), *(it for part in parts for it in _templates(part, scopes[0]))]
    found: dict[tuple[Kind, ...], Spelling] = {}
    for word in dict.fromkeys(words):
        with suppress(InputError):
            names = [scope.word(Token("NAME", word)) for scope in scopes]
            forms = [dict(_forms(circuit, name)) for name in names]
            for form in (it for it in forms[0] if all(it in each for each in forms)):
                contacts = tuple(each[form] for each in forms)
                found.setdefault(contacts, Spelling(word.join(form), contacts))
    return list(found.values())


@lru_cache(maxsize=8)
def _spliced_words(source: str) -> list[str]:
    """The author's own spellings come first."""
    return [each for each in dict.fromkeys(WORD.findall(source)) if "{" in each]


def _templates(name: str, scope: Scope) -> Iterator[str]:
    for parameter, argument in scope.arguments.items():
        value = argument_text(argument)
        if value == name:
            yield parameter
        for at in range(len(name) if value else 0):
            if name.startswith(value, at):
                yield f"{name[:at]}{{{parameter}}}{name[at + len(value) :]}"
    yield name


def _forms(circuit: Circuit, name: str) -> Iterator[tuple[tuple[str, str], Kind]]:
    """What is written before and after the name, for each contact that a part has."""
    relay, handle = circuit.relays.get(name), circuit.inputs.get(name)
    if relay and relay.has_neutral:
        yield from ((("", ""), (name, "up", False)), (("!", ""), (name, "down", False)))
    if relay and relay.has_polar:
        yield from ((("", f".{each}"), (name, each, False)) for each in "nr")
    if handle and handle.positions == ("off", "on"):
        yield from ((("", ""), (name, "on", False)), (("!", ""), (name, "off", False)))
    elif handle:
        for position in handle.positions:
            yield ("", f".{position}"), (name, position, False)
            yield ("!", f".{position}"), (name, position, True)
