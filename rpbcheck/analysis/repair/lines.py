"""A wiring statement as it stands in its file: where each item is, and how to take one out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rpbcheck.analysis.repair.draft import Splice
from rpbcheck.netlist.syntax import Node, first_token

_BLANK = re.compile(r"(?:\s|#.*)*")
_LINK = re.compile(r"(?:[-\u2010-\u2015\u2212]{1,2}|\|) *")


@dataclass(frozen=True, eq=False)
class Item:
    node: Node
    start: int
    end: int
    members: Sequence["Item"] = ()
    """A parallel's branches, or a branch's items."""

    def walk(self) -> Iterator["Item"]:
        yield self
        for each in self.members:
            yield from each.walk()


def item_of(node: Node, text: str) -> Item:
    start = first_token(node).start_pos or 0
    if node.rule in ("wiring", "branch"):
        members = [item_of(each, text) for each in node.children]
        return Item(node, members[0].start, members[-1].end, members)
    if node.rule == "parallel":
        members = [item_of(each, text) for each in node.children[1:]]
        return Item(node, start, _past_blanks(text, members[-1].end) + 1, members)
    end = [each for each in node.children if each is not None][-1].end_pos
    if node.rule == "load":
        end = _past_blanks(text, end) + 1
    return Item(node, text.rindex("@", 0, start) if node.rule == "node" else start, end)


def outer_parallels(chain: Item, end: int) -> Iterator[Item]:
    """The brackets whose branches hold the line's own first (0) or last (-1) points."""
    item = chain.members[end]
    if item.node.rule == "parallel":
        yield item
        for branch in item.members:
            yield from outer_parallels(branch, end)


def _past_blanks(text: str, position: int) -> int:
    blank = _BLANK.match(text, position)
    return blank.end() if blank else position


def without(whole: Item, member: Item, text: str) -> tuple[Splice, ...]:
    """Takes out a member and one link. Comments and line breaks between them stay."""
    place = whole.members.index(member)
    is_last = place == len(whole.members) - 1
    link = _LINK.match(text, _past_blanks(text, whole.members[place - is_last].end))
    assert link is not None
    first, second = sorted([link.span(), (member.start, member.end)])
    cuts = [first, second] if text[first[1] : second[0]].strip(" ") else [(first[0], second[1])]
    if is_last:
        cuts[0] = len(text[: cuts[0][0]].rstrip(" ")), cuts[0][1]
    if text[cuts[0][0] - 1] == "\n" == text[cuts[0][1] : cuts[0][1] + 1]:
        cuts[0] = cuts[0][0] - 1, cuts[0][1]
    is_needless = whole.node.rule == "parallel" and len(whole.members) == 2
    if is_needless and "\n" not in text[whole.start : whole.end]:
        cuts += [(whole.start, whole.start + 1), (whole.end - 1, whole.end)]
    return tuple(Splice(*each, "") for each in cuts)
