"""Shares the workers' time among the open questions, so that a hard one holds up no easy one."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import takewhile

from rpbcheck import tuning
from rpbcheck.engine import kernel
from rpbcheck.engine.tuning import ENGINES, SHARED_ENGINES, EngineName, Share, are_kin
from rpbcheck.results.verdicts import ProofProgress
from rpbcheck.verification.analogy import Shape, form_of
from rpbcheck.verification.questions import HINT, Method, Reply

_SHARED_TURN = 2.0
"""The seconds that an engine which serves all goals stays with one of them."""


@dataclass(slots=True)
class _Track:
    """One engine on one question, or on several that it serves together."""

    method: Method
    share: Share
    questions: dict[int, float] = field(default_factory=dict)
    """With the nominal seconds spent on each."""
    spent: float = 0
    owner: int | None = None
    """The worker that holds its state. Another would have to start again."""
    busy: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Prospect:
    """What is known of a question before any work on it."""

    expects_run: bool
    hint_size: int | None = None
    """None without a hint. Large ones go first, so that the workers finish together."""
    shape: Shape | None = None
    is_urgent: bool = True
    helpers: tuple[int, ...] = ()


class Scheduler:
    def __init__(
        self, *, timed: bool, moving_parts: int, engines: Collection[EngineName] = ()
    ) -> None:
        """With no engines named, the whole portfolio works."""
        self._timed, self._engines = timed, engines
        self._largeness = max(moving_parts / tuning.SMALL_CIRCUIT_PARTS, 1) ** 2
        if self._largeness > 1 and not tuning.SCHEDULE_GLOBAL_BY_SIZE:
            self._largeness = 1
        self._slowdown = kernel.slowdown()
        self._prospects: dict[int, Prospect] = {}
        self._tracks: dict[tuple[int | None, Method], _Track] = {}
        self._weights: dict[int, float] | None = None
        self._forms: dict[int, tuple[str, ...]] = {}
        self._wins: defaultdict[tuple[str, ...], Counter[Method]] = defaultdict(Counter)
        self._abstractions: dict[int, frozenset[str]] = {}
        """Of the goals whose proofs have grown large, in the order in which they did."""
        self._all_wins = Counter[Method]()

    def __bool__(self) -> bool:
        return bool(self._tracks)

    def open(self, question: int, prospect: Prospect) -> None:
        self._prospects[question], self._weights = prospect, None
        if prospect.shape and not prospect.expects_run:
            self._forms[question] = form_of(prospect.shape)
        if prospect.hint_size is None:
            self._open_engines(question)
        else:
            share = Share(-1 - prospect.hint_size, 0)
            self._tracks[question, HINT] = _Track(HINT, share, {question: 0})

    def is_open(self, question: int) -> bool:
        methods: tuple[Method, ...] = (HINT, *ENGINES)
        tracks = (self._tracks.get(self._track_of(question, each)) for each in methods)
        return any(track and question in track.questions for track in tracks)

    def with_untried_hints(self) -> set[int | None]:
        return {question for question, method in self._tracks if method == HINT}

    def _open_engines(self, question: int) -> None:
        run = self._prospects[question].expects_run
        if self._timed:
            table = tuning.SHARES_FOR_TIMED_RUNS if run else tuning.SHARES_FOR_TIMED_PROOFS
        else:
            table = tuning.SHARES_FOR_UNTIMED_RUNS if run else tuning.SHARES_FOR_UNTIMED_PROOFS
        shares = {
            k: Share(*v) for k, v in table.items() if getattr(tuning, "USE_" + k.upper(), True)
        }
        if self._engines:
            shares = dict.fromkeys(self._engines, Share(0, 1))
        for engine, share in shares.items():
            key = self._track_of(question, engine)
            self._tracks.setdefault(key, _Track(engine, share)).questions[question] = 0

    def close(self, question: int) -> None:
        self._prospects.pop(question, None)
        self._weights = None
        self._abstractions.pop(question, None)
        self._leave(question, HINT)
        for engine in ENGINES:
            self._leave(question, engine)

    def _track_of(self, question: int, method: Method) -> tuple[int | None, Method]:
        return None if method in SHARED_ENGINES else question, method

    def _leave(self, question: int, method: Method) -> None:
        key = self._track_of(question, method)
        if track := self._tracks.get(key):
            track.questions.pop(question, None)
            if not track.questions:
                del self._tracks[key]

    def assign(self, worker: int) -> tuple[int, Method, float] | None:
        """A question, what to try on it, and for how many nominal seconds."""
        free = (each for each in self._tracks.values() if not each.busy)
        track = min(free, key=lambda each: self._place(each, worker), default=None)
        if track is None:
            return None
        # Workers simulate with seeds of their own, so several can look for one run at once.
        if track.method != "simulation" or track.owner is None:
            track.owner, track.busy = worker, track.method != "simulation"
        question = min(track.questions, key=lambda each: track.questions[each] // _SHARED_TURN)
        seconds = max(track.spent / 2 * self._slowdown, tuning.MIN_SLICE_SECONDS)
        return question, track.method, min(seconds, tuning.MAX_SLICE_SECONDS) / self._slowdown

    def _place(self, track: _Track, worker: int) -> float:
        delay, weight, fading = track.share
        place = delay + track.spent * (weight + track.spent**2 * fading)
        if track.method == "global" and not self._engines:
            place *= min(self._largeness, tuning.MAX_SIZE_PENALTY) * self._general_disfavour(
                "global"
            )
        elif track.method not in (HINT, *SHARED_ENGINES):
            (question,) = track.questions
            place *= self._weight_of(question) * self._disfavour(question, track.method)
            if any(each in self._prospects for each in self._prospects[question].helpers):
                place += tuning.HELPER_HEAD_START_SECONDS
        return place if track.owner in (None, worker) else 8 * place + 10 * track.spent

    def _disfavour(self, question: int, method: Method) -> float:
        if question not in self._forms:
            return 1
        own = min(_lag(self._wins[self._forms[question]], method), tuning.MAX_PENALTY_FOR_FORM)
        return max(own, self._general_disfavour(method))

    def _general_disfavour(self, method: Method) -> float:
        return min(_lag(self._all_wins, method), tuning.MAX_PENALTY_OVERALL)

    def _weight_of(self, question: int) -> float:
        if self._weights is None:
            self._weights = self._weigh()
        return self._weights[question]

    def _note_abstraction(self, question: int, headway: ProofProgress) -> None:
        if headway.lemmas >= tuning.NOTABLE_LEMMAS:
            self._abstractions[question], self._weights = frozenset(headway.parts), None

    def _has_leader(self, question: int) -> bool:
        """A goal that has got further in much the same abstraction."""
        parts = self._abstractions
        ahead = takewhile(lambda each: each != question, parts) if question in parts else ()
        return any(are_kin(parts[question], parts[each]) for each in ahead)

    def _weigh(self) -> dict[int, float]:
        """One that may yet borrow from an open question of its form waits for that."""
        weights: dict[int, float] = {}
        distinct = {each.shape for each in self._prospects.values() if each.shape}
        shapes = {shape: form_of(shape) for shape in distinct}
        sizes = {(form, len(shape)) for shape, form in shapes.items()}
        shorter = {
            shape: sum(other == form and size < len(shape) for other, size in sizes)
            for shape, form in shapes.items()
        }
        seen: set[Shape] = set()
        for index, prospect in self._prospects.items():
            shape = prospect.shape
            may_borrow = (shape in seen and tuning.SCHEDULE_SAME_SHAPE_LATER) or (
                self._has_leader(index) and tuning.SCHEDULE_SAME_PARTS_LATER
            )
            weights[index] = tuning.WAITING_PENALTY if may_borrow or not prospect.is_urgent else 1
            if shape:
                seen.add(shape)
                if (
                    len(self._prospects) > tuning.SHORT_GOALS_FIRST_ABOVE
                    and not prospect.expects_run
                    and shorter[shape]
                    and tuning.SCHEDULE_SHORT_GOALS_FIRST
                ):
                    weights[index] *= (1 + 3 * shorter[shape]) ** 2
        return weights

    def record(self, progress: Reply) -> None:
        question, method = progress.task.question, progress.task.method
        track = self._tracks.get(self._track_of(question, method))
        if track is None:
            return
        track.busy = False
        if progress.headway and method == "localised":
            self._note_abstraction(question, progress.headway)
        is_won = any(each.question == question and not each.reused for each in progress.answers)
        if is_won and question in self._forms and track.spent and tuning.SCHEDULE_BY_WINS:
            self._wins[self._forms[question]][method] += 1
            self._all_wins[method] += 1
        # What has just proved one goal will soon have proved the next.
        is_fruitful = (
            method == "global"
            and any(each.proof for each in progress.answers)
            and tuning.SCHEDULE_GLOBAL_STREAK
        )
        track.spent = 0.0 if is_fruitful else track.spent + progress.nominal_seconds
        if question in track.questions:
            track.questions[question] += progress.nominal_seconds
            if method == HINT or progress.exhausted:
                self._leave(question, method)
            if method == HINT:
                self._open_engines(question)


def _lag(wins: Counter[Method], method: Method) -> float:
    return (3 + max(wins.values(), default=0)) / (3 + wins[method])
