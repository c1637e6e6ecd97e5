"""Defines what each kind of failure does to a circuit.

Both a `fault` statement and the failure analysis make their faults here. Each function returns a
fault whose name and text are the failure in netlist syntax.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import TRUE, And, At
from rpbcheck.circuit.parts import OPPOSITE, Fault, FaultKind, Reconnection, Relay, Rewiring, Supply
from rpbcheck.circuit.wiring import EARTH_NAMES, Contact, part_of
from rpbcheck.circuit.wording import element_text, number_text, written_value


def _fault(kind: FaultKind, text: str, **effects: Any) -> Fault:
    return Fault(name=text, text=text, kind=kind, **effects)


def _of_element(kind: FaultKind, circuit: Circuit, index: int, **effects: Any) -> Fault:
    element = circuit.wiring[index]
    text = f"{kind} {element_text(circuit, element)}"
    return _fault(kind, text, location=element.location, **effects)


def opened(circuit: Circuit, index: int) -> Fault:
    return _of_element("open", circuit, index, opens=(index,))


def closed(circuit: Circuit, index: int) -> Fault:
    return _of_element("closed", circuit, index, closes=(index,))


def shorted(circuit: Circuit, index: int) -> Fault:
    return _of_element("shorted", circuit, index, closes=(index,))


def dried(circuit: Circuit, index: int) -> Fault:
    return _of_element("dried", circuit, index, dries=(index,))


def can_weld(circuit: Circuit, index: int) -> bool:
    """Returns whether the element is a front or back contact of a relay."""
    element = circuit.wiring[index]
    if not isinstance(element, Contact):
        return False
    return element.part in circuit.relays and element.position in ("up", "down")


def welded(circuit: Circuit, index: int) -> Fault:
    contact = circuit.wiring[index]
    assert isinstance(contact, Contact)
    onset, opens = At(contact.part, contact.position), held_open(circuit, [index])
    return _of_element(
        "welded", circuit, index, closes=(index,), welds=(index,), opens=opens, onset=onset
    )


def held_open(circuit: Circuit, welds: Iterable[int]) -> tuple[int, ...]:
    """Returns the contacts that cannot close while these are welded.

    A first-class relay guarantees that for all its contacts of the opposite sense. In any other
    relay, only the other contact of the same group stays open.
    """
    found = []
    for weld in (circuit.wiring[index] for index in welds if can_weld(circuit, index)):
        assert isinstance(weld, Contact)
        is_vital = not circuit.relays[weld.part].nonvital
        opposite = weld.part, OPPOSITE[weld.position]
        for index, each in enumerate(circuit.wiring):
            is_opposite = isinstance(each, Contact) and (each.part, each.position) == opposite
            is_in_group = isinstance(each, Contact) and each.group and each.group == weld.group
            if is_opposite and (is_vital or is_in_group):
                found.append(index)
    return tuple(found)


def cut(supply: Supply) -> Fault:
    text = f"open supply {supply.plus} {supply.minus}"
    return _fault("open", text, location=supply.location, cuts_supplies=(supply.name,))


def bridged(one: str, other: str) -> Fault:
    kind: FaultKind = "cross" if {one, other}.isdisjoint(EARTH_NAMES) else "earth"
    return _fault(kind, f"bridge {one} {other}", bridges=((one, other),))


def earthed(node: str, earth: str) -> Fault:
    return _fault("earth", f"earth {node}", bridges=((node, earth),))


def leaking(one: str, other: str, ohms: Fraction, high: Fraction | None) -> Fault:
    figure = "..".join(written_value(each, "ohm") for each in (ohms, high) if each is not None)
    rewiring = Rewiring(leaks=((one, other, ohms, high),))
    return _fault("leak", f"leak {one} {other} {figure}", rewiring=rewiring)


def swapped(circuit: Circuit, one: str, other: str, far: Iterable[int]) -> Fault:
    """The elements `far` are at the far end of the two cores, and change places on them."""
    moves = exchanged(circuit, one, other, far)
    names = dict.fromkeys(part_of(circuit.wiring[each.element]) for each in moves)
    text = f"swap {one} {other}"
    if "" not in names:
        text += f" at {', '.join(names)}"
    return _fault("swap", text, rewiring=Rewiring(moves), permanent=True)


def reversed_load(circuit: Circuit, index: int) -> Fault:
    element = circuit.wiring[index]
    rewiring = Rewiring(exchanged(circuit, element.left, element.right, [index]))
    return _of_element("reversed", circuit, index, rewiring=rewiring, permanent=True)


def reversed_supply(supply: Supply) -> Fault:
    text = f"reversed supply {supply.plus} {supply.minus}"
    rewiring = Rewiring(reversed_supplies=(supply.name,))
    return _fault("reversed", text, location=supply.location, rewiring=rewiring, permanent=True)


def exchanged(
    circuit: Circuit, one: str, other: str, elements: Iterable[int]
) -> tuple[Reconnection, ...]:
    """Moves each end that these elements have on one of two nodes to the other node."""
    opposite, moves = {one: other, other: one}, []
    for index in elements:
        element = circuit.wiring[index]
        if element.left in opposite:
            moves.append(Reconnection(index, "left", opposite[element.left]))
        if element.right in opposite:
            moves.append(Reconnection(index, "right", opposite[element.right]))
    return tuple(moves)


def resting_positions(relay: Relay) -> list[str]:
    neutral = ["up", "down"] if relay.has_neutral else []
    return [*neutral, "n", "r"] if relay.has_polar else neutral


def stuck(relay: Relay, position: str) -> Fault:
    text = f"stuck {relay.name} {position}"
    return _fault("stuck", text, location=relay.location, holds=((relay.name, position),))


def drifting(relay: Relay, factor: Fraction) -> Fault:
    text, drifts = f"drift {relay.name} {number_text(factor)}", ((relay.name, factor),)
    return _fault("drift", text, location=relay.location, drifts=drifts, permanent=True)


def together(faults: Sequence[Fault]) -> Fault:
    """Returns one fault that acts in all these places at once."""
    if len(faults) == 1:
        return faults[0]
    fields = ("opens", "closes", "welds", "bridges", "cuts_supplies", "dries", "holds", "drifts")
    effects = {name: _joined(faults, name) for name in fields}
    onsets = tuple(each.onset for each in faults if each.onset != TRUE)
    fault = _fault(
        "multiple",
        " and ".join(each.text for each in faults),
        onset=And(onsets) if onsets else TRUE,
        permanent=any(each.permanent for each in faults),
        **effects,
    )
    if rewirings := [each.rewiring for each in faults if each.rewiring]:
        return replace(
            fault, rewiring=Rewiring(*(_joined(rewirings, it) for it in Rewiring._fields))
        )
    return fault


def _joined(owners: Iterable[object], attribute: str) -> tuple[Any, ...]:
    return tuple(item for each in owners for item in getattr(each, attribute))
