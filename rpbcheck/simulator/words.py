"""The words for moves and positions."""

from collections.abc import Sequence
from fractions import Fraction

from rpbcheck.circuit.wording import listed, number_text
from rpbcheck.simulator.moves import Move

_VERBS = {"up": "pick", "down": "drop", "n": "throw to n", "r": "throw to r"}
_PARTICIPLES = {"up": "picked", "down": "dropped", "n": "thrown to n", "r": "thrown to r"}


def verb(move: Move) -> str:
    """What the part does, to follow "must" or "cannot"."""
    if move.kind in ("coil", "transit"):
        return _VERBS[move.aim]
    if move.kind == "fault":
        return "appear" if move.target == "present" else "clear"
    if move.kind == "input" and {move.source, move.target} == {"off", "on"}:
        return f"go {move.target}"
    return f"go to {move.target}"


def subject(move: Move) -> str:
    return f"fault {move.name}" if move.kind == "fault" else move.name


def action(move: Move) -> str:
    """Such as "НПМ drops"."""
    if move.aim != move.target:
        return f"{move.name} starts to {verb(move)}"
    first, space, rest = verb(move).partition(" ")
    return f"{subject(move)} {'goes' if first == 'go' else first + 's'}{space}{rest}"


def race(late: Sequence[Move]) -> str:
    """What an action comes ahead of, such as " before PP can pick"."""
    names: dict[str, list[str]] = {}
    for move in late:
        if move.kind == "coil":
            names.setdefault(verb(move), []).append(move.name)
    if names:
        return f" before {listed([f'{listed(who, 3)} can {deed}' for deed, who in names.items()])}"
    return f" while {late[0].name} is in transit" if late else ""


def not_yet(move: Move) -> str:
    """Of an armature that lags behind its coil."""
    return f"{move.name} has not yet {_PARTICIPLES[move.aim]}"


def volts_text(volts: Fraction) -> str:
    return f"{number_text(round(volts, 2) or round(volts, 6))}V"
