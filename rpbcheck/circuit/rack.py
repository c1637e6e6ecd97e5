"""Defines the wires of a from-to list, as they run on the rack from terminal to terminal.

`Circuit.wiring` has one node for all the terminals that such wires join, so only the commands that
speak of single wires read this.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.circuit.source import NOWHERE, Location, Notice

WIRE_TO_NOWHERE, NO_SUCH_TERMINAL = "wire-to-nowhere", "no-such-terminal"
DUPLICATE_WIRE, CROWDED_TERMINAL = "duplicate-wire", "crowded-terminal"
LOST_WIRES = frozenset({WIRE_TO_NOWHERE, NO_SUCH_TERMINAL})
"""These warnings mean that a wire of the list may not do what its author meant."""
COMMON, FRONT, BACK = 1, 2, 3
"""The number of a contact's terminal ends in one of these."""


class Terminal(NamedTuple):
    """A part's terminal has its Russian number. A pole or a plain point has no part."""

    part: str
    name: str


class RackWire(NamedTuple):
    one: Terminal
    other: Terminal
    location: Location = NOWHERE

    @property
    def ends(self) -> frozenset[Terminal]:
        return frozenset((self.one, self.other))


@dataclass(frozen=True, slots=True, kw_only=True)
class Slip(Notice):
    subject: str
    """This is the terminal, as the list writes it."""


@dataclass(frozen=True, slots=True)
class Rack:
    wires: tuple[RackWire, ...]
    links: tuple[RackWire, ...]
    """These terminals are joined without a wire, as those of a bus are."""
    labels: Mapping[Terminal, str]
    """This is how the list writes each terminal."""
    nodes: Mapping[Terminal, str]
    terminals: Mapping[int, tuple[Terminal, Terminal]]
    """This gives the left and right terminal of each element that comes from the list."""
    slips: tuple[Slip, ...]


def contact_terminal(part: str, group: int, spring: int, *, is_polar: bool = False) -> Terminal:
    return Terminal(part, f"{'1' if is_polar else ''}{group}{spring}")
