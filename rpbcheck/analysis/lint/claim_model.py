"""A circuit's model, with a literal for each claim."""

from collections.abc import Collection, Iterable
from functools import cached_property

from rpbcheck.analysis.lint.claims import Claim, Duty, Shorting, Throw, throws_of
from rpbcheck.check.influence import Influence, influences
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.engine.lanes.search import Search
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.logic.gates import FALSE, Lit
from rpbcheck.model.translate import translate
from rpbcheck.simulator.moves import ARRIVAL


class ClaimModel(SimulatedModel):
    def __init__(self, circuit: Circuit, *, with_contacts: bool) -> None:
        self.circuit = circuit
        super().__init__(model := translate(circuit, [c.Short()]))
        self.search = Search(self.program, self.first, 0)
        """Made before the contacts' conditions, which would only slow its plans down."""
        self._positions = {
            (component.part, position): literal
            for component in model.components
            for position, literal in component.positions.items()
        }
        leaving = {
            (model.components[move.component].part, ARRIVAL.get(move.target, move.target)): index
            for index, move in enumerate(model.moves)
            if move.timing in ("pick", "drop", "throw")
        }
        self.moves = {throw: leaving[throw.relay, throw.target] for throw in throws_of(circuit)}
        self._throws = {move: throw for throw, move in self.moves.items()}
        self.timers = {
            model.moves[move].component: model.clocks[deadline.clock].runs
            for throw, move in self.moves.items()
            if circuit.relays[throw.relay].timer and throw.target == "up"
            if (deadline := model.moves[move].deadline)
        }
        """For timer relays, the condition that holds while each is bound to pick."""
        self.spans = sorted({ticks for clock in model.clocks for ticks in clock.marks})
        self.influences: dict[int, Influence] = {}
        if with_contacts:
            contacts = [i for i, each in enumerate(circuit.wiring) if isinstance(each, Contact)]
            self.influences = influences(circuit, model.gates, self.at, contacts)

    def at(self, part: str, position: str) -> Lit:
        return self._positions.get((part, position), FALSE)

    def throws_in(self, moves: Collection[int]) -> list[Throw]:
        return [self._throws[move] for move in moves if move in self._throws]

    def covers(self, claim: Claim) -> bool:
        return not isinstance(claim, Duty) or claim.contact in self.influences

    def can_refute(self, claim: Claim) -> bool:
        """Its literal holds in every state that would bear it out."""
        if isinstance(claim, Duty):
            return self.covers(claim) and self.influences[claim.contact].is_exact
        return True

    def literal(self, claim: Claim) -> Lit:
        """A run of the circuit that reaches this bears the claim out."""
        if isinstance(claim, Throw):
            return self.model.moves[self.moves[claim]].guard
        if isinstance(claim, Shorting):
            return self.model.goals[0]
        influence = self.influences[claim.contact]
        return self.model.gates.both(influence.matters, influence.closed ^ (not claim.closed))

    def affordable(self, duties: Iterable[Duty], most_gates: int) -> dict[Duty, Lit]:
        """The literals of as many as fit in so many gates. In a mesh, one may take thousands."""
        literals: dict[Duty, Lit] = {}
        gates: set[int] = set()
        wasted = 0
        for duty in duties:
            more = self.model.gates.cone([self.literal(duty)], gates.__contains__)
            if len(gates) + len(more) <= most_gates:
                literals[duty] = self.literal(duty)
                gates.update(more)
            elif (wasted := wasted + len(more)) > 5 * most_gates:
                break
        return literals

    def neighbours(self, claim: Claim) -> tuple[str, ...]:
        if isinstance(claim, Throw):
            feeders = self.feeders[self.model.moves[self.moves[claim]].component]
            return tuple(self.model.components[index].part for index in feeders)
        return self.influences[claim.contact].loads if isinstance(claim, Duty) else ()

    @cached_property
    def feeders(self) -> list[list[int]]:
        """For each component, those whose positions its moves depend on."""
        dependencies = self.dependencies
        components = range(len(self.model.components))
        return [dependencies.behind(dependencies.guards(each)) for each in components]
