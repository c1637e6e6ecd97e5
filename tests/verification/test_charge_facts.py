"""Tests the facts that are learned about capacitors, and that the checker rejects false ones."""

from fractions import Fraction

import pytest

from rpbcheck import Options, load, loads, verify
from rpbcheck.check.checker import Checker
from rpbcheck.check.wiring.checker import Provers, WiringChecker
from rpbcheck.logic.gates import TRUE
from rpbcheck.model.learned import Learned
from rpbcheck.model.translate import translate
from rpbcheck.verification.charges.learning import ChargeLearner
from tests.support import CIRCUITS, ROOT

# К charges C1. When К is released, C1 shares its charge with C2, and both hold Р.
PUMP = """
supply П М 22V..24V
input К hold 200ms
relay Р coil 1000ohm pickup 8V..9V release 3V..4V pick ..10ms drop ..10ms
resistor Rз, Rс 20ohm
capacitor C1 400uF..500uF
capacitor C2 300uF
П -- К -- [Rз] -- @один -- [C1] -- М
@один -- !К -- [Rс] -- ([Р] | [C2]) -- М
define released = (not К) since falls К
never late: Р and (not К for 1900ms)
never early: not Р and (released for 30ms) and not (released for 700ms)
"""


def verdicts(circuit, *only):
    result = verify(circuit, Options(jobs=0, timeout=120, vacuity=False), only=only or None)
    return {each.property.name: each.verdict for each in result.properties}


@pytest.fixture(scope="module")
def learned():
    """Returns the circuit, its provers, and the facts that its two proofs have needed."""
    circuit, learners = loads(PUMP), []
    with pytest.MonkeyPatch.context() as patch:

        def record(learner, provers, original=ChargeLearner.__init__):
            learners.append((learner, provers))
            original(learner, provers)

        patch.setattr(ChargeLearner, "__init__", record)
        assert verdicts(circuit, "late", "early") == {"late": "proved", "early": "proved"}
    ((learner, provers),) = learners
    return circuit, provers, [fact for facts in learner._known.values() for _, fact in facts]


def unconfirmed(learned, fact):
    circuit, provers, _ = learned
    model = translate(circuit, [], learned=Learned(provers.conditions.gates, charge_facts=[fact]))
    return WiringChecker(Provers(circuit), model).check([fact.claim], []).unconfirmed


def steady_drop(learned):
    return next(it for it in learned[2] if it.claim.effect[::2] == ("must", "down") and it.phases)


def holding(learned):
    return next(it for it in learned[2] if len(it.phases) > 1 and it.phases[-1].latest_ms)


def with_phase(fact, number, **changes):
    phases = list(fact.phases)
    phases[number] = phases[number]._replace(**changes)
    return fact._replace(phases=tuple(phases))


def with_times_scaled(fact, number, factor):
    phase = fact.phases[number]
    return with_phase(
        fact,
        number,
        earliest_ms=round(phase.earliest_ms * factor),
        latest_ms=phase.latest_ms and int(phase.latest_ms * factor),
        envelope=tuple((time * factor, box) for time, box in phase.envelope),
    )


def test_a_fresh_checker_confirms_each_learned_fact(learned):
    assert [unconfirmed(learned, fact) for fact in learned[2]] == [[]] * len(learned[2])


FALSIFICATIONS = {
    "a window that opens too soon": lambda it: with_phase(
        steady_drop(it), 0, earliest_ms=steady_drop(it).phases[0].earliest_ms - 100
    ),
    "an envelope that falls too fast": lambda it: with_times_scaled(
        steady_drop(it), 0, Fraction(9, 10)
    ),
    "an envelope that falls too slowly": lambda it: with_times_scaled(
        holding(it), -1, Fraction(5, 4)
    ),
    "a phase with any contacts": lambda it: with_phase(holding(it), 0, when=TRUE),
    "a window past its envelope": lambda it: with_phase(
        holding(it), -1, latest_ms=2 * holding(it).phases[-1].latest_ms
    ),
    "a window that never closes": lambda it: with_phase(holding(it), -1, latest_ms=None),
    "a history without its first phase": lambda it: holding(it)._replace(
        phases=holding(it).phases[1:]
    ),
    "a span that the voltages leave": lambda it: steady_drop(it)._replace(
        span=((Fraction(0), Fraction(22)),) * 2
    ),
    "a span without the starting voltages": lambda it: holding(it)._replace(
        span=((Fraction(1), Fraction(24)),) * 2
    ),
    "an envelope that shrinks in no time": lambda it: with_phase(
        steady_drop(it),
        0,
        earliest_ms=Fraction(0),
        envelope=tuple((Fraction(0), box) for _, box in steady_drop(it).phases[0].envelope),
    ),
    "the opposite claim": lambda it: steady_drop(it)._replace(
        claim=steady_drop(it).claim._replace(
            effect=holding(it).claim.effect, holds=holding(it).claim.holds
        )
    ),
}


@pytest.mark.parametrize("name", FALSIFICATIONS)
def test_the_checker_rejects_a_false_fact(learned, name):
    assert unconfirmed(learned, FALSIFICATIONS[name](learned)) == ["Р"]


@pytest.mark.parametrize(
    ("right", "wrong", "name"), [("1900", "1400", "late"), ("700", "1000", "early")]
)
def test_a_bound_beyond_the_real_one_is_violated(right, wrong, name):
    assert verdicts(loads(PUMP.replace(right, wrong)), name) == {name: "violated"}


@pytest.mark.parametrize(
    ("time", "verdict"), [(1350, "proved"), (1380, "proved"), (1387, "violated")]
)
def test_a_limit_near_the_exact_time_needs_no_bands(monkeypatch, time, verdict):
    """The relay drops after ln 4 s, which is 1386.3 ms."""
    bands = []

    def start(checker, circuit, model, *rest, original=Checker.__init__):
        bands.append(len(model.stores[0].abstraction.bands))
        original(checker, circuit, model, *rest)

    monkeypatch.setattr(Checker, "__init__", start)
    text = (ROOT / "tests/verification/analogue/rc_near_limit.net").read_text("utf-8")
    assert verdicts(loads(text.replace("1350ms", f"{time}ms")), "early") == {"early": verdict}
    assert set(bands) == {1}


@pytest.mark.slow
def test_the_signal_point_is_proved_without_warnings():
    result = verify(load(CIRCUITS / "code_block.net"), Options(jobs=0, timeout=300))
    assert {(each.verdict, each.warnings) for each in result.properties} == {("proved", ())}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "name"),
    [
        ("С2 500uF", "С2 100uF", "code_holds_signal"),
        ("С2 500uF", "С2 1000uF", "train_gives_red"),
        ("-- !Сч1:3 ", "", "steady_current_gives_red"),
        ("Сч1А:3 -- Сч1:6", "Сч1:6", "no_green_before_red"),
    ],
)
def test_each_part_of_the_decoder_carries_its_property(right, wrong, name):
    text = (CIRCUITS / "code_block.net").read_text("utf-8")
    assert verdicts(loads(text.replace(right, wrong)), name) == {name: "violated"}
