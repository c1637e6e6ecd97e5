"""Finds one end of a margin by exponential search and bisection, and then proves it.

Finding a counterexample is cheap, and a proof is expensive. So the search makes only quick checks,
and provisionally treats a value as safe if no counterexample turns up. Nothing is reported on that
basis: the candidate end is then proved, together with the interval that leads to it. If that finds
a counterexample after all, the bisection resumes below it, with longer quick checks.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor, inf

from rpbcheck import tuning
from rpbcheck.analysis.margin.outcome import End, Stop
from rpbcheck.analysis.margin.parameters import NamedConstant, Parameter, Timing, scale_of
from rpbcheck.analysis.margin.probing import Attempt, Prober
from rpbcheck.workers.retries import RetryQueue

_Interval = tuple[Fraction, Fraction]


class EndSearch:
    def __init__(
        self, prober: Prober, parameter: Parameter, resolution: Fraction, names: Sequence[str]
    ) -> None:
        """The properties `names` must have been proved at the parameter's stated value."""
        self._prober = prober
        self._parameter = parameter
        self._step = resolution
        self._names = names
        stated = prober.circuit.properties
        self._possible = [n for n in names if n in stated and stated[n].kind == "possible"]
        self._proved: set[Fraction] = set()
        """The values at which every property is proved."""
        self._proved_intervals: dict[_Interval, bool] = {}
        self._retries = RetryQueue[str]()
        """It holds the properties whose counterexamples a quick check has missed."""

    def low_end(self) -> End:
        start, values = self._parameter.stated.low, [Fraction(0)]
        if not isinstance(self._parameter, Timing):
            divisors = tuning.MARGIN_DOWNWARD_DIVISORS
            values[:0] = [floor(start / each / self._step) * self._step for each in divisors]
        end = self._search(start, [value for value in values if value < start])
        return replace(end, stop="unlimited") if end.stop == "farthest" else end

    def high_end(self) -> End:
        prober, parameter = self._prober, self._parameter
        values = [scale_of(parameter) * factor for factor in tuning.MARGIN_UPWARD_FACTORS]
        if isinstance(parameter, Timing):
            is_bounded = parameter.stated.high is not None
            if not is_bounded or prober.proves(parameter.at(prober.circuit, None), self._names):
                return End(value=None, stop="unlimited")
            values.append(max(Fraction(tuning.MARGIN_MAX_MS), values[-1]))
        assert parameter.stated.high is not None
        rounded = [ceil(value / self._step) * self._step for value in values]
        return self._search(parameter.stated.high, rounded)

    def _search(self, start: Fraction, outward_values: Sequence[Fraction]) -> End:
        self._proved.add(start)
        candidate, failure = self._search_outwards(start, outward_values)
        while True:
            if failure:
                candidate, failure = self._bisect(candidate, failure)
            gaps: list[_Interval] = []
            obstacle = self._check_likeliest(candidate, failure)
            if obstacle is None:
                obstacle, gaps = self._prove_up_to(start, candidate)
            if obstacle is None:
                return self._end_at(start, candidate, failure, gaps)
            if obstacle.broken:
                name = obstacle.broken.property.name
                self._retries.postpone(name, self._quick_seconds(name))
            nearer = (v for v in self._proved if abs(v - start) < abs(obstacle.value - start))
            candidate = max(nearer, key=lambda value: abs(value - start))
            if failure and failure.broken and not obstacle.fails:
                # The violation further out still bounds the end, and is worth reporting.
                failure = replace(failure, undecided=obstacle.undecided)
            else:
                failure = obstacle

    def _search_outwards(
        self, candidate: Fraction, values: Sequence[Fraction]
    ) -> tuple[Fraction, Attempt | None]:
        """Returns the last value that passes a quick check, and the failure after it, if any."""
        for value in dict.fromkeys(values):
            attempt = self._quick_check(value, self._affected_properties())
            if attempt.fails:
                return candidate, attempt
            candidate = value
        return candidate, None

    def _affected_properties(self) -> Sequence[str]:
        """Leaves out the properties whose proofs do not depend on the time that is varied."""
        timing = self._parameter
        # `Proof.timings` never lists an `apart` time.
        if not isinstance(timing, Timing) or timing.attribute == "apart":
            return self._names
        if not tuning.MARGIN_SKIP_UNAFFECTED:
            return self._names
        varied = timing.part, timing.attribute
        return [name for name in self._names if varied in self._prober.times_used_by(name)]

    def _bisect(self, candidate: Fraction, failure: Attempt) -> tuple[Fraction, Attempt]:
        """Moves the candidate and the failure together, until they are one step apart."""
        names = [failure.broken.property.name] if failure.broken else self._names
        while not failure.undecided:
            middle = self._middle(candidate, failure.value)
            if middle is None:
                break
            attempt = self._quick_check(middle, names)
            if attempt.fails:
                failure = attempt
            else:
                candidate = middle
        return candidate, failure

    def _quick_check(self, value: Fraction, names: Sequence[str]) -> Attempt:
        seconds = sum(map(self._quick_seconds, names)) if tuning.MARGIN_QUICK_CHECKS else inf
        attempt = self._prober.probe(self._parameter, value, names, seconds)
        if attempt.holds and len(names) == len(self._names):
            self._proved.add(value)
        return attempt

    def _quick_seconds(self, name: str) -> float:
        return self._retries.seconds_for(name, tuning.MARGIN_QUICK_SECONDS)

    def _middle(self, one: Fraction, other: Fraction) -> Fraction | None:
        """Returns a multiple of the resolution strictly between the two, if there is one."""
        first = floor(min(one, other) / self._step) + 1
        last = ceil(max(one, other) / self._step) - 1
        return (first + last) // 2 * self._step if first <= last else None

    def _check_likeliest(self, candidate: Fraction, failure: Attempt | None) -> Attempt | None:
        """Verifies the property that is violated one step further, as the likeliest to fail."""
        if not (failure and failure.broken and tuning.MARGIN_LIKELIEST_FIRST):
            return None
        if candidate in self._proved:
            return None
        attempt = self._prober.probe(self._parameter, candidate, [failure.broken.property.name])
        return None if attempt.holds else attempt

    def _prove_up_to(
        self, start: Fraction, candidate: Fraction
    ) -> tuple[Attempt | None, list[_Interval]]:
        """Returns an attempt that refutes the candidate, or else the intervals left unproved."""
        # A time or a rating is widened to a range, so its proof covers all the values in between.
        if not isinstance(self._parameter, NamedConstant) or start == candidate:
            return self._prove_at(candidate, self._names), []
        if self._proves_interval(start, candidate):
            return self._prove_at(candidate, self._possible), []
        if obstacle := self._prove_at(candidate, self._names):
            return obstacle, []
        return self._prove_piecewise(start, candidate)

    def _prove_piecewise(
        self, start: Fraction, candidate: Fraction
    ) -> tuple[Attempt | None, list[_Interval]]:
        """Halves each interval that no single proof covers, and verifies its midpoint."""
        pending, gaps = deque([(start, candidate)]), []
        splits = proved = 0
        while pending:
            near, far = pending.popleft()
            if self._proves_interval(near, far):
                proved += 1
                continue
            middle = self._middle(near, far)
            max_splits = min(tuning.MARGIN_BASE_SPLITS + proved, tuning.MARGIN_MAX_SPLITS)
            if middle is None or splits >= max_splits or self._prober.budget.is_spent:
                gaps.append((min(near, far), max(near, far)))
                continue
            obstacle = self._prove_at(middle, self._names)
            if obstacle and obstacle.fails:
                return obstacle, []
            splits += 1
            pending += [(near, middle), (middle, far)]
        return None, sorted(gaps)

    def _proves_interval(self, near: Fraction, far: Fraction) -> bool:
        """Returns whether each `never` and `always` has one proof for the whole interval."""
        assert isinstance(self._parameter, NamedConstant)
        if (near, far) not in self._proved_intervals:
            hull = self._parameter.between(self._prober.circuit, near, far)
            names = [name for name in self._names if name not in self._possible]
            is_proved = hull is not None and self._prober.proves(hull, names)
            self._proved_intervals[near, far] = is_proved
        return self._proved_intervals[near, far]

    def _prove_at(self, value: Fraction, unproved: Sequence[str]) -> Attempt | None:
        """Proves the remaining properties at the value. Returns the attempt if that fails."""
        if value not in self._proved:
            attempt = self._prober.probe(self._parameter, value, unproved)
            if not attempt.holds:
                return attempt
            self._proved.add(value)
        return None

    def _end_at(
        self, start: Fraction, last: Fraction, failure: Attempt | None, gaps: Sequence[_Interval]
    ) -> End:
        inside = {value for value in self._proved if abs(value - start) <= abs(last - start)}
        end = End(
            value=last,
            stop="farthest",
            checked=tuple(sorted(inside)),
            gaps=tuple(gaps),
            islands=tuple(sorted(self._proved - inside)),
        )
        if failure is None:
            return end
        stop: Stop = "violated" if failure.broken else "invalid"
        if failure.undecided:
            stop = "unknown"
        reason = failure.undecided or failure.invalid
        return replace(end, stop=stop, beyond=failure.value, broken=failure.broken, reason=reason)
