"""Compares the simulator's charging curves with ngspice, and proved bounds with the simulator."""

import os
import re
import shutil
import subprocess
from fractions import Fraction
from itertools import product
from random import Random

import pytest

from rpbcheck import Options, verify
from rpbcheck.check.checker import Checker
from rpbcheck.circuit.figures import ranges_of
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.stepping import at_speed, run_until
from rpbcheck.verification import Listener, Verification
from tests.support import circuit_of

SWITCHINGS = ((0, "on"), (300, "off"), (450, "on"), (600, "off"))
TIMES = (50, 299, 350, 449, 500, 700, 1500)

# Each circuit is given as netlist wiring, and as ngspice elements. There, C lies from c to earth,
# E from e to earth, and К joins p to a. The switch model `back` is closed while К is off.
TRANSIENTS = {
    "across a coil": ("П -- К -- ([Р] | [R] -- [C]) -- М", "Rp a 0 2000\nR1 a c 500"),
    "behind a resistor": ("П -- К -- [R] -- ([Р] | [C]) -- М", "R1 a c 500\nRp c 0 2000"),
    "charged through a diode": (
        "П -- К -- ([Р] | ([R] | [D] -- [Q]) -- [C]) -- М",
        "Rp a 0 2000\nR1 a c 500\nD1 a d ideal\nR2 d c 100",
    ),
    "a ladder": (
        "П -- К -- [Q] -- ([C] | [R] -- ([Р] | [E])) -- М",
        "R2 a c 100\nR1 c e 500\nRp e 0 2000",
    ),
    "one charges the other through a diode": (
        "П -- К -- [Q] -- ([C] | [Р] | [D] -- [R] -- [E]) -- М",
        "R2 a c 100\nRp c 0 2000\nD1 c d ideal\nR1 d e 500",
    ),
    "switched straight across each other": (
        "П -- К -- [Q] -- ([C] | !К -- ([Р] | [E])) -- М",
        "R2 a c 100\nS2 c e 0 k back\nRp e 0 2000",
    ),
    "a diode joins them when their voltages meet": (
        "П -- К -- [Q] -- ([C] | [R] | [D] -- ([Р] | [E])) -- М",
        "R2 a c 100\nR1 c 0 500\nD1 c e ideal\nRp e 0 2000",
    ),
}
PARTS = """
    supply П М 24V
    input К
    relay Р coil 2000ohm pickup 16V release 5V
    resistor R 500ohm
    resistor Q 100ohm
    diode D
    capacitor C 200uF
"""


def spice_volts(elements):
    edges = " ".join(
        f"{ms}m {int(to == 'off')} {ms + 1e-3}m {int(to == 'on')}" for ms, to in SWITCHINGS
    )
    lines = ["* rc", ".model ideal D(N=0.002)", ".model key SW(vt=0.5 ron=1e-3 roff=1e10)"]
    lines += [".model back SW(vt=-0.4 ron=0.1 roff=1e10)", ".options method=gear"]
    lines += ["V1 p 0 24", f"Vk k 0 PWL({edges})", "S1 p a k 0 key", elements]
    lines += ["C1 c 0 200u ic=0", "C2 e 0 50u ic=0", ".control", "tran 0.2m 1600m uic"]
    lines += [f"meas tran {node}{ms} find v({node}) at={ms}m" for ms in TIMES for node in "ce"]
    script = "\n".join([*lines, "quit", ".endc", ".end"])
    done = subprocess.run(
        ["ngspice", "-b", "-n"], input=script, capture_output=True, text=True, check=True
    )
    found = re.findall(r"^([ce]\d+) += +(\S+)", done.stdout, re.M)
    return {name.upper(): float(volts) for name, volts in found}


@pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")
@pytest.mark.parametrize("name", TRANSIENTS)
def test_the_simulator_follows_ngspice(name):
    wiring, elements = TRANSIENTS[name]
    simulator, found = Simulator(circuit_of(f"{PARTS}    capacitor E 50uF\n    {wiring}")), {}
    for time, to in sorted([*SWITCHINGS, *((each, "") for each in TIMES)]):
        simulator.wait_until(Fraction(time))
        if to:
            simulator.move("К", to)
        else:
            volts = simulator.charging.volts(simulator.now)
            found |= {f"{each}{time}": float(volts.get(each, 0)) for each in "CE"}
    assert found == pytest.approx(spice_volts(elements), abs=0.03)


@pytest.mark.parametrize(("pickup", "picks"), [("6.598V", True), ("6.599V", False)])
def test_a_threshold_that_is_only_just_crossed_is_not_missed(pickup, picks):
    """The coil's voltage is 24 (exp(-at) - exp(-bt)) / √5 with a, b = (3 ∓ √5) / 2.

    Its peak is 6.5984 V.
    """
    circuit = circuit_of(f"""
        supply П М 24V
        relay Р coil 1000ohm pickup {pickup}..{pickup} release 1V pick 0ms
        resistor R 1000ohm
        capacitor C 1000uF starts 24V
        capacitor E 1000uF
        М -- [<C] -- [R] -- ([Р] | [E]) -- М
    """)
    simulator = Simulator(circuit)
    run_until(simulator, at_speed(simulator, "fast"), time_ms=Fraction(2000))
    assert [840 < step.time_ms < 861 for step in simulator.steps] == [True] * picks


def test_a_capacitor_keeps_its_charge_while_it_is_open():
    simulator = Simulator(
        circuit_of(f"{PARTS}    П -- К -- ([Р] | [R] -- [C]) -- М\n    fault f: open [C]")
    )
    for time, name, to in ((0, "К", "on"), (9000, "f", "present"), (9000, "К", "off")):
        simulator.wait_until(Fraction(time))
        simulator.move(name, to)
    simulator.wait_until(Fraction(20_000))
    assert float(simulator.charging.volts(simulator.now)["C"]) == pytest.approx(24)


WIRINGS = (
    "П -- К -- ([Р] | [R] -- [C]) -- М",
    "П -- К -- [Q] -- ([Р] | [R] -- [C]) -- М",
    "П -- К -- ([Р] | ([R] | [D] -- [Q]) -- [C]) -- М",
    "П -- К -- [Q] -- [D] -- ([Р] | [R] -- [C]) -- М",
    "П -- К -- [Q] -- ([Р] | [C] | !К -- [R]) -- М",
)


def random_netlist(random):
    def value_or_range(value, unit):
        return f"{value}{unit}" + random.choice(["", f"..{value * 11 // 10}{unit}"])

    return f"""
        supply П М {value_or_range(24, "V")}
        input К hold {random.choice([100, 300, 1000])}ms
        type T coil 2000ohm release 4V..5V pick 5ms..20ms drop 5ms..20ms
        relay Р : T pickup {random.choice(["12V", "10V..12V"])}
        resistor R {random.choice([50, 400, 1500])}ohm
        resistor Q {random.choice([100, 600])}ohm
        diode D
        capacitor C {value_or_range(random.choice([50, 200]), "uF")}
        {random.choice(WIRINGS)}
    """


def release_times(circuit, random):
    """Yields the relay's release time after some random pulses.

    It tries every corner of the ranges, with the relay at its fastest and at its slowest.
    """
    ranges, hold = ranges_of(circuit), circuit.inputs["К"].hold_ms
    for ends, speed, _ in product(product(*ranges.values()), ("fast", "slow"), range(3)):
        simulator = Simulator(circuit, values=tuple(zip(ranges, ends, strict=True)))
        for to in ("on", "off") * random.randint(1, 2):
            end = simulator.now + hold * random.choice([1, 1, 2, 30])
            run_until(simulator, at_speed(simulator, speed), time_ms=end)
            simulator.move("К", to)
        began = simulator.now
        run_until(simulator, at_speed(simulator, speed), time_ms=began + 20_000)
        if simulator.steps[-1].name == "Р":
            yield simulator.steps[-1].time_ms - began


def record_models(monkeypatch):
    """Returns a list to which each model is added when a search on it starts."""
    models = []

    def start(checker, circuit, model, *rest, original=Checker.__init__):
        models.append(model)
        original(checker, circuit, model, *rest)

    monkeypatch.setattr(Checker, "__init__", start)
    return models


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("RC_SEEDS", "8"))))
def test_no_bound_is_proved_that_a_simulated_run_breaks(monkeypatch, seed):
    random = Random(seed)
    text = random_netlist(random)
    times = list(release_times(circuit_of(text), random))
    shortest, longest = float(min(times)), float(max(times))
    circuit = circuit_of(f"""{text}
        never soon: falls Р and not (not К for {shortest + 0.01:.3f}ms)
        never late: Р and (not К for {longest - 0.01:.3f}ms)
        never much_later: Р and (not К for {longest * 1.6:.3f}ms)
    """)
    models = record_models(monkeypatch)
    for name in ("soon", "late"):
        models.clear()
        verification = Verification(circuit, Options(jobs=0, vacuity=False), only=[name])
        (result,) = verification.run(Listener(), max_work=0.3)[0].properties
        if result.verdict != "violated":
            # This close to the true bound, no real run may be found. But a model is replaced only
            # after a search has ended on it, so one must have been replaced.
            assert result.verdict == "unknown"
            assert len(models) > 1
    far = verify(circuit, Options(jobs=0, vacuity=False), only=["much_later"])
    assert far.properties[0].verdict == "proved"


def test_a_fault_is_left_out_only_where_the_property_needs_it_absent_for_good():
    circuit = circuit_of(f"""{PARTS}
    relay Б coil 2000ohm pickup 16V release 5V pick ..10ms drop ..10ms
    П -- К -- ([Б] | [R] -- [C]) -- М
    fault lasting: open [C] permanent
    fault passing: open [R]
    define soon = falls Б and not (not К for 20ms) and (not К since (К for 5s))
    never sound: soon and not lasting and not once passing
    never despite_lasting: soon and not once passing
    never after_passing: soon and not lasting and not passing
    """)
    result = verify(circuit, Options(jobs=0, vacuity=False))
    assert [each.verdict for each in result.properties][:3] == ["proved", "violated", "violated"]
