"""Looks for runs by simulation, steered by rough plans.

Each attempt starts from a promising state, sends hundreds of lanes through random orders of the
moves that a plan suggests, and keeps the lane that got furthest as a start for later attempts.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from random import Random

from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.driving import Driver
from rpbcheck.engine.lanes.parallel import WIDTH, ParallelSimulator, Snapshot, random_lane
from rpbcheck.engine.lanes.planning import Planner, RelaxedPlan
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path

_MOST_STARTS = 60
_SECONDS_AN_ATTEMPT, _SECONDS_A_GATE = 1e-3, 1e-6
_SECONDS_A_MOVE, _SECONDS_A_TIMED_MOVE = 1e-5, 9e-5


@dataclass(slots=True)
class _Start:
    snapshot: Snapshot
    plan: RelaxedPlan | None
    """Not yet tried."""
    promise: float
    """Lower is better."""


@dataclass(slots=True)
class _Hunt:
    parts: list[Lit]
    """The goal's conjuncts."""
    suspects: set[int]
    spoilers: set[int]
    choices: list[int] = field(default_factory=list)
    """The optional moves that can bear on the goal."""
    weights: list[float] = field(default_factory=list)
    starts: list[_Start] = field(default_factory=list)
    seen: set[frozenset[int]] = field(default_factory=set)
    attempts: int = 0


class Search:
    def __init__(self, program: Program, first: Snapshot, seed: int) -> None:
        self.program = program
        self._model = model = program.model
        self._random = Random(seed)
        self._planner = Planner(model, self._random)
        self._first = first
        self._hunts: dict[Lit, _Hunt] = {}
        self.seconds = 0.0
        """Nominal ones, reckoned from what it has done."""
        self._spans = sorted({ticks for clock in model.clocks for ticks in clock.marks})

    def attempt(self, goal: Lit, others: Collection[Lit]) -> dict[Lit, Path]:
        """One try at the goal. Returns paths to it and to the others, for those that it met."""
        if goal not in self._hunts:
            self._hunts[goal] = self._begin(goal)
        hunt = self._hunts[goal]
        snapshot, plan = self._pick(hunt)
        lanes = ParallelSimulator(self.program, snapshot, WIDTH, [goal, *others])
        self._drive(hunt, lanes, plan, goal)
        a_move = _SECONDS_A_TIMED_MOVE if self._model.clocks else _SECONDS_A_MOVE
        self.seconds += a_move * len(lanes.log) + _SECONDS_AN_ATTEMPT
        self.seconds += _SECONDS_A_GATE * len(self._model.gates.inputs)
        return {met: lanes.path_to(sightings[0]) for met, sightings in lanes.sightings.items()}

    def _strays(self, hunt: _Hunt, count: int) -> list[int]:
        return self._random.choices(hunt.choices, hunt.weights, k=count) if hunt.choices else []

    def _begin(self, goal: Lit) -> _Hunt:
        model, dependencies = self._model, self.program.dependencies
        parts = [part for part in model.gates.conjuncts(goal) if part != model.settled]
        hunt = _Hunt(parts, set(dependencies.behind(parts)), self.program.spoilers(parts))
        useful = {i for i, move in enumerate(model.moves) if move.optional} - hunt.spoilers
        weight = 1.0
        for layer in dependencies.layers(parts):
            moves = [move for component in layer for move in model.components[component].moves]
            if optional := [move for move in moves if move in useful]:
                hunt.choices += optional
                hunt.weights += [weight / (len(optional) + 20)] * len(optional)
                weight *= 0.6
        # Through `settled` or an assumption, any other move may bear on the goal too.
        far = sorted(useful.difference(hunt.choices))
        hunt.choices += far
        hunt.weights += [0.05 / (len(far) + 20)] * len(far)
        return hunt

    def _plan(self, hunt: _Hunt, start: Snapshot) -> RelaxedPlan | None:
        return self._planner.plan(start.true, hunt.parts, hunt.spoilers)

    def _pick(self, hunt: _Hunt) -> tuple[Snapshot, RelaxedPlan | None]:
        chance = self._random.random()
        if not hunt.starts or chance < 0.15:
            return self._first, self._plan(hunt, self._first)
        if chance < 0.3:
            start = self._random.choice(hunt.starts)
        else:
            start = min(hunt.starts, key=lambda each: each.promise)
        plan, start.plan = start.plan or self._plan(hunt, start.snapshot), None
        start.promise = start.promise * 1.3 + 2
        return start.snapshot, plan

    def _keep(self, hunt: _Hunt, snapshot: Snapshot) -> None:
        if snapshot.true in hunt.seen:
            return
        hunt.seen.add(snapshot.true)
        if plan := self._plan(hunt, snapshot):
            hunt.starts.append(_Start(snapshot, plan, plan.length + self._random.random()))
            hunt.starts.sort(key=lambda each: each.promise)
            del hunt.starts[_MOST_STARTS:]

    def _drive(
        self, hunt: _Hunt, lanes: ParallelSimulator, plan: RelaxedPlan | None, goal: Lit
    ) -> None:
        """Follow the plan in many orders, and keep the state that came nearest to its end."""
        hunt.attempts += 1
        random, model = self._random, self._model
        haste = random.choice((0, 0, 0.2, 0.6))
        suspects = hunt.suspects
        if not model.clocks and random.random() < 0.5:
            suspects = set(random.sample(sorted(suspects), min(len(suspects), 1)))
        # Lanes that keep in step share their events, and get further for the same work.
        driver = Driver(lanes, random, suspects, in_step=not haste and random.random() < 0.6)
        helpful = list(plan.choices) if plan else []
        limits = [model.moves[move].earliest for move in helpful]
        dwell = max((limit.ticks for limit in limits if limit), default=0)
        owners = {model.moves[move].component for move in helpful}
        others = [move for owner in sorted(owners) for move in model.components[owner].moves]
        menu = 2 * helpful + [move for move in others if model.moves[move].optional]
        noise = random.choice((0, 4, 4, 16)) if helpful and hunt.attempts > 1 else 0
        signs = [*hunt.parts, *(plan.landmarks if plan else ())]
        best: list[bool] = []
        furthest = None
        if random.random() < 0.4:
            driver.hurry(helpful + self._strays(hunt, noise))
        self._wait(driver, lanes, haste)
        for _ in range(min(len(helpful), 12) + random.choice((2, 4, 8))):
            if goal in lanes.sightings or not lanes.alive:
                return
            offered = menu + self._strays(hunt, noise if helpful else 24)
            if random.random() < 0.4:
                driver.make_most(helpful)
            driver.choose(offered)
            if random.random() < haste:
                driver.interrupt(offered, random.choice((1, 2, 4)))
            self._wait(driver, lanes, haste)
            if dwell and random.random() < 0.5:
                driver.pass_time(dwell)
            leaders, score = lanes.settled() or lanes.alive, []
            for sign in signs:
                ahead = leaders & lanes.value(sign)
                score.append(bool(ahead))
                leaders = ahead or leaders
            if leaders and (score > best or (score == best and random.random() < 0.3)):
                best, furthest = score, lanes.snapshot(random_lane(leaders, random))
        if furthest:
            self._keep(hunt, furthest)

    def _wait(self, driver: Driver, lanes: ParallelSimulator, haste: float) -> None:
        random, spans = self._random, self._spans
        hasty = random.random() < haste
        if hasty and (not spans or random.random() < 0.3):
            driver.react(random.randrange(3))
        elif not spans:
            driver.react()
        elif hasty:
            driver.pass_time(random.choice(spans[: len(spans) // 2 + 1]))
        else:
            driver.pass_time(sum(random.choices(spans, k=random.choice((1, 2, 3, 6)))))
        if (spans or self._model.pulses) and random.random() < 0.2:
            driver.hesitate()
