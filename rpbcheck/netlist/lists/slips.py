"""Finds the slips in a wiring list that show without running the circuit."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from rpbcheck.circuit import rack
from rpbcheck.circuit.rack import RackWire, Slip, Terminal
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import counted, place_text
from rpbcheck.language import tr
from rpbcheck.netlist.lists.ends import Ends

_Rows = Mapping[Terminal, Sequence[Location]]
"""This lists the rows whose wires end at each terminal."""


def dead_ends(ends: Ends, rows_at: _Rows, idle: Collection[Terminal]) -> Iterator[Slip]:
    for terminal, rows in rows_at.items():
        label = ends.labels[terminal]
        if terminal in idle and terminal in ends.unknown:
            message = tr(
                "{label} is not a terminal of {part}, so it is read as a plain point.",
                label=label,
                part=ends.unknown[terminal],
            )
            hint = tr('A "terminal" line can say what it means.')
            yield Slip(rack.NO_SUCH_TERMINAL, message, rows[0], hint=hint, subject=label)
        elif terminal in idle and len(rows) == 1:
            message = tr("The wire to {label} leads nowhere.", label=label)
            hint = tr("No other wire reaches this point, and it is no terminal of a declared part.")
            if terminal.part:
                hint = tr("The other side of this contact or coil is not wired.")
            yield Slip(rack.WIRE_TO_NOWHERE, message, rows[0], hint=hint, subject=label)


def doubtful_points(ends: Ends) -> Iterator[Slip]:
    """A mistyped terminal that two wires reach would otherwise pass for a plain point."""
    hint = tr("If it is a plain point, list it as a component of the type strip.")
    for terminal, meant in ends.misspelt():
        label = ends.labels[terminal]
        message = tr(
            "{label} is read as a plain point, and not as {meant}.", label=label, meant=meant
        )
        yield Slip(rack.NO_SUCH_TERMINAL, message, ends.places[terminal], hint=hint, subject=label)
    for terminal, name in ends.undeclared_relays():
        label = ends.labels[terminal]
        message = tr("{name} is wired like a relay, but is not declared.", name=name)
        yield Slip(rack.NO_SUCH_TERMINAL, message, ends.places[terminal], hint=hint, subject=label)


def crowded_terminals(ends: Ends, rows_at: _Rows, most: Mapping[Terminal, int]) -> Iterator[Slip]:
    for terminal, rows in rows_at.items():
        if len(rows) > most[terminal] and terminal not in ends.whole_buses:
            label = ends.labels[terminal]
            message = tr(
                "{label} has {wires}, and a terminal takes {most}.",
                label=label,
                wires=counted(len(rows), "wire"),
                most=most[terminal],
            )
            hint = tr('A "wires" line sets the limit.')
            yield Slip(rack.CROWDED_TERMINAL, message, rows[-1], hint=hint, subject=label)


def needless_wires(ends: Ends, wires: Iterable[RackWire]) -> Iterator[Slip]:
    first_rows: dict[frozenset[Terminal], Location] = {}
    for wire in wires:
        one, other = ends.labels[wire.one], ends.labels[wire.other]
        if wire.one == wire.other:
            message = tr("Both ends of this wire are at {label}.", label=one)
            yield Slip(rack.WIRE_TO_NOWHERE, message, wire.location, subject=one)
        elif (first := first_rows.setdefault(wire.ends, wire.location)) != wire.location:
            message = tr(
                "The wire from {one} to {other} is also in {where}.",
                one=one,
                other=other,
                where=place_text(first, wire.location.path),
            )
            yield Slip(rack.DUPLICATE_WIRE, message, wire.location, subject=one)
