"""Compares the kernel's solver with Z3, and the compiled kernel with the interpreted one."""

from random import Random

import pytest
import z3

from rpbcheck import tuning
from rpbcheck.engine import kernel
from rpbcheck.engine.covers import two_level
from rpbcheck.engine.engines import Localised
from rpbcheck.engine.kernel import effort, solver
from rpbcheck.engine.kernel.clauses import DELETED, EVERY_FRAME
from rpbcheck.engine.problem import Problem
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load
from rpbcheck.verification import goal_of
from tests.support import CASES, CIRCUITS

needs_compiled = pytest.mark.skipif(not kernel.compiled(), reason="the kernel is not compiled")
VARIABLES, POINTS, FRAMES = 9, 5, 3


class PairedSolvers:
    """Gives the same random clauses to the kernel's solver and to Z3. Clause i has tag i + 1."""

    def __init__(self, solver_class, effort_class, random):
        self.random = random
        self.solver = solver_class(VARIABLES + 1, POINTS, effort_class())
        for variable in range(1, VARIABLES + 1):
            self.solver.add_decision_variable(variable)
        self.clauses = []

    def literal(self):
        random = self.random
        if random.random() < 0.55:
            variable, negated = random.randint(1, VARIABLES), random.getrandbits(1)
            return 2 * variable + negated, z3.Bool(f"v{variable}") != bool(negated)
        first, second = random.randrange(POINTS), random.randrange(POINTS)
        ticks, closed = random.randint(-3, 2), random.getrandbits(1)
        difference = z3.Real(f"c{first}") - z3.Real(f"c{second}")
        atom = self.solver.atom(first, second, 2 * ticks + closed)
        return atom, difference <= ticks if closed else difference < ticks

    def add(self, frame, sizes):
        literals = [self.literal() for _ in range(self.random.choice(sizes))]
        for literal, _ in literals:
            self.solver.put(literal)
        clause = self.solver.add(len(self.clauses) + 1, frame)
        self.clauses.append([clause, frame, z3.Or([term for _, term in literals])])

    def move(self):
        entry = self.random.choice(self.clauses)
        if entry[1] != DELETED:
            entry[1] = self.random.choice([DELETED, *range(FRAMES)])
            self.solver.move_to(entry[0], entry[1])

    def query(self):
        permanent, frame = len(self.clauses), self.random.randrange(FRAMES)
        self.solver.begin()
        for _ in range(self.random.randint(2, 14)):
            self.add(EVERY_FRAME, (1, 1, 2, 2, 3))
        answer = self.solver.solve(frame)
        seen = {tag: term for tag, (_, at, term) in enumerate(self.clauses, 1) if at >= frame}
        reference = z3.SimpleSolver()
        reference.add(*(seen.values() if answer else (seen[tag] for tag in self.solver.core())))
        assert reference.check() == (z3.sat if answer else z3.unsat)
        self.solver.end()
        del self.clauses[permanent:]
        return answer


@pytest.mark.slow
@pytest.mark.parametrize("form", ["interpreted", pytest.param("compiled", marks=needs_compiled)])
def test_answers_and_cores_agree_with_z3(form):
    module = kernel.compiled()
    classes = (
        (module.Solver, module.Effort) if form == "compiled" else (solver.Solver, effort.Effort)
    )
    answers = []
    for seed in range(12):
        solvers = PairedSolvers(*classes, Random(seed))
        for _ in range(40):
            solvers.add(solvers.random.randrange(FRAMES), (2, 3, 3, 4))
            if solvers.random.random() < 0.3:
                solvers.move()
            answers.append(solvers.query())
    assert min(answers.count(True), answers.count(False)) > 100


@needs_compiled
@pytest.mark.parametrize(
    "path", [CASES / "slow_release.net", CASES / "transit.net", CASES / "when_settled.net"]
)
@pytest.mark.parametrize("heuristics", ["on", "off"])
def test_the_compiled_kernel_does_exactly_what_its_source_says(path, heuristics, monkeypatch):
    def work():
        circuit = load(path)
        model = translate(circuit, list(map(goal_of, circuit.properties.values())))
        problem = Problem(model, range(len(model.goals)), seed=3)
        found = [Localised(problem).advance(goal, 0.01).evidence for goal in sorted(problem.open)]
        return found, problem.system.effort.counts(), problem.system.effort.spent()

    if heuristics == "off":
        with_heuristics = work()
        for name, value in vars(tuning).copy().items():
            if name.startswith("KERNEL_") and value is True:
                monkeypatch.setattr(tuning, name, False)
        assert work() != with_heuristics
    compiled = work()
    monkeypatch.setattr(kernel, "compiled", lambda: None)
    assert work() == compiled
    assert compiled[1]["samples"] > 0


def test_a_kernel_that_was_built_from_other_sources_is_not_used(monkeypatch):
    monkeypatch.setattr(kernel, "checksum", lambda: -1)
    assert kernel.compiled.__wrapped__() is None


def test_two_level_covers_equal_their_gates_in_every_real_position():
    model, random = translate(load(CIRCUITS / "turnout_dummy.net"), []), Random(0)
    gates = model.gates
    nodes = [node for node in sorted(model.wiring_conditions) if gates.inputs[node]]
    covers = {n: found for n in nodes if (found := two_level(model, n, gates.cone([2 * n])))}
    assert len(covers) > 20
    for _ in range(200):
        true = set()
        for component in model.components:
            here = random.choice(list(component.positions.values()))
            true |= {each ^ (each != here) for each in component.positions.values()}
        values = gates.evaluate([2 * n for n in covers], lambda n, true=true: 2 * n in true)
        for value, pair in zip(values, covers.values(), strict=True):
            assert [any(map(true.issuperset, cover)) for cover in pair] == [value, not value]
