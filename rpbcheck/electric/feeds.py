"""What feeds each load and drives each armature."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.branches import DIODE, DIRECTIONS, FORWARD, LOAD, Branch
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Armatures, Drive, HalfWaves, Voltage, may_cancel
from rpbcheck.electric.energised import Energised
from rpbcheck.electric.flows import NO_FLOW, Flows, Question
from rpbcheck.electric.wiring import Winding
from rpbcheck.logic.gates import FALSE, Gates, Lit


@dataclass(frozen=True)
class Feeds:
    current: Mapping[Winding, Lit]
    """By load and winding. A diode's is solved when first looked up, which can raise TooComplex."""
    short: Lit
    drives: Mapping[tuple[str, str], Drive]
    """By relay and the position to reach: up, down, n or r."""


def solve(
    circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit], deadline: float | None = None
) -> Feeds:
    """The wiring as conditions on `at(part, position)`, or else TooComplex.

    They are right whenever no part stands in two positions and the faults are within their limit.
    """
    energised = Energised(circuit, gates, at)
    energised.budget.deadline = deadline
    loads, diodes = energised.wiring.loads, energised.wiring.diodes
    coils: dict[str, list[Branch]] = {name: [] for name in circuit.relays}
    for (name, _), branch in loads.items():
        if name in coils:
            coils[name].append(branch)

    def bits(relays: Sequence[str]) -> int:
        return sum(branch.loads for name in relays for branch in coils[name])

    # Volts cost far more than directions, so they are found only where they decide something.
    measured = bits([name for name, relay in circuit.relays.items() if relay.thresholds])
    flows = energised.flows(Question(((1 << len(loads)) - 1) & ~diodes, measured))
    felt = {name: _half_waves(flows, windings) for name, windings in coils.items()}
    balanced = [
        name
        for name, relay in circuit.relays.items()
        if not relay.thresholds and may_cancel(relay, felt[name])
    ]
    if balanced:
        exact = energised.flows(Question(bits(balanced), bits(balanced)))
        felt |= {name: _half_waves(exact, coils[name]) for name in balanced}

    armatures = Armatures(energised.tables)
    drives: dict[tuple[str, str], Drive] = {}
    for name, relay in circuit.relays.items():
        energised.budget.turn_to(bits([name]))
        drives |= {(name, to): drive for to, drive in armatures.drives(relay, felt[name])}
    return Feeds(_Currents(circuit, gates, energised, flows), energised.short, drives)


def _half_waves(flows: Sequence[Flows], windings: Sequence[Branch]) -> HalfWaves:
    halves = [
        [Voltage(*(half.get((it, way, LOAD), NO_FLOW) for way in DIRECTIONS)) for it in windings]
        for half in flows
    ]
    return halves[:1] if halves[0] == halves[-1] else halves


class _Currents(Mapping[Winding, Lit]):
    """How diodes share a current can be much harder than all the rest, and is seldom asked."""

    def __init__(
        self, circuit: Circuit, gates: Gates, energised: Energised, flows: Sequence[Flows]
    ) -> None:
        self._gates = gates
        self._energised = energised
        self._loads = energised.wiring.loads
        self._known = {(name, 1): FALSE for name in (*circuit.relays, *circuit.devices)}
        for winding, branch in self._loads.items():
            self._known[winding] = gates.any_of(
                [it.get((branch, way, LOAD), NO_FLOW).when for it in flows for way in DIRECTIONS]
            )
        self._unsolved = energised.wiring.diodes
        self._tried_together = False

    def __getitem__(self, winding: Winding) -> Lit:
        bit = self._loads[winding].loads if winding in self._loads else 0
        if bit & self._unsolved and not self._tried_together:
            self._tried_together = True
            with suppress(TooComplex):
                self._solve(self._unsolved)
        if bit & self._unsolved:
            self._solve(bit)
        return self._known[winding]

    def __contains__(self, winding: object) -> bool:
        return winding in self._known

    def __iter__(self) -> Iterator[Winding]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def _solve(self, diodes: int) -> None:
        self._energised.budget.renew()
        flows = self._energised.flows(Question(diodes=diodes))
        for winding, branch in self._loads.items():
            if branch.loads & diodes:
                ways = [half.get((branch, FORWARD, DIODE), NO_FLOW).when for half in flows]
                self._known[winding] = self._gates.any_of(ways)
        self._unsolved &= ~diodes
