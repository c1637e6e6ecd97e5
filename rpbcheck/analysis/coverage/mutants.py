"""The three changes to a contact: in a circuit of its own, and as a fault among many."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple, cast, get_args

from rpbcheck.circuit.conditions import Truth
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.compare.wiring.network import FoldedWiring
from rpbcheck.language import marked

Mutation = Literal["cut", "bridged", "swapped"]
MUTATIONS: tuple[Mutation, ...] = get_args(Mutation)
DEEDS = {"cut": marked("cut out"), "bridged": marked("bridged"), "swapped": marked("swapped")}
_OPPOSITES = {"up": "down", "down": "up", "n": "r", "r": "n"}
_NEVER = Fault(name="no fault", onset=Truth(False))
"""Its contacts are a gap and a wire, which declared faults can strike as they did the contact."""


class Mutant(NamedTuple):
    contact: int
    mutation: Mutation
    across: int | None = None
    """With this, the contact is cut only while that one is open: it no longer shunts it."""

    @property
    def name(self) -> str:
        return f"{self.mutation} {self.contact}" + f" across {self.across}" * (
            self.across is not None
        )


def mutants_of(circuit: Circuit) -> list[Mutant]:
    wiring, found = FoldedWiring(circuit), list[Mutant]()
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Contact):
            found += [*(Mutant(index, each) for each in MUTATIONS), *narrowings(wiring, index)]
    return found


def narrowings(wiring: FoldedWiring, index: int) -> Iterator[Mutant]:
    """A contact that shunts several things in series may be needed across only some."""
    group = wiring.leaves[index].parent
    for chain in group.members if group and group.kind == "parallel" else ():
        for member in chain.members:
            if member.kind == "element" and isinstance(
                wiring.circuit.wiring[member.index], Contact
            ):
                yield Mutant(index, "cut", member.index)


def _changed(circuit: Circuit, mutant: Mutant) -> list[Contact]:
    """What stands in series in the contact's place. The first keeps its faults."""
    contact = circuit.wiring[mutant.contact]
    assert isinstance(contact, Contact)
    if mutant.across is not None:
        return [contact, cast(Contact, circuit.wiring[mutant.across])]
    if mutant.mutation != "swapped":
        position = "present" if mutant.mutation == "cut" else "absent"
        return [replace(contact, part=_NEVER.name, position=position, negated=False)]
    if contact.part in circuit.relays:
        return [replace(contact, position=_OPPOSITES[contact.position])]
    return [replace(contact, negated=not contact.negated)]


def _chain(contacts: list[Contact], name: str) -> list[Contact]:
    """Between the ends of the first."""
    nodes = [
        contacts[0].left,
        *(f"#{name} {n}" for n in range(1, len(contacts))),
        contacts[0].right,
    ]
    return [replace(it, left=nodes[n], right=nodes[n + 1]) for n, it in enumerate(contacts)]


def _following(faults: Mapping[str, Fault], contact: int | None, copy: int) -> dict[str, Fault]:
    """Those that strike a contact, now striking its copy too."""
    return {
        name: replace(
            it,
            opens=(*it.opens, *[copy] * (contact in it.opens)),
            closes=(*it.closes, *[copy] * (contact in it.closes)),
        )
        for name, it in faults.items()
        if contact in (*it.opens, *it.closes)
    }


def mutated(circuit: Circuit, mutant: Mutant) -> Circuit:
    first, *rest = _chain(_changed(circuit, mutant), mutant.name)
    wiring = [*circuit.wiring, *rest]
    wiring[mutant.contact] = first
    faults = {**circuit.faults, **_following(circuit.faults, mutant.across, len(circuit.wiring))}
    return replace(circuit, wiring=tuple(wiring), faults={**faults, _NEVER.name: _NEVER})


def as_fault(mutant: Mutant) -> Fault:
    """It may come at any time, the very start included."""
    return Fault(name=mutant.name, opens=(mutant.contact,), permanent=True)


def with_mutants(
    circuit: Circuit, mutants: Mapping[str, Mutant], faults: Iterable[Fault]
) -> Circuit:
    """Each fault takes its contact out, and switches the changed one in beside it.

    The declared faults lose their limit, which only adds runs.
    """
    wiring, every = list(circuit.wiring), {**circuit.faults, _NEVER.name: _NEVER}
    for fault in faults:
        every[fault.name], mutant = fault, mutants[fault.name]
        if mutant.mutation == "cut" and mutant.across is None:
            continue
        for name, declared in circuit.faults.items():
            if mutant.contact in declared.opens:
                every[name] = replace(every[name], opens=(*every[name].opens, len(wiring)))
        every |= _following(
            {it: every[it] for it in circuit.faults}, mutant.across, len(wiring) + 1
        )
        switch = Contact(left="", right="", part=fault.name, position="present")
        wiring += _chain([*_changed(circuit, mutant), switch], fault.name)
    return replace(circuit, wiring=tuple(wiring), faults=every, fault_limit=None)
