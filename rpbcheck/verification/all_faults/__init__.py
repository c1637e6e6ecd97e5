"""Tries one proof or one counterexample on many faults at once.

Verifying a property once for each of several hundred faults repeats much the same work. So one
model is built in which every fault can occur. An invariant is tried on it with a solver
(`screening`), and a counterexample with the bit-parallel simulator (`simulation`).
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from random import Random

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.runs import Run
from rpbcheck.electric.analogue import Precision
from rpbcheck.model.translate import COARSE
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.all_faults.model import AllFaultsModel
from rpbcheck.verification.all_faults.screening import tolerated_faults
from rpbcheck.verification.all_faults.simulation import FaultSimulation


class AllFaults:
    """A circuit with many candidate faults, which are identified by the keys of `faults`."""

    def __init__(
        self,
        circuit: Circuit,
        subjects: Sequence[Property],
        faults: Mapping[int, Fault],
        precision: Precision = COARSE,
    ) -> None:
        self.faults = faults
        self._model = AllFaultsModel(circuit, subjects, faults, precision)

    @property
    def is_exact(self) -> bool:
        """Whether the model has exactly the runs of the circuit, within its limit on faults."""
        return not self._model.model.inexact

    def tolerated_by(
        self, subject: str, invariant: NamedInvariant, proved: Collection[int], at_once: int
    ) -> frozenset[int]:
        """Returns faults that cannot break the property while at most `at_once` are present.

        `invariant` proves the property for the faults `proved`. The result has been accepted by
        the checker. It is empty if nothing could be proved.
        """
        return tolerated_faults(self._model, subject, invariant, proved, at_once)

    def runs_like(
        self,
        subject: str,
        run: Run,
        fault_sets: Sequence[frozenset[int]],
        random: Random,
        trial_seconds: float,
    ) -> Iterator[Run]:
        """Yields variants of a counterexample that break the property with other sets of faults.

        They are runs of the model, which the caller must still replay on the circuit. The search
        ends when it costs more than a trial of `trial_seconds` for each set that it finds.
        """
        yield from FaultSimulation(self._model, subject, run, random).runs(
            fault_sets, trial_seconds
        )
