"""Combinational equivalence: whether two wirings feed a load alike in every position.

Both are solved into one graph of gates over the same positions, and each solve is held against the
simulator. An untouched load then gets the same literal in both and costs nothing. For any other, a
fresh solver is given the miter, which is true where the two differ. No engine takes part.

A load that has only bounds is fed alike if all that it can feel is unchanged. It is fed otherwise
where the two circuits' bounds do not meet. In between, the answer is not known.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from rpbcheck.check.effects import Effects, surely_differ
from rpbcheck.check.electricity import (
    Standing,
    compare_with_simulator,
    random_positions,
    simulated_effects,
)
from rpbcheck.check.positions import SharedPositions, own_positions
from rpbcheck.check.runs import ModelGoal
from rpbcheck.check.solver import satisfy
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.logic.bounds import Bounds, exactly
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.plan import plan_of

Pairs = dict[Effect, tuple[Bounds, Bounds]]
"""The conditions of some effects, in the old circuit and in the new."""

Skipped = tuple[Mapping[str, str], Mapping[str, str]]
"""The loads of each circuit that are not to be solved exactly, with the reasons."""


def _pairs(was: Effects, now: Effects, load: str) -> Pairs:
    """A winding that one circuit lacks carries no current. An armature it lacks is left out."""
    old, new, absent = was.of(load), now.of(load), exactly(FALSE)
    return {
        effect: (old.get(effect, absent), new.get(effect, absent))
        for effect in {**old, **new}
        if effect.kind == "current" or (effect in old and effect in new)
    }


def _miter(gates: Gates, pairs: Pairs) -> Lit:
    return gates.any_of([surely_differ(gates, old, new) for old, new in pairs.values()])


def _miter_one_way(gates: Gates, pairs: Pairs, *, gained: bool) -> Lit:
    return gates.any_of([one_way(gates, it, *pairs[it], gained=gained) for it in pairs])


def is_gain(effect: Effect, *, is_present: bool) -> bool:
    """Whether a load gains feed when an effect becomes present, or absent. To drop is a loss."""
    return is_present != (effect.detail == "down")


def one_way(gates: Gates, effect: Effect, old: Bounds, new: Bounds, *, gained: bool) -> Lit:
    """The effect surely differs, in the way of a load that has gained feed, or lost it."""
    if old == new:
        return FALSE
    if is_gain(effect, is_present=True) == gained:
        return gates.both(new.surely, negate(old.possibly))
    return gates.both(old.surely, negate(new.possibly))


def is_same_network(old: Circuit, new: Circuit) -> bool:
    """Element for element, so that there is nothing to solve."""
    was, now = (
        (it.wiring, it.supplies, it.relays, it.devices, it.faults, own_positions(it))
        for it in (old, new)
    )
    return was == now


class Equivalence:
    def __init__(self, old: Circuit, new: Circuit, deadline: float | None = None) -> None:
        self.gates = gates = Gates()
        self._old, self._new, self._deadline = old, new, deadline
        self.positions = SharedPositions(gates, old, new)
        shared = [self.positions.at(new, it, "present") for it in new.faults if it in old.faults]
        self._sound = gates.all_of(map(negate, shared))
        limit = new.fault_limit
        self._few_faults = TRUE if limit is None else negate(gates.at_least(limit + 1, shared))
        self._can_hold = cache(lambda literal: satisfy(gates, literal) is not None)
        self._was, self._now = self._solve(old, new), self._solve(new, old)
        if changed := {
            it for it in self._was.unsolved | self._now.unsolved if not self._feels_alike(it)
        }:
            # Only the hard pieces that have changed are worth a longer attempt.
            self._was = self._solve(old, new, _without(self._was.unsolved, changed))
            kept = _without(self._now.unsolved, changed - self._was.unsolved.keys())
            self._now = self._solve(new, old, kept)
        self._compare_with_simulator(old, new, self._was)
        self._compare_with_simulator(new, old, self._now)

    @property
    def skipped(self) -> Skipped:
        return self._was.unsolved, self._now.unsolved

    def _solve(
        self, circuit: Circuit, other: Circuit, skipped: Mapping[str, str] | None = None
    ) -> Effects:
        own = circuit.faults.keys() - other.faults.keys()

        def at(part: str, position: str) -> Lit:
            if part in own:
                return FALSE if position == "present" else TRUE
            return self.positions.at(circuit, part, position)

        is_hasty, deadline = skipped is None, self._deadline
        return Effects(
            circuit, self.gates, at, is_hasty=is_hasty, skipped=skipped, deadline=deadline
        )

    def _compare_with_simulator(self, circuit: Circuit, other: Circuit, solved: Effects) -> None:
        def literals_of(standing: Standing) -> set[Lit]:
            values = self.positions.values(circuit, standing)
            return {2 * node for node, value in values.items() if value}

        exact = filter(solved.is_exact, solved.by_load)
        effects = {effect: it for load in exact for effect, it in solved.of(load).items()}
        positions = list(random_positions(circuit, circuit.faults.keys() - other.faults.keys()))
        compare_with_simulator(circuit, self.gates, effects, literals_of, positions)

    def effects(self, load: str) -> Pairs:
        return _pairs(self._was, self._now, load)

    def doubt(self, load: str) -> str:
        """Why the load may be fed otherwise where the miter is false, if it may."""
        if self._was.is_exact(load) and self._now.is_exact(load):
            return ""
        reason = self._now.unsolved.get(load) or self._was.unsolved.get(load)
        return reason or tr("with a capacitor or a range, the contacts alone do not decide a feed")

    def is_untouched(self, load: str) -> bool:
        if not self.doubt(load):
            return _miter(self.gates, self.effects(load)) == FALSE
        old, new = self._old.relays.get(load), self._new.relays.get(load)
        return _response(old) == _response(new) and self._feels_alike(load)

    def _feels_alike(self, load: str) -> bool:
        was, now = self._was.surroundings.of(load), self._now.surroundings.of(load)
        if was.parts != now.parts:
            return False
        pairs = [
            (was.conditions.get(key, FALSE), now.conditions.get(key, FALSE))
            for key in was.conditions | now.conditions
        ]
        differ = [self.gates.differ(one, other) for one, other in pairs if one != other]
        return not self._can_hold(self.gates.any_of(differ))

    def counterexample(
        self, load: str, *, gained: bool, with_faults: bool
    ) -> dict[int, bool] | None:
        """Values of the variables with which the load gains feed, or loses it.

        Raises `Undecided`.
        """
        if with_faults and self._sound == TRUE:
            return None
        allowed = self._few_faults if with_faults else self._sound
        differs = _miter_one_way(self.gates, self.effects(load), gained=gained)
        return satisfy(self.gates, self.gates.both(differs, allowed))


def _without(reasons: Mapping[str, str], loads: Collection[str]) -> dict[str, str]:
    return {load: reason for load, reason in reasons.items() if load not in loads}


def _response(relay: Relay | None) -> Hashable:
    """What decides how it answers the voltages of its windings."""
    if relay is None:
        return None
    return relay.thresholds, relay.second_winding, relay.biased, relay.ac


@dataclass(frozen=True, eq=False)
class FedOtherwise(ModelGoal):
    """The old wiring would feed the load otherwise. A part that is gone stands as it started.

    For a load that has only bounds, the goal is just the positions in which that is sure.
    """

    old: Circuit
    load: str
    skipped: Skipped
    gained: bool
    """The new wiring gives it more feed than the old, and not less."""

    def literal(self, translation: Translation) -> Lit:
        gates, new = translation.model.gates, translation.circuit
        if FedOtherwise not in translation.shared:
            now, gone = dict(self._counterparts(new)), self._gone(new)

            def at(part: str, position: str) -> Lit:
                if (part, position) in now:
                    return translation.at(part, now[part, position])
                return TRUE if (part, position) in gone else FALSE

            translation.shared[FedOtherwise] = (
                Effects(self.old, gates, at, is_hasty=False, skipped=self.skipped[0]),
                Effects(new, gates, translation.at, is_hasty=False, skipped=self.skipped[1]),
            )
        was, now_fed = translation.shared[FedOtherwise]
        return _miter_one_way(gates, _pairs(was, now_fed, self.load), gained=self.gained)

    def is_met(self, end: Simulator) -> bool:
        same = {
            was for was, now in self._counterparts(end.circuit) if (was[0], now) in end.standing
        }
        before = simulated_effects(self.old, same | self._gone(end.circuit))
        after = simulated_effects(end.circuit, end.standing)
        changed = (effect for effect in before ^ after if effect.load == self.load)
        return any(is_gain(it, is_present=it in after) == self.gained for it in changed)

    def _counterparts(self, new: Circuit) -> Iterator[tuple[tuple[str, str], str]]:
        """Old positions, each with its new name."""
        now = own_positions(new)
        for (part, common), position in own_positions(self.old).items():
            if (part, common) in now:
                yield (part, position), now[part, common]

    def _gone(self, new: Circuit) -> set[tuple[str, str]]:
        kept = {part for part, _ in own_positions(new)}
        return {each for each in plan_of(self.old).standing if each[0] not in kept}
