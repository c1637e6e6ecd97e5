"""Shares one timeout among several netlists, so that a hard property cannot starve a later file.

Each file in turn gets an equal share of the remaining time. The files that run out of time then get
a second turn for their undecided properties, with whatever time the others did not use.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

from rpbcheck import tuning
from rpbcheck.cli.tasks import FileTask
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Listener, Options, verify
from rpbcheck.workers.budget import TimeBudget

_log = logging.getLogger(__name__)


class Watcher(Listener):
    def turn_begun(self, task: FileTask, *, first: bool) -> None:
        """This is called when a turn of a file begins."""

    def turn_ended(self, result: FileResult, *, last: bool) -> None:
        """This is called when a turn ends. Unless it is the last, unknown results are not final."""


def verify_in_turns(
    tasks: Sequence[FileTask], options: Options, budget: TimeBudget, watcher: Watcher
) -> list[FileResult]:
    results: list[FileResult] = []
    waiting: list[int] = []
    for index, task in enumerate(tasks):
        share = budget.part(1 / (len(tasks) - index)).seconds
        watcher.turn_begun(task, first=True)
        result = _attempt(task, replace(options, timeout=share), watcher)
        is_last_file = index + 1 == len(tasks)
        if tuning.CLI_SECOND_TURNS and share and not is_last_file and _ran_out(result, share):
            waiting.append(index)
        watcher.turn_ended(result, last=index not in waiting)
        results.append(result)
    for done, index in enumerate(waiting):
        turn = replace(options, timeout=budget.part(1 / (len(waiting) - done)).seconds)
        results[index] = _second_turn(results[index], turn, watcher)
    return results


def _attempt(task: FileTask, options: Options, listener: Listener) -> FileResult:
    if task.unread or options.timeout == 0:
        reason = (
            tr("the time ran out before the file was read")
            if task.unread
            else tr("the time ran out before it was tried")
        )
        unknown = (
            PropertyResult(property=subject, verdict="unknown", seconds=0, reason=reason)
            for subject in task.properties
        )
        return FileResult(circuit=task.circuit, properties=tuple(unknown), seconds=0)
    names = [subject.name for subject in task.properties]
    limit = "no time limit" if options.timeout is None else f"{options.timeout:.1f} s"
    _log.debug("verifying %d properties of %s with %s", len(names), task.circuit.path, limit)
    return verify(task.circuit, options, only=names, listener=listener)


def _ran_out(result: FileResult, share: float) -> bool:
    undecided = any(decided.verdict == "unknown" for decided in result.properties)
    return undecided and result.seconds >= share * tuning.CLI_TURN_USED_SHARE


def _second_turn(first: FileResult, options: Options, watcher: Watcher) -> FileResult:
    undecided = tuple(result for result in first.properties if result.verdict == "unknown")
    task = FileTask(first.circuit, tuple(result.property for result in undecided))
    watcher.turn_begun(task, first=False)
    if (options.timeout or 0) < tuning.CLI_MIN_SECOND_TURN_SECONDS:
        watcher.turn_ended(replace(first, properties=undecided, warnings=()), last=True)
        return first
    second = _attempt(task, options, watcher)
    watcher.turn_ended(second, last=True)
    later = {result.property.name: result for result in second.properties}
    return FileResult(
        circuit=first.circuit,
        properties=tuple(later.get(result.property.name, result) for result in first.properties),
        seconds=first.seconds + second.seconds,
        warnings=tuple(dict.fromkeys(first.warnings + second.warnings)),
        statistics=first.statistics + second.statistics,
    )
