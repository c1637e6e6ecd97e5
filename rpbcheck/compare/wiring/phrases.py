"""Names the elements of a network and their places, as an amendment bulletin does."""

from collections.abc import Iterable
from dataclasses import replace

from rpbcheck.circuit.wiring import Contact, Fuse, Load, Wire
from rpbcheck.circuit.wording import counted, listed, part_text, shown_element, written_text
from rpbcheck.compare.wiring.network import FoldedWiring, Group
from rpbcheck.language import marked, tr

_RELAY_CONTACTS = {
    "up": marked("front contact of {part}"),
    "down": marked("back contact of {part}"),
    "n": marked("normal contact of {part}"),
    "r": marked("reverse contact of {part}"),
}
_MAX_CHAIN_ELEMENTS = 40


def element_name(network: FoldedWiring, index: int) -> str:
    """Returns a name such as "front contact of НПМ", "coil of С" or "lamp Зел"."""
    circuit = network.circuit
    element = circuit.wiring[index]
    if isinstance(element, Contact):
        if element.part in circuit.relays and not element.negated:
            return tr(_RELAY_CONTACTS[element.position], part=element.part)
        return tr("contact {element}", element=shown_element(circuit, replace(element, group=None)))
    if isinstance(element, Wire):
        return tr("wire {element}", element=shown_element(circuit, element))
    if isinstance(element, Fuse) or element.name in circuit.devices:
        return part_text(circuit.devices[element.name].kind, element.name)
    return (
        tr("coil of {name}", name=element.name)
        if element.winding == 1
        else tr("winding {winding} of {name}", winding=element.winding, name=element.name)
    )


def parts_text(network: FoldedWiring, indices: Iterable[int]) -> str:
    """Lists elements, as in "ЧПМ and НОМ". A contact is given the name of its part."""
    names = (
        element.part
        if isinstance(element, Contact)
        else tr("the {element}", element=element_name(network, index))
        for index in sorted(indices)
        for element in [network.circuit.wiring[index]]
    )
    return listed(list(dict.fromkeys(names)))


def group_name(network: FoldedWiring, group: Group) -> str:
    if group.kind == "element":
        return element_name(network, group.index)
    text = _netlist_text(network, group)
    return (
        tr("chain {text}", text=text) if group.kind == "series" else tr("group {text}", text=text)
    )


def branch_text(network: FoldedWiring, branch: Group) -> str:
    """Returns a whole branch as a wiring line of a netlist."""
    left, right = _as_written(network, branch)
    return f"{left} -- {_netlist_text(network, branch, left)} -- {right}"


def _as_written(network: FoldedWiring, group: Group) -> tuple[str, str]:
    """Returns a group's ends in the direction in which the netlist wrote it."""
    left, right = group.ends
    backwards = group.members and group.members[0].indices() > group.members[-1].indices()
    return (right, left) if group.kind == "series" and backwards else (left, right)


def _netlist_text(network: FoldedWiring, group: Group, start: str = "") -> str:
    indices = group.indices()
    if len(indices) > _MAX_CHAIN_ELEMENTS:
        return f"({counted(len(indices), 'element')})"
    start = start or _as_written(network, group)[0]
    if group.kind == "element":
        element = network.circuit.wiring[group.index]
        if isinstance(element, Load) and start != group.ends[0]:
            element = replace(element, turned=not element.turned)
        return written_text(network.circuit, element)
    members = list(group.members_from(start))
    if group.kind == "series":
        return " -- ".join(_netlist_text(network, *member) for member in members)
    members.sort(key=lambda member: min(member[0].indices()))
    return f"({' | '.join(_netlist_text(network, *member) for member in members)})"


def point_text(network: FoldedWiring, node: str, apart_from: Iterable[int] = ()) -> str:
    if node in network.poles:
        return tr("pole {node}", node=node)
    others = set(network.at[node]).difference(apart_from)
    if not others:
        return tr("a loose end")
    names = parts_text(network, others)
    return (
        tr("the junction of {names}", names=names)
        if len(others) > 1
        else tr("the end of {names}", names=names)
    )


def position_text(network: FoldedWiring, group: Group) -> str:
    """Says where a group is, as in "across ЧПМ and НОМ" or "in series with the coil of С"."""
    if group.parent is None:
        left, right = (point_text(network, end, group.indices()) for end in group.ends)
        return tr("between {left} and {right}", left=left, right=right)
    if group.parent.kind == "parallel":
        return tr("across {parts}", parts=parts_text(network, network.shunted_by(group)))
    others = [
        at for member in group.parent.members if member is not group for at in member.indices()
    ]
    loads = [index for index in others if isinstance(network.circuit.wiring[index], Load)]
    return tr("in series with {parts}", parts=parts_text(network, loads or others))
