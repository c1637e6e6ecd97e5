"""Gives a new contact its group or its terminal numbers, where the netlist uses such numbers.

A swap keeps the group, so `X:11-13` becomes `X:11-12`, unless another contact uses that group. A
new contact gets the first free group. It is written with terminals if its statement or its relay
has any. It is written with a group number if the contact that it replaces has one, or if every
contact of its relay does. It gets no number where several uses of a module would share one.
"""

from collections.abc import Iterable
from copy import copy
from typing import Self

from rpbcheck.analysis.lint.declarations import contacts_by_part
from rpbcheck.analysis.repair.sites import Site
from rpbcheck.analysis.repair.spelling import ContactKind, Spelling
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wiring import Contact

_LAST_GROUP = 9
_SPRINGS = {"up": 2, "on": 2, "n": 2, "down": 3, "off": 3, "r": 3}
"""A contact joins terminal 1 of its group to this terminal, as in 11-12 and 21-23."""


class Numbering:
    """Hands out free contact groups to the edits of one amendment, so that no two share one."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._contacts = contacts_by_part(circuit)

    def copy(self) -> Self:
        other = copy(self)
        other._contacts = self._contacts.copy()
        return other

    def numbered(self, site: Site, spelling: Spelling) -> Spelling:
        """Returns the spelling with numbers, or unchanged if it needs none or can have none."""
        parts = {part for part, _, _ in spelling.contacts}
        # One number cannot serve several uses of a module that all take the same relay.
        if site.is_argument or len(parts) < len(spelling.contacts):
            return spelling
        own = [contact for part in parts for contact in self._contacts[part]]
        in_statement = (
            self._circuit.wiring[index]
            for use, _ in site.changes
            for indices in use.elements.values()
            for index in indices
        )
        nearby = [*own, *(each for each in in_statement if isinstance(each, Contact))]
        has_terminals = any(contact.terminals for contact in nearby)
        has_groups = any(each.group for each in site.taken) or (own and all(e.group for e in own))
        group = self._group(site, spelling) if has_terminals or has_groups else None
        if group is None:
            return spelling
        for part, position, _ in spelling.contacts:
            new = Contact(left="", right="", part=part, position=position, group=group)
            self._contacts[part] = [*self._contacts[part], new]
        part, position, negated = spelling.contacts[0]
        is_polar = self._is_polar(part, position)
        is_changeover = not negated and (is_polar or position in ("up", "down", "on", "off"))
        if not (has_terminals and is_changeover):
            return spelling._replace(text=f"{spelling.text}:{group}")
        heel = (100 if is_polar else 0) + 10 * group + 1
        first, second = heel, heel - 1 + _SPRINGS[position]
        old = site.taken[0].terminals if site.taken else None
        if old and old[0] > old[1]:
            first, second = second, first
        name = spelling.text.removeprefix("!").removesuffix(f".{position}")
        return spelling._replace(text=f"{name}:{first}-{second}")

    def _group(self, site: Site, spelling: Spelling) -> int | None:
        """Returns a swapped contact's own group if nothing else uses it, or else a free one."""
        used = {
            contact.group
            for contact in self._on_same_armature(spelling.contacts)
            if not any(contact is taken for taken in site.taken)
        }
        groups: list[int | None] = list(range(1, _LAST_GROUP + 1))
        if site.is_swap(spelling):
            groups.insert(0, site.taken[0].group)
        return next((group for group in groups if group and group not in used), None)

    def _on_same_armature(self, kinds: Iterable[ContactKind]) -> Iterable[Contact]:
        for part, position, _ in kinds:
            for contact in self._contacts[part]:
                if self._is_polar(part, contact.position) == self._is_polar(part, position):
                    yield contact

    def _is_polar(self, part: str, position: str) -> bool:
        return part in self._circuit.relays and position in ("n", "r")
