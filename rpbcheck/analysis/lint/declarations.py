"""What the netlist shows without being run: relays with no coil, contact groups, terminals."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.outcome import Finding, Place
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.terminals import terminal_conflicts
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.circuit.wording import either, element_text
from rpbcheck.language import tr
from rpbcheck.netlist.names import loose_form

_MOST_SUGGESTIONS = 3
_MOST_REPEATS = 8
_ARMATURES = (("up", "down"), ("n", "r"))


def place_of(circuit: Circuit, element: Element) -> Place:
    return Place(element_text(circuit, element), element.location)


def contacts_by_part(circuit: Circuit) -> defaultdict[str, list[Contact]]:
    contacts = defaultdict(list)
    for element in circuit.wiring:
        if isinstance(element, Contact):
            contacts[element.part].append(element)
    return contacts


def coils_by_name(circuit: Circuit) -> dict[str, Load]:
    """The first winding of each load, as written."""
    return {each.name: each for each in reversed(circuit.wiring) if isinstance(each, Load)}


def missing_coils(circuit: Circuit) -> Iterator[Finding]:
    coils, contacts = coils_by_name(circuit), contacts_by_part(circuit)
    uses = {name: len(contacts[name]) for name in (*circuit.relays, *circuit.inputs)}
    coilless = [name for name in circuit.relays if name not in coils]
    for name in coilless:
        relay, used = circuit.relays[name], contacts[name]
        fate = tr("can never pick") if relay.has_neutral else tr("can never be thrown")
        use = (
            tr("the wiring uses {count} of its contacts", count=len(used))
            if used
            else tr("the wiring uses none of its contacts")
        )
        near = _near_names(name, uses, set(coilless))
        yield Finding(
            rule=rules.NO_COIL,
            name=name,
            message=tr("{name} has no coil, so it {fate}; {use}.", name=name, fate=fate, use=use),
            location=used[0].location if used else relay.location,
            hint=tr("Did you mean {choices}?", choices=either(near)) if near else "",
            contacts=tuple(place_of(circuit, each) for each in used),
        )


def _near_names(name: str, uses: Mapping[str, int], coilless: Collection[str]) -> list[str]:
    """The likeliest of the names that are one slip of the pen away. A slip is seldom repeated."""
    form, forms = loose_form(name), {it: loose_form(it) for it in uses if it != name}
    ranked = defaultdict(list)
    for other, other_form in forms.items():
        rank = _slip(form, other_form)
        if rank is not None and (other not in coilless or uses[other] > 2 * uses[name]):
            ranked[rank].append(other)
    best = ranked[min(ranked)] if ranked and uses[name] <= _MOST_REPEATS else []
    unused = [other for other in best if not uses[other]]
    # A name that is made like the others is more likely to lack its coil than to be misspelt.
    if unused or (best and _is_regular(form, forms.values())):
        best = unused
    return best if len(best) <= _MOST_SUGGESTIONS else []


def _is_regular(name: str, others: Collection[str]) -> bool:
    """Such as 4VS, where signal 4 has other relays and other signals have a VS."""
    number, kind = _number_and_kind(name)
    pieces = list(map(_number_and_kind, others))
    numbers, kinds = {each[0] for each in pieces}, {each[1] for each in pieces}
    return bool(number) and number in numbers and kind in kinds


def _number_and_kind(name: str) -> tuple[str, str]:
    kind = name.lstrip("0123456789")
    return name.removesuffix(kind), kind


def _slip(written: str, meant: str) -> int | None:
    """How unlikely it is that one name was written for the other, if a single edit does it.

    One digit for another is no slip: 4VS and 6VS are the same relay of two signals.
    """
    if abs(len(written) - len(meant)) > 1 or max(len(written), len(meant)) < 2:
        return None
    pairs = zip(written, meant, strict=False)
    start = next((i for i, (a, b) in enumerate(pairs) if a != b), min(len(written), len(meant)))
    one, other = written[start:], meant[start:]
    if one == other or (one[:2] == other[1::-1] and one[2:] == other[2:]):
        return 0
    if one[1:] == other or one == other[1:]:
        return 1
    if one[1:] == other[1:] and not (one[0] + other[0]).isdecimal():
        return 2 if len(_number_and_kind(written)[1]) > 2 else None
    return None


def crowded_relays(circuit: Circuit) -> Iterator[Finding]:
    contacts = contacts_by_part(circuit)
    for name, relay in circuit.relays.items():
        if relay.contact_groups is not None:
            needed = groups_needed(contacts[name])
            if needed > relay.contact_groups:
                yield _crowded(circuit, relay, contacts[name], needed)


def _crowded(circuit: Circuit, relay: Relay, contacts: Sequence[Contact], needed: int) -> Finding:
    owner = tr("its type {type_name}", type_name=relay.type_name) if relay.type_name else tr("it")
    return Finding(
        rule=rules.TOO_MANY_GROUPS,
        name=relay.name,
        message=tr(
            "{name} needs {needed} contact groups, and {owner} has {contact_groups}.",
            name=relay.name,
            needed=needed,
            owner=owner,
            contact_groups=relay.contact_groups,
        ),
        location=relay.location,
        hint=tr("Add a repeater, or take a type with more groups."),
        contacts=tuple(place_of(circuit, each) for each in contacts),
    )


def groups_needed(contacts: Sequence[Contact]) -> int:
    """For all the contacts of one relay."""
    return sum(_groups_needed(contacts, ends) for ends in _ARMATURES)


def _side(contact: Contact, ends: tuple[str, str]) -> int:
    """Which of its group's two fixed springs a contact uses."""
    return ends.index(contact.position) ^ contact.negated


def _groups_needed(contacts: Sequence[Contact], ends: tuple[str, str]) -> int:
    """The fewest, whichever way the contacts without a number are shared out.

    A group is a front and a back contact. Whether the two meet at a heel is not asked, as a
    netlist may write a series in any order.
    """
    own = [each for each in contacts if each.position in ends]
    numbered = {(each.group, _side(each, ends)) for each in own if each.group is not None}
    sides = [_side(each, ends) for each in own if each.group is None]
    sides += [side for _, side in numbered]
    return max(sides.count(0), sides.count(1), len({group for group, _ in numbered}))


def lacking_groups(circuit: Circuit) -> Iterator[Finding]:
    contacts = contacts_by_part(circuit)
    for name, relay in circuit.relays.items():
        count = relay.contact_groups
        for contact in (it for it in contacts[name] if count and (it.group or 0) > count):
            owner = (
                tr("its type {type_name}", type_name=relay.type_name)
                if relay.type_name
                else tr("it")
            )
            heel, spring = divmod(contact.group or 0, 10)
            group = heel if heel <= (count or 0) and heel and spring in (2, 3) else 1
            terminals = f"{group}1-{group}{3 if contact.position == 'down' else 2}"
            yield Finding(
                rule=rules.NO_SUCH_GROUP,
                name=name,
                message=tr(
                    "{name} has no contact group {group}: {owner} has {count}.",
                    name=name,
                    group=contact.group,
                    owner=owner,
                    count=count,
                ),
                location=contact.location,
                hint=tr(
                    "One number is a group. Terminals come in pairs, as in {name}:{terminals}.",
                    name=name,
                    terminals=terminals,
                ),
                contacts=(place_of(circuit, contact),),
            )


def reused_groups(circuit: Circuit) -> Iterator[Finding]:
    springs = defaultdict(list)
    for part, contacts in contacts_by_part(circuit).items():
        for contact in contacts:
            if contact.group is not None:
                springs[part, contact.group, contact.position, contact.negated].append(contact)
    for (part, *_), contacts in springs.items():
        if len(contacts) > 1:
            places = tuple(place_of(circuit, each) for each in contacts)
            yield Finding(
                rule=rules.GROUP_REUSED,
                name=part,
                message=tr(
                    "The contact {text} is wired {count} times over.",
                    text=places[0].text,
                    count=len(places),
                ),
                location=places[1].location,
                hint=tr("A contact can stand in one place only: give the others another group."),
                contacts=places,
            )


def conflicting_terminals(circuit: Circuit) -> Iterator[Finding]:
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
