"""The wiring as a network: two-ended elements between nodes.

A node is a pole's name, "@name", or "#12" for a junction that has no name in the netlist.
"""

from dataclasses import dataclass, field

from rpbcheck.circuit.source import NOWHERE, Location

Terminals = tuple[int, int]


@dataclass(frozen=True, slots=True, kw_only=True)
class TwoEnded:
    """`left` and `right` are its nodes in the order written."""

    left: str
    right: str
    location: Location = field(default=NOWHERE, compare=False)
    terminals: Terminals | None = field(default=None, compare=False, repr=False)
    """The numbers on the drawing, in the order written. What they mean is in the other fields."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Wire(TwoEnded):
    """Two named points joined directly."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Contact(TwoEnded):
    """Closed while `part` stands in `position`, or, if `negated`, while it does not.

    A relay's front and back contacts are positions "up" and "down"; neither is negated.
    An on/off input's `X` and `!X` are positions "on" and "off". Only `!X.pos` is negated.
    """

    part: str
    position: str
    negated: bool = False
    group: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Load(TwoEnded):
    """A relay's winding or a device. Forward is from left to right unless it is `turned`."""

    name: str
    winding: int = 1
    turned: bool = False

    @property
    def ends(self) -> tuple[str, str]:
        """Where forward current enters, and where it leaves."""
        return (self.right, self.left) if self.turned else (self.left, self.right)


@dataclass(frozen=True, slots=True, kw_only=True)
class Fuse(TwoEnded):
    """A wire that has a name."""

    name: str


Element = Wire | Contact | Load | Fuse
