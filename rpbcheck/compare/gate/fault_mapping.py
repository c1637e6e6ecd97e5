"""Maps the faults of the old circuit onto the new wiring."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.failures import held_open
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.rewiring import is_for_fault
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
    effects = (fault.opens, fault.closes, bridges, fault.cuts_supplies, fault.holds, fault.drifts)
    return tuple(map(frozenset, effects))


def is_rewiring(fault: Fault) -> bool:
    """Returns whether a fault acts through elements that were added to the wiring for it."""
    return any(is_for_fault(node) for bridge in fault.bridges for node in bridge)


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

    if is_rewiring(fault):
        return _map_rewiring(overlay, fault, new_fault, successors)
    welds = map_elements(fault.welds, new_fault.welds)
    held = held_open(old.circuit, fault.welds)
    opens = map_elements([each for each in fault.opens if each not in held], new_fault.opens)
    opens += tuple(each for each in held_open(new.circuit, welds) if each not in welds)
    closes = map_elements(fault.closes, new_fault.closes)
    points = {point for bridge in new_fault.bridges for point in bridge}
    ends = [
        [overlay.matching_new_node(point, points) for point in bridge] for bridge in fault.bridges
    ]
    bridges = tuple((one, other) for one, other in ends if one and other and one != other)
    cuts = tuple(now for was in fault.cuts_supplies for now in _same_supply(overlay, was))
    return replace(
        fault,
        opens=opens,
        closes=closes,
        bridges=bridges,
        cuts_supplies=cuts,
        holds=tuple(each for each in fault.holds if each[0] in new.circuit.relays),
        drifts=tuple(each for each in fault.drifts if each[0] in new.circuit.relays),
    )


def _map_rewiring(
    overlay: Overlay, fault: Fault, new_fault: Fault, successors: dict[int, int]
) -> Fault:
    """Such a fault needs its own elements, which the new wiring has only if it declares it too.

    Otherwise the fault loses its effect, and the gate reports that it cannot be restored.
    """
    old, new = overlay.old, overlay.new
    points = {point for bridge in new_fault.bridges for point in bridge if not is_for_fault(point)}
    was = {point for bridge in fault.bridges for point in bridge if not is_for_fault(point)}
    has_same_points = {overlay.matching_new_node(point, points) for point in was} == set(
        map(new.node, points)
    )
    struck = {successors.get(each) for each in _on_the_rack(old.circuit, fault)}
    if (
        fault.text == new_fault.text
        and has_same_points
        and struck == _on_the_rack(new.circuit, new_fault)
    ):
        return replace(
            new_fault,
            onset=fault.onset,
            lasts=fault.lasts,
            permanent=fault.permanent,
            apart_ms=fault.apart_ms,
        )
    return replace(fault, opens=(), closes=(), bridges=(), cuts_supplies=(), holds=(), drifts=())


def _on_the_rack(circuit: Circuit, fault: Fault) -> set[int]:
    return {each for each in (*fault.opens, *fault.closes) if not circuit.wiring[each].for_fault}


def _same_supply(overlay: Overlay, name: str) -> list[str]:
    """Returns the new supplies that lie between the same poles as an old one."""
    supply = overlay.old.circuit.supplies[name]
    poles = {overlay.old.node(supply.plus), overlay.old.node(supply.minus)}
    supplies = overlay.new.circuit.supplies.values()
    return [supply.name for supply in supplies if {supply.plus, supply.minus} == poles]
