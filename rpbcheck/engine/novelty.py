"""The interface to the kernel's novelty search, which finds runs of the concrete system.

`kernel/archive.py` and `kernel/novelty_search.py` describe the method. One search serves all goals,
and its archive also gives the provers reachable states that their own walks would not find.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.circuit.effects import Effect
from rpbcheck.engine import kernel
from rpbcheck.engine.kernel.system import FIRST_MOVE, POSITION, SINCE, TIMER
from rpbcheck.engine.layout import Layout
from rpbcheck.engine.timed_system import TimedSystem
from rpbcheck.logic.gates import Lit
from rpbcheck.logic.named import Position
from rpbcheck.model.evidence import Path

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
    ) -> None:
        """The monitors that the goals in `properties` read are features."""
        self._system, layout, classes = system, system.layout, system.kernel
        self._numbers = {goal: number for number, goal in enumerate(dict.fromkeys(goals))}
        shown = [
            *layout.forced,
            *(2 * node for nodes in layout.piece_nodes for node in nodes),
            2 * layout.settled,
        ]
        abstraction = system.abstraction(self._numbers, system.all_premises, shown)
        runner = classes.Runner(abstraction, _driven_steps(system, oracle))
        features = _features(layout, [*map(system.literal, properties), *layout.guard])
        self.archive: Archive = classes.Archive(runner, features)
        times = {1, *layout.earliest_ticks, *layout.latest_ticks, *layout.timer_ticks}
        self._search = classes.NoveltySearch(self.archive, sorted(times - {0, -1}), seed)

    def explore(self, goal: Lit, work: float) -> None:
        self._search.explore(self._numbers[goal], int(work))

    def serve(self, explorer: "Explorer") -> None:
        """Lets an explorer copy states from the archive."""
        if tuning.NOVELTY_SERVES_PROVERS:
            explorer.use_archive(self.archive)

    def steps_to(self, state: int) -> list[list[int]]:
        """Returns the steps to a state of the archive, each with the timers that expire in it."""
        return [step[1:] for step in self._system.kernel.Replay(self.archive, state).steps()]

    def has_reached(self, goal: Lit) -> bool:
        return self.first_sample_at(goal) >= 0

    def first_sample_at(self, goal: Lit) -> int:
        return self.archive.first_at_goal(self._numbers[goal])

    def path_to(self, goal: Lit, *, shortened: bool = True) -> Path:
        number = self._numbers[goal]
        replay = self._system.kernel.Replay(self.archive, self.archive.first_at_goal(number))
        if shortened:
            work = tuning.SHORTENING_SECONDS * tuning.WORK_PER_SECOND // kernel.slowdown()
            replay.shorten(number, int(work))
            self._search.learn_from(replay.script(), self.archive.first_at_goal(number))
        steps = replay.steps()
        moves = [(time, step - FIRST_MOVE) for time, step, *_ in steps if step >= FIRST_MOVE]
        return Path(tuple(moves), steps[-1][0] if steps else 0)


def _features(layout: Layout, roots: Sequence[int]) -> list[int]:
    """Returns the positions, the monitors that the roots read, and the monitors' operands."""
    found = {node for node, kind in enumerate(layout.kind) if kind == POSITION}
    seen, pending = set[int](), [root >> 1 for root in roots]
    while pending:
        node = pending.pop()
        if node in seen:
            continue
        seen.add(node)
        pending += layout.inputs[node]
        if layout.kind[node] >= SINCE:
            found.add(node)
            if layout.kind[node] != TIMER:
                found.update(layout.inputs[node])
    return sorted(found) or [layout.settled]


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
