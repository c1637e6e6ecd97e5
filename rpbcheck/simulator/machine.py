"""Holds the state of a circuit, and enforces the rules by which that state may change.

Each move has a time range and two timers. The first runs while the move is allowed, and the move
can be made once it reaches the lower end of the range. The second runs while the move is required,
and time cannot pass beyond the upper end until the move is made. The two differ for a relay whose
voltage is between its thresholds.
"""

from collections.abc import Collection, Iterable, Mapping
from copy import copy
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, TimeRange
from rpbcheck.circuit.runs import Run, Step, Values
from rpbcheck.circuit.wording import shown_condition, shown_fault, shown_position, time_text
from rpbcheck.language import tr
from rpbcheck.simulator.charging import Charged, Charging, Unsolvable
from rpbcheck.simulator.kirchhoff import ZERO
from rpbcheck.simulator.monitor import Monitor, Node
from rpbcheck.simulator.moves import Axis, Drive, Move, axis_of
from rpbcheck.simulator.network import Flow, Section
from rpbcheck.simulator.plan import Plan, at_values, plan_of
from rpbcheck.simulator.words import verb

_ALWAYS = Drive(may=True, must=True)
_NEVER = Drive(may=False, must=False)


class IllegalRun(Exception):
    """The circuit does not allow a run. `move` is the move concerned, if there is one."""

    def __init__(self, reason: str, move: Move | None = None) -> None:
        super().__init__(reason)
        self.reason, self.move = reason, move


class Overdue(IllegalRun):
    """Time cannot pass until `move` is made."""


class BrokenAssumption(IllegalRun):
    """The simulator has entered a state that breaks an assumption, and must not be used further."""


class Unsimulable(IllegalRun):
    """The simulator cannot compute what the circuit does next, and must not be used further."""


class Moment(NamedTuple):
    """The time at which a state began, and the number of steps that had been made by then."""

    time_ms: Fraction
    step_count: int


class Simulator:
    """Makes the moves that it is asked to make, and refuses those that the circuit does not allow.

    The conditions in `watch` are evaluated in every state, and their nodes are in `watched`.
    `values` chooses a value for each quantity that the netlist gives as a range. A `plan` from
    `plan_from_here` makes the run start in another state.
    """

    def __init__(
        self,
        circuit: Circuit,
        watch: Iterable[c.Condition] = (),
        values: Values = (),
        plan: Plan | None = None,
    ) -> None:
        try:
            self.circuit = circuit = at_values(circuit, values)
        except ValueError as error:
            raise IllegalRun(str(error)) from None
        self.plan = plan = plan or plan_of(circuit)
        self.now = ZERO
        self.steps: list[Step] = []
        self.made: list[Move] = []
        """The move that each of `steps` made."""
        self.steps_of: dict[Axis, list[int]] = {}
        """For each axis that has moved, the indices of its steps."""
        self.moved: set[str] = set()
        self.moments: list[Moment] = []
        """One entry for each state. Moves and the passing of time both begin new states."""
        self.positions = dict(plan.start)
        self.standing = Charged(plan.standing, {})
        """The same as `positions`, as the set of (part, position) pairs that the network reads."""
        self.flows = dict(plan.flows)
        """Near a capacitor, a voltage is brought up to date only when it crosses a threshold."""
        self.charging = Charging(circuit, plan.network, self.flows)
        self.charges_before: list[Mapping[str, Fraction]] = []
        """The capacitors' voltages before each step, if there are capacitors."""
        self.driven_since: dict[int, tuple[Fraction, Mapping[str, Fraction]]] = {}
        """If there are capacitors, this gives when each step's timer started, and their voltages
        then.
        """
        self._charges_at_timer_start: dict[Move, Mapping[str, Fraction]] = {}
        self._solutions = dict(plan.solutions)
        self.failed_sections = {
            section for section, solution in plan.solutions.items() if solution.supply_failed
        }
        """The sections in which a supply is shorted or cut."""
        self.ever_failed_sections = dict.fromkeys(
            section for section in plan.solutions if section in self.failed_sections
        )
        self.may_since: dict[Move, Fraction] = {}
        """For each move that its coil or guard now allows, the time since which that has been so.
        """
        self.must_since: dict[Move, Fraction] = {}
        """The same for the moves that the circuit must make by itself. An input never has to move.
        """
        self.deadlines: dict[Move, Fraction] = {}
        """The latest time for each move of `must_since` whose range has an upper end."""
        self.restless: dict[Move, None] = {}
        """The required moves that keep the circuit unsettled. Flashers and timer delays do not."""
        self._faults_present = sum((name, "present") in plan.standing for name in circuit.faults)

        self._monitor = Monitor(circuit.defines, self._read)
        self.watched = [self._monitor.watch(condition) for condition in watch]
        self.assumed = {
            name: self._monitor.watch(each.condition) for name, each in circuit.assumptions.items()
        }
        self._onsets = {
            name: self._monitor.watch(f.may_come()) for name, f in circuit.faults.items()
        }
        self.guards = {move: self._monitor.watch(when) for move, when in plan.guarded.items()}
        self._guarded_by: dict[Node, list[Move]] = {}
        for move, node in self.guards.items():
            self._guarded_by.setdefault(node, []).append(move)

        for move in plan.starting_moves:
            self._update_timers(move)
        self._update_coil_timers(self._update_capacitors(plan.network.sections))
        self._enter_state((), by_move=False)

    @property
    def settled(self) -> bool:
        return not self.restless

    @property
    def short(self) -> bool:
        return self.plan.network.shorted(self.failed_sections, self.standing) is not None

    @property
    def run(self) -> Run:
        return Run(tuple(self.steps), self.now, self.circuit.values)

    def plan_from_here(self) -> Plan:
        """Returns a plan that starts in the present positions. Timers and charges start afresh."""
        plan = copy(self.plan)
        plan.start, plan.standing = dict(self.positions), frozenset(self.standing)
        plan.solutions, plan.flows = dict(self._solutions), dict(self.flows)
        waiting = (move for move in plan.guarded if self.positions[move.axis] == move.source)
        plan.starting_moves = list(dict.fromkeys((*self.may_since, *waiting)))
        return plan

    def earliest(self, move: Move) -> Fraction:
        """Returns the first time at which a move in `may_since` can be made."""
        return max(self.now, self.may_since[move] + self.times_of(move).low)

    def times_of(self, move: Move) -> TimeRange:
        """Returns the time range that a move has now. A drift widens it."""
        return self.plan.times_of(move, self.standing)

    def next_timed_change(self) -> Fraction | None:
        """Returns when a `for` next becomes true or a capacitor crosses a threshold, if nothing
        moves.
        """
        times = (self._monitor.next_timed_change(), self.charging.next_stop())
        return min((each for each in times if each is not None), default=None)

    def node_of(self, part: c.Condition) -> Node:
        """Returns the node, with its history, for a subexpression of a watched condition."""
        return self._monitor.watch(part)

    def windings(self, load: str) -> list[Flow]:
        """Returns the load's flows, with their voltages up to date."""
        self._solve(list(self.plan.network.charged_sections))
        return self._flows_of(load)

    def _flows_of(self, load: str) -> list[Flow]:
        return [self.flows[index] for index in self.plan.network.windings.get(load, {}).values()]

    def move(self, name: str, to: str) -> None:
        """Makes a move now. If it is not allowed, nothing changes."""
        move = self.choose(name, to)
        if self.charging.curves:
            self.charges_before.append(self.standing.charges)
            self.driven_since[len(self.steps)] = (
                self.may_since[move],
                self._charges_at_timer_start[move],
            )
        self.steps_of.setdefault(move.axis, []).append(len(self.steps))
        self.steps.append(Step(self.now, name, to))
        self.made.append(move)
        self.moved.add(name)
        self.positions[move.axis] = to
        self.standing.remove((name, move.source))
        self.standing.add((name, to))
        if move.kind == "fault":
            self._faults_present += 1 if to == "present" else -1
        sections, had_failure = (
            self.plan.network.touched_by.get(name, ()),
            bool(self.failed_sections),
        )
        loads = self._solve(sections)
        loads += self._update_capacitors(
            self.plan.network.sections if had_failure or self.failed_sections else sections
        )
        for other in self.plan.leaving[name, move.source]:
            self._set_timers(other, _NEVER)
        for other in self.plan.leaving.get((name, to), ()):
            self._update_timers(other)
        self._update_coil_timers(loads)
        if move.kind == "fault":
            self._update_armatures(self.circuit.faults[name])
        self._enter_state((name, *loads), by_move=True)

    def _update_armatures(self, fault: Fault) -> None:
        """Brings the timers up to date for the relays that a fault holds or makes drift."""
        relays = [name for name, _ in (*fault.holds, *fault.drifts)]
        self._update_coil_timers(relays)
        for move in self.deadlines:
            if move.name in relays and (high := self.times_of(move).high) is not None:
                self.deadlines[move] = self.must_since[move] + high

    def _update_coil_timers(self, loads: Iterable[str]) -> None:
        for load in loads:
            for move in self.plan.coil_moves.get(load, ()):
                if self.positions[move.axis] == move.source:
                    self._update_timers(move)

    def _update_capacitors(self, changed: Collection[Section]) -> list[str]:
        """Brings the capacitors up to date, and returns the loads whose flow changed."""
        charging, network = self.charging, self.plan.network
        if not charging.curves:
            return []
        affected = [
            section
            for section, with_windings in network.charged_sections.items()
            if not with_windings.isdisjoint(changed) or charging.has_stopped(section, self.now)
        ]
        try:
            if affected and self.failed_sections:
                charging.restart(network.whole, self.now, self.standing)
            else:
                affected = [it for it in affected if charging.restart(it, self.now, self.standing)]
        except Unsolvable as error:
            raise Unsimulable(tr("{error}, which cannot be simulated", error=error)) from None
        self.standing.charges = charging.just_after(self.now)
        return self._solve(affected)

    def wait_until(self, time_ms: Fraction) -> None:
        """Lets time pass. If a deadline comes first, time stops there and `Overdue` is raised."""
        while self.now != time_ms:
            self.pass_time(time_ms)

    def pass_time(self, limit_ms: Fraction) -> None:
        """Lets time pass up to the limit, the next deadline or the next timed change."""
        if limit_ms < self.now:
            raise IllegalRun(tr("time runs backwards from {time}", time=time_text(self.now)))
        self._check_deadlines()
        self._enter_state((), by_move=False)
        self._check_deadlines()
        timed_change = self.next_timed_change()
        self.now = min(limit_ms, timed_change or limit_ms, *self.deadlines.values())
        self._update_coil_timers(loads := self._update_capacitors(()))
        if self.now == timed_change:
            self._enter_state(loads, by_move=True)

    def _check_deadlines(self) -> None:
        for move, deadline in self.deadlines.items():
            if deadline <= self.now:
                raise Overdue(
                    tr(
                        "{name} must {verb} by {time}",
                        name=move.name,
                        verb=verb(move),
                        time=time_text(deadline),
                    ),
                    move,
                )

    def choose(self, name: str, to: str) -> Move:
        """Returns the move that takes a part to a position now, or raises `IllegalRun`."""
        source = self.positions.get(axis_of(self.circuit, name, to))
        if source is None:
            raise IllegalRun(
                tr(
                    "the circuit has no part {name} that can go to {to}",
                    name=shown_fault(name),
                    to=shown_position(to),
                )
            )
        moves = [move for move in self.plan.leaving.get((name, source), ()) if move.target == to]
        if not moves:
            raise IllegalRun(
                tr("{name} is {to} already", name=shown_fault(name), to=shown_position(to))
                if source == to
                else tr(
                    "{name} cannot go from {source} to {to}",
                    name=name,
                    source=shown_position(source),
                    to=shown_position(to),
                )
            )
        for move in moves:
            if self.objection(move) is None:
                return move
        move = max(moves, key=self.may_since.__contains__)
        reason = self.objection(move)
        raise IllegalRun(
            tr("{name} cannot {verb}: {against}", name=name, verb=verb(move), against=reason), move
        )

    def objection(self, move: Move) -> str | None:
        """Returns why a move out of a present position cannot be made now, or None if it can."""
        if move not in self.may_since:
            if move.when is not None:
                return tr(
                    "{condition} does not hold", condition=shown_condition(self.circuit, move.when)
                )
            if self.plan.holding_faults(move, self.standing):
                return tr("it is stuck")
            return (
                tr("its coil holds it") if move.aim == "down" else tr("its coil does not drive it")
            )
        low = self.times_of(move).low
        if low and (waited := self.now - self.may_since[move]) < low:
            return tr(
                "only {time} of its {other} have passed",
                time=time_text(waited),
                other=time_text(low),
            )
        if move.kind == "input" and self.restless and self.circuit.inputs[move.name].when_settled:
            first = next(iter(self.restless))
            return tr(
                "it waits until the circuit has settled, and {name} must {verb}",
                name=first.name,
                verb=verb(first),
            )
        if move.kind == "fault" and move.target == "present":
            limit = self.circuit.fault_limit
            if limit is not None and self._faults_present >= limit:
                return tr("the netlist says faults at most {limit}", limit=limit)
            if not (onset := self._onsets[move.name]).value:
                return tr(
                    "{condition} does not hold",
                    condition=shown_condition(self.circuit, onset.condition),
                )
        return None

    def _solve(self, sections: Iterable[Section]) -> list[str]:
        """Solves these sections again, and returns the names of the loads whose flow changed."""
        network, had_failure = self.plan.network, bool(self.failed_sections)
        flows: dict[int, Flow] = {}
        for section in sections:
            solution = section.solve(self.standing)
            if solution is not self._solutions[section]:
                self._solutions[section] = solution
                flows.update(zip(section.loads, solution.flows, strict=True))
                self.failed_sections.discard(section)
                if solution.supply_failed:
                    self.failed_sections.add(section)
                    self.ever_failed_sections[section] = None
        if sections and (had_failure or self.failed_sections):
            flows = network.flows([network.whole], self.standing)
        changed = [index for index, flow in flows.items() if flow != self.flows[index]]
        self.flows.update(flows)
        return [network.loads[index].name for index in changed]

    def _update_timers(self, move: Move) -> None:
        """Starts or resets the timers of a move out of a present position."""
        if move.kind == "coil":
            self._set_timers(move, self.plan.drive(move, self._flows_of(move.name), self.standing))
        else:
            allowed = move not in self.guards or self.guards[move].value
            self._set_timers(move, _ALWAYS if allowed else _NEVER)

    def _set_timers(self, move: Move, driven: Drive) -> None:
        if driven.may and self.charging.curves and move not in self.may_since:
            self._charges_at_timer_start[move] = self.standing.charges
        if driven.may:
            self.may_since.setdefault(move, self.now)
        else:
            self.may_since.pop(move, None)
        if not driven.must:
            if self.must_since.pop(move, None) is not None:
                self.deadlines.pop(move, None)
                self.restless.pop(move, None)
        elif move.kind != "input" and move not in self.must_since:
            self.must_since[move] = self.now
            if (high := self.times_of(move).high) is not None:
                self.deadlines[move] = self.now + high
            relay = self.circuit.relays.get(move.name)
            if relay and not relay.flasher and not self.is_timing(move):
                self.restless[move] = None

    def is_timing(self, move: Move) -> bool:
        """Returns whether the move is the delayed pick of a timer relay."""
        return move.kind == "coil" and move.aim == "up" and self.circuit.relays[move.name].timer

    def _enter_state(self, changed: Iterable[str], *, by_move: bool) -> None:
        self.moments.append(Moment(self.now, len(self.steps)))
        for node in self._monitor.enter(self.now, changed, by_move=by_move):
            for move in self._guarded_by.get(node, ()):
                if self.positions[move.axis] == move.source:
                    self._update_timers(move)
        for name, node in self.assumed.items():
            if not node.value:
                raise BrokenAssumption(tr("the assumption {name} does not hold", name=name))

    def _read(self, atom: c.Condition) -> bool:
        if isinstance(atom, c.At):
            return (atom.part, atom.position) in self.standing
        if isinstance(atom, c.Current):
            index = self.plan.network.windings.get(atom.load, {}).get(atom.winding)
            return index is not None and self.flows[index].carries
        return self.settled if isinstance(atom, c.Settled) else self.short
