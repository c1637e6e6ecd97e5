"""Finds where each item of a wiring statement is in its file, and deletes items cleanly."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rpbcheck.analysis.repair.draft import Splice
from rpbcheck.netlist.syntax import Node, first_token

_BLANK = re.compile(r"(?:\s|#.*)*")
_LINK = re.compile(r"(?:[-\u2010-\u2015\u2212]{1,2}|\|) *")


@dataclass(frozen=True, eq=False)
class Item:
    """An item is a contact, a load, a point, a chain in series, or a group of parallel chains."""

    node: Node
    start: int
    end: int
    members: Sequence["Item"] = ()
    """These are the branches of a parallel group, or the items of a chain."""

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
    """Yields the parallel groups in whose branches the statement starts (0) or ends (-1)."""
    item = chain.members[end]
    if item.node.rule == "parallel":
        yield item
        for branch in item.members:
            yield from outer_parallels(branch, end)


def _past_blanks(text: str, position: int) -> int:
    blank = _BLANK.match(text, position)
    return blank.end() if blank else position


def deletion(whole: Item, member: Item, text: str) -> tuple[Splice, ...]:
    """Returns splices that delete a member and one `--` or `|`, but no comment or line break."""
    place = whole.members.index(member)
    is_last = place == len(whole.members) - 1
    link = _LINK.match(text, _past_blanks(text, whole.members[place - 1 if is_last else place].end))
    assert link is not None
    first, second = sorted([link.span(), (member.start, member.end)])
    cuts = [first, second] if text[first[1] : second[0]].strip(" ") else [(first[0], second[1])]
    if is_last:
        cuts[0] = len(text[: cuts[0][0]].rstrip(" ")), cuts[0][1]
    # A line that would be left empty is deleted too.
    if text[cuts[0][0] - 1] == "\n" == text[cuts[0][1] : cuts[0][1] + 1]:
        cuts[0] = cuts[0][0] - 1, cuts[0][1]
    leaves_one_branch = whole.node.rule == "parallel" and len(whole.members) == 2
    if leaves_one_branch and "\n" not in text[whole.start : whole.end]:
        cuts += [(whole.start, whole.start + 1), (whole.end - 1, whole.end)]
    return tuple(Splice(*each, "") for each in cuts)


def statement_deletion(statement: Item, text: str) -> Splice:
    """Returns a splice that deletes a statement, and its line too if nothing else is on it."""
    line_start = text.rfind("\n", 0, statement.start) + 1
    rest = text[statement.end :].partition("\n")[0]
    if (text[line_start : statement.start] + rest).strip():
        return Splice(statement.start, statement.end + len(rest) - len(rest.lstrip()), "")
    return Splice(line_start, min(statement.end + len(rest) + 1, len(text)), "")
