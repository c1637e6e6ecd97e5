"""Probes for empty proofs: things that should be reachable if a proof is to mean anything."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Property, Relay
from rpbcheck.circuit.source import Location, Notice
from rpbcheck.circuit.times import times_in
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import condition_text, listed, time_text
from rpbcheck.results.verdicts import PropertyResult
from rpbcheck.verification.questions import Answer, Question

_POLAR_POSITIONS = ("n", "r", "to_n", "to_r")


@dataclass(frozen=True, slots=True)
class Probe:
    goal: c.Condition
    code: str
    subject: str
    """What "can ever" or "can never" is said of."""
    verb: str
    location: Location

    def warning(self, answer: Answer | None) -> Notice | None:
        if answer is None or answer.reached is None:
            doubt = f"could not tell whether {self.subject} can ever {self.verb}"
            return Notice("vacuity-undecided", f"the proof may be empty: {doubt}", self.location)
        if answer.reached:
            return None
        message = f"the proof may be empty: {self.subject} can never {self.verb}"
        if answer.proof and answer.proof.assumptions:
            message += f" under {_assumptions_text(answer.proof.assumptions)}"
        return Notice(self.code, message, self.location)


class Vacuity:
    """The probes of some properties, as questions numbered from `first`."""

    def __init__(self, circuit: Circuit, subjects: Sequence[Property], first: int) -> None:
        self._circuit = circuit
        self._own = {it.name: probes_for(circuit, it) for it in subjects if it.kind != "possible"}
        self._lifetime = lifetime_goals(circuit) if self._own else []
        goals = [*self._lifetime, *(probe.goal for row in self._own.values() for probe in row)]
        self._numbers = {goal: number for number, goal in enumerate(dict.fromkeys(goals), first)}
        self.questions = [
            Question("a check for empty proofs", goal, expects_run=True, role="probe")
            for goal in self._numbers
        ]

    def probes_of(self, subject: Property) -> tuple[int, ...]:
        if subject.name not in self._own:
            return ()
        goals = (*self._lifetime, *(probe.goal for probe in self._own[subject.name]))
        return tuple(self._numbers[goal] for goal in goals)

    def applied(
        self, results: Sequence[PropertyResult], answers: Sequence[Answer]
    ) -> tuple[list[PropertyResult], tuple[Notice, ...]]:
        """The results with their warnings, and those about the whole file."""
        proved = [it for it in results if it.proof and it.property.name in self._own]
        goals = self._lifetime if proved else []
        notices = (lifetime_warning(self._circuit, g, answers[self._numbers[g]]) for g in goals)
        lifetime = next(filter(None, notices), None)

        def warnings(result: PropertyResult) -> tuple[Notice, ...]:
            shared = (lifetime,) if lifetime and result.assumptions else ()
            if lifetime and lifetime.code == "assumptions-contradict":
                return shared
            own = self._own[result.property.name]
            return (
                *shared,
                *filter(None, (e.warning(answers[self._numbers[e.goal]]) for e in own)),
            )

        warned = [replace(it, warnings=warnings(it)) if it in proved else it for it in results]
        return warned, (lifetime,) if lifetime else ()


def probes_for(circuit: Circuit, subject: Property) -> list[Probe]:
    if subject.kind == "possible":
        return []
    probes: dict[c.Condition, Probe] = {}
    parts = list(c.walk(subject.condition, circuit.defines))
    for part in parts:
        for probe in _probes_of(circuit, part, subject.location):
            probes.setdefault(probe.goal, probe)
    atoms = {part for part in parts if not c.operands_of(part) and not isinstance(part, c.Named)}
    match list(atoms), list(probes.values()):
        case [c.At(name, position)], [probe] if (
            name in circuit.relays and position not in _POLAR_POSITIONS
        ):
            # That the relay stays put is all that such a property says. It is empty only if
            # nothing ever tries to move the relay.
            return [replace(probe, goal=c.Or((probe.goal, _disturbed(circuit, name))))]
    return list(probes.values())


def _disturbed(circuit: Circuit, relay: str) -> c.Condition:
    coils = [each for each in circuit.wiring if isinstance(each, Load) and each.name == relay]
    fed = c.Or(tuple(c.Current(relay, coil.winding) for coil in coils))
    return c.Not(fed) if circuit.relays[relay].starts_up else fed


def _probes_of(circuit: Circuit, part: c.Condition, location: Location) -> Iterator[Probe]:
    match part:
        case c.Implies(premise, conclusion):
            goals = [premise]
            if isinstance(conclusion, c.Implies):
                goals.append(c.And((premise, conclusion.premise)))
            for goal in goals:
                left = f"the left side of `implies`, {condition_text(circuit, goal)},"
                yield Probe(goal, "premise-never-holds", left, "hold", location)
        case c.At(name, position) if name in circuit.relays:
            yield _movement(circuit.relays[name], position in _POLAR_POSITIONS, location)
        case c.Current(name) if name in circuit.relays:
            relay = circuit.relays[name]
            yield _movement(relay, not relay.has_neutral, location)


def _movement(relay: Relay, polar: bool, location: Location) -> Probe:
    if polar:
        start, verb = "r" if relay.starts_reversed else "n", "be thrown"
    else:
        start, verb = ("up", "drop") if relay.starts_up else ("down", "pick")
    goal = c.Not(c.At(relay.name, start))
    return Probe(goal, "relay-never-moves", f"relay {relay.name}", verb, location)


def lifetime_goals(circuit: Circuit) -> list[c.Condition]:
    """That some run exists, and that one outlasts all the circuit's times together."""
    moves = [move.after for process in circuit.processes.values() for move in process.moves]
    moves += [times for relay in circuit.relays.values() for times in (relay.pick, relay.drop)]
    if not circuit.assumptions and all(times.high != 0 for times in moves):
        return []
    return [c.TRUE, c.For(c.TRUE, sum(times_in(circuit), start=Fraction(1000)))]


def lifetime_warning(circuit: Circuit, goal: c.Condition, answer: Answer | None) -> Notice | None:
    if answer is None or answer.reached is None:
        message = "proofs may be empty: could not tell whether time can pass without end"
        return Notice("vacuity-undecided", message, Location(circuit.path))
    if answer.proof is None:
        return None
    names = answer.proof.assumptions
    location = circuit.assumptions[names[0]].location if names else Location(circuit.path)
    if isinstance(goal, c.For):
        cause = _assumptions_text(names) if names else "moves that take no time"
        verb = "stops" if len(names) == 1 else "stop"
        message = f"{cause} {verb} time: no run lasts {time_text(goal.duration_ms)}"
        return Notice("time-stops", f"proofs may be empty: {message}", location)
    clash = "is false in the first state" if len(names) == 1 else "contradict each other"
    message = f"proofs are empty: {_assumptions_text(names)} {clash}, so no run counts"
    return Notice("assumptions-contradict", message, location)


def _assumptions_text(names: tuple[str, ...]) -> str:
    if len(names) == 1:
        return f"assumption {names[0]}"
    return f"assumptions {listed(names)}"
