"""Lists where each relay's coil and contacts are drawn, and which contact groups are spare."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from rpbcheck.analysis.lint.declarations import contacts_by_part, groups_needed
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import written_text
from rpbcheck.drawing.sheets import Sheet
from rpbcheck.language import tr


def index_rows(circuit: Circuit, placed: Sequence[tuple[Sheet, int]]) -> Iterator[list[str]]:
    """Yields for each relay its name, type, coil pages, contacts with their pages, and spare
    groups.

    After the relays come the named wires that run from one page to another.
    """
    coil_pages, wires = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
    contacts = defaultdict[str, Counter[str]](Counter)
    for sheet, page in placed:
        for element in (branch.element for branch in sheet.branches):
            if isinstance(element, Load):
                coil_pages[element.name].add(page)
            elif isinstance(element, Contact):
                contacts[element.part][f"{written_text(circuit, element)}/{page}"] += 1
            for node in (element.left, element.right):
                wires[node].add(page)
    wired = contacts_by_part(circuit)
    for name in sorted(circuit.relays.keys() & {*coil_pages, *contacts}):
        relay = circuit.relays[name]
        used = (f"{text}×{count}" if count > 1 else text for text, count in contacts[name].items())
        yield [
            name,
            relay.type_name or "",
            _pages(coil_pages[name]),
            ", ".join(used),
            _spare(relay, wired[name]),
        ]
    for node, pages in wires.items():
        if node.startswith("@") and len(pages) > 1:
            yield [node, "", _pages(pages), "", ""]


def _pages(pages: set[int]) -> str:
    return ", ".join(map(str, sorted(pages))) or "—"


def _spare(relay: Relay, contacts: Sequence[Contact]) -> str:
    if relay.contact_groups is None:
        return tr("unstated")
    spare, groups = relay.contact_groups - groups_needed(contacts), relay.contact_groups
    if spare < 0:
        return tr("{value} too few", value=-spare)
    text = tr("{spare} of {groups}", spare=spare, groups=groups)
    taken = {contact.group for contact in contacts}
    free = [str(each) for each in range(1, groups + 1) if each not in taken]
    return f"{text}: {' '.join(free)}" if contacts and spare and None not in taken else text
