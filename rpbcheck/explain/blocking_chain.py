"""Explains why something has failed to happen, by following blocking contacts to their cause.

For example, Z is down because its feed is open at Y, and Y is down because its feed is open at B.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.wiring import Contact
from rpbcheck.explain.blocking_contacts import Obstacle, coil_obstacle, lamp_obstacle
from rpbcheck.explain.condition_causes import deciding_parts
from rpbcheck.explain.condition_wording import describe_condition, position_text
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.explain.step_causes import Cause, Link, pending_move
from rpbcheck.language import tr
from rpbcheck.results.story import Hindrance
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import Axis, axis_of

_MAX_CHAINS, _MAX_CHAIN_LENGTH = 2, 8


@dataclass
class BlockingChains:
    hindrances: list[Hindrance] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    """The steps that put the blocking contacts where they are."""
    roots: list[int] = field(default_factory=list)
    """These steps moved the part of the last link, and the contacts that block it."""


def trace_blocking_chains(simulator: Simulator, goal: Node) -> BlockingChains:
    tracer = _Tracer(Snapshot.latest(simulator))
    for atom in list(_expected_atoms(goal, len(simulator.moments) - 1))[:_MAX_CHAINS]:
        tracer.follow(atom)
    return tracer.chains


def _expected_atoms(
    node: Node, state: int, *, is_conclusion: bool = False
) -> Iterator[c.At | c.Current]:
    """Yields the atoms of a conclusion that fails, and those that are still false after a wait."""
    if isinstance(node.condition, c.Implies) and not node.value:
        yield from _expected_atoms(node.operands[1], state, is_conclusion=True)
        return
    parts = list(deciding_parts(node, state))
    waited = any(isinstance(part.condition, c.For | c.Settled) and part.value for part in parts)
    for part in parts:
        if isinstance(part.condition, c.At | c.Current):
            if is_conclusion or (waited and not part.value):
                yield part.condition
        elif part.value and isinstance(part.condition, c.For):
            inner = part.operands[0]
            # This is the form of `leads to`: the effect has been missing since the cause.
            if isinstance(inner.condition, c.Since):
                yield from _expected_atoms(inner.operands[0], state, is_conclusion=True)


class _Tracer:
    def __init__(self, snapshot: Snapshot) -> None:
        self._past, self._circuit = snapshot, snapshot.simulator.circuit
        self._seen: set[str] = set()
        self.chains = BlockingChains()

    def follow(self, atom: c.At | c.Current) -> None:
        snapshot, circuit = self._past, self._circuit
        next_parts: list[Axis] = []
        if isinstance(atom, c.At):
            axis = axis_of(circuit, atom.part, atom.position)
            # A part that has only just moved is explained by that move instead.
            if snapshot.last_step(axis) != snapshot.step_count - 1:
                next_parts = [axis]
        elif atom.load in circuit.devices and (found := lamp_obstacle(snapshot, atom.load)):
            is_lit = snapshot.windings(atom.load)[1].carries
            fact = (
                tr("{load} is lit", load=atom.load)
                if is_lit
                else tr("{load} is dark", load=atom.load)
            )
            if circuit.devices[atom.load].kind != "lamp":
                quality = tr("fed") if is_lit else tr("without current")
                fact = tr("{thing} is {quality}", thing=atom.load, quality=quality)
            next_parts = self._add_link(atom.load, fact, found)
        elif (atom.load, "main") in snapshot.simulator.positions:
            next_parts = [(atom.load, "main")]
        for _ in range(_MAX_CHAIN_LENGTH):
            unseen = (axis for axis in next_parts if axis[0] not in self._seen)
            resting = next((it for it in unseen if self._is_at_rest(it) or self._guard(it)), None)
            if resting is None:
                return
            if guard := self._guard(resting):
                next_parts = self._add_process_link(resting, guard)
            else:
                found = coil_obstacle(snapshot, snapshot.moves_from(resting)[0])
                next_parts = self._add_link(resting[0], position_text(snapshot, resting), found)
                if (own := snapshot.last_step(resting)) is not None:
                    self.chains.roots.insert(0, own)

    def _guard(self, axis: Axis) -> Node | None:
        """Returns the guard for which a driven process, such as a point machine, is waiting."""
        simulator = self._past.simulator
        bound = [it for it in self._past.moves_from(axis) if it.times.high is not None]
        guards = [simulator.guards[move] for move in bound if move in simulator.guards]
        return guards[0] if guards and not any(each.value for each in guards) else None

    def _add_process_link(self, axis: Axis, guard: Node) -> list[Axis]:
        snapshot, simulator = self._past, self._past.simulator
        self._seen.add(axis[0])
        text = f"{position_text(snapshot, axis)}: {describe_condition(simulator, guard)}"
        self.chains.hindrances.append(Hindrance(text, snapshot.moves_from(axis)[0].location))
        parts = (each.condition for each in deciding_parts(guard, len(simulator.moments) - 1))
        return [
            axis_of(self._circuit, it.part, it.position) for it in parts if isinstance(it, c.At)
        ]

    def _is_at_rest(self, axis: Axis) -> bool:
        snapshot = self._past
        if axis[0] not in self._circuit.relays or pending_move(snapshot, axis):
            return False
        return not snapshot.drive(snapshot.moves_from(axis)[0]).may

    def _add_link(self, name: str, fact: str, found: Obstacle) -> list[Axis]:
        """Records one link of a chain, and returns the parts that block it.

        A relay that has a fault comes first. Next come the parts that do not wait for another of
        them, and among those the one that moved last.
        """
        snapshot, network = self._past, self._past.simulator.plan.network
        self._seen.add(name)
        self.chains.hindrances.append(Hindrance(f"{fact}: {found.text}", found.location))
        axes: list[Axis] = []
        for index in found.blockers:
            element = network.elements[index]
            if network.is_broken(index, snapshot):
                axes += [(fault, "main") for fault in network.opened_by[index]]
            elif isinstance(element, Contact):
                axes.append(axis_of(self._circuit, element.part, element.position))
        steps = {axis: step for axis in axes if (step := snapshot.last_step(axis)) is not None}
        self.chains.causes += [Cause(step, Link.SUPPORT) for step in steps.values()]
        self.chains.roots = sorted(steps.values(), reverse=True)[:2] or self.chains.roots
        axes.sort(key=lambda axis: (self._waits_for(axis, axes), -steps.get(axis, -1)))
        return sorted(
            axes, key=lambda axis: not snapshot.simulator.plan.faults_present(axis[0], snapshot)
        )

    def _waits_for(self, axis: Axis, others: list[Axis]) -> bool:
        if not self._is_at_rest(axis):
            return False
        snapshot, rest = self._past, {part for part, _ in others} - {axis[0]}
        blockers = coil_obstacle(snapshot, snapshot.moves_from(axis)[0]).blockers
        elements = (snapshot.simulator.plan.network.elements[index] for index in blockers)
        return any(isinstance(each, Contact) and each.part in rest for each in elements)
