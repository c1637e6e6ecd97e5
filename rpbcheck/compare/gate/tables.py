"""Matches the properties of two versions of a route table by what they say.

Their names are made from those of routes, signals and points, in the order of the rows. So a
table that is only sorted, or has a name changed, asks the same under other names.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.compare.gate.meaning import Meanings
from rpbcheck.compare.outcome import Weakening
from rpbcheck.language import tr


def table_properties(circuit: Circuit) -> dict[str, Property]:
    """Those that its route tables make."""
    paths = {table.path for table in circuit.tables}
    return {name: it for name, it in circuit.properties.items() if it.location.path in paths}


def new_names(old: Circuit, new: Circuit, meanings: Meanings) -> dict[str, str]:
    """The old properties of tables that go by another name. The parts have their new names."""
    before, after = (
        {name: meanings.of_property(circuit, it) for name, it in table_properties(circuit).items()}
        for circuit in (old, new)
    )
    gone = [name for name in before if before[name] != after.get(name)]
    come = [name for name in after if after[name] != before.get(name)]
    names = _paired(gone, come, before.__getitem__, after.__getitem__)
    # A pair of routes may be named the other way round and be reworded too.
    taken = set(names.values())
    gone = [name for name in gone if name not in names and name not in after]
    come = [name for name in come if name not in taken and name not in before]
    names |= _paired(gone, come, _words, _words)
    # An old property that keeps its name leaves no room for another under that name.
    while blocked := [
        it for it, now in names.items() if now in old.properties and now not in names
    ]:
        for name in blocked:
            del names[name]
    return names


def newly_unchecked(old: Circuit, new: Circuit) -> Iterator[Weakening]:
    """What a table newly says and no property checks. A row that has only moved does not count."""
    known = {_without_place(each) for each in old.warnings}
    first_of_code: dict[str, Notice] = {}
    for each in new.warnings:
        if each.code in INCOMPLETE_TABLE and _without_place(each) not in known:
            first_of_code.setdefault(each.code, each)
    for code, notice in first_of_code.items():
        text = tr("a route table is not checked in full: {warning}", warning=notice.message)
        yield Weakening(kind="proof", name=code, text=text, location=notice.location, blocks=True)


def _without_place(notice: Notice) -> tuple[str, str]:
    return notice.code, notice.message.split(": ", 1)[-1]


def _words(name: str) -> Hashable:
    return tuple(sorted(name.split("_")))


def _paired(
    gone: list[str],
    come: list[str],
    old_key: Callable[[str], Hashable],
    new_key: Callable[[str], Hashable],
) -> dict[str, str]:
    free: dict[Hashable, list[str]] = defaultdict(list)
    for name in come:
        free[new_key(name)].append(name)
    return {name: free[old_key(name)].pop(0) for name in gone if free[old_key(name)]}


def with_new_names(circuit: Circuit, names: Mapping[str, str]) -> Circuit:
    if not names:
        return circuit
    properties = {}
    for name, each in circuit.properties.items():
        helpers = tuple(names.get(it, it) for it in each.helpers)
        properties[names.get(name, name)] = replace(
            each, name=names.get(name, name), helpers=helpers
        )
    return replace(circuit, properties=properties)
