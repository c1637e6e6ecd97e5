"""The places where one edit can go, each both as text and as a change to the network."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from lark import Token

from rpbcheck.analysis.repair.draft import Draft, Edit, EditKind, Lift, Splice
from rpbcheck.analysis.repair.lines import Item, item_of, outer_parallels, without
from rpbcheck.analysis.repair.spelling import Spelling, spellings_in
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load, Wire
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node, parse_file

HOLE = "\0"
"""In a site's splices, where the contact's text goes."""
_NEW_NODE = "#new"


class Change(NamedTuple):
    """To the network, in one use of a module. The slot is where a contact is put."""

    slot: tuple[str, str] | None = None
    forced: tuple[int, bool] | None = None
    """An element that is cut out, or bridged."""
    shifted: frozenset[int] = frozenset()
    """Elements whose left end goes to the far side of the slot."""
    moved: int | None = None
    """The element that stands in the slot."""
    shortened: frozenset[int] = frozenset()
    """Elements whose right end goes to the near side of the slot."""


@dataclass(frozen=True, eq=False)
class Use:
    """One expansion of a statement."""

    scope: Scope
    elements: Mapping[Item, Sequence[int]]
    region: Sequence[int]
    """The elements that are connected to it other than through a pole."""


@dataclass(frozen=True, eq=False)
class Site:
    kind: EditKind
    path: str
    splices: tuple[Splice, ...]
    changes: Sequence[tuple[Use, Change]]
    spellings: Sequence[Spelling] = ()
    """The contacts that can go into its slot, if it is open to any."""
    taken: Sequence[Contact] = field(default=())
    """The contacts that it moves or takes out."""
    span: int = 1
    """How many items it shunts."""
    lifts: Sequence[Lift] = ()
    """Unless a front contact of another relay goes into its slot."""

    def wiring(self, stated: Sequence[Element], spelling: Spelling | None) -> tuple[Element, ...]:
        """As the edited text would give it, but for the order. This is quicker than reading."""
        wiring = list(stated)
        for place, (_, change) in enumerate(self.changes):
            left, right = (it + str(place) * (it == _NEW_NODE) for it in change.slot or ("", ""))
            for index in change.shifted:
                wiring[index] = replace(wiring[index], left=right)
            for index in change.shortened:
                wiring[index] = replace(wiring[index], right=left)
            if change.forced:
                index, is_bridged = change.forced
                gone = wiring[index]
                wiring += [Wire(left=gone.left, right=gone.right)] * is_bridged
                wiring[index] = Wire(left=gone.right, right=gone.right)
                if change.moved is not None:
                    wiring[index] = replace(gone, left=left, right=right)
            if spelling:
                part, position, negated = spelling.contacts[place]
                wiring.append(
                    Contact(left=left, right=right, part=part, position=position, negated=negated)
                )
        return tuple(wiring)

    def is_swap(self, spelling: Spelling | None) -> bool:
        return spelling is not None and [it.part for it in self.taken] == [
            it[0] for it in spelling.contacts
        ]

    def edit(self, spelling: Spelling | None) -> Edit:
        text = spelling.text if spelling else ""
        filled = tuple(each._replace(text=each.text.replace(HOLE, text)) for each in self.splices)
        kind = "swap" if self.is_swap(spelling) else self.kind
        return Edit(kind, self.path, filled, self.lifted_by(spelling))

    def lifted_by(self, spelling: Spelling | None) -> tuple[Lift, ...]:
        part, position, _ = spelling.contacts[0] if spelling else ("", "", False)
        return tuple(each for each in self.lifts if position != "up" or part in each.loads)


def _is_front(part: str, position: str, negated: bool, loads: Sequence[str]) -> bool:
    """A relay's own stick contact proves nothing."""
    return position in ("up", "on") and not negated and part not in loads


def lines_of(draft: Draft, circuit: Circuit) -> list["Line"]:
    """The wiring statements of the user's own files."""
    scopes: dict[Node, list[Scope]] = defaultdict(list)
    for statement, scope in draft.statements():
        if statement.rule == "wiring" and not scope.path.startswith("<"):
            scopes[statement].append(scope)
    survey = _Survey(circuit)
    return [Line(survey, statement, each) for statement, each in scopes.items()]


class _Survey:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.island_of = {index: each for each in Reliance(circuit).islands for index in each}
        self.struck = {index for it in circuit.faults.values() for index in (*it.opens, *it.closes)}
        starts = {
            path: [0, 0, *accumulate(len(line) + 1 for line in text.split("\n"))]
            for path, text in circuit.sources.items()
        }
        self._placed: dict[object, list[tuple[int, int]]] = defaultdict(list)
        for index, element in enumerate(circuit.wiring):
            place = element.location
            self._placed[place.path, place.instance].append(
                (starts[place.path][place.line] + place.column - 1, index)
            )
        for each in self._placed.values():
            each.sort()

    def within(self, item: Item, scope: Scope) -> list[int]:
        placed = self._placed[scope.path, scope.instance]
        inside = placed[bisect_left(placed, (item.start,)) : bisect_left(placed, (item.end,))]
        return sorted(index for _, index in inside)


class Line:
    def __init__(self, survey: _Survey, statement: Node, scopes: Sequence[Scope]) -> None:
        self._survey, self._wiring = survey, survey.circuit.wiring
        self._path = scopes[0].path
        self._text = survey.circuit.sources[self._path]
        self._whole = item_of(statement, self._text)
        self._leading = set(outer_parallels(self._whole, 0))
        self._trailing = set(outer_parallels(self._whole, -1))
        self.uses = []
        for scope in scopes:
            elements = {each: survey.within(each, scope) for each in self._whole.walk()}
            region = {it for index in elements[self._whole] for it in survey.island_of[index]}
            self.uses.append(Use(scope, elements, sorted(region)))

    def loads(self, use: Use) -> list[str]:
        return [it.name for index in use.region if isinstance(it := self._wiring[index], Load)]

    def members(self, use: Use) -> list[Contact | Load]:
        elements = (self._wiring[index] for index in use.elements[self._whole])
        return [each for each in elements if isinstance(each, Contact | Load)]

    def sites(self) -> Iterator[Site]:
        spellings = spellings_in(
            self._survey.circuit, [each.scope for each in self.uses], self._text
        )
        openings = list(self._openings())
        yield from (replace(site, spellings=spellings) for site, _ in openings)
        yield from self._bare_wires(spellings)
        for contact, removal in self._removals():
            taken = [self._contact(contact, use) for use in self.uses]
            indices = [use.elements[contact][0] for use in self.uses]
            for site, bounds in openings if removal else ():
                if removal and contact not in bounds:
                    stays = site.kind == "insert" and any(contact in it.walk() for it in bounds)
                    yield self._move(
                        contact, removal, site, indices, () if stays else removal.lifts
                    )
            # A declared fault follows its contact, so that contact has to stay.
            if self._survey.struck.isdisjoint(indices):
                yield from filter(None, [removal])
                changes = [
                    (use, Change((it.left, it.right), (index, False)))
                    for use, it, index in zip(self.uses, taken, indices, strict=True)
                ]
                hole = (Splice(contact.start, contact.end, HOLE),)
                yield Site(
                    "replace",
                    self._path,
                    hole,
                    changes,
                    spellings,
                    taken,
                    lifts=self._fronts([contact]),
                )

    def _contact(self, item: Item, use: Use) -> Contact:
        element = self._wiring[use.elements[item][0]]
        assert isinstance(element, Contact)
        return element

    def _fronts(self, items: Sequence[Item]) -> list[Lift]:
        """The front contacts among items in series, unless a branch gets round them."""

        def within(item: Item, use: Use, loads: tuple[str, ...]) -> list[Lift]:
            if item.members:
                found = [within(each, use, loads) for each in item.members]
                is_avoidable = item.node.rule == "parallel" and not all(found)
                return [] if is_avoidable else [lift for each in found for lift in each]
            contacts = (
                it for i in use.elements[item] if isinstance(it := self._wiring[i], Contact)
            )
            return [
                Lift(it.part, loads)
                for it in contacts
                if _is_front(it.part, it.position, it.negated, loads)
            ]

        return [
            lift
            for use in self.uses
            for item in items
            for lift in within(item, use, tuple(dict.fromkeys(self.loads(use))))
        ]

    def _is_point(self, item: Item) -> bool:
        """A pole or a node."""
        return item.node.rule != "parallel" and not all(
            any(
                isinstance(self._wiring[it], Contact | Load) or item.node.rule == "load"
                for it in use.elements[item]
            )
            for use in self.uses
        )

    def _chains(self) -> Iterator[tuple[Item, Item | None]]:
        """Each with the parallel that it is a branch of."""
        yield self._whole, None
        for item in self._whole.walk():
            if item.node.rule == "parallel":
                yield from ((branch, item) for branch in item.members)

    def _removals(self) -> Iterator[tuple[Item, Site | None]]:
        """A contact of a process belongs to the surroundings, and is left alone."""
        for chain, parallel in self._chains():
            for item in chain.members:
                if item.node.rule != "contact" or self._is_point(item):
                    continue
                taken = [self._contact(item, use) for use in self.uses]
                if any(each.part in self._survey.circuit.processes for each in taken):
                    continue
                is_bridged = len(chain.members) > 1
                if is_bridged:
                    splices = without(chain, item, self._text)
                elif parallel and len(parallel.members) > 1:
                    splices = without(parallel, chain, self._text)
                else:
                    yield item, None
                    continue
                changes = [
                    (it, Change(forced=(it.elements[item][0], is_bridged))) for it in self.uses
                ]
                lifts = self._fronts([item]) if is_bridged else []
                yield item, Site("remove", self._path, splices, changes, taken=taken, lifts=lifts)

    def _openings(self) -> Iterator[tuple[Site, set[Item]]]:
        """Where a contact can be added, each with the items that stand as good as there."""
        for chain, parallel in self._chains():
            for is_point, members in groupby(chain.members, self._is_point):
                items = list(members)
                if is_point or not all(use.elements[it] for use in self.uses for it in items):
                    continue
                yield self._in_series(items), set(items)
                # These have no single far end to which a shunt could go.
                items = [it for it in items if it not in self._leading and it not in self._trailing]
                for first in range(len(items)):
                    for last in range(first, len(items)):
                        if any(each.node.rule == "load" for each in items[last].walk()):
                            break
                        if not (parallel and last - first + 1 == len(chain.members)):
                            yield self._across(items[first : last + 1])

    def _bare_wires(self, spellings: Sequence[Spelling]) -> Iterator[Site]:
        for item, hole in self._wire_ends():
            wires = [index for use in self.uses for index in use.elements[item][:1]]
            if len(wires) == len(self.uses) and self._survey.struck.isdisjoint(wires):
                changes = [
                    (use, Change((self._wiring[it].left, self._wiring[it].right), (it, False)))
                    for use, it in zip(self.uses, wires, strict=True)
                ]
                yield Site("insert", self._path, (hole,), changes, spellings)

    def _wire_ends(self) -> Iterator[tuple[Item, Splice]]:
        """The points whose element is a bare wire, each with the place for a contact in it."""
        for chain, parallel in self._chains():
            for before, item in pairwise(chain.members):
                if self._is_point(before) and self._is_point(item):
                    yield item, Splice(item.start, item.start, f"{HOLE} -- ")
            first, *others = chain.members
            if self._is_point(first) and not others:
                if parallel in self._trailing:
                    yield first, Splice(first.start, first.start, f"{HOLE} -- ")
                elif parallel in self._leading:
                    yield first, Splice(first.end, first.end, f" -- {HOLE}")

    def _shares_its_left_terminal(self, item: Item) -> bool:
        """Whether it is a contact such as X:11-12 that meets X:11-13 at its left end."""
        use = self.uses[0]
        own = self._wiring[use.elements[item][0]]
        if item.members or not isinstance(own, Contact) or not own.terminals:
            return False
        return any(
            isinstance(it, Contact)
            and it is not own
            and (it.part, it.group) == (own.part, own.group)
            and own.left in (it.left, it.right)
            for it in self._wiring
        )

    def _after(self, item: Item) -> Site:
        changes = []
        for use in self.uses:
            right = self._wiring[use.elements[item][-1]].right
            moved = frozenset(it for it in use.elements[item] if self._wiring[it].right == right)
            changes.append((use, Change((_NEW_NODE, right), shortened=moved)))
        return Site("insert", self._path, (Splice(item.end, item.end, f" -- {HOLE}"),), changes)

    def _in_series(self, items: Sequence[Item]) -> Site:
        anchor = next((each for each in items if each.node.rule == "load"), items[0])
        if anchor in self._leading or self._shares_its_left_terminal(anchor):
            return self._after(anchor)
        changes = []
        for use in self.uses:
            left = self._wiring[use.elements[anchor][0]].left
            shifted = frozenset(it for it in use.elements[anchor] if self._wiring[it].left == left)
            changes.append((use, Change((left, _NEW_NODE), shifted=shifted)))
        return Site(
            "insert", self._path, (Splice(anchor.start, anchor.start, f"{HOLE} -- "),), changes
        )

    def _across(self, items: Sequence[Item]) -> tuple[Site, set[Item]]:
        first, last = items[0], items[-1]
        splices = [Splice(first.start, first.start, "("), Splice(last.end, last.end, f" | {HOLE})")]
        bounds = {first, last}
        if first is last and first.node.rule == "parallel":
            splices = [Splice(last.members[-1].end, last.members[-1].end, f" | {HOLE}")]
            bounds = {each.members[0] for each in first.members if len(each.members) == 1}
        changes = [
            (
                it,
                Change(
                    (
                        self._wiring[it.elements[first][0]].left,
                        self._wiring[it.elements[last][-1]].right,
                    )
                ),
            )
            for it in self.uses
        ]
        lifts = self._fronts(items)
        return Site(
            "shunt", self._path, tuple(splices), changes, span=len(items), lifts=lifts
        ), bounds

    def _move(
        self,
        contact: Item,
        removal: Site,
        opening: Site,
        indices: Sequence[int],
        lifts: Sequence[Lift],
    ) -> Site:
        """`lifts` are those of taking the contact from where it was."""
        text = self._text[contact.start : contact.end]
        put = (each._replace(text=each.text.replace(HOLE, text)) for each in opening.splices)
        changes = [
            (use, change._replace(forced=gone.forced, moved=index))
            for (use, change), (_, gone), index in zip(
                opening.changes, removal.changes, indices, strict=True
            )
        ]
        return Site(
            "move",
            self._path,
            (*put, *removal.splices),
            changes,
            taken=removal.taken,
            span=opening.span,
            lifts=[*lifts, *(() if self._fronts([contact]) else opening.lifts)],
        )


def argument_sites(circuit: Circuit, lines: Sequence[Line]) -> Iterator[Site]:
    """A contact that a module is given by name can be replaced in that one use."""
    found: dict[tuple[str, int, int], list[tuple[Use, int]]] = defaultdict(list)
    for use in (each for line in lines for each in line.uses):
        places = _argument_places(circuit, use.scope)
        for item, indices in use.elements.items():
            if item.node.rule == "contact" and indices and item.node.children[1] in places:
                found[places[item.node.children[1]]].append((use, indices[0]))
    for (path, start, end), pairs in found.items():
        taken = [it for _, index in pairs if isinstance(it := circuit.wiring[index], Contact)]
        if len(taken) == len(pairs) and taken[0].part in circuit.relays:
            changes = [
                (use, Change((it.left, it.right), (index, False)))
                for (use, index), it in zip(pairs, taken, strict=True)
            ]
            spellings = [
                Spelling(name, tuple((name, it.position, it.negated) for it in taken))
                for name in circuit.relays
            ]
            yield Site("replace", path, (Splice(start, end, HOLE),), changes, spellings, taken)


def _argument_places(circuit: Circuit, scope: Scope) -> dict[str, tuple[str, int, int]]:
    """Of a use that stands outside any module or repeat."""
    asked = scope.instance and scope.instance.location
    if not asked or asked.instance or asked.path.startswith("<"):
        return {}
    for statement in parse_file(circuit.sources[asked.path], asked.path).children:
        name, *arguments = statement.children if statement.rule == "use" else [None]
        if name and (name.line, name.column) == (asked.line, asked.column):
            pairs = zip(scope.arguments, arguments, strict=True)
            return {
                it: (asked.path, word.start_pos or 0, word.end_pos or 0)
                for it, word in pairs
                if isinstance(word, Token)
            }
    return {}
