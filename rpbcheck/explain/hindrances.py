"""Why something has failed to happen: the contact in its way, followed back to its cause."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.wiring import Contact
from rpbcheck.explain.causes import Cause, Link, pending_move
from rpbcheck.explain.evidence import deciding
from rpbcheck.explain.facts import standing_text
from rpbcheck.explain.obstacles import Obstacle, lamp_obstacle, obstacle
from rpbcheck.explain.past import Past
from rpbcheck.language import tr
from rpbcheck.results.story import Hindrance
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import Axis, axis_of

_MOST_CHAINS, _LONGEST_CHAIN = 2, 5


@dataclass
class Account:
    hindrances: list[Hindrance] = field(default_factory=list)
    causes: list[Cause] = field(default_factory=list)
    """The steps that put those contacts where they are."""


def what_hinders(simulator: Simulator, goal: Node) -> Account:
    tracer = _Tracer(Past(simulator, len(simulator.steps)))
    for atom in list(_awaited(goal, len(simulator.moments) - 1))[:_MOST_CHAINS]:
        tracer.follow(atom)
    return tracer.account


def _awaited(node: Node, state: int, *, is_due: bool = False) -> Iterator[c.At | c.Current]:
    """The atoms of a conclusion that fails, and those that are false after a wait."""
    if isinstance(node.condition, c.Implies) and not node.value:
        yield from _awaited(node.operands[1], state, is_due=True)
        return
    parts = list(deciding(node, state))
    waited = any(isinstance(it.condition, c.For | c.Settled) and it.value for it in parts)
    for part in parts:
        if isinstance(part.condition, c.At | c.Current):
            if is_due or (waited and not part.value):
                yield part.condition
        elif part.value and isinstance(part.condition, c.For):
            inner = part.operands[0]
            # `leads to`: the effect has been missing since the cause.
            if isinstance(inner.condition, c.Since):
                yield from _awaited(inner.operands[0], state, is_due=True)


class _Tracer:
    def __init__(self, past: Past) -> None:
        self._past, self._circuit = past, past.simulator.circuit
        self._seen: set[str] = set()
        self.account = Account()

    def follow(self, atom: c.At | c.Current) -> None:
        past, circuit = self._past, self._circuit
        if isinstance(atom, c.At):
            axis = axis_of(circuit, atom.part, atom.position)
            # What has only just moved is told as a move.
            ahead = [axis] * (past.last_step(axis) != past.count - 1)
        elif atom.load in circuit.devices and (found := lamp_obstacle(past, atom.load)):
            is_lit = past.windings(atom.load)[1].carries
            fact = (
                tr("{load} is lit", load=atom.load)
                if is_lit
                else tr("{load} is dark", load=atom.load)
            )
            if circuit.devices[atom.load].kind != "lamp":
                quality = tr("fed") if is_lit else tr("without current")
                fact = tr("{thing} is {quality}", thing=atom.load, quality=quality)
            ahead = self._note(atom.load, fact, found)
        else:
            ahead = [(atom.load, "main")] * ((atom.load, "main") in past.simulator.positions)
        for _ in range(_LONGEST_CHAIN):
            resting = next((axis for axis in ahead if axis[0] not in self._seen), None)
            if resting is None or not self._is_at_rest(resting):
                return
            found = obstacle(past, past.moves_from(resting)[0])
            ahead = self._note(resting[0], standing_text(past, resting), found)

    def _is_at_rest(self, axis: Axis) -> bool:
        past = self._past
        if axis[0] not in self._circuit.relays or pending_move(past, axis):
            return False
        return not past.drive(past.moves_from(axis)[0]).may

    def _note(self, name: str, fact: str, found: Obstacle) -> list[Axis]:
        """The parts in the way, those that wait for no other and moved last first."""
        past, network = self._past, self._past.simulator.plan.network
        self._seen.add(name)
        self.account.hindrances.append(Hindrance(f"{fact}: {found.text}", found.location))
        axes: list[Axis] = []
        for index in found.culprits:
            element = network.elements[index]
            if network.is_broken(index, past):
                axes += [(fault, "main") for fault in network.opened_by[index]]
            elif isinstance(element, Contact):
                axes.append(axis_of(self._circuit, element.part, element.position))
        steps = {axis: step for axis in axes if (step := past.last_step(axis)) is not None}
        self.account.causes += [Cause(step, Link.SUPPORT) for step in steps.values()]
        return sorted(axes, key=lambda axis: (self._waits_for(axis, axes), -steps.get(axis, -1)))

    def _waits_for(self, axis: Axis, others: list[Axis]) -> bool:
        if not self._is_at_rest(axis):
            return False
        past, rest = self._past, {part for part, _ in others} - {axis[0]}
        culprits = obstacle(past, past.moves_from(axis)[0]).culprits
        elements = (past.simulator.plan.network.elements[index] for index in culprits)
        return any(isinstance(each, Contact) and each.part in rest for each in elements)
