"""Reads a netlist into a `Circuit`.

bytes -> decoding -> lexer, syntax -> includes -> expansion -> builder
"""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.source import InputError, Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.language import tr
from rpbcheck.netlist.builder import Builder
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.constants import Constants
from rpbcheck.netlist.decoding import read_text, tidy
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.expansion import expand
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.names import resolve_name
from rpbcheck.netlist.notices import error, with_line_texts
from rpbcheck.netlist.quantities import Quantity
from rpbcheck.netlist.scope import Scope, Statement
from rpbcheck.netlist.syntax import parse

__all__ = ["load", "loads", "parse_condition", "parse_quantity", "read_text", "resolve_name"]


def load(
    path: str | Path,
    *,
    encoding: str | None = None,
    overrides: Mapping[str, str] | None = None,
    read: Callable[[str], bytes] | None = None,
) -> Circuit:
    """Read a netlist file, or raise `InputError`.

    `overrides` gives constants other values, as text. `read` fetches the file and those that it
    includes in place of the file system, and raises `OSError` for one that is missing.
    """
    files = Files(encoding, read)
    return _assemble(files, str(path), files.text_of(str(path), Location(str(path))), overrides)


def loads(
    text: str, path: str = "<text>", *, overrides: Mapping[str, str] | None = None
) -> Circuit:
    """Read a netlist from text. Its includes are found beside `path`."""
    return _assemble(Files(None, None), path, tidy(text), overrides)


def parse_quantity(text: str, circuit: Circuit | None = None) -> tuple[Fraction, str]:
    """The value and base unit of "1,5 s", or of "2 * T" with a circuit's constants."""
    text = tidy(text).strip()
    with _quoting({"": text}):
        quantity = _scope_of(circuit or Circuit()).quantity(parse(text, "", "sum"))
    return quantity.value, quantity.unit


def parse_condition(circuit: Circuit, text: str) -> Condition:
    """A condition on a circuit that is already loaded."""
    text = tidy(text).strip()
    wired = {(each.name, each.winding) for each in circuit.wiring if isinstance(each, Load)}
    with _quoting({"": text}):
        reader = ConditionReader(Directory.of(circuit), wired)
        return reader.read(parse(text, "", "condition"), _scope_of(circuit))


def unrolled(
    files: Files, path: str, text: str, overrides: Mapping[str, str]
) -> tuple[list[Statement], Constants]:
    """Each statement once for each use of its module."""
    constants = Constants(files.notices, overrides)
    written = [(node, Scope(file, constants.value)) for node, file in files.statements(path, text)]
    return expand(written, constants, files.notices), constants


def _assemble(files: Files, path: str, text: str, overrides: Mapping[str, str] | None) -> Circuit:
    with _quoting(files.sources), _without_garbage_collection():
        statements, constants = unrolled(files, path, text, overrides or {})
        circuit = Builder(statements, constants, files.notices).build(path, files)
    warnings = with_line_texts(files.notices.warnings, files.sources)
    return replace(circuit, warnings=warnings, sources=files.sources, checksums=files.checksums)


def _scope_of(circuit: Circuit) -> Scope:
    def constant(word: str, location: Location) -> Quantity:
        found = circuit.constants[resolve_name(word, circuit.constants, tr("quantity"), location)]
        return Quantity.of(found.value, found.unit)

    return Scope("", constant)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes millions of objects that stay, and the collector would scan them many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _quoting(sources: Mapping[str, str]) -> Iterator[None]:
    """Give each error the line that it points at."""
    try:
        yield
    except InputError as failure:
        raise InputError(*with_line_texts(failure.notices, sources)) from None
    except RecursionError:
        # Each kind of nesting has its limit, but several kinds together can still be too much.
        place = Location(next(iter(sources), ""))
        raise error("limit-exceeded", tr("The netlist is nested too deeply."), place) from None
