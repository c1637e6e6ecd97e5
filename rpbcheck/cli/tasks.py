"""Turns the files and the property names on the command line into the properties to verify.

Every file is read before any is verified, so that all the errors are reported early and together.
"""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial

from rpbcheck import tuning
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr
from rpbcheck.netlist import load, resolve_name
from rpbcheck.netlist.keywords import in_words_of
from rpbcheck.verification import properties_of
from rpbcheck.workers.budget import TimeBudget


@dataclass(frozen=True, slots=True)
class FileTask:
    circuit: Circuit
    properties: tuple[Property, ...]
    unread: bool = False
    """The time ran out while the file was being read, so `circuit` has only its path."""


def read_tasks(
    paths: Sequence[str],
    property_names: Sequence[str],
    encoding: str | None,
    overrides: Mapping[str, str],
    budget: TimeBudget,
    *,
    need_properties: bool = True,
) -> list[FileTask]:
    reading = budget.at_least(tuning.CLI_MIN_READING_SECONDS)
    tasks: list[FileTask] = []
    errors: list[Notice] = []
    for path in paths:
        try:
            read = partial(_read, path, encoding, overrides, need_properties)
            circuit = _read_within(reading.timeout, read)
        except InputError as failure:
            errors += failure.notices
            continue
        circuit_or_empty = circuit or Circuit(path=path)
        tasks.append(
            FileTask(
                circuit_or_empty, tuple(properties_of(circuit_or_empty)), unread=circuit is None
            )
        )
    if errors:
        raise InputError(*dict.fromkeys(errors))
    return _only_properties(tasks, property_names) if property_names else tasks


def _read(
    path: str, encoding: str | None, overrides: Mapping[str, str], need_properties: bool
) -> Circuit:
    if os.path.isdir(path):
        hint = tr("Name the netlists in it, as in {names}", names=os.path.join(path, "*.net"))
        raise InputError(
            Notice("unreadable-file", tr("This is a folder."), Location(path), hint=hint)
        )
    circuit = load(path, encoding=encoding, overrides=overrides)
    if need_properties:
        check_has_property(circuit)
    return circuit


def check_has_property(circuit: Circuit) -> None:
    if not circuit.properties:
        message = tr("The file states no property, so there is nothing to verify.")
        hint = tr("Add a line such as `never NAME: CONDITION`; `rpbcheck lint` needs none.")
        hint = in_words_of(circuit.sources.get(circuit.path, ""), hint)
        raise InputError(Notice("no-property", message, Location(circuit.path), hint=hint))


def _read_within(seconds: float | None, read: Callable[[], Circuit]) -> Circuit | None:
    """Returns the circuit, or None if reading takes too long.

    Reading cannot be interrupted, so it runs in a daemon thread that is abandoned if it is late.
    """
    if seconds is None:
        return read()
    outcome: Future[Circuit] = Future()

    def work() -> None:
        try:
            outcome.set_result(read())
        except BaseException as error:
            outcome.set_exception(error)

    if seconds > 0:
        reader = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
        reader.start()
        reader.join(seconds)
    return outcome.result() if outcome.done() else None


def _only_properties(tasks: Sequence[FileTask], names: Sequence[str]) -> list[FileTask]:
    """Keeps only the named properties, and the files that have one of them.

    A name needs to exist in only one of the files.
    """
    known = dict.fromkeys(subject.name for task in tasks for subject in task.properties)
    if any(task.unread for task in tasks):
        known |= dict.fromkeys(names)
    wanted = {resolve_name(name, known, tr("property")) for name in names}
    narrowed = (
        task
        if task.unread
        else FileTask(
            task.circuit, tuple(subject for subject in task.properties if subject.name in wanted)
        )
        for task in tasks
    )
    return [task for task in narrowed if task.properties]
