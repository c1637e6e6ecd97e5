"""Tests that wirings with too many positions to list are solved correctly and in few gates."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from rpbcheck import tuning
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.wiring import Contact, Load
from tests.electric.bench import Bench
from tests.electric.naive import expected, is_diode
from tests.support import circuit_of

LIMITS = "pickup 14V release 5V"


def repeated(count, template):
    return "".join(template.format(i=i, next=i + 1, ohms=100 + 7 * i) + "\n" for i in range(count))


def parts(count, attributes=""):
    return "supply B N\ninput F, G\n" + repeated(count, "input X{i}\nrelay K{i} " + attributes)


def common_feeder(n):
    return parts(n, LIMITS) + "B -- F -- @p\n" + repeated(n, "@p -- X{i} -- [K{i}] -- N")


def switched_buses(n):
    buses = "B -- F -- @p\n@m -- G -- N\n"
    return parts(n, LIMITS) + buses + repeated(n, "@p -- X{i} -- [K{i}] -- @m")


def ring_between_switched_buses(n):
    ring = repeated(n, "@a{i} -- X{i} -- @a{next}\n@a{i} -- [K{i}] -- @m")
    return parts(n) + f"B -- F -- @a0\nB -- !F -- @a{n}\n@m -- G -- N\n" + ring


def ring_behind_a_resistor(n):
    ring = repeated(n, "@a{i} -- X{i} -- @a{next}\n@a{i} -- [K{i}] -- N")
    return parts(n) + f"resistor R\nB -- [R] -- @p -- F -- @a0\n@p -- G -- @a{n}\n" + ring


def relays_behind_a_resistor(n):
    feed = "resistor R 200ohm\nB -- [R] -- @p\n"
    return parts(n, LIMITS) + feed + repeated(n, "@p -- X{i} -- [K{i}] -- N")


def unequal_coils_behind_a_resistor(n):
    feed = "resistor R 200ohm\nB -- [R] -- @p\n"
    return parts(n, "coil {ohms}ohm") + feed + repeated(n, "@p -- X{i} -- [K{i}] -- N")


def shunted_coils_in_series(n):
    chain = repeated(n, "@a{i} -- (X{i} | [K{i}]) -- @a{next}")
    return parts(n, "pickup 3V release 2V") + f"B -- F -- @a0\n@a{n} -- N\n" + chain


def ored_feeds(n):
    feeds = repeated(n // 2, "input X{i}, Y{i}\ndiode D{i}, E{i}\nB -- X{i} -- [D{i}] -- @p")
    feeds += repeated(n // 2, "C -- Y{i} -- [E{i}] -- @p")
    return f"supply B N\nsupply C N 12V\nrelay K {LIMITS}\n@p -- [K] -- N\n" + feeds


def diode_matrix(n):
    text = parts(n) + repeated(n, "B -- X{i} -- @r{i}\n@c{i} -- [K{i}] -- N")
    for row, column in product(range(n), repeat=2):
        if (column - row) % n in (0, 1, 3, 7):
            text += f"diode D{row}_{column}\n@r{row} -- [D{row}_{column}] -- @c{column}\n"
    return text


def quenched_coils(n):
    coils = repeated(n, "diode D{i}\n@p -- X{i} -- ([K{i}] | [<D{i}]) -- N")
    return parts(n, LIMITS) + "B -- F -- @p\n" + coils


def grid(n):
    text = f"supply B N\nrelay K, L {LIMITS}\nB -- @0_0\n@{n - 1}_{n - 1} -- [K] -- [L] -- N\n"
    for a, b in product(range(n), range(n - 1)):
        text += f"input H{a}_{b}, V{a}_{b}\n"
        text += f"@{a}_{b} -- H{a}_{b} -- @{a}_{b + 1}\n@{b}_{a} -- V{a}_{b} -- @{b + 1}_{a}\n"
    return text


def grid_before_a_bridge(n):
    bridge = """resistor P, Q, R 100ohm\nresistor S 900ohm
        @p -- [P] -- @a -- [Q] -- N\n@p -- [R] -- @b -- [S] -- N\n@a -- [L] -- @b"""
    return grid(n).replace("[K] -- [L] -- N", "[K] -- @p") + bridge


def two_wire_lines(n):
    return "supply B N 160V\nsupply P O 110V ac\n" + repeated(
        n,
        """input X{i}, W{i}\ninput S{i} positions plus mid minus\nresistor R{i}, Q{i}
        lamp M{i} 50ohm\ndiode D{i}, E{i}\nrelay K{i} combined pickup 7V release 2V
        relay L{i} polar
        B -- X{i} -- @u{i} -- !X{i} -- N\nB -- !X{i} -- @v{i} -- X{i} -- N
        @u{i} -- W{i} -- @a{i} -- !W{i} -- @c{i} -- [R{i}] -- P
        @v{i} -- W{i} -- @b{i} -- !W{i} -- O\n@c{i} -- [K{i}] -- O
        @a{i} -- ([L{i}] | S{i}.mid -- W{i} -- [M{i}]) -- @b{i}
        @a{i} -- [Q{i}] -- (S{i}.plus -- [D{i}] | S{i}.minus -- [<E{i}]) -- @b{i}""",
    )


def supplies_that_can_short(n):
    text = parts(n, LIMITS) + "supply C N 12V\nsupply D N\nsupply E N 48V\n"
    text += "input H, J\nB -- F -- G -- N\nC -- H -- J -- N\nD -- F -- H -- N\n"
    text += "lamp P, Q, S\nB -- [P] -- C\nC -- [Q] -- D\nE -- [S] -- D\n"
    return text + "".join(f"{'BBCD'[i % 4]} -- X{i} -- [K{i}] -- N\n" for i in range(n))


def crossed_wires(n):
    coils = """@p -- X{i} -- @a{i}\n@a{i} -- (K{i} | G) -- @b{i}
        @b{i} -- [K{i}] -- @c{i}\n@c{i} -- !K{i} -- N"""
    text = parts(n, LIMITS) + "B -- F -- @p\nfaults at most 2\n" + repeated(n, coils)
    pairs = ["@a{i} @b{next}", "@b{i} @c{next}", "@c{i} @a{next}"]
    return text + "".join(
        f"fault x{i}: bridge {pairs[i % 3].format(i=i, next=(i + 1) % n)}\n" for i in range(n // 3)
    )


def with_every_fault(circuit):
    faults = dict(circuit.faults)
    for index, element in enumerate(circuit.wiring):
        faults[f"open{index}"] = Fault(name=f"open{index}", opens=(index,))
        if isinstance(element, Contact) or (
            isinstance(element, Load) and is_diode(circuit, element)
        ):
            faults[f"weld{index}"] = Fault(name=f"weld{index}", closes=(index,))
    for name in circuit.supplies:
        faults[name] = Fault(name=name, cuts_supplies=(name,))
    return replace(circuit, faults=faults, fault_limit=2)


# Each wiring has a size to solve, the gates allowed for it, and a size for the naive solver.
WIRINGS = {
    common_feeder: (60, 200, 4),
    switched_buses: (60, 200, 4),
    ring_between_switched_buses: (60, 2000, 5),
    ring_behind_a_resistor: (40, 4000, 5),
    relays_behind_a_resistor: (30, 2500, 12),
    unequal_coils_behind_a_resistor: (30, 200, 5),
    shunted_coils_in_series: (20, 1500, 12),
    ored_feeds: (30, 200, 4),
    diode_matrix: (24, 500, 2),
    quenched_coils: (100, 400, 3),
    grid: (6, 2000, 6),
    grid_before_a_bridge: (6, 2000, 3),
    two_wire_lines: (12, 4000, 1),
    supplies_that_can_short: (300, 1000, 8),
    crossed_wires: (30, 5000, 9),
}


def random_configuration(circuit, random):
    on = random.choice([0.3, 0.6, 0.9])
    configuration = {(name, "up" if random.random() < on else "down") for name in circuit.relays}
    for name, part in circuit.inputs.items():
        moved = random.random() < on
        configuration.add((name, random.choice(part.positions[1:]) if moved else part.positions[0]))
    crossings = [name for name, fault in circuit.faults.items() if fault.bridges]
    if circuit.faults:
        configuration |= {
            (random.choice(it), "present") for it in (crossings, [*circuit.faults]) if it
        }
    return configuration


@pytest.mark.parametrize("wiring", WIRINGS)
def test_takes_few_gates(wiring):
    size, max_gates, _ = WIRINGS[wiring]
    bench = Bench(circuit_of(wiring(size)))
    assert len(bench.gates.inputs) - len(bench.literals) < max_gates


def test_each_diode_of_a_matrix_depends_on_its_own_row_alone():
    bench = Bench(circuit_of(diode_matrix(24)))
    assert bench.feeds.current["D5_8", 1] == bench.at("X5")


@pytest.mark.parametrize(("wiring", "size"), [(crossed_wires, 30), (two_wire_lines, 2)])
def test_every_element_may_have_a_fault(wiring, size):
    bench = Bench(replace(with_every_fault(circuit_of(wiring(size))), fault_limit=1))
    assert len(bench.gates.inputs) - len(bench.literals) < 20_000


@pytest.mark.parametrize("faulty", [False, True])
@pytest.mark.parametrize("wiring", WIRINGS)
def test_agrees_with_the_naive_solver(wiring, faulty):
    circuit = circuit_of(wiring(WIRINGS[wiring][2]))
    bench = Bench(with_every_fault(circuit) if faulty else circuit)
    random = Random(1)
    for _ in range(8):
        configuration = random_configuration(bench.circuit, random)
        naive = expected(
            bench.circuit, lambda *pair, configuration=configuration: pair in configuration
        )
        assert bench.observed(configuration) == naive, configuration


@pytest.mark.parametrize(
    ("switch", "wiring", "size", "faulty"),
    [
        ("ELECTRIC_CONNECTIVITY", ring_between_switched_buses, 4, False),
        ("ELECTRIC_PRUNE_CASES", two_wire_lines, 1, False),
        ("ELECTRIC_SPLIT_ON_FAULTS_FIRST", crossed_wires, 9, False),
        ("ELECTRIC_COLLAPSE_MESHES", grid_before_a_bridge, 3, False),
        ("ELECTRIC_SPLIT_ON_CHANGEOVERS", two_wire_lines, 1, True),
    ],
)
def test_a_heuristic_changes_the_gates_but_not_their_meaning(
    monkeypatch, switch, wiring, size, faulty
):
    circuit = circuit_of(wiring(size))
    if faulty:
        circuit = with_every_fault(circuit)
    with_heuristic = Bench(circuit)
    monkeypatch.setattr(tuning, switch, False)
    without = Bench(circuit)
    assert without.gates.inputs != with_heuristic.gates.inputs
    random = Random(1)
    for _ in range(20):
        positions = random_configuration(circuit, random)
        assert without.observed(positions) == with_heuristic.observed(positions), positions
