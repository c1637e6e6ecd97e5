"""The parameters that `margin` can vary: a constant, a time, or an electrical rating."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from os.path import normpath

from rpbcheck import tuning
from rpbcheck.check.degree import max_degree
from rpbcheck.check.hull import hull_of
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import figure_of, figured_parts, within
from rpbcheck.circuit.parts import Device, Relay, TimeRange
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import shown_unit
from rpbcheck.language import tr
from rpbcheck.netlist import load, resolve_name
from rpbcheck.netlist.keywords import KEYWORDS

# Units are made of V, ohm and ms, so "ms/ohm" is a capacitance and "V/ohm" is a current.
_ATTRIBUTES = {"V": "volts", "ohm": "resistance", "ms/ohm": "capacitance"}


@dataclass(frozen=True, slots=True)
class NamedConstant:
    """A constant of the netlist. Each value is tried by reading the netlist again."""

    name: str
    location: Location
    stated: TimeRange
    """Both ends of this range are the value of the constant."""
    unit: str
    overrides: Mapping[str, str]

    def at(self, circuit: Circuit, value: Fraction) -> Circuit:
        """Raises `InputError` for a value that the netlist cannot take."""
        overrides = self._overrides_for(value)
        return load(circuit.path, encoding="utf-8", overrides=overrides, read=_reader_of(circuit))

    def between(self, circuit: Circuit, one: Fraction, other: Fraction) -> Circuit | None:
        """Returns a circuit whose proofs hold for all values between the two, if there is one.

        Its ranges enclose every value that the netlist computes from the constant. They can be
        found only if those values are polynomials in it, of some known degree.
        """
        degree = max_degree(circuit.path, _reader_of(circuit), self._overrides_for(one), self.name)
        if degree is None:
            return None
        try:
            return hull_of(partial(self.at, circuit), min(one, other), max(one, other), degree)
        except InputError:
            return None

    def _overrides_for(self, value: Fraction) -> dict[str, str]:
        """Writes the value exactly, as a formula such as "3 * 1m / 1ms / 7"."""
        above, _, below = self.unit.partition("/")
        units = [f" * 1{each}" for each in above.split("*") if each not in ("", "1")]
        units += [f" / 1{each}" for each in below.split("*") if each]
        text = f"{value.numerator}{''.join(units)} / {value.denominator}"
        return {**self.overrides, self.name: text}


def _reader_of(circuit: Circuit) -> Callable[[str], bytes]:
    """Returns a function that reads the circuit's files as they were when it was loaded."""
    texts = {normpath(path): source for path, source in circuit.sources.items()}

    def read(path: str) -> bytes:
        if normpath(path) not in texts:
            raise FileNotFoundError(path)
        return texts[normpath(path)].encode()

    return read


@dataclass(frozen=True, slots=True)
class Timing:
    """A range of time. A value is tried by widening the range to reach it, which only adds runs."""

    part: str
    attribute: str
    """The attribute is named as in `Proof.timings`, such as "pick" or "a -> b"."""
    location: Location
    stated: TimeRange
    move: int = 0
    """For a process, this is the index of the move."""
    unit = "ms"

    @property
    def name(self) -> str:
        return f"{self.part}.{self.attribute.replace(' ', '')}"

    @property
    def is_minimum_only(self) -> bool:
        """An input's `hold` time and the time `apart` between two faults have no upper end."""
        return self.attribute in ("hold", "apart")

    def at(self, circuit: Circuit, value: Fraction | None) -> Circuit:
        """Returns the circuit with the range widened to the value. None removes the upper end."""
        low, high = self.stated.low, self.stated.high
        if value is None:
            return self._with(circuit, TimeRange(low, None))
        return self._with(
            circuit, TimeRange(min(low, value), high if high is None else max(high, value))
        )

    def _with(self, circuit: Circuit, times: TimeRange) -> Circuit:
        name = self.part
        if name in circuit.inputs:
            switch = replace(circuit.inputs[name], hold_ms=times.low)
            return replace(circuit, inputs={**circuit.inputs, name: switch})
        if name in circuit.faults:
            fault = replace(circuit.faults[name], lasts=times)
            if self.attribute == "apart":
                fault = replace(circuit.faults[name], apart_ms=times.low)
            return replace(circuit, faults={**circuit.faults, name: fault})
        if name in circuit.processes:
            moves = list(circuit.processes[name].moves)
            moves[self.move] = replace(moves[self.move], after=times)
            process = replace(circuit.processes[name], moves=tuple(moves))
            return replace(circuit, processes={**circuit.processes, name: process})
        relay = circuit.relays[name]
        changed = {
            "pick": replace(relay, pick=times),
            "drop": replace(relay, drop=times),
            "throw": replace(relay, throw=times),
            "transit": replace(relay, transit=times),
        }
        return replace(circuit, relays={**circuit.relays, name: changed[self.attribute]})


@dataclass(frozen=True, slots=True)
class Rating:
    """A voltage, resistance, capacitance or relay threshold. It is widened like a time."""

    part: str
    attribute: str
    location: Location
    stated: TimeRange
    """The type is borrowed from times, but the ends are in `unit`."""
    unit: str

    @property
    def name(self) -> str:
        return f"{self.part}.{self.attribute}"

    def at(self, circuit: Circuit, value: Fraction) -> Circuit:
        """Raises `InputError` for a value that the part cannot take."""
        low, high = min(self.stated.low, value), max(self.stated.high or value, value)
        if self.attribute not in ("pickup", "release"):
            if not low:
                raise self._invalid(tr("must be above zero"))
            return within(circuit, {self.part: (low, high)})
        relay = circuit.relays[self.part]
        limits = relay.thresholds
        assert limits
        low, high = (each * (relay.ohms if limits.in_amperes else 1) for each in (low, high))
        # Where the netlist gives no inner limit, the relay may already move anywhere between the
        # two thresholds, so there is nothing to widen on that side.
        if self.attribute == "pickup":
            least_pickup = low if limits.least_pickup else None
            limits = replace(limits, pickup=high, least_pickup=least_pickup)
            is_valid = low > (limits.most_release or limits.release)
        else:
            most_release = high if limits.most_release else None
            limits = replace(limits, release=low, most_release=most_release)
            is_valid = high < (limits.least_pickup or limits.pickup)
        if not is_valid:
            raise self._invalid(tr("must leave release below pickup"))
        relays = {**circuit.relays, self.part: replace(relay, thresholds=limits)}
        return replace(circuit, relays=relays)

    def _invalid(self, why: str) -> InputError:
        return InputError(Notice("bad-value", f"{self.name} {why}.", self.location))


Parameter = NamedConstant | Timing | Rating


def moved_to(parameter: Parameter, value: Fraction) -> Parameter:
    """Returns the parameter as if the netlist stated this value."""
    is_minimum = isinstance(parameter, Timing) and parameter.is_minimum_only
    return replace(parameter, stated=TimeRange(value, None if is_minimum else value))


def scale_of(parameter: Parameter) -> Fraction:
    """Returns the order of magnitude of the values to try. It is never zero."""
    is_time = parameter.unit == "ms"
    default = Fraction(tuning.MARGIN_DEFAULT_SCALE_MS) if is_time else shown_unit(parameter.unit)
    return parameter.stated.high or parameter.stated.low or default


def timings_of(circuit: Circuit) -> Iterator[Timing]:
    for name, relay in circuit.relays.items():
        is_purely_polar = relay.throw and not relay.has_neutral
        if not is_purely_polar:
            yield Timing(name, "pick", relay.location, relay.pick)
        if relay.has_neutral:
            yield Timing(name, "drop", relay.location, relay.drop)
        if relay.throw:
            yield Timing(name, "throw", relay.location, relay.throw)
        if relay.transit:
            yield Timing(name, "transit", relay.location, relay.transit)
    for name, switch in circuit.inputs.items():
        yield Timing(name, "hold", switch.location, TimeRange(switch.hold_ms))
    for name, process in circuit.processes.items():
        for index, move in enumerate(process.moves):
            yield Timing(name, f"{move.source} -> {move.target}", move.location, move.after, index)
    for name, fault in circuit.faults.items():
        if not fault.permanent:
            yield Timing(name, "lasts", fault.location, fault.lasts)
        if fault.apart_ms:
            yield Timing(name, "apart", fault.location, TimeRange(fault.apart_ms))


def ratings_of(circuit: Circuit) -> Iterator[Rating]:
    """Yields each part's main value (its "figure"), and the thresholds of each relay."""
    for name, part in figured_parts(circuit).items():
        if isinstance(part, Device) and part.kind in ("diode", "fuse"):
            continue
        low, unit = figure_of(part)
        attribute = "coil" if isinstance(part, Relay) else _ATTRIBUTES[unit]
        if not (isinstance(part, Relay) and part.second_winding):
            yield Rating(name, attribute, part.location, TimeRange(low, part.high or low), unit)
        if isinstance(part, Relay) and (limits := part.thresholds):
            unit = "V/ohm" if limits.in_amperes else "V"
            if limits.in_amperes:
                limits = limits.scaled(1 / part.ohms)
            pickup = TimeRange(limits.least_pickup or limits.pickup, limits.pickup)
            release = TimeRange(limits.release, limits.most_release or limits.release)
            yield Rating(name, "pickup", part.location, pickup, unit)
            yield Rating(name, "release", part.location, release, unit)


def parameters_named(circuit: Circuit, name: str, overrides: Mapping[str, str]) -> list[Parameter]:
    """Looks up a constant, a time such as "X.drop", a rating such as "X.pickup", or a part.

    The name of a relay stands for all its times. A supply can also be named by its first pole.
    """
    named: dict[str, list[Parameter]] = {}
    for timing in timings_of(circuit):
        named.setdefault(timing.name, []).append(timing)
        named.setdefault(timing.part, []).append(timing)
    for rating in ratings_of(circuit):
        supply = circuit.supplies.get(rating.part)
        part_names = [rating.part, supply.plus] if supply else [rating.part]
        for part in part_names:
            named.setdefault(f"{part}.{rating.attribute}", [rating])
            named.setdefault(part, [rating])
    for each in circuit.constants.values():
        stated = TimeRange(each.value, each.value)
        named[each.name] = [NamedConstant(each.name, each.location, stated, each.unit, overrides)]
    sought = name.replace(" ", "").replace(":", ".")
    owner, _, attribute = sought.partition(".")
    if attribute in KEYWORDS:
        sought = f"{owner}.{KEYWORDS[attribute]}"
    _refuse_unequal_windings(circuit, sought)
    found = named[resolve_name(sought, named, tr("constant or time"), Location(circuit.path))]
    if found[0].stated.low < 0:
        message = tr(
            "{name} is negative, and only values from 0 up can be tried.", name=found[0].name
        )
        raise InputError(Notice("bad-margin", message, found[0].location))
    return found


def _refuse_unequal_windings(circuit: Circuit, sought: str) -> None:
    """A rating is varied as a range, which a relay with two different coils cannot have for them.

    Its plain `pickup` can be varied, since the threshold of the second coil scales with it.
    """
    part, _, attribute = sought.partition(".")
    relay = circuit.relays.get(part)
    if relay and relay.second_winding and attribute in ("coil", "coil.2", "pickup.2"):
        message = tr("{name} cannot be a range, as the windings of the relay differ.", name=sought)
        hint = tr("Give it by a constant, and ask for the margin of that.")
        raise InputError(Notice("bad-margin", message, relay.location, hint=hint))
