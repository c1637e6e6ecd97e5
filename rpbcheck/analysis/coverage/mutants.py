"""Makes the mutants of a contact.

`mutated` builds the circuit of one mutant. `with_mutants` builds one circuit for them all, in which
a fault switches each mutant on, so that a proof can be tried on all of them at once.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple, cast, get_args

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Truth
from rpbcheck.circuit.parts import OPPOSITE, Fault
from rpbcheck.circuit.wiring import Contact
from rpbcheck.compare.wiring.network import FoldedWiring
from rpbcheck.language import marked

Mutation = Literal["cut", "bridged", "swapped"]
MUTATIONS: tuple[Mutation, ...] = get_args(Mutation)
MUTATION_WORDS = {
    "cut": marked("cut out"),
    "bridged": marked("bridged"),
    "swapped": marked("swapped"),
}
# Swapping exchanges front and back contacts, or the normal and reverse ones of a polar relay.
_NEVER = Fault(name="no fault", onset=Truth(False))
"""This fault never occurs. So a contact that closes when it is present is always open, and one that
closes when it is absent is always closed. Unlike a plain gap or wire, such a contact keeps the
replaced contact's index in the wiring, so that declared faults still apply there."""


class Mutant(NamedTuple):
    contact: int
    """An index into `Circuit.wiring`."""
    mutation: Mutation
    across: int | None = None
    """If given, the contact is not cut out. A copy of this other contact is put in series with it,
    so that it no longer bypasses the other."""

    @property
    def name(self) -> str:
        name = f"{self.mutation} {self.contact}"
        return name if self.across is None else f"{name} across {self.across}"


def mutants_of(circuit: Circuit) -> list[Mutant]:
    wiring, found = FoldedWiring(circuit), list[Mutant]()
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Contact):
            found += [*(Mutant(index, each) for each in MUTATIONS), *shunt_mutants(wiring, index)]
    return found


def shunt_mutants(wiring: FoldedWiring, index: int) -> Iterator[Mutant]:
    """Yields a mutant for each contact in a series chain that this contact is parallel to.

    The properties may need the shunt across only some contacts of the chain. `wiring` is the
    circuit's series-parallel decomposition, a tree whose leaves are the elements.
    """
    group = wiring.leaves[index].parent
    if group is None or group.kind != "parallel":
        return
    elements = wiring.circuit.wiring
    for chain in group.members:
        for member in chain.members:
            if member.kind == "element" and isinstance(elements[member.index], Contact):
                yield Mutant(index, "cut", member.index)


def _replacement(circuit: Circuit, mutant: Mutant) -> list[Contact]:
    """Returns the contacts that replace the mutated one, in series. The first keeps its faults."""
    contact = circuit.wiring[mutant.contact]
    assert isinstance(contact, Contact)
    if mutant.across is not None:
        return [contact, cast(Contact, circuit.wiring[mutant.across])]
    if mutant.mutation != "swapped":
        position = "present" if mutant.mutation == "cut" else "absent"
        return [replace(contact, part=_NEVER.name, position=position, negated=False)]
    if contact.part in circuit.relays:
        return [replace(contact, position=OPPOSITE[contact.position])]
    return [replace(contact, negated=not contact.negated)]


def _in_series(contacts: list[Contact], name: str) -> list[Contact]:
    """Wires the contacts in series between the two nodes of the first one."""
    nodes = [
        contacts[0].left,
        *(f"#{name} {n}" for n in range(1, len(contacts))),
        contacts[0].right,
    ]
    return [replace(it, left=nodes[n], right=nodes[n + 1]) for n, it in enumerate(contacts)]


def _extended_to_copy(faults: Mapping[str, Fault], contact: int, copy: int) -> dict[str, Fault]:
    """Returns the faults, where those that affect the contact now affect its copy as well."""
    extended = {}
    for name, fault in faults.items():
        if contact in fault.opens:
            fault = replace(fault, opens=(*fault.opens, copy))
        if contact in fault.closes:
            fault = replace(fault, closes=(*fault.closes, copy))
        extended[name] = fault
    return extended


def mutated(circuit: Circuit, mutant: Mutant) -> Circuit:
    first, *rest = _in_series(_replacement(circuit, mutant), mutant.name)
    wiring = [*circuit.wiring, *rest]
    wiring[mutant.contact] = first
    faults = {**circuit.faults, _NEVER.name: _NEVER}
    if mutant.across is not None:
        faults = _extended_to_copy(faults, mutant.across, copy=len(circuit.wiring))
    return replace(circuit, wiring=tuple(wiring), faults=faults)


def as_fault(mutant: Mutant) -> Fault:
    """Returns the permanent fault that switches the mutant on. It may begin at any time, even 0."""
    return Fault(name=mutant.name, opens=(mutant.contact,), permanent=True)


def can_be_switched_on(circuit: Circuit, mutant: Mutant) -> bool:
    """Returns whether `with_mutants` has all the runs of this mutant's circuit.

    It does not if a declared fault closes a contact that the mutant puts in series with another.
    The fault would close the original contact, which bypasses both.
    """
    if mutant.across is None:
        return True
    return not any(mutant.contact in fault.closes for fault in circuit.faults.values())


def with_mutants(circuit: Circuit, mutants: Iterable[Mutant]) -> Circuit:
    """Returns a circuit in which each mutant's fault opens its contact and connects a replacement.

    The limit on the number of faults is removed, which only adds runs.
    """
    wiring, declared = list(circuit.wiring), dict(circuit.faults)
    switches = {_NEVER.name: _NEVER}
    for mutant in mutants:
        switches[mutant.name] = as_fault(mutant)
        if mutant.mutation == "cut" and mutant.across is None:
            # Opening the contact is all that this mutant needs.
            continue
        replacement = len(wiring)
        for name, fault in declared.items():
            if mutant.contact in fault.opens:
                declared[name] = replace(fault, opens=(*fault.opens, replacement))
        if mutant.across is not None:
            declared = _extended_to_copy(declared, mutant.across, copy=replacement + 1)
        switch = Contact(left="", right="", part=mutant.name, position="present")
        wiring += _in_series([*_replacement(circuit, mutant), switch], mutant.name)
    faults = declared | switches
    return replace(circuit, wiring=tuple(wiring), faults=faults, fault_limit=None)
