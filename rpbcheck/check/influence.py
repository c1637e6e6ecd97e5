"""When each contact matters: the states in which a load would notice if it alone stood otherwise.

The wiring is solved once more, with a variable of its own for each contact. A contact's condition
is then the difference that flipping its variable makes, written in the model's own terms. Near
a load that has only bounds, the condition is just where those bounds show a difference.
"""

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rpbcheck.check.effects import Effects, surely_differ
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.positions import movers_of
from rpbcheck.check.runs import ModelGoal
from rpbcheck.circuit.parts import Input
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.electric import TooComplex
from rpbcheck.electric.approximation import At
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, Gates, Lit, negate
from rpbcheck.logic.named import NamedGates
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator

_MOST_GATES = 1_500_000
_MOST_HALVINGS = 3


@dataclass(frozen=True, slots=True)
class Influence:
    closed: Lit
    matters: Lit
    loads: tuple[str, ...]
    """Those that it is wired to."""
    is_exact: bool
    """Otherwise it may matter in other states too."""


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
        influence: Influence | None = translation.shared[Matters].get(self.contact)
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
    """By index into the wiring. Left out are those that would take too many gates."""
    unsolved = _LooseWiring(circuit, gates, at, (), None).unsolved
    return dict(_influences(circuit, gates, at, contacts, unsolved, _MOST_HALVINGS))


def _influences(
    circuit: Circuit,
    gates: Gates,
    at: At,
    contacts: Sequence[int],
    unsolved: Mapping[str, str],
    halvings: int,
) -> Iterator[tuple[int, Influence]]:
    """`unsolved` are the loads that are too hard even with no contact loose."""
    loose = _LooseWiring(circuit, gates, at, contacts, unsolved)
    retried = loose.contacts_near(loose.unsolved.keys() - unsolved.keys()) if halvings else []
    for index in contacts:
        if index not in retried and len(gates.inputs) < _MOST_GATES:
            yield index, loose.influence(index)
    # Loose contacts multiply the cases of their neighbours, so those go to different halves.
    for half in filter(None, (retried[::2], retried[1::2])):
        yield from _influences(circuit, gates, at, half, unsolved, halvings - 1)


def exactly_known(circuit: Circuit, contacts: Sequence[int]) -> set[int]:
    """The contacts for which `Matters` can be asked."""
    gates = NamedGates((part, positions) for part, _, positions in movers_of(circuit))
    found = influences(circuit, gates, gates.at, contacts)
    return {index for index, influence in found.items() if influence.is_exact}


class _LooseWiring:
    """The wiring with some contacts freed from their relays."""

    def __init__(
        self,
        circuit: Circuit,
        gates: Gates,
        at: At,
        contacts: Sequence[int],
        skipped: Mapping[str, str] | None,
    ) -> None:
        """Without `skipped`, it tries only what is quick."""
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
        self._contacts = contacts
        self._solved = Effects(
            loose, self._own, self._variable, is_hasty=skipped is None, skipped=skipped
        )
        self.unsolved = self._solved.unsolved

    def contacts_near(self, loads: Iterable[str]) -> list[int]:
        """The loose ones that those loads can feel."""
        described = (self._solved.surroundings.of(load) for load in loads)
        read = set(self._own.support(it for each in described for it in each.conditions.values()))
        return [index for index in self._contacts if self._node_of(index) in read]

    def _node_of(self, contact: int) -> int:
        return self._variables[f"#{contact}", "on"] >> 1

    @cached_property
    def _inexact(self) -> set[int]:
        if "" in self.unsolved:
            return set(self._contacts)
        loads = [load for load in self._solved.by_load if not self._solved.is_exact(load)]
        return set(self.contacts_near(loads))

    @cached_property
    def _effects(self) -> dict[int, list[tuple[str, Bounds]]]:
        """For each node that bounds an effect, those bounds with their loads."""
        found = defaultdict(list)
        for load in self._solved.by_load:
            for bounds in dict.fromkeys(self._solved.of(load).values()):
                for node in {each >> 1 for each in bounds}:
                    found[node].append((load, bounds))
        return found

    @cached_property
    def _readers(self) -> dict[int, list[int]]:
        """It also gives each gate its meaning."""
        readers = defaultdict(list)
        for node in self._own.cone([2 * node for node in self._effects]):
            if inputs := self._own.inputs[node]:
                self._meaning[node] = self._gates.all_of(
                    self._meaning[x >> 1] ^ x & 1 for x in inputs
                )
                for literal in inputs:
                    readers[literal >> 1].append(node)
        return readers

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
        variable = self._node_of(index)
        flipped = {variable: negate(meaning[variable])}
        for node in self._above(variable):
            inputs = self._own.inputs[node]
            flipped[node] = gates.all_of(
                flipped.get(x >> 1, meaning[x >> 1]) ^ x & 1 for x in inputs
            )
        after = ChainMap(flipped, meaning)
        effects = dict.fromkeys(it for node in flipped for it in self._effects.get(node, ()))
        differences = [
            surely_differ(gates, _in_terms_of(meaning, bounds), _in_terms_of(after, bounds))
            for _, bounds in effects
        ]
        loads = tuple(dict.fromkeys(load for load, _ in effects if load))
        matters = gates.any_of(differences)
        return Influence(meaning[variable], matters, loads, index not in self._inexact)

    def _above(self, variable: int) -> list[int]:
        reached, pending = set(), [variable]
        while pending:
            fresh = [node for node in self._readers[pending.pop()] if node not in reached]
            reached.update(fresh)
            pending += fresh
        return sorted(reached)


def _in_terms_of(meaning: Mapping[int, Lit], bounds: Bounds) -> Bounds:
    return Bounds(*(meaning[each >> 1] ^ each & 1 for each in bounds))
