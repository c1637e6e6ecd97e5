"""Stalls: states from which time may not pass (timelocks), or the circuit may never settle.

That no way leads on is no safety property, so a stall is a goal that only suspects it. The engines
look for a run to such a state, and the simulator then for a way out. Relays that move for ever
feed one another. For each small strongly connected component of them, the states from which it can
never rest are found exactly. Larger ones, those that only times keep going, and relays that a
process or a flasher keeps from resting, are left to random runs.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from random import Random

from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.conditions import At
from rpbcheck.circuit.graphs import strongly_connected_components, successors
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import listed
from rpbcheck.engine.lanes.pacing import Pacer
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Sighting, lowest_lane
from rpbcheck.engine.lanes.statespace import Leap, StateSpace, onward
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.engine.scope import Dependencies
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, Lit, negate
from rpbcheck.model.evidence import Path
from rpbcheck.model.system import Component, Model
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import Doubt
from rpbcheck.simulator import Simulator
from rpbcheck.verification.vacuity.continuing import dead_end, story_of

TIME_STOPS, NEVER_SETTLES = "time-stops", "never-settles"
_MOST_STATES = 1 << 12
_LANES, _ROUNDS, _MOVES_A_ROUND, _MOST_PATHS = 2048, 16, 48, 4
_MOST_LOGGED = 6000
_LAPS_LEFT_OUT = 8
_PASSING_STEPS = 20
"""After so many steps, the relays that were only on their way to rest are taken to be there."""


class Stall(ModelGoal):
    def is_met(self, end: Simulator) -> bool:
        return True

    @property
    def stops_time(self) -> bool:
        return True

    @property
    def danger(self) -> str:
        return tr("time can stop") if self.stops_time else tr("the circuit can stop settling")

    @abstractmethod
    def doubt(self, model: Model, circuit: Circuit, run: Run) -> Doubt | None:
        """What keeps the circuit at the end of the run, if the simulator finds no way out."""

    def _told(self, circuit: Circuit, run: Run, cause: str, about: Declared) -> Doubt:
        return Doubt(
            TIME_STOPS if self.stops_time else NEVER_SETTLES,
            tr("proofs may be empty: {danger}, as {cause}", danger=self.danger, cause=cause),
            about.location,
            subject=about.name,
            run=run,
            story=story_of(circuit, run, tr("From here, {cause}.", cause=cause)),
        )


@dataclass(frozen=True)
class Oscillation(Stall):
    apart_from: frozenset[str] = frozenset()
    """Parts that are known to do so, and are not looked at."""

    @abstractmethod
    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        """The parts that keep the circuit at the end of the run; none if it finds a way out."""

    @abstractmethod
    def unrest(self, model: Model, component: Component) -> Lit:
        """The component must move on."""

    def way_out(self, model: Model, space: StateSpace, move: int) -> Leap:
        """The move, from the states in which it counts as a way out of a loop."""
        return space.leap(move)

    def can_loop(self, dependencies: Dependencies) -> bool:
        return any(True for _ in self._loops(dependencies))

    def literal(self, translation: Translation) -> Lit:
        model = translation.model
        dependencies = Dependencies(model)
        traps = [self._trap(dependencies, scc) for scc in self._loops(dependencies)]
        return model.gates.any_of(traps)

    def _loops(self, dependencies: Dependencies) -> Iterator[list[int]]:
        model = dependencies.model
        restive = [i for i, it in enumerate(model.components) if self.unrest(model, it) != FALSE]
        for scc in strongly_connected_components({i: dependencies.neighbours(i) for i in restive}):
            parts = [model.components[index] for index in scc]
            is_known = any(each.part in self.apart_from for each in parts)
            if not is_known and (parts[1:] or _can_undo_itself(model, parts[0])):
                yield scc

    def _trap(self, dependencies: Dependencies, scc: Sequence[int]) -> Lit:
        """The states from which it cannot come to rest while what feeds it stands still."""
        model, gates, components = (
            dependencies.model,
            dependencies.model.gates,
            dependencies.model.components,
        )
        feeders = sorted({each for i in scc for each in dependencies.neighbours(i)}.difference(scc))
        if prod(len(components[index].positions) for index in (*scc, *feeders)) > _MOST_STATES:
            return FALSE
        space = StateSpace(model, [*scc, *feeders])
        resting = space.everything
        for index in scc:
            resting &= space.possible(negate(self.unrest(model, components[index])))
        moves = [move for index in scc for move in components[index].moves]
        backward = [self.way_out(model, space, move).reverse for move in moves]
        trapped = space.condition(space.everything ^ onward(resting, backward))
        still = (negate(self.unrest(model, components[index])) for index in feeders)
        return gates.all_of([trapped, *still])

    def suspects(self, simulated: SimulatedModel, random: Random) -> Iterator[Path]:
        """Random runs at whose end some move is made again and again."""
        model = simulated.model
        if not self.can_loop(simulated.dependencies):
            return
        lanes = ParallelSimulator(simulated.program, simulated.first, _LANES)
        pacer = Pacer(
            lanes, random, {}, lambda: None, lagging=False, only_unsettled_laps=not self.stops_time
        )
        outside = (each for each in model.components if not each.is_armature)
        free = [move for each in outside for move in each.moves]
        spans = sorted({ticks for clock in model.clocks for ticks in clock.marks}) or [0]
        seen = {i for i, each in enumerate(model.components) if each.part in self.apart_from}
        most = len(seen) + _MOST_PATHS
        for _ in range(_ROUNDS):
            for span in (0, random.choice(spans)):
                pacer.rest(span)
                for move, buzzing in pacer.buzzing.items():
                    if model.moves[move].component not in seen and len(seen) < most:
                        seen.add(model.moves[move].component)
                        yield _first_lap(lanes, move, lowest_lane(buzzing))
            if not lanes.alive or len(lanes.log) > _MOST_LOGGED:
                return
            lanes.settled()
            menu = random.sample(free, min(len(free), _MOVES_A_ROUND))
            guards = {move: lanes.value(model.moves[move].guard) for move in menu}
            for move, share in lanes.deal(menu, guards, lanes.alive, random).items():
                lanes.fire(move, share)


def _can_undo_itself(model: Model, component: Component) -> bool:
    """Unless its own move can make it move back, one component cannot go round by itself."""
    if not component.is_armature:
        return True
    moves = [model.moves[each] for each in component.moves if model.moves[each].timing != "transit"]

    def drive(index: int, where: str) -> Lit:
        there = [lit ^ (name != where) for name, lit in component.positions.items()]
        aim = moves[1 - index].source
        return model.gates.given(model.drives[component.part, aim].must, there)

    return any(drive(i, moves[0].source) != drive(i, moves[1].source) for i in (0, 1))


def _first_lap(lanes: ParallelSimulator, move: int, lane: int) -> Path:
    """Up to an early one of the laps that the lane has made since anything outside changed."""
    places: list[int] = []
    for place, (_, made, taking) in enumerate(lanes.log):
        component = lanes.model.moves[made].component
        if taking & lane and made == move:
            places.append(place)
        elif taking & lane and lanes.model.moves[made].optional:
            places = places if lanes.model.components[component].is_armature else []
    early = places[:-_LAPS_LEFT_OUT] or places[:3]
    place = early[-1] if early else len(lanes.log) - 1
    return lanes.path_to(Sighting(lane, place + 1, lanes.log[place][0]))


def _is_due_at_once(model: Model, move: int) -> Lit:
    deadline = model.moves[move].deadline
    if deadline is None or deadline.ticks:
        return FALSE
    return model.clocks[deadline.clock].runs


@dataclass(frozen=True)
class ZeroTimeLoop(Oscillation):
    """A move that could wait is no way out, as the loop cuts off every run in which it does."""

    def unrest(self, model: Model, component: Component) -> Lit:
        return model.gates.any_of(_is_due_at_once(model, move) for move in component.moves)

    def way_out(self, model: Model, space: StateSpace, move: int) -> Leap:
        sources, offset = space.leap(move)
        return Leap(sources & space.possible(_is_due_at_once(model, move)), offset)

    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        names = dead_end(
            circuit, run, lambda end: end.now > run.end_ms, horizon_ms=run.end_ms + 1, only_due=True
        )
        return [name for name in names or () if name not in circuit.faults]

    def doubt(self, model: Model, circuit: Circuit, run: Run) -> Doubt | None:
        if not (names := self.moving(circuit, run)):
            return None
        cause = tr("{names} must go on moving, in moves that take no time", names=listed(names))
        first = circuit.relays.get(min(names)) or circuit.processes[min(names)]
        return self._told(circuit, run, cause, first)


@dataclass(frozen=True)
class Unrest(Oscillation):
    @property
    def stops_time(self) -> bool:
        return False

    def unrest(self, model: Model, component: Component) -> Lit:
        return component.restless

    def can_loop(self, dependencies: Dependencies) -> bool:
        model = dependencies.model
        drives_relays = any(_runs_by_itself(model, each) for each in model.components)
        return drives_relays or super().can_loop(dependencies)

    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        """With the processes and flashers that pulse them, and the relays that only try to move."""
        trying: dict[str, None] = {}

        def is_settled(end: Simulator) -> bool:
            if len(end.steps) > len(run.steps) + _PASSING_STEPS:
                trying.update(dict.fromkeys(move.name for move in end.restless))
            return end.settled

        moved = dead_end(circuit, run, is_settled) or []
        relays = [name for name in moved if _is_awaited(circuit, name)]
        behind = Reliance(circuit, through_settled=False).depths(At(it, "up") for it in trying)
        sources = [it for it in moved if it in behind and it not in {*relays, *circuit.faults}]
        return list(dict.fromkeys([*relays, *trying, *sources])) if sources else relays

    def doubt(self, model: Model, circuit: Circuit, run: Run) -> Doubt | None:
        names = self.moving(circuit, run)
        relays = [it for it in names if _is_awaited(circuit, it)]
        if not relays:
            return None
        if sources := [name for name in names if name not in relays]:
            cause = tr(
                "{names} cannot come to rest between the moves of {sources}",
                names=listed(relays),
                sources=listed(sources),
            )
            hint = tr("A relay that is meant to work on pulses needs the attribute `flasher`.")
        else:
            cause = tr("{names} goes on moving with nothing outside changing", names=listed(names))
            if names[1:]:
                cause = tr(
                    "{names} go on moving with nothing outside changing", names=listed(names)
                )
            hint = tr("A relay that is meant to flash needs the attribute `flasher`.")
        return replace(self._told(circuit, run, cause, circuit.relays[min(relays)]), hint=hint)


def _is_awaited(circuit: Circuit, name: str) -> bool:
    return name in circuit.relays and not circuit.relays[name].flasher


def _runs_by_itself(model: Model, component: Component) -> bool:
    """It is a flasher or a process, and its times can force it round a cycle."""
    if component.restless != FALSE:
        return False
    moves = (model.moves[each] for each in component.moves)
    forced = successors((move.source, move.target) for move in moves if move.deadline)
    return any(len(cycle) > 1 for cycle in strongly_connected_components(forced))
