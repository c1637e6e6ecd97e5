"""From a circuit to its model: relays, inputs, processes and faults all become moves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import lcm
from typing import Any, Protocol

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.parts import ANY_TIME, Fault, Input, Process, Relay, TimeRange
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.analogue import Precision, Solution
from rpbcheck.electric.analogue.bands import TICKS_PER_MS
from rpbcheck.electric.approximation import Approximation
from rpbcheck.electric.drives import Drive, aims_of
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model import hidden
from rpbcheck.model.conditions import ConditionTranslator, Value, steady
from rpbcheck.model.learned import Learned
from rpbcheck.model.system import Component, Constraint, Kind, Limit, Model, Move, StoreModel
from rpbcheck.model.wiring import ModelWiring

_ALWAYS = steady(TRUE)
_OPPOSITE = {"up": "down", "down": "up", "n": "r", "r": "n"}
_IN_TRANSIT_TO = {"up": "rising", "down": "falling", "n": "to_n", "r": "to_r"}


CELL = "the ranges"
COARSE = Precision(has_bands=False)


def _throws_of(relay: Relay) -> list[tuple[str, str]]:
    return [(_OPPOSITE[aim], aim) for aim in aims_of(relay)]


class Translatable(Protocol):
    def literal(self, translation: "Translation") -> Lit: ...


def translate(
    circuit: Circuit,
    goals: Sequence[Condition | Translatable],
    precision: Precision = COARSE,
    learned: Learned | None = None,
) -> Model:
    """Only a goal that is no condition can raise `electric.TooComplex`."""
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
        self.shared: dict[type, Any] = {}
        """What the goals of one type have worked out for all of them."""
        solution = self._begin(precision, learned.unsolved)
        if solution.unsolved.keys() != learned.unsolved.keys():
            # The attempts that failed have left many gates behind.
            solution = self._begin(precision, solution.unsolved)
        model, gates = self.model, self._gates
        self._declare_cells(solution)
        in_place = dict(self._declare_stores(solution))
        self.wiring = wiring = ModelWiring(
            gates, self.at, solution, learned, model.in_cell, in_place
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
        self._add_faults()
        self._add_hidden()
        for name, assumption in circuit.assumptions.items():
            value = self._conditions.upper(assumption.condition)
            model.constraints.append(Constraint(name, value.now, value.on))
        for goal in goals:
            if isinstance(goal, Condition):
                model.goals.append(self._conditions.upper(goal).now)
            else:
                model.goals.append(goal.literal(self))
        # Until the cell is chosen, which takes no time, no state means anything.
        model.goals[:] = [gates.both(each, self._chosen) for each in model.goals]
        self._finish(solution, precision)

    def _begin(self, precision: Precision, unsolved: Mapping[str, str]) -> Approximation:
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
        effects = {each.effect.load: each.effect for each in claims}
        has_hidden = any(each.kind == "hidden" for each in model.components)
        self.model = replace(
            model,
            runs="fewer" if precision.guard else "more" if inexact or has_hidden else "exact",
            claims=claims,
            inexact=inexact,
            solved_exactly=frozenset(filter(solution.is_solved_exactly, effects)),
            unsolved=solution.reasons(),
        )

    def _declare_cells(self, solution: Approximation) -> None:
        self.model.cells.extend(solution.cells)
        if len(solution.cells) == 1:
            self._chosen = TRUE
            self.model.in_cell.append(TRUE)
            return
        names = [str(number) for number in range(len(solution.cells))]
        self._declare("hidden", CELL, CELL, ["none", *names], "none")
        self._chosen = negate(self.at(CELL, "none"))
        self.model.in_cell.extend(self.at(CELL, name) for name in names)

    def _declare_stores(self, solution: Approximation) -> Iterator[tuple[Solution, list[Lit]]]:
        """For each capacitor in each cell, the literals of its places."""
        for cell, each in (it for row in solution.regions for it in enumerate(row)):
            if store := each.store:
                # The spaces keep the name apart from that of any part.
                name, rows = f"{store.capacitor} in cell {cell}", hidden.places_of(store)
                volts = {
                    it: ends for ends, row in zip(store.places, rows, strict=True) for it in row
                }
                self.model.stores.append(StoreModel(len(self.model.components), cell, store, volts))
                self._declare("hidden", name, name, list(volts), hidden.start_of(store))
                yield each, [self._gates.any_of(self.at(name, it) for it in row) for row in rows]

    def _add_hidden(self) -> None:
        model = self.model
        if len(model.cells) > 1:
            for number in range(len(model.cells)):
                self._add_move(CELL, "none", str(number), "choice", TimeRange(high=Fraction(0)))
        for component, cell, store, _ in model.stores:
            here, name = model.in_cell[cell], model.components[component].name
            for move in hidden.moves_of(self._gates, store):
                allowed, must = (self._gates.both(here, it) for it in (move.allowed, move.must))
                if allowed != FALSE or must != FALSE:
                    how = (move.times, steady(move.may), steady(must), allowed, move.among)
                    self._add_move(name, move.source, move.target, "charge", *how)

    def _surely_settled(self) -> Lit:
        """The model is settled whenever the circuit is, and also while it is unsure of a drive."""
        restless = []
        for relay in self.circuit.relays.values():
            for source, target in _throws_of(relay):
                effect = Effect("must", relay.name, target)
                if not relay.flasher and not (relay.timer and target == "up"):
                    driven = self.wiring.possibly(effect)
                    if not self.wiring.bounds(effect).is_exact:
                        restless.append(self._gates.both(self.at(relay.name, source), driven))
        return self._gates.all_of([self.model.settled, *map(negate, restless)])

    def _declare_components(self) -> None:
        circuit = self.circuit
        for name, relay in circuit.relays.items():
            if relay.has_neutral:
                self._declare_armature(name, relay, ("down", "up"), relay.starts_up)
            if relay.has_polar:
                self._declare_armature(f"{name}.polar", relay, ("n", "r"), relay.starts_reversed)
        for name, handle in circuit.inputs.items():
            self._declare("input", name, name, handle.positions, handle.start)
        for name, process in circuit.processes.items():
            self._declare("process", name, name, process.states, process.states[0])
        for name in circuit.faults:
            self._declare("fault", name, name, ("absent", "present"), "absent")

    def _declare_armature(
        self, name: str, relay: Relay, ends: tuple[str, str], starts_second: bool
    ) -> None:
        between = [_IN_TRANSIT_TO[end] for end in ends] if relay.transit else []
        self._declare("armature", name, relay.name, [*ends, *between], ends[starts_second])

    def _declare(
        self, kind: Kind, name: str, part: str, positions: Sequence[str], start: str
    ) -> None:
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
        if position in _IN_TRANSIT_TO.values() and (part, position) not in self._owner:
            return FALSE
        return self.model.components[self._owner[part, position]].positions[position]

    def counted(self, limit: Limit) -> Lit:
        """A clock has come so far, as a `for` would say it."""
        if limit.ticks:
            self.model.clocks[limit.clock].stops.add(limit.ticks)
        return self._conditions.reached(limit)

    def _add_relay(self, relay: Relay) -> None:
        for source, target in _throws_of(relay):
            self._add_throw(relay, source, target)

    def _add_throw(self, relay: Relay, source: str, target: str) -> None:
        name, wiring = relay.name, self.wiring
        may, must = (Effect("may", name, target), Effect("must", name, target))
        drive = self.model.drives[name, target] = Drive(wiring.possibly(may), wiring.surely(must))
        timing, times = ("drop", relay.drop) if target == "down" else ("pick", relay.pick)
        if target in ("n", "r") and relay.throw:
            timing, times = "throw", relay.throw
        first = _IN_TRANSIT_TO[target] if relay.transit else target
        self._add_move(name, source, first, timing, times, steady(drive.may), steady(drive.must))
        components, index = self.model.components, self._owner[name, source]
        reasons = [components[index].restless]
        if not (relay.timer and target == "up"):
            reasons.append(self._gates.both(self.at(name, source), drive.must))
        if relay.transit:
            self._add_move(name, first, target, "transit", relay.transit)
            reasons.append(self.at(name, first))
        if not relay.flasher:
            components[index] = replace(components[index], restless=self._gates.any_of(reasons))

    def _add_input(self, handle: Input) -> None:
        allowed = self.model.settled if handle.when_settled else TRUE
        hold = TimeRange(handle.hold_ms)
        for one, other in pairwise(handle.positions):
            self._add_move(handle.name, one, other, "hold", hold, allowed=allowed)
            self._add_move(handle.name, other, one, "hold", hold, allowed=allowed)

    def _add_process(self, process: Process) -> None:
        for move in process.moves:
            may, must = self._conditions.upper(move.when), self._conditions.lower(move.when)
            timing = f"{move.source} -> {move.target}"
            self._add_move(process.name, move.source, move.target, timing, move.after, may, must)

    def _add_faults(self) -> None:
        faults, limit = self.circuit.faults, self.circuit.fault_limit
        present = [self.at(name, "present") for name in faults]
        has_room = TRUE if limit is None else negate(self._gates.at_least(limit, present))
        for fault in faults.values():
            self._add_fault(fault, has_room)

    def _add_fault(self, fault: Fault, has_room: Lit) -> None:
        allowed = self._gates.both(has_room, self._conditions.upper(fault.may_come()).now)
        self._add_move(fault.name, "absent", "present", "onset", ANY_TIME, allowed=allowed)
        if not fault.permanent:
            self._add_move(fault.name, "present", "absent", "lasts", fault.lasts)

    def _add_move(
        self,
        part: str,
        source: str,
        target: str,
        timing: str,
        times: TimeRange,
        may: Value = _ALWAYS,
        must: Value = _ALWAYS,
        allowed: Lit = TRUE,
        among: Sequence[str] = (),
    ) -> None:
        """`may` and `must` are counted; `allowed` need hold only at the moment of the move.

        The count of `must` goes on through the positions `among`.
        """
        model, conditions = self.model, self._conditions
        owner = self._owner[part, source]
        here = self.at(part, source)
        allowed = allowed if part == CELL else self._gates.both(allowed, self._chosen)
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
        driven = deadline is not None or model.components[owner].is_armature
        urge = FALSE if not driven else guard if may == must else self._gates.both(guard, must.now)
        relay = self.circuit.relays.get(part)
        is_unhurried = relay is not None and (relay.flasher or (relay.timer and timing == "pick"))
        optional = urge != guard or (is_unhurried and deadline is None)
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
                timing=timing,
                urge=urge,
                optional=optional,
            )
        )
