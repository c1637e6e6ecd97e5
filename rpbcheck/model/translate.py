"""Builds the model of a circuit, in which relays, inputs, processes and faults all become moves.

Where the wiring is known only within bounds, each bound is used in the direction that adds runs. A
move is allowed if it possibly may happen, and forced only if it surely must. Assumptions and goals
use their upper translation. So the model has every run of the circuit, unless `Precision.guard` is
set. `Model.runs` records which is the case.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import Any, Literal, Protocol

from rpbcheck.circuit.circuit import Circuit, armature_faults, drifts_of
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.parts import ANY_TIME, OPPOSITE, Fault, Input, Process, Relay, TimeRange
from rpbcheck.circuit.times import times_in
from rpbcheck.electric.analogue import CapacitorAbstraction, Precision, Solution
from rpbcheck.electric.analogue.bands import TICKS_PER_MS
from rpbcheck.electric.approximation import Approximation
from rpbcheck.electric.drives import Drive, targets_of
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model import hidden
from rpbcheck.model.charge_facts import ChargeFact
from rpbcheck.model.conditions import ConditionTranslator, Value, steady
from rpbcheck.model.learned import Learned
from rpbcheck.model.system import (
    CapacitorModel,
    Component,
    Constraint,
    Kind,
    Limit,
    Model,
    Move,
    MoveKind,
    polar_component_name,
)
from rpbcheck.model.wiring import ModelWiring

_ALWAYS = steady(TRUE)
_IN_TRANSIT_TO = {"up": "rising", "down": "falling", "n": "to_n", "r": "to_r"}


CELL = "the ranges"
"""This names the hidden component that chooses a cell of the ranges at the start of a run."""
COARSE = Precision(has_bands=False)


def _throws_of(relay: Relay) -> list[tuple[str, str]]:
    """Returns the (source, target) end positions of each move that the coil can drive."""
    return [(OPPOSITE[aim], aim) for aim in targets_of(relay)]


def _after_drift(relay: Relay, effect: Effect, factor: Fraction) -> Effect:
    return effect._replace(drift=factor) if relay.thresholds else effect


class Translatable(Protocol):
    """This is a goal that builds its own literal, because no `Condition` can express it."""

    def literal(self, translation: "Translation") -> Lit: ...


def translate(
    circuit: Circuit,
    goals: Sequence[Condition | Translatable],
    precision: Precision = COARSE,
    learned: Learned | None = None,
) -> Model:
    """Returns the model. A `Translatable` goal can raise `TooComplex`, but a condition cannot."""
    return Translation(circuit, goals, precision, learned or Learned()).model


class Translation:
    def __init__(
        self,
        circuit: Circuit,
        goals: Sequence[Condition | Translatable],
        precision: Precision,
        learned: Learned,
    ) -> None:
        self.circuit, self.goals = circuit, goals
        self._armature_faults = armature_faults(circuit)
        self.shared: dict[type, Any] = {}
        """`Translatable` goals of one type can cache common work here, under their type."""
        solution = self._begin(precision, learned.unsolved)
        if solution.unsolved.keys() != learned.unsolved.keys():
            # Start again without the attempts that failed, because they left many unused gates.
            solution = self._begin(precision, solution.unsolved)
        model, gates = self.model, self._gates
        self._declare_cells(solution)
        in_place = dict(self._declare_capacitors(solution))
        self.wiring = wiring = ModelWiring(
            gates, self.at, solution, learned, model.in_cell, in_place, self._history
        )
        self._conditions = ConditionTranslator(
            circuit, model, wiring, self.at, self._surely_settled
        )
        for relay in circuit.relays.values():
            self._add_relay(relay)
        for handle in circuit.inputs.values():
            self._add_input(handle)
        for process in circuit.processes.values():
            self._add_process(process)
        self._add_faults(circuit.fault_limit if precision.counts_faults else None)
        self._add_hidden()
        for name, assumption in circuit.assumptions.items():
            value = self._conditions.upper(assumption.condition)
            model.constraints.append(Constraint(name, value.now, value.on))
        for goal in goals:
            if isinstance(goal, Condition):
                model.goals.append(self._conditions.upper(goal).now)
            else:
                model.goals.append(goal.literal(self))
        # The cell is chosen in zero time, and the states before that are not states of the circuit.
        model.goals[:] = [gates.both(each, self._cell_is_chosen) for each in model.goals]
        self._finish(solution, precision)

    def _history(self, fact: ChargeFact, name: str) -> Lit:
        return self._conditions.history(fact, name)

    def _begin(self, precision: Precision, unsolved: Mapping[str, str]) -> Approximation:
        """Starts a new model with the declared components, and solves the wiring over its gates."""
        circuit = self.circuit
        stated = [goal for goal in self.goals if isinstance(goal, Condition)]
        self._gates = gates = Gates()
        ticks_per_ms = lcm(*{time.denominator for time in times_in(circuit, stated)})
        ticks_per_ms = lcm(ticks_per_ms, TICKS_PER_MS if banks_of(circuit) else 1)
        self.model = Model(gates, ticks_per_ms, gates.variable())
        self._owner: dict[tuple[str, str], int] = {}
        self._declare_components()
        return Approximation(circuit, gates, self.at, precision, unsolved)

    def _finish(self, solution: Approximation, precision: Precision) -> None:
        model, claims, inexact = self.model, self.wiring.claims, self.wiring.inexact()
        model.wiring_conditions.update(literal >> 1 for literal in claims.values())
        loads = {claim.effect.load for claim in claims}
        has_hidden = any(each.kind == "hidden" for each in model.components)
        runs: Literal["exact", "more", "fewer"] = "exact"
        if precision.guard:
            runs = "fewer"
        elif inexact or has_hidden or not precision.counts_faults:
            runs = "more"
        self.model = replace(
            model,
            runs=runs,
            claims=claims,
            charge_facts=self.wiring.charge_facts,
            inexact=inexact,
            solved_exactly=frozenset(filter(solution.is_solved_exactly, loads)),
            unsolved=solution.reasons(),
            short_conditions=frozenset(solution.short_conditions()),
            unsolved_pieces=solution.unsolved_pieces(),
        )

    def _declare_cells(self, solution: Approximation) -> None:
        self.model.cells.extend(solution.cells)
        if len(solution.cells) == 1:
            self._cell_is_chosen = TRUE
            self.model.in_cell.append(TRUE)
            return
        names = [str(number) for number in range(len(solution.cells))]
        self._declare("hidden", CELL, CELL, ["none", *names], "none")
        self._cell_is_chosen = negate(self.at(CELL, "none"))
        self.model.in_cell.extend(self.at(CELL, name) for name in names)

    def _declare_capacitors(self, solution: Approximation) -> Iterator[tuple[Solution, list[Lit]]]:
        """Declares a component for each capacitor in each cell, and yields its places' literals."""
        for solutions in solution.regions:
            for cell, in_cell in enumerate(solutions):
                if in_cell.abstraction:
                    yield in_cell, self._declare_capacitor(in_cell.abstraction, cell)

    def _declare_capacitor(self, abstraction: CapacitorAbstraction, cell: int) -> list[Lit]:
        # No part can have this name, because it contains spaces.
        name = f"{abstraction.capacitor} in cell {cell}"
        places = hidden.places_of(abstraction)
        volts = {
            position: ends
            for ends, positions in zip(abstraction.places, places, strict=True)
            for position in positions
        }
        component = len(self.model.components)
        self.model.stores.append(CapacitorModel(component, cell, abstraction, volts))
        self._declare("hidden", name, name, list(volts), hidden.start_of(abstraction))
        return [self._gates.any_of(self.at(name, each) for each in place) for place in places]

    def _add_hidden(self) -> None:
        model = self.model
        if len(model.cells) > 1:
            for number in range(len(model.cells)):
                self._add_move(CELL, "none", str(number), "choice", TimeRange(high=Fraction(0)))
        for component, cell, abstraction, _ in model.stores:
            here, name = model.in_cell[cell], model.components[component].name
            for move in hidden.moves_of(self._gates, abstraction):
                allowed, must = (
                    self._gates.both(here, literal) for literal in (move.allowed, move.must)
                )
                if allowed != FALSE or must != FALSE:
                    how = (move.times, steady(move.may), steady(must), allowed, move.among)
                    self._add_move(name, move.source, move.target, "charge", *how)

    def _surely_settled(self) -> Lit:
        """Returns a lower bound on the circuit's being settled.

        `Model.settled` is an upper bound: it is also true while it is uncertain whether a relay is
        driven.
        """
        restless = []
        for relay in self.circuit.relays.values():
            for source, target in _throws_of(relay):
                effect = Effect("must", relay.name, target)
                if not relay.flasher and not (relay.timer and target == "up"):
                    driven = self.wiring.possibly(effect)
                    drifts = drifts_of(relay.name, self._armature_faults.get(relay.name, ()))
                    used = [effect, *(_after_drift(relay, effect, by) for by, _ in drifts)]
                    if not all(self.wiring.bounds(each).is_exact for each in used):
                        restless.append(self._gates.both(self.at(relay.name, source), driven))
        return self._gates.all_of([self.model.settled, *map(negate, restless)])

    def _declare_components(self) -> None:
        circuit = self.circuit
        for name, relay in circuit.relays.items():
            if relay.has_neutral:
                self._declare_armature(name, relay, ("down", "up"), relay.starts_up)
            if relay.has_polar:
                self._declare_armature(
                    polar_component_name(name), relay, ("n", "r"), relay.starts_reversed
                )
        for name, handle in circuit.inputs.items():
            self._declare("input", name, name, handle.positions, handle.start)
        for name, process in circuit.processes.items():
            self._declare("process", name, name, process.states, process.states[0])
        for name, fault in circuit.faults.items():
            start = "present" if fault.starts_present else "absent"
            self._declare("fault", name, name, ("absent", "present"), start)

    def _declare_armature(
        self, name: str, relay: Relay, ends: tuple[str, str], starts_second: bool
    ) -> None:
        between = [_IN_TRANSIT_TO[end] for end in ends] if relay.transit else []
        self._declare("armature", name, relay.name, [*ends, *between], ends[starts_second])

    def _declare(
        self, kind: Kind, name: str, part: str, positions: Sequence[str], start: str
    ) -> None:
        """Adds a component. The literal of `start` is negated, as all variables start false."""
        shared = self._gates.variable() if len(positions) == 2 else None
        literals = {
            position: (shared or self._gates.variable()) ^ (position == start)
            for position in positions
        }
        index = len(self.model.components)
        self.model.components.append(Component(name, part, literals, kind))
        for position, literal in literals.items():
            self._owner[part, position] = index
            self.model.component_of[literal >> 1] = index

    def at(self, part: str, position: str) -> Lit:
        """Returns the literal that says the part is in the position."""
        if position in _IN_TRANSIT_TO.values() and (part, position) not in self._owner:
            return FALSE
        return self.model.components[self._owner[part, position]].positions[position]

    def counted(self, limit: Limit) -> Lit:
        """Returns a literal that says the clock has reached the limit, as a `for` would read it."""
        if limit.ticks:
            self.model.clocks[limit.clock].stops.add(limit.ticks)
        return self._conditions.reached(limit)

    def _add_relay(self, relay: Relay) -> None:
        for source, target in _throws_of(relay):
            self._add_throw(relay, source, target)

    def _add_throw(self, relay: Relay, source: str, target: str) -> None:
        name, gates = relay.name, self._gates
        drive = self.model.drives[name, target] = self._drive(relay, source, target)
        kind: MoveKind
        if target == "down":
            kind, times = "drop", relay.drop
        elif target in ("n", "r") and relay.throw:
            kind, times = "throw", relay.throw
        else:
            kind, times = "pick", relay.pick
        first = _IN_TRANSIT_TO[target] if relay.transit else target
        # Each drift adds a slower and faster copy of the move, and lifts the narrower deadlines.
        drifts = drifts_of(name, self._armature_faults.get(name, ()))
        variants = [(Fraction(1), TRUE), *((by, self.at(it, "present")) for by, it in drifts)]
        for number, (factor, applies) in enumerate(variants):
            is_lifted = gates.any_of(present for _, present in variants[number + 1 :])
            may, must = steady(drive.may), steady(gates.both(drive.must, negate(is_lifted)))
            span = times.drifted(factor)
            self._add_move(name, source, first, kind, span, may, must, applies, aim=target)
        components, index = self.model.components, self._owner[name, source]
        reasons = [components[index].restless]
        if not (relay.timer and target == "up"):
            reasons.append(self._gates.both(self.at(name, source), drive.must))
        if relay.transit:
            self._add_move(name, first, target, "transit", relay.transit)
            reasons.append(self.at(name, first))
        if not relay.flasher:
            components[index] = replace(components[index], restless=self._gates.any_of(reasons))

    def _drive(self, relay: Relay, source: str, target: str) -> Drive:
        """Returns when an armature may and must leave `source`, with the faults that act on it."""
        name, gates, wiring = relay.name, self._gates, self.wiring
        may, must = Effect("may", name, target), Effect("must", name, target)
        allowed, forced = wiring.possibly(may), wiring.surely(must)
        faults = self._armature_faults.get(name, ())
        for factor, fault in drifts_of(name, faults) if relay.thresholds else ():
            present = self.at(fault, "present")
            may_now = wiring.possibly(_after_drift(relay, may, factor))
            must_now = wiring.surely(_after_drift(relay, must, factor))
            allowed = gates.either(allowed, gates.both(present, may_now))
            forced = gates.both(forced, gates.either(negate(present), must_now))
        holding = (self.at(each.name, "present") for each in faults if (name, source) in each.holds)
        is_free = negate(gates.any_of(holding))
        return Drive(gates.both(allowed, is_free), gates.both(forced, is_free))

    def _add_input(self, handle: Input) -> None:
        allowed = self.model.settled if handle.when_settled else TRUE
        hold = TimeRange(handle.hold_ms)
        for one, other in pairwise(handle.positions):
            self._add_move(handle.name, one, other, "hold", hold, allowed=allowed)
            self._add_move(handle.name, other, one, "hold", hold, allowed=allowed)

    def _add_process(self, process: Process) -> None:
        for move in process.moves:
            may, must = self._conditions.upper(move.when), self._conditions.lower(move.when)
            self._add_move(process.name, move.source, move.target, "process", move.after, may, must)

    def _add_faults(self, limit: int | None) -> None:
        faults = self.circuit.faults
        present = [self.at(name, "present") for name in faults]
        below_fault_limit = TRUE if limit is None else negate(self._gates.at_least(limit, present))
        for fault in faults.values():
            self._add_fault(fault, below_fault_limit)

    def _add_fault(self, fault: Fault, below_fault_limit: Lit) -> None:
        allowed = self._gates.both(below_fault_limit, self._conditions.upper(fault.may_come()).now)
        self._add_move(fault.name, "absent", "present", "onset", ANY_TIME, allowed=allowed)
        if not fault.permanent:
            self._add_move(fault.name, "present", "absent", "lasts", fault.lasts)

    def _add_move(
        self,
        part: str,
        source: str,
        target: str,
        kind: MoveKind,
        times: TimeRange,
        may: Value = _ALWAYS,
        must: Value = _ALWAYS,
        allowed: Lit = TRUE,
        among: Sequence[str] = (),
        aim: str = "",
    ) -> None:
        """Adds a move that can happen once `may` has held for `times.low`.

        Time cannot pass once `must` has held for `times.high`, and that count goes on while the
        part is in any of the positions `among`. `allowed` needs to hold only at the moment of the
        move.
        """
        model, conditions = self.model, self._conditions
        owner = self._owner[part, source]
        here = self.at(part, source)
        if kind != "choice":
            allowed = self._gates.both(allowed, self._cell_is_chosen)
        name = f"{part}: {source} -> {target}"
        counted = conditions.all_of(steady(here), may)
        ready, earliest = counted.now, None
        condition = self._gates.both(ready, allowed)
        if times.low and counted.now != FALSE:
            earliest = conditions.limit(counted, times.low, name)
            ready = conditions.reached(earliest)
        due, deadline = FALSE, None
        if times.high is not None and must.now != FALSE:
            near = self._gates.any_of(self.at(part, each) for each in among or [source])
            counted = conditions.all_of(steady(near), must)
            deadline = conditions.limit(counted, times.high, f"{name} (must)")
            due = self._gates.both(conditions.reached(deadline), here if among else TRUE)
            clock = model.clocks[deadline.clock]
            if clock.deadline is None or deadline.ticks < clock.deadline:
                model.clocks[deadline.clock] = replace(clock, deadline=deadline.ticks)
        effect = tuple({negate(here), self.at(part, target)})
        guard = self._gates.both(ready, allowed)
        if deadline is None and not model.components[owner].is_armature:
            driven = forced = FALSE
        elif may == must:
            driven, forced = guard, condition
        else:
            driven, forced = (self._gates.both(each, must.now) for each in (guard, condition))
        relay = self.circuit.relays.get(part)
        may_wait_for_ever = relay is not None and (
            relay.flasher or (relay.timer and kind == "pick")
        )
        optional = driven != guard or (may_wait_for_ever and deadline is None)
        model.components[owner].moves.append(len(model.moves))
        model.moves.append(
            Move(
                component=owner,
                source=source,
                target=target,
                guard=guard,
                condition=condition,
                effect=effect,
                earliest=earliest,
                deadline=deadline,
                due=due,
                kind=kind,
                driven=driven,
                optional=optional,
                forced=forced,
                latest=None if times.high is None else int(times.high * model.ticks_per_ms),
                aim=aim,
            )
        )
