"""Checks combinational equivalence: whether two wirings feed a load alike in every position.

Both wirings are solved into one graph of gates over the same position variables, and each result is
spot-checked against the simulator. An unchanged load then gets the same literal in both and costs
nothing. For any other load, a fresh solver is given the miter, the condition that is true where the
two differ. If the miter is unsatisfiable, the feeds are equal. No engine takes part, but the result
of `electric` is trusted.

A load that has only bounds is fed alike if all the wiring that can affect it is unchanged. It is
fed differently where the bounds of the two circuits do not overlap. In between, the answer is
unknown.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from rpbcheck import tuning
from rpbcheck.check.effects import Effects, surely_differ
from rpbcheck.check.electricity import (
    Configuration,
    compare_with_simulator,
    random_configurations,
    simulated_effects,
)
from rpbcheck.check.positions import SharedPositions, own_positions
from rpbcheck.check.runs import ModelGoal
from rpbcheck.check.solver import satisfy
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import Effect
from rpbcheck.circuit.parts import Relay
from rpbcheck.language import tr
from rpbcheck.logic.bounds import Bounds, exactly
from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit, negate
from rpbcheck.model.translate import Translation
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.plan import plan_of

Pairs = dict[Effect, tuple[Bounds, Bounds]]
"""This maps each effect to its bounds in the old circuit and in the new one."""

Skipped = tuple[Mapping[str, str], Mapping[str, str]]
"""These are the loads of the old and the new circuit not to be solved exactly, with reasons."""


def _pairs(was: Effects, now: Effects, load: str) -> Pairs:
    """Pairs the load's effects in the two circuits.

    A winding that one circuit lacks carries no current there. An armature that one circuit lacks is
    left out.
    """
    old, new, absent = was.of(load), now.of(load), exactly(FALSE)
    return {
        effect: (old.get(effect, absent), new.get(effect, absent))
        for effect in {**old, **new}
        if effect.kind == "current" or (effect in old and effect in new)
    }


def _miter(gates: Gates, pairs: Pairs) -> Lit:
    return gates.any_of([surely_differ(gates, old, new) for old, new in pairs.values()])


def _miter_one_way(gates: Gates, pairs: Pairs, *, gained: bool) -> Lit:
    return gates.any_of([one_way(gates, effect, *pairs[effect], gained=gained) for effect in pairs])


def is_gain(effect: Effect, *, is_present: bool) -> bool:
    """Returns whether it means more feed that an effect becomes present, or becomes absent.

    A drive towards "down" means less feed, and any other effect means more.
    """
    return is_present != (effect.detail == "down")


def one_way(gates: Gates, effect: Effect, old: Bounds, new: Bounds, *, gained: bool) -> Lit:
    """Returns when the effect surely differs in the direction of more feed, or of less feed."""
    if old == new:
        return FALSE
    if is_gain(effect, is_present=True) == gained:
        return gates.both(new.surely, negate(old.possibly))
    return gates.both(old.surely, negate(new.possibly))


def is_same_network(old: Circuit, new: Circuit) -> bool:
    """Returns whether the wirings are equal element for element, so that nothing needs solving."""
    was, now = (
        (each.wiring, each.supplies, each.relays, each.devices, each.faults, own_positions(each))
        for each in (old, new)
    )
    return was == now


class Equivalence:
    def __init__(self, old: Circuit, new: Circuit, deadline: float | None = None) -> None:
        """Solves both circuits. Loads unsolved at the monotonic time `deadline` get only bounds."""
        self.gates = gates = Gates()
        self._old, self._new, self._deadline = old, new, deadline
        self.positions = SharedPositions(gates, old, new)
        shared = [
            self.positions.at(new, fault, "present") for fault in new.faults if fault in old.faults
        ]
        self._no_faults = gates.all_of(map(negate, shared))
        limit = new.fault_limit
        self._within_fault_limit = (
            TRUE if limit is None else negate(gates.at_least(limit + 1, shared))
        )
        self._can_hold = cache(lambda literal: satisfy(gates, literal) is not None)
        self._old_effects, self._new_effects = self._solve(old, new), self._solve(new, old)
        unsolved = self._old_effects.unsolved | self._new_effects.unsolved
        changed = {load for load in unsolved if not self._has_same_surroundings(load)}
        if changed and tuning.EQUIVALENCE_RETRY_CHANGED_LOADS:
            # Only the hard pieces that have changed are worth a longer attempt.
            self._old_effects = self._solve(old, new, _without(self._old_effects.unsolved, changed))
            kept = _without(self._new_effects.unsolved, changed - self._old_effects.unsolved.keys())
            self._new_effects = self._solve(new, old, kept)
        self._compare_with_simulator(old, new, self._old_effects)
        self._compare_with_simulator(new, old, self._new_effects)

    @property
    def skipped(self) -> Skipped:
        return self._old_effects.unsolved, self._new_effects.unsolved

    def _solve(
        self, circuit: Circuit, other: Circuit, skipped: Mapping[str, str] | None = None
    ) -> Effects:
        """Solves one circuit, with the faults that the other lacks held absent.

        Without `skipped`, only the quick solve is tried.
        """
        own = circuit.faults.keys() - other.faults.keys()

        def at(part: str, position: str) -> Lit:
            if part in own:
                return FALSE if position == "present" else TRUE
            return self.positions.at(circuit, part, position)

        is_quick, deadline = skipped is None, self._deadline
        return Effects(
            circuit, self.gates, at, is_quick=is_quick, skipped=skipped, deadline=deadline
        )

    def _compare_with_simulator(self, circuit: Circuit, other: Circuit, solved: Effects) -> None:
        def literals_of(configuration: Configuration) -> set[Lit]:
            values = self.positions.values(circuit, configuration)
            return {2 * node for node, value in values.items() if value}

        exact = filter(solved.is_exact, solved.by_load)
        effects = {effect: bounds for load in exact for effect, bounds in solved.of(load).items()}
        positions = list(
            random_configurations(circuit, circuit.faults.keys() - other.faults.keys())
        )
        compare_with_simulator(circuit, self.gates, effects, literals_of, positions)

    def effects(self, load: str) -> Pairs:
        return _pairs(self._old_effects, self._new_effects, load)

    def why_inexact(self, load: str) -> str:
        """Returns why a false miter does not show that the feeds are equal, or "" if it does."""
        if self._old_effects.is_exact(load) and self._new_effects.is_exact(load):
            return ""
        reason = self._new_effects.unsolved.get(load) or self._old_effects.unsolved.get(load)
        return reason or tr("with a capacitor or a range, the contacts alone do not decide a feed")

    def is_untouched(self, load: str) -> bool:
        """Returns True if the load is known to be fed alike without a counterexample search."""
        if not self.why_inexact(load):
            return _miter(self.gates, self.effects(load)) == FALSE
        old, new = self._old.relays.get(load), self._new.relays.get(load)
        return _response(old) == _response(new) and self._has_same_surroundings(load)

    def _has_same_surroundings(self, load: str) -> bool:
        was, now = self._old_effects.surroundings.of(load), self._new_effects.surroundings.of(load)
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
        """Returns values of the variables for which the load gains feed, or loses it, if any exist.

        Raises `Undecided` if the solver gives up.
        """
        if with_faults and self._no_faults == TRUE:
            return None
        allowed = self._within_fault_limit if with_faults else self._no_faults
        differs = _miter_one_way(self.gates, self.effects(load), gained=gained)
        return satisfy(self.gates, self.gates.both(differs, allowed))


def _without(reasons: Mapping[str, str], loads: Collection[str]) -> dict[str, str]:
    return {load: reason for load, reason in reasons.items() if load not in loads}


def _response(relay: Relay | None) -> Hashable:
    """Returns the attributes that decide how a relay responds to the voltages on its windings."""
    if relay is None:
        return None
    return relay.thresholds, relay.second_winding, relay.biased, relay.ac


@dataclass(frozen=True, eq=False)
class FedOtherwise(ModelGoal):
    """This goal holds in the states in which the old wiring would feed the load differently.

    A part that has been removed counts as being in its starting position. For a load that has only
    bounds, the goal holds only where the difference is certain.
    """

    old: Circuit
    load: str
    skipped: Skipped
    gained: bool
    """True asks for more feed from the new wiring than from the old, and False for less."""

    def literal(self, translation: Translation) -> Lit:
        gates, new = translation.model.gates, translation.circuit
        if FedOtherwise not in translation.shared:
            now, gone = dict(self._counterparts(new)), self._removed_positions(new)

            def at(part: str, position: str) -> Lit:
                if (part, position) in now:
                    return translation.at(part, now[part, position])
                return TRUE if (part, position) in gone else FALSE

            translation.shared[FedOtherwise] = (
                Effects(self.old, gates, at, is_quick=False, skipped=self.skipped[0]),
                Effects(new, gates, translation.at, is_quick=False, skipped=self.skipped[1]),
            )
        was, now_fed = translation.shared[FedOtherwise]
        return _miter_one_way(gates, _pairs(was, now_fed, self.load), gained=self.gained)

    def is_met(self, end: Simulator) -> bool:
        same = {
            was for was, now in self._counterparts(end.circuit) if (was[0], now) in end.standing
        }
        before = simulated_effects(self.old, same | self._removed_positions(end.circuit))
        after = simulated_effects(end.circuit, end.standing)
        changed = (effect for effect in before ^ after if effect.load == self.load)
        return any(is_gain(effect, is_present=effect in after) == self.gained for effect in changed)

    def _counterparts(self, new: Circuit) -> Iterator[tuple[tuple[str, str], str]]:
        """Yields each old position that still exists, with its name in the new circuit."""
        now = own_positions(new)
        for (part, common), position in own_positions(self.old).items():
            if (part, common) in now:
                yield (part, position), now[part, common]

    def _removed_positions(self, new: Circuit) -> set[tuple[str, str]]:
        """Returns the starting positions of the parts that the new circuit lacks."""
        kept = {part for part, _ in own_positions(new)}
        return {each for each in plan_of(self.old).standing if each[0] not in kept}
