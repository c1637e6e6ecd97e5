"""The old faults, struck on the new wiring."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.wiring import Contact
from rpbcheck.compare.wiring.amendments import replacements
from rpbcheck.compare.wiring.overlay import Overlay


def transplanted(overlay: Overlay) -> dict[str, Fault]:
    """A fault follows its contact when that is moved or replaced, and goes with it when removed."""
    if not overlay.old.circuit.faults:
        return {}
    successors = replacements(overlay) | overlay.pairs
    return {
        name: _transplanted(overlay, fault, successors)
        for name, fault in overlay.old.circuit.faults.items()
    }


def damage(overlay: Overlay, fault: Fault) -> tuple[frozenset[Hashable], ...]:
    """What a fault does to the new wiring, however it is written."""
    bridges = (frozenset(map(overlay.new.node, bridge)) for bridge in fault.bridges)
    return tuple(map(frozenset, (fault.opens, fault.closes, bridges, fault.cuts_supplies)))


def _transplanted(overlay: Overlay, fault: Fault, successors: dict[int, int]) -> Fault:
    old, new = overlay.old, overlay.new
    namesake = new.circuit.faults.get(fault.name, Fault(name=fault.name))

    def followed(indices: Iterable[int], favoured: tuple[int, ...]) -> tuple[int, ...]:
        found = []
        for was in indices:
            if was in successors:
                found.append(successors[was])
                continue
            alike = [now for now in new.ends if new.label(now) == old.label(was)]
            fresh = sorted(set(alike) - set(overlay.pairs.values()))
            found += [now for now in fresh if now in favoured] or fresh[:1]
        return tuple(found)

    opens, closes = followed(fault.opens, namesake.opens), followed(fault.closes, namesake.closes)
    if fault.text.startswith("welded"):
        opens = _fronts_held_open(overlay, closes)
    points = {point for bridge in namesake.bridges for point in bridge}
    ends = [[overlay.new_point(point, points) for point in bridge] for bridge in fault.bridges]
    bridges = tuple((one, other) for one, other in ends if one and other and one != other)
    cuts = tuple(now for was in fault.cuts_supplies for now in _same_supply(overlay, was))
    return replace(fault, opens=opens, closes=closes, bridges=bridges, cuts_supplies=cuts)


def _fronts_held_open(overlay: Overlay, welded: tuple[int, ...]) -> tuple[int, ...]:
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
    supply = overlay.old.circuit.supplies[name]
    poles = {overlay.old.node(supply.plus), overlay.old.node(supply.minus)}
    supplies = overlay.new.circuit.supplies.values()
    return [each.name for each in supplies if {each.plus, each.minus} == poles]
