"""Learns facts about the wiring from a run that the model allows and the circuit does not.

In some state of such a run, the model lets a relay do something that its real voltage rules out.
With every switch fixed as it is in that state, interval arithmetic on the voltages proves this. The
switches are then freed one by one, the farthest first, for as long as the proof still works. The
remaining switch positions are the premises of a fact that holds in many other states too.
Loads near a capacitor are left to the package `charges`.

Nothing here is trusted: `check` proves each fact again before a proof may rest on it.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.check.electricity import simulated_effects
from rpbcheck.check.runs import Goal
from rpbcheck.check.wiring.checker import Provers
from rpbcheck.check.wiring.elimination import Number
from rpbcheck.check.wiring.meaning import threshold_of
from rpbcheck.check.wiring.network import Branch, Piece
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.effects import SHORT, Claim
from rpbcheck.circuit.figures import Box, pinned
from rpbcheck.circuit.graphs import distances, neighbours
from rpbcheck.circuit.parts import OPPOSITE
from rpbcheck.logic.gates import TRUE, Gates, Lit, negate
from rpbcheck.model.charge_facts import ChargeFact
from rpbcheck.model.evidence import Path
from rpbcheck.model.learned import WiringFact
from rpbcheck.model.states import States
from rpbcheck.model.system import Model

if TYPE_CHECKING:
    from rpbcheck.verification.charges.learning import ChargeLearner


def _where(gates: Gates, lanes: dict[Lit, int], literal: Lit) -> int:
    """Returns the states in which the literal is true, as a mask with one bit for each state."""
    gates.propagate([literal], lanes)
    return lanes[literal]


def _holds(gates: Gates, lanes: dict[Lit, int], state: int, literal: Lit) -> bool:
    return bool(_where(gates, lanes, literal) & state)


class Learner:
    def __init__(self, provers: Provers) -> None:
        self.provers, self.gates = provers, provers.conditions.gates
        self.facts: list[WiringFact] = []
        self._seconds = 0.0
        self._charges: ChargeLearner | None = None
        self._failed_attempts: set[tuple[WiringProver, Claim, frozenset[Lit]]] = set()

    @property
    def seconds(self) -> float:
        """This counts the work done so far, in nominal seconds."""
        return self._seconds + (self._charges.seconds if self._charges else 0)

    def charge_facts(self, goal: Goal | None) -> list[ChargeFact]:
        """Returns the facts about capacitors that all goals share, and those for this one."""
        return self._charges.facts_for(goal) if self._charges else []

    def learn_from(self, model: Model, path: Path, cell: Box, goal: Goal | None) -> list[str]:
        """Adds to the facts. Returns the wrongly modelled loads for which no fact was found.

        Facts about capacitors are costly, and are learned only for the sake of a `goal`.
        """
        states, unexplained = States.of_path(model, path), []
        lanes = states.lanes({2 * node: it for node, it in self.gates.position_of.items()})
        lowest = pinned(self.provers.circuit, tuple((name, ends[0]) for name, ends in cell.items()))
        effects = cache(
            lambda state: simulated_effects(lowest, states.standing(state), in_diodes=True)
        )
        near_capacitors = []
        for claim, when in model.claims.items():
            effect = claim.effect
            if claim not in model.inexact:
                continue
            # These are the states in which the model leaves the effect open.
            undecided = states.every & ~states.where(when)
            if effect.kind in ("may", "must"):
                undecided &= states.masks[effect.load, OPPOSITE[str(effect.detail)]]
            if undecided and self.provers.within({}).capacitors_near(effect.load):
                near_capacitors.append(claim)
                unexplained.append(effect.load)
                continue
            for known in self.facts:
                if known.claim == claim and known.box in ({}, cell):
                    undecided &= ~_where(self.gates, lanes, known.when)
            while undecided:
                state = undecided & -undecided  # the lowest bit
                undecided ^= state
                if (effect in effects(state)) != claim.holds:
                    continue
                if fact := self._fact(claim, cell, partial(_holds, self.gates, lanes, state)):
                    self.facts.append(fact)
                    undecided &= ~_where(self.gates, lanes, fact.when)
                else:
                    unexplained.append(effect.load)
        if goal and near_capacitors and tuning.CHARGES_LEARN_FACTS:
            self._learn_about_capacitors(model, path, near_capacitors, goal)
        return list(dict.fromkeys(unexplained))

    def _learn_about_capacitors(
        self, model: Model, path: Path, claims: list[Claim], goal: Goal
    ) -> None:
        # NumPy is slow to import, and most circuits have no capacitor.
        from rpbcheck.verification.charges.learning import ChargeLearner

        self._charges = self._charges or ChargeLearner(self.provers)
        self._charges.learn_from(model, path, claims, goal)

    def _fact(self, claim: Claim, cell: Box, holds: Callable[[Lit], bool]) -> WiringFact | None:
        """Returns a fact that applies in the state that `holds` describes.

        A fact for the whole of the figures' ranges is preferred to one for just this cell.
        """
        for box in ({}, cell):
            prover = self.provers.within(box)
            if holds(when := prover.by_paths(claim)):
                return WiringFact(claim, when, box)
            if claim.effect != SHORT and (found := self._by_intervals(prover, claim, holds)):
                return WiringFact(claim, found, box)
        return None

    def _by_intervals(
        self, prover: WiringProver, claim: Claim, holds: Callable[[Lit], bool]
    ) -> Lit | None:
        branches = threshold_of(prover.network, claim.effect)[0].weights
        chunks = [chunk for branch in branches for chunk in _premises(prover, branch, holds)]
        premises = frozenset(literal for chunk in chunks for literal in chunk)
        if (prover, claim, premises) in self._failed_attempts:
            return None
        # Floats are quicker, but can go wrong where a voltage is just at a limit.
        for number in (float, Fraction):
            needed = self._needed(prover, claim, chunks, number)
            if needed is not None and (when := prover.proved_by_intervals(claim, needed)):
                return when
        self._failed_attempts.add((prover, claim, premises))
        return None

    def _needed(
        self,
        prover: WiringProver,
        claim: Claim,
        chunks: Sequence[list[Lit]],
        number: Callable[[Fraction], Number],
    ) -> set[Lit] | None:
        """Returns a minimal set of premises that proves the claim, or None if all of them do not.

        A chunk that cannot be dropped as a whole is tried again in halves.
        """
        kept = {literal for chunk in chunks for literal in chunk}
        cost = tuning.LEARNING_SECONDS_PER_PREMISE * (tuning.LEARNING_OVERHEAD_PREMISES + len(kept))

        def suffice(premises: set[Lit]) -> bool:
            self._seconds += cost
            return prover.follows(claim, premises, number)

        if not suffice(kept):
            return None
        pending = [chunk for chunk in reversed(chunks) if chunk]
        while pending:
            chunk = pending.pop()
            if suffice(kept.difference(chunk)):
                kept.difference_update(chunk)
            elif len(chunk) > 1:
                pending += [chunk[len(chunk) // 2 :], chunk[: len(chunk) // 2]]
        return kept


def _premises(
    prover: WiringProver, branch: Branch, holds: Callable[[Lit], bool]
) -> Iterator[list[Lit]]:
    """Yields the positions of the switches around a branch, in chunks, least important first."""
    system = prover.network.system_of[branch]
    outages = prover.paths.outages(system)
    piece: Piece = system if holds(outages.any_out) else prover.network.piece_of[branch]
    supplies: list[Lit] = []
    if piece is system:
        supplies = [literal for out in outages.out.values() for literal in out]
    poles = {pole for each in piece.supplies for pole in (each.plus, each.minus)}
    joined = [each[:2] for each in piece.branches]
    joined += [each[:2] for each in piece.links if holds(each.closed)]
    far = distances([it for it in branch[:2] if it not in poles], neighbours(joined), poles)

    def distance(ends: Sequence[str]) -> int:
        return min(far.get(node, len(far)) for node in ends)

    def true_literals(conditions: Sequence[Lit]) -> list[Lit]:
        true = (each if holds(each) else negate(each) for each in conditions)
        return [each for each in dict.fromkeys(true) if each != TRUE]

    links = sorted(piece.links, key=lambda each: -distance(each[:2]))
    near = [each for each in links if distance(each[:2]) < len(far)]
    needed = {each.closed >> 1 for each in near}
    yield true_literals([each.closed for each in links if each.closed >> 1 not in needed])
    yield true_literals([each.closed for each in near if not holds(each.closed)])
    yield true_literals([each.closed for each in near if holds(each.closed)])
    yield true_literals([*supplies, outages.any_out])
