"""Shares the workers' time among the open questions, so that a hard one holds up no easy one."""

from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.verification.questions import Method, Progress, Task

_SHORTEST_SLICE = 0.03
_LONGEST_SLICE = 0.5


class _Share(NamedTuple):
    """After s seconds, a track stands at delay + s * weight + s**3 * fading in the queue."""

    delay: float
    weight: float
    fading: float = 0


_TOGETHER = _Share(0.1, 0)
"""Tracks that build on each other's lemmas. They take long turns on the first worker."""
_TURN = 30
_SMALL_CIRCUIT = 27
"""With more parts they start later: samples are dearer, and reasons more often local."""
_WITH_LEMMAS = _Share(0, 0.25)
"""For guessing nearby, if it starts from the proof of another version."""

# By whether a run is expected, and whether the circuit has times. Search finds nearly all runs.
# IC3 is quick without clocks and seldom ends with many, where guessing does.
_SHARES: dict[tuple[bool, bool], dict[Method, _Share]] = {
    (True, False): {"search": _Share(0, 1), "ic3": _Share(0.5, 6), "overall": _Share(3, 6)},
    (False, False): {"ic3": _Share(0, 1), "search": _Share(0.05, 1), "overall": _Share(2, 3)},
    (True, True): {
        "search": _Share(0, 0.25, 0.001),
        "ic3": _Share(0.08, 5, 10),
        "nearby": _Share(0.6, 2),
        "overall": _Share(1.5, 2),
    },
    (False, True): {
        "ic3": _Share(0, 0.25, 0.06),
        "search": _Share(0.05, 3, 1),
        "nearby": _Share(0.2, 0.3),
        "overall": _TOGETHER,
    },
}


@dataclass(slots=True)
class _Track:
    """One method on one question."""

    question: int
    method: Method
    share: _Share
    spent: float = 0
    owner: int | None = None
    """The worker that holds its state. Another would have to start again."""
    busy: bool = False

    def place(self, worker: int) -> float:
        delay, weight, fading = self.share
        place = delay + self.spent * (weight + self.spent**2 * fading)
        return place if self.owner in (None, worker) else 4 * place + 0.1


class Agenda:
    def __init__(self, *, timed: bool, moving_parts: int) -> None:
        self._delay = _TOGETHER.delay * max(moving_parts / _SMALL_CIRCUIT, 1) ** 2
        self._lead = 0.0
        """How far the tracks that go together are past their share of the time."""
        self._fruitless = 0.0
        """Their seconds since their last answer. The more, the smaller their share."""
        self._timed = timed
        self._tracks: dict[int, dict[Method, _Track]] = {}

    def __bool__(self) -> bool:
        return bool(self._tracks)

    def open(self, question: int, *, expects_run: bool, has_lemmas: bool = False) -> None:
        shares = _SHARES[expects_run, self._timed]
        if has_lemmas and self._timed:
            shares = shares | {"nearby": _WITH_LEMMAS}
        self._tracks[question] = {
            method: _Track(question, method, s) for method, s in shares.items()
        }

    def close(self, question: int) -> None:
        self._tracks.pop(question, None)

    def assign(self, worker: int, unanswered: frozenset[int]) -> Task | None:
        free = [track for row in self._tracks.values() for track in row.values() if not track.busy]
        together = [track for track in free if track.share is _TOGETHER]
        apart = [track for track in free if track.share is not _TOGETHER]
        track = min(apart, key=lambda each: each.place(worker), default=None)
        if together and worker == 0 and self._is_their_turn(track):
            track = min(together, key=lambda each: each.spent // _TURN)
        if track is None:
            return None
        # Workers search with seeds of their own, so several can search for one run at once.
        if track.method != "search" or track.owner is None:
            track.owner, track.busy = worker, track.method != "search"
        seconds = min(max(track.spent / 2, _SHORTEST_SLICE), _LONGEST_SLICE)
        return Task(track.question, track.method, seconds, unanswered)

    def _is_their_turn(self, rival: _Track | None) -> bool:
        return rival is None or (rival.place(rival.owner or 0) > self._delay and self._lead <= 0)

    def record(self, progress: Progress) -> None:
        tracks = self._tracks.get(progress.task.question, {})
        if track := tracks.get(progress.task.method):
            track.busy = False
            seconds = progress.processor_seconds
            track.spent += seconds
            weight = -1.0
            if track.share is _TOGETHER:
                self._fruitless = 0 if progress.answers else self._fruitless + seconds
                weight = 0.5 + self._fruitless / (2 * _TURN)
            self._lead = max(self._lead + seconds * weight, -1)
            if progress.exhausted:
                del tracks[track.method]
