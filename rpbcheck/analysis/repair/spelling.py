"""Lists the contacts that can be written in a statement, and how each is spelt there.

Inside a module, one text such as `!{S}Free` must name a contact in every use of the module.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from lark import Token

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError
from rpbcheck.netlist.lexer import WORD
from rpbcheck.netlist.scope import Scope, argument_text

ContactKind = tuple[str, str, bool]
"""A contact is identified by its part, its position, and whether it is negated."""


class Spelling(NamedTuple):
    text: str
    contacts: tuple[ContactKind, ...]
    """The text stands for these contacts, one for each use of the statement."""


def spellings_in(circuit: Circuit, scopes: Sequence[Scope], source: str) -> list[Spelling]:
    parts = [*circuit.relays, *circuit.inputs]
    words = [
        *_words_with_parameters(source),
        *(word for part in parts for word in _templates(part, scopes[0])),
    ]
    found: dict[tuple[ContactKind, ...], Spelling] = {}
    for word in dict.fromkeys(words):
        with suppress(InputError):
            names = [scope.word(Token("NAME", word)) for scope in scopes]
            forms = [dict(_forms(circuit, name)) for name in names]
            for form in (form for form in forms[0] if all(form in each for each in forms)):
                contacts = tuple(each[form] for each in forms)
                found.setdefault(contacts, Spelling(word.join(form), contacts))
    return list(found.values())


@lru_cache(maxsize=8)
def _words_with_parameters(source: str) -> list[str]:
    """Returns the author's own spellings, which are preferred to generated ones."""
    return [each for each in dict.fromkeys(WORD.findall(source)) if "{" in each]


def _templates(name: str, scope: Scope) -> Iterator[str]:
    """Yields the ways to write a name with the module's parameters, and then the name itself."""
    for parameter, argument in scope.arguments.items():
        value = argument_text(argument)
        if value == name:
            yield parameter
        for at in range(len(name)):
            if value and name.startswith(value, at):
                yield f"{name[:at]}{{{parameter}}}{name[at + len(value) :]}"
    yield name


def _forms(circuit: Circuit, name: str) -> Iterator[tuple[tuple[str, str], ContactKind]]:
    """Yields each contact of a part, with the text that goes before and after its name."""
    relay, switch = circuit.relays.get(name), circuit.inputs.get(name)
    if relay and relay.has_neutral:
        yield from ((("", ""), (name, "up", False)), (("!", ""), (name, "down", False)))
    if relay and relay.has_polar:
        yield from ((("", f".{each}"), (name, each, False)) for each in "nr")
    if switch and switch.positions == ("off", "on"):
        yield from ((("", ""), (name, "on", False)), (("!", ""), (name, "off", False)))
    elif switch:
        for position in switch.positions:
            yield ("", f".{position}"), (name, position, False)
            yield ("!", f".{position}"), (name, position, True)
