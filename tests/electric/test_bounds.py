"""Compares the model's bounds and the checker's methods with the simulator, also inside ranges.

The networks have several supplies, diodes, opposed windings, faults and a capacitor. Each test also
counts how much was decided, since a method that decides nothing is never wrong.
"""

import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest

from rpbcheck import tuning
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.wiring.checker import Provers, WiringChecker
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.effects import Claim, Effect
from rpbcheck.circuit.figures import pinned, ranges_of
from rpbcheck.circuit.parts import Device, Input, SecondWinding, Thresholds
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue import Precision
from rpbcheck.electric.drives import targets_of
from rpbcheck.model.learned import Learned
from rpbcheck.model.translate import translate
from rpbcheck.simulator.charging import Charged
from tests.electric.test_random_networks import SUPPLIES, random_circuit

SEEDS = range(int(os.environ.get("NETWORK_SEEDS", "6")))
INPUTS = {name: Input(name=name, positions=("c", "a", "b"), start="c") for name in "XYZ"}
LIMITS = [
    Thresholds(Fraction(7), Fraction(2)),
    Thresholds(Fraction(9), Fraction(3), Fraction(8), Fraction(4)),
    Thresholds(Fraction(9), Fraction(3), Fraction(8), Fraction(4), in_amperes=True),
]
EFFORT = 10**7


def network(random, layout, *, with_capacitor=False):
    circuit = random_circuit(random, layout)

    def ranged(part, low, chance):
        if random.random() > chance:
            return part
        return replace(part, high=low * random.choice([Fraction(11, 10), 2, 4]))

    relays = {}
    for name, relay in circuit.relays.items():
        if with_capacitor or random.random() < 0.6:
            relay = replace(relay, thresholds=random.choice(LIMITS))
        if random.random() < 0.2:
            relays[name] = replace(relay, second_winding=SecondWinding(Fraction(20), Fraction(3)))
        else:
            relays[name] = ranged(relay, relay.ohms, 0.25)
    supplies = {name: ranged(it, it.volts, 0.25) for name, it in circuit.supplies.items()}
    devices = {
        name: ranged(it, it.ohms, 0.2 if it.kind == "lamp" else 0)
        for name, it in circuit.devices.items()
    }
    wiring = circuit.wiring
    if with_capacitor:
        capacitor = Device(name="C", kind="capacitor", capacitance=Fraction(1, 2))
        devices["C"] = ranged(capacitor, capacitor.capacitance, 0.5)
        supplies = {name: replace(it, ac=False) for name, it in supplies.items()}
        beside = random.choice([each for each in wiring if isinstance(each, Load)])
        wiring += (Load(name="C", left=beside.left, right=random.choice([beside.right, "N"])),)
    return replace(
        circuit, relays=relays, supplies=supplies, devices=devices, inputs=INPUTS, wiring=wiring
    )


def inside(random, low, high):
    return low + (high - low) * Fraction(random.choice([0, 12, *range(13)]), 12)


def at_random_values(circuit, random):
    return pinned(
        circuit, tuple((name, inside(random, *it)) for name, it in ranges_of(circuit).items())
    )


def all_positions(circuit):
    axes = [[(name, it) for it in each.positions] for name, each in circuit.inputs.items()]
    axes += [[(name, "absent"), (name, "present")] for name in circuit.faults]
    limit = len(circuit.faults) if circuit.fault_limit is None else circuit.fault_limit
    return [set(it) for it in product(*axes) if sum(at == "present" for _, at in it) <= limit]


def effects_of(circuit):
    loads = [each for each in circuit.wiring if isinstance(each, Load) and each.name != "C"]
    found = [Effect("current", each.name, each.winding) for each in loads]
    for name, relay in circuit.relays.items():
        found += [
            Effect(kind, name, target) for kind in ("may", "must") for target in targets_of(relay)
        ]
    return found


def model_of(circuit, precision, *, by_paths=False):
    """Returns a model whose goals make it use every kind of claim."""
    atoms = [c.Current(it.load, it.detail) for it in effects_of(circuit) if it.kind == "current"]
    goals = [each for atom in (*atoms, c.Short(), c.Settled()) for each in (atom, c.Not(atom))]
    unsolved = dict.fromkeys([*circuit.relays, *circuit.devices], "for a test") if by_paths else {}
    return translate(circuit, goals, precision, Learned(unsolved=unsolved))


def compare_with_simulator(circuit, model, random, counts):
    for configuration in random.sample(all_positions(circuit), 12):
        hidden, charges = set(), {}
        for component, _, abstraction, volts in model.stores:
            position = random.choice(sorted(volts))
            hidden.add((model.components[component].part, position))
            # The simulator's capacitor has a tiny resistance, so stay away from the band's ends.
            charges[abstraction.capacitor] = (
                sum(volts[position]) + inside(random, *volts[position])
            ) / 3
        real = at_random_values(circuit, random)
        found = simulated_effects(real, Charged(configuration, charges), in_diodes=True)
        true = model.gates.implied(model.claims.values(), model.literals_of(configuration | hidden))
        for claim, when in model.claims.items():
            is_true = (claim.effect in found) == claim.holds
            assert is_true or when not in true, (claim, configuration, real.values, charges)
            counts["true"] += is_true
            counts["claimed"] += when in true


def confirm(circuit, model, counts):
    findings = WiringChecker(Provers(circuit), model).check(
        model.claims, range(len(model.components))
    )
    counts["loads"] += len({claim.effect.load for claim in model.claims})
    counts["unconfirmed"] += len(findings.unconfirmed) + len(findings.trusted)


@pytest.mark.slow
@pytest.mark.parametrize("layout", SUPPLIES)
@pytest.mark.parametrize("method", ["exact", "paths", "rests", "bands"])
def test_a_model_claims_only_what_is_true_and_the_checker_confirms_it(layout, method):
    counts = Counter()
    for seed in SEEDS:
        random = Random(f"{layout} {method} {seed}")
        circuit = network(random, layout, with_capacitor=method in ("rests", "bands"))
        model = model_of(
            circuit, Precision(has_bands=method == "bands"), by_paths=method == "paths"
        )
        compare_with_simulator(circuit, model, random, counts)
        confirm(circuit, model, counts)
    assert counts["claimed"] > (0.5 if method == "exact" else 0.3) * counts["true"]
    # If a capacitor cannot be confirmed, neither can any load of its network.
    assert counts["unconfirmed"] <= (0.25 if "C" in circuit.devices else 0.05) * counts["loads"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ELECTRIC_MAX_STEPS", 0),
        ("ELECTRIC_QUICK_STEPS", 0),
        ("ELECTRIC_FEASIBILITY_Z3_WORK", 1),
        ("ELECTRIC_REGION_MAX_CASES", 1),
        ("ELECTRIC_MAX_SPEED_CLASSES", 1),
        ("ELECTRIC_SPEED_CLASS_RATIO", 1000.0),
        ("ELECTRIC_LEVELS_NEAR_END_VALUES", 0),
        ("ELECTRIC_MAX_NATURAL_LEVELS", 0),
        ("ELECTRIC_RESTING_RANGES", False),
    ],
)
def test_a_model_claims_only_what_is_true_with_extreme_tuning(monkeypatch, name, value):
    monkeypatch.setattr(tuning, name, value)
    counts = Counter()
    for layout in ("one", "sharing a pole"):
        for with_capacitor, has_bands in ((False, False), (True, False), (True, True)):
            random = Random(f"{layout} {has_bands}")
            circuit = network(random, layout, with_capacitor=with_capacitor)
            model = model_of(circuit, Precision(has_bands=has_bands))
            compare_with_simulator(circuit, model, random, counts)
    assert counts["claimed"] > 0.3 * counts["true"]


@pytest.mark.slow
@pytest.mark.parametrize("layout", SUPPLIES)
def test_the_checker_proves_no_false_claim_and_most_true_ones(layout):
    counts = Counter()
    for seed in SEEDS:
        random = Random(f"{layout} {seed}")
        circuit = network(random, layout)
        positions = all_positions(circuit)
        variants = [at_random_values(circuit, random) for _ in range(3)]
        truth = [
            [simulated_effects(it, each, in_diodes=True) for it in variants] for each in positions
        ]
        prover, other = Provers(circuit).within({}), Provers(circuit).within({})
        for effect, holds in product(effects_of(circuit), (True, False)):
            claim, configuration = Claim(effect, holds), random.choice(positions)
            kept = {each for each in sorted(configuration) if random.random() < 0.8}
            alike = [found for each, found in zip(positions, truth, strict=True) if kept <= each]
            is_true = all((effect in each) == holds for found in alike for each in found)
            gates = prover.network.gates
            when = gates.all_of(gates.at(*each) for each in kept)
            is_proved = prover.try_to_prove(claim, when, EFFORT, {}) is None
            assert is_true or not is_proved, (seed, claim, kept)
            follows = other.proved_by_intervals(claim, premises_of(other, effect, kept)) is not None
            assert is_true or not follows, (seed, claim, kept)
            counts.update({"true": is_true, "equations": is_proved, "intervals": follows})
    assert counts["equations"] > 0.8 * counts["true"]
    assert counts["intervals"] > 0.4 * counts["true"]


def premises_of(prover, effect, positions):
    """Returns the conditions of the switches and supplies that the positions imply."""
    network, conditions = prover.network, []
    for branch in network.windings[effect.load]:
        system = network.system_of[branch]
        outages = prover.paths.outages(system)
        conditions += [each.closed for each in (*system.links, *network.piece_of[branch].links)]
        conditions += [outages.any_out, *(it for each in outages.out.values() for it in each)]
    true = [network.gates.at(*each) for each in positions]
    for literal in list(true):
        other_positions = network.gates.alternatives.get(literal >> 1, [])
        true += [each ^ 1 for each in other_positions if each != literal]
    return network.gates.implied(conditions, true)
