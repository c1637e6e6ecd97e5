"""Reads the marking of a part's terminal, and gives the terminal its Russian number."""

import re
from collections.abc import Iterable

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.rack import BACK, COMMON, FRONT, Terminal, contact_terminal
from rpbcheck.netlist.names import loose_form

_SPRINGS = {"H": COMMON, "F": FRONT, "B": BACK, "1": COMMON, "2": FRONT, "3": BACK}
_COIL = {"COIL+": "1", "COIL-": "4", "1": "1", "2": "2", "3": "3", "4": "4"}
_DEVICE = {"+": "1", "-": "2", "1": "1", "2": "2"}
_CONTACT = re.compile(r"([1-9]|10)([HFB123])")
_POLAR_CONTACT = re.compile(r"1([1-9])([123])")


def translated(text: str, pairs: Iterable[tuple[str, str]]) -> str:
    """Returns what the first matching `terminal` line makes of a text. `{n}` is any number."""
    for written, meant in pairs:
        pattern = "([0-9]+)".join(re.escape(loose_form(it)) for it in written.split("{n}"))
        if match := re.fullmatch(pattern, loose_form(text)):
            return meant.replace("{n}", match[1]) if match.groups() else meant
    return text


def terminal_of(circuit: Circuit, part: str, marking: str) -> Terminal | None:
    """Returns None if the part has no such terminal."""
    marking = loose_form(marking).replace(" ", "")
    if part in circuit.devices:
        return Terminal(part, _DEVICE[marking]) if marking in _DEVICE else None
    relay, switch = circuit.relays.get(part), circuit.inputs.get(part)
    if relay and marking in _COIL:
        return Terminal(part, _COIL[marking])
    if relay and relay.has_polar and (match := _POLAR_CONTACT.fullmatch(marking)):
        return contact_terminal(part, int(match[1]), _SPRINGS[match[2]], is_polar=True)
    has_contacts = relay.has_neutral if relay else switch and switch.positions == ("off", "on")
    if has_contacts and (match := _CONTACT.fullmatch(marking)):
        return contact_terminal(part, int(match[1]), _SPRINGS[match[2]])
    return None
