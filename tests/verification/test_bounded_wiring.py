"""Tests wiring that is not solved exactly: refinement, what stays unknown, and false bounds."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks.stated import expected_verdicts
from rpbcheck import Options, load, tuning, verify
from rpbcheck.check.approximation import Inconclusive
from rpbcheck.check.checker import Checker
from rpbcheck.check.wiring.checker import Provers, WiringChecker
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.effects import Claim, Effect
from rpbcheck.circuit.parts import TimeRange
from rpbcheck.electric.analogue import Precision, solving
from rpbcheck.electric.paths import PathBounds
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, TRUE
from rpbcheck.model.evidence import Invariant
from rpbcheck.model.learned import WiringFact
from rpbcheck.model.translate import translate
from rpbcheck.verification.learning import Learner
from rpbcheck.verification.worker import DecisionWorker
from tests.support import circuit_of
from tests.verification.asking import QUICK, results, verdicts

HERE = Path(__file__).parent
BENCHMARKS = HERE.parents[1] / "benchmarks" / "drawn"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(HERE.glob("analogue/*.net")), ids=lambda it: it.stem)
def test_capacitors_and_ranges_give_the_stated_verdicts(path):
    result = verify(load(path), Options(jobs=0))
    assert verdicts(result) == expected_verdicts(path)
    assert not any(each.proof.trusted_loads for each in result.properties if each.proof)


def decided(text, options=QUICK):
    return {name: each.verdict for name, each in results(text, options).items()}


def test_an_event_whose_operand_has_only_bounds():
    """With a range, `settled` has only bounds, so the model lets it rise at any step."""
    found = decided("""
        supply B N 10V..24V
        relay R drop 0ms pickup 20V release 16V
        input X starts on hold 20ms
        process P {
          a -> b when rises (settled since P.b) after ..20ms
          b -> a when [R] since P.b after 10ms
        }
        B -- !P.a -- !X -- [<R] -- N
        never safe: (once X implies rises !X) since R
    """)
    assert found == {"safe": "proved", "short_circuit": "proved"}


def string_of_coils(claims):
    return (BENCHMARKS / "series_string.net").read_text(encoding="utf-8") + claims


def test_coils_in_series_are_decided_by_learned_facts():
    route = "Н and СП1 and not ПК1 and МК1 and not Н1 and И1"
    found = decided(
        string_of_coils(f"""
        always picks: (({route}) for 1s) implies КС1 and ПКС1
        always drops: (not СП2 for 100ms) implies not КС2
        never opposed_feeds: ((Н and Н1 and МК1 and not ПК1) for 100ms) and КС1
        never far_end: КС5
    """)
    )
    assert found == {
        **dict.fromkeys(
            ["unrelated", "picks", "drops", "opposed_feeds", "short_circuit"], "proved"
        ),
        "far_end": "violated",
    }


BUS = "supply B N\nresistor R 10ohm\nB -- [R] -- @p\n" + "".join(
    f"@p -- X{i} -- [K{i}] -- N\ninput X{i}\nrelay K{i} coil {i + 9}ohm pickup 9V release 3V\n"
    for i in range(30)
)


def test_many_loads_starve_a_relay_on_their_bus():
    others = "".join(f" and X{i}" for i in range(1, 20))
    found = decided(f"{BUS}never starved: rises K0{others}\nnever fed: rises K0 and X1")
    assert (found["starved"], found["fed"]) == ("proved", "violated")


def line_with_a_common_return(common):
    """Returns two line circuits in opposite directions, with a relay across their common return."""
    return f"""
        supply B1 C1 10V
        supply B2 C2 9V..11V
        input A, B
        resistor Common {common}
        relay East, West coil 500ohm pickup 7V release 3V pick ..200ms drop ..100ms
        relay Stray coil 500ohm pickup 7V release 3V pick ..200ms drop ..100ms
        lamp L 500ohm
        C1 -- [Common] -- C2
        B1 -- A -- [East] -- C2
        B2 -- B -- [West] -- C1
        C1 -- ([Stray] | [L]) -- C2
        always picks: (A for 1s) implies East
        never stray: Stray
        always dark: not A and not B implies not [L]
        never lights: rises [L]
        always rests: (A for 1s) and (B for 1s) implies settled
    """


@pytest.mark.slow
@pytest.mark.usefixtures("no_exact_solve")
@pytest.mark.parametrize(
    ("common", "harm"), [("5ohm..20ohm", "proved"), ("5ohm..2kohm", "violated")]
)
def test_the_resistance_of_a_common_return_decides(monkeypatch, common, harm):
    monkeypatch.setattr(tuning, "ELECTRIC_REGION_QUICK_SOLVES", 0)
    found = decided(line_with_a_common_return(common))
    assert (found["picks"], found["stray"]) == (harm, harm)
    assert (found["dark"], found["lights"], found["rests"]) == ("proved", "violated", "proved")


@pytest.mark.usefixtures("no_exact_solve")
def test_a_new_model_starts_from_the_lemmas_of_the_last(monkeypatch):
    carried, honest = [], DecisionWorker._unfinished_proofs

    def watched(worker):
        carried.append(honest(worker))
        return carried[-1]

    monkeypatch.setattr(DecisionWorker, "_unfinished_proofs", watched)
    text = """
        supply P M
        input K
        resistor R 10ohm
        relay A, B pickup 12V release 6V pick 50ms..100ms drop 10ms..50ms
        P -- K -- [A] -- M
        P -- A -- [R] -- [B] -- M
        always follows: (K for 1s) implies B
    """
    assert decided(text, replace(QUICK, engines=("localised",)))["follows"] == "proved"
    assert any(named.parts for each in carried for named in each.values())


ON_ALTERNATING_CURRENT = """
    supply P M
    supply X Y 24V ac
    input K, J
    relay Slow pickup 10V release 5V pick ..10ms drop ..10ms
    relay Plain pick 50ms drop 50ms
    resistor R 100ohm
    diode D
    capacitor C 1000uF
    X -- K -- [D] -- [R] -- ([C] | [Slow]) -- Y
    P -- J -- [Plain] -- M
    always near: (K for 10s) implies Slow
    always apart: (J for 1s) implies Plain
    never moves: Plain
"""


def test_what_is_unsolved_leaves_only_its_own_properties_unknown(monkeypatch):
    monkeypatch.setattr(tuning, "CHARGES_RUN_SECONDS", 0.1)
    found = results(ON_ALTERNATING_CURRENT, Options(jobs=0))
    assert (found["apart"].verdict, found["moves"].verdict) == ("proved", "violated")
    assert not found["apart"].warnings
    assert found["near"].verdict == "unknown"
    assert found["near"].reason == "the capacitor C is on alternating current"


SHUNTED = """
    supply P M
    input K
    resistor R 100ohm
    relay X pickup 12V release 6V pick ..100ms drop ..100ms
    P -- K -- [R] -- [X] -- M
    never p: X
"""


@pytest.mark.usefixtures("no_exact_solve")
def test_a_false_bound_from_paths_gives_no_proof(monkeypatch):
    monkeypatch.setattr(PathBounds, "bounds", lambda *_: Bounds(FALSE, FALSE))
    found = results(SHUNTED)["p"]
    assert (found.verdict, found.reason) == (
        "unknown",
        "the electrical bounds for X could not be confirmed",
    )


@pytest.mark.usefixtures("no_exact_solve")
def test_a_false_learned_fact_gives_no_proof(monkeypatch):
    def start(learner, provers, honest=Learner.__init__):
        honest(learner, provers)
        learner.facts.append(WiringFact(Claim(Effect("may", "X", "up"), False), TRUE, {}))

    monkeypatch.setattr(Learner, "__init__", start)
    found = results(SHUNTED)["p"]
    assert found.verdict == "unknown"
    assert found.reason == "the electrical bounds for X could not be confirmed"


def test_corners_that_miss_the_extreme_give_way_to_bounds(monkeypatch):
    def low_ends_only(forms, *arguments, honest=solving.RegionSolver.__init__):
        honest(forms, *arguments)
        del forms._corners[1:]

    monkeypatch.setattr(solving.RegionSolver, "__init__", low_ends_only)
    text = SHUNTED.replace("pickup", "coil 10ohm..1000ohm pickup")
    assert results(text)["p"].verdict == "violated"


DELAY = """
    supply P M
    input K
    resistor R 100ohm
    relay X pickup 12V release 6V pick ..10ms drop ..10ms
    capacitor C 800uF..1200uF starts 3V
    P -- K -- [R] -- ([X] | [C]) -- M
    fault lost: open [C] permanent
"""


def with_crossings(abstraction, change):
    def changed(band):
        return replace(band, ways=tuple(tuple(map(change, way)) for way in band.ways))

    return replace(abstraction, bands=tuple(map(changed, abstraction.bands)))


def scaled_times(low, high):
    def change(crossing):
        times = crossing.times
        return crossing._replace(times=TimeRange(times.low * low, times.high and times.high * high))

    return lambda abstraction: with_crossings(abstraction, change)


def scaled_speeds(name, share):
    def change(crossing):
        speeds = getattr(crossing, name)
        return crossing._replace(**{name: speeds and tuple(share * each for each in speeds)})

    return lambda abstraction: with_crossings(abstraction, change)


def with_rests(change):
    return lambda abstraction: replace(abstraction, rests=tuple(map(change, abstraction.rests)))


MORE, LESS = Fraction(101, 100), Fraction(99, 100)
FALSE_ABSTRACTIONS = {
    "a minimum time too long": (True, scaled_times(MORE, 1)),
    "a maximum time too short": (True, scaled_times(1, LESS)),
    "a fastest speed too slow": (True, scaled_speeds("fastest", LESS)),
    "a slowest speed too fast": (True, scaled_speeds("slowest", MORE)),
    "a crossing left out": (
        True,
        lambda it: with_crossings(it, lambda one: one._replace(when=FALSE)),
    ),
    "a wrong start": (True, lambda it: replace(it, start=(Fraction(2), Fraction(2)))),
    "a span too narrow": (
        False,
        lambda it: replace(it, rests=(), bands=(replace(it.bands[0], high=Fraction(20)),)),
    ),
    "a rest too soon": (False, with_rests(lambda it: it._replace(after_ms=it.after_ms * LESS))),
    "a rest that is left": (False, with_rests(lambda it: it._replace(stays=TRUE))),
}


@pytest.mark.parametrize("flaw", FALSE_ABSTRACTIONS)
def test_a_false_claim_about_a_capacitor_is_not_confirmed(flaw):
    has_bands, forge = FALSE_ABSTRACTIONS[flaw]
    circuit = circuit_of(DELAY)
    model = translate(circuit, [], Precision(4, has_bands=has_bands))
    (honest,) = model.stores

    def unconfirmed(abstraction):
        checker = WiringChecker(
            Provers(circuit), replace(model, stores=[honest._replace(abstraction=abstraction)])
        )
        return checker.check([], [honest.component]).unconfirmed

    assert unconfirmed(honest.abstraction) == []
    assert unconfirmed(forge(honest.abstraction)) == ["C"]


NEVER = c.And((c.At("K", "on"), c.At("K", "off")))


@pytest.mark.parametrize(
    ("precision", "omitted"),
    [(Precision(16, guard=Fraction(1, 8)), frozenset()), (Precision(), frozenset(["lost"]))],
)
def test_a_proof_on_a_model_with_fewer_runs_is_refused(precision, omitted):
    circuit = circuit_of(DELAY)
    assert Checker(circuit, translate(circuit, [NEVER]), [NEVER]).proof(0, Invariant(), "p")
    model = replace(translate(circuit, [NEVER], precision), omitted_faults=omitted)
    with pytest.raises(Inconclusive, match="lacks some of the circuit's runs"):
        Checker(circuit, model, [NEVER]).proof(0, Invariant(), "p")


def test_a_model_records_how_its_runs_compare_with_the_circuits():
    guarded = Precision(16, guard=Fraction(1, 8))
    assert translate(circuit_of(SHUNTED), []).runs == "exact"
    assert translate(circuit_of(DELAY), []).runs == "more"
    assert translate(circuit_of(DELAY), [], guarded).runs == "fewer"


def test_only_the_checker_makes_a_proof():
    package = HERE.parents[1] / "rpbcheck"
    makers = [it for it in package.rglob("*.py") if re.search(r"\bProof\(", it.read_text("utf-8"))]
    assert makers == [package / "check" / "checker.py"]


def test_a_short_passes_through_the_pole_of_a_cut_supply():
    found = decided("""
        supply B N 24V
        supply B2 N 24V
        input X
        input Y
        B2 -- X -- B
        B -- Y -- N
        fault blown: open supply B N
        possible through_both: short and blown
        never through_one: short and blown and not X
    """)
    assert (found["through_both"], found["through_one"]) == ("proved", "proved")
