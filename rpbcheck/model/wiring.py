"""Gives the translation the best known bounds on each effect of the wiring.

The bounds from `electric` are tightened with the learned facts. Every bound that the model uses is
recorded as a claim, so that the checker can prove it.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from rpbcheck.circuit.effects import Claim, Effect
from rpbcheck.circuit.figures import is_inside
from rpbcheck.electric.analogue import Solution
from rpbcheck.electric.approximation import Approximation, At
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import TRUE, Gates, Lit, negate
from rpbcheck.logic.named import Copier
from rpbcheck.model.charge_facts import ChargeFact
from rpbcheck.model.learned import Learned, WiringFact


class ModelWiring:
    def __init__(
        self,
        gates: Gates,
        at: At,
        approximation: Approximation,
        learned: Learned,
        in_cell: Sequence[Lit],
        in_place: Mapping[Solution, Sequence[Lit]],
        history: Callable[[ChargeFact, str], Lit],
    ) -> None:
        """`history` gives the condition for a fact about capacitors, and names its monitors."""
        self._gates, self._approximation = gates, approximation
        self._in_cell, self._in_place = in_cell, in_place
        self._copier = Copier(learned.gates, gates, lambda it: at(*learned.gates.position_of[it]))
        self._facts: defaultdict[Claim, list[WiringFact]] = defaultdict(list)
        for fact in learned.facts:
            self._facts[fact.claim].append(fact)
        self._history = history
        self.charge_facts = [fact.converted(self._copier) for fact in learned.charge_facts]
        self._bounds: dict[Effect, Bounds] = {}
        self.claims: dict[Claim, Lit] = {}
        """These are the claims that the model has used so far, each with its condition."""

    def bounds(self, effect: Effect) -> Bounds:
        if effect not in self._bounds:
            found = self._approximation.bounds(effect, self._in_cell, self._in_place)
            if not found.is_exact:
                surely = self._with_facts(found.surely, Claim(effect, True))
                surely_not = self._with_facts(negate(found.possibly), Claim(effect, False))
                found = Bounds(surely, negate(surely_not))
            self._bounds[effect] = found
        return self._bounds[effect]

    def _with_facts(self, when: Lit, claim: Claim) -> Lit:
        """Widens the condition for a claim with each learned fact, in the cells that it covers."""
        gates, cases = self._gates, [when]
        for fact in self._facts.get(claim, ()):
            cells = zip(self._approximation.cells, self._in_cell, strict=True)
            covered = [literal for cell, literal in cells if is_inside(cell, fact.box)]
            applies = TRUE if len(covered) == len(self._in_cell) else gates.any_of(covered)
            cases.append(gates.both(applies, self._copier[fact.when]))
        return gates.any_of(cases)

    def surely(self, effect: Effect) -> Lit:
        return self._claimed(Claim(effect, True), self.bounds(effect).surely)

    def possibly(self, effect: Effect) -> Lit:
        return negate(self._claimed(Claim(effect, False), negate(self.bounds(effect).possibly)))

    def _claimed(self, claim: Claim, when: Lit) -> Lit:
        """Records a claim, and widens its condition with the facts about capacitors."""
        self.claims[claim] = when
        effect = claim.effect
        own = [
            it for it in self.charge_facts if it.claim == claim and not self.bounds(effect).is_exact
        ]
        # Like wiring learns like facts in the same order, so a renamed proof finds these names.
        name = f"{effect.load} {effect.kind} {effect.detail} history"
        histories = [self._history(fact, f"{name} {number}") for number, fact in enumerate(own, 1)]
        return self._gates.any_of([when, *histories])

    def inexact(self) -> frozenset[Claim]:
        return frozenset(each for each in self.claims if not self._bounds[each.effect].is_exact)
