"""Builds the models of one circuit, each with everything learned about the wiring so far."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from rpbcheck.check.approximation import without_faults
from rpbcheck.check.electricity import Configuration, simulated_effects
from rpbcheck.check.wiring.checker import Provers
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import pinned
from rpbcheck.electric.analogue import Precision
from rpbcheck.model.charge_facts import ChargeFact
from rpbcheck.model.learned import Learned
from rpbcheck.model.system import Model
from rpbcheck.model.translate import translate
from rpbcheck.verification.learning import Learner
from rpbcheck.verification.questions import Request


class Modeller:
    def __init__(self, request: Request, omitted_faults: frozenset[str]) -> None:
        self.circuit = without_faults(request.circuit, omitted_faults)
        self.learner = Learner(Provers(self.circuit))
        self._goals = [question.goal for question in request.questions]
        self._omitted_faults = omitted_faults
        # These map a load to the reason why the electrical solve is not used for it.
        self._unsolved: dict[Precision, dict[str, str]] = {}
        self._unconfirmed: dict[str, str] = {}

    def version(self, owner: int | None) -> int:
        """This number grows whenever a new model would differ from the last one.

        A question that has needed facts about capacitors gets models of its own, since those facts
        would slow down the other questions. `owner` is that question.
        """
        return len(self.learner.facts) + len(self._charge_facts(owner)) + len(self._unconfirmed)

    def _charge_facts(self, owner: int | None) -> list[ChargeFact]:
        return self.learner.charge_facts(None if owner is None else self._goals[owner])

    def distrust(self, loads: Iterable[str], reason: str) -> None:
        """Stops using the solved conditions of loads for which the checker cannot confirm them.

        Later models describe those loads by their paths to the supply and by learned facts.
        """
        for load in loads:
            if load:
                self._unconfirmed.setdefault(load, reason)

    def effects(self, configuration: Configuration) -> set[Effect]:
        """Returns what the simulator finds in one configuration, with each range at its low end."""
        return simulated_effects(self._lowest, configuration)

    @cached_property
    def _lowest(self) -> Circuit:
        return pinned(self.circuit)

    def model(self, precision: Precision, owner: int | None = None) -> Model:
        unsolved = self._unsolved.get(precision, {}) | self._unconfirmed
        learner = self.learner
        learned = Learned(learner.gates, learner.facts, self._charge_facts(owner), unsolved)
        model = translate(self.circuit, self._goals, precision, learned)
        # The next translation need not try these loads again.
        self._unsolved[precision] = {load: why for load, why in model.unsolved.items() if load}
        return replace(model, omitted_faults=self._omitted_faults)
