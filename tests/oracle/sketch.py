"""Defines a sketch, which is a small circuit for the brute-force checker, and writes its netlist.

In this folder only the tests import rpbcheck, and they give it only the text. Times are whole
ticks, and a range is `(low, high)` with `None` for no upper end. A condition is a `Contact`, a
`Load`, a word (`settled`, `short`, `true`, a fault's name), or a tuple: an operator and its
operands, `("for", E, ticks)` or `("define", name, E)`.
"""

from dataclasses import dataclass, field

ANY_TIME = (0, None)


@dataclass(frozen=True)
class Contact:
    part: str
    position: str
    negated: bool = False
    group: int | None = None

    def __str__(self):
        if self.position in ("up", "on"):
            name = self.part
        elif self.position in ("down", "off"):
            name = f"!{self.part}"
        else:
            name = f"{'!' if self.negated else ''}{self.part}.{self.position}"
        return name + (f":{self.group}" if self.group else "")


@dataclass(frozen=True)
class Load:
    name: str
    winding: int = 1
    turned: bool = False

    def __str__(self):
        return f"[{'<' if self.turned else ''}{self.name}{'.2' if self.winding == 2 else ''}]"


@dataclass(frozen=True)
class Supply:
    plus: str
    minus: str
    volts: int = 24
    ac: bool = False
    other_end: int | None = None
    """This makes the value a range in the netlist. The brute-force checker ignores it."""


@dataclass(frozen=True)
class Device:
    name: str
    kind: str
    ohms: int = 1000
    other_end: int | None = None


@dataclass(frozen=True)
class Relay:
    name: str
    kinds: tuple = ()
    starts: tuple = ()
    pick: tuple = ANY_TIME
    drop: tuple = ANY_TIME
    transit: tuple | None = None
    ohms: int = 1000
    limits: tuple | None = None
    """These are the pickup and release voltages."""
    throw: tuple | None = None
    second_ohms: int | None = None
    second_pickup: int | None = None
    """At this voltage the second winding alone must pick the relay."""
    other_end: int | None = None

    @property
    def neutral(self):
        return "polar" not in self.kinds

    @property
    def polar(self):
        return "polar" in self.kinds or "combined" in self.kinds


@dataclass(frozen=True)
class Input:
    name: str
    positions: tuple = ("off", "on")
    start: str = "off"
    hold: int = 0
    when_settled: bool = False


@dataclass(frozen=True)
class Process:
    name: str
    moves: tuple
    """Each move is (source, target, condition, time range)."""


@dataclass(frozen=True)
class Fault:
    name: str
    kind: str
    target: object
    """The target is a contact, a load, a supply, the two points of a bridge, or a relay's name
    with its stuck position or its factor of drift.
    """
    lasts: tuple = ANY_TIME
    permanent: bool = False


@dataclass
class Sketch:
    tick_ms: float = 10
    supplies: list = field(default_factory=list)
    relays: list = field(default_factory=list)
    devices: list = field(default_factory=list)
    inputs: list = field(default_factory=list)
    processes: list = field(default_factory=list)
    faults: list = field(default_factory=list)
    fault_limit: int | None = None
    lines: list = field(default_factory=list)
    """Each line is a chain of points (strings), contacts, loads, and lists of parallel chains."""
    assumptions: dict = field(default_factory=dict)


def subconditions(condition):
    """Yields the condition and all conditions within it, the inner ones first."""
    match condition:
        case ("for", operand, _) | ("define", _, operand):
            yield from subconditions(operand)
        case (_, *operands):
            for operand in operands:
                yield from subconditions(operand)
    yield condition


def netlist(sketch, properties):
    """Returns the text of a sketch with properties, given as {name: (kind, condition)}."""
    writer = _Writer(sketch.tick_ms)
    lines = [
        *map(_supply, sketch.supplies),
        *map(writer.relay, sketch.relays),
        *map(_device, sketch.devices),
        *map(writer.input, sketch.inputs),
        *map(writer.process, sketch.processes),
        *map(_chain, sketch.lines),
        *map(writer.fault, sketch.faults),
        *([] if sketch.fault_limit is None else [f"faults at most {sketch.fault_limit}"]),
        *(f"assume {name}: {writer.condition(c)}" for name, c in sketch.assumptions.items()),
        *(f"{kind} {name}: {writer.condition(c)}" for name, (kind, c) in properties.items()),
    ]
    lines += [f"define {name} = {text}" for name, text in writer.defines.items()]
    return "\n".join(lines) + "\n"


def _value_or_range(value, other_end, unit):
    return "..".join(f"{each}{unit}" for each in sorted({value, other_end or value}))


def _supply(supply):
    volts = _value_or_range(supply.volts, supply.other_end, "V")
    return f"supply {supply.plus} {supply.minus} {volts}" + (" ac" if supply.ac else "")


def _device(device):
    ohms = _value_or_range(device.ohms, device.other_end, "ohm")
    return f"{device.kind} {device.name}" + ("" if ohms == "1000ohm" else f" {ohms}")


def _chain(chain):
    return " -- ".join(
        f"({' | '.join(map(_chain, link))})" if isinstance(link, list) else str(link)
        for link in chain
    )


_LOOSEST_FIRST = ["implies", "or", "and", "since", "for"]


class _Writer:
    def __init__(self, tick_ms):
        self.tick_ms = tick_ms
        self.defines = {}

    def time(self, ticks):
        return f"{ticks * self.tick_ms}ms"

    def span(self, keyword, span):
        low, high = span
        if span == ANY_TIME and keyword not in ("transit", "throw"):
            return ""
        if low == high:
            return f" {keyword} {self.time(low)}"
        if high is None:
            return f" {keyword} {self.time(low)}.."
        return f" {keyword} {self.time(low) if low else ''}..{self.time(high)}"

    def relay(self, relay):
        words = ["relay", relay.name, *relay.kinds, *(f"starts {at}" for at in relay.starts)]
        text = " ".join(words) + self.span("pick", relay.pick) + self.span("drop", relay.drop)
        text += self.span("transit", relay.transit) if relay.transit else ""
        text += self.span("throw", relay.throw) if relay.throw else ""
        text += f" coil.2 {relay.second_ohms}ohm" if relay.second_ohms else ""
        text += f" pickup.2 {relay.second_pickup}V" if relay.second_pickup else ""
        ohms = _value_or_range(relay.ohms, relay.other_end, "ohm")
        if ohms != "1000ohm":
            text += f" coil {ohms}"
        return text + (" pickup {}V release {}V".format(*relay.limits) if relay.limits else "")

    def input(self, part):
        text = f"input {part.name}"
        if "on" not in part.positions:
            text += f" positions {' '.join(part.positions)}"
        if part.start != part.positions[0]:
            text += f" starts {part.start}"
        if part.hold:
            text += f" hold {self.time(part.hold)}"
        if part.when_settled:
            text += " when settled"
        return text

    def process(self, process):
        moves = []
        for source, target, when, after in process.moves:
            condition = "" if when == "true" else f" when {self.condition(when)}"
            moves.append(f"  {source} -> {target}{condition}{self.span('after', after)}")
        return "\n".join([f"process {process.name} {{", *moves, "}"])

    def fault(self, fault):
        match fault.target:
            case Supply(plus, minus):
                target = f"supply {plus} {minus}"
            case Load(name, winding):
                target = Load(name, winding)
            case (one, other):
                target = f"{one} {other}"
            case contact:
                target = contact
        ending = " permanent" if fault.permanent else self.span("lasts", fault.lasts)
        return f"fault {fault.name}: {fault.kind} {target}{ending}"

    def condition(self, condition, within=-1):
        """Writes only the brackets that precedence needs, so that the parser's precedence is
        tested.
        """
        if not isinstance(condition, tuple):
            return str(condition)
        operator, *operands = condition
        if operator == "define":
            self.defines[operands[0]] = self.condition(operands[1])
            return operands[0]
        if operator not in _LOOSEST_FIRST:
            return f"{operator} {self.condition(operands[0], len(_LOOSEST_FIRST))}"
        level = _LOOSEST_FIRST.index(operator)
        if operator == "for":
            text = f"{self.condition(operands[0], level)} for {self.time(operands[1])}"
        else:
            text = f" {operator} ".join(self.condition(each, level) for each in operands)
        return f"({text})" if level <= within else text
