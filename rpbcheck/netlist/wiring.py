"""Converts wiring lines to a network of two-ended elements."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from lark import Token

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import (
    EARTH_NAMES,
    Contact,
    Element,
    Fuse,
    Load,
    Terminals,
    Wire,
    earth_of,
)
from rpbcheck.circuit.wording import winding_text
from rpbcheck.language import term, tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import Namespace, first_place_text, suggestion
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node, first_token
from rpbcheck.netlist.terminals import is_whole_coil, read_load

_TERMINALS = re.compile(r"(1?[1-9][123])-(1?[1-9][123])")


class WiringBuilder:
    def __init__(self, directory: Directory) -> None:
        self.elements: list[Element] = []
        self.loads: dict[tuple[str, int], int] = {}
        """This maps the name and winding of each wired load to its index in `elements`."""
        self._directory = directory
        self._notices = directory.notices
        self._junctions = itertools.count(1)
        self._nodes = Namespace(tr("a node of the wiring"), self._notices)
        self._mentions: defaultdict[str, list[Location]] = defaultdict(list)
        self._merged: Mapping[str, str] = {}
        """This maps each point of the wiring lists to the node that it belongs to."""

    @staticmethod
    def of(circuit: Circuit, directory: Directory) -> "WiringBuilder":
        """Returns a builder through which a fault can refer to a finished wiring."""
        builder = WiringBuilder(directory)
        for element in circuit.wiring:
            builder.add(element)
            for node in (element.left, element.right):
                if node.startswith("@") and node not in builder._nodes:
                    builder._nodes.declare(node, element.location)
        return builder

    def add_line(self, line: Node, scope: Scope) -> None:
        self._series(line, None, None, scope)

    def _point(self, item: Node, scope: Scope) -> str | None:
        """Returns the node or pole that an item of a chain names, or None if it is an element."""
        if item.rule != "contact":
            return self._mention(scope.node(item), item, scope) if item.rule == "node" else None
        back, token, position, group = item.children
        if back or position or group or scope.phrase(item):
            return None
        if node := scope.node(token):
            return self._mention(node, item, scope)
        name = self._directory.find(token, scope)
        return name if self._directory.kinds[name] == "pole" else None

    def _mention(self, node: str | None, item: Node | Token, scope: Scope) -> str | None:
        if node is not None:
            if node not in self._nodes:
                self._nodes.declare(node, scope.locate(item))
            self._mentions[node].append(scope.locate(item))
        return node

    def _series(self, chain: Node, left: str | None, right: str | None, scope: Scope) -> None:
        """Adds a chain of items between the nodes `left` and `right`.

        Either is None where the wiring line itself ends, so the chain must name a pole or node
        there.
        """
        items = chain.children
        points = [self._point(item, scope) for item in items]
        hint = ""
        if chain.rule == "branch":
            hint = tr("Put one outside the brackets, or one in every branch.")
        if not (left or points[0] or items[0].rule == "parallel"):
            message = tr("A wiring line must begin at a pole or a @node.")
            raise error("open-end", message, scope.locate(items[0]), hint)
        if not (right or points[-1] or items[-1].rule == "parallel"):
            message = tr("A wiring line must end at a pole or a @node.")
            raise error("open-end", message, scope.locate(items[-1]), hint)
        current = left
        for index, (item, point) in enumerate(zip(items, points, strict=True)):
            if point is not None:
                self._join(current, point, item, scope)
                current = point
                continue
            following = right
            if index + 1 < len(items):
                following = points[index + 1] or f"#{next(self._junctions)}"
            self._element(item, current, following, scope)
            current = following
        self._join(current, right, items[-1], scope)

    def _join(self, left: str | None, right: str | None, item: Node, scope: Scope) -> None:
        if left and right and left != right:
            self.elements.append(Wire(left=left, right=right, location=scope.locate(item)))

    def _element(self, item: Node, left: str | None, right: str | None, scope: Scope) -> None:
        if item.rule == "parallel":
            for branch in item.children[1:]:
                self._series(branch, left, right, scope)
            return
        assert left is not None
        assert right is not None
        if item.rule == "contact":
            self.elements.append(self.contact(item, scope, left, right))
        else:
            self._add_load(item, left, right, scope)

    def contact(self, item: Node, scope: Scope, left: str = "", right: str = "") -> Contact:
        if phrase := scope.phrase(item):
            if phrase.node.rule != "contact":
                message = tr(
                    "The wiring takes a contact here, not the condition {text}.", text=phrase.text
                )
                raise error("bad-argument", message, scope.locate(item))
            found = self.contact(phrase.node, phrase.scope, left, right)
            return replace(found, location=scope.locate(item))
        _, token, _, number = item.children
        place = scope.locate(item)
        part = self._directory.find(token, scope)
        if self._directory.kinds[part] == "fault":
            raise error(
                "not-a-contact", tr("{part} is a fault, and has no contacts.", part=part), place
            )
        if number is not None and (terminals := _TERMINALS.fullmatch(scope.word(number))):
            position, group = self._by_terminals(part, item, terminals, scope)
            return Contact(
                left=left,
                right=right,
                part=part,
                position=position,
                group=group,
                location=place,
                terminals=(int(terminals[1]), int(terminals[2])),
            )
        position, negated = self._directory.position(part, item, scope)
        if number is not None and not scope.word(number).isdecimal():
            message = tr(
                "{word} is not a contact group, or terminals such as 11-12.",
                word=scope.word(number),
            )
            raise error("bad-value", message, scope.locate(number))
        return Contact(
            left=left,
            right=right,
            part=part,
            position=position,
            negated=negated,
            group=None if number is None else scope.count(number),
            location=place,
        )

    def _by_terminals(
        self, part: str, item: Node, terminals: re.Match[str], scope: Scope
    ) -> tuple[str, int]:
        """Returns the position and group of the contact that has these terminal numbers.

        11-12 is the front contact of group 1, and 11-13 is its back contact. 111-112 and 111-113
        are polar contacts.
        """
        back, token, named, number = item.children
        common, own = sorted(terminals.groups())
        if common[:-1] != own[:-1] or common[-1] != "1" or own[-1] == "1":
            hint = tr("A contact joins terminal 1 of a group to its 2 or 3, as in 11-12 or 21-23.")
            message = tr(
                "The terminals {terminals} are not those of one contact.", terminals=terminals[0]
            )
            raise error("bad-terminals", message, scope.locate(number), hint)
        is_back, relay = own[-1] == "3", self._directory.relays.get(part)
        if len(common) == 3 and not (relay and relay.has_polar):
            message = tr("{what} with no polar contacts.", what=self._directory.describe(part))
            raise error("bad-terminals", message, scope.locate(number))
        position = "nr"[is_back]
        if len(common) == 2:
            plain = Node("contact", [token if is_back else None, token, None, None])
            position, _ = self._directory.position(part, plain, scope)
        if (back or named) and self._directory.position(part, item, scope) != (position, False):
            message = tr(
                "The terminals {terminals} are those of another contact of {part}.",
                terminals=terminals[0],
                part=part,
            )
            raise error(
                "bad-terminals",
                message,
                scope.locate(item),
                tr("Write {part}:{terminals}.", part=part, terminals=terminals[0]),
            )
        return position, int(common[-2])

    def _add_load(self, item: Node, left: str, right: str, scope: Scope) -> None:
        name, winding, terminals = read_load(item, scope, self._directory)
        element: Load | Fuse
        if self._directory.kinds[name] == "fuse":
            element = Fuse(left=left, right=right, name=name)
        else:
            turned = terminals[0] > terminals[1] if terminals else item.children[1] is not None
            element = Load(left=left, right=right, name=name, winding=winding, turned=turned)
        self.add(replace(element, location=scope.locate(item), terminals=terminals))

    def add(self, element: Element) -> None:
        if isinstance(element, Load | Fuse):
            winding = element.winding if isinstance(element, Load) else 1
            self._check_wired_once(element.name, winding, element.terminals, element.location)
            self.loads[element.name, winding] = len(self.elements)
        self.elements.append(element)

    def _check_wired_once(
        self, name: str, winding: int, terminals: Terminals | None, place: Location
    ) -> None:
        key = name, winding
        if key in self.loads:
            first = first_place_text(self.elements[self.loads[key]].location, place)
            hint = tr("Join the two places with a @node.")
            if name in self._directory.relays and winding == 1:
                hint += tr(" A second winding is [{name}.2].", name=name)
            written = winding_text(name, winding)
            raise error(
                "wired-twice",
                tr("[{written}] is wired twice: also {first}.", written=written, first=first),
                place,
                hint,
            )
        if (index := self.loads.get((name, 2 if winding == 1 else 1))) is not None:
            other = self.elements[index]
            if is_whole_coil(terminals) or is_whole_coil(other.terminals):
                message = tr(
                    "The second winding of {name} is wired twice, as 1-4 is the whole coil: "
                    "also {first}.",
                    name=name,
                    first=first_place_text(other.location, place),
                )
                raise error("wired-twice", message, place, tr("Wire them apart, as 1-3 and 2-4."))

    def mentions(self, node: str) -> bool:
        return node in self._mentions

    def take_wires_at(self, points: Collection[str]) -> list[tuple[str, str]]:
        """Removes the plain wires that end at these points, and returns their ends."""
        elements, self.elements = self.elements, []
        # The reader of conditions shares this dictionary.
        self.loads.clear()
        taken = []
        for each in elements:
            if isinstance(each, Wire) and (each.left in points or each.right in points):
                taken.append((each.left, each.right))
            else:
                self.add(each)
        return taken

    def rename(self, merged: Mapping[str, str]) -> None:
        """Replaces each point of the wiring lists by its node, also in later faults and cables."""
        self._merged = merged
        self.elements = [
            replace(it, left=merged.get(it.left, it.left), right=merged.get(it.right, it.right))
            for it in self.elements
        ]

    def refer_to(self, point: Node | Token, scope: Scope) -> str:
        """Returns the pole or existing node that a fault or a cable refers to."""
        place = scope.locate(point)
        if node := scope.node(point):
            if node in self._merged:
                return self._merged[node]
            if node in EARTH_NAMES and node not in self._nodes:
                return earth_of(self.elements)
            node = self._nodes.resolve(node, place)
            self._mentions[node].append(place)
            return node
        name = self._directory.find(first_token(point), scope)
        if self._directory.kinds[name] != "pole":
            message = tr("{what}, not a pole or a @node.", what=self._directory.describe(name))
            raise error("not-a-point", message, place)
        return name

    def check_nodes(self) -> None:
        """Rejects a node that is mentioned only once, and warns of suspicious node names."""
        for node, places in self._mentions.items():
            with self._notices.collecting_errors():
                if len(places) == 1 and node not in EARTH_NAMES and node not in self._merged:
                    hint = suggestion(
                        node, (other for other in (*self._mentions, *self._merged) if other != node)
                    )
                    message = tr(
                        "The node {node} is written only once, so it joins nothing.", node=node
                    )
                    raise error("lone-node", message, places[0], hint)
            if (twin := self._nodes.similar(node)[0]) != node:
                message = tr("{node} and {twin} are two different nodes.", node=node, twin=twin)
                self._notices.warn("similar-names", message, places[0])
            if self._directory.kinds.get(node[1:]) == "pole":
                message = tr("The node {node} is not the pole {other}.", node=node, other=node[1:])
                self._notices.warn("similar-names", message, places[0])
            if _joins_copies_by_accident(places):
                message = tr("{node} is one wire through every copy of these lines.", node=node)
                hint = tr("If each should have its own, splice a parameter into its name.")
                self._notices.warn("shared-node", message, places[0], hint)

    def check_loads(self) -> None:
        wired = {name for name, _ in self.loads}
        for name, kind in self._directory.kinds.items():
            if kind == "relay" and name not in wired:
                message = tr("The coil of {name} is not wired, so it feels 0 V.", name=name)
                self._notices.warn("unwired-coil", message, self._directory.place(name))
            elif kind in ("lamp", "resistor", "diode", "capacitor", "fuse") and name not in wired:
                message = tr("The {kind} {name} is not wired.", kind=term(kind), name=name)
                self._notices.warn("unwired-load", message, self._directory.place(name))


def _joins_copies_by_accident(places: Sequence[Location]) -> bool:
    """Returns whether a node seems to be shared by mistake between the copies of a block.

    That is assumed if every copy mentions it more than once, and nothing else mentions it.
    """
    copies: defaultdict[object, list[tuple[int, int]]] = defaultdict(list)
    for place in places:
        copies[place.instance].append((place.line, place.column))
    first = next(iter(copies.values()))
    return len(copies) > 1 and len(first) > 1 and all(each == first for each in copies.values())
