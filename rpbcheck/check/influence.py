"""When each contact matters: the states in which a load would notice if it alone stood otherwise.

The wiring is solved once more, with a variable of its own for each contact. A contact's condition
is then the difference that flipping its variable makes, written in the model's own terms.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from rpbcheck import electric
from rpbcheck.check.electricity import simulated_effects, solved_effects
from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.parts import Input
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact

stand_in = None
from rpbcheck.logic.gates import FALSE, Gates, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator

At = Callable[[str, str], Lit]

_MOST_GATES = 1_500_000
_MOST_HALVINGS = 3


@dataclass(frozen=True, slots=True)
class Influence:
    closed: Lit
    matters: Lit
    loads: tuple[str, ...]
    """Those that it is wired to."""


@dataclass(frozen=True, slots=True)
class Matters(ModelGoal):
    """The contact is closed, or is open, and some load would notice if it alone stood otherwise."""

    contact: int
    closed: bool

    def literal(self, translation: Translation) -> Lit:
        gates = translation.model.gates
        if Matters not in translation.shared:
            asked = {each.contact for each in translation.goals if isinstance(each, Matters)}
            found = influences(translation.circuit, gates, translation.at, sorted(asked))
            translation.shared[Matters] = found
        if self.contact not in translation.shared[Matters]:
            raise electric.TooComplex("it would take too much work to tell when a contact matters")
        influence: Influence = translation.shared[Matters][self.contact]
        return gates.both(influence.matters, influence.closed ^ (not self.closed))

    def is_met(self, end: Simulator) -> bool:
        circuit, contact = end.circuit, end.circuit.wiring[self.contact]
        assert isinstance(contact, Contact)
        wiring = list(circuit.wiring)
        wiring[self.contact] = replace(contact, negated=not contact.negated)
        is_closed = ((contact.part, contact.position) in end.standing) != contact.negated
        twin = replace(circuit, wiring=tuple(wiring))
        differs = simulated_effects(circuit, end.standing) != simulated_effects(twin, end.standing)
        return is_closed == self.closed and differs


def influences(
    circuit: Circuit, gates: Gates, at: At, contacts: Sequence[int]
) -> dict[int, Influence]:
    """By index into the wiring. Left out are those that are too much work, or near a capacitor."""
    plain = stand_in(circuit)
    near = set(plain.elements_near(plain.undecided))
    chosen = [each for each in contacts if each not in near]
    return dict(_influences(plain.circuit, gates, at, chosen, _MOST_HALVINGS))


def _influences(
    circuit: Circuit, gates: Gates, at: At, contacts: Sequence[int], halvings: int
) -> Iterator[tuple[int, Influence]]:
    try:
        loose = _LooseWiring(circuit, gates, at, contacts)
    except electric.TooComplex:
        # Loose contacts multiply the cases of their neighbours, so those go to different halves.
        for start in (0, 1) if halvings else ():
            yield from _influences(circuit, gates, at, contacts[start::2], halvings - 1)
        return
    for index in contacts:
        if len(gates.inputs) < _MOST_GATES:
            yield index, loose.influence(index)


class _LooseWiring:
    """The wiring with some contacts freed from their relays."""

    def __init__(self, circuit: Circuit, gates: Gates, at: At, contacts: Sequence[int]) -> None:
        self._gates, self._own = gates, Gates()
        self._meaning = {0: FALSE}
        """For each node of the loose wiring, its literal in the model."""
        self._variables: dict[tuple[str, str], Lit] = {}
        self._at = at
        wiring, handles = list(circuit.wiring), dict(circuit.inputs)
        for index in contacts:
            contact, name = wiring[index], f"#{index}"
            assert isinstance(contact, Contact)
            closed = self._declare(at(contact.part, contact.position) ^ contact.negated)
            self._variables |= {(name, "on"): closed, (name, "off"): negate(closed)}
            wiring[index] = replace(contact, part=name, position="on", negated=False)
            handles[name] = Input(name=name)
        loose = replace(circuit, wiring=tuple(wiring), inputs=handles)
        self._effects = _effects(circuit, electric.solve(loose, self._own, self._variable))
        self._readers = defaultdict(list)
        for node in self._own.cone([2 * node for node in self._effects]):
            if inputs := self._own.inputs[node]:
                self._meaning[node] = gates.all_of(self._meaning[x >> 1] ^ x & 1 for x in inputs)
                for literal in inputs:
                    self._readers[literal >> 1].append(node)

    def _declare(self, meaning: Lit) -> Lit:
        variable = self._own.variable()
        self._meaning[variable >> 1] = meaning
        return variable

    def _variable(self, part: str, position: str) -> Lit:
        if (part, position) not in self._variables:
            self._variables[part, position] = self._declare(self._at(part, position))
        return self._variables[part, position]

    def influence(self, index: int) -> Influence:
        gates, meaning = self._gates, self._meaning
        variable = self._variables[f"#{index}", "on"] >> 1
        flipped = {variable: negate(meaning[variable])}
        for node in self._above(variable):
            inputs = self._own.inputs[node]
            flipped[node] = gates.all_of(
                flipped.get(x >> 1, meaning[x >> 1]) ^ x & 1 for x in inputs
            )
        effects = [node for node in flipped if node in self._effects]
        matters = gates.any_of(gates.differ(meaning[node], flipped[node]) for node in effects)
        loads = dict.fromkeys(load for node in effects for load in self._effects[node])
        return Influence(meaning[variable], matters, tuple(loads))

    def _above(self, variable: int) -> list[int]:
        reached, pending = set(), [variable]
        while pending:
            fresh = [node for node in self._readers[pending.pop()] if node not in reached]
            reached.update(fresh)
            pending += fresh
        return sorted(reached)


def _effects(circuit: Circuit, feeds: electric.Feeds) -> dict[int, list[str]]:
    """The nodes of all that the wiring decides, each with the loads that it concerns."""
    effects: dict[int, list[str]] = {}
    for effect, literal in solved_effects(circuit, feeds).items():
        effects.setdefault(literal >> 1, []).extend(filter(None, [effect.load]))
    return effects
