"""Lists the changes to the wiring, worded as in an amendment bulletin."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import listed, shown_element
from rpbcheck.compare.outcome import Amendment, AmendmentKind, Stroke, WiringDiff
from rpbcheck.compare.wiring.declarations import declaration_amendments
from rpbcheck.compare.wiring.network import Component, Ends, FoldedWiring, Group
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.compare.wiring.phrases import (
    branch_text,
    element_name,
    group_name,
    parts_text,
    position_text,
)
from rpbcheck.language import tr


def compare_wiring(overlay: Overlay) -> WiringDiff:
    old, new = overlay.old, overlay.new
    replaced = replacements(overlay)
    amendments = [
        *_unmatched(new, {*overlay.pairs.values(), *replaced.values()}, "added"),
        *_unmatched(old, {*overlay.pairs, *replaced}, "removed"),
        *_moves(overlay),
        *(_replaced(overlay, was, now) for was, now in replaced.items()),
        *_renumbered(overlay),
        *_turned(overlay),
        *_rewired(overlay),
    ]
    amendments.sort(key=lambda change: (change.loads, change.location.line, change.location.column))
    amendments += declaration_amendments(old.circuit, new.circuit, overlay.pole_names)
    written = {node for element in old.circuit.wiring for node in (element.left, element.right)}
    strokes, names = overlay.sheet
    return WiringDiff(
        amendments=tuple(amendments),
        sheet=strokes,
        old_nodes={node: names[old.node(node)] for node in written if old.node(node) in names},
    )


def replacements(overlay: Overlay) -> dict[int, int]:
    """Maps each removed element to an added one between the same nodes, if there is one."""
    paired = set(overlay.pairs.values())

    def place(stroke: Stroke) -> tuple[frozenset[str], bool]:
        element = stroke.element
        return frozenset((element.left, element.right)), isinstance(element, Load)

    gone: dict[tuple[frozenset[str], bool], list[int]] = defaultdict(list)
    strokes, _ = overlay.sheet
    for stroke in strokes:
        if stroke.old is not None and stroke.old not in overlay.pairs:
            gone[place(stroke)].append(stroke.old)
    return {
        gone[place(stroke)].pop(0): stroke.new
        for stroke in strokes
        if stroke.new is not None and stroke.new not in paired and gone[place(stroke)]
        if not place(stroke)[0] <= overlay.new.poles
    }


def _amendment(kind: AmendmentKind, text: str, network: FoldedWiring, index: int) -> Amendment:
    location = network.circuit.wiring[index].location
    return Amendment(kind, text, location, network.loads_near(index))


def _unmatched(
    network: FoldedWiring, known: set[int], kind: Literal["added", "removed"]
) -> Iterator[Amendment]:
    """Describes the largest groups of elements that only this circuit has.

    `known` holds the elements that the other circuit has too.
    """
    for component in network.components:
        if known.isdisjoint(component.indices):
            location = network.circuit.wiring[component.indices[0]].location
            yield Amendment(
                kind, _component_text(network, component, kind), location, component.loads
            )
        else:
            for group in component.largest_without(known):
                name, place = group_name(network, group), position_text(network, group)
                text = tr("{name} is added {place}", name=name, place=place)
                if kind == "removed":
                    text = tr("{name} is removed; it stood {place}", name=name, place=place)
                elif shunted := network.shunted_by(group):
                    text = tr(
                        "{name} now shunts {parts}", name=name, parts=parts_text(network, shunted)
                    )
                yield _amendment(kind, text, network, min(group.indices()))


def _component_text(network: FoldedWiring, component: Component, kind: str) -> str:
    """Describes a component that is added or removed as a whole."""
    what = (
        tr("the circuit of {names}", names=listed(component.loads))
        if component.loads
        else tr("a path")
    )
    change = (
        tr("{what} is added", what=what) if kind == "added" else tr("{what} is removed", what=what)
    )
    if len(component.branches) > 1:
        return tr(
            "{action}, with {parts}", action=change, parts=parts_text(network, component.indices)
        )
    return f"{change}: {branch_text(network, component.branches[0])}"


def _moves(overlay: Overlay) -> Iterator[Amendment]:
    """Describes the moved elements. Those that have moved together make one amendment."""
    reported = set()
    for was in sorted(overlay.moved):
        before, after = overlay.old.leaves[was], overlay.new.leaves[overlay.pairs[was]]
        while before.parent and after.parent and _same_group(overlay, before.parent, after.parent):
            before, after = before.parent, after.parent
        if after not in reported:
            reported.add(after)
            yield _moved(overlay, was, before, after)


def _same_group(overlay: Overlay, before: Group, after: Group) -> bool:
    """Tells whether an old and a new group have the same elements, and are not a whole
    component.
    """
    indices = after.indices()
    same = before.kind == after.kind and set(map(overlay.pairs.get, before.indices())) == {*indices}
    return same and len(indices) < len(overlay.new.component_of[indices[0]].indices)


def _moved(overlay: Overlay, was: int, before: Group, after: Group) -> Amendment:
    old, new, now = overlay.old, overlay.new, overlay.pairs[was]
    stood, old_loads = position_text(old, before), old.component_of[was].loads
    if old_loads and set(old_loads).isdisjoint(new.component_of[now].loads):
        stood = tr("in the circuit of {names}", names=listed(old_loads))
    name = element_name(new, now)
    if others := [index for index in after.indices() if index != now]:
        name = tr("{name}, with {parts},", name=name, parts=parts_text(new, others))
    stands = position_text(new, after)
    text = tr(
        "{name} is moved: it now stands {stands}; it stood {stood}",
        name=name,
        stands=stands,
        stood=stood,
    )
    if stands == stood:
        text = tr("{name} is reconnected, still {stands}", name=name, stands=stands)
    elif shunted := new.shunted_by(after):
        text = tr(
            "{name} now shunts {parts}; it stood {stood}",
            name=name,
            parts=parts_text(new, shunted),
            stood=stood,
        )
    return _amendment("moved", text, new, now)


def _replaced(overlay: Overlay, was: int, now: int) -> Amendment:
    text = tr(
        "{element} replaces {other}",
        element=element_name(overlay.new, now),
        other=element_name(overlay.old, was),
    )
    return _amendment("replaced", text, overlay.new, now)


def _renumbered(overlay: Overlay) -> Iterator[Amendment]:
    old, new = overlay.old, overlay.new
    for was in overlay.kept:
        now = overlay.pairs[was]
        before, after = old.group_number(was), new.group_number(now)
        if before != after and before is not None and after is not None:
            text = tr(
                "{element} is now in contact group {after}, not {before}",
                element=element_name(new, now),
                after=after,
                before=before,
            )
            yield _amendment("changed", text, new, now)


def _turned(overlay: Overlay) -> Iterator[Amendment]:
    for now in sorted(overlay.pairs[was] for was in overlay.turned):
        text = tr("{element} is turned round", element=element_name(overlay.new, now))
        yield _amendment("changed", text, overlay.new, now)


def _rewired(overlay: Overlay) -> Iterator[Amendment]:
    """Describes the changes of pole, and the bare wires that are added or removed.

    Wires that merely follow from adding or removing an element are not reported.
    """
    old, new, pairs = overlay.old, overlay.new, overlay.pairs
    joined: dict[str, dict[str, list[int]]] = defaultdict(dict)
    split: dict[str, dict[str, list[int]]] = defaultdict(dict)
    for (was, now), kept in overlay.junctions.items():
        if was != now and was in old.poles and now in new.poles:
            for index in map(pairs.__getitem__, kept):
                text = tr(
                    "{element} is moved from pole {was} to pole {now}",
                    element=element_name(new, index),
                    was=was,
                    now=now,
                )
                yield _amendment("moved", text, new, index)
        else:
            joined[now][was] = split[was][now] = kept
    unmoved = {pairs[was] for was in overlay.kept}
    linked_by_removed = _linked(
        {at: ends for at, ends in overlay.old_ends.items() if at not in overlay.kept}
    )
    linked_by_added = _linked({at: ends for at, ends in new.ends.items() if at not in unmoved})
    for node, junctions in joined.items():
        yield from _bare_wire(overlay, node, junctions, linked_by_removed, "added")
    for node, junctions in split.items():
        yield from _bare_wire(overlay, node, junctions, linked_by_added, "removed")


def _linked(elements: Mapping[int, Ends]) -> Classes[str]:
    """Groups the nodes that the given elements connect."""
    nodes: Classes[str] = Classes()
    for left, right in elements.values():
        nodes.join(left, right)
    return nodes


def _bare_wire(
    overlay: Overlay,
    node: str,
    junctions: Mapping[str, list[int]],
    linked: Classes[str],
    kind: Literal["added", "removed"],
) -> Iterator[Amendment]:
    """Describes one added or removed wire, unless the elements that came or went explain it.

    The `junctions` are a single `node` in the circuit that has the wire, and several nodes in the
    other.
    """
    if len(junctions) < 2:
        return
    old, new, pairs = overlay.old, overlay.new, overlay.pairs
    added = kind == "added"
    wired = new if added else old
    kept = [was for indices in junctions.values() for was in indices]
    shunted = {
        index
        for was in kept
        if (new.is_dangling(pairs[was]), old.is_dangling(was)) == (added, not added)
        for index in wired.branch_of[pairs[was] if added else was].indices()
    }
    apart = {linked.find(other): indices for other, indices in junctions.items()}
    if shunted and (len(apart) > 1 or any(len(set(wired.ends[at])) == 1 for at in shunted)):
        what = parts_text(wired, shunted)
        text = (
            tr("a wire now shunts {what}", what=what)
            if added
            else tr("the wire that shunted {what} is removed", what=what)
        )
    elif len(apart) > 1:
        what = listed(
            [
                _junction_text(overlay, indices) or tr("pole {node}", node=node)
                for indices in sorted(apart.values(), key=sorted)
            ]
        )
        text = (
            tr("a wire now joins {what}", what=what)
            if added
            else tr("the wire between {what} is removed", what=what)
        )
    else:
        return
    yield _amendment(kind, text, wired, pairs[kept[0]] if added else kept[0])


def _junction_text(overlay: Overlay, kept: Sequence[int]) -> str:
    """Names a junction by its elements, as in "the end of X" or "the junction of X, !Y"."""
    circuit = overlay.old.circuit
    names = ", ".join(shown_element(circuit, circuit.wiring[index]) for index in sorted(kept)[:3])
    return names and (
        tr("the junction of {names}", names=names)
        if len(kept) > 1
        else tr("the end of {names}", names=names)
    )
