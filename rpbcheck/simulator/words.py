"""The words for moves and positions."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.wording import listed, value_text
from rpbcheck.language import marked, tr
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.network import Flow


class _Deed(NamedTuple):
    verb: str
    """To follow "must" or "cannot"."""
    action: str


_OF_ARMATURES = {
    "up": _Deed(marked("pick"), marked("{name} picks")),
    "down": _Deed(marked("drop"), marked("{name} drops")),
    "n": _Deed(marked("throw to n"), marked("{name} throws to n")),
    "r": _Deed(marked("throw to r"), marked("{name} throws to r")),
}
_OF_FAULTS = {
    "present": _Deed(marked("appear"), marked("fault {name} appears")),
    "absent": _Deed(marked("clear"), marked("fault {name} clears")),
}
_OF_SWITCHES = {
    "on": _Deed(marked("go on"), marked("{name} goes on")),
    "off": _Deed(marked("go off"), marked("{name} goes off")),
}
_OF_OTHERS = _Deed(marked("go to {position}"), marked("{name} goes to {position}"))
_NOT_YET = {
    "up": marked("{name} has not yet picked"),
    "down": marked("{name} has not yet dropped"),
    "n": marked("{name} has not yet thrown to n"),
    "r": marked("{name} has not yet thrown to r"),
}


def _deed(move: Move) -> _Deed:
    if move.kind in ("coil", "transit"):
        return _OF_ARMATURES[move.aim]
    if move.kind == "fault":
        return _OF_FAULTS[move.target]
    is_switch = move.kind == "input" and {move.source, move.target} == {"off", "on"}
    return _OF_SWITCHES[move.target] if is_switch else _OF_OTHERS


def verb(move: Move) -> str:
    return tr(_deed(move).verb, position=move.target)


def subject(move: Move) -> str:
    return tr("fault {name}", name=move.name) if move.kind == "fault" else move.name


def action(move: Move) -> str:
    """Such as "НПМ drops"."""
    if move.aim != move.target:
        return tr("{name} starts to {verb}", name=move.name, verb=verb(move))
    return tr(_deed(move).action, name=move.name, position=move.target)


def ahead_of(deed: str, late: Sequence[Move]) -> str:
    """An action with what it comes ahead of: "С picks before ПП can drop"."""
    names: dict[str, list[str]] = {}
    for move in late:
        if move.kind == "coil":
            names.setdefault(verb(move), []).append(move.name)
    rivals = listed(
        [tr("{names} can {what}", names=listed(who, 3), what=what) for what, who in names.items()]
    )
    if rivals:
        return tr("{deed} before {rivals}", deed=deed, rivals=rivals)
    return tr("{deed} while {name} is in transit", deed=deed, name=late[0].name) if late else deed


def not_yet(move: Move) -> str:
    """Of an armature that lags behind its coil."""
    return tr(_NOT_YET[move.aim], name=move.name)


def volts_text(volts: Fraction) -> str:
    return value_text(round(volts, 2) or round(volts, 6), "V")


def felt_text(volts: Fraction, windings: Iterable[Flow]) -> str:
    """What a relay feels. With an unequal second winding, no voltmeter would show that figure."""
    if any(flow.carries and flow.weight not in (None, 1) for flow in windings):
        return tr("{volts} (referred to its first winding)", volts=volts_text(volts))
    return volts_text(volts)
