"""Verifies the circuit at one value after another, each time with the evidence found before."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from time import monotonic

from rpbcheck.analysis.margin.parameters import Parameter
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification import Options, verify

_GLANCE_SECONDS = 1.5
"""For each property."""
_NEAR_SECONDS = 5.0
"""For each property. Close to a limit, refining a capacitor or a range may never end."""
_MOST_GLANCED_LEMMAS = 300
"""To check a larger proof would take all the time of a glance."""


@dataclass(frozen=True, slots=True)
class Attempt:
    value: Fraction
    broken: PropertyResult | None = None
    invalid: str = ""
    undecided: str = ""

    @property
    def fails(self) -> bool:
        return bool(self.broken or self.invalid)

    @property
    def holds(self) -> bool:
        return not (self.fails or self.undecided)


class Prober:
    def __init__(self, stated: FileResult, seconds: float | None, seed: int) -> None:
        self.circuit, self._seed = stated.circuit, seed
        self._deadline = inf if seconds is None else monotonic() + seconds
        self._proved = {r.property.name: r for r in stated.properties if r.verdict == "proved"}
        self._broken: dict[str, PropertyResult] = {}

    def probe(
        self, parameter: Parameter, value: Fraction, names: Collection[str], seconds: float = inf
    ) -> Attempt:
        try:
            results = self._verdicts(parameter.at(self.circuit, value), names, seconds)
        except InputError as error:
            return Attempt(value, invalid=error.notices[0].message)
        reasons = (each.reason for each in results if each.verdict == "unknown")
        broken = next((each for each in results if each.verdict == "violated"), None)
        if broken and broken.run:
            self._broken[broken.property.name] = broken
        return Attempt(value, broken, undecided=next(reasons, ""))

    def glance(self, parameter: Parameter, value: Fraction, names: Collection[str]) -> Attempt:
        """A probe that tries the last run at other times, and does not wait for a proof."""
        return self.probe(parameter, value, names, _GLANCE_SECONDS * len(names))

    def proves(self, circuit: Circuit, names: Collection[str]) -> bool:
        return all(each.verdict == "proved" for each in self._verdicts(circuit, names, inf))

    def uses(self, name: str) -> Collection[tuple[str, str]]:
        """The times in the property's latest proof."""
        result = self._proved.get(name)
        return result.proof.timings if result and result.proof else ()

    @property
    def is_late(self) -> bool:
        return monotonic() >= self._deadline

    def _verdicts(
        self, circuit: Circuit, names: Collection[str], seconds: float
    ) -> Sequence[PropertyResult]:
        """They end with the first violation: the other proofs would be of no use."""
        if not names:
            return ()
        is_glance = seconds < inf
        if is_analogue(circuit):
            seconds = min(seconds, _NEAR_SECONDS * len(names))
        left = min(seconds, max(self._deadline - monotonic(), 0))
        options = Options(
            timeout=None if left == inf else left, jobs=0, vacuity=False, seed=self._seed
        )
        hints = {name: self._hints(name, is_glance=is_glance) for name in names}
        found = verify(circuit, options, only=[*names], hints=hints, until=_is_violated).properties
        self._proved |= {each.property.name: each for each in found if each.verdict == "proved"}
        return list(filter(_is_violated, found)) or found

    def _hints(self, name: str, *, is_glance: bool) -> list[Hint]:
        """The run that broke it at another value, and the evidence that it held at another."""
        results = [each[name] for each in (self._broken, self._proved) if name in each]
        hints = [hint for hint in map(hint_from, results) if hint is not None]
        return [each for each in hints if not (is_glance and _is_large(each))]


def _is_large(hint: Hint) -> bool:
    return isinstance(hint, NamedInvariant) and len(hint.lemmas) > _MOST_GLANCED_LEMMAS


def _is_violated(result: PropertyResult) -> bool:
    return result.verdict == "violated"
