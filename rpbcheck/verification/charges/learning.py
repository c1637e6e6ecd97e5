"""Learns facts about capacitors from a run that the model allows and the circuit does not.

The voltages are bounded along the spurious run by a box that moves with time. That shows where a
relay moved too early or too late, and the history that explains this is generalised to a fact.

For coupled capacitors, the first spurious run also gives every fact of the form "once the contacts
have stood still for so long". Most safety proofs need no more. Other facts serve only the property
for which they were learned.
"""

import logging
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import inf

from rpbcheck import tuning
from rpbcheck.check.runs import Goal
from rpbcheck.check.wiring.checker import Provers
from rpbcheck.check.wiring.network import Piece
from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.effects import Claim
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.model.charge_facts import ChargeFact, Phase
from rpbcheck.model.evidence import Path
from rpbcheck.model.states import States
from rpbcheck.model.system import Model
from rpbcheck.verification.charges.contradictions import Contradiction, Replay
from rpbcheck.verification.charges.dynamics import Dynamics, holds_in
from rpbcheck.verification.charges.envelopes import MovingBox, NoEnvelope, voltages_of
from rpbcheck.verification.charges.generalising import Generalisation
from rpbcheck.verification.charges.motion import Motion
from rpbcheck.verification.charges.timeline import (
    TICK,
    Cube,
    History,
    Stretch,
    Target,
    Timeline,
    whole_ticks,
)

_log = logging.getLogger(__name__)
_ZERO = Fraction(0)
_LONG_MS = 10**6
_FINER_FOR_A_FACT = 3
"""A history is short beside a run, so it is followed in this many times as many steps."""
_NEARLY_AS_SLOW = Fraction(5, 4)


class ChargeLearner:
    def __init__(self, provers: Provers) -> None:
        self._provers, self._prover = provers, provers.within({})
        self._known: defaultdict[Goal | None, list[tuple[History, ChargeFact]]] = defaultdict(list)
        """Steady facts serve every goal, and are under None. Any other serves only its own goal."""
        self._attempts: Counter[tuple[Goal | None, Claim]] = Counter()
        self._owner: Goal | None = None
        """The facts that are now being learned are for this goal."""
        self._dynamics: dict[tuple[Piece, ...], Dynamics | None] = {}
        self._steps = 0
        self._graph = DependencyGraph(provers.circuit)

    @property
    def seconds(self) -> float:
        """This counts the work done so far, in nominal seconds."""
        solves = sum(each.solves for each in self._dynamics.values() if each)
        return tuning.CHARGES_SECONDS_PER_STEP * (
            self._steps + tuning.CHARGES_STEPS_PER_SOLVE * solves
        )

    def facts_for(self, goal: Goal | None) -> list[ChargeFact]:
        return [fact for owner in dict.fromkeys([None, goal]) for _, fact in self._known[owner]]

    def _histories(self, claim: Claim) -> Iterator[History]:
        for owner in dict.fromkeys([None, self._owner]):
            yield from (history for history, fact in self._known[owner] if fact.claim == claim)

    def learn_from(self, model: Model, path: Path, claims: Sequence[Claim], goal: Goal) -> None:
        """Adds to the facts for the goal. The model leaves the claims open somewhere on the path.

        A long run has contradictions in many places. Only those nearest to the goal are explained,
        since each fact makes the model harder.
        """
        depths = self._graph.depths([goal]) if isinstance(goal, Condition) else {}
        layers = defaultdict(list)
        for claim in claims:
            depth = 0 if claim.effect.kind == "current" else depths.get(claim.effect.load, inf)
            layers[depth].append(claim)
        known, self._owner = len(self.facts_for(goal)), None
        for depth in sorted(layers):
            for claim in layers[depth]:
                with suppress(NoEnvelope):
                    self._dynamics_of(claim.effect.load, model)
            if len(self.facts_for(goal)) > known:
                return
        run, self._owner = _Run(model, path), goal
        for accuracy, depth in product(tuning.CHARGES_ACCURACIES, sorted(layers)):
            for load in dict.fromkeys(claim.effect.load for claim in layers[depth]):
                own = [claim for claim in layers[depth] if claim.effect.load == load]
                with suppress(NoEnvelope):
                    self._learn_about(own, run, accuracy)
            if len(self.facts_for(goal)) > known:
                return

    def _learn_about(self, claims: Sequence[Claim], run: "_Run", accuracy: float) -> None:
        """The claims are all about one load."""
        load = claims[0].effect.load
        if not (dynamics := self._dynamics_of(load, run.model)):
            return
        timeline = run.timeline(dynamics, load)
        replay, found = Replay(dynamics, timeline.stretches, accuracy), list[Contradiction]()
        relay = self._provers.circuit.relays.get(load)
        if relay and claims[0].effect.kind != "current":
            found += replay.contradictions(relay)
        for claim in claims if not found else ():
            # Conditions read currents, and `settled` reads whether a relay is not forced to move.
            if claim.effect.kind == "current" or (claim.effect.kind == "must" and not claim.holds):
                found += run.undecided(claim, timeline, replay)
        self._steps += replay.steps
        known = len(self._known[self._owner])
        for claim, targets in _spread(found):
            for target in targets:
                self._explain(dynamics, timeline, claim, target, accuracy / _FINER_FOR_A_FACT)
            if len(self._known[self._owner]) > known:
                return

    def _dynamics_of(self, load: str, model: Model) -> Dynamics | None:
        """Returns None if the wiring is too large. The first call learns the simplest facts."""
        scopes = self._prover.scopes_of(load)
        if (key := tuple(scopes)) not in self._dynamics:
            self._dynamics[key] = None
            self._dynamics[key] = dynamics = Dynamics(self._provers, load)
            for claim in model.claims:
                name = claim.effect.load
                if name and name in model.unsolved and self._prover.scopes_of(name) == scopes:
                    self._learn_steady_facts(dynamics, claim)
        return self._dynamics[key]

    def _learn_steady_facts(self, dynamics: Dynamics, claim: Claim) -> None:
        """Learns where the claim holds at once, or once the contacts have stood still for a time.

        Most safety proofs need no more. A capacitor with bands has these facts in its model.
        """
        gates, by_paths = self._provers.conditions.gates, self._prover.by_paths(claim)
        accuracy, boxes = tuning.CHARGES_ACCURACIES[0], dict[Motion, MovingBox]()
        found = []
        for switches, positions in dynamics.configurations.items():
            if holds_in(gates, by_paths, positions):
                continue
            if (motion := dynamics.motion(switches)) not in boxes:
                boxes[motion] = MovingBox(
                    motion, dynamics.span, dynamics.span, frozenset(), accuracy
                )
            if (time := _settling_time(dynamics, boxes[motion], switches, claim)) is not None:
                found.append((time, sorted(switches)))
        self._steps += sum(len(each.times) for each in boxes.values())
        # The slowest case gives the most general fact, which also serves those nearly as slow.
        for time, literals in sorted(found, reverse=True):
            later = time * _NEARLY_AS_SLOW
            timeline = Timeline([Stretch(_ZERO, later, frozenset(literals), frozenset(), 0)])
            if not self._is_known(timeline, claim, Target(0, later, later)):
                self._explain(dynamics, timeline, claim, Target(0, time, time), accuracy)

    def _is_known(self, timeline: Timeline, claim: Claim, target: Target) -> bool:
        return any(timeline.covers(history, target) for history in self._histories(claim))

    def _explain(
        self, dynamics: Dynamics, timeline: Timeline, claim: Claim, target: Target, accuracy: float
    ) -> None:
        """Learns a fact by which the claim holds in the target, unless there is one already."""
        if self._is_known(timeline, claim, target):
            return
        while self._attempts[self._owner, claim] < tuning.CHARGES_MAX_FACTS_PER_CLAIM:
            search = Generalisation(dynamics, timeline, claim, target, accuracy)
            is_found, history = search.search(), search.history
            self._steps += search.steps
            if is_found and any(_is_close(history, it, accuracy) for it in self._histories(claim)):
                # The run lies within the error of a known fact, and the next run would do so too.
                return
            if history.windows or not is_found:
                self._attempts[self._owner, claim] += 1
            if not is_found:
                return
            fact = self._fact(dynamics, claim, search)
            self._steps += tuning.CHARGES_STEPS_PER_CHECK * sum(
                len(it.envelope) for it in fact.phases
            )
            failure = self._provers.envelopes.try_to_prove(fact)
            _log.debug("%s: %s", "learn" if failure is None else "reject", _text(claim, history))
            if failure is None:
                self._known[self._owner].append((history, fact))
                return
            if not failure.configuration or not dynamics.add([failure.configuration]):
                return

    def _fact(self, dynamics: Dynamics, claim: Claim, search: Generalisation) -> ChargeFact:
        gates, history = self._provers.conditions.gates, search.history
        phases = tuple(
            Phase(gates.all_of(sorted(cube)), earliest, latest, envelope)
            for (cube, earliest, latest), envelope in zip(
                history.windows, search.envelopes(), strict=True
            )
        )
        when, span = gates.all_of(sorted(history.now)), voltages_of(dynamics.span)
        return ChargeFact(claim, when, dynamics.capacitors, span, phases, history.from_start)


class _Run:
    """This is a spurious run of a model."""

    def __init__(self, model: Model, path: Path) -> None:
        self.model, self._states = model, States.of_path(model, path)
        ticks = (0, *(time for time, _ in path.moves), path.end)
        self._times = list(map(model.milliseconds, ticks))
        self._positions = [self._states.standing(1 << it) for it in range(len(path.moves) + 1)]

    def timeline(self, dynamics: Dynamics, load: str) -> Timeline:
        """Starts a new stretch whenever a switch changes or the load, if it is a relay, moves."""
        stretches, configurations = list[Stretch](), []
        for state, positions in enumerate(self._positions):
            own = (
                dynamics.switches_in(positions),
                frozenset(it for it in positions if it[0] == load),
            )
            began, ended = self._times[state : state + 2]
            if stretches and stretches[-1][2:4] == own:
                stretches[-1] = stretches[-1]._replace(ended_ms=ended)
            else:
                stretches.append(Stretch(began, ended, *own, state))
                configurations.append(positions)
        dynamics.add(configurations)
        return Timeline(stretches)

    def undecided(
        self, claim: Claim, timeline: Timeline, replay: Replay
    ) -> Iterator[Contradiction]:
        """Yields the stretches at whose end the claim holds although the model does not know it."""
        decided = self._states.where(self.model.claims[claim])
        for number, stretch in reversed(list(enumerate(timeline.stretches))):
            if not decided >> stretch.state & 1:
                for _, _, end in replay.parts_with(claim, number)[-1:]:
                    yield Contradiction(claim, [Target(number, end, end)])


def _settling_time(
    dynamics: Dynamics, box: MovingBox, switches: Cube, claim: Claim
) -> Fraction | None:
    """Returns about how long the switches must stay as they are for the claim to hold for good."""
    if dynamics.implies(switches, dynamics.span, claim):
        return _ZERO
    if not dynamics.implies(switches, box.in_window(_LONG_MS, None), claim):
        return None

    def holds_from(time: float) -> bool:
        return dynamics.implies(switches, box.in_window(time, None), claim)

    first = bisect_left(box.times, True, key=holds_from)
    return whole_ticks(box.times[first]) + TICK


def _spread(found: Sequence[Contradiction]) -> Iterator[Contradiction]:
    """Yields the first, the second, the fourth and so on, and the last. Neighbours are alike."""
    for number, each in enumerate(found, 1):
        if number & (number - 1) == 0 or number == len(found):
            yield each


def _is_close(new: History, known: History, accuracy: float) -> bool:
    """Returns whether a history differs from a known one only by slightly wider windows."""
    if new[1:] != known[1:] or [it.cube for it in new.windows] != [it.cube for it in known.windows]:
        return False
    for (_, earliest, latest), (_, opens, closes) in zip(new.windows, known.windows, strict=True):
        if earliest < opens * (1 - accuracy / 4):
            return False
        if closes is not None and (latest is None or latest > closes * (1 + accuracy / 4)):
            return False
    return True


def _text(claim: Claim, history: History) -> str:
    effect, words = claim.effect, ["from the start"] if history.from_start else []
    for cube, earliest, latest in history.windows:
        until = "" if latest is None else f"{float(latest):g}"
        words.append(f"{len(cube)} switches for {float(earliest):g}..{until} ms")
    truth = "true" if claim.holds else "false"
    history_text = ", ".join(words) or "any history"
    return f"{effect.load} {effect.kind} {effect.detail} is {truth} after {history_text}"
