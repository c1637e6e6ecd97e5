"""Combinational equivalence: whether two wirings feed a load alike in every position.

Both are solved into one graph of gates over the same positions, and each solve is held against the
simulator. An untouched load then gets the same literal in both and costs nothing. For any other, a
fresh solver is given the miter, which is true where the two differ. No engine takes part.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from rpbcheck import electric
from rpbcheck.check.electricity import (
    Effect,
    Standing,
    compare_with_simulator,
    simulated_effects,
    solved_effects,
)
from rpbcheck.check.positions import SharedPositions, own_positions
from rpbcheck.check.runs import ModelGoal
from rpbcheck.check.solver import Undecided, satisfy
from rpbcheck.circuit.whole import Circuit

stand_in = None
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.plan import plan_of

Pairs = dict[Effect, tuple[Lit, Lit]]
"""The conditions of some effects, in the old circuit and in the new."""


def _by_load(old: Mapping[Effect, Lit], new: Mapping[Effect, Lit]) -> dict[str, Pairs]:
    """A winding that one circuit lacks carries no current. An armature it lacks is left out."""
    pairs: dict[str, Pairs] = defaultdict(dict)
    for effect in {**old, **new}:
        if effect.kind == "current" or (effect in old and effect in new):
            pairs[effect.load][effect] = old.get(effect, FALSE), new.get(effect, FALSE)
    return pairs


def _miter(gates: Gates, pairs: Pairs) -> Lit:
    return gates.any_of([gates.differ(old, new) for old, new in pairs.values() if old != new])


def is_same_network(old: Circuit, new: Circuit) -> bool:
    """Element for element, so that there is nothing to solve."""
    was, now = (
        (it.wiring, it.supplies, it.relays, it.devices, it.faults, own_positions(it))
        for it in (old, new)
    )
    return was == now


class Equivalence:
    def __init__(self, old: Circuit, new: Circuit, deadline: float | None = None) -> None:
        """Raises `electric.TooComplex`."""
        self.gates = gates = Gates()
        self._deadline = deadline
        self.positions = SharedPositions(gates, old, new)
        shared = [self.positions.at(new, it, "present") for it in new.faults if it in old.faults]
        self._sound = gates.all_of(map(negate, shared))
        limit = new.fault_limit
        self._few_faults = TRUE if limit is None else negate(gates.at_least(limit + 1, shared))
        self._stand_ins = was, now = stand_in(old), stand_in(new)
        self.effects = _by_load(self._solve(was.circuit, new), self._solve(now.circuit, old))

    def _solve(self, circuit: Circuit, other: Circuit) -> dict[Effect, Lit]:
        own = circuit.faults.keys() - other.faults.keys()

        def at(part: str, position: str) -> Lit:
            if part in own:
                return FALSE if position == "present" else TRUE
            return self.positions.at(circuit, part, position)

        def literals_of(standing: Standing) -> set[Lit]:
            values = self.positions.values(circuit, standing)
            return {2 * node for node, value in values.items() if value}

        effects = solved_effects(circuit, electric.solve(circuit, self.gates, at, self._deadline))
        compare_with_simulator(circuit, self.gates, effects, literals_of, 0, absent=own)
        return effects

    def is_untouched(self, load: str) -> bool:
        """Raises `Undecided` for a changed load that a capacitor or a range can affect."""
        was, now = self._stand_ins
        is_same = _miter(self.gates, self.effects[load]) == FALSE
        if load not in was.undecided and load not in now.undecided:
            return is_same
        shorts_alike = _miter(self.gates, self.effects[""]) == FALSE
        if is_same and shorts_alike and was.surroundings(load) == now.surroundings(load):
            return True
        raise Undecided("with a capacitor or a range, the contacts alone do not decide its feed")

    def counterexample(self, load: str, *, with_faults: bool) -> dict[int, bool] | None:
        """Values of the variables with which the load is fed differently. Raises `Undecided`."""
        if with_faults and self._sound == TRUE:
            return None
        allowed = self._few_faults if with_faults else self._sound
        return satisfy(self.gates, self.gates.both(_miter(self.gates, self.effects[load]), allowed))


@dataclass(frozen=True, eq=False)
class FedOtherwise(ModelGoal):
    """The old wiring would feed the load otherwise. A part that is gone stands as it started."""

    old: Circuit
    load: str

    def literal(self, translation: Translation) -> Lit:
        gates, new = translation.model.gates, translation.circuit
        if FedOtherwise not in translation.shared:
            now, gone = dict(self._counterparts(new)), self._gone(new)

            def at(part: str, position: str) -> Lit:
                if (part, position) in now:
                    return translation.at(part, now[part, position])
                return TRUE if (part, position) in gone else FALSE

            before = solved_effects(self.old, electric.solve(self._stand_in, gates, at))
            pairs = _by_load(before, solved_effects(new, translation.feeds))
            translation.shared[FedOtherwise] = pairs
        return _miter(gates, translation.shared[FedOtherwise][self.load])

    def is_met(self, end: Simulator) -> bool:
        same = {
            was for was, now in self._counterparts(end.circuit) if (was[0], now) in end.standing
        }
        before = simulated_effects(self._stand_in, same | self._gone(end.circuit))
        after = simulated_effects(end.circuit, end.standing)
        return any(effect.load == self.load for effect in before ^ after)

    @cached_property
    def _stand_in(self) -> Circuit:
        return stand_in(self.old).circuit

    def _counterparts(self, new: Circuit) -> Iterator[tuple[tuple[str, str], str]]:
        """Old positions, each with its new name."""
        now = own_positions(new)
        for (part, common), position in own_positions(self.old).items():
            if (part, common) in now:
                yield (part, position), now[part, common]

    def _gone(self, new: Circuit) -> set[tuple[str, str]]:
        kept = {part for part, _ in own_positions(new)}
        return {each for each in plan_of(self.old).standing if each[0] not in kept}
