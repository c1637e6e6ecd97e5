"""Reads the terminal numbers of a coil or device, as in [X:1-4], and what they imply."""

import re

from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wiring import Terminals
from rpbcheck.circuit.wording import winding_text
from rpbcheck.language import tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node

_PAIR = re.compile(r"([1-9][0-9]{0,2})-([1-9][0-9]{0,2})")
_WHOLE_COIL = (1, 4)
_WINDINGS = {_WHOLE_COIL: 1, (1, 3): 1, (2, 4): 2}


def is_whole_coil(terminals: Terminals | None) -> bool:
    return terminals in (_WHOLE_COIL, _WHOLE_COIL[::-1])


def read_load(load: Node, scope: Scope, directory: Directory) -> tuple[str, int, Terminals | None]:
    """Returns a load's name, its winding, and its terminals in the order written."""
    name, winding = directory.load(load, scope)
    _, turned, _, stated_winding, token = load.children
    if token is None:
        return name, winding, None
    word, relay = scope.word(token), directory.relays.get(name)

    def refusal(message: str, hint: str) -> InputError:
        return error("bad-terminals", message, scope.locate(token), hint)

    usual = tr("Its terminals are 1-2.")
    if relay:
        usual = tr("A coil is 1-4, and its windings wired apart are 1-3 and 2-4.")
    pair = _PAIR.fullmatch(word)
    if pair is None or pair[1] == pair[2]:
        raise refusal(tr("{word} is not a pair of terminals.", word=word), usual)
    terminals = int(pair[1]), int(pair[2])
    low, high = sorted(terminals)
    if turned:
        hint = tr(
            "Leave out the <. The order {high}-{low} turns the part round.", high=high, low=low
        )
        raise refusal(tr("The terminals give the direction, so < cannot stand with them."), hint)
    if relay is None:
        if (low, high) != (1, 2):
            what = directory.describe(name)
            raise refusal(tr("{what}, and has no terminals {word}.", what=what, word=word), usual)
        return name, winding, terminals
    if low % 10 == 1 and low > 10 and high - low <= 2:
        message = tr("The terminals {word} are those of a contact.", word=word)
        raise refusal(message, tr("Write it without the square brackets."))
    if is_whole_coil(terminals) and relay.second_winding:
        message = tr("The windings of {name} differ, so they are not one coil.", name=name)
        raise refusal(message, tr("Wire them apart, as 1-3 and 2-4."))
    # Other markings, such as 21-41, differ between makes, so they do not choose the winding.
    marked_winding = _WINDINGS.get((low, high), winding)
    if stated_winding and marked_winding != winding:
        written = winding_text(name, winding)
        message = tr(
            "The terminals {word} are not those of [{written}].", word=word, written=written
        )
        raise refusal(message, usual)
    return name, marked_winding, terminals
