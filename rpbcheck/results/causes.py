"""Groups the violations that seem to share a cause, so that one story can stand for each group.

One defect in a station breaks the same property of many routes, and other properties after those.
Two violations are put together if the run of one first breaks the other, or if their properties
have one form and the same kinds of relay lead up to the end of their runs. This is a guess, and it
changes no verdict: once the defect is corrected, whatever is still violated gets its own story.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rpbcheck.circuit.conditions import walk
from rpbcheck.results.verdicts import FileResult, PropertyResult

_MAX_UNGROUPED = 6
"""Up to this many violations are few enough to read one by one."""


class Group(NamedTuple):
    first: PropertyResult
    """Of the violations that follow from no other, this one has the shortest run."""
    alike: tuple[PropertyResult, ...] = ()
    """These are broken in the same way."""
    following: tuple[PropertyResult, ...] = ()
    """The run of each of these first breaks another property of the group."""


def groups_of(result: FileResult) -> list[Group]:
    """Returns the violations of a file in groups, in the order of the netlist."""
    violated = {
        each.property.name: each for each in result.properties if each.verdict == "violated"
    }
    if len(violated) <= _MAX_UNGROUPED:
        return [Group(each) for each in violated.values()]
    origins = {name: _origin(name, violated) for name in violated}
    members: dict[object, list[PropertyResult]] = {}
    for name, each in violated.items():
        members.setdefault(_manner(result, violated[origins[name]]), []).append(each)
    return [_group(each, origins) for each in members.values()]


def _origin(name: str, violated: dict[str, PropertyResult]) -> str:
    """Follows each violation back to the first one that its run passes through."""
    chain = [name]
    while earlier := [each for each in violated[chain[-1]].broken_before if each in violated]:
        if earlier[0] in chain:
            return min(chain[chain.index(earlier[0]) :])
        chain.append(earlier[0])
    return chain[-1]


def _manner(result: FileResult, violation: PropertyResult) -> object:
    """Returns a key that is equal for violations that come about in the same way."""
    if not violation.story:
        return violation.property.name
    kinds = {
        type(each).__name__ for each in walk(violation.property.condition, result.circuit.defines)
    }
    form = frozenset(kinds - {"And", "Or", "Not", "Named"})
    return violation.property.kind, form, violation.faults, violation.story.mechanism


def _group(members: Sequence[PropertyResult], origins: dict[str, str]) -> Group:
    def is_origin(each: PropertyResult) -> bool:
        return origins[each.property.name] == each.property.name

    own = list(filter(is_origin, members))
    first = min(own, key=lambda each: len(each.run.steps) if each.run else 0)
    alike = tuple(each for each in own if each is not first)
    return Group(first, alike, tuple(each for each in members if not is_origin(each)))
