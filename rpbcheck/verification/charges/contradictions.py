"""Finds where a run of the model lets a relay do what the capacitors' voltages rule out."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rpbcheck.circuit.effects import Claim, Effect
from rpbcheck.circuit.parts import OPPOSITE, Relay, TimeRange
from rpbcheck.electric.drives import targets_of
from rpbcheck.verification.charges.dynamics import Dynamics
from rpbcheck.verification.charges.envelopes import MovingBox
from rpbcheck.verification.charges.timeline import TICK, Stretch, Target, whole_ticks


class Contradiction(NamedTuple):
    """The run would be impossible if the model knew that the claim holds in all the targets."""

    claim: Claim
    targets: list[Target]


class Replay:
    """This follows the voltages along a run, whether or not the circuit allows its moves."""

    def __init__(self, dynamics: Dynamics, stretches: Sequence[Stretch], accuracy: float) -> None:
        self._dynamics, self._stretches, self._accuracy = dynamics, stretches, accuracy
        self._boxes: list[MovingBox] = []

    @property
    def steps(self) -> int:
        return sum(len(each.times) for each in self._boxes)

    def contradictions(self, relay: Relay) -> list[Contradiction]:
        """Returns the relay's wrong moves and delays, starting with the last."""
        found = [each for aim in targets_of(relay) for each in self._check(relay, aim)]
        return sorted(found, key=lambda each: each.targets[-1], reverse=True)

    def parts_with(self, claim: Claim, number: int) -> list[Target]:
        """Returns the parts of a stretch in which the claim holds, each as long as possible."""
        (began, ended, switches, *_), box = self._stretches[number], self._box(number)
        length = float(ended - began)
        if self._dynamics.implies(switches, box.in_window(0, length), claim):
            return [Target(number, began, ended)]
        times = [*box.times[: box.reach(length)], length]
        holds = [self._dynamics.implies(switches, box.in_window(it, it), claim) for it in times]
        found: list[Target] = []
        for step, (first, last) in enumerate(pairwise(times)):
            if holds[step] and holds[step + 1]:
                start = min(began + whole_ticks(first) + TICK, ended) if step else began
                if step and holds[step - 1]:
                    start = found.pop().from_ms
                end = ended if last == length else max(began + whole_ticks(last), start)
                found.append(Target(number, start, end))
        if holds[-1] and not (found and found[-1].to_ms == ended):
            found.append(Target(number, ended, ended))
        return found

    def _box(self, number: int) -> MovingBox:
        dynamics = self._dynamics
        while len(self._boxes) <= number:
            entry = dynamics.start
            if self._boxes:
                before = self._stretches[len(self._boxes) - 1]
                entry = self._boxes[-1].in_window(*[before.ended_ms - before.began_ms] * 2)
            motion = dynamics.motion(self._stretches[len(self._boxes)].switches)
            self._boxes.append(MovingBox(motion, entry, dynamics.span, frozenset(), self._accuracy))
        return self._boxes[number]

    def _check(self, relay: Relay, aim: str) -> Iterator[Contradiction]:
        """Yields each time that the relay moves too early or too late."""
        longest = _times_of(relay, aim).high
        forced = Claim(Effect("must", relay.name, aim), True)
        source, driven = (relay.name, OPPOSITE[aim]), list[Target]()
        for number, stretch in enumerate(self._stretches):
            if source not in stretch.positions:
                continue
            for part in self.parts_with(forced, number) if longest is not None else ():
                driven = [*driven, part] if self._continues(driven, part) else [part]
                if longest is not None and part.to_ms - driven[0].from_ms > longest:
                    yield Contradiction(forced, _last(driven, longest + TICK))
            following = self._stretches[number + 1 : number + 2]
            has_moved = following and source not in following[0].positions
            if has_moved and (found := self._too_early(relay, aim, number)):
                yield found

    def _continues(self, driven: Sequence[Target], part: Target) -> bool:
        if not driven:
            return False
        last = driven[-1]
        return last.stretch + 1 == part.stretch and last.to_ms == part.from_ms

    def _too_early(self, relay: Relay, aim: str, last: int) -> Contradiction | None:
        """The relay moves at the end of the stretch `last`. Was it driven for long enough?"""
        barred, moved = Claim(Effect("may", relay.name, aim), False), self._stretches[last].ended_ms
        since = moved - _times_of(relay, aim).low
        for number in range(last, -1, -1):
            for _, _, end in reversed(self.parts_with(barred, number)):
                if end > since or (number == last and end == moved):
                    return Contradiction(barred, [Target(number, end, end)])
            if self._stretches[number].began_ms <= since:
                break
        return None


def _times_of(relay: Relay, aim: str) -> TimeRange:
    if aim in ("n", "r"):
        return relay.polar_time
    return relay.pick if aim == "up" else relay.drop


def _last(parts: Sequence[Target], length_ms: Fraction) -> list[Target]:
    """Returns the end of a series of parts, where the voltage is usually farthest from a limit."""
    start = parts[-1].to_ms - length_ms
    kept = [each for each in parts if each.to_ms > start]
    return [each._replace(from_ms=max(each.from_ms, start)) for each in kept]
