"""Operates a circuit as a script of `simulate` would, but without telling what happens."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run, Values
from rpbcheck.explain.interactive import Endless, Refusal, Simulation
from rpbcheck.language import tr
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.stepping import Speed


class Operator:
    """Every method raises `IllegalRun` if the circuit refuses, buzzes or breaks an assumption."""

    def __init__(self, circuit: Circuit, speed: Speed = "fast", values: Values = ()) -> None:
        self._simulation = Simulation(circuit, (), None, speed, values)
        self._check_assumptions()

    @property
    def simulator(self) -> Simulator:
        return self._simulation.simulator

    @property
    def run(self) -> Run:
        return self.simulator.run

    def put(self, name: str, position: str) -> None:
        """Moves a part, unless it has already moved there by itself."""
        if (name, position) not in self.simulator.standing:
            with self._checked():
                self._simulation.put(name, position)

    def settle(self) -> None:
        with self._checked():
            self._simulation.settle()

    def wait(self, duration_ms: Fraction) -> None:
        with self._checked():
            self._simulation.wait(duration_ms)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        try:
            yield
        except (Endless, Refusal) as error:
            raise IllegalRun(str(error)) from None
        self._check_assumptions()

    def _check_assumptions(self) -> None:
        for finding in self._simulation.findings:
            raise IllegalRun(tr("the assumption {name} does not hold", name=finding.name))
