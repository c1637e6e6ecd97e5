"""Verifies the circuit at one value after another, each time with the evidence found before."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from time import monotonic

from rpbcheck.analysis.margin.parameters import Parameter
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.evidence import Outline
from rpbcheck.results.verdicts import FileResult, PropertyResult
from rpbcheck.verification import Listener, Options, verify

_GLANCE_SECONDS = 1.5
"""For each property."""
_MOST_GLANCED_LEMMAS = 300
"""To check a larger proof would take all the time of a glance."""


@dataclass(frozen=True, slots=True)
class Probe:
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
    def __init__(self, stated: FileResult, seconds: float | None) -> None:
        self.circuit = stated.circuit
        self._deadline = inf if seconds is None else monotonic() + seconds
        self._proved = {r.property.name: r for r in stated.properties if r.verdict == "proved"}
        self._broken: dict[str, PropertyResult] = {}

    def probe(
        self, parameter: Parameter, value: Fraction, names: Collection[str], seconds: float = inf
    ) -> Probe:
        try:
            results = self._verdicts(parameter.at(self.circuit, value), names, seconds)
        except InputError as error:
            return Probe(value, invalid=error.notices[0].message)
        reasons = (each.reason for each in results if each.verdict == "unknown")
        broken = next((each for each in results if each.verdict == "violated"), None)
        if broken and broken.run:
            self._broken[broken.property.name] = broken
        return Probe(value, broken, undecided=next(reasons, ""))

    def glance(self, parameter: Parameter, value: Fraction, names: Collection[str]) -> Probe:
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
        left = min(seconds, max(self._deadline - monotonic(), 0))
        options = Options(timeout=None if left == inf else left, jobs=0, vacuity=False)
        proved = [each if seconds == inf else _slim(each) for each in self._proved.values()]
        hints = (*proved, *self._broken.values())
        earlier = FileResult(circuit=circuit, properties=hints, seconds=0)
        try:
            listener = _Impatient(self._proved)
            return verify(
                circuit, options, only=[*names], listener=listener, earlier=earlier
            ).properties
        except _Violated as violation:
            return [violation.result]


def _slim(result: PropertyResult) -> PropertyResult:
    proof = result.proof
    if (
        proof
        and isinstance(proof.outline, Outline)
        and len(proof.outline.excluded) > _MOST_GLANCED_LEMMAS
    ):
        return replace(result, proof=replace(proof, outline=None))
    return result


class _Violated(Exception):
    def __init__(self, result: PropertyResult) -> None:
        self.result = result


class _Impatient(Listener):
    def __init__(self, proved: dict[str, PropertyResult]) -> None:
        self._proved = proved

    def decided(self, result: PropertyResult) -> None:
        if result.verdict == "violated":
            raise _Violated(result)
        if result.verdict == "proved":
            self._proved[result.property.name] = result
