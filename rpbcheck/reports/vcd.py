"""Writes a run as a Value Change Dump (IEEE 1364), for waveform viewers.

The whole file is ASCII, which strict readers require even in comments.
"""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import winding_text
from rpbcheck.explain import Frame, frames
from rpbcheck.reports.text import fitted

_TICKS_PER_MS = 1000
_SAMPLES = 200
_PREAMBLE = """$version rpbcheck $end
$comment Moves made at one instant stand 1 us apart, so that their order can be seen. $end
$timescale 1 us $end"""
_CODE_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"


@dataclass(frozen=True)
class _Signal:
    """One signal of the dump.

    It is a capacitor's voltage if `is_real` is set. Otherwise it is one bit: whether `axis` is at
    `position`, or whether `element` carries current, or, with neither, whether there is a short.
    """

    name: str
    axis: tuple[str, str] | None = None
    position: str = ""
    element: int | None = None
    has_transit: bool = False
    is_real: bool = False

    def value(self, frame: Frame) -> str:
        if self.is_real:
            return f"r{float(frame.charges[self.name]):.5g} "
        if self.axis is None:
            return "01"[frame.short if self.element is None else self.element in frame.live]
        position = frame.positions[self.axis]
        in_transit = self.has_transit and position in ("rising", "falling")
        return "x" if in_transit else "01"[position == self.position]


def vcd_text(circuit: Circuit, run: Run) -> str:
    lines = [_PREAMBLE, f"$comment circuit {_quoted(circuit.first_title or circuit.path)} $end"]
    codes: dict[str, _Signal] = {}
    for scope, signals in _scopes(circuit).items():
        if not signals:
            continue
        lines.append(f"$scope module {scope} $end")
        for signal, name in zip(signals, _identifiers([s.name for s in signals]), strict=True):
            code = _code(len(codes))
            codes[code] = signal
            if name != signal.name:
                lines.append(f"$comment {name} is {_quoted(signal.name)} $end")
            lines.append(f"$var {'real 64' if signal.is_real else 'wire 1'} {code} {name} $end")
        lines.append("$upscope $end")
    return "\n".join([*lines, "$enddefinitions $end", *_changes(circuit, run, codes), ""])


def _scopes(circuit: Circuit) -> dict[str, list[_Signal]]:
    def position_signals(name: str, axis: str, positions: tuple[str, ...]) -> list[_Signal]:
        if positions == ("off", "on"):
            return [_Signal(name, (name, axis), "on")]
        return [_Signal(f"{name}.{position}", (name, axis), position) for position in positions]

    relays = []
    for name, relay in circuit.relays.items():
        if relay.has_neutral:
            relays.append(_Signal(name, (name, "main"), "up", has_transit=True))
        if relay.has_polar:
            relays += position_signals(name, "polar", ("n", "r"))
    currents = [
        _Signal(winding_text(load.name, load.winding), element=index)
        for index, load in enumerate(circuit.wiring)
        if isinstance(load, Load)
    ]
    return {
        "inputs": [
            s for n, i in circuit.inputs.items() for s in position_signals(n, "main", i.positions)
        ],
        "processes": [
            s for n, p in circuit.processes.items() for s in position_signals(n, "main", p.states)
        ],
        "faults": [_Signal(name, (name, "main"), "present") for name in circuit.faults],
        "relays": relays,
        "currents": currents,
        "volts": [_Signal(bank.name, is_real=True) for bank in banks_of(circuit)],
        "supplies": [_Signal("short")],
    }


def _changes(circuit: Circuit, run: Run, codes: Mapping[str, _Signal]) -> Iterator[str]:
    states = frames(circuit, run, _SAMPLES if banks_of(circuit) else 0)
    start = next(states)
    values = {code: signal.value(start) for code, signal in codes.items()}
    yield from ("#0", "$dumpvars", *(value + code for code, value in values.items()), "$end")
    tick = 0
    for frame in states:
        tick = max(tick + 1, round(frame.time_ms * _TICKS_PER_MS))
        yield f"#{tick}"
        for code, signal in codes.items():
            if (value := signal.value(frame)) != values[code]:
                values[code] = value
                yield value + code
    # A viewer stops at the last time stamp, and would not show a state that began there.
    yield f"#{max(round(run.end_ms * _TICKS_PER_MS), tick + 1 + tick // 20)}"


def _identifiers(names: list[str]) -> Iterator[str]:
    """Yields a distinct Verilog identifier for each name. A name that is one already is kept."""
    sanitised = [
        re.sub(r"\W|^(?=\d|$)", "_", fitted(name, "ascii").replace("'", "")) for name in names
    ]
    taken = {name for name, plain in zip(names, sanitised, strict=True) if name == plain}
    for name, plain in zip(names, sanitised, strict=True):
        if name != plain:
            if plain in taken:
                plain = next(f"{plain}_{n}" for n in count(2) if f"{plain}_{n}" not in taken)
            taken.add(plain)
        yield plain


def _code(number: int) -> str:
    rest, digit = divmod(number, len(_CODE_LETTERS))
    return _CODE_LETTERS[digit] + (_code(rest) if rest else "")


def _quoted(text: str) -> str:
    """Returns a JSON string with no dollar sign in it, as that would end the comment."""
    return json.dumps(text).replace("$", "\\u0024")
