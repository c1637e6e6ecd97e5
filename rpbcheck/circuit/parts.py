"""What a netlist declares. Times are milliseconds, and every figure is an exact fraction."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit.conditions import TRUE, And, At, Condition, For, Not, Once, Or, Response
from rpbcheck.circuit.source import NOWHERE, Location

DEFAULT_OHMS = Fraction(1000)
DRIED_SHARE = Fraction(1, 2)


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
    high: Fraction | None = None
    """The upper end, if `volts` is the lower end of a range."""
    ac: bool = False


@dataclass(frozen=True, slots=True)
class Thresholds:
    """It must pick from `pickup` up, and must drop from `release` down. Both are in volts."""

    pickup: Fraction
    release: Fraction
    least_pickup: Fraction | None = None
    """Where a range is stated, it cannot pick below this; otherwise it may, above `release`."""
    most_release: Fraction | None = None
    """Where a range is stated, it cannot drop above this; otherwise it may, below `pickup`."""
    in_amperes: bool = False
    """They were stated as currents, and are here multiplied by the coil's `ohms`."""

    def scaled(self, factor: Fraction) -> "Thresholds":
        least, most = self.least_pickup, self.most_release
        return Thresholds(
            self.pickup * factor,
            self.release * factor,
            least and least * factor,
            most and most * factor,
            self.in_amperes,
        )


@dataclass(frozen=True, slots=True)
class SecondWinding:
    """A second winding that differs from the first. Neither resistance is then a range."""

    ohms: Fraction
    weight: Fraction = Fraction(1)
    """One volt across it pulls as hard as this many volts across the first winding."""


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
    high: Fraction | None = None
    """The upper end, if `ohms` is the lower end of a range."""
    thresholds: Thresholds | None = None
    has_neutral: bool = True
    has_polar: bool = False
    biased: bool = False
    ac: bool = False
    timer: bool = False
    flasher: bool = False
    """Its moves never keep the circuit from being settled."""
    contact_groups: int | None = None
    second_winding: SecondWinding | None = None
    throw: TimeRange | None = None
    """The time of the polar armature, if it is not that of a pick."""

    @property
    def polar_time(self) -> TimeRange:
        return self.throw or self.pick

    @property
    def is_untimed(self) -> bool:
        return self.pick == self.drop == self.polar_time == ANY_TIME

    def ohms_of(self, winding: int) -> Fraction:
        if winding == 2 and self.second_winding:
            return self.second_winding.ohms
        return self.ohms

    def weight_of(self, winding: int) -> Fraction:
        if winding == 2 and self.second_winding:
            return self.second_winding.weight
        return Fraction(1)


@dataclass(frozen=True, slots=True, kw_only=True)
class Device(Declared):
    """A part that does not move. Only a lamp and a resistor have `ohms`."""

    kind: Literal["lamp", "resistor", "diode", "capacitor", "fuse"]
    ohms: Fraction = DEFAULT_OHMS
    capacitance: Fraction = Fraction(0)
    """In ms/ohm, a thousandth of a farad, so that it gives a time in ms."""
    high: Fraction | None = None
    """The upper end, if `ohms` or `capacitance` is the lower end of a range."""
    starts_volts: Fraction = Fraction(0)
    amperes: Fraction | None = None
    """A fuse's rating, which is only drawn."""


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
    apart_ms: Fraction = Fraction(0)
    """The least time between two spells."""
    dries: tuple[int, ...] = ()
    """Capacitors that keep only `DRIED_SHARE` of their capacitance while it is present."""
    text: str = field(default="", compare=False)
    """What fails, as the netlist words it: "open !СЧ:1"."""

    def may_come(self) -> Condition:
        if not self.apart_ms:
            return self.onset
        present = At(self.name, "present")
        return And((self.onset, Or((Not(Once(present)), For(Not(present), self.apart_ms)))))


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
    response: Response | None = field(default=None, compare=False)
    """As it was written, if the condition was made from one."""
    first_parts: tuple[str, ...] = field(default=(), compare=False)
    helpers: tuple[str, ...] = field(default=(), compare=False)
    """From `hint`: the parts to look at first, and the properties whose proofs to start from."""

    def __post_init__(self) -> None:
        if self.response:
            object.__setattr__(self, "response", self.response.reworded(self.condition))
