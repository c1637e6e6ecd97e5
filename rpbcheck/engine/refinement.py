"""Turns a chain found in a scope into a real path, or finds what the scope lacked."""

from collections.abc import Iterator

from rpbcheck.engine.compiled import Program
from rpbcheck.engine.encoding import WAIT
from rpbcheck.engine.evidence import Path, Ticks, literals_in
from rpbcheck.engine.following import Follower
from rpbcheck.engine.lanes import Lanes, Snapshot
from rpbcheck.engine.preimage import Link
from rpbcheck.engine.schedule import Moment, schedule
from rpbcheck.engine.scope import Scope
from rpbcheck.logic.gates import Lit

_SMALL_SCOPE = 24
"""Up to this many components, a scope gains components first: many proofs need no clock."""


def refine(program: Program, first: Snapshot, scope: Scope, goal: Lit, chain: Link) -> Path | Scope:
    """A scope that is returned is wider than the given one, unless that holds everything."""
    model, dependencies = program.model, program.dependencies
    needs = {literal for link in _links(chain) for literal in literals_in([link.needs])}
    needed = {literal: model.component_of.get(literal >> 1) for literal in needs}
    moved = {owner for literal, owner in needed.items() if owner is not None and literal & 1 == 0}
    if moved and (len(scope.components) < _SMALL_SCOPE or not model.clocks):
        return dependencies.widen(scope, goal, components=moved)
    walk = _Walk(program, scope, goal, chain)
    timed = schedule(model, walk.moments, walk.stops)
    # Clocks come before components: one that times forbid would pull in all that leads up to it.
    if clocks := (set() if isinstance(timed, Path) else timed - scope.clocks):
        return dependencies.widen(scope, goal, clocks=clocks)
    if moved:
        return dependencies.widen(scope, goal, components=moved)
    for path in (walk.path, timed) if isinstance(timed, Path) else (walk.path,):
        lanes = Lanes(program, first, 1, [goal])
        Follower(lanes, patient=True).follow(path, goal)
        if goal in lanes.sightings:
            return lanes.path_to(lanes.sightings[goal][0])
    return _blame(lanes, scope, goal, {owner for owner in needed.values() if owner is not None})


def _blame(lanes: Lanes, scope: Scope, goal: Lit, needed: set[int]) -> Scope:
    """The path was right for its scope, so something outside it got in the way."""
    model, dependencies = lanes.model, lanes.program.dependencies
    moved = {model.moves[move].component for _, move, _ in lanes.log}
    restless = {each for each in lanes.stirring() if any(lanes.drives(each))}
    everything = dependencies.everything(goal)
    for wider in (
        dependencies.widen(scope, goal, components=moved & needed),
        dependencies.widen(scope, goal, constraints=() if lanes.alive else everything.constraints),
        dependencies.widen(scope, goal, components=restless),
        dependencies.widen(scope, goal, components=moved | needed),
        dependencies.widen(scope, goal, components=everything.components),
    ):
        if wider != scope:
            return wider
    return everything


def _links(chain: Link) -> Iterator[Link]:
    link: Link | None = chain
    while link:
        yield link
        link = link.following


class _Walk:
    """The states of a chain, one after another, at times that the scope's clocks allow."""

    def __init__(self, program: Program, scope: Scope, goal: Lit, chain: Link) -> None:
        self._model = model = program.model
        self._scope = scope
        self._clocks = scope.clocks | model.clocks_of(scope.components)
        conditions = program.dependencies.conditions(scope, goal)
        self.stops, self._pulses = program.dependencies.instants(conditions)
        self._true: set[int] = set()
        self._now: Ticks = 0
        self._began: dict[int, Ticks] = dict.fromkeys(scope.clocks, 0)
        self.moments: list[Moment] = []
        moves = []
        for link in _links(chain):
            self._take(link)
            if link.step is not None and link.step >= 0:
                moves.append((self._now, link.step))
        self.path = Path(tuple(moves), self._now)

    def _value(self, node: int) -> bool:
        mark = self._model.mark_of.get(node)
        if mark is None:
            return node in self._true
        return mark.clock not in self._began or self._now - self._began[mark.clock] >= mark.ticks

    def _set(self, literal: Lit) -> None:
        (self._true.discard if literal & 1 else self._true.add)(literal >> 1)

    def _take(self, link: Link) -> None:
        model, step = self._model, link.step
        for literal in literals_in([link.needs]):
            self._set(literal)
        memories = [model.memories[index] for index in self._scope.memories]
        sources = [each.after_wait if step == WAIT else each.after_move for each in memories]
        clocks = [model.clocks[index] for index in self._clocks]
        roots = [*sources, *self._pulses, *(c.runs for c in clocks), *(c.runs_on for c in clocks)]
        holds = dict(zip(roots, model.gates.evaluate(roots, self._value), strict=True))
        running = frozenset(i for i in self._clocks if holds[model.clocks[i].runs])
        running_on = frozenset(i for i in self._clocks if holds[model.clocks[i].runs_on])
        reached = frozenset(
            stop
            for stop in self.stops
            if stop.clock in running and self._now - self._began[stop.clock] >= stop.ticks
        )
        fleeting = any(holds[pulse] for pulse in self._pulses)
        move = step if step is not None and step >= 0 else None
        self.moments.append(Moment(running, running_on, reached, fleeting, move))
        later = self._now
        if step == WAIT:
            later += link.length({clock: later - began for clock, began in self._began.items()})
        for index in self._began:
            if step == WAIT and index not in running_on:
                self._began[index] = later
            elif index not in running:
                self._began[index] = self._now
        self._now = later
        for memory, source in zip(memories, sources, strict=True):
            self._set(memory.variable ^ (not holds[source]))
        for literal in () if move is None else model.moves[move].effect:
            self._set(literal)
