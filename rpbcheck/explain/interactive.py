"""Carries out the commands of `rpbcheck simulate`, and checks the properties in every state."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Declared, Fault, Property
from rpbcheck.circuit.rewiring import with_faults_wired
from rpbcheck.circuit.runs import Run, Values
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import condition_text, listed, time_text
from rpbcheck.explain.blocking_contacts import why_refused
from rpbcheck.explain.condition_wording import describe_condition
from rpbcheck.explain.divergence import DivergencePoint, follow, is_relay_step
from rpbcheck.explain.stories import explain
from rpbcheck.language import tr
from rpbcheck.results.story import Event
from rpbcheck.simulator.machine import IllegalRun, Overdue, Simulator, Unsimulable
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import ARRIVAL
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.stepping import RepeatDetector, Speed, at_speed, replaying, run_until

MAX_MOVES_PER_COMMAND = 5_000

FindingKind = Literal[
    "violated", "reached", "assumption", "held", "failed", "parted", "skipped", "stopped"
]


@dataclass(frozen=True, slots=True)
class Finding:
    """Something that happened to the property, assumption or condition `name` during the run."""

    kind: FindingKind
    time_ms: Fraction
    step_count: int
    """The number of steps that had been made by then."""
    name: str
    text: str
    location: Location | None = None


class Refusal(Exception):
    """The circuit does not allow what was asked for."""

    def __init__(self, text: str, location: Location | None = None) -> None:
        super().__init__(text)
        self.text, self.location = text, location


class Endless(Exception):
    """The circuit oscillates, exceeds the limit on moves, or does not let time pass."""


class Simulation:
    """Runs a circuit under a user's commands, and passes each move and finding to `report`.

    Any method that lets the circuit run may raise `Endless`.
    """

    def __init__(
        self,
        circuit: Circuit,
        properties: Sequence[Property],
        report: Callable[[Event | Finding], None] | None,
        speed: Speed = "fast",
        values: Values = (),
    ) -> None:
        self.circuit, self.properties, self.speed = circuit, properties, speed
        self.findings: list[Finding] = []
        self._report = report
        # A run may break an assumption. It then goes on, but its properties are no longer checked.
        self._unconstrained = replace(circuit, assumptions={})
        self._watch = [each.condition for each in circuit.assumptions.values()]
        self._watch += [each.condition for each in properties]
        self.simulator = Simulator(self._unconstrained, self._watch, values)
        self._steps_reported = self._states_checked = 0
        self._report_changes()

    @property
    def outcome(self) -> Literal["passed", "failed", "undecided"]:
        kinds = {finding.kind for finding in self.findings}
        if kinds & {"violated", "failed"}:
            return "failed"
        return "undecided" if kinds & {"assumption", "stopped"} else "passed"

    def react(self) -> None:
        """Makes the moves that take no time. At slow speed they are left until time has to pass."""
        if self.speed == "fast":
            self.wait(Fraction(0))

    def wait(self, duration_ms: Fraction) -> None:
        self._advance(self.simulator.now + duration_ms)

    def settle(self) -> None:
        self._advance(None)

    def put(self, name: str, to: str) -> None:
        """Moves a part as soon as it may, through any positions that lie in between."""
        if name in self.circuit.inputs:
            positions = self.circuit.inputs[name].positions
            here, there = positions.index(self.position(name)), positions.index(to)
            direction = 1 if there > here else -1
            for between in range(here + direction, there, direction):
                self._put_next(name, positions[between])
                self.react()
        elif name in self.circuit.relays and self.circuit.relays[name].transit:
            for midway, end in ARRIVAL.items():
                if end == to and {(name, midway), (name, end)}.isdisjoint(self.simulator.standing):
                    self._put_next(name, midway)
        self._put_next(name, to)

    def position(self, name: str) -> str:
        return self.simulator.positions[name, "main"]

    def next_state(self, process: str) -> str:
        """Returns the state to which a process goes next. Raises `Refusal` unless there is just
        one.
        """
        simulator, here = self.simulator, self.position(process)
        moves = simulator.plan.leaving.get((process, here), [])
        open_moves = [move for move in moves if move in simulator.may_since] or moves
        targets = list(dict.fromkeys(move.target for move in open_moves))
        if not targets:
            raise Refusal(tr("{process} has no move out of {here}", process=process, here=here))
        if len(targets) > 1:
            raise Refusal(
                tr(
                    "from {here}, {process} has moves to {names}: name one",
                    here=here,
                    process=process,
                    names=listed(targets),
                )
            )
        return targets[0]

    def _put_next(self, name: str, to: str) -> None:
        """Makes one move. If it is only too early, the circuit runs until it is allowed."""
        simulator = self.simulator
        while True:
            try:
                simulator.move(name, to)
                return self._report_changes()
            except Unsimulable:
                raise
            except IllegalRun as refusal:
                move = refusal.move
                if move in simulator.may_since and simulator.earliest(move) > simulator.now:
                    self._advance_to(simulator.earliest(move))
                elif move and move.kind == "input" and not simulator.settled:
                    self.settle()
                else:
                    why = why_refused(simulator, refusal)
                    raise Refusal(why.text, why.location) from None

    def expect(self, condition: c.Condition, location: Location | None = None) -> None:
        # A condition may refer to the past, so the run is replayed from the start.
        again = simulate_run(self._unconstrained, self.simulator.run, [condition])
        node = again.watched[0]
        name = condition_text(self.circuit, condition)
        self.note(
            "held" if node.value else "failed", name, describe_condition(again, node), location
        )

    def replay(self, run: Run, shows: Property | None = None) -> DivergencePoint | None:
        """Replays a run. After the circuit diverges from it, only its external moves are made.

        `shows` is the property whose verdict the run's last state is meant to show.
        """
        goal = None if shows is None else shows.condition
        if shows is not None and shows.kind == "always":
            goal = c.Not(shows.condition)
        own, divergence = follow(self.circuit, run, goal)
        policy = replaying(self.simulator, own.steps)
        run_until(self.simulator, policy, time_ms=own.end_ms, on_change=self._report_changes)
        if divergence is None:
            return None
        where = (
            tr("step {number}", number=divergence.index + 1)
            if divergence.index < len(run.steps)
            else tr("its end")
        )
        self.note("parted", where, divergence.reason, divergence.location)
        for number, step in enumerate(run.steps[divergence.index :], divergence.index + 1):
            if not is_relay_step(self.circuit, step):
                self._advance_to(step.time_ms)
                try:
                    self._put_next(step.name, step.to)
                except Refusal as refusal:
                    self.note(
                        "skipped",
                        tr("step {number}", number=number),
                        refusal.text,
                        refusal.location,
                    )
        self._advance(run.end_ms)
        return divergence

    def declare(self, faults: Iterable[Fault]) -> None:
        """Adds faults to those of the netlist, and lifts its limit on how many may be present."""
        added = {fault.name: fault for fault in faults if fault.name not in self.circuit.faults}
        if added:
            faults_now = [*self.circuit.faults.values(), *added.values()]
            self.circuit = replace(with_faults_wired(self.circuit, faults_now), fault_limit=None)
            self._unconstrained = replace(self.circuit, assumptions={})
            self.rewind(self.simulator.run, self.findings)

    def rewind(self, run: Run, findings: list[Finding]) -> None:
        """Restores the state at the end of an earlier run, with the findings of that time."""
        self.simulator = simulate_run(self._unconstrained, run, self._watch)
        self.findings = findings
        self._steps_reported, self._states_checked = len(run.steps), len(self.simulator.moments)

    def note(self, kind: FindingKind, name: str, text: str, location: Location | None) -> None:
        simulator = self.simulator
        self._add(Finding(kind, simulator.now, len(simulator.steps), name, text, location))

    def _add(self, finding: Finding) -> None:
        self.findings.append(finding)
        if self._report:
            self._report(finding)

    def _advance_to(self, time_ms: Fraction) -> None:
        """Runs up to a time, but does not yet make the moves that are due at that time."""
        self._advance(time_ms, goal=lambda simulator: simulator.now >= time_ms)

    def _advance(
        self, until_ms: Fraction | None, goal: Callable[[Simulator], bool] | None = None
    ) -> None:
        """Lets the circuit run by itself up to a time or, with no time, until it settles."""
        simulator = self.simulator
        # A cycle that takes time, such as a flasher's, does not keep a wait from ending.
        repeat = RepeatDetector(simulator, fixed_speed=True, same_instant=until_ms is not None)
        try:
            reason = run_until(
                simulator,
                at_speed(simulator, self.speed),
                goal=goal,
                time_ms=until_ms,
                settled=until_ms is None,
                repeat=repeat,
                max_moves=MAX_MOVES_PER_COMMAND,
                on_change=self._report_changes,
            )
        except Overdue as stop:
            # The move becomes due as soon as time starts to pass, so no run leaves this instant.
            raise Endless(
                tr("time cannot pass: {reason} once it does", reason=stop.reason)
            ) from None
        if reason == "move limit":
            raise Endless(
                tr(
                    "the circuit is still moving after {most_moves} moves",
                    most_moves=MAX_MOVES_PER_COMMAND,
                )
            )
        if reason == "state repeated":
            names = list(dict.fromkeys(step.name for step in simulator.steps[repeat.cycle_start :]))
            period = tr("while no time passes")
            if repeat.period_ms:
                period = tr("every {time}", time=time_text(repeat.period_ms))
            raise Endless(
                tr(
                    "the circuit buzzes for ever: the moves of {names} repeat {pace}",
                    names=listed(names),
                    pace=period,
                )
            )

    def _report_changes(self) -> None:
        simulator = self.simulator
        if self._report:
            for index in range(self._steps_reported, len(simulator.steps)):
                self._report(explain(simulator, index))
        for state in range(self._states_checked, len(simulator.moments)):
            self._check_properties(state)
        self._steps_reported, self._states_checked = len(simulator.steps), len(simulator.moments)

    def _check_properties(self, state: int) -> None:
        """Reports each property the first time that a state violates or reaches it."""
        if any(finding.kind == "assumption" for finding in self.findings):
            return
        nodes = iter(self.simulator.watched)
        for assumption, node in zip(self.circuit.assumptions.values(), nodes, strict=False):
            if not node.value_in(state):
                self._note_state("assumption", assumption, node, state)
                return
        known = {each.name for each in self.findings if each.kind in ("violated", "reached")}
        for watched, node in zip(self.properties, nodes, strict=True):
            if node.value_in(state) != (watched.kind == "always") and watched.name not in known:
                kind: FindingKind = "reached" if watched.kind == "possible" else "violated"
                self._note_state(kind, watched, node, state)

    def _note_state(self, kind: FindingKind, about: Declared, node: Node, state: int) -> None:
        time_ms, step_count = self.simulator.moments[state]
        text = describe_condition(self.simulator, node, state)
        self._add(Finding(kind, time_ms, step_count, about.name, text, about.location))
