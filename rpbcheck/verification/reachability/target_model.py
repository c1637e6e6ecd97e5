"""The model of a circuit, with a literal for each target."""

from collections.abc import Collection, Iterable

from rpbcheck import tuning
from rpbcheck.check.influence import FlipChangesLoad, Influence, influences
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.engine.lanes.search import Search
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.logic.gates import FALSE, Lit
from rpbcheck.model.translate import translate
from rpbcheck.simulator.moves import ARRIVAL
from rpbcheck.verification.oscillation.exhaustive import timer_conditions
from rpbcheck.verification.questions import Question
from rpbcheck.verification.reachability.targets import (
    ContactMatters,
    RelayMove,
    ShortCircuit,
    Target,
    relay_moves,
)


class TargetModel(SimulatedModel):
    """It is expensive to build, so a worker makes one and passes it to every search."""

    def __init__(self, circuit: Circuit, *, with_contacts: bool) -> None:
        model = translate(circuit, [c.Short()])
        super().__init__(model)
        self.circuit = circuit
        # The contacts' conditions would only slow the search's planner down, so they come later.
        self.steered_search = Search(self.program, self.first, 0)
        self.timers = timer_conditions(circuit, model)
        self._positions = {
            (component.part, position): literal
            for component in model.components
            for position, literal in component.positions.items()
        }
        by_arrival = {
            (model.components[move.component].part, ARRIVAL.get(move.target, move.target)): index
            for index, move in enumerate(model.moves)
            if move.timing in ("pick", "drop", "throw")
        }
        self.move_index = {
            move: by_arrival[move.relay, move.target] for move in relay_moves(circuit)
        }
        """For each relay move, the index of the model's move with which it begins."""
        self._influences: dict[int, Influence] = {}
        if with_contacts:
            contacts = [i for i, each in enumerate(circuit.wiring) if isinstance(each, Contact)]
            self._influences = influences(circuit, model.gates, self.at, contacts)

    def at(self, part: str, position: str) -> Lit:
        return self._positions.get((part, position), FALSE)

    def component_of(self, move: RelayMove) -> int:
        return self.model.moves[self.move_index[move]].component

    def relay_moves_among(self, indices: Collection[int]) -> list[RelayMove]:
        return [move for move, index in self.move_index.items() if index in indices]

    def has_literal(self, target: Target) -> bool:
        """A contact has no literal if its condition would take too many gates."""
        return not isinstance(target, ContactMatters) or target.contact in self._influences

    def can_be_excluded(self, target: Target) -> bool:
        """Returns whether the target's literal is true in every state that reaches the target."""
        if isinstance(target, ContactMatters):
            return self.has_literal(target) and self._influences[target.contact].is_exact
        return True

    def literal(self, target: Target) -> Lit:
        """Returns the condition that the relay move is enabled, or that another target is met."""
        if isinstance(target, RelayMove):
            return self.model.moves[self.move_index[target]].guard
        if isinstance(target, ShortCircuit):
            return self.model.goals[0]
        influence = self._influences[target.contact]
        return self.model.gates.both(influence.matters, influence.closed ^ (not target.closed))

    def affordable(
        self, targets: Iterable[ContactMatters], max_gates: int
    ) -> dict[ContactMatters, Lit]:
        """Returns the literals of as many targets as fit into `max_gates` gates together.

        In meshed wiring, the literal of one contact may take thousands of gates.
        """
        literals: dict[ContactMatters, Lit] = {}
        gates: set[int] = set()
        rejected_gates = 0
        for target in targets:
            new_gates = self.model.gates.cone([self.literal(target)], gates.__contains__)
            if len(gates) + len(new_gates) <= max_gates:
                literals[target] = self.literal(target)
                gates.update(new_gates)
                continue
            rejected_gates += len(new_gates)
            if rejected_gates > tuning.LINT_REJECTED_GATES_FACTOR * max_gates:
                break
        return literals

    def neighbours(self, target: Target) -> tuple[str, ...]:
        """Returns the parts that feed the relay, or the loads that the contact is wired to."""
        if isinstance(target, RelayMove):
            feeders = self.dependencies.neighbours(self.component_of(target))
            return tuple(self.model.components[index].part for index in feeders)
        if isinstance(target, ContactMatters):
            return self._influences[target.contact].loads
        return ()

    def questions(self, targets: Collection[Target]) -> dict[Target, Question]:
        """Returns questions for `decide`, for the relay moves and the contacts that it can take."""
        contacts = (t for t in targets if isinstance(t, ContactMatters) and self.can_be_excluded(t))
        questions: dict[Target, Question] = {}
        for contact in self.affordable(contacts, tuning.LINT_MAX_ASKED_GATES):
            questions[contact] = _contact_question(contact)
        for target in targets:
            if isinstance(target, RelayMove):
                questions[target] = _move_question(target)
        return questions


# The names of these questions are the names of the files that `--proofs` keeps, so they are fixed.


def _contact_question(target: ContactMatters) -> Question:
    name = f"Duty(contact={target.contact}, closed={target.closed})"
    return Question(name, FlipChangesLoad(target.contact, target.closed), expects_run=True)


def _move_question(move: RelayMove) -> Question:
    name = (
        f"Throw(relay={move.relay!r}, source={move.source!r}, target={move.target!r}, "
        f"is_first={move.leaves_start})"
    )
    at_source = c.At(move.relay, move.source)
    goal = c.Not(at_source) if move.leaves_start else c.And((c.Once(at_source), c.Not(at_source)))
    return Question(name, goal, expects_run=True)
