"""Derives probes from a property: goals that must be reachable if its proof is to mean anything.

For example, the premise of an `implies` should be able to hold, and a relay that the property names
should be able to move. If a property says only that one thing never happens, then that thing is
unreachable by design, and the probe asks only that the circuit can come close to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rpbcheck.check.runs import Goal, ModelGoal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Property, Relay
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Load
from rpbcheck.circuit.wording import (
    listed,
    part_text,
    shown_condition,
    shown_position,
    winding_text,
)
from rpbcheck.language import catalogue, marked, tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.results.verdicts import VacuityWarning
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.moves import POLAR_POSITIONS, starting_positions
from rpbcheck.verification.questions import Answer, goal_of

UNDECIDED = "vacuity-undecided"
_PREMISE_NEVER_HOLDS = "premise-never-holds"


@dataclass(frozen=True, slots=True)
class Probe:
    """A goal, with the warning "{thing} can never {verb}" for the case that it is unreachable."""

    goal: Goal
    code: str
    subject: str
    """The part that it is about, or else a label. A proof gets one warning for each subject."""
    thing: str
    verb: str
    location: Location

    def warning(
        self, answer: Answer, opening: str = marked("the proof may be empty")
    ) -> VacuityWarning | None:
        if answer.reached:
            return None
        names = answer.proof.assumptions if answer.proof else ()
        if answer.proof:
            code, text = self.code, tr("{thing} can never {verb}", thing=self.thing, verb=self.verb)
        else:
            code = UNDECIDED
            text = tr(
                "could not tell whether {thing} can ever {verb}", thing=self.thing, verb=self.verb
            )
        if names:
            text += tr(" under {assumptions}", assumptions=assumptions_text(names))
        message = f"{tr(opening)}: {text}"
        return VacuityWarning(code, message, self.location, subject=self.subject, assumptions=names)


def assumptions_text(names: tuple[str, ...]) -> str:
    if len(names) == 1:
        return tr("assumption {names}", names=names[0])
    return tr("assumptions {names}", names=listed(names))


def fault_probes(circuit: Circuit) -> list[Probe]:
    """Returns a probe for each fault that something might keep from occurring."""
    all_are_restricted = bool(circuit.assumptions) or circuit.fault_limit == 0
    return [
        Probe(
            c.At(name, "present"),
            "fault-never-occurs",
            name,
            tr("fault {name}", name=name),
            tr("occur"),
            fault.location,
        )
        for name, fault in circuit.faults.items()
        if all_are_restricted or fault.onset != c.TRUE
    ]


def probes_for(circuit: Circuit, subject: Property) -> list[Probe]:
    probes = _condition_probes(circuit, subject)
    known = {probe.goal for probe in probes}
    for probe in (*_event_probes(circuit, subject), *_exclusion_probes(circuit, subject)):
        if probe.goal not in known:
            known.add(probe.goal)
            probes.append(_labelled(probe, len(probes)))
    return probes


def atoms_of(circuit: Circuit, subject: Property) -> list[c.Condition]:
    """Returns the distinct leaves of the property's condition, with defines expanded."""
    parts = c.walk(subject.condition, circuit.defines)
    leaves = (part for part in parts if not c.operands_of(part) and not isinstance(part, c.Named))
    return list(dict.fromkeys(leaves))


def _labelled(probe: Probe, number: int) -> Probe:
    return probe if probe.subject else replace(probe, subject=f"premise {number}")


def _premise_probe(goal: c.Condition, thing: str, location: Location, subject: str = "") -> Probe:
    verb = catalogue().pgettext("of a condition", "hold")
    return Probe(goal, _PREMISE_NEVER_HOLDS, subject, thing, verb, location)


def _can_hold(circuit: Circuit, goal: c.Condition, location: Location, subject: str = "") -> Probe:
    thing = tr("the condition `{condition}`", condition=shown_condition(circuit, goal))
    return _premise_probe(goal, thing, location, subject)


def _event_probes(circuit: Circuit, subject: Property) -> Iterator[Probe]:
    """Treats `rises E` in `never rises E and C` as a premise, as in `rises E implies not C`.

    If the event alone violates the property, or the property names nothing else, then the property
    claims that the event never happens. Then only the state before the event must be reachable.
    """
    # A route table checks by its `possible` properties that each route can be set.
    is_from_table = any(subject.location.path == table.path for table in circuit.tables)
    if subject.response or is_from_table:
        return
    for event, suffices in _events_in(circuit, goal_of(subject)):
        part = event.operand.part if isinstance(event.operand, c.At) else ""
        if not suffices and len(atoms_of(circuit, subject)) > 1:
            thing = tr("the event `{event}`", event=shown_condition(circuit, event))
            yield Probe(event, _PREMISE_NEVER_HOLDS, part, thing, tr("happen"), subject.location)
        else:
            before = event.operand if isinstance(event, c.Falls) else c.Not(event.operand)
            yield _can_hold(circuit, before, subject.location, part)


def _events_in(circuit: Circuit, goal: c.Condition) -> Iterator[tuple[c.Rises | c.Falls, bool]]:
    """Yields each event that helps to meet the goal, and whether it meets the goal by itself.

    The walk does not enter an `implies`, because its premise has a probe of its own.
    """
    pending, seen = [(goal, True, True)], set()
    while pending:
        part, wanted, suffices = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        match part:
            case c.Named(name):
                pending.append((circuit.defines[name], wanted, suffices))
            case c.Not(operand):
                pending.append((operand, not wanted, suffices))
            case c.Or(operands) | c.And(operands):
                is_choice = isinstance(part, c.Or) == wanted
                pending += [(each, wanted, suffices and is_choice) for each in reversed(operands)]
            case c.Once(operand) | c.Since(_, operand) if wanted:
                pending.append((operand, wanted, suffices))
            case c.For(operand) if wanted:
                pending.append((operand, wanted, False))
            case c.Rises() | c.Falls() if wanted:
                yield part, suffices


def _exclusion_probes(circuit: Circuit, subject: Property) -> Iterator[Probe]:
    """Each define that is given to the module `Exclusive` should be able to hold."""
    instance = subject.location.instance
    if subject.location.path == "<rules>" and instance and instance.label.startswith("Exclusive("):
        for name in circuit.defines:
            # The module makes such a define for each member of its list.
            if f"{subject.name}_one_{name}" in circuit.defines:
                yield _can_hold(circuit, c.Named(name), subject.location)


def _condition_probes(circuit: Circuit, subject: Property) -> list[Probe]:
    """Returns the probes for the premises in the property, and for the parts that it names."""
    probes: dict[Goal, Probe] = {}
    if response := subject.response:
        text = shown_condition(circuit, response.cause)
        thing = tr("the left side of `leads to`, {condition},", condition=text)
        probes[response.cause] = _premise_probe(response.cause, thing, subject.location, "cause")
    for part in c.walk(subject.condition, circuit.defines):
        for probe in _subcondition_probes(circuit, part, subject):
            probes.setdefault(probe.goal, _labelled(probe, len(probes)))
    return _relaxed_for_one_atom(circuit, subject, list(probes.values()))


def _relaxed_for_one_atom(circuit: Circuit, subject: Property, probes: list[Probe]) -> list[Probe]:
    """Weakens the probes of a property that says only that one device or relay never changes."""
    match atoms_of(circuit, subject), probes:
        case [c.Current(name) as load], [*_, turns_on, turns_off] if name in circuit.devices:
            # To turn a load on, all its switches must be able to move. To turn it off, one must.
            goals: list[Goal] = [_Switchable(load)]
            if _is_alternative(circuit, load, goal_of(subject)):
                goals += _switch_moves(circuit, name)
                return [replace(turns_on, goal=goal) for goal in goals]
            if _is_alternative(circuit, c.Not(load), goal_of(subject)):
                goals.append(c.Or(_switch_moves(circuit, name)))
                return [replace(turns_off, goal=goal) for goal in goals]
        case [c.At(name, position)], [probe] if (
            name in circuit.relays and position not in POLAR_POSITIONS
        ):
            # The proof is empty only if nothing ever even tries to move the relay.
            start = c.At(name, "up" if circuit.relays[name].starts_up else "down")
            return [replace(probe, goal=c.Or((c.Not(start), _coil_changes(circuit, name))))]
    return probes


@dataclass(frozen=True, slots=True)
class _Switchable(ModelGoal):
    """This goal holds at once if the contacts can both feed the load and cut it off."""

    load: c.Current

    def literal(self, translation: Translation) -> Lit:
        # Only workers call this, and the main process starts faster without loading Z3.
        from rpbcheck.check.solver import satisfy

        fed = translation.wiring.bounds(Effect("current", self.load.load, self.load.winding))
        gates = translation.model.gates
        examples = (satisfy(gates, case) for case in (fed.possibly, negate(fed.surely)))
        return FALSE if None in examples else TRUE

    def is_met(self, end: Simulator) -> bool:
        return True


def _switch_moves(circuit: Circuit, load: str) -> tuple[c.Condition, ...]:
    """Returns, for each part with a contact in the load's circuit, that it has left its start."""
    start = starting_positions(circuit)
    return tuple(
        c.Or(tuple(c.Not(c.At(part, at)) for (part, _), at in start.items() if part == switch))
        for switch in DependencyGraph(circuit).switches.get(load, ())
    )


def _coil_changes(circuit: Circuit, relay: str) -> c.Condition:
    """Returns the condition that a relay which starts down is fed, or one that starts up is not."""
    coils = [each for each in circuit.wiring if isinstance(each, Load) and each.name == relay]
    fed = c.Or(tuple(c.Current(relay, coil.winding) for coil in coils))
    return c.Not(fed) if circuit.relays[relay].starts_up else fed


def _subcondition_probes(circuit: Circuit, part: c.Condition, subject: Property) -> Iterator[Probe]:
    location = subject.location
    match part:
        case c.Implies(premise, conclusion):
            goals = [premise]
            if isinstance(conclusion, c.Implies):
                goals.append(c.And((premise, conclusion.premise)))
            for goal in goals:
                text = shown_condition(circuit, goal)
                thing = tr("the left side of `implies`, {condition},", condition=text)
                yield _premise_probe(goal, thing, location)
        case c.At(name, position) if name in circuit.relays:
            yield _relay_probe(circuit.relays[name], location, polar=position in POLAR_POSITIONS)
        case c.At(name) if name not in circuit.faults:
            yield from _position_probes(circuit, part, subject)
        case c.Current(name):
            if relay := circuit.relays.get(name):
                yield _relay_probe(relay, location, polar=not relay.has_neutral)
            yield from _load_probes(circuit, part, location)


def _relay_probe(relay: Relay, location: Location, *, polar: bool) -> Probe:
    if polar:
        start, verb = "r" if relay.starts_reversed else "n", tr("be thrown")
    elif relay.starts_up:
        start, verb = "up", tr("drop")
    else:
        start, verb = "down", tr("pick")
    goal, thing = c.Not(c.At(relay.name, start)), tr("relay {name}", name=relay.name)
    return Probe(goal, "relay-never-moves", relay.name, thing, verb, location)


def _load_probes(circuit: Circuit, load: c.Current, location: Location) -> Iterator[Probe]:
    """Yields a probe that the load has a current, and then one that it has none."""
    name, device = winding_text(load.load, load.winding), circuit.devices.get(load.load)
    thing = part_text(device.kind, name) if device else tr("the coil of {load}", load=name)
    if device and device.kind == "lamp":
        on, off = tr("light"), tr("go out")
    else:
        on, off = tr("carry current"), tr("lose its current")
    yield Probe(load, "load-never-changes", load.load, thing, on, location)
    yield Probe(c.Not(load), "load-never-changes", load.load, thing, off, location)


def _position_probes(circuit: Circuit, at: c.At, subject: Property) -> Iterator[Probe]:
    """Yields a probe that an input or a process reaches the position, or leaves its first."""
    # The `Or` keeps this goal distinct from a premise with the same condition.
    name, goal, verb = (
        at.part,
        c.Or((at,)),
        tr("reach {position}", position=shown_position(at.position)),
    )
    if switch := circuit.inputs.get(name):
        if not switch.when_settled and not circuit.assumptions:
            return  # Nothing can keep this input from moving.
        thing, start = tr("input {name}", name=name), switch.start
    else:
        process = circuit.processes[name]
        thing, start = tr("process {name}", name=name), process.states[0]
        if _is_alternative(circuit, at, goal_of(subject)):
            # The property forbids this state, so it is enough to reach a state just before it.
            before = dict.fromkeys(m.source for m in process.moves if m.target == at.position)
            goal = c.Or(tuple(c.At(name, state) for state in before))
            verb = tr("come to a move into {position}", position=shown_position(at.position))
    if at.position == start:
        goal, verb = c.Or((c.Not(at),)), tr("leave {start}", start=shown_position(start))
    yield Probe(goal, "position-never-reached", name, thing, verb, subject.location)


def _is_alternative(circuit: Circuit, literal: c.Condition, goal: c.Condition) -> bool:
    """Returns whether the goal is a disjunction that includes this atom or negated atom."""
    pending, seen = [(goal, True)], set()
    while pending:
        part, wanted = item = pending.pop()
        # Only leaves are remembered: nothing else is shared, and a large condition is slow to hash.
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
    return ((literal.operand, False) if isinstance(literal, c.Not) else (literal, True)) in seen
