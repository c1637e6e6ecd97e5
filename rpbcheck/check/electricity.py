"""Holds conditions from `electric` against the simulator, with which it shares no code.

This is for what `check/wiring` does not prove. A few random positions show nothing about the rest,
but a fault in the solve that is not rare will appear in some run, as an internal error.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from random import Random

from rpbcheck.circuit.effects import SHORT, Effect
from rpbcheck.circuit.whole import Circuit
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import Gates, Lit
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.moves import drive, positions_of
from rpbcheck.simulator.plan import plan_of

_ELEMENTS_SOLVED = 400
_MOST_POSITIONS = 6

Standing = Collection[tuple[str, str]]


def simulated_effects(
    circuit: Circuit, standing: Standing, *, in_diodes: bool = False
) -> set[Effect]:
    """Those that the simulator finds to be so. Currents in diodes count only if asked for."""
    plan = plan_of(circuit)
    network = plan.network
    flows = network.flows(network.sections, standing)
    diodes = {name for name, device in circuit.devices.items() if device.kind == "diode"}
    effects = {
        Effect("current", load.name, load.winding)
        for index, load in network.loads.items()
        if flows[index].carries and (in_diodes or load.name not in diodes)
    }
    for relay, moves in plan.coil_moves.items():
        windings = [flows[index] for index in network.windings.get(relay, {}).values()]
        for move in moves:
            felt = drive(circuit.relays[relay], move.aim, windings)
            if felt.must:
                effects.add(Effect("must", relay, move.aim))
            if felt.may:
                effects.add(Effect("may", relay, move.aim))
    return effects | {SHORT} if network.shorted(network.sections, standing) else effects


def compare_with_simulator(
    circuit: Circuit,
    gates: Gates,
    effects: Mapping[Effect, Bounds],
    literals_of: Callable[[Standing], Collection[Lit]],
    positions: Collection[Standing],
) -> None:
    """`literals_of` gives the variables that are true while the parts stand so."""
    roots = [literal for bounds in effects.values() for literal in bounds]
    for standing in positions:
        true, found = literals_of(standing), simulated_effects(circuit, standing, in_diodes=True)
        values = gates.evaluate(roots, lambda node: 2 * node in true)  # noqa: B023
        for effect, surely, possibly in zip(effects, values[::2], values[1::2], strict=True):
            if not surely <= (effect in found) <= possibly:
                subject = effect.load or "a short circuit"
                raise EvidenceError(f"the electrical solve and the simulator differ on {subject}")


def random_positions(circuit: Circuit, absent: Collection[str] = ()) -> Iterator[Standing]:
    """With one fault at most, which is within any limit but 0, and none of the `absent` ones."""
    random = Random(0)
    faults = [each for each in circuit.faults if each not in absent and circuit.fault_limit != 0]
    axes = [axis for axis in plan_of(circuit).start if axis[0] not in circuit.faults]
    for _ in range(min(1 + _ELEMENTS_SOLVED // (len(circuit.wiring) + 1), _MOST_POSITIONS)):
        present = random.choice([*faults, *[None] * (len(faults) + 1)])
        standing = {(axis[0], random.choice(positions_of(circuit, axis))) for axis in axes}
        yield standing | {(it, "present" if it == present else "absent") for it in circuit.faults}
