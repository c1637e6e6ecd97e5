"""Maps the faults of the old circuit onto the new wiring."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.wiring import Contact
from rpbcheck.compare.wiring.amendments import replacements
from rpbcheck.compare.wiring.overlay import Overlay


def map_old_faults(overlay: Overlay) -> dict[str, Fault]:
    """Returns the old faults, expressed in the elements and nodes of the new wiring.

    A fault follows its contact if that is moved or replaced. It loses a contact that is removed.
    """
    if not overlay.old.circuit.faults:
        return {}
    successors = replacements(overlay) | overlay.pairs
    return {
        name: _map_fault(overlay, fault, successors)
        for name, fault in overlay.old.circuit.faults.items()
    }


def effect_of(overlay: Overlay, fault: Fault) -> tuple[frozenset[Hashable], ...]:
    """Returns what a fault does to the new wiring, in a form that ignores how it was written."""
    bridges = (frozenset(map(overlay.new.node, bridge)) for bridge in fault.bridges)
    return tuple(map(frozenset, (fault.opens, fault.closes, bridges, fault.cuts_supplies)))


def _map_fault(overlay: Overlay, fault: Fault, successors: dict[int, int]) -> Fault:
    old, new = overlay.old, overlay.new
    new_fault = new.circuit.faults.get(fault.name, Fault(name=fault.name))

    def map_elements(indices: Iterable[int], preferred: tuple[int, ...]) -> tuple[int, ...]:
        """Returns each element's successor, or else an added element of the same kind."""
        found = []
        for was in indices:
            if was in successors:
                found.append(successors[was])
                continue
            alike = [now for now in new.ends if new.label(now) == old.label(was)]
            added = sorted(set(alike) - set(overlay.pairs.values()))
            found += [now for now in added if now in preferred] or added[:1]
        return tuple(found)

    opens = map_elements(fault.opens, new_fault.opens)
    closes = map_elements(fault.closes, new_fault.closes)
    if fault.is_weld:
        opens = _fronts_held_open(overlay, closes)
    points = {point for bridge in new_fault.bridges for point in bridge}
    ends = [
        [overlay.matching_new_node(point, points) for point in bridge] for bridge in fault.bridges
    ]
    bridges = tuple((one, other) for one, other in ends if one and other and one != other)
    cuts = tuple(now for was in fault.cuts_supplies for now in _same_supply(overlay, was))
    return replace(fault, opens=opens, closes=closes, bridges=bridges, cuts_supplies=cuts)


def _fronts_held_open(overlay: Overlay, welded: tuple[int, ...]) -> tuple[int, ...]:
    """Returns the front contacts that cannot close, because a contact of their relay is welded."""
    contacts = {
        index: element
        for index, element in enumerate(overlay.new.circuit.wiring)
        if isinstance(element, Contact)
    }
    stuck = {contacts[at].part for at in welded if at in contacts}
    return tuple(
        index
        for index, contact in contacts.items()
        if contact.part in stuck and contact.position == "up" and index not in welded
    )


def _same_supply(overlay: Overlay, name: str) -> list[str]:
    """Returns the new supplies that lie between the same poles as an old one."""
    supply = overlay.old.circuit.supplies[name]
    poles = {overlay.old.node(supply.plus), overlay.old.node(supply.minus)}
    supplies = overlay.new.circuit.supplies.values()
    return [supply.name for supply in supplies if {supply.plus, supply.minus} == poles]
