"""Builds the models of one circuit, each with all that has been found out about its wiring."""

from collections.abc import Iterable
from dataclasses import replace

from rpbcheck.check.approximation import without_faults
from rpbcheck.check.wiring.checker import Provers
from rpbcheck.electric.analogue import Precision
from rpbcheck.model.learned import Learned
from rpbcheck.model.system import Model
from rpbcheck.model.translate import translate
from rpbcheck.verification.learning import Learner
from rpbcheck.verification.questions import DecisionJob


class Modeller:
    def __init__(self, job: DecisionJob, omitted_faults: frozenset[str]) -> None:
        self.circuit = without_faults(job.circuit, omitted_faults)
        self._goals, self._omitted_faults = [each.goal for each in job.questions], omitted_faults
        self._unsolved: dict[Precision, dict[str, str]] = {}
        self._unconfirmed: dict[str, str] = {}
        self.learner = Learner(Provers(self.circuit))

    @property
    def version(self) -> int:
        """It grows whenever a new model would differ from the last."""
        return len(self.learner.facts) + len(self._unconfirmed)

    def distrust(self, loads: Iterable[str], reason: str) -> None:
        """The checker could not confirm their bounds, so paths and learned facts take over."""
        for load in filter(None, loads):
            self._unconfirmed.setdefault(load, reason)

    def model(self, precision: Precision) -> Model:
        unsolved = self._unsolved.get(precision, {}) | self._unconfirmed
        learned = Learned(self.learner.gates, self.learner.facts, unsolved)
        model = translate(self.circuit, self._goals, precision, learned)
        self._unsolved[precision] = {load: why for load, why in model.unsolved.items() if load}
        return replace(model, omitted_faults=self._omitted_faults)
