"""Finds terminals that the netlist connects to two different nodes.

A terminal is a single point on the relay rack, so wiring it that way would join the two nodes.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.wiring import Contact, Load, Terminals, Wire
from rpbcheck.circuit.wording import (
    place_text,
    terminals_text,
    winding_text,
    written_text,
)
from rpbcheck.language import tr

TERMINAL_CONFLICT = "terminal-conflict"
_LAST_DIGITS = {"up": 2, "on": 2, "n": 2, "down": 3, "off": 3, "r": 3}
"""This is the last digit of a contact's own terminal. The common terminal ends in 1."""


class Conflict(NamedTuple):
    part: str
    terminals: list[int]
    """These are the terminals that the two elements share."""
    first: Contact | Load
    second: Contact | Load

    def notice(self, circuit: Circuit) -> Notice:
        first, second = (
            _element_with_terminals(circuit, each) for each in (self.first, self.second)
        )
        place = place_text(self.first.location, self.second.location.path)
        if len(self.terminals) == 1:
            message = tr(
                "{second} and {first} ({place}) do not meet at terminal {terminal}.",
                second=second,
                first=first,
                place=place,
                terminal=self.terminals[0],
            )
        else:
            message = tr(
                "{second} and {first} ({place}) put the same terminals on different nodes.",
                second=second,
                first=first,
                place=place,
            )
        hint = tr(
            "On the rack a terminal is one point, which would join these wires. "
            "Join them in the netlist too, or use other terminals."
        )
        return Notice(TERMINAL_CONFLICT, message, self.second.location, hint=hint)


def terminal_conflicts(circuit: Circuit) -> Iterator[Conflict]:
    """Yields at most one conflict for each element.

    Two contacts never conflict if both have only a group number and no terminal numbers.
    """
    nodes: Classes[str] = Classes()
    for wire in circuit.wiring:
        if isinstance(wire, Wire):
            nodes.join(wire.left, wire.right)
    # For each part, this keeps the first element on each pair of terminals. Elements whose terminal
    # numbers are written out are kept separately from those whose numbers are implied.
    earlier: dict[str, dict[tuple[frozenset[int], bool], Contact | Load]] = defaultdict(dict)
    for element in circuit.wiring:
        if not isinstance(element, Contact | Load):
            continue
        if not (terminals := terminal_numbers(circuit, element)):
            continue
        part = element.part if isinstance(element, Contact) else element.name
        for (others, _), other in earlier[part].items():
            shared = sorted(others.intersection(terminals))
            is_stated = element.terminals or other.terminals
            if shared and is_stated and not _agree_on_nodes(circuit, element, other, shared, nodes):
                yield Conflict(part, shared, other, element)
                break
        earlier[part].setdefault((frozenset(terminals), bool(element.terminals)), element)


def terminal_numbers(circuit: Circuit, element: Contact | Load) -> Terminals | None:
    """Returns the terminals as written, or else as implied by a contact's group number."""
    if element.terminals or isinstance(element, Load):
        return element.terminals
    if element.group is None or not 1 <= element.group <= 9 or element.negated:
        return None
    is_polar = element.position in ("n", "r")
    if element.position not in _LAST_DIGITS or (is_polar and element.part not in circuit.relays):
        return None
    base = 10 * element.group + (100 if is_polar else 0)
    return base + 1, base + _LAST_DIGITS[element.position]


def _agree_on_nodes(
    circuit: Circuit,
    one: Contact | Load,
    other: Contact | Load,
    shared: list[int],
    nodes: Classes[str],
) -> bool:
    def possible_nodes(element: Contact | Load) -> set[tuple[str, ...]]:
        """Returns the nodes that the shared terminals can be on. A contact can face either way."""
        terminals = terminal_numbers(circuit, element) or ()
        ends = [nodes.find(element.left), nodes.find(element.right)]
        orders = [ends, ends[::-1]] if isinstance(element, Contact) else [ends]
        return {tuple(order[terminals.index(each)] for each in shared) for order in orders}

    return not possible_nodes(one).isdisjoint(possible_nodes(other))


def _element_with_terminals(circuit: Circuit, element: Contact | Load) -> str:
    if isinstance(element, Contact) or element.terminals is None:
        return written_text(circuit, element)
    return f"[{winding_text(element.name, element.winding)}:{terminals_text(element)}]"
