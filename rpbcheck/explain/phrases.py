"""Holds short phrases about late relays and voltages, which several explanations share."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from rpbcheck.circuit.wording import listed, value_text
from rpbcheck.language import marked, tr
from rpbcheck.simulator.moves import Move
from rpbcheck.simulator.network import Flow
from rpbcheck.simulator.words import verb

_NOT_YET = {
    "up": marked("{name} has not yet picked"),
    "down": marked("{name} has not yet dropped"),
    "n": marked("{name} has not yet thrown to n"),
    "r": marked("{name} has not yet thrown to r"),
}


def with_race(action_text: str, late: Sequence[Move]) -> str:
    """Adds to an action the moves that it beats, as in "С picks before ПП can drop"."""
    names: dict[str, list[str]] = {}
    for move in late:
        if move.kind == "coil":
            names.setdefault(verb(move), []).append(move.name)
    rivals = listed([_able_to(who, what) for what, who in names.items()])
    if rivals:
        return tr("{action} before {rivals}", action=action_text, rivals=rivals)
    return (
        tr("{action} while {name} is in transit", action=action_text, name=late[0].name)
        if late
        else action_text
    )


def _able_to(names: Sequence[str], what: str) -> str:
    if len(names) == 1:
        return tr("{name} can {what}", name=names[0], what=what)
    return tr("{names} can {what}", names=listed(names, 3), what=what)


def not_yet(move: Move) -> str:
    """Says that an armature has not yet followed its coil."""
    return tr(_NOT_YET[move.aim], name=move.name)


def volts_text(volts: Fraction) -> str:
    return value_text(round(volts, 2) or round(volts, 6), "V")


def effective_volts_text(volts: Fraction, windings: Iterable[Flow]) -> str:
    """Formats a relay's effective voltage.

    With an unequal second winding no voltmeter would show that figure, so a note is added.
    """
    if any(flow.carries and flow.weight not in (None, 1) for flow in windings):
        return tr("{volts} (referred to its first winding)", volts=volts_text(volts))
    return volts_text(volts)
