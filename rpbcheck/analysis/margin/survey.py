"""Verifies the circuit as it stands, and shares the search for margins among the workers."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import floor, inf, log10
from time import monotonic

from rpbcheck.analysis.margin.outcome import End, Margin, Survey
from rpbcheck.analysis.margin.parameters import Figure, Parameter, moved_to, scale_of, timings_of
from rpbcheck.analysis.margin.tasks import MarginJob, SearchTask
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import shown_unit
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult
from rpbcheck.verification import Listener, Options, verify
from rpbcheck.workers.executor import Executor

_SECONDS_TO_REPORT = 1.0
"""A worker stops so long before the time limit, so that what it has found is not lost."""


def survey(
    circuit: Circuit,
    parameters: Sequence[Parameter] | None = None,
    options: Options | None = None,
    *,
    only: Sequence[str] | None = None,
    resolution: Fraction | None = None,
    listener: Listener | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Survey:
    """The margins of these parameters, or of every time that the proofs use."""
    began, options = monotonic(), options or Options()
    stated = verify(circuit, options, only=only, listener=listener)
    is_listing = parameters is None
    chosen = _times_used(stated) if parameters is None else parameters
    digits = 2 if is_listing or banks_of(circuit) else 3
    steps = [resolution or _resolution(circuit, each, digits) for each in chosen]
    deadline = inf if options.timeout is None else began + options.timeout
    with closing(Executor(MarginJob(stated, options.seed), options.jobs, deadline)) as executor:
        answer = partial(_answers, executor, on_progress)
        margins = _margins(answer, stated, list(zip(chosen, steps, strict=True)), is_listing)
    if is_listing:
        margins.sort(key=_tightness)
    return Survey(stated, tuple(margins), is_listing, monotonic() - began)


def _times_used(stated: FileResult) -> list[Parameter]:
    proofs = [each.proof for each in stated.properties if each.verdict == "proved" and each.proof]
    used = {timing for proof in proofs for timing in proof.timings}
    return [each for each in timings_of(stated.circuit) if (each.part, each.attribute) in used]


def _resolution(circuit: Circuit, parameter: Parameter, digits: int) -> Fraction:
    """So many digits of the stated value; whole numbers for a constant that takes no others."""
    if isinstance(parameter, Figure) and not parameter.unit:
        try:
            parameter.at(circuit, parameter.stated.low + Fraction(1, 1000))
        except InputError:
            return Fraction(1)
    unit = shown_unit(parameter.unit)
    smallest = parameter.stated.low or scale_of(parameter)
    return unit * Fraction(10) ** (floor(log10(smallest / unit)) + 1 - digits)


def _tightness(margin: Margin) -> tuple[bool, bool, Fraction]:
    stops = {margin.low.stop, margin.high.stop}
    return "violated" not in stops, margin.room is None, margin.room or Fraction(0)


def _margins(
    answer: Callable[[Sequence[SearchTask]], list[End | None]],
    stated: FileResult,
    sought: list[tuple[Parameter, Fraction]],
    is_listing: bool,
) -> list[Margin]:
    verdicts = {each.property.name: each.verdict for each in stated.properties}
    proved = tuple(name for name, verdict in verdicts.items() if verdict == "proved")
    centres = [SearchTask("centre", parameter, step, tuple(verdicts)) for parameter, step in sought]
    is_broken = "violated" in verdicts.values() and not is_listing
    found = answer(centres) if is_broken else [None] * len(centres)
    starts = [
        replace(task, parameter=moved_to(task.parameter, end.value))
        if end and end.value is not None
        else replace(task, names=proved)
        for task, end in zip(centres, found, strict=True)
    ]
    tasks = [side for q in starts for side in (replace(q, aim="low"), replace(q, aim="high"))]
    answers = zip(tasks, answer(tasks), strict=True)
    ends = iter([end or _not_searched(task) for task, end in answers])
    margins = [
        Margin(parameter, start.parameter, step, next(ends), next(ends), start.names)
        for (parameter, step), start in zip(sought, starts, strict=True)
    ]
    return [margin for margin in margins if margin.properties]


def _not_searched(task: SearchTask) -> End:
    stated = task.parameter.stated
    value = stated.low if task.aim == "low" else stated.high
    checked = () if value is None else (value,)
    return End(value=value, stop="unknown", reason=tr("the time limit ran out"), checked=checked)


def _answers(
    executor: Executor[SearchTask, End | None],
    on_progress: Callable[[int, int], None],
    tasks: Sequence[SearchTask],
) -> list[End | None]:
    """None for a task that the time did not suffice for."""

    def timed(task: SearchTask) -> SearchTask:
        left = executor.left()
        seconds = None if left == inf else max(left - _SECONDS_TO_REPORT, left / 2)
        return replace(task, seconds=seconds)

    answers: list[End | None] = [None] * len(tasks)
    on_progress(0, len(tasks))
    for done, (index, end) in enumerate(executor.work(map(timed, tasks)), 1):
        answers[index] = end
        on_progress(done, len(tasks))
    return answers
