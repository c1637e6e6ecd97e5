"""Lists the faults that each part of a circuit can have.

The usual faults are those of parts that break, with relays of the first class. The further `KINDS`
are tried only on request.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from rpbcheck.circuit import failures
from rpbcheck.circuit.cables import far_ends
from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.conditions import At, Truth, walk
from rpbcheck.circuit.parts import ANY_TIME, Cable, Fault
from rpbcheck.circuit.rewiring import is_for_fault, with_faults_wired
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Element, Load, earth_of
from rpbcheck.circuit.wording import element_text

KINDS = ("cross", "earth", "swap", "reversed", "stuck", "drift")
DEFAULT_DRIFT = Fraction(2)


def candidates_of(
    circuit: Circuit,
    *,
    lasting: bool = False,
    kinds: Collection[str] = (),
    drift: Fraction = DEFAULT_DRIFT,
) -> tuple[Fault, ...]:
    """Returns the declared faults, followed by the generated ones that do not duplicate them.

    A generated fault may end at any time, or never, except for an error of wiring and a drift.
    With `lasting`, every fault is permanent, except for a declared one that states how long it
    lasts.
    """
    if unknown := set(kinds).difference(KINDS):
        raise ValueError(f"there is no kind of fault {min(unknown)}")
    declared = list(circuit.faults.values())
    # A fault that a condition refers to is not equivalent to another with the same wiring effect.
    named = _faults_in_conditions(circuit)
    covered = {_unnamed(fault) for fault in declared if fault.name not in named}
    generated = _numbered(_generated_faults(circuit, kinds, drift))
    faults = [*declared, *(fault for fault in generated if _unnamed(fault) not in covered)]
    return tuple(
        replace(fault, permanent=True) if lasting and fault.lasts == ANY_TIME else fault
        for fault in faults
    )


def with_faults(circuit: Circuit, faults: Iterable[Fault], limit: int | None = None) -> Circuit:
    """Returns the circuit in which only these faults can occur, at most `limit` at a time."""
    # A condition may refer to another declared fault, so that one is kept but can never begin.
    absent = {name: Fault(name=name, onset=Truth(False)) for name in _faults_in_conditions(circuit)}
    kept = absent | {each.name: each for each in faults}
    return with_faults_wired(replace(circuit, fault_limit=limit), kept.values())


def unswappable_cores(circuit: Circuit) -> Iterator[tuple[Cable, str, str]]:
    """Yields the pairs of cores whose far end is not clear, so that no swap of them is tried."""
    for cable, one, other in _pairs_of_cores(circuit):
        if not far_ends(circuit, cable.nodes, one, other):
            yield cable, one, other


def _generated_faults(circuit: Circuit, kinds: Collection[str], drift: Fraction) -> Iterator[Fault]:
    yield from _usual_faults(circuit)
    if "stuck" in kinds:
        yield from _stuck_parts(circuit)
    if "drift" in kinds:
        relays = (each for each in circuit.relays.values() if each.drifted(drift) != each)
        yield from (failures.drifting(each, drift) for each in relays)
    if "swap" in kinds:
        yield from _swaps(circuit)
    if "reversed" in kinds:
        yield from map(failures.reversed_supply, circuit.supplies.values())
        for index, element in _elements(circuit):
            if _kind_of_device(circuit, element) == "diode":
                yield failures.reversed_load(circuit, index)
    if "cross" in kinds:
        yield from _stray_wires(circuit)
    if "earth" in kinds:
        earth = earth_of(circuit.wiring)
        for node, (label, place) in _nodes(circuit).items():
            if node != earth:
                yield replace(failures.earthed(node, earth), name=f"earth {label}", location=place)


def _usual_faults(circuit: Circuit) -> Iterator[Fault]:
    yield from map(failures.cut, circuit.supplies.values())
    for index, element in _elements(circuit):
        yield failures.opened(circuit, index)
        if _usually_welds(circuit, index):
            yield failures.welded(circuit, index)
        if _kind_of_device(circuit, element) in ("diode", "capacitor"):
            yield failures.shorted(circuit, index)
        if _kind_of_device(circuit, element) == "capacitor":
            yield failures.dried(circuit, index)
    for cable, one, other in _pairs_of_cores(circuit):
        yield replace(failures.bridged(one, other), location=cable.location)


def _usually_welds(circuit: Circuit, index: int) -> bool:
    contact = circuit.wiring[index]
    if not isinstance(contact, Contact) or not failures.can_weld(circuit, index):
        return False
    return contact.position == "down" or circuit.relays[contact.part].nonvital


def _stuck_parts(circuit: Circuit) -> Iterator[Fault]:
    for relay in circuit.relays.values():
        yield from (failures.stuck(relay, each) for each in failures.resting_positions(relay))
    for index, element in _elements(circuit):
        if isinstance(element, Contact) and not _usually_welds(circuit, index):
            # An input or a process often stands for a relay that the netlist does not show.
            make = failures.welded if failures.can_weld(circuit, index) else failures.closed
            yield replace(make(circuit, index), kind="stuck")


def _swaps(circuit: Circuit) -> Iterator[Fault]:
    for cable, one, other in _pairs_of_cores(circuit):
        ends = far_ends(circuit, cable.nodes, one, other)
        for far in ends:
            fault = replace(failures.swapped(circuit, one, other, far), location=cable.location)
            yield fault if len(ends) > 1 else replace(fault, name=f"swap {one} {other}")


def _stray_wires(circuit: Circuit) -> Iterator[Fault]:
    nodes, earth = _nodes(circuit), earth_of(circuit.wiring)
    tried = {frozenset(cores) for _, *cores in _pairs_of_cores(circuit)}
    for pole in poles_of(circuit):
        for node, (label, place) in nodes.items():
            if node not in (pole, earth) and frozenset((pole, node)) not in tried:
                tried.add(frozenset((pole, node)))
                name = f"bridge {pole} {label}"
                yield replace(failures.bridged(pole, node), name=name, location=place)


def _nodes(circuit: Circuit) -> dict[str, tuple[str, Location]]:
    """Maps each node to the words for it, and to its place in the netlist.

    A junction that has no name is called after the element that leads to it.
    """
    found = {
        pole: (pole, supply.location)
        for supply in circuit.supplies.values()
        for pole in (supply.plus, supply.minus)
    }
    # Where a declared fault can move an element, its link ends at the node in its place.
    proper = {each.left: each.right for each in circuit.wiring if each.for_fault}
    for _, element in _elements(circuit):
        left, right = (proper.get(each, each) for each in (element.left, element.right))
        if not left.startswith("#"):
            found.setdefault(left, (left, element.location))
        label = f"after {element_text(circuit, element)}" if right.startswith("#") else right
        found.setdefault(right, (label, element.location))
    return {node: each for node, each in found.items() if not is_for_fault(node)}


def _elements(circuit: Circuit) -> Iterator[tuple[int, Element]]:
    return ((index, each) for index, each in enumerate(circuit.wiring) if not each.for_fault)


def _kind_of_device(circuit: Circuit, element: Element) -> str:
    device = circuit.devices.get(element.name) if isinstance(element, Load) else None
    return device.kind if device else ""


def _pairs_of_cores(circuit: Circuit) -> Iterator[tuple[Cable, str, str]]:
    for cable in circuit.cables.values():
        yield from ((cable, *cores) for cores in combinations(cable.nodes, 2))


def _numbered(faults: Iterable[Fault]) -> Iterator[Fault]:
    """Appends #1, #2 and so on to faults that share a name, in the order of the wiring."""
    faults = list(faults)
    totals = Counter(fault.name for fault in faults)
    seen: Counter[str] = Counter()
    for fault in faults:
        seen[fault.name] += 1
        name = f"{fault.name} #{seen[fault.name]}" if totals[fault.name] > 1 else fault.name
        yield replace(fault, name=name, text=fault.name)


def _unnamed(fault: Fault) -> Fault:
    return replace(fault, name="")


def _faults_in_conditions(circuit: Circuit) -> list[str]:
    if not circuit.faults:
        return []
    stated = (circuit.properties, circuit.assumptions, circuit.alarms)
    conditions = [each.condition for table in stated for each in table.values()]
    conditions += [move.when for each in circuit.processes.values() for move in each.moves]
    atoms = (atom for each in conditions for atom in walk(each, circuit.defines))
    parts = {atom.part for atom in atoms if isinstance(atom, At)}
    return [name for name in circuit.faults if name in parts]
