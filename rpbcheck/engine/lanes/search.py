"""Searches for runs to a goal by random simulation, guided by relaxed plans.

It is a randomised best-first search. Each attempt starts from a promising state, and sends hundreds
of lanes through random orders of the moves that a plan suggests. The state that came nearest to the
goal is kept as a start for later attempts. Each attempt draws its own settings (swarm testing).
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from random import Random

from rpbcheck import tuning
from rpbcheck.engine.lanes.compiled import Program
from rpbcheck.engine.lanes.driving import Driver
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Snapshot, random_lane
from rpbcheck.engine.lanes.planning import Planner, RelaxedPlan
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Start:
    """A state from which an attempt may start."""

    snapshot: Snapshot
    plan: RelaxedPlan | None
    """This plan has not been tried yet. It is None once it has been."""
    cost: float
    """This estimates the distance to the goal, and grows with each attempt from here."""


@dataclass(slots=True)
class _Target:
    """What the search knows about one goal."""

    conjuncts: list[Lit]
    suspects: set[int]
    """The goal reads these components, so their timing is likely to matter."""
    banned: set[int]
    """After any of these moves, the goal can never hold."""
    choices: list[int] = field(default_factory=list)
    """Noise is drawn from these optional moves. Those nearer to the goal have larger `weights`."""
    weights: list[float] = field(default_factory=list)
    starts: list[_Start] = field(default_factory=list)
    seen: set[frozenset[int]] = field(default_factory=set)
    attempts: int = 0

    def add_choices(self, moves: Sequence[int], weight: float) -> None:
        self.choices += moves
        self.weights += [weight / (len(moves) + tuning.LANES_LAYER_PADDING)] * len(moves)


class Search:
    def __init__(self, program: Program, first: Snapshot, seed: int) -> None:
        self.program = program
        self._model = model = program.model
        self._random = Random(seed)
        self._planner = Planner(model, self._random)
        self._first = first
        self._targets: dict[Lit, _Target] = {}
        self.seconds = 0.0
        """This is the work done so far in nominal seconds, estimated from counts and not timed."""
        self._spans = sorted({ticks for clock in model.clocks for ticks in clock.marks})
        """These are all the times that the model mentions, and waits are made up of them."""

    def attempt(self, goal: Lit, others: Collection[Lit]) -> dict[Lit, Path]:
        """Makes one attempt at a goal. Returns a path to it, and to each other goal, if met."""
        if goal not in self._targets:
            self._targets[goal] = self._new_target(goal)
        target = self._targets[goal]
        target.attempts += 1
        snapshot, plan = self._pick_start(target)
        lanes = ParallelSimulator(self.program, snapshot, tuning.LANES_WIDTH, [goal, *others])
        self._drive(target, lanes, plan, goal)
        self._charge(len(lanes.log))
        _log.debug(
            "goal literal %d, attempt %d: %d moves from %s, plan length %s, goal %s",
            goal,
            target.attempts,
            len(lanes.log),
            "the initial state" if snapshot is self._first else "a kept state",
            plan.length if plan else None,
            "met" if goal in lanes.hits else "not met",
        )
        return {met: lanes.path_to(hits[0]) for met, hits in lanes.hits.items()}

    def _charge(self, moves: int) -> None:
        per_move = tuning.LANES_SECONDS_PER_MOVE
        if self._model.clocks:
            per_move = tuning.LANES_SECONDS_PER_TIMED_MOVE
        self.seconds += per_move * moves + tuning.LANES_SECONDS_PER_ATTEMPT
        self.seconds += tuning.LANES_SECONDS_PER_GATE * len(self._model.gates.inputs)

    def _chance(self, probability: float) -> bool:
        return self._random.random() < probability

    def _new_target(self, goal: Lit) -> _Target:
        model, dependencies = self._model, self.program.dependencies
        conjuncts = [part for part in model.gates.conjuncts(goal) if part != model.settled]
        banned = self.program.fatal_moves(conjuncts) if tuning.LANES_BAN_FATAL_MOVES else set()
        target = _Target(conjuncts, set(dependencies.components_read(conjuncts)), banned)
        useful = {index for index, move in enumerate(model.moves) if move.optional} - banned
        weight = 1.0
        for layer in dependencies.layers(conjuncts):
            moves = [move for component in layer for move in model.components[component].moves]
            if optional := [move for move in moves if move in useful]:
                target.add_choices(optional, weight)
                weight *= tuning.LANES_LAYER_DECAY
        # Any other move may affect the goal too, through `settled` or an assumption.
        target.add_choices(sorted(useful.difference(target.choices)), tuning.LANES_UNRELATED_WEIGHT)
        return target

    def _plan(self, target: _Target, start: Snapshot) -> RelaxedPlan | None:
        if not tuning.LANES_PLANNING:
            return RelaxedPlan(choices=(), landmarks=(), length=0)
        return self._planner.plan(start.true, target.conjuncts, target.banned)

    def _pick_start(self, target: _Target) -> tuple[Snapshot, RelaxedPlan | None]:
        draw = self._random.random()
        if not target.starts or draw < tuning.LANES_INITIAL_START_CHANCE:
            return self._first, self._plan(target, self._first)
        if draw < tuning.LANES_INITIAL_START_CHANCE + tuning.LANES_RANDOM_START_CHANCE:
            start = self._random.choice(target.starts)
        else:
            start = min(target.starts, key=lambda start: start.cost)
        plan, start.plan = start.plan or self._plan(target, start.snapshot), None
        start.cost = start.cost * tuning.LANES_REUSE_FACTOR + tuning.LANES_REUSE_PENALTY
        return start.snapshot, plan

    def _keep_start(self, target: _Target, snapshot: Snapshot) -> None:
        if snapshot.true in target.seen:
            return
        target.seen.add(snapshot.true)
        if plan := self._plan(target, snapshot):
            target.starts.append(_Start(snapshot, plan, plan.length + self._random.random()))
            target.starts.sort(key=lambda start: start.cost)
            del target.starts[tuning.LANES_MAX_STARTS :]
            _log.debug("keeping a state whose plan has length %d", plan.length)

    def _drive(
        self, target: _Target, lanes: ParallelSimulator, plan: RelaxedPlan | None, goal: Lit
    ) -> None:
        """Makes the plan's moves in many orders, and keeps the state that came nearest the goal."""
        random, model = self._random, self._model
        # This is the chance that a choice is made before the circuit has settled.
        haste = random.choice(tuning.LANES_HASTE_CHANCES) if tuning.LANES_HASTE else 0
        driver = self._new_driver(target, lanes, haste)
        planned = list(plan.choices) if plan else []
        limits = [model.moves[move].earliest for move in planned]
        longest_delay = max((limit.ticks for limit in limits if limit), default=0)
        awaits_delay = tuning.LANES_AWAIT_DELAYS and longest_delay > 0
        menu = self._menu(planned)
        noise = 0
        if tuning.LANES_NOISE and planned and target.attempts > 1:
            noise = random.choice(tuning.LANES_NOISE_MOVES)
        subgoals = [*target.conjuncts, *(plan.landmarks if plan else ())]
        best: list[bool] = []
        nearest = None
        if tuning.LANES_EAGER_PROCESSES and self._chance(tuning.LANES_EAGER_CHANCE):
            driver.make_eager(planned + self._noise_moves(target, noise))
        self._wait(driver, haste)
        rounds = min(len(planned), tuning.LANES_MAX_PLANNED_ROUNDS)
        for _ in range(rounds + random.choice(tuning.LANES_EXTRA_ROUNDS)):
            if goal in lanes.hits or not lanes.alive:
                return
            extra = self._noise_moves(target, noise if planned else tuning.LANES_UNPLANNED_MOVES)
            offered = menu + extra
            if tuning.LANES_BURSTS and self._chance(tuning.LANES_BURST_CHANCE):
                driver.burst(planned)
            driver.choose(offered)
            if self._chance(haste):
                driver.interrupt(offered, random.choice(tuning.LANES_INTERRUPTIONS))
            self._wait(driver, haste)
            if awaits_delay and self._chance(tuning.LANES_AWAIT_DELAY_CHANCE):
                driver.pass_time(longest_delay)
            leaders, score = _leading_lanes(lanes, subgoals)
            if leaders and (
                score > best or (score == best and self._chance(tuning.LANES_TIE_CHANCE))
            ):
                best, nearest = score, lanes.snapshot(random_lane(leaders, random))
        if nearest and tuning.LANES_KEEP_STARTS:
            self._keep_start(target, nearest)

    def _new_driver(self, target: _Target, lanes: ParallelSimulator, haste: float) -> Driver:
        suspects = target.suspects if tuning.LANES_SUSPECTS else set()
        if not self._model.clocks and self._chance(tuning.LANES_ONE_SUSPECT_CHANCE):
            suspects = set(self._random.sample(sorted(suspects), min(len(suspects), 1)))
        # Lanes with the same timing share their events, and so get further for the same work.
        in_step = tuning.LANES_IN_STEP and not haste and self._chance(tuning.LANES_IN_STEP_CHANCE)
        return Driver(lanes, self._random, suspects, in_step=in_step)

    def _menu(self, planned: list[int]) -> list[int]:
        """Returns the planned moves, repeated for weight, and their components' optional moves."""
        model = self._model
        owners = sorted({model.moves[move].component for move in planned})
        related = [move for owner in owners for move in model.components[owner].moves]
        optional = [move for move in related if model.moves[move].optional]
        return tuning.LANES_PLANNED_MOVE_COPIES * planned + optional

    def _noise_moves(self, target: _Target, count: int) -> list[int]:
        if not target.choices:
            return []
        return self._random.choices(target.choices, target.weights, k=count)

    def _wait(self, driver: Driver, haste: float) -> None:
        """Lets the circuit react to a choice, though with probability `haste` only briefly."""
        random, spans = self._random, self._spans
        is_hasty = self._chance(haste)
        if is_hasty and (not spans or self._chance(tuning.LANES_HASTY_INSTANT_CHANCE)):
            driver.react(random.randrange(tuning.LANES_MAX_HASTY_SWEEPS + 1))
        elif not spans:
            driver.react()
        elif is_hasty:
            driver.pass_time(random.choice(spans[: len(spans) // 2 + 1]))
        else:
            count = random.choice(tuning.LANES_SPANS_PER_WAIT)
            driver.pass_time(sum(random.choices(spans, k=count)))
        time_matters = bool(spans or self._model.pulses)
        if (
            tuning.LANES_SHORT_WAITS
            and time_matters
            and self._chance(tuning.LANES_SHORT_WAIT_CHANCE)
        ):
            driver.wait_briefly()


def _leading_lanes(lanes: ParallelSimulator, subgoals: Sequence[Lit]) -> tuple[int, list[bool]]:
    """Returns the lanes that do best on the subgoals, and which subgoals they meet.

    An earlier subgoal outweighs all later ones. Only settled lanes count, if there are any.
    """
    leaders, score = lanes.settled() or lanes.alive, []
    for subgoal in subgoals:
        meeting = leaders & lanes.value(subgoal)
        score.append(bool(meeting))
        leaders = meeting or leaders
    return leaders, score
