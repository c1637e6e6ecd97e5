"""Compares the exact solve with the naive solver on random networks, in every configuration."""

from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Device, Fault, Relay, Supply, Thresholds
from rpbcheck.circuit.wiring import Contact, Load, Wire
from tests.electric.bench import Bench
from tests.electric.naive import expected
from tests.support import circuit_of

SUPPLIES = {
    "one": ["BN"],
    "sharing a pole": ["BN", "CN", "DN"],
    "in series": ["BC", "CN"],
    "isolated": ["BN", "CD"],
    "in a ring": ["BN", "CB", "CN", "DE"],
}
OHMS = [Fraction(100), Fraction(100), Fraction(200), Fraction(75, 2)]
THRESHOLDS = [
    None,
    None,
    Thresholds(Fraction(12), Fraction(6)),
    Thresholds(Fraction(20), Fraction(8)),
]


def random_relay(name, random):
    polar = random.random() < 0.3
    return Relay(
        name=name,
        ohms=random.choice(OHMS),
        thresholds=random.choice(THRESHOLDS),
        has_polar=polar,
        has_neutral=not polar or random.random() < 0.7,
        biased=not polar and random.random() < 0.3,
        ac=random.random() < 0.3,
    )


def random_fault(name, random, wiring, nodes, supplies):
    effects = {
        "opens": (random.randrange(len(wiring)),),
        "closes": (random.randrange(len(wiring)),),
        "bridges": (tuple(random.sample(nodes, 2)),),
        "cuts_supplies": (random.choice(list(supplies)),),
    }
    return Fault(name=name, **dict(random.sample(list(effects.items()), random.choice([1, 1, 2]))))


def random_circuit(random, layout):
    supplies = {
        f"{plus}/{minus}": Supply(
            name=f"{plus}/{minus}",
            plus=plus,
            minus=minus,
            volts=Fraction(random.choice([24, 24, 12])),
            ac=random.random() < 0.2,
        )
        for plus, minus in SUPPLIES[layout]
    }
    inner = [f"@{index}" for index in range(random.randint(1, 4))]
    nodes = sorted(set("".join(SUPPLIES[layout]))) + inner
    relays = {name: random_relay(name, random) for name in ("K", "L")}
    devices = {name: Device(name=name, kind="lamp", ohms=random.choice(OHMS)) for name in "MP"}
    devices |= {name: Device(name=name, kind="diode") for name in "UVW"}
    loads = [("K", 2), *((name, 1) for name in (*relays, *devices))]
    contacts = [("X", "a"), ("X", "b"), ("Y", "a"), ("Z", "a")]

    def ends():
        left = random.choice(inner if random.random() < 0.85 else nodes)
        pair = [left, random.choice([node for node in nodes if node != left])]
        return dict(zip(("left", "right"), random.sample(pair, 2), strict=True))

    wiring = [
        Load(name=name, winding=winding, turned=random.random() < 0.3, **ends())
        for name, winding in random.sample(loads, random.randint(2, len(loads)))
    ]
    wiring += [
        Contact(part=part, position=position, negated=random.random() < 0.2, **ends())
        for part, position in random.choices(contacts, k=random.randint(1, 6))
    ]
    wiring += [Wire(**ends())] if random.random() < 0.2 else []
    names = [f"f{index}" for index in range(random.choice([0, 0, 1, 2, 3]))]
    return Circuit(
        supplies=supplies,
        relays=relays,
        devices=devices,
        wiring=tuple(wiring),
        faults={name: random_fault(name, random, wiring, nodes, supplies) for name in names},
        fault_limit=random.choice([None, 1, 2]) if len(names) < 3 else 1,
    )


def random_diode_matrix(random):
    """Returns a matrix with rows at the poles, columns at the loads, and all diodes one way."""
    towards, rows, columns = random.choice(["", "<"]), ["@r", "@s", "B"], ["@c", "@d", "@e"]
    contacts = ["X.a", "X.b", "Y.a", "!Y.a", "Z.a"]
    volts = random.choice([12, 24])
    supplies = f"supply N B\nsupply N C {volts}V" if towards else f"supply B N\nsupply C N {volts}V"
    lines = [supplies, "input X, Y, Z positions a b c", "diode U, V, W, T", "lamp L, M, P"]
    for start, end in ("B", "@r"), ("C", "@s"), ("@c", "@d"), random.choice(["CB", ("C", "@e")]):
        lines.append(f"{start} -- {random.choice(contacts)} -- {end}")
    lines += ["@c -- [L] -- N", "@d -- Z.a -- [M] -- N", f"@e -- [P] -- {random.choice('NC')}"]
    pairs = [*zip(rows, random.sample(columns, 3), strict=True), ("@s", random.choice(columns))]
    for name, (row, column) in zip("UVWT", pairs, strict=True):
        lines.append(f"{row} -- [{towards}{name}] -- {column}")
    return circuit_of("\n".join(lines))


def compare(circuit):
    bench = Bench(circuit)
    for configuration in bench.all_positions():
        naive = expected(circuit, lambda *pair, configuration=configuration: pair in configuration)
        assert bench.observed(configuration) == naive, configuration


@pytest.mark.slow
@pytest.mark.parametrize("layout", SUPPLIES)
@settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(random=st.randoms(use_true_random=True))
def test_agrees_with_the_naive_solver(layout, random):
    compare(random_circuit(random, layout))


@settings(max_examples=10, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(random=st.randoms(use_true_random=True))
def test_diode_matrices_agree_with_the_naive_solver(random):
    compare(random_diode_matrix(random))
