"""A circuit on the bench: worked from outside, running by itself, with its properties watched."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Declared, Fault, Property
from rpbcheck.circuit.runs import Run, Values
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import condition_text, listed
from rpbcheck.explain.facts import sentence
from rpbcheck.explain.following import Parting, follow, is_relay_step
from rpbcheck.explain.obstacles import why_refused
from rpbcheck.explain.telling import explain
from rpbcheck.language import tr
from rpbcheck.results.story import Event
from rpbcheck.simulator.machine import IllegalRun, Simulator, Unsimulable
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import ARRIVAL
from rpbcheck.simulator.pace import Speed, advance
from rpbcheck.simulator.playback import played

FindingKind = Literal[
    "violated", "reached", "assumption", "held", "failed", "parted", "skipped", "stopped"
]


@dataclass(frozen=True, slots=True)
class Finding:
    """Something noticed on the way, about the property, assumption or condition `name`."""

    kind: FindingKind
    time_ms: Fraction
    step_count: int
    """How many steps had been made by then."""
    name: str
    text: str
    location: Location | None = None


class Refusal(Exception):
    """The circuit does not allow what was asked for."""

    def __init__(self, text: str, location: Location | None = None) -> None:
        super().__init__(text)
        self.text, self.location = text, location


class Bench:
    """Reports each move and each finding as it comes. Its methods may raise `pace.Endless`."""

    def __init__(
        self,
        circuit: Circuit,
        properties: Sequence[Property],
        report: Callable[[Event | Finding], None],
        speed: Speed = "fast",
        values: Values = (),
    ) -> None:
        self.circuit, self.properties, self.speed = circuit, properties, speed
        self.findings: list[Finding] = []
        self._report = report
        # A run may leave the assumptions: it is then shown all the same, but no longer judged.
        self._free_circuit = replace(circuit, assumptions={})
        self._watch = [each.condition for each in circuit.assumptions.values()]
        self._watch += [each.condition for each in properties]
        self.simulator = Simulator(self._free_circuit, self._watch, values)
        self._steps_told = self._states_judged = 0
        self._catch_up()

    @property
    def outcome(self) -> Literal["passed", "failed", "undecided"]:
        kinds = {finding.kind for finding in self.findings}
        if kinds & {"violated", "failed"}:
            return "failed"
        return "undecided" if kinds & {"assumption", "stopped"} else "passed"

    def react(self) -> None:
        """Makes the moves that take no time. Slow relays leave those until time is to pass."""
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
            way = 1 if there > here else -1
            for between in range(here + way, there, way):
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
        """Where a process goes next, if that is clear."""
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
        simulator = self.simulator
        while True:
            try:
                simulator.move(name, to)
                return self._catch_up()
            except Unsimulable:
                raise
            except IllegalRun as refusal:
                move = refusal.move
                if move in simulator.may_since and simulator.earliest(move) > simulator.now:
                    ripe = simulator.earliest(move)
                    self._advance(ripe, self._has_reached(ripe))
                elif move and move.kind == "input" and not simulator.settled:
                    self.settle()
                else:
                    why = why_refused(simulator, refusal)
                    raise Refusal(why.text, why.location) from None

    def expect(self, condition: c.Condition, location: Location | None = None) -> None:
        # A condition may look back, so it is followed from the start.
        again = played(self._free_circuit, self.simulator.run, [condition])
        node = again.watched[0]
        name = condition_text(self.circuit, condition)
        self.note("held" if node.value else "failed", name, sentence(again, node), location)

    def replay(self, run: Run, shows: Property | None = None) -> Parting | None:
        """Follows a run. Once the circuit parts from it, only its outside moves are made.

        `shows` is the property whose verdict the run's last state is meant to show.
        """
        goal = None if shows is None else shows.condition
        if shows is not None and shows.kind == "always":
            goal = c.Not(shows.condition)
        own, parting = follow(self.circuit, run, goal)
        for step in own.steps:
            self._pass_time(step.time_ms)
            self.simulator.move(step.name, step.to)
            self._catch_up()
        self._pass_time(own.end_ms)
        if parting is None:
            return None
        where = (
            tr("step {number}", number=parting.index + 1)
            if parting.index < len(run.steps)
            else tr("its end")
        )
        self.note("parted", where, parting.reason, parting.location)
        for number, step in enumerate(run.steps[parting.index :], parting.index + 1):
            if not is_relay_step(self.circuit, step):
                self._advance(step.time_ms, self._has_reached(step.time_ms))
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
        return parting

    def declare(self, faults: Iterable[Fault]) -> None:
        """Adds faults to those of the netlist, and lifts its limit on how many may be present."""
        if fresh := {each.name: each for each in faults if each.name not in self.circuit.faults}:
            faults_now = {**self.circuit.faults, **fresh}
            self.circuit = replace(self.circuit, faults=faults_now, fault_limit=None)
            self._free_circuit = replace(self.circuit, assumptions={})
            self.rewind(self.simulator.run, self.findings)

    def rewind(self, run: Run, findings: list[Finding]) -> None:
        """Goes back to an earlier point."""
        self.simulator = played(self._free_circuit, run, self._watch)
        self.findings = findings
        self._steps_told, self._states_judged = len(run.steps), len(self.simulator.moments)

    def note(self, kind: FindingKind, name: str, text: str, location: Location | None) -> None:
        simulator = self.simulator
        self._add(Finding(kind, simulator.now, len(simulator.steps), name, text, location))

    def _add(self, finding: Finding) -> None:
        self.findings.append(finding)
        self._report(finding)

    def _has_reached(self, time_ms: Fraction) -> Callable[[], bool]:
        return lambda: self.simulator.now >= time_ms

    def _advance(self, until_ms: Fraction | None, done: Callable[[], bool] = bool) -> None:
        for _ in advance(self.simulator, self.speed, until_ms, done):
            self._catch_up()

    def _pass_time(self, until_ms: Fraction) -> None:
        self.simulator.wait_until(until_ms)
        self._catch_up()

    def _catch_up(self) -> None:
        simulator = self.simulator
        for index in range(self._steps_told, len(simulator.steps)):
            self._report(explain(simulator, index))
        for state in range(self._states_judged, len(simulator.moments)):
            self._judge(state)
        self._steps_told, self._states_judged = len(simulator.steps), len(simulator.moments)

    def _judge(self, state: int) -> None:
        """Notes each property the first time that a state shows its verdict."""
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
        text = sentence(self.simulator, node, state)
        self._add(Finding(kind, time_ms, step_count, about.name, text, about.location))
