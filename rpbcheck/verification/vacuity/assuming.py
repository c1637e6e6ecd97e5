"""Where an assumption cuts runs off: the next move would break it, or just waiting would."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.scope import Dependencies
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.system import Limit, Model, Move
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import Doubt
from rpbcheck.simulator import IllegalRun, Simulator, moves
from rpbcheck.simulator.machine import BrokenAssumption
from rpbcheck.simulator.playback import played
from rpbcheck.simulator.words import subject, verb
from rpbcheck.verification.vacuity.continuing import dead_end
from rpbcheck.verification.vacuity.stalls import Stall

_MOST_NEAR = 40


class _Lookahead:
    """Conditions on the state after one more move."""

    def __init__(self, translation: Translation, assumption: str) -> None:
        self._translation = translation
        self.model, self.gates = model, gates = translation.model, translation.model.gates
        self.own = next(each for each in model.constraints if each.name == assumption)
        self._all = gates.all_of(each.holds for each in model.constraints)
        self.near = [
            model.moves[move]
            for component in _near(model, self.own.holds)
            for move in model.components[component].moves
        ]

    def after(self, move: Move, condition: Lit) -> Lit:
        model, gates = self.model, self.gates
        if model.settled >> 1 in gates.support([condition]):
            calm = gates.all_of(negate(each.restless) for each in model.components)
            condition = gates.replaced(condition, {model.settled: calm})
        changes = dict.fromkeys(move.effect, TRUE)
        changes |= {memory.variable: memory.after_move for memory in model.memories}
        for node in gates.support([condition]):
            if mark := model.mark_of.get(node):
                changes[2 * node] = model.reached(mark)
        return gates.replaced(condition, changes)

    def breaks(self, move: Move) -> Lit:
        later = self.after(move, self.own.holds)
        return FALSE if later == self.own.holds else self.gates.both(move.condition, negate(later))

    def at(self, limit: Limit | None) -> Lit:
        """The engines can see a count only where a wait ends at it."""
        return self._translation.counted(limit) if limit else TRUE

    def is_open(self, move: Move) -> Lit:
        allowed = self.after(move, self._all)
        return self.gates.all_of([move.condition, self.at(move.earliest), allowed])

    def dooms(self) -> Iterator[Lit]:
        """It fails once time passes, or will when a `for` that is a tick short matures."""
        model, gates = self.model, self.gates
        yield gates.both(self.own.holds, negate(self.own.holds_on))
        for mark in Dependencies(model).instants([self.own.holds])[0]:
            matured = gates.given(self.own.holds_on, [model.clocks[mark.clock].marks[mark.ticks]])
            yield gates.both(self.at(Limit(mark.clock, mark.ticks - 1)), negate(matured))


def _time_passes(model: Model, run: Run) -> tuple[Callable[[Simulator], bool], Fraction]:
    horizon = run.end_ms + model.milliseconds(1)
    return lambda simulator: simulator.now >= horizon, horizon


def _near(model: Model, holds: Lit) -> list[int]:
    reads_all = model.settled >> 1 in model.gates.support([holds])
    near = Dependencies(model).nearest(holds, _MOST_NEAR)
    return list(dict.fromkeys([*near, *range(len(model.components) if reads_all else 0)]))[
        :_MOST_NEAR
    ]


@dataclass(frozen=True, slots=True)
class Blocked(Stall):
    """The assumption forbids a move that the circuit must make, and it can make no other.

    If the move is `timed` then time stops; otherwise the circuit does not settle.
    """

    assumption: str
    timed: bool

    @property
    def stops_time(self) -> bool:
        return self.timed

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        model, gates = ahead.model, ahead.gates
        driven = [each for each in ahead.near if each.urge != FALSE]
        forced = [
            gates.both(breaks, self._is_forced(ahead, move))
            for move in driven
            if bool(move.deadline) == self.timed and (breaks := ahead.breaks(move)) != FALSE
        ]
        if not forced:
            return FALSE
        stuck = [negate(gates.both(ahead.is_open(it), _is_driven(model, it))) for it in driven]
        return gates.all_of([gates.any_of(forced), *stuck])

    def _is_forced(self, ahead: _Lookahead, move: Move) -> Lit:
        return ahead.at(move.deadline) if self.timed else _is_driven(ahead.model, move)

    def doubt(self, model: Model, circuit: Circuit, run: Run) -> Doubt | None:
        end = played(circuit, run)
        due = [move for move, time in end.deadlines.items() if time == end.now]
        forced = [it for it in (due if self.timed else end.restless) if _is_forbidden(end, it)]
        if not forced:
            return None
        is_out, horizon = _time_passes(model, run)
        if self.timed:
            helpers = [move.name for move in forced]
            stuck = dead_end(circuit, run, is_out, horizon_ms=horizon, helpers=helpers)
        else:
            stuck = dead_end(circuit, run, lambda simulator: simulator.settled)
        if stuck is None:
            return None
        deed = tr("{subject} must {verb}", subject=subject(forced[0]), verb=verb(forced[0]))
        cause = tr(
            "{deed}, which assumption {assumption} forbids", deed=deed, assumption=self.assumption
        )
        return self._told(circuit, run, cause, circuit.assumptions[self.assumption])


def _is_driven(model: Model, move: Move) -> Lit:
    if move.deadline:
        return model.clocks[move.deadline.clock].runs
    return model.gates.both(move.condition, model.components[move.component].restless)


def _is_forbidden(end: Simulator, move: moves.Move) -> bool:
    later = played(end.circuit, end.run)
    try:
        later.wait_until(end.earliest(move))
        later.move(move.name, move.target)
    except BrokenAssumption:
        return True
    except IllegalRun:
        pass
    return False


@dataclass(frozen=True, slots=True)
class Doomed(Stall):
    """Waiting would break the assumption, and no one move can avert that."""

    assumption: str

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        gates, doomed = ahead.gates, ahead.gates.any_of(ahead.dooms())
        if doomed == FALSE:
            return FALSE
        averted = ((move, negate(ahead.after(move, doomed))) for move in ahead.near)
        rescues = (gates.both(ahead.is_open(move), safe) for move, safe in averted)
        return gates.both(doomed, negate(gates.any_of(rescues)))

    def doubt(self, model: Model, circuit: Circuit, run: Run) -> Doubt | None:
        (holds,) = (each.holds for each in model.constraints if each.name == self.assumption)
        helpers = {model.components[index].part for index in _near(model, holds)}
        is_out, horizon = _time_passes(model, run)
        if dead_end(circuit, run, is_out, horizon_ms=horizon, helpers=helpers) is None:
            return None
        cause = tr(
            "waiting would break assumption {assumption}, and no move can avert that",
            assumption=self.assumption,
        )
        return self._told(circuit, run, cause, circuit.assumptions[self.assumption])


@dataclass(frozen=True, slots=True)
class Cuts(ModelGoal):
    """The assumption forbids a move that a part could make now or, with no part, waiting."""

    assumption: str
    part: str = ""

    def literal(self, translation: Translation) -> Lit:
        ahead = _Lookahead(translation, self.assumption)
        if not self.part:
            return ahead.gates.any_of(ahead.dooms())
        own = (
            it for it in ahead.model.moves if ahead.model.components[it.component].part == self.part
        )
        broken = ((move, ahead.breaks(move)) for move in own)
        return ahead.gates.any_of(
            ahead.gates.both(ahead.at(move.earliest), it) for move, it in broken if it != FALSE
        )

    def is_met(self, end: Simulator) -> bool:
        own = (it for it in end.may_since if it.name == self.part and not end.objection(it))
        return not self.part or any(_is_forbidden(end, move) for move in own)
