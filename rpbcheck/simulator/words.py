"""Names moves in words, for the simulator's refusals and for stories."""

from typing import NamedTuple

from rpbcheck.circuit.wording import shown_fault, shown_position
from rpbcheck.language import marked, tr
from rpbcheck.simulator.moves import Move


class _Phrases(NamedTuple):
    verb: str
    """The form that follows "must" or "cannot"."""
    action: str


_ARMATURE_PHRASES = {
    "up": _Phrases(marked("pick"), marked("{name} picks")),
    "down": _Phrases(marked("drop"), marked("{name} drops")),
    "n": _Phrases(marked("throw to n"), marked("{name} throws to n")),
    "r": _Phrases(marked("throw to r"), marked("{name} throws to r")),
}
_FAULT_PHRASES = {
    "present": _Phrases(marked("appear"), marked("fault {name} appears")),
    "absent": _Phrases(marked("clear"), marked("fault {name} clears")),
}
_SWITCH_PHRASES = {
    "on": _Phrases(marked("go on"), marked("{name} goes on")),
    "off": _Phrases(marked("go off"), marked("{name} goes off")),
}
_GENERAL_PHRASES = _Phrases(marked("go to {position}"), marked("{name} goes to {position}"))


def _phrases_for(move: Move) -> _Phrases:
    if move.is_armature:
        return _ARMATURE_PHRASES[move.aim]
    if move.kind == "fault":
        return _FAULT_PHRASES[move.target]
    is_switch = move.kind == "input" and {move.source, move.target} == {"off", "on"}
    return _SWITCH_PHRASES[move.target] if is_switch else _GENERAL_PHRASES


def verb(move: Move) -> str:
    return tr(_phrases_for(move).verb, position=shown_position(move.target))


def subject(move: Move) -> str:
    return tr("fault {name}", name=shown_fault(move.name)) if move.kind == "fault" else move.name


def action(move: Move) -> str:
    """Returns a clause that describes the move, such as "НПМ drops"."""
    if move.aim != move.target:
        return tr("{name} starts to {verb}", name=move.name, verb=verb(move))
    return tr(
        _phrases_for(move).action, name=shown_fault(move.name), position=shown_position(move.target)
    )
