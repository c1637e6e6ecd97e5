"""What feeds each load and drives each armature."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.graphs import connected
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.bounds import shares
from rpbcheck.electric.branches import DIODE, DIRECTIONS, FORWARD, LOAD, Branch
from rpbcheck.electric.budget import Hurried, TooComplex
from rpbcheck.electric.drives import Armatures, Drive, HalfWaves, Voltage, may_cancel, tests_of
from rpbcheck.electric.energised import Energised
from rpbcheck.electric.flows import NO_FLOW, Flow, Flows, Question
from rpbcheck.electric.wiring import Winding
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit


@dataclass(frozen=True)
class Feeds:
    current: Mapping[Winding, Lit]
    """By load and winding. A diode's is solved when first looked up, which can raise TooComplex."""
    short: Lit
    drives: Mapping[tuple[str, str], Drive]
    """By relay and the position to reach: up, down, n or r."""
    is_exact: bool = True
    """Otherwise a relay may do more, and need do less, than it really does."""
    unknown: frozenset[str] = frozenset()
    """Loads in which the contacts alone do not decide whether current flows."""


def solve(
    circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit], deadline: float | None = None
) -> Feeds:
    """The wiring as conditions on `at(part, position)`, or else TooComplex.

    They are right whenever no part stands in two positions and the faults are within their limit.
    """
    if is_analogue(circuit):
        raise TooComplex(tr("with a capacitor or a range, the contacts alone do not decide a feed"))
    energised = Energised(circuit, gates, at)
    energised.budget.deadline = deadline
    return solve_on(energised, circuit, circuit.relays)


def solve_on(
    energised: Energised, circuit: Circuit, relays: Mapping[str, Relay], *, hasty: bool = False
) -> Feeds:
    """For some of the relays. If `hasty`, bounds stand in for voltages that take long to find."""
    gates, loads, diodes = energised.tables.gates, energised.wiring.loads, energised.wiring.diodes
    coils: dict[str, list[Branch]] = {name: [] for name in relays}
    weights: dict[Branch, Fraction] = {}
    for (name, winding), branch in loads.items():
        if name in coils:
            coils[name].append(branch)
            weights[branch] = relays[name].weight_of(winding)

    def bits(names: Iterable[str]) -> int:
        return sum(branch.loads for name in names for branch in coils[name])

    # Volts cost far more than directions, so they are found only where they decide something.
    bounds = _bounds(circuit, energised, relays, coils)
    plain = {name for name, ends in bounds.items() if _is_plain(relays[name], *ends)}
    wanted = [name for name, relay in relays.items() if relay.thresholds and name not in plain]
    asked, loose = ((1 << len(loads)) - 1) & ~diodes, set[str]()
    try:
        with energised.budget.hurried(hasty and not bounds.keys().isdisjoint(wanted)):
            flows = energised.flows(Question(asked, bits(wanted)))
    except Hurried:
        loose = bounds.keys() & wanted
        flows = energised.flows(Question(asked, bits(it for it in wanted if it not in loose)))
    felt = {name: _half_waves(flows, windings, weights) for name, windings in coils.items()}
    balanced = [
        name
        for name, relay in relays.items()
        if not relay.thresholds and may_cancel(relay, felt[name])
    ]
    if balanced:
        exact = energised.flows(Question(bits(balanced), bits(balanced)))
        felt |= {name: _half_waves(exact, coils[name], weights) for name in balanced}

    armatures = Armatures(energised.tables)
    drives: dict[tuple[str, str], Drive] = {}
    for name, relay in relays.items():
        energised.budget.turn_to(bits([name]))
        if name in plain or name in loose:
            ends = [dict(armatures.drives(relay, _at_volts(felt[name], it))) for it in bounds[name]]
            drives |= {(name, to): either_of(gates, [it[to] for it in ends]) for to in ends[0]}
        else:
            drives |= {(name, to): drive for to, drive in armatures.drives(relay, felt[name])}
    return Feeds(_Currents(circuit, gates, energised, flows), energised.short, drives, not loose)


def either_of(gates: Gates, drives: Sequence[Drive]) -> Drive:
    """It allows what any of them allows, and demands only what all do."""
    return Drive(gates.any_of(it.may for it in drives), gates.all_of(it.must for it in drives))


def _bounds(
    circuit: Circuit,
    energised: Energised,
    relays: Mapping[str, Relay],
    coils: Mapping[str, Sequence[Branch]],
) -> dict[str, tuple[Fraction, Fraction]]:
    """For relays of one winding that hang on a DC supply which no other supply can reach."""
    edges, sources = energised.wiring.edges, energised.wiring.sources(1)
    links = [*(each[:2] for each in edges), *(each[:2] for each in sources.values())]
    found: dict[Branch, tuple[Fraction, Fraction]] = {}
    for group in connected(dict(enumerate(links)), ()):
        own = [list(sources)[index - len(edges)] for index in group if index >= len(edges)]
        if len(own) == 1 and not circuit.supplies[own[0]].ac:
            plus, minus, volts = sources[own[0]]
            across = (edges[i] for i in group[:-1] if {*links[i]} == {plus, minus})
            for load, low, high in (it for edge in across for it in shares(edge.branch)):
                found[load] = low * volts, high * volts
    return {
        name: found[windings[0]]
        for name, windings in coils.items()
        if relays[name].thresholds and len(windings) == 1 and windings[0] in found
        if not relays[name].second_winding
    }


def _is_plain(relay: Relay, low: Fraction, high: Fraction) -> bool:
    assert relay.thresholds
    tests = (*tests_of(relay.thresholds), *tests_of(relay.thresholds, holding=True))
    return all(each.passes(low) == each.passes(high) for each in tests)


def _at_volts(half_waves: HalfWaves, volts: Fraction) -> HalfWaves:
    return [
        [Voltage(*(Flow(flow.when, {volts: TRUE}) for flow in winding)) for winding in half]
        for half in half_waves
    ]


def _half_waves(
    flows: Sequence[Flows], windings: Sequence[Branch], weights: Mapping[Branch, Fraction]
) -> HalfWaves:
    def felt(half: Flows, winding: Branch, direction: int) -> Flow:
        when, volts = half.get((winding, direction, LOAD), NO_FLOW)
        return Flow(when, {weights[winding] * each: case for each, case in volts.items()})

    halves = [
        [Voltage(*(felt(half, it, way) for way in DIRECTIONS)) for it in windings] for half in flows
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
