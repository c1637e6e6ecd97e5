"""Defines the wiring as a network of two-ended elements between nodes.

A node is named after a supply pole, or "@name", or like "#12" for a junction that has no name in
the netlist.
"""

from dataclasses import dataclass, field

from rpbcheck.circuit.source import NOWHERE, Location

Terminals = tuple[int, int]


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
