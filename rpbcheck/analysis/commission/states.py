"""Explores the states in which a circuit is at rest, and the tester's steps between them.

A part that a flasher or a capacitor can influence is never at rest in this sense. It is left out of
the state, and no step reads it. No other part depends on it.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.analysis.operating import Action, Reading, readings_of
from rpbcheck.circuit import failures
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import Current, walk
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.wiring import Load
from rpbcheck.simulator import IllegalRun, Simulator
from rpbcheck.simulator.moves import Axis
from rpbcheck.simulator.plan import Plan
from rpbcheck.simulator.stepping import Action as StepAction
from rpbcheck.simulator.stepping import Speed, at_speed, run_until, schedule


@dataclass(frozen=True, eq=False, slots=True)
class State:
    readings: frozenset[Reading]
    """These include the positions of the inputs, the processes and the lamps' faults."""
    positions: Mapping[Axis, str]
    plan: Plan
    """A simulator with this plan starts in the state."""
    actions: tuple[Action, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Edge:
    source: State
    action: Action
    target: State
    moves: tuple[tuple[Axis, str], ...]
    """These are the moves that the fastest relays make, beginning with the action."""


def under_test(circuit: Circuit) -> Circuit:
    """Keeps of the faults only those that a tester can cause, by taking a lamp out."""
    opened = (
        each.opens[0] for each in circuit.faults.values() if each.kind == "open" and each.opens
    )
    lamps = [index for index in dict.fromkeys(opened) if _lamp_at(circuit, index)]
    return with_faults(circuit, [failures.opened(circuit, index) for index in lamps])


def _lamp_at(circuit: Circuit, index: int) -> bool:
    element = circuit.wiring[index]
    device = circuit.devices.get(element.name) if isinstance(element, Load) else None
    return device is not None and device.kind == "lamp"


def restless_parts(circuit: Circuit) -> set[str]:
    graph = DependencyGraph(circuit, through_settled=False)
    sources = [name for name, relay in circuit.relays.items() if relay.flasher]
    for island in graph.islands:
        loads = [it.name for index in island if isinstance(it := circuit.wiring[index], Load)]
        if any(
            name in circuit.devices and circuit.devices[name].kind == "capacitor" for name in loads
        ):
            sources += loads
    # Such loads can also be read by a process, which the graph links only to their contacts.
    found = graph.driven_by(sources)
    for name, process in circuit.processes.items():
        atoms = (atom for move in process.moves for atom in walk(move.when, circuit.defines))
        if any(isinstance(atom, Current) and atom.load in found for atom in atoms):
            found |= graph.driven_by([name])
    return found


def come_to_rest(simulator: Simulator, speed: Speed, restless: Collection[str]) -> None:
    """Runs until only the restless parts can move by themselves. Raises `IllegalRun` otherwise."""

    def is_at_rest(_: Simulator) -> bool:
        if any(move.name not in restless for _, move in schedule(simulator, speed)):
            return False
        return bool(restless) or simulator.next_timed_change() is None

    def policy() -> Iterator[StepAction]:
        for action in at_speed(simulator, speed):
            yield simulator.next_timed_change() if action is None else action

    reason = run_until(simulator, policy(), goal=is_at_rest, max_moves=tuning.COMMISSION_MAX_MOVES)
    if reason != "goal met":
        raise IllegalRun(reason)


def act(simulator: Simulator, action: Action) -> None:
    """Makes the action's move as soon as it is allowed. The first step has no action."""
    if action.part:
        moves = [it for it in simulator.may_since if (it.name, it.target) == action[:2]]
        earliest = min(map(simulator.earliest, moves), default=simulator.now)
        run_until(simulator, at_speed(simulator, "fast"), time_ms=earliest)
        simulator.move(action.part, action.position)


class StateGraph:
    def __init__(self, circuit: Circuit) -> None:
        """The circuit must come from `under_test`."""
        self.circuit, self.restless = circuit, restless_parts(circuit)
        self._states: dict[frozenset[Reading], State] = {}
        self._edges: dict[tuple[State, Action], Edge | None] = {}
        self.switched_off = self._state_of(Simulator(circuit), is_shared=False)
        """The relays are in their starting positions, and have not moved yet."""

    def readings(self, simulator: Simulator) -> frozenset[Reading]:
        return frozenset(it for it in readings_of(simulator) if it.part not in self.restless)

    def edge(self, source: State, action: Action) -> Edge | None:
        """Returns None if the action is not allowed, or the circuit does not come to rest."""
        if (source, action) not in self._edges:
            self._edges[source, action] = None
            with suppress(IllegalRun):
                simulator = Simulator(self.circuit, plan=source.plan)
                act(simulator, action)
                come_to_rest(simulator, "fast", self.restless)
                moves = tuple((move.axis, move.target) for move in simulator.made)
                if not simulator.ever_failed_sections:
                    self._edges[source, action] = Edge(
                        source, action, self._state_of(simulator), moves
                    )
        return self._edges[source, action]

    def forbid(self, edge: Edge) -> None:
        self._edges[edge.source, edge.action] = None

    def _state_of(self, simulator: Simulator, *, is_shared: bool = True) -> State:
        readings = self.readings(simulator)
        if readings not in self._states or not is_shared:
            free = (
                it
                for it in simulator.may_since
                if not it.is_armature and it not in simulator.deadlines
            )
            allowed = (
                it for it in free if it.kind != "fault" or self.circuit.faults[it.name].opens
            )
            actions = tuple(
                dict.fromkeys(
                    Action(it.name, it.target) for it in allowed if it.name not in self.restless
                )
            )
            plan = simulator.plan_from_here()
            state = State(readings, plan.start, plan, actions)
            return self._states.setdefault(readings, state) if is_shared else state
        return self._states[readings]
