"""Lists the faults that each part of a circuit can have.

The relays are taken to be first-class (vital) ones: a front contact does not weld, and an armature
does not stick in the up position.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At, Truth, walk
from rpbcheck.circuit.parts import ANY_TIME, Fault
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import element_text
from rpbcheck.netlist.faults import welded


def candidates_of(circuit: Circuit, *, lasting: bool = False) -> tuple[Fault, ...]:
    """Returns the declared faults, followed by the generated ones that do not duplicate them.

    A generated fault may end at any time, or never. With `lasting`, every fault is permanent,
    except for a declared one that states how long it lasts.
    """
    declared = list(circuit.faults.values())
    # A fault that a condition refers to is not equivalent to another with the same wiring effect.
    named = _faults_in_conditions(circuit)
    covered = {_unnamed(fault) for fault in declared if fault.name not in named}
    generated = _numbered(_generated_faults(circuit))
    faults = [*declared, *(fault for fault in generated if _unnamed(fault) not in covered)]
    return tuple(
        replace(fault, permanent=True) if lasting and fault.lasts == ANY_TIME else fault
        for fault in faults
    )


def with_faults(circuit: Circuit, faults: Iterable[Fault], limit: int | None = None) -> Circuit:
    """Returns the circuit in which only these faults can occur, at most `limit` at a time."""
    # A condition may refer to another declared fault, so that one is kept but can never begin.
    absent = {name: Fault(name=name, onset=Truth(False)) for name in _faults_in_conditions(circuit)}
    return replace(circuit, faults=absent | {f.name: f for f in faults}, fault_limit=limit)


def _generated_faults(circuit: Circuit) -> Iterator[Fault]:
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
    conditions = [each.condition for each in circuit.properties.values()]
    conditions += [each.condition for each in circuit.assumptions.values()]
    conditions += [move.when for each in circuit.processes.values() for move in each.moves]
    atoms = (atom for each in conditions for atom in walk(each, circuit.defines))
    parts = {atom.part for atom in atoms if isinstance(atom, At)} if circuit.faults else set()
    return [name for name in circuit.faults if name in parts]
