"""Defines what a netlist can declare. Times are in milliseconds, and values are exact fractions."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from rpbcheck.circuit.conditions import TRUE, And, At, Condition, For, Not, Once, Or, Response
from rpbcheck.circuit.source import NOWHERE, Location

DEFAULT_OHMS = Fraction(1000)
OPPOSITE = {"up": "down", "down": "up", "n": "r", "r": "n"}
"""This gives the other end position of an armature."""
DRIED_SHARE = Fraction(1, 2)
"""A dried-out capacitor keeps this share of its capacitance."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Declared:
    """This is the base class of everything that has a name. Comparisons ignore the location."""

    name: str
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True)
class TimeRange:
    """A time range includes both its ends. With no upper end, the move may never happen."""

    low: Fraction = Fraction(0)
    high: Fraction | None = None

    def drifted(self, factor: Fraction) -> "TimeRange":
        return TimeRange(self.low / factor, self.high and self.high * factor)


ANY_TIME = TimeRange()


@dataclass(frozen=True, slots=True, kw_only=True)
class Supply(Declared):
    """A supply is named "PLUS/MINUS" after its poles, which are nodes.

    Supplies may share a pole.
    """

    plus: str
    minus: str
    volts: Fraction = Fraction(24)
    high: Fraction | None = None
    """If the voltage is a range, this is its upper end and `volts` is its lower end."""
    ac: bool = False


@dataclass(frozen=True, slots=True)
class Thresholds:
    """A relay must pick at `pickup` volts or more, and must drop at `release` volts or less."""

    pickup: Fraction
    release: Fraction
    least_pickup: Fraction | None = None
    """The relay cannot pick below this. If it is None, the relay may pick above `release`."""
    most_release: Fraction | None = None
    """The relay cannot drop above this. If it is None, the relay may drop below `pickup`."""
    in_amperes: bool = False
    """The netlist gave the thresholds as currents, which were multiplied by the coil's `ohms`."""

    def scaled(self, factor: Fraction) -> "Thresholds":
        least, most = self.least_pickup, self.most_release
        return Thresholds(
            self.pickup * factor,
            self.release * factor,
            least and least * factor,
            most and most * factor,
            self.in_amperes,
        )

    def drifted(self, factor: Fraction) -> "Thresholds":
        """Returns limits that leave the relay a choice in a range that is wider at both ends."""
        least, most = self.least_pickup, self.most_release
        return Thresholds(
            self.pickup * factor,
            self.release / factor,
            least and least / factor,
            most and most * factor,
            self.in_amperes,
        )


@dataclass(frozen=True, slots=True)
class SecondWinding:
    """This describes a second winding that differs from the first.

    Neither resistance is a range.
    """

    ohms: Fraction
    weight: Fraction = Fraction(1)
    """One volt across it pulls as hard as this many volts across the first winding."""


class NarrowedFigure(NamedTuple):
    """A relay's figure does not cover the range that its type has. Both are given as text."""

    attribute: str
    stated: str
    type_name: str
    of_type: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Relay(Declared):
    """This is a relay, with the attributes that it inherits from its type filled in.

    The neutral armature rests `down` or `up`, and is `rising` or `falling` in transit.
    The polar armature rests at `n` or `r`, and is `to_n` or `to_r` in transit.
    """

    type_name: str | None = None
    pick: TimeRange = ANY_TIME
    drop: TimeRange = ANY_TIME
    transit: TimeRange | None = None
    starts_up: bool = False
    starts_reversed: bool = False
    ohms: Fraction = DEFAULT_OHMS
    high: Fraction | None = None
    """If the resistance is a range, this is its upper end and `ohms` is its lower end."""
    thresholds: Thresholds | None = None
    has_neutral: bool = True
    has_polar: bool = False
    biased: bool = False
    ac: bool = False
    timer: bool = False
    flasher: bool = False
    """A flasher's pending moves do not keep the circuit from being settled."""
    contact_groups: int | None = None
    second_winding: SecondWinding | None = None
    throw: TimeRange | None = None
    """This is the time that the polar armature takes to move. If it is None, `pick` applies."""
    nonvital: bool = False
    """The relay is not of the first class, so its front contacts may weld."""
    markings: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    """Each pair is a terminal as a wiring list writes it, and its Russian or American marking."""
    narrowed: tuple[NarrowedFigure, ...] = field(default=(), compare=False, repr=False)

    @property
    def polar_time(self) -> TimeRange:
        return self.throw or self.pick

    @property
    def is_untimed(self) -> bool:
        return self.pick == self.drop == self.polar_time == ANY_TIME

    def drifted(self, factor: Fraction) -> "Relay":
        """Returns the relay with its times and limits widened by the factor. Transit is kept."""
        if factor == 1:
            return self
        return replace(
            self,
            pick=self.pick.drifted(factor),
            drop=self.drop.drifted(factor),
            throw=self.throw and self.throw.drifted(factor),
            thresholds=self.thresholds and self.thresholds.drifted(factor),
        )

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
    """A device is a part that does not move. `ohms` applies only to lamps and resistors."""

    kind: Literal["lamp", "resistor", "diode", "capacitor", "fuse"]
    ohms: Fraction = DEFAULT_OHMS
    capacitance: Fraction = Fraction(0)
    """The unit is ms/ohm (millifarads), so that multiplying by ohms gives a time in ms."""
    high: Fraction | None = None
    """If `ohms` or `capacitance` is the lower end of a range, this is the upper end."""
    starts_volts: Fraction = Fraction(0)
    amperes: Fraction | None = None
    """This is a fuse's rating. It appears in drawings, and has no effect on behaviour."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Input(Declared):
    """An input is a switch that the environment moves freely, such as a button or a handle."""

    positions: tuple[str, ...] = ("off", "on")
    start: str = "off"
    hold_ms: Fraction = Fraction(0)
    """The input stays in each position for at least this long."""
    when_settled: bool = False
    """The input moves only while the circuit is settled."""


@dataclass(frozen=True, slots=True)
class ProcessMove:
    """This is a transition of a process from one state to a different one."""

    source: str
    target: str
    when: Condition = TRUE
    after: TimeRange = ANY_TIME
    location: Location = field(default=NOWHERE, compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Process(Declared):
    """A process is a state machine that models the environment. It starts in its first state."""

    states: tuple[str, ...]
    moves: tuple[ProcessMove, ...]


class Reconnection(NamedTuple):
    """One end of an element of the wiring is taken off its node and put on another."""

    element: int
    end: Literal["left", "right"]
    node: str


class Rewiring(NamedTuple):
    """This is what a fault does that takes extra elements in the wiring. See `rewiring`."""

    reconnections: tuple[Reconnection, ...] = ()
    reversed_supplies: tuple[str, ...] = ()
    leaks: tuple[tuple[str, str, Fraction, Fraction | None], ...] = ()
    """Each has two nodes, the resistance between them, and its upper end if it is a range."""


FaultKind = Literal[
    "open", "welded", "closed", "shorted", "dried",
    "cross", "earth", "swap", "reversed", "stuck", "drift", "leak", "multiple",
]  # fmt: skip


@dataclass(frozen=True, slots=True, kw_only=True)
class Fault(Declared):
    """A fault is a failure that is either `absent` or `present`.

    `opens`, `closes` and `dries` hold indices into `Circuit.wiring`. An element that is both opened
    and closed conducts, because closing it puts a wire across it.
    """

    opens: tuple[int, ...] = ()
    closes: tuple[int, ...] = ()
    bridges: tuple[tuple[str, str], ...] = ()
    cuts_supplies: tuple[str, ...] = ()
    """These supplies are removed from the network while the fault is present."""
    onset: Condition = TRUE
    """The fault can appear only in a state where this holds."""
    lasts: TimeRange = ANY_TIME
    permanent: bool = False
    apart_ms: Fraction = Fraction(0)
    """This is the minimum time from the end of one occurrence to the start of the next."""
    dries: tuple[int, ...] = ()
    """These capacitors keep only `DRIED_SHARE` of their capacitance while the fault is present."""
    holds: tuple[tuple[str, str], ...] = ()
    """While the fault is present, each of these relays cannot leave the given position."""
    drifts: tuple[tuple[str, Fraction], ...] = ()
    """Each of these relays has its times and limits widened by the factor. This is permanent."""
    rewiring: Rewiring | None = None
    """`rewiring.with_faults_wired` turns this into `opens` and `bridges`, and then clears it."""
    starts_present: bool = False
    welds: tuple[int, ...] = field(default=(), compare=False)
    """These of `closes` are welded, and so hold other contacts open, including any added later."""
    kind: FaultKind = field(default="open", compare=False)
    text: str = field(default="", compare=False)
    """This describes the failure in netlist syntax, such as `open !СЧ:1`."""

    def may_come(self) -> Condition:
        """Returns the condition under which the fault can appear, including `apart_ms`."""
        if not self.apart_ms:
            return self.onset
        present = At(self.name, "present")
        return And((self.onset, Or((Not(Once(present)), For(Not(present), self.apart_ms)))))


@dataclass(frozen=True, slots=True, kw_only=True)
class Cable(Declared):
    """A cable lists nodes that run side by side, and so could be shorted to each other."""

    nodes: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Alarm(Declared):
    """An alarm is a condition that tells the staff of a fault, if it holds soon enough after it."""

    condition: Condition
    within_ms: Fraction
    text: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class Constant(Declared):
    """A constant is a named value, with any `--set` override applied."""

    value: Fraction
    unit: str
    """The unit is "ms", "V", "ohm", "m", a product such as "m/ms", or "" for a plain number."""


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
    """If the property was written with `leads to`, this is that form of `condition`."""
    first_parts: tuple[str, ...] = field(default=(), compare=False)
    """A `hint` statement names these as the parts that the search should look at first."""
    helpers: tuple[str, ...] = field(default=(), compare=False)
    """A `hint` statement names these as the properties whose proofs the search starts from."""

    def __post_init__(self) -> None:
        if self.response:
            object.__setattr__(self, "response", self.response.reworded(self.condition))
