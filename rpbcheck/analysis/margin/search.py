"""Finds one end of a margin: outwards in growing strides, then by halving, then by proof.

Runs are cheap and proofs are dear. So the strides and the halving only glance for a run, and take
a value at which they see none for good. The end that they find is then proved, together with the
stretch that leads to it. Should that bring a run to light, the halving goes on from there.
"""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

from rpbcheck.analysis.margin.outcome import End, Stop
from rpbcheck.analysis.margin.parameters import Figure, Parameter, Timing, scale_of
from rpbcheck.analysis.margin.probing import Attempt, Prober

_STRIDES = (2, 4, 16, 100, 1000)
_LONGEST_MS = Fraction(10**9)
_MOST_FRUITLESS_SPLITS = 15
_MOST_SPLITS = 64
_MOST_HASTY_HALVINGS = 5

_Stretch = tuple[Fraction, Fraction]


class EndSearch:
    def __init__(
        self, prober: Prober, parameter: Parameter, resolution: Fraction, names: Sequence[str]
    ) -> None:
        """The properties `names` are proved for the parameter as it is stated."""
        self._prober = prober
        self._parameter = parameter
        self._step = resolution
        self._names = names
        stated = prober.circuit.properties
        self._possible = [n for n in names if n in stated and stated[n].kind == "possible"]
        self._proved: set[Fraction] = set()
        self._halvings: Counter[tuple[str, ...]] = Counter()
        self._spanned: dict[_Stretch, bool] = {}

    def low_end(self) -> End:
        start = self._parameter.stated.low
        values = [floor(start / each / self._step) * self._step for each in _STRIDES[:3]]
        strides = [Fraction(0)] if isinstance(self._parameter, Timing) else [*values, Fraction(0)]
        end = self._end(start, [each for each in strides if each < start])
        return replace(end, stop="unlimited") if end.stop == "farthest" else end

    def high_end(self) -> End:
        prober, parameter = self._prober, self._parameter
        values = [scale_of(parameter) * each for each in _STRIDES]
        if isinstance(parameter, Timing):
            is_bounded = parameter.stated.high is not None
            if not is_bounded or prober.proves(parameter.at(prober.circuit, None), self._names):
                return End(value=None, stop="unlimited")
            values.append(max(_LONGEST_MS, values[-1]))
        assert parameter.stated.high is not None
        strides = [ceil(each / self._step) * self._step for each in values]
        return self._end(parameter.stated.high, strides)

    def _end(self, start: Fraction, strides: Sequence[Fraction]) -> End:
        self._proved.add(start)
        last, failure = self._stride(start, strides)
        while True:
            if failure:
                last, failure = self._halve(last, failure)
            hole = self._doubt(last, failure)
            hole, gaps = (hole, []) if hole else self._cover(start, last)
            if hole is None:
                return self._ended(start, last, failure, gaps)
            nearer = (v for v in self._proved if abs(v - start) < abs(hole.value - start))
            last = max(nearer, key=lambda value: abs(value - start))
            # A run further out still bounds the end, though what lies before it is undecided.
            is_bounded = failure and failure.broken and not hole.fails
            failure = replace(failure, undecided=hole.undecided) if failure and is_bounded else hole

    def _doubt(self, last: Fraction, failure: Attempt | None) -> Attempt | None:
        """What breaks just beyond a value is the likeliest to break at it, so it goes first."""
        if not (failure and failure.broken) or last in self._proved:
            return None
        probe = self._prober.probe(self._parameter, last, [failure.broken.property.name])
        return None if probe.holds else probe

    def _stride(
        self, last: Fraction, strides: Sequence[Fraction]
    ) -> tuple[Fraction, Attempt | None]:
        for value in dict.fromkeys(strides):
            probe = self._glance(value, self._suspects())
            if probe.fails:
                return last, probe
            last = value
        return last, None

    def _suspects(self) -> Sequence[str]:
        """A proof that does not use a time stands whatever it is."""
        timing = self._parameter
        if not isinstance(timing, Timing) or timing.attribute == "apart":
            return self._names
        return [n for n in self._names if (timing.part, timing.attribute) in self._prober.uses(n)]

    def _halve(self, last: Fraction, failure: Attempt) -> tuple[Fraction, Attempt]:
        names = [failure.broken.property.name] if failure.broken else self._names
        # If these break again and again, glances keep missing their runs.
        self._halvings[tuple(names)] += 1
        is_elusive = self._halvings[tuple(names)] > _MOST_HASTY_HALVINGS
        while not failure.undecided and (middle := self._middle(last, failure.value)) is not None:
            probe = self._glance(middle, names, patient=is_elusive)
            if probe.fails:
                failure = probe
            else:
                last = middle
        return last, failure

    def _glance(self, value: Fraction, names: Sequence[str], *, patient: bool = False) -> Attempt:
        look = self._prober.probe if patient else self._prober.glance
        probe = look(self._parameter, value, names)
        if probe.holds and len(names) == len(self._names):
            self._proved.add(value)
        return probe

    def _middle(self, one: Fraction, other: Fraction) -> Fraction | None:
        """A multiple of the resolution that lies strictly between the two, if there is one."""
        first, last = (
            floor(min(one, other) / self._step) + 1,
            ceil(max(one, other) / self._step) - 1,
        )
        return (first + last) // 2 * self._step if first <= last else None

    def _cover(self, start: Fraction, last: Fraction) -> tuple[Attempt | None, list[_Stretch]]:
        """A value up to the last that is not proved, or else the stretches that are not."""
        if not isinstance(self._parameter, Figure) or start == last:
            return self._confirm(last, self._names), []
        if self._spans(start, last):
            return self._confirm(last, self._possible), []
        if hole := self._confirm(last, self._names):
            return hole, []
        gaps = []
        for near, middle, far in self._splits(start, last):
            hole = None if middle is None else self._confirm(middle, self._names)
            if hole and hole.fails:
                return hole, []
            if middle is None:
                gaps.append((min(near, far), max(near, far)))
        return None, sorted(gaps)

    def _splits(
        self, start: Fraction, last: Fraction
    ) -> Iterator[tuple[Fraction, Fraction | None, Fraction]]:
        """Each stretch that no one proof covers, with its middle unless it is left at that."""
        pending = deque([(start, last)])
        splits = covered = 0
        while pending:
            near, far = pending.popleft()
            if self._spans(near, far):
                covered += 1
                continue
            is_spent = splits >= min(_MOST_FRUITLESS_SPLITS + covered, _MOST_SPLITS)
            middle = None if is_spent or self._prober.is_late else self._middle(near, far)
            yield near, middle, far
            if middle is not None:
                splits += 1
                pending += [(near, middle), (middle, far)]

    def _spans(self, near: Fraction, far: Fraction) -> bool:
        """One proof covers every value from the one to the other."""
        assert isinstance(self._parameter, Figure)
        if (near, far) not in self._spanned:
            hull = self._parameter.between(self._prober.circuit, near, far)
            names = [name for name in self._names if name not in self._possible]
            self._spanned[near, far] = hull is not None and self._prober.proves(hull, names)
        return self._spanned[near, far]

    def _confirm(self, value: Fraction, unproved: Sequence[str]) -> Attempt | None:
        """What stands in the way of all the properties being proved at this value."""
        if value not in self._proved:
            probe = self._prober.probe(self._parameter, value, unproved)
            if not probe.holds:
                return probe
            self._proved.add(value)
        return None

    def _ended(
        self, start: Fraction, last: Fraction, failure: Attempt | None, gaps: Sequence[_Stretch]
    ) -> End:
        within = {value for value in self._proved if abs(value - start) <= abs(last - start)}
        end = End(
            value=last,
            stop="farthest",
            checked=tuple(sorted(within)),
            gaps=tuple(gaps),
            islands=tuple(sorted(self._proved - within)),
        )
        if failure is None:
            return end
        stop: Stop = "unknown" if failure.undecided else "violated" if failure.broken else "invalid"
        reason = failure.undecided or failure.invalid
        return replace(end, stop=stop, beyond=failure.value, broken=failure.broken, reason=reason)
