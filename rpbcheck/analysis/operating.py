"""Operates a circuit as a script of `simulate` would, but without telling what happens."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At, Condition, Current, Not
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run, Values
from rpbcheck.explain.interactive import Endless, Refusal, Simulation
from rpbcheck.language import tr
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.stepping import Speed

SPEEDS: tuple[Speed, ...] = ("fast", "slow")


class Action(NamedTuple):
    """A tester moves an input or a process, or else waits. The circuit then settles."""

    part: str = ""
    position: str = ""
    wait_ms: Fraction = Fraction(0)


class Reading(NamedTuple):
    """A lamp is "lit" or "dark", or a relay is in a position."""

    part: str
    state: str

    @property
    def condition(self) -> Condition:
        if self.state in ("lit", "dark"):
            return Current(self.part) if self.state == "lit" else Not(Current(self.part))
        return At(self.part, self.state)


def readings_of(simulator: Simulator) -> set[Reading]:
    """Returns the position of every part, and whether each lamp is lit."""
    seen = {Reading(*each) for each in simulator.standing}
    for name, device in simulator.circuit.devices.items():
        if device.kind == "lamp":
            is_lit = any(flow.carries for flow in simulator.windings(name))
            seen.add(Reading(name, "lit" if is_lit else "dark"))
    return seen


class Operator:
    """Every method raises `IllegalRun` if the circuit refuses, buzzes, or breaks an assumption or
    one of the `properties`.
    """

    def __init__(
        self,
        circuit: Circuit,
        speed: Speed = "fast",
        values: Values = (),
        properties: Sequence[Property] = (),
    ) -> None:
        self._simulation = Simulation(circuit, properties, None, speed, values)
        self._check_findings()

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
        self._check_findings()

    def _check_findings(self) -> None:
        for finding in self._simulation.findings:
            if finding.kind == "violated":
                raise IllegalRun(finding.text)
            raise IllegalRun(tr("the assumption {name} does not hold", name=finding.name))
