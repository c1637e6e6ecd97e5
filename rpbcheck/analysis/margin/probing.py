"""Verifies the circuit at one value after another, and reuses the evidence from earlier values."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

from rpbcheck import tuning
from rpbcheck.analysis.margin.parameters import Parameter
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.source import InputError
from rpbcheck.language import tr
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification import Options, verify
from rpbcheck.workers.budget import TimeBudget

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Attempt:
    """The result of verifying some properties at one value."""

    value: Fraction
    broken: PropertyResult | None = None
    """A property that is violated at this value."""
    invalid: str = ""
    """Why the netlist cannot take this value."""
    undecided: str = ""
    """Why a property is undecided at this value."""

    @property
    def fails(self) -> bool:
        return bool(self.broken or self.invalid)

    @property
    def holds(self) -> bool:
        return not (self.fails or self.undecided)


class Prober:
    def __init__(self, stated: FileResult, budget: TimeBudget, seed: int) -> None:
        self.circuit, self.budget = stated.circuit, budget
        self._options = Options(jobs=0, vacuity=False, seed=seed)
        self._proved = {r.property.name: r for r in stated.properties if r.verdict == "proved"}
        self._broken: dict[str, PropertyResult] = {}

    def probe(
        self, parameter: Parameter, value: Fraction, names: Collection[str], seconds: float = inf
    ) -> Attempt:
        """Verifies the properties at one value. With a limit of `seconds` it is a quick check."""
        try:
            results = self._verify(parameter.at(self.circuit, value), names, seconds)
        except InputError as error:
            return Attempt(value, invalid=error.notices[0].message)
        _log.debug("%s at %s: %s", parameter.name, value, [each.verdict for each in results])
        for result in results:
            if result.verdict == "violated":
                if result.run:
                    self._broken[result.property.name] = result
                return Attempt(value, broken=result)
        for result in results:
            if result.verdict != "proved":
                return Attempt(value, undecided=result.reason or tr("the time limit ran out"))
        return Attempt(value)

    def proves(self, circuit: Circuit, names: Collection[str]) -> bool:
        return all(result.verdict == "proved" for result in self._verify(circuit, names, inf))

    def times_used_by(self, name: str) -> Collection[tuple[str, str]]:
        """Returns the times on which the latest proof of the property depends."""
        result = self._proved.get(name)
        return result.proof.timings if result and result.proof else ()

    def _verify(
        self, circuit: Circuit, names: Collection[str], seconds: float
    ) -> Sequence[PropertyResult]:
        """Stops at the first violation, after which the other proofs would be of no use."""
        if not names:
            return ()
        hints = {name: self._hints(name, is_quick=seconds < inf) for name in names}
        if is_analogue(circuit):
            seconds = min(seconds, tuning.MARGIN_ANALOGUE_SECONDS * len(names))
        options = replace(self._options, timeout=self.budget.part(at_most=seconds).timeout)
        found = verify(circuit, options, only=[*names], hints=hints, until=_is_violated).properties
        self._proved |= {each.property.name: each for each in found if each.verdict == "proved"}
        return found

    def _hints(self, name: str, *, is_quick: bool) -> list[Hint]:
        """Returns the latest counterexample and the latest proof, which are for other values."""
        if not tuning.MARGIN_EVIDENCE_AS_HINTS:
            return []
        results = [latest[name] for latest in (self._broken, self._proved) if name in latest]
        hints = [hint for hint in map(hint_from, results) if hint is not None]
        return [hint for hint in hints if not (is_quick and _is_large(hint))]


def _is_large(hint: Hint) -> bool:
    return isinstance(hint, NamedInvariant) and len(hint.lemmas) > tuning.MARGIN_QUICK_MAX_LEMMAS


def _is_violated(result: PropertyResult) -> bool:
    return result.verdict == "violated"
