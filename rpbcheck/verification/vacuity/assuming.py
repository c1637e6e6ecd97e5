"""Goals for the states in which an assumption cuts runs off.

A run that breaks an assumption does not count. If the circuit must make a move that an assumption
forbids, or if merely waiting would break one, then no run goes on from that state, and every proof
ignores what would have happened next.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from rpbcheck import tuning
from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.system import Constraint, Limit, Model, Move
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import VacuityWarning
from rpbcheck.simulator import IllegalRun, Simulator, moves
from rpbcheck.simulator.machine import BrokenAssumption
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.words import subject, verb
from rpbcheck.verification.vacuity.continuing import parts_moving_if_trapped
from rpbcheck.verification.vacuity.stalls import Stall


class _Lookahead:
    """Builds conditions that say what one more move, or a wait, would do to an assumption."""

    def __init__(self, translation: Translation, assumption: str) -> None:
        self._translation = translation
        self.model = model = translation.model
        self.gates = model.gates
        self._assumption = _constraint(model, assumption)
        self._all_assumptions = self.gates.all_of(each.holds for each in model.constraints)
        near = _components_near(model, assumption)
        self.near_moves = [model.moves[i] for index in near for i in model.components[index].moves]

    def after(self, move: Move, condition: Lit) -> Lit:
        """Returns the condition on the present state that `condition` holds after the move."""
        model, gates = self.model, self.gates
        if _reads_settled(model, condition):
            settled = gates.all_of(negate(component.restless) for component in model.components)
            condition = gates.replaced(condition, {model.settled: settled})
        changes = dict.fromkeys(move.effect, TRUE)
        changes |= {memory.variable: memory.after_move for memory in model.memories}
        for node in gates.support([condition]):
            if mark := model.mark_of.get(node):
                changes[2 * node] = model.reached(mark)
        return gates.replaced(condition, changes)

    def move_breaks(self, move: Move) -> Lit:
        """Returns the condition that the move is driven or free, and breaks the assumption."""
        holds_after = self.after(move, self._assumption.holds)
        if holds_after == self._assumption.holds:
            return FALSE
        return self.gates.both(move.condition, negate(holds_after))

    def waiting_breaks(self) -> Lit:
        """Returns the condition that the assumption fails if the next tick passes with no move."""
        return self.gates.any_of(self._ways_that_waiting_breaks())

    def _ways_that_waiting_breaks(self) -> Iterator[Lit]:
        """It fails as soon as any time passes, or when a `for` that lacks one tick matures."""
        model, gates, assumption = self.model, self.gates, self._assumption
        yield gates.both(assumption.holds, negate(assumption.holds_on))
        marks, _ = Dependencies(model).instants([assumption.holds])
        for mark in marks:
            has_elapsed = gates.given(
                assumption.holds_on, [model.clocks[mark.clock].marks[mark.ticks]]
            )
            yield gates.both(
                self.has_counted(Limit(mark.clock, mark.ticks - 1)), negate(has_elapsed)
            )

    def has_counted(self, limit: Limit | None) -> Lit:
        """Returns the condition that a clock has reached the limit, and makes waits stop there."""
        return self._translation.counted(limit) if limit else TRUE

    def is_allowed(self, move: Move) -> Lit:
        """Returns the condition that the move can be made now and keeps to all assumptions."""
        keeps_assumptions = self.after(move, self._all_assumptions)
        return self.gates.all_of(
            [move.condition, self.has_counted(move.earliest), keeps_assumptions]
        )


def _constraint(model: Model, assumption: str) -> Constraint:
    return next(constraint for constraint in model.constraints if constraint.name == assumption)


def _reads_settled(model: Model, condition: Lit) -> bool:
    return model.settled >> 1 in model.gates.support([condition])


def _components_near(model: Model, assumption: str) -> list[int]:
    """Returns the components that the assumption depends on most directly."""
    holds, limit = _constraint(model, assumption).holds, tuning.VACUITY_MAX_NEAR_COMPONENTS
    near = Dependencies(model).nearest(holds, limit)
    if _reads_settled(model, holds):
        near += range(len(model.components))
    return list(dict.fromkeys(near))[:limit]


def _time_is_stuck(model: Model, circuit: Circuit, run: Run, free_parts: Collection[str]) -> bool:
    """Returns whether the simulator finds no way to pass one tick, even by moving these parts."""
    horizon = run.end_ms + model.milliseconds(1)
    moved = parts_moving_if_trapped(
        circuit, run, lambda end: end.now >= horizon, horizon_ms=horizon, helpers=free_parts
    )
    return moved is not None


def _is_driven(model: Model, move: Move) -> Lit:
    """Returns the condition that the circuit is bound to make the move sooner or later."""
    if move.deadline:
        return model.clocks[move.deadline.clock].runs
    return model.gates.both(move.condition, model.components[move.component].restless)


def _is_forbidden(end: Simulator, move: moves.Move) -> bool:
    """Returns whether making the move as soon as possible breaks an assumption."""
    copy = simulate_run(end.circuit, end.run)
    try:
        copy.wait_until(end.earliest(move))
        copy.move(move.name, move.target)
    except IllegalRun as refusal:
        return isinstance(refusal, BrokenAssumption)
    return False


@dataclass(frozen=True, slots=True)
class Blocked(Stall):
    """The assumption forbids a move that the circuit must make, and it can make no other."""

    assumption: str
    timed: bool
    """If true, the move has a deadline, so time stops. Otherwise the circuit never settles."""

    @property
    def stops_time(self) -> bool:
        return self.timed

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        model, gates = ahead.model, ahead.gates
        own_moves = [move for move in ahead.near_moves if move.driven != FALSE]
        blocked = []
        for move in own_moves:
            if bool(move.deadline) == self.timed and (breaks := ahead.move_breaks(move)) != FALSE:
                forced = ahead.has_counted(move.deadline) if self.timed else _is_driven(model, move)
                blocked.append(gates.both(breaks, forced))
        if not blocked:
            return FALSE
        ways_on = [gates.both(ahead.is_allowed(m), _is_driven(model, m)) for m in own_moves]
        return gates.all_of([gates.any_of(blocked), *map(negate, ways_on)])

    def warning(self, model: Model, circuit: Circuit, run: Run) -> VacuityWarning | None:
        end = simulate_run(circuit, run)
        due = [move for move, deadline in end.deadlines.items() if deadline == end.now]
        blocked = [
            move for move in (due if self.timed else end.restless) if _is_forbidden(end, move)
        ]
        if not blocked:
            return None
        if self.timed:
            is_stuck = _time_is_stuck(model, circuit, run, [move.name for move in blocked])
        else:
            is_stuck = (
                parts_moving_if_trapped(circuit, run, lambda simulator: simulator.settled)
                is not None
            )
        if not is_stuck:
            return None
        must = tr("{subject} must {verb}", subject=subject(blocked[0]), verb=verb(blocked[0]))
        cause = tr(
            "{action}, which assumption {assumption} forbids",
            action=must,
            assumption=self.assumption,
        )
        return self._warning(circuit, run, cause, circuit.assumptions[self.assumption])


@dataclass(frozen=True, slots=True)
class CannotWait(Stall):
    """Waiting would break the assumption, and no single move can prevent that."""

    assumption: str

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        gates, cannot_wait = ahead.gates, ahead.waiting_breaks()
        if cannot_wait == FALSE:
            return FALSE
        ways_out = (
            gates.both(negate(ahead.after(move, cannot_wait)), ahead.is_allowed(move))
            for move in ahead.near_moves
        )
        return gates.both(cannot_wait, negate(gates.any_of(ways_out)))

    def warning(self, model: Model, circuit: Circuit, run: Run) -> VacuityWarning | None:
        near = {model.components[index].part for index in _components_near(model, self.assumption)}
        if not _time_is_stuck(model, circuit, run, near):
            return None
        cause = tr(
            "waiting would break assumption {assumption}, and no move can avert that",
            assumption=self.assumption,
        )
        return self._warning(circuit, run, cause, circuit.assumptions[self.assumption])


@dataclass(frozen=True, slots=True)
class Cuts(ModelGoal):
    """The assumption forbids a move that the part could make now. With no part, it forbids waiting.

    This is no stall, since there may be other ways on. `diff` asks it of both circuits.
    """

    assumption: str
    part: str = ""

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        model, gates = ahead.model, ahead.gates
        if not self.part:
            return ahead.waiting_breaks()
        forbidden = []
        for move in model.moves:
            is_own = model.components[move.component].part == self.part
            if is_own and (breaks := ahead.move_breaks(move)) != FALSE:
                forbidden.append(gates.both(ahead.has_counted(move.earliest), breaks))
        return gates.any_of(forbidden)

    def is_met(self, end: Simulator) -> bool:
        if not self.part:
            return True
        own = (move for move in end.may_since if move.name == self.part)
        return any(not end.objection(move) and _is_forbidden(end, move) for move in own)
