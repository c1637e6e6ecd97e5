"""Shares the workers' time among questions and engines, so a hard question delays no easy one.

Each pair of an open question and an engine is a *search*. A free worker gets a short slice of the
search whose cost is lowest. After `spent` nominal seconds, the cost of a search is

    (delay + weight * spent + fading * spent**3) * penalty

The engine's `Share` gives the first three numbers: `delay` lets other engines go first, a larger
`weight` gives it less time, and `fading` gives less and less to an engine that wins early or never.
`Penalties` gives the last. Costs grow with work, so every search gets a turn sooner or later, and
since no clock is read, a run with one worker can be repeated exactly.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.engine import kernel
from rpbcheck.engine.names import ACCEPTED_NAMES, ENGINES, AcceptedName, EngineName
from rpbcheck.verification.penalties import OpenQuestion, Penalties
from rpbcheck.verification.questions import HINT, Method, Reply

_SHARED_ENGINES: tuple[EngineName, ...] = ("sampling", "global")
"""The work of these engines serves all questions at once, so each has only one search."""
_METHODS: tuple[Method, ...] = (HINT, *ENGINES)


class Share(NamedTuple):
    delay: float
    weight: float
    fading: float = 0


@dataclass(slots=True)
class _Search:
    method: Method
    share: Share
    questions: dict[int, float] = field(default_factory=dict)
    """This gives the seconds spent on each question. Only a shared engine has more than one."""
    spent: float = 0
    owner: int | None = None
    """This worker holds the state of the search. Any other would have to start again."""
    is_busy: bool = False


class Scheduler:
    def __init__(
        self, *, timed: bool, moving_parts: int, engines: Collection[AcceptedName] = ()
    ) -> None:
        """If `engines` are named, only those work, in equal shares."""
        self._is_timed = timed
        self._named_engines = [ACCEPTED_NAMES[name] for name in engines]
        self._slowdown = kernel.slowdown()
        self._open: dict[int, OpenQuestion] = {}
        self._penalties = Penalties(moving_parts)
        self._searches: dict[tuple[int | None, Method], _Search] = {}

    def has_work(self) -> bool:
        return bool(self._searches)

    def open(self, index: int, question: OpenQuestion) -> None:
        """A question's hints are tried first. Its engines start only if those fail."""
        self._open[index] = question
        self._penalties.open(index, question)
        if question.hint_size is None:
            self._start_engines(index)
        else:
            # A negative cost goes before every engine. The largest hints take longest to check,
            # so they go first, and the workers finish at about the same time.
            share = Share(delay=-1 - question.hint_size, weight=0)
            self._searches[index, HINT] = _Search(HINT, share, {index: 0})

    def close(self, index: int) -> None:
        self._open.pop(index, None)
        self._penalties.close(index)
        for method in _METHODS:
            self._stop(index, method)

    def is_open(self, index: int) -> bool:
        """Tells whether any search is still working on the question."""
        searches = (self._searches.get(_key(index, method)) for method in _METHODS)
        return any(search and index in search.questions for search in searches)

    def with_untried_hints(self) -> set[int | None]:
        return {index for index, method in self._searches if method == HINT}

    def assign(self, worker: int) -> tuple[int, Method, float] | None:
        """Returns a question, the method to try on it, and the length of the slice in seconds."""
        free = (search for search in self._searches.values() if not search.is_busy)
        search = min(free, key=lambda search: self._cost(search, worker), default=None)
        if search is None:
            return None
        if search.method != "simulation":
            search.owner, search.is_busy = worker, True
        elif search.owner is None:
            # Each worker has its own seed, so several can simulate for one question at once.
            search.owner = worker
        turn = tuning.SHARED_ENGINE_TURN_SECONDS
        index = min(search.questions, key=lambda index: search.questions[index] // turn)
        # Slices get longer as a search goes on. Their limits are in real seconds, so that the
        # slower interpreted kernel reports back just as often.
        seconds = search.spent * tuning.SLICE_SHARE_OF_SPENT * self._slowdown
        seconds = min(max(seconds, tuning.MIN_SLICE_SECONDS), tuning.MAX_SLICE_SECONDS)
        return index, search.method, seconds / self._slowdown

    def record(self, reply: Reply) -> None:
        """Charges a finished slice to its search."""
        index, method = reply.task.question, reply.task.method
        search = self._searches.get(_key(index, method))
        if search is None:
            return
        search.is_busy = False
        # An answer from the first slice, or from another proof, says little about the engine.
        if search.spent and any(
            it.question == index and it.proof and not it.reused for it in reply.answers
        ):
            self._penalties.record_win(index, method)
        for answer in reply.answers:
            if answer.script and tuning.SCHEDULE_VARIANTS_FIRST:
                self._favour_variants(answer.question)
        search.spent += reply.nominal_seconds
        if index not in search.questions:
            return
        search.questions[index] += reply.nominal_seconds
        if method == HINT:
            self._stop(index, method)
            self._start_engines(index)
        elif reply.exhausted:
            self._stop(index, method)

    def _favour_variants(self, violated: int) -> None:
        """One defect usually breaks the same property of many routes."""
        for index in self._penalties.of_same_form(violated):
            if search := self._searches.get((index, "simulation")):
                search.spent = max(search.spent - tuning.VARIANT_SECONDS, 0)

    def _start_engines(self, index: int) -> None:
        for engine, share in self._shares(self._open[index]).items():
            search = self._searches.setdefault(_key(index, engine), _Search(engine, share))
            search.questions[index] = 0

    def _shares(self, question: OpenQuestion) -> dict[EngineName, Share]:
        if self._named_engines:
            return dict.fromkeys(self._named_engines, Share(delay=0, weight=1))
        if self._is_timed and question.expects_run:
            table = tuning.SHARES_FOR_TIMED_RUNS
        elif self._is_timed:
            table = tuning.SHARES_FOR_TIMED_PROOFS
        elif question.expects_run:
            table = tuning.SHARES_FOR_UNTIMED_RUNS
        else:
            table = tuning.SHARES_FOR_UNTIMED_PROOFS
        engines = {str(name): name for name in ENGINES}
        return {engines[name]: Share(*share) for name, share in table.items() if _is_used(name)}

    def _stop(self, index: int, method: Method) -> None:
        if search := self._searches.get(_key(index, method)):
            search.questions.pop(index, None)
            if not search.questions:
                del self._searches[_key(index, method)]

    def _cost(self, search: _Search, worker: int) -> float:
        delay, weight, fading = search.share
        cost = delay + search.spent * (weight + search.spent**2 * fading)
        if search.method == "global" and not self._named_engines:
            cost *= self._penalties.for_global_inference()
        elif search.method not in (HINT, *_SHARED_ENGINES):
            (index,) = search.questions
            cost *= self._penalties.for_search(index, search.method)
            if any(helper in self._open for helper in self._open[index].helpers):
                cost += tuning.HELPER_HEAD_START_SECONDS
        if search.owner not in (None, worker):
            cost *= tuning.WORKER_CHANGE_PENALTY
            cost += tuning.WORKER_CHANGE_COST_PER_SECOND * search.spent
        return cost


def _key(index: int, method: Method) -> tuple[int | None, Method]:
    if method in _SHARED_ENGINES:
        return None, method
    return index, method


def _is_used(engine: str) -> bool:
    switches = {
        "simulation": tuning.USE_SIMULATION,
        "sampling": tuning.USE_SAMPLING,
        "global": tuning.USE_GLOBAL,
        "cases": tuning.USE_CASES,
    }
    return bool(switches.get(engine, True))
