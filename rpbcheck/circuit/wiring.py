"""Defines the wiring as a network of two-ended elements between nodes.

A node is named after a supply pole, or "@name", or like "#12" for a junction that has no name in
the netlist.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rpbcheck.circuit.source import NOWHERE, Location

Terminals = tuple[int, int]
EARTH_NAMES = ("@earth", "@земля")
"""A node with one of these names is the earth. A fault can reach it even if no wire does."""


@dataclass(frozen=True, slots=True, kw_only=True)
class TwoEnded:
    """This is the base class of all elements.

    `left` and `right` are nodes, in the order written.
    """

    left: str
    right: str
    location: Location = field(default=NOWHERE, compare=False)
    terminals: Terminals | None = field(default=None, compare=False, repr=False)
    """These are the terminal numbers, in the order written. Other fields hold what they imply."""
    markings: tuple[str, str] | None = field(default=None, compare=False, repr=False)
    """A wiring list may write those terminals in its own way, such as 1H and 1F."""
    for_fault: bool = field(default=False, compare=False, repr=False)
    """The element is not on the rack. It was added so that a fault can act through it."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Wire(TwoEnded):
    """A wire joins two nodes directly."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Contact(TwoEnded):
    """A contact is closed while `part` is in `position`, or, if `negated`, while it is not.

    A relay's front and back contacts have the positions "up" and "down"; neither is negated.
    An on/off input's `X` and `!X` have the positions "on" and "off". Only `!X.pos` is negated.
    """

    part: str
    position: str
    negated: bool = False
    group: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Load(TwoEnded):
    """A load is a relay winding or a device. Forward is left to right, unless it is `turned`."""

    name: str
    winding: int = 1
    turned: bool = False

    @property
    def ends(self) -> tuple[str, str]:
        """Returns the node where forward current enters, and the node where it leaves."""
        return (self.right, self.left) if self.turned else (self.left, self.right)


@dataclass(frozen=True, slots=True, kw_only=True)
class Fuse(TwoEnded):
    """A fuse conducts like a wire, but has a name."""

    name: str


Element = Wire | Contact | Load | Fuse


def earth_of(wiring: Iterable[Element]) -> str:
    """Returns the name that the earth has in this wiring."""
    nodes = {node for each in wiring for node in (each.left, each.right)}
    return next((name for name in EARTH_NAMES if name in nodes), EARTH_NAMES[0])


def part_of(element: Element) -> str:
    """Returns the name of the part that an element belongs to, or "" for a wire."""
    if isinstance(element, Wire):
        return ""
    return element.part if isinstance(element, Contact) else element.name
