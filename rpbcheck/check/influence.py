"""Finds when each contact matters: the states in which flipping it alone would affect a load.

The wiring is solved once more, with each contact freed from its relay and given a variable of its
own. The contact matters where flipping that variable changes an effect (the Boolean difference).
That condition is then rewritten in terms of the model's own variables.

Near a load that has only bounds, the condition covers only the states in which the bounds show a
difference. Such a result is marked as inexact, and cannot be used to prove that a contact never
matters. The result of `electric` is trusted here, and is not compared with the simulator.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rpbcheck import tuning
from rpbcheck.check.effects import Effects, surely_differ
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.positions import moving_parts
from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import SHORT
from rpbcheck.circuit.parts import Input
from rpbcheck.circuit.wiring import Contact
from rpbcheck.electric import TooComplex
from rpbcheck.electric.approximation import At
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, Gates, Lit, negate
from rpbcheck.logic.named import NamedGates
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator


@dataclass(frozen=True, slots=True)
class Influence:
    closed: Lit
    matters: Lit
    loads: tuple[str, ...]
    """These are the loads whose conditions read the contact."""
    is_exact: bool
    """If this is false, the contact may also matter while `matters` is false."""


@dataclass(frozen=True, slots=True)
class FlipChangesLoad(ModelGoal):
    """This goal holds when the contact is closed (or open), and flipping it would affect a load."""

    contact: int
    closed: bool

    def literal(self, translation: Translation) -> Lit:
        gates = translation.model.gates
        if FlipChangesLoad not in translation.shared:
            asked = {
                each.contact for each in translation.goals if isinstance(each, FlipChangesLoad)
            }
            found = influences(translation.circuit, gates, translation.at, sorted(asked))
            translation.shared[FlipChangesLoad] = found
        influence: Influence | None = translation.shared[FlipChangesLoad].get(self.contact)
        if influence is None or not influence.is_exact:
            raise TooComplex("it would take too much work to tell when a contact matters")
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
    """Returns the influence of each contact, by its index in the wiring.

    Contacts are left out once the graph has too many gates.
    """
    unsolved = _FreedWiring(circuit, gates, at, (), None).unsolved
    return dict(_influences(circuit, gates, at, contacts, unsolved, tuning.INFLUENCE_MAX_HALVINGS))


def _influences(
    circuit: Circuit,
    gates: Gates,
    at: At,
    contacts: Sequence[int],
    unsolved: Mapping[str, str],
    halvings: int,
) -> Iterator[tuple[int, Influence]]:
    """Frees all the contacts at once, and retries in halves those that made a load too hard.

    `unsolved` holds the loads that are too hard even with no contact freed.
    """
    freed = _FreedWiring(circuit, gates, at, contacts, unsolved)
    retried = []
    if halvings > 0:
        retried = freed.contacts_near(freed.unsolved.keys() - unsolved.keys())
    for index in contacts:
        if index not in retried and len(gates.inputs) < tuning.INFLUENCE_MAX_GATES:
            yield index, freed.influence(index)
    # Freed contacts multiply the cases of their neighbours, so neighbours go to different halves.
    for half in filter(None, (retried[::2], retried[1::2])):
        yield from _influences(circuit, gates, at, half, unsolved, halvings - 1)


def exactly_known(circuit: Circuit, contacts: Sequence[int]) -> set[int]:
    """Returns the contacts whose influence is exact, as `FlipChangesLoad` requires."""
    gates = NamedGates((part, positions) for part, _, positions in moving_parts(circuit))
    found = influences(circuit, gates, gates.at, contacts)
    return {index for index, influence in found.items() if influence.is_exact}


class _FreedWiring:
    """This is the solved wiring with some contacts freed from their relays."""

    def __init__(
        self,
        circuit: Circuit,
        gates: Gates,
        at: At,
        contacts: Sequence[int],
        skipped: Mapping[str, str] | None,
    ) -> None:
        """Without `skipped`, only the quick solve is tried."""
        self._gates, self._private_gates = gates, Gates()
        self._model_literals = {0: FALSE}
        """This maps each node of the private graph to its literal in the model's graph."""
        self._variables: dict[tuple[str, str], Lit] = {}
        self._at = at
        wiring, inputs = list(circuit.wiring), dict(circuit.inputs)
        for index in contacts:
            contact, name = wiring[index], f"#{index}"
            assert isinstance(contact, Contact)
            closed = self._declare(at(contact.part, contact.position) ^ contact.negated)
            self._variables |= {(name, "on"): closed, (name, "off"): negate(closed)}
            wiring[index] = replace(contact, part=name, position="on", negated=False)
            inputs[name] = Input(name=name)
        freed = replace(circuit, wiring=tuple(wiring), inputs=inputs)
        self._contacts = contacts
        self._solved = Effects(
            freed, self._private_gates, self._variable, is_quick=skipped is None, skipped=skipped
        )
        self.unsolved = self._solved.unsolved

    def contacts_near(self, loads: Iterable[str]) -> list[int]:
        """Returns the freed contacts that can affect those loads."""
        described = (self._solved.surroundings.of(load) for load in loads)
        read = set(
            self._private_gates.support(
                literal for each in described for literal in each.conditions.values()
            )
        )
        return [index for index in self._contacts if self._node_of(index) in read]

    def _node_of(self, contact: int) -> int:
        return self._variables[f"#{contact}", "on"] >> 1

    @cached_property
    def _inexact(self) -> set[int]:
        if SHORT.load in self.unsolved:
            return set(self._contacts)
        loads = [load for load in self._solved.by_load if not self._solved.is_exact(load)]
        return set(self.contacts_near(loads))

    @cached_property
    def _effects(self) -> dict[int, list[tuple[str, Bounds]]]:
        """This maps each node that is a bound of an effect to those bounds and their loads."""
        found = defaultdict(list)
        for load in self._solved.by_load:
            for bounds in dict.fromkeys(self._solved.of(load).values()):
                for node in {each >> 1 for each in bounds}:
                    found[node].append((load, bounds))
        return found

    @cached_property
    def _readers(self) -> dict[int, list[int]]:
        """This maps each node to its readers. Computing it also completes `_model_literals`."""
        readers = defaultdict(list)
        for node in self._private_gates.cone([2 * node for node in self._effects]):
            if inputs := self._private_gates.inputs[node]:
                self._model_literals[node] = self._gates.all_of(
                    self._model_literals[x >> 1] ^ x & 1 for x in inputs
                )
                for literal in inputs:
                    readers[literal >> 1].append(node)
        return readers

    def _declare(self, model_literals: Lit) -> Lit:
        variable = self._private_gates.variable()
        self._model_literals[variable >> 1] = model_literals
        return variable

    def _variable(self, part: str, position: str) -> Lit:
        if (part, position) not in self._variables:
            self._variables[part, position] = self._declare(self._at(part, position))
        return self._variables[part, position]

    def influence(self, index: int) -> Influence:
        gates, model_literals = self._gates, self._model_literals
        variable = self._node_of(index)
        flipped = {variable: negate(model_literals[variable])}
        for node in self._dependents(variable):
            inputs = self._private_gates.inputs[node]
            flipped[node] = gates.all_of(
                flipped.get(x >> 1, model_literals[x >> 1]) ^ x & 1 for x in inputs
            )
        after = ChainMap(flipped, model_literals)
        effects = dict.fromkeys(entry for node in flipped for entry in self._effects.get(node, ()))
        differences = [
            surely_differ(gates, _in_terms_of(model_literals, bounds), _in_terms_of(after, bounds))
            for _, bounds in effects
        ]
        loads = tuple(dict.fromkeys(load for load, _ in effects if load))
        matters = gates.any_of(differences)
        return Influence(model_literals[variable], matters, loads, index not in self._inexact)

    def _dependents(self, variable: int) -> list[int]:
        """Returns the gates that depend on the variable, in order of evaluation."""
        reached, pending = set(), [variable]
        while pending:
            fresh = [node for node in self._readers[pending.pop()] if node not in reached]
            reached.update(fresh)
            pending += fresh
        return sorted(reached)


def _in_terms_of(model_literals: Mapping[int, Lit], bounds: Bounds) -> Bounds:
    return Bounds(*(model_literals[each >> 1] ^ each & 1 for each in bounds))
