"""Splits the wiring at its poles into sheets, which are parts that can be drawn alone."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rpbcheck.circuit.circuit import Circuit, armature_faults
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.wiring import Contact, Element, Load, Wire
from rpbcheck.circuit.wording import shown_fault
from rpbcheck.compare.outcome import Comparison, Presence
from rpbcheck.drawing.symbols import Symbol, pole_symbols, symbol_of
from rpbcheck.language import tr
from rpbcheck.simulator.moves import starting_positions

BUSBAR_BRANCHES = 16
"""A named node with more branches than this feeds many sheets, and is drawn as a pole."""


@dataclass(frozen=True, eq=False)
class Branch:
    """An element, or the wire that a bridge fault would add, with its symbol."""

    element: Element
    symbol: Symbol
    index: int | None = None
    """The element's index in `Circuit.wiring`. The wire of a bridge fault has none."""
    closed: bool = False
    """Whether the contact is closed in the starting state, in which schematics are drawn."""
    presence: Presence = "kept"
    altered: bool = False
    """Whether this is a load that is kept, but with another type, time or value."""
    faults: tuple[Fault, ...] = ()
    mark: tuple[str, str] | None = None
    """The CSS class of a frame around the symbol, and the text that explains the frame."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.element.left, self.element.right

    @property
    def is_output(self) -> bool:
        return self.symbol.shape in ("coil", "lamp")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A group of branches in the order written. `poles` has the nodes where the wiring was cut."""

    branches: tuple[Branch, ...]
    poles: Mapping[str, Symbol]

    @cached_property
    def loads(self) -> tuple[str, ...]:
        """The names of the loads, with relays and lamps first."""
        branches = sorted(self.branches, key=lambda branch: not branch.is_output)
        return _distinct(b.element.name for b in branches if isinstance(b.element, Load))

    @cached_property
    def contacts(self) -> tuple[str, ...]:
        """The names of the parts that have contacts on this sheet."""
        return _distinct(b.element.part for b in self.branches if isinstance(b.element, Contact))

    @cached_property
    def faults(self) -> Mapping[str, Fault]:
        return {fault.name: fault for branch in self.branches for fault in branch.faults}

    @property
    def amended(self) -> bool:
        return any(branch.presence != "kept" or branch.altered for branch in self.branches)

    @cached_property
    def title(self) -> str:
        outputs = _distinct(branch.symbol.label for branch in self.branches if branch.is_output)
        names = outputs or self.loads or self.contacts or self.branches[0].ends
        return ", ".join(names[:6]) + (
            tr(" and {number} more", number=len(names) - 6) if names[6:] else ""
        )


def sheets_of(circuit: Circuit) -> list[Sheet]:
    branches = _branches(circuit) + list(_bridges(circuit))
    return _split(branches, pole_symbols(circuit.supplies))


def amended_sheets(comparison: Comparison) -> list[Sheet]:
    """Returns sheets that show both versions at once. Faults are not drawn on them."""
    old, new = _branches(comparison.old), _branches(comparison.new)
    branches = []
    for stroke in comparison.wiring.sheet:
        if stroke.new is not None and stroke.old is not None:
            drawn = _with_alterations(comparison, old[stroke.old], new[stroke.new])
        elif stroke.new is not None:
            drawn = new[stroke.new]
        elif stroke.old is not None:
            drawn = old[stroke.old]
        else:
            drawn = Branch(stroke.element, Symbol("wire"))
        branches.append(replace(drawn, element=stroke.element, presence=stroke.presence, faults=()))
    renamed = comparison.wiring.old_nodes
    poles = {renamed.get(p, p): s for p, s in pole_symbols(comparison.old.supplies).items()}
    return _split(branches, poles | pole_symbols(comparison.new.supplies))


def _with_alterations(comparison: Comparison, old: Branch, new: Branch) -> Branch:
    if not isinstance(new.element, Load):
        return new
    name = new.element.name
    was, now = (c.relays.get(name) or c.devices.get(name) for c in (comparison.old, comparison.new))
    if was == now:
        return new
    notes = _distinct(filter(None, (old.symbol.note, new.symbol.note)))
    note = " → ".join(notes) if len(notes) == 2 else new.symbol.note
    return replace(new, symbol=replace(new.symbol, note=note), altered=True)


def _branches(circuit: Circuit) -> list[Branch]:
    start = {(part, position) for (part, _), position in starting_positions(circuit).items()}
    faults = defaultdict(list)
    for fault in circuit.faults.values():
        for index in {*fault.opens, *fault.closes, *fault.dries}:
            faults[index].append(fault)
    on_relays = armature_faults(circuit)
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Load):
            faults[index] += [
                it for it in on_relays.get(element.name, ()) if it not in faults[index]
            ]
    return [
        Branch(
            element,
            symbol_of(circuit, element),
            index,
            closed=isinstance(element, Contact)
            and ((element.part, element.position) in start) != element.negated,
            faults=tuple(faults.get(index, ())),
        )
        for index, element in enumerate(circuit.wiring)
    ]


def _bridges(circuit: Circuit) -> Iterator[Branch]:
    for fault in circuit.faults.values():
        for left, right in fault.bridges:
            symbol = Symbol("bridge", shown_fault(fault.name), tip=shown_fault(fault.text))
            yield Branch(Wire(left=left, right=right), symbol, faults=(fault,))


def _split(branches: Sequence[Branch], poles: Mapping[str, Symbol]) -> list[Sheet]:
    degrees = Counter(node for branch in branches for node in branch.ends)
    busbars = (n for n, count in degrees.items() if n[0] == "@" and count > BUSBAR_BRANCHES)
    cuts = {**poles, **{node: Symbol("pole", node) for node in busbars}}
    groups = connected({place: branch.ends for place, branch in enumerate(branches)}, cuts)
    return [Sheet(tuple(branches[place] for place in group), cuts) for group in groups]


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
