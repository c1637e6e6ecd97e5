"""Compares the ranges and attributes of parts that belong to the environment, not to the circuit.

A range says what a proof must cover: the voltages that a supply can give, or the values that a
capacitor of one type can have. `timer` and `flasher` say which relays `settled` does not wait for.
"""

from collections.abc import Container, Iterator
from dataclasses import replace
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Range, figure_of, figured_parts, within
from rpbcheck.circuit.influence import environment_reads_settled, reads_settled
from rpbcheck.circuit.parts import Device, Relay, Supply
from rpbcheck.circuit.wording import figure_text, part_text
from rpbcheck.compare.outcome import Weakening
from rpbcheck.compare.wiring.declarations import kind_of
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import keyword, tr

Part = Supply | Relay | Device


def range_of(part: Part) -> Range:
    """Returns the range of the part's voltage, resistance or capacitance. Its ends may be equal."""
    low, _ = figure_of(part)
    return low, low if part.high is None else part.high


def spread_of(part: Part) -> Fraction:
    """Returns the part's relative tolerance: half the width of its range, divided by the middle."""
    low, high = range_of(part)
    return (high - low) / (high + low) if high != low else Fraction(0)


def title_of(part: Part) -> str:
    if isinstance(part, Supply):
        return tr("supply {plus} {minus}", plus=part.plus, minus=part.minus)
    return part_text(kind_of(part), part.name)


def is_retyped(was: Part, now: Part) -> bool:
    """Tells whether a relay has been given another type, whose tolerances then apply."""
    if isinstance(was, Relay) and isinstance(now, Relay):
        return now.type_name not in (None, was.type_name)
    return False


def counterparts(overlay: Overlay) -> Iterator[tuple[Part, Part]]:
    """Yields the old and the new version of each supply, relay and device that is in both
    circuits.
    """
    old, new = overlay.old.circuit, overlay.new.circuit
    supplies = {frozenset((supply.plus, supply.minus)): supply for supply in new.supplies.values()}
    for supply in old.supplies.values():
        poles = frozenset(
            overlay.pole_names.get(pole, pole) for pole in (supply.plus, supply.minus)
        )
        if poles in supplies:
            yield supply, supplies[poles]
    for name, relay in old.relays.items():
        if name in new.relays:
            yield relay, new.relays[name]
    for name, device in old.devices.items():
        if name in new.devices and figure_of(device)[1] == figure_of(new.devices[name])[1]:
            yield device, new.devices[name]


def without_counterparts(overlay: Overlay) -> tuple[list[Part], list[Part]]:
    """Returns the removed parts and the added parts."""
    pairs = list(counterparts(overlay))
    before, after = {was.name for was, _ in pairs}, {now.name for _, now in pairs}
    gone = [part for name, part in figured_parts(overlay.old.circuit).items() if name not in before]
    added = [part for name, part in figured_parts(overlay.new.circuit).items() if name not in after]
    return gone, added


class Tolerances:
    """Finds the changes of ranges and of `timer` and `flasher`, and can undo them."""

    def __init__(self, overlay: Overlay) -> None:
        """The old circuit must already have the new names."""
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._ranges: dict[str, Range] = {}
        self._old_relays: dict[str, Relay] = {}
        self.changes: list[Weakening] = []
        is_settled_read = any(map(_reads_settled_anywhere, (self._old, self._new)))
        for was, now in counterparts(overlay):
            self._compare_ranges(was, now)
            if is_settled_read and isinstance(was, Relay) and isinstance(now, Relay):
                self._compare_waits(was, now)

    def _record(self, part: Part, change: str) -> None:
        text = f"{title_of(part)}: {change}"
        self.changes.append(
            Weakening(kind="environment", name=part.name, text=text, location=part.location)
        )

    def _compare_ranges(self, was: Part, now: Part) -> None:
        old_range = _old_range(was, now)
        if old_range != range_of(now):
            self._ranges[now.name] = old_range
            text = tr(
                "its range is now {now}, not {was}", now=figure_text(now), was=figure_text(was)
            )
            self._record(now, text)

    def _compare_waits(self, was: Relay, now: Relay) -> None:
        for attribute in ("timer", "flasher"):
            if getattr(was, attribute) == getattr(now, attribute):
                continue
            self._old_relays[now.name] = was
            word = keyword(attribute)
            if getattr(now, attribute):
                text = tr("it now has `{attribute}`, which changes `settled`", attribute=word)
            else:
                text = tr("it has lost `{attribute}`, which changes `settled`", attribute=word)
            self._record(now, text)

    def restored(self, names: Container[str]) -> Circuit:
        """Returns the new circuit with the changes to the named parts undone."""
        circuit = within(
            self._new, {name: ends for name, ends in self._ranges.items() if name in names}
        )
        relays = dict(circuit.relays)
        for name, was in self._old_relays.items():
            if name in names:
                relays[name] = replace(relays[name], timer=was.timer, flasher=was.flasher)
        return replace(circuit, relays=relays)


def _reads_settled_anywhere(circuit: Circuit) -> bool:
    stated = (subject.condition for subject in circuit.properties.values())
    return environment_reads_settled(circuit) or reads_settled(circuit, stated)


def _old_range(was: Part, now: Part) -> Range:
    """Returns the range that the new part must have when the old questions are asked."""
    (low, high), (new_low, new_high) = range_of(was), range_of(now)
    is_fixed = isinstance(now, Relay) and now.second_winding is not None
    if (was.high is None and now.high is None) or is_retyped(was, now) or is_fixed:
        return new_low, new_high
    is_nested = low <= new_low <= new_high <= high or new_low <= low <= high <= new_high
    if is_nested or isinstance(now, Supply):
        return low, high
    if spread_of(now) >= spread_of(was):
        return new_low, new_high
    # The part has another nominal value, so it gets the old relative tolerance around it.
    scale = (new_low + new_high) / (low + high)
    return low * scale, high * scale


def removed_with_looser_successor(overlay: Overlay) -> Iterator[tuple[Part, list[str]]]:
    """Yields each removed part whose possible replacements all make proofs easier, with their
    names.
    """
    gone, added = without_counterparts(overlay)
    is_settled_read = _reads_settled_anywhere(overlay.new.circuit)

    def asks_less(was: Part, now: Part) -> bool:
        if is_settled_read and _is_ignored_by_settled(was) and not _is_ignored_by_settled(now):
            return True
        return spread_of(now) < spread_of(was) and not is_retyped(was, now)

    # The most demanding parts are matched first, so that every part that is only renamed finds a
    # replacement.
    for was in sorted(gone, key=_difficulty, reverse=True):
        alike = [part for part in added if _category(part) == _category(was)]
        replacements = [part for part in alike if not asks_less(was, part)]
        if replacements:
            added.remove(min(replacements, key=_difficulty))
        elif alike:
            yield was, [part.name for part in alike]


def _is_ignored_by_settled(part: Part) -> bool:
    return isinstance(part, Relay) and (part.timer or part.flasher)


def _difficulty(part: Part) -> tuple[bool, Fraction]:
    """Returns a sort key that is greater for a part that makes proofs harder."""
    return _is_ignored_by_settled(part), spread_of(part)


def _category(part: Part) -> tuple[type, str]:
    return type(part), figure_of(part)[1]
