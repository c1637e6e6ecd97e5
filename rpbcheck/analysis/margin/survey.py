"""Verifies the circuit as stated, and then searches for the ends of its margins in parallel."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import floor, log10

from rpbcheck import tuning
from rpbcheck.analysis.margin.outcome import End, Margin, Survey
from rpbcheck.analysis.margin.parameters import (
    NamedConstant,
    Parameter,
    moved_to,
    scale_of,
    timings_of,
)
from rpbcheck.analysis.margin.worker import MarginJob, SearchTask
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wording import shown_unit
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult
from rpbcheck.verification import Listener, Options, verify
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.executor import Executor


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
    """Finds the margins of these parameters, or by default of every time that the proofs use."""
    options = options or Options()
    budget = TimeBudget(options.timeout)
    stated = verify(circuit, options, only=only, listener=listener)
    is_listing = parameters is None
    chosen = _times_used(stated) if parameters is None else parameters
    is_coarse = is_listing or banks_of(circuit)
    digits = tuning.MARGIN_COARSE_DIGITS if is_coarse else tuning.MARGIN_DIGITS
    steps = [resolution or _resolution(circuit, each, digits) for each in chosen]
    with closing(Executor(MarginJob(stated, options.seed), options.jobs, budget)) as executor:
        run_tasks = partial(_run_tasks, executor, on_progress)
        margins = _margins(run_tasks, stated, list(zip(chosen, steps, strict=True)), is_listing)
    if is_listing:
        margins.sort(key=_tightness)
    return Survey(stated, tuple(margins), is_listing, budget.elapsed)


def _times_used(stated: FileResult) -> list[Parameter]:
    proofs = [each.proof for each in stated.properties if each.verdict == "proved" and each.proof]
    used = {timing for proof in proofs for timing in proof.timings}
    return [each for each in timings_of(stated.circuit) if (each.part, each.attribute) in used]


def _resolution(circuit: Circuit, parameter: Parameter, digits: int) -> Fraction:
    """Returns the step for that many significant digits, or 1 if only integers are valid."""
    if isinstance(parameter, NamedConstant) and not parameter.unit:
        try:
            parameter.at(circuit, parameter.stated.low + Fraction(1, 1000))
        except InputError:
            return Fraction(1)
    unit = shown_unit(parameter.unit)
    smallest = parameter.stated.low or scale_of(parameter)
    return unit * Fraction(10) ** (floor(log10(smallest / unit)) + 1 - digits)


def _tightness(margin: Margin) -> tuple[bool, bool, Fraction]:
    stops = {margin.low.stop, margin.high.stop}
    return (
        "violated" not in stops,
        margin.relative_size is None,
        margin.relative_size or Fraction(0),
    )


def _margins(
    run_tasks: Callable[[Sequence[SearchTask]], list[End | None]],
    stated: FileResult,
    searches: list[tuple[Parameter, Fraction]],
    is_listing: bool,
) -> list[Margin]:
    verdicts = {each.property.name: each.verdict for each in stated.properties}
    proved = tuple(name for name, verdict in verdicts.items() if verdict == "proved")
    start_tasks = [
        SearchTask("start", parameter, step, tuple(verdicts)) for parameter, step in searches
    ]
    is_broken = "violated" in verdicts.values() and not is_listing
    found = run_tasks(start_tasks) if is_broken else [None] * len(start_tasks)
    starts = []
    for task, end in zip(start_tasks, found, strict=True):
        if end and end.value is not None:
            starts.append(replace(task, parameter=moved_to(task.parameter, end.value)))
        else:
            # The search starts from the stated value, with the properties that hold there.
            starts.append(replace(task, names=proved))
    tasks = [
        side
        for task in starts
        for side in (replace(task, target="low"), replace(task, target="high"))
    ]
    answers = zip(tasks, run_tasks(tasks), strict=True)
    ends = iter([end or _not_searched(task) for task, end in answers])
    margins = [
        Margin(parameter, start.parameter, step, next(ends), next(ends), start.names)
        for (parameter, step), start in zip(searches, starts, strict=True)
    ]
    return [margin for margin in margins if margin.properties]


def _not_searched(task: SearchTask) -> End:
    stated = task.parameter.stated
    value = stated.low if task.target == "low" else stated.high
    checked = () if value is None else (value,)
    return End(value=value, stop="unknown", reason=tr("the time limit ran out"), checked=checked)


def _run_tasks(
    executor: Executor[SearchTask, End | None],
    on_progress: Callable[[int, int], None],
    tasks: Sequence[SearchTask],
) -> list[End | None]:
    """Returns the reply to each task, or None for one that did not finish in time."""

    def timed(task: SearchTask) -> SearchTask:
        budget = executor.budget
        early = budget.part(at_most=budget.left - tuning.MARGIN_REPORTING_SECONDS)
        minimum = budget.left * tuning.MARGIN_MIN_SEARCH_SHARE
        return replace(task, seconds=early.at_least(minimum).timeout)

    answers: list[End | None] = [None] * len(tasks)
    on_progress(0, len(tasks))
    for done, (index, end) in enumerate(executor.work(map(timed, tasks)), 1):
        answers[index] = end
        on_progress(done, len(tasks))
    return answers
