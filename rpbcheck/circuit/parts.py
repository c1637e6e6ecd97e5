"""What a netlist declares. Times are milliseconds, and every figure is an exact fraction."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit.conditions import TRUE, Condition
from rpbcheck.circuit.source import NOWHERE, Location

DEFAULT_OHMS = Fraction(1000)


@dataclass(frozen=True, slots=True, kw_only=True)
class Declared:
    """A named thing. Where it was written takes no part in comparisons."""

    name: str
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class TimeRange:
    """Both ends belong to it. Without an upper end the move may never happen."""

    low: Fraction = Fraction(0)
    high: Fraction | None = None


ANY_TIME = TimeRange()


@dataclass(frozen=True, slots=True, kw_only=True)
class Supply(Declared):
    """Its name is "PLUS/MINUS" and its poles are nodes. Supplies may share a pole."""

    plus: str
    minus: str
    volts: Fraction = Fraction(24)
    ac: bool = False


@dataclass(frozen=True, slots=True)
class Thresholds:
    pickup: Fraction
    release: Fraction


@dataclass(frozen=True, slots=True, kw_only=True)
class Relay(Declared):
    """A relay, with its type's attributes filled in.

    The neutral armature stands `down` or `up`, and in transit `rising` or `falling`.
    The polar one stands `n` or `r`, and in transit `to_n` or `to_r`.
    """

    type_name: str | None = None
    pick: TimeRange = ANY_TIME
    drop: TimeRange = ANY_TIME
    transit: TimeRange | None = None
    starts_up: bool = False
    starts_reversed: bool = False
    ohms: Fraction = DEFAULT_OHMS
    thresholds: Thresholds | None = None
    has_neutral: bool = True
    has_polar: bool = False
    biased: bool = False
    ac: bool = False
    timer: bool = False
    flasher: bool = False
    """Its moves never keep the circuit from being settled."""
    contact_groups: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Device(Declared):
    """A load that does not move. A diode's resistance means nothing."""

    kind: Literal["lamp", "resistor", "diode"]
    ohms: Fraction = DEFAULT_OHMS


@dataclass(frozen=True, slots=True, kw_only=True)
class Input(Declared):
    positions: tuple[str, ...] = ("off", "on")
    start: str = "off"
    hold_ms: Fraction = Fraction(0)
    when_settled: bool = False


@dataclass(frozen=True, slots=True)
class ProcessMove:
    """Its two states differ."""

    source: str
    target: str
    when: Condition = TRUE
    after: TimeRange = ANY_TIME
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Process(Declared):
    """It starts in its first state."""

    states: tuple[str, ...]
    moves: tuple[ProcessMove, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Fault(Declared):
    """A fault stands `absent` or `present`. Elements are indices into `Circuit.wiring`.

    An element that is both opened and closed conducts: closing lays a wire across it.
    """

    opens: tuple[int, ...] = ()
    closes: tuple[int, ...] = ()
    bridges: tuple[tuple[str, str], ...] = ()
    cuts_supplies: tuple[str, ...] = ()
    """Supplies taken out of the network while it is present."""
    onset: Condition = TRUE
    """It can come only in a state where this holds."""
    lasts: TimeRange = ANY_TIME
    permanent: bool = False
    text: str = field(default="", compare=False)
    """What fails, as the netlist words it: "open !СЧ:1"."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Cable(Declared):
    """Nodes that run in one cable, and so may cross."""

    nodes: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Constant(Declared):
    """A named figure, after `--set`."""

    value: Fraction
    unit: str
    """"ms", "V", "ohm", "m", "m/ms", another product of these, or "" for a plain number."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Assumption(Declared):
    condition: Condition


PropertyKind = Literal["never", "always", "possible"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Property(Declared):
    kind: PropertyKind
    condition: Condition
    text: str = field(default="", compare=False)
    concern: Literal["safety", "availability"] | None = field(default=None, compare=False)
    first_parts: tuple[str, ...] = field(default=(), compare=False)
    helpers: tuple[str, ...] = field(default=(), compare=False)
    """From `hint`: the parts to look at first, and the properties whose proofs to start from."""
