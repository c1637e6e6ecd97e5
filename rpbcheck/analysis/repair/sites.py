"""Lists the places where one edit can be made.

Each site describes its edit twice: as splices of the text, and as a change to the network. The
search ranks and replays edits on the network, and parses the text only for those that survive.
"""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from lark import Token

from rpbcheck.analysis.repair.draft import Draft, Edit, EditKind, LiftedCheck, Splice
from rpbcheck.analysis.repair.lines import (
    Item,
    deletion,
    item_of,
    outer_parallels,
    statement_deletion,
)
from rpbcheck.analysis.repair.spelling import Spelling, spellings_in
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.wiring import Contact, Element, Load, Wire
from rpbcheck.netlist.lexer import WORD
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node, parse_file

HOLE = "\0"
"""In a site's splices, this character marks where the text of the new contact goes."""
_NEW_NODE = "#new"


class Change(NamedTuple):
    """An edit changes the network like this in one use of a statement. Elements are indices."""

    slot: tuple[str, str] | None = None
    """A new or moved contact goes between these two nodes."""
    removed: int | None = None
    is_bridged: bool = False
    """The removed element leaves a wire behind, and not a gap."""
    moved: int | None = None
    """This existing contact goes into the slot."""
    after_slot: frozenset[int] = frozenset()
    """These elements now start at the slot's right node."""
    before_slot: frozenset[int] = frozenset()
    """These elements now end at the slot's left node."""


@dataclass(frozen=True, eq=False)
class Use:
    """A statement has one use for each time that its module or `repeat` is expanded."""

    scope: Scope
    elements: Mapping[Item, Sequence[int]]
    region: Sequence[int]
    """These elements are connected to the statement other than through a pole."""


@dataclass(frozen=True, eq=False)
class Site:
    kind: EditKind
    path: str
    splices: tuple[Splice, ...]
    changes: Sequence[tuple[Use, Change]]
    spellings: Sequence[Spelling] = ()
    """Any of these contacts can go into the slot. It is empty if the edit adds no contact."""
    taken: Sequence[Contact] = ()
    """The edit moves, replaces or removes these contacts, one in each use."""
    lifts: Sequence[LiftedCheck] = ()
    """The edit lifts these checks, unless a front contact of another relay goes into the slot."""
    is_argument: bool = False
    """The hole takes the name of a relay that a `use` passes to a module, and not a contact."""

    @property
    def region(self) -> Sequence[int]:
        return self.changes[0][0].region

    def wiring(self, stated: Sequence[Element], spelling: Spelling | None) -> tuple[Element, ...]:
        """Returns the edited network, in another order than the parser would give it."""
        wiring = list(stated)
        for number, (_, change) in enumerate(self.changes):
            ends = change.slot or ("", "")
            left, right = (f"{node}{number}" if node == _NEW_NODE else node for node in ends)
            for index in change.after_slot:
                wiring[index] = replace(wiring[index], left=right)
            for index in change.before_slot:
                wiring[index] = replace(wiring[index], right=left)
            if change.removed is not None:
                old = wiring[change.removed]
                if change.is_bridged:
                    wiring.append(Wire(left=old.left, right=old.right))
                if change.moved is None:
                    # Faults refer to elements by index, so an idle wire keeps its place.
                    wiring[change.removed] = Wire(left=old.right, right=old.right)
                else:
                    wiring[change.removed] = replace(old, left=left, right=right)
            if spelling:
                part, position, negated = spelling.contacts[number]
                wiring.append(
                    Contact(left=left, right=right, part=part, position=position, negated=negated)
                )
        return tuple(wiring)

    def is_swap(self, spelling: Spelling | None) -> bool:
        """Tells whether the new contact belongs to the same part as the one that it replaces."""
        if spelling is None:
            return False
        return [each.part for each in self.taken] == [part for part, _, _ in spelling.contacts]

    def edit(self, spelling: Spelling | None) -> Edit:
        text = spelling.text if spelling else ""
        filled = tuple(each._replace(text=each.text.replace(HOLE, text)) for each in self.splices)
        kind = "swap" if self.is_swap(spelling) else self.kind
        return Edit(kind, self.path, filled, self.lifted_by(spelling))

    def lifted_by(self, spelling: Spelling | None) -> tuple[LiftedCheck, ...]:
        part, position, _ = spelling.contacts[0] if spelling else ("", "", False)
        return tuple(each for each in self.lifts if position != "up" or part in each.loads)


def _is_check(contact: Contact, loads: Sequence[str]) -> bool:
    """Tells whether this is a front contact. A relay's own stick contact checks nothing."""
    return contact.position in ("up", "on") and not contact.negated and contact.part not in loads


def lines_of(draft: Draft, circuit: Circuit) -> list["Line"]:
    """Returns the wiring statements of the user's own files, without those of the library."""
    scopes: dict[Node, list[Scope]] = defaultdict(list)
    for statement, scope in draft.statements():
        if statement.rule == "wiring" and not scope.path.startswith("<"):
            scopes[statement].append(scope)
    survey = _Survey(circuit)
    return [Line(survey, statement, each) for statement, each in scopes.items()]


class _Survey:
    """Holds the facts about the whole circuit that its statements share."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.island_of = {
            index: each for each in DependencyGraph(circuit).islands for index in each
        }
        self.faulty = {
            i for fault in circuit.faults.values() for i in (*fault.opens, *fault.closes)
        }
        """A declared fault names each of these elements."""
        code = re.sub("#.*", "", "\n".join(circuit.sources.values()))
        self.node_counts = Counter(re.findall(f"@(?:{WORD.pattern})", code))
        self.node_mentions: dict[tuple[str, str], list[tuple[Item, Item]]] = defaultdict(list)
        """For a file and a node as written, each `Line` adds its mentions and their chains."""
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
        """Returns the elements that one use of an item expands to."""
        placed = self._placed[scope.path, scope.instance]
        inside = placed[bisect_left(placed, (item.start,)) : bisect_left(placed, (item.end,))]
        return sorted(index for _, index in inside)


class Line:
    """A line is one wiring statement, with all its uses."""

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
            region = {i for index in elements[self._whole] for i in survey.island_of[index]}
            self.uses.append(Use(scope, elements, sorted(region)))
        for chain, _ in self._chains():
            for item in chain.members:
                if item.node.rule == "node":
                    name = self._text[item.start : item.end]
                    survey.node_mentions[self._path, name].append((chain, item))

    def loads(self, use: Use) -> list[str]:
        elements = (self._wiring[index] for index in use.region)
        return [each.name for each in elements if isinstance(each, Load)]

    def members(self, use: Use) -> list[Contact | Load]:
        elements = (self._wiring[index] for index in use.elements[self._whole])
        return [each for each in elements if isinstance(each, Contact | Load)]

    def sites(self) -> Iterator[Site]:
        spellings = spellings_in(
            self._survey.circuit, [each.scope for each in self.uses], self._text
        )
        openings = list(self._openings())
        yield from (replace(site, spellings=spellings) for site, _ in openings)
        yield from self._wire_sites(spellings)
        for contact, removal in self._removals():
            taken = [self._contact(contact, use) for use in self.uses]
            indices = [use.elements[contact][0] for use in self.uses]
            for site, neighbours in openings:
                if removal and contact not in neighbours:
                    still_guards = site.kind == "insert" and any(
                        contact in each.walk() for each in neighbours
                    )
                    yield self._move(contact, removal, site, () if still_guards else removal.lifts)
            # A declared fault follows its contact, so that contact has to stay.
            if self._survey.faulty.isdisjoint(indices):
                if removal:
                    yield removal
                hole = (Splice(contact.start, contact.end, HOLE),)
                changes = self._substitutions(indices)
                lifts = self._fronts([contact])
                yield Site("replace", self._path, hole, changes, spellings, taken, lifts)

    def _substitutions(self, indices: Sequence[int]) -> list[tuple[Use, Change]]:
        """Returns changes that put a new contact in place of one element of each use."""
        pairs = zip(self.uses, indices, strict=True)
        return [(use, _substitution(self._wiring, index)) for use, index in pairs]

    def _contact(self, item: Item, use: Use) -> Contact:
        element = self._wiring[use.elements[item][0]]
        assert isinstance(element, Contact)
        return element

    def _fronts(self, items: Sequence[Item]) -> list[LiftedCheck]:
        """Returns the front contacts in these items, unless a parallel branch has none."""

        def within(item: Item, use: Use, loads: tuple[str, ...]) -> list[LiftedCheck]:
            if item.members:
                found = [within(each, use, loads) for each in item.members]
                is_avoidable = item.node.rule == "parallel" and not all(found)
                return [] if is_avoidable else [lift for each in found for lift in each]
            elements = (self._wiring[index] for index in use.elements[item])
            contacts = (each for each in elements if isinstance(each, Contact))
            return [LiftedCheck(each.part, loads) for each in contacts if _is_check(each, loads)]

        return [
            lift
            for use in self.uses
            for item in items
            for lift in within(item, use, tuple(dict.fromkeys(self.loads(use))))
        ]

    def _is_point(self, item: Item) -> bool:
        """Tells whether the item is a pole or a node. A pole is parsed as a contact."""
        return item.node.rule != "parallel" and not all(
            any(
                isinstance(self._wiring[index], Contact | Load) or item.node.rule == "load"
                for index in use.elements[item]
            )
            for use in self.uses
        )

    def _chains(self) -> Iterator[tuple[Item, Item | None]]:
        """Yields each chain of items in series, with the parallel group that it is a branch of."""
        yield self._whole, None
        for item in self._whole.walk():
            if item.node.rule == "parallel":
                yield from ((branch, item) for branch in item.members)

    def _removals(self) -> Iterator[tuple[Item, Site | None]]:
        """Yields each contact that may be edited, with the site that removes it, if there is one.

        A contact of a process belongs to the environment, and is left alone.
        """
        for chain, parallel in self._chains():
            for item in chain.members:
                if item.node.rule != "contact" or self._is_point(item):
                    continue
                taken = [self._contact(item, use) for use in self.uses]
                if any(each.part in self._survey.circuit.processes for each in taken):
                    continue
                is_bridged = len(chain.members) > 1
                if is_bridged:
                    splices = deletion(chain, item, self._text)
                else:
                    splices = self._branch_cuts(chain, parallel)
                yield item, self._removal(item, splices, is_bridged) if splices else None

    def _removal(self, contact: Item, splices: tuple[Splice, ...], is_bridged: bool) -> Site:
        taken = [self._contact(contact, use) for use in self.uses]
        changes = [
            (use, Change(removed=use.elements[contact][0], is_bridged=is_bridged))
            for use in self.uses
        ]
        lifts = self._fronts([contact]) if is_bridged else []
        return Site("remove", self._path, splices, changes, taken=taken, lifts=lifts)

    def _openings(self) -> Iterator[tuple[Site, set[Item]]]:
        """Yields each site where a contact can be added, with the items that are already there.

        Moving one of those items to the site would change nothing.
        """
        for chain, parallel in self._chains():
            for is_point, members in groupby(chain.members, self._is_point):
                items = list(members)
                if is_point or not all(use.elements[each] for use in self.uses for each in items):
                    continue
                yield self._insertion(items), set(items)
                # A group in which the statement starts or ends has no single end for a shunt.
                items = [each for each in items if each not in self._leading | self._trailing]
                for first in range(len(items)):
                    for last in range(first, len(items)):
                        if any(each.node.rule == "load" for each in items[last].walk()):
                            break
                        if not (parallel and last - first + 1 == len(chain.members)):
                            yield self._shunt(items[first : last + 1])

    def _wire_sites(self, spellings: Sequence[Spelling]) -> Iterator[Site]:
        """Yields the sites that put a contact into a bare wire, or remove such a wire."""
        for item, hole, cuts in self._bare_wires():
            wires = [index for use in self.uses for index in use.elements[item][:1]]
            if len(wires) == len(self.uses) and self._survey.faulty.isdisjoint(wires):
                yield Site("insert", self._path, (hole,), self._substitutions(wires), spellings)
                pairs = zip(self.uses, wires, strict=True)
                if cuts:
                    changes = [(use, Change(removed=index)) for use, index in pairs]
                    yield Site("remove", self._path, cuts, changes)

    def _bare_wires(self) -> Iterator[tuple[Item, Splice, tuple[Splice, ...]]]:
        """Yields each bare wire's point, a hole for a contact in it, and cuts that remove it."""
        for chain, parallel in self._chains():
            for before, item in pairwise(chain.members):
                if self._is_point(before) and self._is_point(item):
                    hole = Splice(item.start, item.start, f"{HOLE} -- ")
                    yield item, hole, self._wire_cuts(chain, parallel, before, item)
            first, *others = chain.members
            if self._is_point(first) and not others and parallel:
                cuts = self._branch_cuts(chain, parallel)
                if parallel in self._trailing:
                    yield first, Splice(first.start, first.start, f"{HOLE} -- "), cuts
                elif parallel in self._leading:
                    yield first, Splice(first.end, first.end, f" -- {HOLE}"), cuts

    def _wire_cuts(
        self, chain: Item, parallel: Item | None, left: Item, right: Item
    ) -> tuple[Splice, ...]:
        """Returns the splices that remove the wire between two neighbouring points, if any can."""
        if len(chain.members) == 2:
            return self._branch_cuts(chain, parallel)
        if parallel:
            return ()
        for point, end in ((left, chain.members[0]), (right, chain.members[-1])):
            if point is end:
                return (*deletion(chain, point, self._text), *self._lone_node_cuts([point]))
        indent = re.split(r"\S", self._text[: chain.start].rpartition("\n")[2])[0]
        return (Splice(left.end, right.start, f"\n{indent}"),)

    def _branch_cuts(self, chain: Item, parallel: Item | None) -> tuple[Splice, ...]:
        """Returns the splices that delete a whole branch or statement, if that can be done."""
        if parallel is None:
            cuts: tuple[Splice, ...] = (statement_deletion(chain, self._text),)
        elif len(parallel.members) > 1:
            cuts = deletion(parallel, chain, self._text)
        else:
            return ()
        return (*cuts, *self._lone_node_cuts(chain.members))

    def _lone_node_cuts(self, deleted: Sequence[Item]) -> Iterator[Splice]:
        """Deletes a node's other mention too if it is the last, since a lone node is an error."""
        for item in deleted:
            name = self._text[item.start : item.end]
            mentions = self._survey.node_mentions.get((self._path, name), [])
            others = [(chain, node) for chain, node in mentions if node is not item]
            if len(others) == 1 and self._survey.node_counts[name] == 2:
                chain, node = others[0]
                if node in chain.members[1:-1]:
                    yield from deletion(chain, node, self._text)

    def _shares_its_left_terminal(self, item: Item) -> bool:
        """Tells whether the item is a contact such as X:11-12 that meets X:11-13 on its left."""
        use = self.uses[0]
        own = self._wiring[use.elements[item][0]]
        if item.members or not isinstance(own, Contact) or not own.terminals:
            return False
        return any(
            isinstance(other, Contact)
            and other is not own
            and (other.part, other.group) == (own.part, own.group)
            and own.left in (other.left, other.right)
            for other in self._wiring
        )

    def _insertion_after(self, item: Item) -> Site:
        changes = []
        for use in self.uses:
            right = self._wiring[use.elements[item][-1]].right
            ending = frozenset(i for i in use.elements[item] if self._wiring[i].right == right)
            changes.append((use, Change((_NEW_NODE, right), before_slot=ending)))
        return Site("insert", self._path, (Splice(item.end, item.end, f" -- {HOLE}"),), changes)

    def _insertion(self, items: Sequence[Item]) -> Site:
        anchor = next((each for each in items if each.node.rule == "load"), items[0])
        if anchor in self._leading or self._shares_its_left_terminal(anchor):
            return self._insertion_after(anchor)
        changes = []
        for use in self.uses:
            left = self._wiring[use.elements[anchor][0]].left
            starting = frozenset(i for i in use.elements[anchor] if self._wiring[i].left == left)
            changes.append((use, Change((left, _NEW_NODE), after_slot=starting)))
        return Site(
            "insert", self._path, (Splice(anchor.start, anchor.start, f"{HOLE} -- "),), changes
        )

    def _shunt(self, items: Sequence[Item]) -> tuple[Site, set[Item]]:
        first, last = items[0], items[-1]
        splices = [Splice(first.start, first.start, "("), Splice(last.end, last.end, f" | {HOLE})")]
        neighbours = {first, last}
        if first is last and first.node.rule == "parallel":
            splices = [Splice(last.members[-1].end, last.members[-1].end, f" | {HOLE}")]
            neighbours = {each.members[0] for each in first.members if len(each.members) == 1}
        changes = []
        for use in self.uses:
            left, right = self._wiring[use.elements[first][0]], self._wiring[use.elements[last][-1]]
            changes.append((use, Change((left.left, right.right))))
        site = Site("shunt", self._path, tuple(splices), changes, lifts=self._fronts(items))
        return site, neighbours

    def _move(
        self, contact: Item, removal: Site, opening: Site, lifts: Sequence[LiftedCheck]
    ) -> Site:
        """Combines a removal and an opening. `lifts` are the checks that the removal lifts."""
        text = self._text[contact.start : contact.end]
        added = (each._replace(text=each.text.replace(HOLE, text)) for each in opening.splices)
        changes = [
            (use, new._replace(removed=old.removed, is_bridged=old.is_bridged, moved=old.removed))
            for (use, new), (_, old) in zip(opening.changes, removal.changes, strict=True)
        ]
        if not self._fronts([contact]):
            lifts = [*lifts, *opening.lifts]
        splices = (*added, *removal.splices)
        return Site("move", self._path, splices, changes, taken=removal.taken, lifts=lifts)


def _substitution(wiring: Sequence[Element], index: int) -> Change:
    return Change((wiring[index].left, wiring[index].right), removed=index)


def argument_sites(circuit: Circuit, lines: Sequence[Line]) -> Iterator[Site]:
    """Yields the sites that pass another relay to one use of a module."""
    found: dict[tuple[str, int, int], list[tuple[Use, int]]] = defaultdict(list)
    for use in (each for line in lines for each in line.uses):
        places = _argument_places(circuit, use.scope)
        for item, indices in use.elements.items():
            if item.node.rule == "contact" and indices and item.node.children[1] in places:
                found[places[item.node.children[1]]].append((use, indices[0]))
    for (path, start, end), pairs in found.items():
        elements = (circuit.wiring[index] for _, index in pairs)
        taken = [each for each in elements if isinstance(each, Contact)]
        if len(taken) == len(pairs) and taken[0].part in circuit.relays:
            changes = [(use, _substitution(circuit.wiring, index)) for use, index in pairs]
            spellings = [
                Spelling(name, tuple((name, each.position, each.negated) for each in taken))
                for name in circuit.relays
            ]
            hole = (Splice(start, end, HOLE),)
            yield Site("replace", path, hole, changes, spellings, taken, is_argument=True)


def _argument_places(circuit: Circuit, scope: Scope) -> dict[str, tuple[str, int, int]]:
    """Returns where each argument of a `use` is written, unless it is in a module or a repeat."""
    call = scope.instance and scope.instance.location
    if not call or call.instance or call.path.startswith("<"):
        return {}
    for statement in parse_file(circuit.sources[call.path], call.path).children:
        name, *arguments = statement.children if statement.rule == "use" else [None]
        if name and (name.line, name.column) == (call.line, call.column):
            pairs = zip(scope.arguments, arguments, strict=True)
            return {
                parameter: (call.path, word.start_pos or 0, word.end_pos or 0)
                for parameter, word in pairs
                if isinstance(word, Token)
            }
    return {}
