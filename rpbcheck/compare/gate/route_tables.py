"""Matches the properties of two versions of a route table by their conditions.

Their names are built from the names of routes, signals and points, in the order of the rows. So a
table that is only sorted, or in which something is renamed, states the same properties under other
names.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.rack import LOST_WIRES
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.source import Notice
from rpbcheck.compare.gate.conditions import ConditionIds
from rpbcheck.compare.outcome import Weakening
from rpbcheck.language import tr


def table_properties(circuit: Circuit) -> dict[str, Property]:
    """Returns the properties that are generated from the circuit's route tables."""
    paths = {table.path for table in circuit.tables}
    return {
        name: subject
        for name, subject in circuit.properties.items()
        if subject.location.path in paths
    }


def renamed_table_properties(
    old: Circuit, new: Circuit, condition_ids: ConditionIds
) -> dict[str, str]:
    """Maps the old name of each renamed route-table property to its new name.

    The parts of the old circuit must already have their new names.
    """
    before, after = (
        {
            name: condition_ids.of_property(circuit, subject)
            for name, subject in table_properties(circuit).items()
        }
        for circuit in (old, new)
    )
    gone = [name for name in before if before[name] != after.get(name)]
    added = [name for name in after if after[name] != before.get(name)]
    names = _paired(gone, added, before.__getitem__, after.__getitem__)
    # A property of two routes may have their names in the other order, and be reworded too.
    taken = set(names.values())
    gone = [name for name in gone if name not in names and name not in after]
    added = [name for name in added if name not in taken and name not in before]
    names |= _paired(gone, added, _sorted_words, _sorted_words)
    # No property can be renamed to a name that another old property keeps.
    while blocked := [
        was for was, now in names.items() if now in old.properties and now not in names
    ]:
        for name in blocked:
            del names[name]
    return names


def newly_unchecked(old: Circuit, new: Circuit) -> Iterator[Weakening]:
    """Yields a weakening for each new kind of warning that part of a table or list is not read.

    A row that has only moved does not count.
    """
    known = {_without_place(warning) for warning in old.warnings}
    first_of_code: dict[str, Notice] = {}
    for warning in new.warnings:
        if warning.code in INCOMPLETE_TABLE | LOST_WIRES and _without_place(warning) not in known:
            first_of_code.setdefault(warning.code, warning)
    for code, notice in first_of_code.items():
        text = tr("a route table is not checked in full: {warning}", warning=notice.message)
        if code in LOST_WIRES:
            text = tr("a wire may be read wrongly: {warning}", warning=notice.message)
        yield Weakening(kind="proof", name=code, text=text, location=notice.location, blocks=True)


def _without_place(notice: Notice) -> tuple[str, str]:
    return notice.code, notice.message.split(": ", 1)[-1]


def _sorted_words(name: str) -> Hashable:
    return tuple(sorted(name.split("_")))


def _paired(
    gone: list[str],
    added: list[str],
    old_key: Callable[[str], Hashable],
    new_key: Callable[[str], Hashable],
) -> dict[str, str]:
    """Pairs each removed name with the first unpaired new name that has the same key."""
    free: dict[Hashable, list[str]] = defaultdict(list)
    for name in added:
        free[new_key(name)].append(name)
    return {name: free[old_key(name)].pop(0) for name in gone if free[old_key(name)]}


def with_property_names(circuit: Circuit, names: Mapping[str, str]) -> Circuit:
    """Returns the circuit with properties renamed, also where hints refer to them."""
    if not names:
        return circuit
    properties = {}
    for name, subject in circuit.properties.items():
        helpers = tuple(names.get(helper, helper) for helper in subject.helpers)
        properties[names.get(name, name)] = replace(
            subject, name=names.get(name, name), helpers=helpers
        )
    return replace(circuit, properties=properties)
