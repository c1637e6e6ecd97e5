"""Probes: goals that should be reachable if a proof is to mean anything."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rpbcheck.check.runs import Goal, ModelGoal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Property, Relay
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import condition_text, listed, part_text, winding_text
from rpbcheck.language import catalogue, marked, tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import Doubt
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.moves import POLAR_POSITIONS, starting_positions
from rpbcheck.verification.questions import Answer, goal_of

UNDECIDED = "vacuity-undecided"


@dataclass(frozen=True, slots=True)
class Probe:
    goal: Goal
    code: str
    part: str
    thing: str
    """What "can ever" or "can never" is said of."""
    verb: str
    location: Location

    def doubt(
        self, answer: Answer, opening: str = marked("the proof may be empty")
    ) -> Doubt | None:
        if answer.reached:
            return None
        code, text = (
            UNDECIDED,
            tr("could not tell whether {thing} can ever {verb}", thing=self.thing, verb=self.verb),
        )
        names = answer.proof.assumptions if answer.proof else ()
        if answer.proof:
            code, text = self.code, tr("{thing} can never {verb}", thing=self.thing, verb=self.verb)
            text += tr(" under {assumptions}", assumptions=assumptions_text(names)) if names else ""
        return Doubt(
            code, f"{tr(opening)}: {text}", self.location, subject=self.part, assumptions=names
        )


def assumptions_text(names: tuple[str, ...]) -> str:
    return (
        tr("assumption {names}", names=names[0])
        if len(names) == 1
        else tr("assumptions {names}", names=listed(names))
    )


def fault_probes(circuit: Circuit) -> list[Probe]:
    """For the faults that something might keep from coming."""
    is_hindered = bool(circuit.assumptions) or circuit.fault_limit == 0
    return [
        Probe(
            c.At(name, "present"),
            "fault-never-occurs",
            name,
            tr("fault {name}", name=name),
            tr("occur"),
            it.location,
        )
        for name, it in circuit.faults.items()
        if is_hindered or it.onset != c.TRUE
    ]


def probes_for(circuit: Circuit, subject: Property) -> list[Probe]:
    probes = _probes_of_parts(circuit, subject)
    known = {each.goal for each in probes}
    for probe in (*_event_probes(circuit, subject), *_exclusion_probes(circuit, subject)):
        if probe.goal not in known:
            known.add(probe.goal)
            probes.append(replace(probe, part=probe.part or f"premise {len(probes)}"))
    return probes


def _event_probes(circuit: Circuit, subject: Property) -> Iterator[Probe]:
    """`never rises E and C` has the premise `rises E`, as `rises E implies not C` has.

    Where the event by itself breaks the property, or the property speaks of nothing else, that it
    never happens is the claim. Then only the state before it must be reachable.
    """
    # A route table checks by its `possible` properties that each route can be set.
    if subject.response or any(subject.location.path == it.path for it in circuit.tables):
        return
    for event, is_alone in _events_in(circuit, goal_of(subject)):
        part = event.operand.part if isinstance(event.operand, c.At) else ""
        if not is_alone and len(atoms_of(circuit, subject)) > 1:
            thing = tr("the event `{event}`", event=condition_text(circuit, event))
            yield Probe(event, "premise-never-holds", part, thing, tr("happen"), subject.location)
        elif isinstance(event, c.Falls):
            yield _holding(circuit, event.operand, part, subject)
        else:
            yield _holding(circuit, c.Not(event.operand), part, subject)


def _events_in(circuit: Circuit, goal: c.Condition) -> Iterator[tuple[c.Rises | c.Falls, bool]]:
    """The events that lead to the goal, each with whether it meets the goal by itself.

    An `implies` is not entered, as its premise has a probe of its own.
    """
    pending, seen = [(goal, True, True)], set()
    while pending:
        part, wanted, is_alone = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        match part:
            case c.Named(name):
                pending.append((circuit.defines[name], wanted, is_alone))
            case c.Not(operand):
                pending.append((operand, not wanted, is_alone))
            case c.Or(operands) | c.And(operands):
                is_choice = isinstance(part, c.Or) == wanted
                pending += [(each, wanted, is_alone and is_choice) for each in reversed(operands)]
            case c.Once(operand) | c.Since(_, operand) if wanted:
                pending.append((operand, wanted, is_alone))
            case c.For(operand) if wanted:
                pending.append((operand, wanted, False))
            case c.Rises() | c.Falls() if wanted:
                yield part, is_alone


def _exclusion_probes(circuit: Circuit, subject: Property) -> Iterator[Probe]:
    """Each define in the list of an `Exclusive` should be able to hold."""
    instance = subject.location.instance
    if subject.location.path == "<rules>" and instance and instance.label.startswith("Exclusive("):
        for name in circuit.defines:
            # The module makes such a define for each member of its list.
            if f"{subject.name}_one_{name}" in circuit.defines:
                yield _holding(circuit, c.Named(name), "", subject)


def _holding(circuit: Circuit, condition: c.Condition, part: str, subject: Property) -> Probe:
    thing = tr("the condition `{condition}`", condition=condition_text(circuit, condition))
    verb = catalogue().pgettext("of a condition", "hold")
    return Probe(condition, "premise-never-holds", part, thing, verb, subject.location)


def _probes_of_parts(circuit: Circuit, subject: Property) -> list[Probe]:
    probes: dict[Goal, Probe] = {}
    if response := subject.response:
        left = tr(
            "the left side of `leads to`, {condition},",
            condition=condition_text(circuit, response.cause),
        )
        probe = Probe(
            response.cause,
            "premise-never-holds",
            "cause",
            left,
            catalogue().pgettext("of a condition", "hold"),
            subject.location,
        )
        probes[probe.goal] = probe
    for part in c.walk(subject.condition, circuit.defines):
        for probe in _probes_of(circuit, part, subject):
            probes.setdefault(
                probe.goal, replace(probe, part=probe.part or f"premise {len(probes)}")
            )
    match atoms_of(circuit, subject), list(probes.values()):
        case [c.Current(name) as load], [*_, lit, dark] if name in circuit.devices:
            for claim, probe in ((load, lit), (c.Not(load), dark)):
                if _alone_meets(circuit, claim, goal_of(subject)):
                    return [replace(probe, goal=goal) for goal in _attempts(circuit, load, claim)]
        case [c.At(name, position)], [probe] if (
            name in circuit.relays and position not in POLAR_POSITIONS
        ):
            # That the relay stays put is all that such a property says. It is empty only if
            # nothing ever tries to move the relay.
            start = c.At(name, "up" if circuit.relays[name].starts_up else "down")
            return [replace(probe, goal=c.Or((c.Not(start), _disturbed(circuit, name))))]
    return list(probes.values())


def atoms_of(circuit: Circuit, subject: Property) -> list[c.Condition]:
    parts = c.walk(subject.condition, circuit.defines)
    return list({it: None for it in parts if not c.operands_of(it) and not isinstance(it, c.Named)})


@dataclass(frozen=True, slots=True)
class _Switchable(ModelGoal):
    """Met at once if some position of the contacts gives the load a current, and some does not."""

    load: c.Current

    def literal(self, translation: Translation) -> Lit:
        from rpbcheck.check.solver import satisfy

        fed = translation.wiring.bounds(Effect("current", self.load.load, self.load.winding))
        gates = translation.model.gates
        cases = (satisfy(gates, each) for each in (fed.possibly, negate(fed.surely)))
        return FALSE if None in cases else TRUE

    def is_met(self, end: Simulator) -> bool:
        return True


def _attempts(circuit: Circuit, load: c.Current, claim: c.Condition) -> list[Goal]:
    """For a property which says just that a load never changes: that something comes close.

    To light it, each of its switches must be able to move; to put it out, one of them.
    """
    start, switches = starting_positions(circuit), Reliance(circuit).switches.get(load.load, ())
    moved: list[c.Condition] = [
        c.Or(tuple(c.Not(c.At(part, at)) for (part, _), at in start.items() if part == switch))
        for switch in switches
    ]
    return [_Switchable(load), *(moved if claim == load else [c.Or(tuple(moved))])]


def _disturbed(circuit: Circuit, relay: str) -> c.Condition:
    coils = [each for each in circuit.wiring if isinstance(each, Load) and each.name == relay]
    fed = c.Or(tuple(c.Current(relay, coil.winding) for coil in coils))
    return c.Not(fed) if circuit.relays[relay].starts_up else fed


def _probes_of(circuit: Circuit, part: c.Condition, subject: Property) -> Iterator[Probe]:
    location = subject.location
    match part:
        case c.Implies(premise, conclusion):
            goals = [premise]
            if isinstance(conclusion, c.Implies):
                goals.append(c.And((premise, conclusion.premise)))
            for goal in goals:
                left = tr(
                    "the left side of `implies`, {condition},",
                    condition=condition_text(circuit, goal),
                )
                yield Probe(
                    goal,
                    "premise-never-holds",
                    "",
                    left,
                    catalogue().pgettext("of a condition", "hold"),
                    location,
                )
        case c.At(name, position) if name in circuit.relays:
            yield _movement(circuit.relays[name], position in POLAR_POSITIONS, location)
        case c.At(name) if name not in circuit.faults:
            yield from _arrival(circuit, part, subject)
        case c.Current(name):
            if relay := circuit.relays.get(name):
                yield _movement(relay, not relay.has_neutral, location)
            yield from _currents(circuit, part, location)


def _movement(relay: Relay, polar: bool, location: Location) -> Probe:
    if polar:
        start, verb = "r" if relay.starts_reversed else "n", tr("be thrown")
    else:
        start, verb = ("up", tr("drop")) if relay.starts_up else ("down", tr("pick"))
    goal = c.Not(c.At(relay.name, start))
    return Probe(
        goal, "relay-never-moves", relay.name, tr("relay {name}", name=relay.name), verb, location
    )


def _currents(circuit: Circuit, load: c.Current, location: Location) -> Iterator[Probe]:
    """One of the two is met in the first state."""
    name, device = winding_text(load.load, load.winding), circuit.devices.get(load.load)
    kind = device.kind if device else "coil"
    thing = part_text(kind, name) if device else tr("the coil of {load}", load=name)
    verbs = (
        (tr("light"), tr("go out"))
        if kind == "lamp"
        else (tr("carry current"), tr("lose its current"))
    )
    goals: tuple[c.Condition, ...] = (load, c.Not(load))
    for goal, verb in zip(goals, verbs, strict=True):
        yield Probe(goal, "load-never-changes", load.load, thing, verb, location)


def _arrival(circuit: Circuit, at: c.At, subject: Property) -> Iterator[Probe]:
    name, goal, verb = at.part, c.Or((at,)), tr("reach {position}", position=at.position)
    if handle := circuit.inputs.get(name):
        if not handle.when_settled and not circuit.assumptions:
            return
        thing, start = tr("input {name}", name=name), handle.start
    else:
        process = circuit.processes[name]
        thing, start = tr("process {name}", name=name), process.states[0]
        if _alone_meets(circuit, at, goal_of(subject)):
            # Keeping the process out of there is the claim itself, but it must get to the door.
            doors = dict.fromkeys(it.source for it in process.moves if it.target == at.position)
            goal = c.Or(tuple(c.At(name, door) for door in doors))
            verb = tr("come to a move into {position}", position=at.position)
    if at.position == start:
        goal, verb = c.Or((c.Not(at),)), tr("leave {start}", start=start)
    yield Probe(goal, "position-never-reached", name, thing, verb, subject.location)


def _alone_meets(circuit: Circuit, atom: c.Condition, goal: c.Condition) -> bool:
    """The goal is a list of alternatives, and the atom is one of them."""
    pending, seen = [(goal, True)], set()
    while pending:
        part, wanted = item = pending.pop()
        # Only names are shared, and a large condition is slow to hash.
        if not c.operands_of(part):
            if item in seen:
                continue
            seen.add(item)
        match part:
            case c.Named(name):
                pending.append((circuit.defines[name], wanted))
            case c.Not(operand):
                pending.append((operand, not wanted))
            case c.Or(operands) | c.And(operands) if isinstance(part, c.Or) == wanted:
                pending += [(each, wanted) for each in operands]
    return ((atom.operand, False) if isinstance(atom, c.Not) else (atom, True)) in seen
