"""Finds a short and general history of the contacts that explains a claim at one point of a run.

It starts from the last few stretches exactly as they were. It then merges them, frees switches and
widens the windows, for as long as the history still applies to the run and still implies the claim.
So the times in a fact are where the voltage reaches a relay's limit.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rpbcheck import tuning
from rpbcheck.circuit.effects import Claim
from rpbcheck.model.charge_facts import Envelope
from rpbcheck.verification.charges.dynamics import Dynamics
from rpbcheck.verification.charges.envelopes import MovingBox, NoEnvelope
from rpbcheck.verification.charges.timeline import (
    TICK,
    Cube,
    History,
    Target,
    Timeline,
    Window,
    whole_ticks,
)

_ZERO = Fraction(0)
_LONGEST_MS = 10**7
_GIVEN_BACK = Fraction(1, 50)


class Generalisation:
    def __init__(
        self, dynamics: Dynamics, timeline: Timeline, claim: Claim, target: Target, accuracy: float
    ) -> None:
        self._dynamics, self._timeline = dynamics, timeline
        self._claim, self._target, self._accuracy = claim, target, accuracy
        self._boxes: dict[object, MovingBox] = {}
        self._fixed = frozenset[int]()
        """The claim does not need these walls of the box."""
        self._trials = 0
        self._anchors: list[int] = []
        """This is the first stretch of each window of the history."""
        self.history = History((), False, timeline.stretches[target.stretch].switches)

    @property
    def steps(self) -> int:
        return self._trials + sum(len(each.times) for each in self._boxes.values())

    def search(self) -> bool:
        """Leaves the result in `history`, and returns whether there is one."""
        if not self._accept(self.history) and not self._find_exact_history():
            return False
        count = len(self._dynamics.capacitors)
        for walls in (range(count), range(count, 2 * count)):
            self._try_fixing(walls)
        self._merge_windows()
        self._drop_first_windows()
        self._lengthen_windows()
        if len(self.history.windows) > tuning.CHARGES_MAX_PHASES:
            return False
        for wall in range(2 * count):
            self._try_fixing([wall])
        self._remove_limits()
        self._free_switches()
        self._widen_windows()
        return True

    def envelopes(self) -> list[Envelope]:
        pairs = zip(self._moving_boxes(self.history), self.history.windows, strict=True)
        return [box.evidence(window.earliest_ms, window.latest_ms) for box, window in pairs]

    def _moving_boxes(self, history: History) -> Iterator[MovingBox]:
        dynamics = self._dynamics
        entry = dynamics.start if history.from_start else dynamics.span
        for cube, earliest, latest in history.windows:
            motion = dynamics.motion(cube)
            key = motion, entry.tobytes(), self._fixed
            if key not in self._boxes:
                self._boxes[key] = MovingBox(
                    motion, entry, dynamics.span, self._fixed, self._accuracy
                )
            yield self._boxes[key]
            entry = self._boxes[key].in_window(earliest, latest)

    def _accept(self, history: History) -> bool:
        """Makes the history the present one if it applies to the target and implies the claim."""
        if self.steps > tuning.CHARGES_MAX_STEPS or not self._timeline.covers(
            history, self._target
        ):
            return False
        self._trials += 1 + len(history.windows)
        box = self._dynamics.span
        try:
            if boxes := list(self._moving_boxes(history)):
                box = boxes[-1].in_window(*history.windows[-1][1:])
        except NoEnvelope:
            return False
        if not self._dynamics.implies(history.now, box, self._claim):
            return False
        self.history = history
        return True

    def _accept_cubes(self, cubes: Sequence[Cube], anchor: int, *, from_start: bool) -> bool:
        timed = self._timeline.timed(cubes, anchor, self._target)
        windows = tuple(window for _, window in timed)
        if not timed or not self._accept(History(windows, from_start, self.history.now)):
            return False
        self._anchors = [anchor for anchor, _ in timed]
        return True

    def _find_exact_history(self) -> bool:
        """Looks ever farther back, and at last from the voltages with which the run started."""
        last = self._target.stretch
        cubes = [stretch.switches for stretch in self._timeline.stretches[: last + 1]]
        length = 1
        while length < 2 * len(cubes):
            anchor = max(len(cubes) - length, 0)
            if self._accept_cubes(cubes[anchor:], anchor, from_start=False):
                return True
            length *= 2
        return self._accept_cubes(cubes, 0, from_start=True)

    def _try_fixing(self, walls: Sequence[int]) -> None:
        before, self._fixed = self._fixed, self._fixed.union(walls)
        if self._fixed != before and not self._accept(self.history):
            self._fixed = before

    def _merge_windows(self) -> None:
        """Replaces neighbouring windows by one with their common switches, many at first."""
        size = len(self.history.windows)
        while size > 1:
            end = len(self.history.windows)
            while end >= size:
                cubes, start = [each.cube for each in self.history.windows], end - size
                cubes[start:end] = [frozenset.intersection(*cubes[start:end])]
                if self._accept_cubes(cubes, self._anchors[0], from_start=self.history.from_start):
                    end = min(start + 1, len(self.history.windows))
                else:
                    end -= size // 2
            size = (size + 1) // 2

    def _drop_first_windows(self) -> None:
        for first in reversed(range(len(self.history.windows))):
            cubes = [each.cube for each in self.history.windows[first:]]
            if self._accept_cubes(cubes, self._anchors[first], from_start=False):
                return

    def _lengthen_windows(self) -> None:
        """Frees each switch whose change ends a window, and lets the window last beyond that."""
        number = 0
        while number + 1 < len(self.history.windows):
            cubes = [each.cube for each in self.history.windows]
            cubes[number] &= self._timeline.stretches[self._anchors[number + 1]].switches
            if not self._accept_cubes(cubes, self._anchors[0], from_start=self.history.from_start):
                number += 1

    def _try_window(self, number: int, window: Window) -> bool:
        windows = list(self.history.windows)
        windows[number] = window
        return self._accept(self.history._replace(windows=tuple(windows)))

    def _remove_limits(self) -> None:
        for number in reversed(range(len(self.history.windows))):
            self._try_window(number, self.history.windows[number]._replace(latest_ms=None))
            self._try_window(number, self.history.windows[number]._replace(earliest_ms=_ZERO))

    def _free_switches(self) -> None:
        for number in reversed(range(len(self.history.windows))):
            if self._try_window(number, self.history.windows[number]._replace(cube=frozenset())):
                continue
            for switch in self._dynamics.rarest_first(self.history.windows[number].cube):
                window = self.history.windows[number]
                self._try_window(number, window._replace(cube=window.cube - {switch}))
        for switch in self._dynamics.rarest_first(self.history.now):
            self._accept(self.history._replace(now=self.history.now - {switch}))

    def _widen_windows(self) -> None:
        """The last window comes first, since the next spurious run would go just beyond it.

        It then gives back a little, so that the voltage has some margin for the other windows.
        """
        if not (count := len(self.history.windows)):
            return
        cube, opened, closed = self.history.windows[-1]
        self._widen([count - 1])
        if count > 1:
            _, earliest, latest = self.history.windows[-1]
            earliest = whole_ticks(earliest + (opened - earliest) * _GIVEN_BACK)
            if latest is not None and closed is not None:
                latest = whole_ticks(latest - (latest - closed) * _GIVEN_BACK)
            self._try_window(count - 1, Window(cube, earliest, latest))
            self._widen(range(count - 1))

    def _widen(self, numbers: Sequence[int]) -> None:
        """Moves the ends of some windows in turns, in growing and then in shrinking steps."""
        steps: dict[tuple[int, bool], Fraction] = {}
        for number in numbers:
            _, earliest, latest = self.history.windows[number]
            if earliest:
                steps[number, False] = earliest / 4
            if latest is not None:
                steps[number, True] = max(latest / 4, Fraction(1))
        failed: set[tuple[int, bool]] = set()
        while steps:
            for key, step in list(steps.items()):
                number, is_latest = key
                cube, earliest, latest = self.history.windows[number]
                if is_latest and latest is not None:
                    latest = time = whole_ticks(latest + step)
                else:
                    earliest = time = max(whole_ticks(earliest - step), _ZERO)
                if not self._try_window(number, Window(cube, earliest, latest)):
                    failed.add(key)
                steps[key] = step / 2 if key in failed else 2 * step
                is_fine = steps[key] < TICK or steps[key] < time * self._accuracy / 16
                if (key in failed and is_fine) or time > _LONGEST_MS or step > _LONGEST_MS:
                    del steps[key]
