"""Reads and writes the saved-run format, which is versioned JSON with exact times."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.language import tr

FORMAT = "rpbcheck-run"
VERSION = 1

_Number = int | float | Fraction
_MAX_FILE_BYTES = 256 * 2**20
_MAX_TIME_MS = 10**18
_FRACTION = re.compile(r"[0-9]{1,200}/[1-9][0-9]{0,199}")


@dataclass(frozen=True, slots=True)
class SavedRun:
    run: Run
    circuit: str = ""
    """The path of the netlist on which the run was made."""
    property: str = ""
    """The property whose verdict the run shows, if any."""


class _FoundRun(NamedTuple):
    """A run in a JSON document, not yet parsed. Its steps are `holder[steps_key]`."""

    circuit: str
    name: str
    holder: dict[str, Any]
    steps_key: str


class _Unreadable(ValueError):
    pass


def run_json(run: Run, *, circuit: str = "", property: str = "") -> dict[str, Any]:
    steps = [{"time_ms": exact_time(s.time_ms), "name": s.name, "to": s.to} for s in run.steps]
    about = {"circuit": circuit, "property": property}
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        **{key: value for key, value in about.items() if value},
        "steps": steps,
        "end_ms": exact_time(run.end_ms),
    }
    if run.values:
        document["values"] = {name: exact_time(value) for name, value in run.values}
    return document


def exact_time(time_ms: Fraction) -> int | str:
    return int(time_ms) if time_ms.denominator == 1 else str(time_ms)


def read_run(
    path: str | os.PathLike[str], *, property: str = "", circuit: str = "", number: int = 0
) -> SavedRun:
    """Reads a saved run, or a run out of a command's JSON output.

    If the file holds several runs, they are narrowed down by `property`, then by the file name of
    the netlist `circuit`, and then by `number`, which counts from 1.
    """
    location = Location(os.fspath(path))
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
        if len(data) > _MAX_FILE_BYTES:
            raise _Unreadable(tr("It is larger than {number} MB.", number=_MAX_FILE_BYTES // 2**20))
        return _choose(json.loads(data), property, circuit, number)
    except OSError as error:
        cause = f"{error.strerror or error}."
    except json.JSONDecodeError as error:
        location = Location(location.path, error.lineno, error.colno)
        cause = tr(
            "It is not JSON: {reason}.",
            reason=error.msg[0].lower() + error.msg[1:].removesuffix(" at"),
        )
    except _Unreadable as error:
        cause = str(error)
    except (ValueError, RecursionError):
        cause = tr("It is not JSON.")
    raise InputError(
        Notice("bad-run", tr("Cannot read a run from this file. {cause}", cause=cause), location)
    )


def _choose(document: object, property: str, circuit: str, number: int) -> SavedRun:
    if isinstance(document, dict) and document.get("format") == FORMAT:
        if (version := document.get("version")) != VERSION:
            raise _Unreadable(
                tr(
                    "Its version is {version!r}, and this rpbcheck reads {other}.",
                    version=version,
                    other=VERSION,
                )
            )
        found = [
            _FoundRun(_text(document, "circuit"), _text(document, "property"), document, "steps")
        ]
    else:
        found = list(_traces(document, "", ""))
    if not found:
        raise _Unreadable(tr("It holds none. Give a saved run, or JSON output that shows one."))
    names = listed(list(dict.fromkeys(run.name for run in found if run.name)), 12)
    found = [run for run in found if property in ("", run.name)]
    if not found:
        raise _Unreadable(
            tr("It has no run for {property}, only for {names}.", property=property, names=names)
            if names
            else tr("It has no run for {property}.", property=property)
        )
    if len({run.name for run in found}) > 1:
        raise _Unreadable(tr("It has runs for {names}: choose one with --property.", names=names))
    same_file = [run for run in found if PurePath(run.circuit).name == PurePath(circuit).name]
    found = same_file or found
    if number > len(found) or (found[1:] and not number):
        runs, name = counted(len(found), "run"), found[0].name
        runs = tr("{runs} for {name}", runs=runs, name=name) if name else runs
        raise _Unreadable(tr("It has {runs}: choose one by its number with --run.", runs=runs))
    path, name, holder, key = found[max(number - 1, 0)]
    return SavedRun(
        run_from(holder.get(key), holder.get("end_ms"), holder.get("values")), path, name
    )


def _traces(value: object, path: str, name: str) -> Iterator[_FoundRun]:
    """Yields each object that has a trace, with the nearest netlist path and name around it."""
    if isinstance(value, dict):
        name = _text(value, "name") or name
        if value.get("trace") is not None:
            yield _FoundRun(path, name, value, "trace")
        else:
            yield from _traces(list(value.values()), _text(value, "path") or path, name)
    elif isinstance(value, list):
        for each in value:
            yield from _traces(each, path, name)


def _text(holder: dict[str, Any], key: str) -> str:
    value = holder.get(key)
    return value if isinstance(value, str) else ""


def run_from(entries: object, end: object, values: object = None) -> Run:
    """Parses the steps, the end time and the values of a saved run, or raises `ValueError`."""
    if not isinstance(entries, list):
        raise _Unreadable(tr("It has no list of steps."))
    steps: list[Step] = []
    now = Fraction(0)
    for number, entry in enumerate(entries, 1):
        if not (isinstance(entry, dict) and _text(entry, "name") and _text(entry, "to")):
            raise _Unreadable(tr('Step {number} needs "time_ms", "name" and "to".', number=number))
        now = _time(entry.get("time_ms"), now, tr("step {number}", number=number))
        steps.append(Step(now, entry["name"], entry["to"]))
    if not isinstance(figures := values or {}, dict):
        raise _Unreadable(tr('"values" must give a number for each part.'))
    chosen = tuple(
        (str(name), _time(value, Fraction(0), str(name))) for name, value in figures.items()
    )
    return Run(tuple(steps), now if end is None else _time(end, now, tr("the end")), chosen)


def _time(value: object, earliest: Fraction, what: str) -> Fraction:
    if isinstance(value, str) and _FRACTION.fullmatch(value):
        value = Fraction(value)
    if isinstance(value, bool) or not isinstance(value, _Number) or not 0 <= value <= _MAX_TIME_MS:
        raise _Unreadable(
            tr('The time of {what} must be milliseconds, such as 250 or "1000/3".', what=what)
        )
    time_ms = _simplest(value) if isinstance(value, float) else Fraction(value)
    if time_ms < earliest:
        raise _Unreadable(tr("The time of {what} is earlier than the step before it.", what=what))
    return time_ms


def _simplest(value: float) -> Fraction:
    """Returns the simple fraction that was written as this float: 1/3 for 0.3333333333333333."""
    nearest = (Fraction(value).limit_denominator(10**digits) for digits in range(13))
    return next((each for each in nearest if float(each) == value), Fraction(value))
