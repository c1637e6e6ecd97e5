"""Gives a check by hand to each wiring error that no step finds."""

from collections import Counter
from collections.abc import Iterable

from rpbcheck.analysis.commission.errors import WiringError
from rpbcheck.circuit.circuit import poles_of
from rpbcheck.circuit.rack import RackWire, Terminal
from rpbcheck.compare.wiring.terminals import Work

ManualCheck = Terminal | RackWire
"""The wires on a terminal are counted, or a wire is tested for continuity."""


def wire_counts(work: Work) -> dict[Terminal, int]:
    """Returns the number of wires that each touched terminal has after the work.

    A pole is left out, because it has many terminals.
    """
    poles = {Terminal("", it) for each in (work.old, work.new) for it in poles_of(each.circuit)}
    wires = (*work.new.wires, *work.new.cores.values())
    counts = Counter(end for wire in wires for end in wire.ends)
    touched = (end for wire in (*work.removed, *work.laid) for end in (wire.one, wire.other))
    return {end: counts[end] for end in touched if end not in poles}


def manual_checks(work: Work, errors: Iterable[WiringError]) -> dict[WiringError, ManualCheck]:
    """A count is the quicker check, so it is chosen wherever the error changes one."""
    counted, tested = wire_counts(work), set[RackWire]()
    checks: dict[WiringError, ManualCheck] = {}
    for error in errors:
        change = Counter(end for wire in error.wrong for end in (wire.one, wire.other))
        change.subtract(end for wire in error.missing for end in (wire.one, wire.other))
        changed = [end for end, by in change.items() if by and end in counted]
        if changed:
            checks[error] = changed[0]
        else:
            wires = error.missing or error.wrong
            wire = next((each for each in wires if each in tested), wires[0])
            tested.add(wire)
            checks[error] = wire
    return checks
