"""Implements the symbol table of the names that wiring and conditions can refer to."""

from collections.abc import Mapping, Sequence

from lark import Token

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import either
from rpbcheck.language import term, tr
from rpbcheck.netlist.names import Namespace
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node

_FRONT_AND_BACK = {"relay": ("up", "down"), "input": ("on", "off"), "fault": ("present", "absent")}
_LOADS = ("relay", "lamp", "resistor", "diode", "capacitor", "fuse")


class Directory:
    """Poles, relays, devices, inputs, processes, faults and defines share one set of names."""

    def __init__(self, notices: Notices) -> None:
        self.notices = notices
        self.names = Namespace(tr("declared"), notices)
        self.kinds: dict[str, str] = {}
        self.relays: Mapping[str, Relay] = {}
        self.positions: dict[str, Sequence[str]] = {}
        """This maps each input to its positions, and each process to its states."""

    @staticmethod
    def of(circuit: Circuit) -> "Directory":
        directory = Directory(Notices())
        kinds = {
            "relay": circuit.relays,
            "input": circuit.inputs,
            "process": circuit.processes,
            "fault": circuit.faults,
            "define": circuit.defines,
        }
        directory.kinds = {name: kind for kind, names in kinds.items() for name in names}
        directory.kinds |= {name: device.kind for name, device in circuit.devices.items()}
        directory.names = Namespace(tr("declared"), directory.notices, directory.kinds)
        directory.relays = circuit.relays
        directory.positions = {name: each.positions for name, each in circuit.inputs.items()}
        directory.positions |= {name: each.states for name, each in circuit.processes.items()}
        return directory

    def declare(self, kind: str, token: Token, scope: Scope) -> None:
        name = scope.name(token)
        is_shared_pole = kind == "pole" and self.kinds.get(name) == "pole"
        if not is_shared_pole:
            self.names.declare(name, scope.locate(token))
            self.kinds[name] = kind

    def find(self, token: Token, scope: Scope) -> str:
        """Returns the declared name that a token refers to, or raises an error."""
        name = scope.name(token)
        if name in self.kinds:
            return name
        if not self.names.similar(name) and all(part in self.kinds for part in name.split("-")):
            hint = tr(
                "One dash makes a single name. Did you mean {name}?", name=name.replace("-", " -- ")
            )
            raise error(
                "unknown-name", tr("{name} is not declared.", name=name), scope.locate(token), hint
            )
        return self.names.resolve(name, scope.locate(token))

    def describe(self, name: str) -> str:
        """Returns the start of a message, such as "X is a relay"."""
        kind = self.kinds[name]
        return (
            tr("{name} is an input", name=name)
            if kind == "input"
            else tr("{name} is a {kind}", name=name, kind=term(kind))
        )

    def position(self, part: str, contact: Node, scope: Scope) -> tuple[str, bool]:
        """Returns the position that a contact of `part` refers to, and whether it is negated."""
        back, _, token, _ = contact.children
        if self.kinds[part] not in ("relay", "input", "process", "fault"):
            hint = tr("Write [{part}].", part=part) if self.kinds[part] in _LOADS else ""
            message = tr("{what}, and has no contacts.", what=self.describe(part))
            raise error("not-a-contact", message, scope.locate(contact), hint)
        if token is None:
            return self._plain_position(part, back is not None, contact, scope), False
        positions, word = self._named_positions(part), scope.name(token)
        if not positions:
            message = tr("{what} with no positions to name.", what=self.describe(part))
            hint = tr("Write {part} or !{part}.", part=part)
            if part in self.relays:
                hint += tr(" Only a polar or combined relay has n and r.")
            raise error("unknown-position", message, scope.locate(token), hint)
        if word not in positions:
            known = Namespace(tr("a position of {part}", part=part), self.notices, positions)
            word = known.resolve(word, scope.locate(token))
        return word, back is not None

    def _named_positions(self, part: str) -> Sequence[str]:
        if part in self.relays:
            return ("n", "r") if self.relays[part].has_polar else ()
        return self.positions.get(part, ())

    def _plain_position(self, part: str, back: bool, contact: Node, scope: Scope) -> str:
        """Returns the position that `X` or `!X` refers to."""
        kind = self.kinds[part]
        if kind in _FRONT_AND_BACK:
            position = _FRONT_AND_BACK[kind][back]
            if kind == "relay":
                exists = self.relays[part].has_neutral
            else:
                exists = kind == "fault" or position in self.positions[part]
            if exists:
                return position
        what = tr("{part} is a polar relay", part=part) if kind == "relay" else self.describe(part)
        message = (
            tr("{what}, and has no back contact.", what=what)
            if back
            else tr("{what}, and has no front contact.", what=what)
        )
        choices = either([f"{part}.{each}" for each in self._named_positions(part)])
        raise error(
            "position-needed",
            message,
            scope.locate(contact),
            tr("Write {choices}.", choices=choices),
        )

    def load(self, load: Node, scope: Scope) -> tuple[str, int]:
        """Returns the name and the winding that a load such as `[X.2]` refers to."""
        _, _, token, number, _ = load.children
        name = self.find(token, scope)
        if self.kinds[name] not in _LOADS:
            message = tr(
                "{what}, not a coil, lamp, resistor or other such part.", what=self.describe(name)
            )
            hint = tr("Write it without the square brackets.")
            raise error("not-a-load", message, scope.locate(token), hint)
        winding = "1" if number is None else scope.name(number)
        if winding != "1" and (winding != "2" or name not in self.relays):
            message = tr(
                "{what}, and has no winding {winding}.", what=self.describe(name), winding=winding
            )
            hint = (
                tr("Its windings are [{name}] and [{name}.2].", name=name)
                if name in self.relays
                else ""
            )
            raise error("unknown-winding", message, scope.locate(number), hint)
        return name, int(winding)

    def place(self, name: str) -> Location:
        return self.names.places[name]
