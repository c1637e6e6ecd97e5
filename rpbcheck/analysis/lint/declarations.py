"""Finds what the netlist shows without being run: missing coils, contact groups and terminals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.misspellings import likely_names
from rpbcheck.analysis.lint.outcome import Finding, Place
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.terminals import terminal_conflicts
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.circuit.wording import either, element_text, shown_dotted
from rpbcheck.language import tr

_ARMATURE_ENDS = (("up", "down"), ("n", "r"))


def place_of(circuit: Circuit, element: Element) -> Place:
    return Place(element_text(circuit, element), element.location)


def contacts_by_part(circuit: Circuit) -> defaultdict[str, list[Contact]]:
    contacts = defaultdict(list)
    for element in circuit.wiring:
        if isinstance(element, Contact):
            contacts[element.part].append(element)
    return contacts


def coils_by_name(circuit: Circuit) -> dict[str, Load]:
    """Returns the winding of each load that comes first in the wiring."""
    return {each.name: each for each in reversed(circuit.wiring) if isinstance(each, Load)}


def missing_coil_findings(circuit: Circuit) -> Iterator[Finding]:
    coils, contacts = coils_by_name(circuit), contacts_by_part(circuit)
    uses = {name: len(contacts[name]) for name in (*circuit.relays, *circuit.inputs)}
    coilless = {name: relay for name, relay in circuit.relays.items() if name not in coils}
    for name, relay in coilless.items():
        used = contacts[name]
        effect = tr("can never pick") if relay.has_neutral else tr("can never be thrown")
        if used:
            use = tr("the wiring uses {count} of its contacts", count=len(used))
        else:
            use = tr("the wiring uses none of its contacts")
        suggested = likely_names(name, uses, coilless)
        yield Finding(
            rule=rules.NO_COIL,
            name=name,
            message=tr(
                "{name} has no coil, so it {state}; {use}.", name=name, state=effect, use=use
            ),
            location=used[0].location if used else relay.location,
            hint=tr("Did you mean {choices}?", choices=either(suggested)) if suggested else "",
            contacts=tuple(place_of(circuit, contact) for contact in used),
        )


def contact_group_findings(circuit: Circuit) -> Iterator[Finding]:
    contacts = contacts_by_part(circuit)
    for name, relay in circuit.relays.items():
        available = relay.contact_groups
        if available is not None and groups_needed(contacts[name]) > available:
            yield _too_many_groups(circuit, relay, contacts[name])
        for contact in contacts[name]:
            if available and contact.group and contact.group > available:
                yield _no_such_group(circuit, relay, contact)
    for own in contacts.values():
        yield from _reused_groups(circuit, own)


def groups_needed(contacts: Sequence[Contact]) -> int:
    """Returns the smallest number of contact groups that gives one relay all these contacts.

    A group is a front and a back contact. They are not required to meet at a common terminal,
    because a netlist may write contacts in series in any order.
    """
    total = 0
    for ends in _ARMATURE_ENDS:
        own = [contact for contact in contacts if contact.position in ends]
        numbered = {(each.group, _side(each, ends)) for each in own if each.group is not None}
        sides = [_side(contact, ends) for contact in own if contact.group is None]
        sides += [side for _, side in numbered]
        total += max(sides.count(0), sides.count(1), len({group for group, _ in numbered}))
    return total


def _side(contact: Contact, ends: tuple[str, str]) -> int:
    """Returns which of the two fixed springs of its group the contact uses."""
    return ends.index(contact.position) ^ contact.negated


def _owner_text(relay: Relay) -> str:
    return tr("its type {type_name}", type_name=relay.type_name) if relay.type_name else tr("it")


def _too_many_groups(circuit: Circuit, relay: Relay, contacts: Sequence[Contact]) -> Finding:
    return Finding(
        rule=rules.TOO_MANY_GROUPS,
        name=relay.name,
        message=tr(
            "{name} needs {needed} contact groups, and {owner} has {contact_groups}.",
            name=relay.name,
            needed=groups_needed(contacts),
            owner=_owner_text(relay),
            contact_groups=relay.contact_groups,
        ),
        location=relay.location,
        hint=tr("Add a repeater, or take a type with more groups."),
        contacts=tuple(place_of(circuit, contact) for contact in contacts),
    )


def _no_such_group(circuit: Circuit, relay: Relay, contact: Contact) -> Finding:
    # The number is probably a terminal: 12 is the front spring of group 1, and 13 its back spring.
    group, spring = divmod(contact.group or 0, 10)
    if not (1 <= group <= (relay.contact_groups or 0) and spring in (2, 3)):
        group = 1
    terminals = f"{group}1-{group}{3 if contact.position == 'down' else 2}"
    return Finding(
        rule=rules.NO_SUCH_GROUP,
        name=relay.name,
        message=tr(
            "{name} has no contact group {group}: {owner} has {count}.",
            name=relay.name,
            group=contact.group,
            owner=_owner_text(relay),
            count=relay.contact_groups,
        ),
        location=contact.location,
        hint=tr(
            "One number is a group. Terminals come in pairs, as in {name}:{terminals}.",
            name=relay.name,
            terminals=terminals,
        ),
        contacts=(place_of(circuit, contact),),
    )


def _reused_groups(circuit: Circuit, contacts: Sequence[Contact]) -> Iterator[Finding]:
    """Reports each numbered contact of one part that is wired in more than one place."""
    places_by_spring = defaultdict(list)
    for contact in contacts:
        if contact.group is not None:
            spring = contact.group, contact.position, contact.negated
            places_by_spring[spring].append(place_of(circuit, contact))
    for places in places_by_spring.values():
        if len(places) > 1:
            yield Finding(
                rule=rules.GROUP_REUSED,
                name=contacts[0].part,
                message=tr(
                    "The contact {text} is wired {count} times over.",
                    text=shown_dotted(places[0].text),
                    count=len(places),
                ),
                location=places[1].location,
                hint=tr("A contact can stand in one place only: give the others another group."),
                contacts=tuple(places),
            )


def terminal_findings(circuit: Circuit) -> Iterator[Finding]:
    for conflict in terminal_conflicts(circuit):
        notice = conflict.notice(circuit)
        yield Finding(
            rule=rules.TERMINAL_CONFLICT,
            name=conflict.part,
            message=notice.message,
            location=notice.location,
            hint=notice.hint,
            contacts=(place_of(circuit, conflict.first), place_of(circuit, conflict.second)),
        )


def list_findings(circuit: Circuit) -> Iterator[Finding]:
    for each in circuit.rack.slips if circuit.rack else ():
        yield Finding(
            rule=each.code,
            name=each.subject,
            message=each.message,
            location=each.location,
            hint=each.hint,
        )
