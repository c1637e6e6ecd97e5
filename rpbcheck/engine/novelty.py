"""The interface to the kernel's novelty search, which finds runs of the concrete system.

`kernel/archive.py` and `kernel/novelty_search.py` describe the method. One search serves all goals,
and its archive also gives the provers reachable states that their own walks would not find.

Workers share the scripts that reached a goal, so one route's violation is soon found on its
neighbours. Where the model has only bounds on the wiring, the search asks the exact simulator
(`kernel/estimates.py`), so its runs need no refinement. It does not follow capacitors that pass
charge to each other.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import ceil, floor
from typing import TYPE_CHECKING, Any

from rpbcheck import tuning
from rpbcheck.circuit.effects import Effect
from rpbcheck.engine import kernel
from rpbcheck.engine.kernel.runner import ALL_SLOW
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE
from rpbcheck.engine.kernel.system import FIRST_MOVE, POSITION, PULSE, SINCE, WAIT
from rpbcheck.engine.layout import Layout
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import Position
from rpbcheck.model.evidence import Path, Script

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Archive, Explorer

EffectsOracle = Callable[[Collection[Position]], Collection[Effect]]
"""This gives the effects of the wiring when the parts are in the given positions."""


class Novelty:
    def __init__(
        self,
        system: TimedSystem,
        goals: Iterable[Lit],
        properties: Iterable[Lit],
        oracle: EffectsOracle | None,
        seed: int,
        earlier: "Novelty | None" = None,
    ) -> None:
        """The monitors that the goals in `properties` read are features.

        `earlier` is the search on an older model of the same circuit, whose states are taken over.
        """
        self._system, layout, classes = system, system.layout, system.kernel
        self._numbers = {goal: number for number, goal in enumerate(dict.fromkeys(goals))}
        self._scripts: dict[Lit, Script] = {}
        self._similarity = cache(self._compare)
        self._support = cache(lambda goal: _features_read(layout, [system.literal(goal)]))
        if earlier and not earlier._has_moves_of(system):
            earlier = None
        self._answers: dict[int, Any] = earlier._answers if earlier else {}
        pieces = (2 * node for nodes in layout.piece_nodes for node in nodes)
        shown = [*layout.forced, *pieces, 2 * layout.settled]
        self._abstraction = system.abstraction(self._numbers, system.all_premises, shown)
        runner = classes.Runner(self._abstraction, _driven_steps(system, oracle), self._answers)
        features = _features_read(layout, [*map(system.literal, properties), *layout.guard])
        self._archive: Archive = classes.Archive(runner, sorted(features) or [layout.settled])
        if earlier:
            self._archive.copy_from(earlier._archive, tuning.NOVELTY_STATES_TAKEN_OVER)
        times = {1, *layout.earliest_ticks, *layout.latest_ticks, *layout.timer_ticks}
        self._search = classes.NoveltySearch(self._archive, sorted(times - {0, -1}), seed)

    def _has_moves_of(self, system: TimedSystem) -> bool:
        own, other = self._system.layout, system.layout
        return (own.mover, own.piece_steps) == (other.mover, other.piece_steps)

    def explore(self, goal: Lit, work: float) -> None:
        similar = sorted(self._scripts, key=lambda other: -self._similarity(goal, other))
        scripts = [list(self._scripts[other]) for other in similar]
        self._search.explore(self._numbers[goal], scripts, int(work))

    def _compare(self, goal: Lit, other: Lit) -> float:
        """Returns the share of their features that two goals have in common (Jaccard index)."""
        one, two = self._support(goal), self._support(other)
        return len(one & two) / max(len(one | two), 1)

    def learn(self, goal: Lit, script: Script) -> None:
        """Takes in a script that has reached a goal, perhaps in another worker or model."""
        fits = max(script[::ACTION_SIZE], default=0) < len(self._system.layout.mover)
        if fits and goal not in self._scripts:
            self._scripts[goal] = script
            self._search.play(list(script))

    def follow(self, path: Path) -> None:
        """Tries the moves of a path at their times, and keeps the new states."""
        times = [0, *(floor(time) for time, _ in path.moves), ceil(path.end)]
        moves = [NO_MOVE, *(FIRST_MOVE + move for _, move in path.moves)]
        script = []
        for move, (time, later) in zip(moves, pairwise(times), strict=True):
            script += [move, ALL_SLOW, later - time, 0]
        self._search.play(script)

    def serve(self, explorer: "Explorer") -> None:
        """Lets an explorer copy states from the archive."""
        if tuning.NOVELTY_SERVES_PROVERS:
            explorer.use_archive(self._archive)

    def steps_to(self, state: int) -> list[list[int]]:
        """Returns the steps to a state of the archive, each with the timers that expire in it."""
        return [step[1:] for step in self._system.kernel.Replay(self._archive, state).steps()]

    def has_reached(self, goal: Lit) -> bool:
        return self.first_sample_at(goal) >= 0

    def first_sample_at(self, goal: Lit) -> int:
        """Returns the number of the first state that meets the goal, or -1 if there is none."""
        return self._archive.first_at_goal(self._numbers[goal])

    def path_to(self, goal: Lit, *, shortened: bool = True) -> Path:
        replay = self._system.kernel.Replay(self._archive, self.first_sample_at(goal))
        if shortened:
            work = tuning.SHORTENING_SECONDS * tuning.WORK_PER_SECOND // kernel.slowdown()
            replay.shorten(self._numbers[goal], int(work))
        steps = replay.steps()
        moves = [(time, step - FIRST_MOVE) for time, step, *_ in steps if step >= FIRST_MOVE]
        script = tuple(replay.script()) if shortened else ()
        model = self._system.model
        if shortened and model.is_exact and len(model.clocks) <= tuning.SECOND_SHORTENING_CLOCKS:
            # On zones the times are free, so even moves that the circuit drives can be left out.
            # There, a wait is a step only if it ends a pulse or a timer.
            kept = [each[1:] for each in steps if each[1:] != [WAIT] or model.pulses]
            seconds = tuning.SECOND_SHORTENING_SECONDS
            if path := self._system.path(self._abstraction, self._numbers[goal], kept, seconds):
                return replace(path, script=script)
        return Path(tuple(moves), steps[-1][0] if steps else 0, script)


def _features_read(layout: Layout, roots: Sequence[int]) -> set[int]:
    """Returns the positions and the monitors that the roots read, and the monitors' operands."""
    found, seen, pending = set[int](), set[int](), [root >> 1 for root in roots]
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        pending += layout.inputs[node]
        if layout.kind[node] == POSITION or layout.kind[node] >= SINCE:
            found.add(node)
        if layout.kind[node] in (SINCE, PULSE):
            found.update(layout.inputs[node])
    return found


def _driven_steps(
    system: TimedSystem, oracle: EffectsOracle | None
) -> Callable[[list[int]], list[int]]:
    """Returns the kernel's oracle. Without `oracle`, it takes every possible pick to be driven."""
    model, layout = system.model, system.layout
    positions = {
        system.literal(literal): (component.part, position)
        for component in model.components
        for position, literal in component.positions.items()
    }
    needs = {}
    for steps in layout.piece_steps:
        for step in steps:
            move = model.moves[step - FIRST_MOVE]
            needs[step] = Effect("must", model.components[move.component].part, move.aim)

    def driven_steps(true: list[int]) -> list[int]:
        if oracle is None:
            return [step for step, effect in needs.items() if effect.detail == "up"]
        effects = oracle({positions[literal] for literal in true})
        return [step for step, effect in needs.items() if effect in effects]

    return driven_steps
