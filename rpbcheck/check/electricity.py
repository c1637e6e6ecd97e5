"""Spot-checks conditions from `electric` against the simulator, which shares no code with it.

This is used for the conditions that `check.wiring` does not prove. It is a test and not a proof: a
few random positions show nothing about the others. But a bug in the solver that is not rare will
show up in some run, as an internal error.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from itertools import product
from random import Random

from rpbcheck.circuit.circuit import Circuit, drifts_of
from rpbcheck.circuit.effects import SHORT, Effect
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import Gates, Lit
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.moves import drive, positions_of
from rpbcheck.simulator.plan import plan_of

_ELEMENT_BUDGET = 400
_MAX_CONFIGURATIONS = 6
"""A spot check tries one configuration, and more while about `_ELEMENT_BUDGET` elements of wiring
are solved in all, up to this number.
"""

Configuration = Collection[tuple[str, str]]
"""A configuration gives the position of every part, as (part, position) pairs."""


def simulated_effects(
    circuit: Circuit, configuration: Configuration, *, in_diodes: bool = False
) -> set[Effect]:
    """Returns the effects that the simulator finds. Currents in diodes count only on request."""
    plan = plan_of(circuit)
    network = plan.network
    flows = network.flows(network.sections, configuration)
    diodes = {name for name, device in circuit.devices.items() if device.kind == "diode"}
    effects = {
        Effect("current", load.name, load.winding)
        for index, load in network.loads.items()
        if flows[index].carries and (in_diodes or load.name not in diodes)
    }
    for relay, moves in plan.coil_moves.items():
        windings = [flows[index] for index in network.windings.get(relay, {}).values()]
        drifts = drifts_of(relay, plan.armature_faults.get(relay, ()))
        for move, factor in product(moves, {Fraction(1), *(factor for factor, _ in drifts)}):
            coil_drive = drive(circuit.relays[relay].drifted(factor), move.aim, windings)
            if coil_drive.must:
                effects.add(Effect("must", relay, move.aim, factor))
            if coil_drive.may:
                effects.add(Effect("may", relay, move.aim, factor))
    return effects | {SHORT} if network.shorted(network.sections, configuration) else effects


def compare_with_simulator(
    circuit: Circuit,
    gates: Gates,
    effects: Mapping[Effect, Bounds],
    literals_of: Callable[[Configuration], Collection[Lit]],
    configurations: Collection[Configuration],
) -> None:
    """Raises `EvidenceError` if the simulator contradicts a bound in one of the configurations.

    `literals_of` gives the literals of the variables that are true in a configuration.
    """
    roots = [literal for bounds in effects.values() for literal in bounds]
    for configuration in configurations:
        true = literals_of(configuration)
        found = simulated_effects(circuit, configuration, in_diodes=True)
        values = gates.evaluate(roots, lambda node: 2 * node in true)  # noqa: B023
        for effect, surely, possibly in zip(effects, values[::2], values[1::2], strict=True):
            if not surely <= (effect in found) <= possibly:
                subject = effect.load or "a short circuit"
                raise EvidenceError(f"the electrical solve and the simulator differ on {subject}")


def random_configurations(
    circuit: Circuit, absent: Collection[str] = ()
) -> Iterator[Configuration]:
    """Yields a few random configurations, which are the same on every call.

    Each has at most one fault, or none if the circuit allows none. The `absent` faults never occur.
    """
    random = Random(0)
    faults = [each for each in circuit.faults if each not in absent and circuit.fault_limit != 0]
    axes = [axis for axis in plan_of(circuit).start if axis[0] not in circuit.faults]
    for _ in range(min(1 + _ELEMENT_BUDGET // (len(circuit.wiring) + 1), _MAX_CONFIGURATIONS)):
        present = random.choice([*faults, *[None] * (len(faults) + 1)])
        configuration = {(axis[0], random.choice(positions_of(circuit, axis))) for axis in axes}
        yield configuration | {
            (fault, "present" if fault == present else "absent") for fault in circuit.faults
        }
