"""Stalls: states from which time cannot pass (timelocks), or the circuit never settles again.

That no continuation gets out of a state is not a safety property, so the engines cannot decide it.
A stall is therefore a goal that describes suspect states. The engines look for a run to one, and a
warning is given only if the exact simulator then finds no way out.

A stall matters because a property can hold vacuously if no run gets past it.

The stalls in this module are oscillations. For each small feedback group, the suspect states are
computed exactly. Random runs look for the rest: larger groups, groups that oscillate only because
of their particular delays, and relays that a process or a flasher keeps pulsing. Both searches are
in `verification.oscillation`.

In the search for a way out, inputs and faults stay still: an oscillation is not excused because an
operator could end it. A process makes only the moves that its times force. A loop of moves in zero
time is excused only by a move that is due at that instant, because the loop cuts off every run in
which another move comes later. Any move may help only where an assumption forbids waiting.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from rpbcheck import tuning
from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At
from rpbcheck.circuit.graphs import strongly_connected_components, successors
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Declared
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import listed
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.evidence import Path
from rpbcheck.model.system import Component, Model
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import VacuityWarning
from rpbcheck.simulator import Simulator
from rpbcheck.verification.oscillation.exhaustive import feedback_groups, trap_condition
from rpbcheck.verification.oscillation.random_runs import paths_into_oscillation
from rpbcheck.verification.vacuity.continuing import parts_moving_if_trapped, story_of

TIME_STOPS, NEVER_SETTLES = "time-stops", "never-settles"


class Stall(ModelGoal):
    def is_met(self, end: Simulator) -> bool:
        """Any legal run is accepted here, because it is `warning` that judges its last state."""
        return True

    @property
    def stops_time(self) -> bool:
        """If this is false, time goes on but the circuit never settles."""
        return True

    @property
    def danger(self) -> str:
        return tr("time can stop") if self.stops_time else tr("the circuit can stop settling")

    @abstractmethod
    def warning(self, model: Model, circuit: Circuit, run: Run) -> VacuityWarning | None:
        """Returns a warning if the simulator finds no way out of the run's last state."""

    def _warning(self, circuit: Circuit, run: Run, cause: str, about: Declared) -> VacuityWarning:
        return VacuityWarning(
            TIME_STOPS if self.stops_time else NEVER_SETTLES,
            tr("proofs may be empty: {danger}, as {cause}", danger=self.danger, cause=cause),
            about.location,
            subject=about.name,
            run=run,
            story=story_of(circuit, run, tr("From here, {cause}.", cause=cause)),
        )


@dataclass(frozen=True)
class Oscillation(Stall):
    """A stall in which some parts must go on moving for ever."""

    apart_from: frozenset[str] = frozenset()
    """These parts are already known to oscillate, and are not looked at."""

    @abstractmethod
    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        """Returns the parts that oscillate after the run, or none if there is a way out."""

    @abstractmethod
    def _must_move(self, model: Model, component: Component) -> Lit:
        """Returns the condition that the component keeps this kind of oscillation going."""

    def _counts_as_exit(self, model: Model, move: int) -> Lit:
        """Returns the condition under which the move counts as a way out of the oscillation."""
        return TRUE

    def _is_possible(self, dependencies: Dependencies) -> bool:
        """Returns False if the structure of the circuit alone rules the oscillation out."""
        return any(self._groups(dependencies))

    def literal(self, translation: Translation) -> Lit:
        model = translation.model
        dependencies = Dependencies(model)
        must_move, is_exit = partial(self._must_move, model), partial(self._counts_as_exit, model)
        groups = self._groups(dependencies)
        traps = [trap_condition(dependencies, group, must_move, is_exit) for group in groups]
        return model.gates.any_of(traps)

    def suspects(self, simulated: SimulatedModel, random: Random) -> Iterator[Path]:
        """Yields random runs that seem to end in the oscillation."""
        if tuning.VACUITY_RANDOM_RUNS and self._is_possible(simulated.dependencies):
            yield from paths_into_oscillation(
                simulated, random, self.apart_from, restart_count_when_settled=not self.stops_time
            )

    def _groups(self, dependencies: Dependencies) -> Iterator[list[int]]:
        """Yields the feedback groups that might keep themselves moving."""
        model = dependencies.model
        driven = [
            index
            for index, component in enumerate(model.components)
            if self._must_move(model, component) != FALSE
        ]
        for group in feedback_groups(dependencies, driven):
            members = [model.components[index] for index in group]
            if any(member.part in self.apart_from for member in members):
                continue
            is_single = len(members) == 1 and tuning.VACUITY_SKIP_SINGLE_RELAYS
            if not is_single or _can_oscillate_alone(model, members[0]):
                yield group


def _can_oscillate_alone(model: Model, component: Component) -> bool:
    """An armature can do so only if what drives it depends on its own position."""
    if not component.is_armature:
        return True
    moves = (model.moves[index] for index in component.moves)
    ends = [move.source for move in moves if move.timing != "transit"]

    def drive_towards(aim: str, position: str) -> Lit:
        at_position = [
            literal if name == position else negate(literal)
            for name, literal in component.positions.items()
        ]
        return model.gates.given(model.drives[component.part, aim].must, at_position)

    return any(drive_towards(aim, ends[0]) != drive_towards(aim, ends[1]) for aim in ends)


def _is_due_at_once(model: Model, move: int) -> Lit:
    deadline = model.moves[move].deadline
    if deadline is None or deadline.ticks:
        return FALSE
    return model.clocks[deadline.clock].runs


@dataclass(frozen=True)
class ZeroTimeLoop(Oscillation):
    """Moves that take no time go round for ever, so time stops."""

    def _must_move(self, model: Model, component: Component) -> Lit:
        return model.gates.any_of(_is_due_at_once(model, move) for move in component.moves)

    def _counts_as_exit(self, model: Model, move: int) -> Lit:
        """Only a forced move is an exit. Time would still stop in runs that put off any other."""
        return _is_due_at_once(model, move)

    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        names = parts_moving_if_trapped(
            circuit, run, lambda end: end.now > run.end_ms, horizon_ms=run.end_ms + 1, only_due=True
        )
        return [name for name in names or () if name not in circuit.faults]

    def warning(self, model: Model, circuit: Circuit, run: Run) -> VacuityWarning | None:
        names = self.moving(circuit, run)
        if not names:
            return None
        cause = tr("{names} must go on moving, in moves that take no time", names=listed(names))
        first = circuit.relays.get(min(names)) or circuit.processes[min(names)]
        return self._warning(circuit, run, cause, first)


@dataclass(frozen=True)
class EndlessMovement(Oscillation):
    """Relays keep moving while time passes, so `settled` never holds again."""

    @property
    def stops_time(self) -> bool:
        return False

    def _must_move(self, model: Model, component: Component) -> Lit:
        """A component is restless while it is driven to move, which prevents `settled`."""
        return component.restless

    def _is_possible(self, dependencies: Dependencies) -> bool:
        model = dependencies.model
        has_pulses = any(_is_pulse_source(model, component) for component in model.components)
        return has_pulses or super()._is_possible(dependencies)

    def moving(self, circuit: Circuit, run: Run) -> list[str]:
        """Returns the relays that keep moving after the run, or none if the circuit can settle.

        If a process or a flasher pulses them, the result also includes that source, and the relays
        that keep trying to move but whose pulses are too short.
        """
        trying: dict[str, None] = {}

        def record_and_test(end: Simulator) -> bool:
            if len(end.steps) > len(run.steps) + tuning.VACUITY_TRANSIENT_STEPS:
                trying.update(dict.fromkeys(move.name for move in end.restless))
            return end.settled

        moved = parts_moving_if_trapped(circuit, run, record_and_test) or []
        relays = [name for name in moved if _counts_for_settled(circuit, name)]
        feeding = DependencyGraph(circuit, through_settled=False).depths(
            At(name, "up") for name in trying
        )
        sources = [
            name
            for name in moved
            if name in feeding and name not in relays and name not in circuit.faults
        ]
        return list(dict.fromkeys([*relays, *trying, *sources])) if sources else relays

    def warning(self, model: Model, circuit: Circuit, run: Run) -> VacuityWarning | None:
        names = self.moving(circuit, run)
        relays = [name for name in names if _counts_for_settled(circuit, name)]
        if not relays:
            return None
        hint = tr("A relay that is meant to flash needs the attribute `flasher`.")
        if sources := [name for name in names if name not in relays]:
            cause = tr(
                "{names} cannot come to rest between the moves of {sources}",
                names=listed(relays),
                sources=listed(sources),
            )
            hint = tr("A relay that is meant to work on pulses needs the attribute `flasher`.")
        elif len(names) > 1:
            cause = tr("{names} go on moving with nothing outside changing", names=listed(names))
        else:
            cause = tr("{names} goes on moving with nothing outside changing", names=listed(names))
        return replace(self._warning(circuit, run, cause, circuit.relays[min(relays)]), hint=hint)


def _counts_for_settled(circuit: Circuit, name: str) -> bool:
    return name in circuit.relays and not circuit.relays[name].flasher


def _is_pulse_source(model: Model, component: Component) -> bool:
    """Returns whether it is a flasher or a process whose deadlines can force it round a cycle."""
    is_ordinary_relay = component.restless != FALSE
    if is_ordinary_relay:
        return False
    moves = (model.moves[index] for index in component.moves)
    forced = successors((move.source, move.target) for move in moves if move.deadline)
    return any(len(cycle) > 1 for cycle in strongly_connected_components(forced))
