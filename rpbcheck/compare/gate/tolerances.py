"""Figures and attributes of parts that say which runs count, and not how the circuit is built.

A range says what a proof must cover: the voltages that the mains can give, or the values that a
capacitor of one type can have. `timer` and `flasher` say what the surroundings do not wait for.
"""

from collections.abc import Container, Iterator
from dataclasses import replace
from fractions import Fraction

from rpbcheck.circuit.figures import Range, figure_of, figured_parts, within
from rpbcheck.circuit.parts import Device, Relay, Supply
from rpbcheck.circuit.reliance import reads_settled, surroundings_wait
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import figure_text, part_text
from rpbcheck.compare.outcome import Weakening
from rpbcheck.compare.wiring.declarations import kind_of
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr

Part = Supply | Relay | Device


def range_of(part: Part) -> Range:
    """Both ends are the same for a single value."""
    low, _ = figure_of(part)
    return low, low if part.high is None else part.high


def spread_of(part: Part) -> Fraction:
    """The width of its range, as a share of the middle."""
    low, high = range_of(part)
    return (high - low) / (high + low) if high != low else Fraction(0)


def title_of(part: Part) -> str:
    if isinstance(part, Supply):
        return tr("supply {plus} {minus}", plus=part.plus, minus=part.minus)
    return part_text(kind_of(part), part.name)


def is_retyped(was: Part, now: Part) -> bool:
    """A relay of another type is another relay, with the tolerances of that type."""
    if isinstance(was, Relay) and isinstance(now, Relay):
        return now.type_name not in (None, was.type_name)
    return False


def counterparts(overlay: Overlay) -> Iterator[tuple[Part, Part]]:
    """The supplies, relays and devices that both circuits have, as they were and as they are."""
    old, new = overlay.old.circuit, overlay.new.circuit
    supplies = {frozenset((it.plus, it.minus)): it for it in new.supplies.values()}
    for supply in old.supplies.values():
        poles = frozenset(overlay.pole_names.get(it, it) for it in (supply.plus, supply.minus))
        if poles in supplies:
            yield supply, supplies[poles]
    for name, relay in old.relays.items():
        if name in new.relays:
            yield relay, new.relays[name]
    for name, device in old.devices.items():
        if name in new.devices and figure_of(device)[1] == figure_of(new.devices[name])[1]:
            yield device, new.devices[name]


def without_counterparts(overlay: Overlay) -> tuple[list[Part], list[Part]]:
    """Those that are gone, and those that are new."""
    pairs = list(counterparts(overlay))
    before, after = {was.name for was, _ in pairs}, {now.name for _, now in pairs}
    gone = [it for name, it in figured_parts(overlay.old.circuit).items() if name not in before]
    fresh = [it for name, it in figured_parts(overlay.new.circuit).items() if name not in after]
    return gone, fresh


class Tolerances:
    def __init__(self, overlay: Overlay) -> None:
        """The old circuit is in the new names."""
        self._old, self._new = overlay.old.circuit, overlay.new.circuit
        self._ranges: dict[str, Range] = {}
        self._waits: dict[str, Relay] = {}
        self.changes: list[Weakening] = []
        is_settled_read = any(map(_reads_settled_anywhere, (self._old, self._new)))
        for was, now in counterparts(overlay):
            self._compare_ranges(was, now)
            if is_settled_read and isinstance(was, Relay) and isinstance(now, Relay):
                self._compare_waits(was, now)

    def _note(self, part: Part, change: str) -> None:
        text = f"{title_of(part)}: {change}"
        self.changes.append(
            Weakening(kind="environment", name=part.name, text=text, location=part.location)
        )

    def _compare_ranges(self, was: Part, now: Part) -> None:
        former = _former_range(was, now)
        if former != range_of(now):
            self._ranges[now.name] = former
            text = tr(
                "its range is now {now}, not {was}", now=figure_text(now), was=figure_text(was)
            )
            self._note(now, text)

    def _compare_waits(self, was: Relay, now: Relay) -> None:
        for attribute in ("timer", "flasher"):
            if getattr(was, attribute) == getattr(now, attribute):
                continue
            self._waits[now.name] = was
            if getattr(now, attribute):
                text = tr("it now has `{attribute}`, which changes `settled`", attribute=attribute)
            else:
                text = tr("it has lost `{attribute}`, which changes `settled`", attribute=attribute)
            self._note(now, text)

    def restored(self, names: Container[str]) -> Circuit:
        """The new circuit, with the changes to these parts undone."""
        circuit = within(self._new, {it: ends for it, ends in self._ranges.items() if it in names})
        relays = dict(circuit.relays)
        for name, was in self._waits.items():
            if name in names:
                relays[name] = replace(relays[name], timer=was.timer, flasher=was.flasher)
        return replace(circuit, relays=relays)


def _reads_settled_anywhere(circuit: Circuit) -> bool:
    stated = (each.condition for each in circuit.properties.values())
    return surroundings_wait(circuit) or reads_settled(circuit, stated)


def _former_range(was: Part, now: Part) -> Range:
    """The range that the new part must have for the old question to be asked."""
    (low, high), (new_low, new_high) = range_of(was), range_of(now)
    is_fixed = isinstance(now, Relay) and now.second_winding is not None
    if (was.high is None and now.high is None) or is_retyped(was, now) or is_fixed:
        return new_low, new_high
    is_nested = low <= new_low <= new_high <= high or new_low <= low <= high <= new_high
    if is_nested or isinstance(now, Supply):
        return low, high
    if spread_of(now) >= spread_of(was):
        return new_low, new_high
    # It is a part of another value, and is given the tolerance that the old one had.
    scale = (new_low + new_high) / (low + high)
    return low * scale, high * scale


def lost_tolerances(overlay: Overlay) -> Iterator[tuple[Part, list[str]]]:
    """Parts that are gone, with the new ones that may stand for them and ask less."""
    gone, fresh = without_counterparts(overlay)
    is_settled_read = _reads_settled_anywhere(overlay.new.circuit)

    def asks_less(was: Part, now: Part) -> bool:
        if is_settled_read and _is_not_awaited(was) and not _is_not_awaited(now):
            return True
        return spread_of(now) < spread_of(was) and not is_retyped(was, now)

    # The most demanding parts choose first, so that parts which are only renamed all find an heir.
    for was in sorted(gone, key=_demands, reverse=True):
        alike = [it for it in fresh if _sort_of(it) == _sort_of(was)]
        heirs = [it for it in alike if not asks_less(was, it)]
        if heirs:
            fresh.remove(min(heirs, key=_demands))
        elif alike:
            yield was, [each.name for each in alike]


def _is_not_awaited(part: Part) -> bool:
    return isinstance(part, Relay) and (part.timer or part.flasher)


def _demands(part: Part) -> tuple[bool, Fraction]:
    return _is_not_awaited(part), spread_of(part)


def _sort_of(part: Part) -> tuple[type, str]:
    return type(part), figure_of(part)[1]
