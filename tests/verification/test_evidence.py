"""An engine that answers with false evidence causes an internal error, never a verdict."""

from dataclasses import replace

import pytest

from rpbcheck.check.equivalence import Equivalence
from rpbcheck.check.influence import FlipChangesLoad
from rpbcheck.check.runs import check_run
from rpbcheck.circuit.runs import Run
from rpbcheck.electric import Drive
from rpbcheck.electric.exact import ExactSolve
from rpbcheck.engine.engines import SliceResult
from rpbcheck.engine.portfolio import Portfolio
from rpbcheck.logic.gates import FALSE
from rpbcheck.model.evidence import ZERO, DifferenceConstraint, Invariant, Path
from rpbcheck.model.system import Constraint
from rpbcheck.results.verdicts import EvidenceError
from tests.support import circuit_of
from tests.verification.asking import results

CIRCUIT = """
    supply B N
    input X
    relay K pick 100ms
    B -- X -- [K] -- N
"""


@pytest.fixture
def answering(monkeypatch):
    """Returns a function that verifies `never condition` with the evidence `forge(model)`."""

    def verify_with(condition, forge):
        def forged(portfolio, goal, *_):
            return SliceResult({goal: forge(portfolio.problem.model)})

        monkeypatch.setattr(Portfolio, "advance", forged)
        return results(f"{CIRCUIT}never p: {condition}", only=["p"])["p"]

    return verify_with


def at(model, part, position):
    return next(each for each in model.components if each.part == part).positions[position]


def excluding(model, *facts):
    cubes = tuple(frozenset([fact]) for fact in facts)
    return Invariant(cubes, clocks=frozenset(range(len(model.clocks))))


def path(model, *steps, end):
    targets = [move.target for move in model.moves]
    return Path(tuple((time, targets.index(target)) for time, target in steps), end)


FALSE_PROOFS = {
    "does not exclude the goal": ("K", lambda model: Invariant()),
    "excludes the start": ("K", lambda model: Invariant((frozenset(),))),
    "is broken by a move": ("K", lambda model: excluding(model, at(model, "K", "up"))),
    "is broken by a wait": (
        "K",
        lambda model: excluding(
            model, at(model, "K", "up"), DifferenceConstraint(ZERO, 0, -100, True)
        ),
    ),
    "freezes a count": (
        "X for 1s",
        lambda model: excluding(model, *(2 * node for node in model.mark_of)),
    ),
    "freezes settled": ("settled", lambda model: excluding(model, model.settled)),
}


def without_goal(model):
    model.goals[0] = FALSE
    return Invariant()


def without_moves(model):
    model.moves[:] = [replace(move, guard=FALSE) for move in model.moves]
    return excluding(model, at(model, "K", "up"))


def with_an_assumption(model):
    model.constraints.append(Constraint("forged", FALSE, FALSE))
    return Invariant(constraints=frozenset([0]))


def with_a_gate_rewired(model):
    model.gates.inputs[model.goals[0] >> 1] = (FALSE,)
    return Invariant()


FALSE_PROOFS |= {
    "overwrites its goal": ("K", without_goal),
    "stops every move": ("K", without_moves),
    "adds an assumption": ("K", with_an_assumption),
    "rewires a gate": ("K and X", with_a_gate_rewired),
    "counts from the end": ("K", lambda model: excluding(model, -2)),
}

FALSE_RUNS = {
    "stops short": lambda model: path(model, (0, "on"), end=50),
    "moves without a feed": lambda model: path(model, (100, "up"), end=100),
    "moves early": lambda model: path(model, (0, "on"), (99, "up"), end=99),
    "moves late": lambda model: path(model, (0, "on"), (101, "up"), end=101),
}


@pytest.mark.parametrize("flaw", FALSE_PROOFS)
def test_a_false_invariant_is_refused(answering, flaw):
    with pytest.raises(EvidenceError):
        answering(*FALSE_PROOFS[flaw])


@pytest.mark.parametrize("flaw", FALSE_RUNS)
def test_a_false_run_is_refused(answering, flaw):
    with pytest.raises(EvidenceError, match="simulator rejects"):
        answering("K", FALSE_RUNS[flaw])


@pytest.fixture
def _faulty_solve(monkeypatch):
    def drives(solve, relay, original=ExactSolve.drives):
        return original(solve, relay) | {"up": Drive(FALSE, FALSE)}

    monkeypatch.setattr(ExactSolve, "drives", drives)


@pytest.mark.usefixtures("_faulty_solve")
def test_a_fault_in_the_electrical_solve_gives_no_false_proof():
    with pytest.raises(EvidenceError, match="differ on K"):
        results(f"{CIRCUIT}never p: K", only=["p"])


@pytest.mark.usefixtures("_faulty_solve")
def test_a_fault_in_the_electrical_solve_gives_no_false_equivalence():
    with pytest.raises(EvidenceError, match="differ on K"):
        Equivalence(circuit_of(CIRCUIT), circuit_of(CIRCUIT.replace("-- X --", "--")))


def test_a_run_must_end_in_a_goal_of_the_model_too():
    circuit = circuit_of("supply B N\ninput X\nlamp L\nB -- X -- [L] -- N")
    check_run(circuit, Run((), 0), FlipChangesLoad(0, closed=False), "open")
    with pytest.raises(EvidenceError, match="does not end in the goal"):
        check_run(circuit, Run((), 0), FlipChangesLoad(0, closed=True), "closed")


def test_true_evidence_is_accepted_the_same_way(answering):
    run = answering("K", lambda model: path(model, (0, "on"), (100, "up"), end=100))
    proof = answering("[K] and not X", lambda model: Invariant())
    assert (run.verdict, proof.verdict) == ("violated", "proved")
