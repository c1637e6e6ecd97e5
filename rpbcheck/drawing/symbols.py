"""Chooses the railway relay symbol for each element, and draws its outline.

A symbol is centred on the origin, and its wires leave at `PIN` to the left and to the right.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import ANY_TIME, Relay, Supply
from rpbcheck.circuit.wiring import Contact, Element, Load, Wire
from rpbcheck.circuit.wording import (
    figure_text,
    range_text,
    shown_element,
    shown_position,
    terminals_text,
    value_text,
    winding_text,
)
from rpbcheck.drawing.markup import Markup, join, tag, text_width
from rpbcheck.language import term, tr

PIN = 16
LABEL_SIZE, NOTE_SIZE = 12, 10
SLOW_DROP_MS, SLOW_PICK_MS = 150, 300
_MIN_WIDTHS = {"name": 0, "pole": 48}
_USUAL_WIDTH, _NUMBERED_WIDTH = 56, 72
_TERMINAL_X, _TERMINAL_BASELINE = 23, 11
_BASELINES = {"name": (-6, 0), "pole": (-9, 16), "make": (-18, 16), "break": (-16, 22)}
_USUAL_BASELINES = (-16, 23)

_CONTACT_LEAD = "M-16 0h5"
_STUDS = "M-16 0h6a2 2 0 1 0 4 0a2 2 0 1 0-4 0M16 0h-6a2 2 0 1 0-4 0a2 2 0 1 0 4 0"
_RING = "M-12 0a12 12 0 1 0 24 0a12 12 0 1 0-24 0"
_OUTLINES: Mapping[str, str] = {
    "front": f"{_CONTACT_LEAD}M9-8V0h7",
    "back": f"{_CONTACT_LEAD}M8 13V0h8",
    "make": _STUDS,
    "break": _STUDS,
    "coil": f"M-16 0h4M12 0h4{_RING}",
    "lamp": "M-16 0h6M10 0h6M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0M-7-7L7 7M-7 7L7-7",
    "resistor": "M-16 0h3M13 0h3M-13-5h26v10h-26z",
    "diode": "M-16 0h32M-7-7L7 0L-7 7zM7-7v14",
    "capacitor": "M-16 0h13M3 0h13M-3-9v18M3-9v18",
    "fuse": "M-16 0h32M-12-4h24v8h-24z",
    "wire": "M-16 0h32",
    "bridge": "M-16 0h5m3 0h4M4 0h4m3 0h5",
    "pole": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
}
_MOVEMENTS = {
    "front": ("translate(-11)rotate(26)", "translate(-11)"),
    "back": ("translate(-11)rotate(-26)", "translate(-11)rotate(26)"),
    "make": ("translate(0 -7)", "translate(0 -3)"),
    "break": ("translate(0 9)", "translate(0 3)"),
}
"""The transform of the moving part when open, and when closed. The page's CSS repeats these.

A relay's blade points down while the relay is down.
"""
_BLADE = "M24 0H0a.8.8 0 1 0-1.6 0a.8.8 0 1 0 1.6 0"
_PLUNGERS = {
    "button": "M-11 0h22M0 0v-6M-4-4v-2h8v2",
    "handle": "M-11 0h22M0 0v-4.5M-4-2.5l8-4",
    "moved": "M-11 0h22M-2.5 0v-6h5v6",
}
_MARKS: Mapping[str, tuple[str, str]] = {
    "slow-drop": ("solid", "M-10.4 6a12 12 0 0 0 20.8 0z"),
    "slow-pick": ("solid", "M-10.4-6a12 12 0 0 1 20.8 0z"),
    "polar": ("solid", "M-1.5-12h3v24h-3z"),
    "combined": ("", "M-3-11.6v23.2M3-11.6v23.2"),
    "biased": ("solid", "M-10-3.5l6 3.5l-6 3.5z"),
    "ac": ("", "M-7 0q3.5-7 7 0t7 0"),
    "timer": ("", "M0-8V0l5 3"),
    "forward": ("thin", "M-21-9h6M-18-12v6"),
    "armature": ("solid", "M-15 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"),
}
_BOLTS = {"bridge": "M2-9l-4 9h4l-4 9m-1-5l1 5l4-3", "": "M21-13l-4 6h4l-4 6"}


@dataclass(frozen=True)
class Symbol:
    """A shape with `label` above it and `note` below. The shape "name" labels a plain wire."""

    shape: str
    label: str = ""
    note: str = ""
    marks: tuple[str, ...] = ()
    tip: str = ""
    terminals: tuple[str, ...] = ()
    """The terminal numbers at the left and right ends. They change places if it is mirrored."""

    @cached_property
    def width(self) -> int:
        text = max(text_width(self.label, LABEL_SIZE), text_width(self.note, NOTE_SIZE))
        min_width = _MIN_WIDTHS.get(self.shape, _USUAL_WIDTH)
        if self.terminals:
            min_width = _NUMBERED_WIDTH + 2 * _extra_width(self.terminals)
        return max(min_width, (text + 15) // 4 * 4)

    @property
    def is_contact(self) -> bool:
        return self.shape in _MOVEMENTS


def _extra_width(terminals: tuple[str, ...]) -> int:
    """A marking such as COIL+ needs more room than a number."""
    return max(text_width(each[2:], NOTE_SIZE) for each in terminals) // 4 * 4


def symbol_of(circuit: Circuit, element: Element) -> Symbol:
    tip = shown_element(circuit, element)
    if element.location.line:
        tip += tr(", line {line}", line=element.location.line)
    if isinstance(element, Contact):
        return _contact(circuit, element, tip)
    if isinstance(element, Wire):
        return Symbol("wire")
    terminals = element.markings or tuple(map(str, element.terminals or ()))
    if isinstance(element, Load):
        terminals = element.markings or tuple(map(str, sorted(element.terminals or ())))
        if element.name in circuit.relays:
            return replace(_coil(circuit.relays[element.name], element, tip), terminals=terminals)
    device = circuit.devices[element.name]
    note = value_text(device.amperes, "V/ohm") if device.amperes else ""
    if device.kind in ("resistor", "capacitor"):
        note = _with_unit_symbols(figure_text(device))
    return Symbol(device.kind, device.name, note, tip=tip, terminals=terminals)


def _with_unit_symbols(figure: str) -> str:
    """Rewrites a value with unit symbols, as in "400 Ω" or "800..1200 µF"."""
    return (
        figure.replace("ohm..", "..")
        .replace("uF..", "..")
        .replace("ohm", " Ω")
        .replace("uF", " µF")
    )


def _contact(circuit: Circuit, contact: Contact, tip: str) -> Symbol:
    if contact.part in circuit.relays:
        plain = contact.position in ("up", "down")
        marks: tuple[str, ...] = () if plain else ("armature",)
    elif contact.part in circuit.inputs:
        plain = circuit.inputs[contact.part].positions == ("off", "on")
        marks = ("button" if plain else "handle",)
    else:
        plain, marks = False, ("moved",)
    back = contact.negated != (plain and contact.position in ("down", "off"))
    if plain:
        position = ""
    elif contact.negated:
        position = tr("not {position}", position=shown_position(contact.position))
    else:
        position = shown_position(contact.position)
    note = position if contact.group is None else f"{position}:{contact.group}"
    if contact.terminals:
        note = f"{position} {terminals_text(contact)}".lstrip()
    shapes = ("front", "back") if contact.part in circuit.relays else ("make", "break")
    return Symbol(shapes[back], contact.part, note, marks, tip)


def _coil(relay: Relay, winding: Load, tip: str) -> Symbol:
    pick = relay.pick if relay.has_neutral else relay.polar_time
    kinds = {
        "slow-drop": relay.drop.low >= SLOW_DROP_MS,
        "slow-pick": pick.low >= SLOW_PICK_MS and not relay.timer,
        "polar": relay.has_polar and not relay.has_neutral,
        "combined": relay.has_polar and relay.has_neutral,
        "biased": relay.biased,
        "ac": relay.ac,
        "timer": relay.timer,
        "forward": relay.has_polar or relay.biased or winding.turned or winding.winding > 1,
    }
    times = {"pick": relay.pick, "drop": relay.drop, "throw": relay.throw or ANY_TIME}
    tip += "".join(f"; {term(key)} {range_text(t)}" for key, t in times.items() if t != ANY_TIME)
    label = winding_text(relay.name, winding.winding)
    note = ", ".join(filter(None, [relay.type_name, range_text(relay.pick) if relay.timer else ""]))
    if relay.second_winding:
        ohms = _with_unit_symbols(value_text(relay.ohms_of(winding.winding), "ohm"))
        note = f"{note}, {ohms}" if note else ohms
    return Symbol("coil", label, note, tuple(mark for mark in kinds if kinds[mark]), tip)


def pole_symbols(supplies: Mapping[str, Supply]) -> dict[str, Symbol]:
    """Returns a symbol for each pole. One that several supplies share shows the first's voltage."""
    poles: dict[str, Symbol] = {}
    for supply in supplies.values():
        volts = figure_text(supply).replace(f"{term('V')}..", "..").replace(" ..", "..")
        notes = (f"~{volts}", "~") if supply.ac else (f"+{volts}", "−")
        for pole, note in zip((supply.plus, supply.minus), notes, strict=True):
            poles.setdefault(pole, Symbol("pole", pole, note))
    return poles


def outline(symbol: Symbol, *, closed: bool = False, mirrored: bool = False) -> Markup:
    """Draws the symbol with its texts. A `mirrored` load conducts forward from right to left."""
    shapes = [tag("path", d=_OUTLINES[symbol.shape])] if symbol.shape in _OUTLINES else []
    for kind, path in (_MARKS[mark] for mark in symbol.marks if mark in _MARKS):
        shapes.append(tag("path", d=path, class_=kind or None))
    if symbol.is_contact:
        shapes.append(_blade(symbol, closed))
    elif mirrored:
        shapes = [tag("g", shapes, transform="scale(-1 1)")]
    for number, side in zip(symbol.terminals, (1, -1) if mirrored else (-1, 1), strict=False):
        x = side * (_TERMINAL_X + _extra_width(symbol.terminals) // 2)
        shapes.append(tag("text", number, x=x, y=_TERMINAL_BASELINE, class_="note"))
    baseline, note_baseline = _BASELINES.get(symbol.shape, _USUAL_BASELINES)
    return join(
        [
            symbol.tip and tag("title", symbol.tip),
            shapes,
            symbol.label and tag("text", symbol.label, y=baseline),
            symbol.note and tag("text", symbol.note, y=note_baseline, class_="note"),
        ]
    )


def _blade(symbol: Symbol, closed: bool) -> Markup:
    path = next((_PLUNGERS[mark] for mark in symbol.marks if mark in _PLUNGERS), _BLADE)
    return tag("path", d=path, class_="blade", transform=_MOVEMENTS[symbol.shape][closed])


def bolt(symbol: Symbol) -> str:
    """Returns the path of the lightning bolt that marks a declared fault."""
    return _BOLTS.get(symbol.shape, _BOLTS[""])
