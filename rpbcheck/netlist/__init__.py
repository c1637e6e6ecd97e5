"""Reads a netlist into a `Circuit`.

`decoding` turns bytes into text, `lexer` and `syntax` parse it, `includes` adds the included
files, `expansion` expands modules and repeats, and `builder` makes the circuit.
"""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from rpbcheck.circuit.circuit import Circuit, poles_of
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.wiring import Load
from rpbcheck.language import tr
from rpbcheck.netlist.builder import Builder
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.constants import Constants
from rpbcheck.netlist.decoding import read_text, tidy
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.expansion import expand
from rpbcheck.netlist.faults import FaultReader
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.lists.reader import WiringLists
from rpbcheck.netlist.names import resolve_name
from rpbcheck.netlist.notices import error, with_line_texts
from rpbcheck.netlist.quantities import Quantity
from rpbcheck.netlist.scope import Scope, Statement
from rpbcheck.netlist.syntax import parse
from rpbcheck.netlist.wiring import WiringBuilder

__all__ = ["load", "loads", "parse_condition", "parse_quantity", "read_text", "resolve_name"]


def load(
    path: str | Path,
    *,
    encoding: str | None = None,
    overrides: Mapping[str, str] | None = None,
    read: Callable[[str], bytes] | None = None,
) -> Circuit:
    """Reads a netlist file, or raises `InputError`.

    `overrides` gives new values for constants, as text. If `read` is given, it fetches the file and
    its includes in place of the file system, and must raise `OSError` for a missing file.
    """
    files = Files(encoding, read)
    return _assemble(files, str(path), files.text_of(str(path), Location(str(path))), overrides)


def loads(
    text: str, path: str = "<text>", *, overrides: Mapping[str, str] | None = None
) -> Circuit:
    """Reads a netlist from text. Its includes are looked up relative to `path`."""
    return _assemble(Files(None, None), path, tidy(text), overrides)


def parse_quantity(text: str, circuit: Circuit | None = None) -> tuple[Fraction, str]:
    """Returns the value and base unit of text such as "1,5 s".

    If a circuit is given, the text can use its constants, as in "2 * T".
    """
    text = tidy(text).strip()
    with _adding_source_lines({"": text}):
        quantity = _scope_of(circuit or Circuit()).quantity(parse(text, "", "sum"))
    return quantity.value, quantity.unit


def parse_condition(circuit: Circuit, text: str) -> Condition:
    """Parses a condition about a circuit that is already loaded."""
    text = tidy(text).strip()
    wired = {(each.name, each.winding) for each in circuit.wiring if isinstance(each, Load)}
    with _adding_source_lines({"": text}):
        reader = ConditionReader(Directory.of(circuit), wired)
        return reader.read(parse(text, "", "condition"), _scope_of(circuit))


def parse_fault(circuit: Circuit, text: str) -> Fault:
    """Parses what follows the colon of a `fault` statement. The text is also the fault's name."""
    text = tidy(text).strip()
    with _adding_source_lines({"": text}):
        directory = Directory.of(circuit)
        directory.kinds |= dict.fromkeys(poles_of(circuit), "pole")
        reader = FaultReader(circuit, directory, WiringBuilder.of(circuit, directory))
        fault = reader.failures(parse(text, "", "failures"), _scope_of(circuit))
    return replace(fault, name=text)


def unrolled(
    files: Files,
    path: str,
    text: str,
    overrides: Mapping[str, str],
    lists: WiringLists | None = None,
) -> tuple[list[Statement], Constants]:
    """Returns the statements with includes, modules and repeats expanded, and the constants."""
    constants = Constants(files.notices, overrides)
    written = [(node, Scope(file, constants.value)) for node, file in files.statements(path, text)]
    lists = lists or WiringLists(files)
    return expand(written, constants, files.notices, lists.declarations), constants


def _assemble(files: Files, path: str, text: str, overrides: Mapping[str, str] | None) -> Circuit:
    with _adding_source_lines(files.sources), _without_garbage_collection():
        lists = WiringLists(files)
        statements, constants = unrolled(files, path, text, overrides or {}, lists)
        circuit = Builder(statements, constants, files.notices).build(path, files, lists)
    warnings = with_line_texts(files.notices.warnings, files.sources)
    return replace(circuit, warnings=warnings, sources=files.sources, checksums=files.checksums)


def _scope_of(circuit: Circuit) -> Scope:
    def constant(word: str, location: Location) -> Quantity:
        found = circuit.constants[resolve_name(word, circuit.constants, tr("quantity"), location)]
        return Quantity.of(found.value, found.unit)

    return Scope("", constant)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pauses the garbage collector, which would repeatedly scan millions of long-lived objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _adding_source_lines(sources: Mapping[str, str]) -> Iterator[None]:
    """Adds to each error the text of the line that it points at."""
    try:
        yield
    except InputError as failure:
        raise InputError(*with_line_texts(failure.notices, sources)) from None
    except RecursionError:
        # Each kind of nesting has its own limit, but several kinds together can still overflow.
        place = Location(next(iter(sources), ""))
        raise error("limit-exceeded", tr("The netlist is nested too deeply."), place) from None
