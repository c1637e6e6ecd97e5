"""Turns the wires of the lists into elements between nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from rpbcheck.circuit import rack
from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Cable, Device
from rpbcheck.circuit.rack import Rack, RackWire, Slip, Terminal
from rpbcheck.circuit.routes import UNREAD
from rpbcheck.circuit.source import NOWHERE, Location
from rpbcheck.circuit.wiring import Contact, Element, Fuse, Load, Wire
from rpbcheck.language import tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.lists.block import ListBlock
from rpbcheck.netlist.lists.components import Components, as_name
from rpbcheck.netlist.lists.ends import Ends
from rpbcheck.netlist.lists.rows import Row, Sheet
from rpbcheck.netlist.lists.slips import (
    crowded_terminals,
    dead_ends,
    doubtful_points,
    needless_wires,
)
from rpbcheck.netlist.names import Namespace
from rpbcheck.netlist.sheets import Grid
from rpbcheck.netlist.wiring import WiringBuilder

_Placed = tuple[Element, Terminal, Terminal]
"""This is an element whose nodes are not known yet, with its left and right terminal."""


class Assembly:
    def __init__(
        self, circuit: Circuit, directory: Directory, components: Components, network: WiringBuilder
    ) -> None:
        self._circuit, self._directory, self._network = circuit, directory, network
        self._notices, self._ends = directory.notices, Ends(circuit, directory, components)
        self._wires: list[RackWire] = []
        self._rows_at: defaultdict[Terminal, list[Location]] = defaultdict(list)
        """This lists the rows whose wires end at each terminal."""
        self._most_wires: dict[Terminal, int] = {}
        self._placed: list[_Placed] = []
        self._cores: dict[str, Device] = {}
        self._cables: defaultdict[str, list[Terminal]] = defaultdict(list)

    def build(self, sheets: Sequence[Sheet], unread: Sequence[tuple[Grid, ListBlock]]) -> Circuit:
        """Adds the elements to the network, and returns the circuit with the rest of the lists."""
        for sheet in sheets:
            for row in sheet.rows(self._notices, "from", "to") if sheet.has_wires else ():
                with self._notices.collecting_errors():
                    self._add_wire(row)
        for sheet in sheets:
            for row in sheet.rows(self._notices, "lever") if sheet.has_contacts else ():
                with self._notices.collecting_errors():
                    self._add_lever_contact(row)
            sheet.check_unread(self._ends.names_terminal, self._notices)
        for grid, block in unread:
            self._check_other_sheet(grid, block)
        self._notices.stop_on_errors()
        self._placed += [*self._contacts(), *self._loads()]
        names = self._ends.node_names()
        poles = {Terminal("", pole) for pole in poles_of(self._circuit)}
        rows_at = {each: rows for each, rows in self._rows_at.items() if each not in poles}
        slips = [
            *dead_ends(self._ends, rows_at, self._idle_terminals(names)),
            *doubtful_points(self._ends),
            *crowded_terminals(self._ends, rows_at, self._most_wires),
            *needless_wires(self._ends, self._wires),
        ]
        for slip in slips:
            if slip.code in rack.LOST_WIRES:
                self._notices.warn(slip.code, slip.message, slip.location, slip.hint)
        return self._joined(names, slips)

    def _end(self, row: Row, role: str, prefix: str = "") -> Terminal:
        if not row.text(role):
            raise row.error(role, tr("One end of this wire is missing."))
        text = f"{prefix}{row.text(role)}"
        return self._ends.terminal(text, row.place_of(role), row.sheet.block, row.locate(role))

    def _add_wire(self, row: Row) -> None:
        one, other, place = self._end(row, "from"), self._end(row, "to"), row.locate("from")
        for end in (one, other):
            self._rows_at[end].append(place)
            self._most_wires[end] = row.sheet.block.most_wires
        if cable := row.text("cable"):
            self._cables[as_name(cable)].append(other)
        if not (ohms := row.ohms()):
            self._wires.append(RackWire(one, other, place))
            return
        name = f"core_{as_name(row.text('from'))}"
        while name in self._cores or name in self._directory.kinds:
            name += "_"
        self._cores[name] = Device(name=name, kind="resistor", ohms=ohms, location=place)
        self._placed.append((Load(left="", right="", name=name, location=place), one, other))

    def _add_lever_contact(self, row: Row) -> None:
        """A row with no position is a spare contact, which never closes."""
        place, prefix = row.locate("lever"), f"{row.text('lever')} "
        name = self._directory.names.resolve(as_name(row.text("lever")), place)
        if name not in self._directory.positions:
            raise row.error(
                "lever", tr("{what}, not an input.", what=self._directory.describe(name))
            )
        one, other = self._end(row, "from", prefix), self._end(row, "to", prefix)
        known = Namespace(
            tr("a position of {part}", part=name), self._notices, self._directory.positions[name]
        )
        for end in (one, other):
            self._ends.unknown.pop(end, None)
        for word in filter(None, map(str.strip, row.text("position").split(","))):
            position = known.resolve(as_name(word), row.locate("position"))
            if one in self._rows_at and other in self._rows_at:
                contact = Contact(left="", right="", part=name, position=position, location=place)
                self._placed.append((contact, one, other))

    def _check_other_sheet(self, grid: Grid, block: ListBlock) -> None:
        if text := next((it for _, it in grid.filled() if self._ends.names_terminal(it)), ""):
            message = tr(
                'The sheet "{sheet}" is not read, but has "{text}".', sheet=grid.sheet, text=text
            )
            hint = tr('Add the line sheet "{sheet}" or ignore "{sheet}".', sheet=grid.sheet)
            self._notices.warn(UNREAD, message, block.location, hint)

    def _contacts(self) -> Iterator[_Placed]:
        for own in self._rows_at:
            common = Terminal(own.part, f"{own.name[:-1]}{rack.COMMON}")
            if own.part and len(own.name) > 1 and own != common and common in self._rows_at:
                is_polar, is_back = int(own.name) > 110, own.name.endswith(str(rack.BACK))
                positions = ("up", "down") if own.part in self._circuit.relays else ("on", "off")
                contact = Contact(
                    left="",
                    right="",
                    part=own.part,
                    position=(("n", "r") if is_polar else positions)[is_back],
                    group=int(own.name[-2] if is_polar else own.name[:-1]),
                    terminals=(int(common.name), int(own.name)),
                    markings=(self._marking(common), self._marking(own)),
                    location=self._ends.places[own],
                )
                yield contact, common, own

    def _loads(self) -> Iterator[_Placed]:
        for name in dict.fromkeys(it.part for it in self._rows_at if it.part and len(it.name) == 1):
            for winding, numbers in enumerate(self._windings(name), 1):
                left, right = (Terminal(name, str(number)) for number in numbers)
                if wired := [each for each in (left, right) if each in self._rows_at]:
                    place, device = self._ends.places[wired[0]], self._circuit.devices.get(name)
                    element: Element = Load(left="", right="", name=name, winding=winding)
                    if device and device.kind == "fuse":
                        element = Fuse(left="", right="", name=name)
                    markings = self._marking(left), self._marking(right)
                    element = replace(element, terminals=numbers, markings=markings, location=place)
                    yield element, left, right

    def _marking(self, terminal: Terminal) -> str:
        return self._ends.markings.get(terminal, terminal.name)

    def _windings(self, name: str) -> list[tuple[int, int]]:
        """A relay whose terminals 2 and 3 are wired only to each other has one coil."""
        if name in self._circuit.devices:
            return [(1, 2)]
        inner = frozenset(Terminal(name, each) for each in "23")
        rows = {row for each in inner for row in self._rows_at.get(each, ())}
        straps = {each.location for each in self._wires if each.ends == inner}
        is_whole = rows <= straps and not self._circuit.relays[name].second_winding
        return [(1, 4)] if is_whole else [(1, 3), (2, 4)]

    def _idle_terminals(self, names: dict[Terminal, str]) -> set[Terminal]:
        """Returns the terminals from which only a wire of the lists can lead on."""
        onward = {it for it in self._rows_at if self._network.mentions(names[it])}
        onward.update(it for each in self._ends.buses.values() if len(each) > 1 for it in each)
        for element, *ends in self._placed:
            is_core = isinstance(element, Load) and element.name in self._cores
            if not is_core and all(each in self._rows_at for each in ends):
                onward.update(ends)
            if element.terminals == (1, 4):
                onward.update(Terminal(ends[0].part, inner) for inner in "23")
        return self._rows_at.keys() - onward

    def _joined(self, names: dict[Terminal, str], slips: Sequence[Slip]) -> Circuit:
        """Gives all the terminals that wires join one node, as the solvers expect of a pole."""
        for _, *ends in self._placed:
            names |= {it: f"@{it.part}_{it.name}" for it in ends if it not in names}
        links = [RackWire(*pair) for each in self._ends.buses.values() for pair in pairwise(each)]
        pairs = [(names[each.one], names[each.other]) for each in (*self._wires, *links)]
        pairs += self._network.take_wires_at(set(names.values()) - set(poles_of(self._circuit)))
        # A plain point gives its name to the node before a part's terminal does.
        preferred = [
            *poles_of(self._circuit),
            *(names[it] for it in sorted(names, key=lambda it: bool(it.part))),
        ]
        node_of, shorts = _representatives(pairs, preferred, poles_of(self._circuit))
        self._network.rename(node_of)
        nodes = {terminal: node_of[name] for terminal, name in names.items()}
        terminals = {}
        for element, left, right in self._placed:
            with self._notices.collecting_errors():
                terminals[len(self._network.elements)] = left, right
                self._network.add(replace(element, left=nodes[left], right=nodes[right]))
        for pole, other in shorts:
            place = next(
                (it.location for it in self._wires if pole in (it.one.name, it.other.name)), NOWHERE
            )
            self._network.add(Wire(left=pole, right=other, location=place))
        cables = {
            name: Cable(
                name=name,
                nodes=tuple(dict.fromkeys(map(nodes.__getitem__, cores))),
                location=self._ends.places[cores[0]],
            )
            for name, cores in self._cables.items()
        }
        found = Rack(
            tuple(self._wires), tuple(links), self._ends.labels, nodes, terminals, tuple(slips)
        )
        return replace(
            self._circuit,
            devices={**self._circuit.devices, **self._cores},
            cables=cables,
            rack=found,
        )


def _representatives(
    pairs: Sequence[tuple[str, str]], preferred: Sequence[str], poles: Sequence[str]
) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """Maps each point to the first preferred one joined to it. Also returns joined poles."""
    nets: Classes[str] = Classes()
    for pair in pairs:
        nets.join(*pair)
    points, first = [*preferred, *(each for pair in pairs for each in pair)], dict[str, str]()
    node_of = {point: first.setdefault(nets.find(point), point) for point in points}
    joined = [(pole, node_of[pole]) for pole in poles if node_of[pole] != pole]
    return node_of | {pole: pole for pole in poles}, joined
