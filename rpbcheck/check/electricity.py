"""Holds the conditions from `electric`, on which every proof rests, against the simulator.

The two share no code. A few random positions prove nothing about the rest, but a fault in the
solve that is not rare will show in some run, as an internal error and not as a verdict.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from random import Random

from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric import Feeds
from rpbcheck.logic.gates import Gates, Lit
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.moves import drive, positions_of
from rpbcheck.simulator.plan import plan_of

_ELEMENTS_SOLVED = 400
_MOST_POSITIONS = 6

Standing = Collection[tuple[str, str]]


def solved_effects(circuit: Circuit, feeds: Feeds) -> dict[Effect, Lit]:
    """All but the currents in diodes, which are dear and matter only through other loads."""
    diodes = {name for name, device in circuit.devices.items() if device.kind == "diode"}
    effects = {
        Effect("current", *it): feeds.current[it] for it in feeds.current if it[0] not in diodes
    }
    for (relay, aim), each in feeds.drives.items():
        effects |= {Effect("must", relay, aim): each.must, Effect("may", relay, aim): each.may}
    return effects | {Effect("short"): feeds.short}


def simulated_effects(circuit: Circuit, standing: Standing) -> set[Effect]:
    """Those of `solved_effects` that the simulator finds to be so."""
    plan = plan_of(circuit)
    network = plan.network
    flows = network.flows(network.sections, standing)
    effects = {
        Effect("current", load.name, load.winding)
        for index, load in network.loads.items()
        if flows[index].carries and network.ohms[load.name] is not None
    }
    for relay, moves in plan.coil_moves.items():
        windings = [flows[index] for index in network.windings.get(relay, {}).values()]
        for move in moves:
            felt = drive(circuit.relays[relay], move.aim, windings)
            effects.update([Effect("must", relay, move.aim)] * felt.must)
            effects.update([Effect("may", relay, move.aim)] * felt.may)
    is_short = any(section.solve(standing).short for section in network.sections)
    return effects | {Effect("short")} if is_short else effects


def is_simulated(circuit: Circuit, effect: Effect, standing: Standing) -> bool:
    if effect.kind != "current":
        return effect in simulated_effects(circuit, standing)
    network = plan_of(circuit).network
    flows = network.flows(network.sections, standing)
    windings = network.windings.get(effect.load, {}).items()
    return any(flows[index].carries for winding, index in windings if winding == effect.detail)


def sample_positions(circuit: Circuit) -> Iterator[Standing]:
    return random_positions(circuit, Random(0), ())


def compare_with_simulator(
    circuit: Circuit,
    gates: Gates,
    effects: Mapping[Effect, Lit],
    literals_of: Callable[[Standing], Collection[Lit]],
    seed: int,
    absent: Collection[str] = (),
) -> None:
    """`literals_of` gives the variables that are true while the parts stand so.

    The faults that are `absent` never occur.
    """
    for standing in random_positions(circuit, Random(seed), absent):
        true, found = literals_of(standing), simulated_effects(circuit, standing)
        values = gates.evaluate(effects.values(), lambda node: 2 * node in true)  # noqa: B023
        for effect, value in zip(effects, values, strict=True):
            if value != (effect in found):
                subject = effect.load or "a short circuit"
                raise EvidenceError(f"the electrical solve and the simulator differ on {subject}")


def random_positions(
    circuit: Circuit, random: Random, absent: Collection[str]
) -> Iterator[Standing]:
    """With one fault at most, which is within any limit but 0."""
    faults = [each for each in circuit.faults if each not in absent and circuit.fault_limit != 0]
    axes = [axis for axis in plan_of(circuit).start if axis[0] not in circuit.faults]
    for _ in range(min(1 + _ELEMENTS_SOLVED // (len(circuit.wiring) + 1), _MOST_POSITIONS)):
        present = random.choice([*faults, *[None] * (len(faults) + 1)])
        standing = {(axis[0], random.choice(positions_of(circuit, axis))) for axis in axes}
        yield standing | {(it, "present" if it == present else "absent") for it in circuit.faults}
