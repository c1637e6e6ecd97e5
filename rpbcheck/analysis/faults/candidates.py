"""The faults that first-class relays admit, for every part of a circuit."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from rpbcheck.circuit.conditions import At, Truth, walk
from rpbcheck.circuit.parts import ANY_TIME, Fault
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import element_text
from rpbcheck.netlist.faults import welded


def candidates_of(circuit: Circuit, *, lasting: bool = False) -> tuple[Fault, ...]:
    """The declared faults, then all others. A fault that may go away may also stay for ever.

    With `lasting` none goes away, but for a declared one that states how long it lasts.
    """
    declared = list(circuit.faults.values())
    # A fault that a condition names means more than its effect on the wiring.
    named = _named_faults(circuit)
    covered = {_conduct(fault) for fault in declared if fault.name not in named}
    faults = [*declared, *(f for f in _numbered(_admitted(circuit)) if _conduct(f) not in covered)]
    return tuple(
        replace(fault, permanent=True) if lasting and fault.lasts == ANY_TIME else fault
        for fault in faults
    )


def with_faults(circuit: Circuit, faults: Iterable[Fault], limit: int | None = None) -> Circuit:
    """The circuit in which these faults can occur, so many at one time, and no others."""
    absent = {name: Fault(name=name, onset=Truth(False)) for name in _named_faults(circuit)}
    return replace(circuit, faults=absent | {f.name: f for f in faults}, fault_limit=limit)


def _admitted(circuit: Circuit) -> Iterator[Fault]:
    for supply in circuit.supplies.values():
        name = f"open supply {supply.plus} {supply.minus}"
        yield Fault(name=name, location=supply.location, cuts_supplies=(supply.name,))
    for index, element in enumerate(circuit.wiring):
        text, place = element_text(circuit, element), element.location
        yield Fault(name=f"open {text}", location=place, opens=(index,))
        if isinstance(element, Contact):
            if element.part in circuit.relays and element.position == "down":
                yield welded(circuit, index, Fault(name=f"welded {text}", location=place))
        elif isinstance(element, Load):
            device = circuit.devices.get(element.name)
            if device and device.kind in ("diode", "capacitor"):
                yield Fault(name=f"shorted {text}", location=place, closes=(index,))
            if device and device.kind == "capacitor":
                yield Fault(name=f"dried {text}", location=place, dries=(index,))
    for cable in circuit.cables.values():
        for one, other in combinations(cable.nodes, 2):
            name = f"bridge {one} {other}"
            yield Fault(name=name, location=cable.location, bridges=((one, other),))


def _numbered(faults: Iterable[Fault]) -> Iterator[Fault]:
    """Contacts that are written alike are told apart by their order in the wiring."""
    faults = list(faults)
    totals = Counter(fault.name for fault in faults)
    seen: Counter[str] = Counter()
    for fault in faults:
        seen[fault.name] += 1
        name = f"{fault.name} #{seen[fault.name]}" if totals[fault.name] > 1 else fault.name
        yield replace(fault, name=name, text=fault.name)


def _conduct(fault: Fault) -> Fault:
    return replace(fault, name="")


def _named_faults(circuit: Circuit) -> list[str]:
    conditions = [each.condition for each in circuit.properties.values()]
    conditions += [each.condition for each in circuit.assumptions.values()]
    conditions += [move.when for each in circuit.processes.values() for move in each.moves]
    atoms = (atom for each in conditions for atom in walk(each, circuit.defines))
    parts = {atom.part for atom in atoms if isinstance(atom, At)} if circuit.faults else set()
    return [name for name in circuit.faults if name in parts]
