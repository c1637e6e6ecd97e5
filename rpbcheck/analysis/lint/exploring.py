"""Random runs, a neighbourhood of the circuit at a time.

Lanes come in groups of replicas. The replicas of a group make the same outside moves at different
relay speeds, so a group that was of one mind and comes to rest divided has met a race.
"""

from collections.abc import Collection
from functools import reduce
from itertools import chain, islice
from operator import and_
from random import Random
from time import monotonic

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.buzzing import buzz_in
from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.analysis.lint.claims import Claim, Duty
from rpbcheck.analysis.lint.confirming import borne_out_in_lanes
from rpbcheck.analysis.lint.coverage import Key, Rank, RunCoverage
from rpbcheck.analysis.lint.menus import menu_of, neighbourhood
from rpbcheck.analysis.lint.races import race_between
from rpbcheck.circuit.graphs import source_components
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.lanes.compiled import compile_conditions
from rpbcheck.engine.lanes.pacing import Pacer
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Sighting, lowest_lane
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import run_of
from rpbcheck.simulator.plan import plan_of

_GROUPS = 768
_REPLICAS = 3
_FIRST_REPLICA = (1 << _GROUPS) - 1
_IN_EVERY_REPLICA = sum(1 << replica * _GROUPS for replica in range(_REPLICAS))
_ROUNDS = 24
_MANNERS = ("watchful", "plain", "lagging", "plain", "wild")
_WATCHFUL = ("watchful", "wild")
"""Watching contacts costs more than the runs themselves, so only these attempts do it."""
_MOST_WATCHED = 120
_MOST_WATCHED_GATES = 4000
_MOST_TRIALS = 6
"""How many suspicions of each kind one attempt puts to the simulator."""


class RandomRuns:
    def __init__(self, claim_model: ClaimModel, claims: Collection[Claim]) -> None:
        self.claim_model = claim_model
        self.first = claim_model.first
        self.covered = RunCoverage()
        model, circuit = claim_model.model, claim_model.circuit
        self._duties: dict[str, list[Duty]] = {}
        for claim in claims:
            if isinstance(claim, Duty) and claim_model.covers(claim):
                for load in claim_model.neighbours(claim):
                    self._duties.setdefault(load, []).append(claim)
        self._lamps = [name for name in circuit.devices if name in self._duties]
        self._foci = [i for i, each in enumerate(model.components) if each.is_armature]
        Random(0).shuffle(self._foci)
        # What a race leaves behind must be held somewhere, and mostly a relay holds itself.
        holders = _self_holding(circuit)
        self._foci[:0] = [each for each in self._foci if model.components[each].part in holders]

    def _focus(self, number: int) -> list[int]:
        foci = self._foci
        return [foci[(number + number // len(foci)) % len(foci)]] if foci else []

    def attempt(self, number: int, seconds: float) -> RunCoverage:
        """What it shows that is new. Its runs depend on its number alone."""
        claim_model, random, until = self.claim_model, Random(number), monotonic() + seconds
        near = neighbourhood(claim_model, self._focus(number), random)
        parts = [claim_model.model.components[index].part for index in near]
        loads = [*parts[:1], *random.sample(self._lamps, len(self._lamps)), *parts]
        duties = self._unmet(loads) if _MANNERS[number % len(_MANNERS)] in _WATCHFUL else {}
        lanes = ParallelSimulator(claim_model.program, self.first, _GROUPS * _REPLICAS)
        attempt = _Round(self, lanes, number, random, duties)
        attempt.make(menu_of(claim_model, near, random, with_faults=attempt.is_wild), until)
        borne_out = attempt.covered.borne_out
        throws = claim_model.throws_in(attempt.pacer.made)
        if claim_model.model.is_exact:
            borne_out.update(throws, attempt.seen)
        else:
            new = [each for each in throws if each not in self.covered.borne_out]
            borne_out |= borne_out_in_lanes(claim_model, lanes, new, attempt.seen)
        borne_out -= self.covered.borne_out
        self.covered.add(attempt.covered)
        return attempt.covered

    def _unmet(self, loads: list[str]) -> dict[Duty, Lit]:
        duties = dict.fromkeys(chain.from_iterable(self._duties.get(load, ()) for load in loads))
        unmet = (duty for duty in duties if duty not in self.covered.borne_out)
        return self.claim_model.affordable(islice(unmet, _MOST_WATCHED), _MOST_WATCHED_GATES)


def _self_holding(circuit: Circuit) -> set[str]:
    network = plan_of(circuit).network
    return {
        name
        for name in circuit.relays
        for section in network.touched_by.get(name, ())
        if any(network.loads[index].name == name for index in section.loads)
    }


class _Round:
    def __init__(
        self,
        explorer: RandomRuns,
        lanes: ParallelSimulator,
        number: int,
        random: Random,
        duties: dict[Duty, Lit],
    ) -> None:
        self._explorer, self._claim_model = explorer, explorer.claim_model
        self._lanes = lanes
        self._number = number
        self._random = random
        manner = _MANNERS[number % len(_MANNERS)]
        self.is_wild = manner == "wild"
        """Faults occur, and the outside does not wait for the relays. It serves only the claims."""
        self._lagging = manner == "lagging"
        lagging = self._lagging or self.is_wild
        self.pacer = Pacer(
            lanes, random, explorer.claim_model.timers, self._glance, lagging=lagging
        )
        self._duties = list(duties)
        self._needed = compile_conditions(lanes.model.gates, list(duties.values()))
        self._trials = dict.fromkeys((rules.RACE, rules.BUZZ), _MOST_TRIALS)
        self._moved: set[int] = set()
        self._logged = 0
        self.covered = RunCoverage(attempts=1)
        self.seen: dict[Duty, int] = {}
        """The lanes in which each contact has mattered."""

    def make(self, menu: list[int], until: float) -> None:
        lanes, random = self._lanes, self._random
        united = [_FIRST_REPLICA] * (_REPLICAS - 1)
        for depth in range(_ROUNDS + 1):
            fork = Sighting(0, len(lanes.log), lanes.now)
            moving = self._choose(menu) if depth else _FIRST_REPLICA
            if self.is_wild and random.random() < 0.5:
                self.pacer.hurry(random.choice((0, *self._claim_model.spans[:3])))
                continue
            resting = self.pacer.rest()
            if not self.is_wild:
                self.covered.outside_moves += (moving & resting).bit_count()
                self._note_buzzes(depth)
                self._note_races(united, resting, fork, depth)
            if self._claim_model.spans:
                resting = self.pacer.rest(sum(random.choices(self._claim_model.spans, k=2)))
                self._note_buzzes(depth)
            if not lanes.alive or monotonic() > until:
                return
            united = [self._alike(replica, resting)[0] for replica in range(1, _REPLICAS)]

    def _glance(self) -> None:
        """Notes the contacts that matter in some lane just now."""
        lanes = self._lanes
        for duty, mask in zip(self._duties, self._needed(lanes.values), strict=True):
            if mask & lanes.alive:
                self.seen[duty] = self.seen.get(duty, 0) | mask & lanes.alive

    def _choose(self, menu: list[int]) -> int:
        """Each group makes one of the moves, if it can. Returns the groups that did."""
        lanes, random = self._lanes, self._random
        lanes.settled()
        guards = {move: lanes.value(lanes.model.moves[move].guard) for move in menu}
        dealt = lanes.deal(menu, guards, _FIRST_REPLICA, random)
        for move, groups in dealt.items():
            self.pacer.fire(move, groups * _IN_EVERY_REPLICA & guards[move])
        return sum(dealt.values())

    def _alike(self, replica: int, resting: int) -> tuple[int, dict[int, int]]:
        """The groups in which a replica rests as the first does, and where components differ."""
        lanes, shift = self._lanes, replica * _GROUPS
        self._moved.update(lanes.model.moves[e[1]].component for e in lanes.log[self._logged :])
        self._logged = len(lanes.log)
        alike = both = resting & resting >> shift & _FIRST_REPLICA
        differences = {}
        for index in self._moved:
            differs = 0
            for literal in lanes.model.components[index].positions.values():
                differs |= lanes.values[literal] ^ lanes.values[literal] >> shift
            if differs & both:
                differences[index] = differs & both
                alike &= ~differs
        return alike, differences

    def _note_races(self, united: list[int], resting: int, fork: Sighting, depth: int) -> None:
        components = self._lanes.model.components
        for replica, groups in enumerate(united, 1):
            alike, differences = self._alike(replica, resting)
            divided = groups & resting & resting >> replica * _GROUPS & ~alike
            for index, differs in differences.items():
                if not components[index].is_armature:
                    divided &= ~differs
            while divided:
                lane = lowest_lane(divided)
                apart = sorted(index for index, differs in differences.items() if differs & lane)
                for root in source_components(apart, self._claim_model.feeders.__getitem__):
                    divided &= ~reduce(and_, (differences[index] for index in root))
                    self._put_race(root, apart, (lane, lane << replica * _GROUPS), fork, depth)

    def _put_race(
        self, root: list[int], apart: list[int], pair: tuple[int, int], fork: Sighting, depth: int
    ) -> None:
        claim_model = self._claim_model
        if any(self._undecided(index, pair) for index in root):
            return
        key, rank = (rules.RACE, self._names(root)), (self._lagging, depth, self._number)
        if self._worth_a_trial(key, rank):
            before, after = zip(*(self._runs(lane, fork) for lane in pair), strict=True)
            race = race_between(
                claim_model.circuit,
                before,
                after,
                key[1],
                self._names(apart),
                lagging=self._lagging,
            )
            if race:
                self.covered.offer(key, rank, race)

    def _undecided(self, component: int, pair: tuple[int, int]) -> bool:
        """It is free to move yet, as a timer without times is, so its position says nothing."""
        lanes = self._lanes
        guards = lanes.program.dependencies.guards(component)
        return any(lanes.value(guard) & (pair[0] | pair[1]) for guard in guards)

    def _note_buzzes(self, depth: int) -> None:
        lanes, claim_model = self._lanes, self._claim_model
        for move, buzzing in () if self.is_wild else self.pacer.buzzing.items():
            component = lanes.model.moves[move].component
            key, rank = (rules.BUZZ, self._names([component])), (False, depth, self._number)
            if lanes.model.components[component].is_armature and self._worth_a_trial(key, rank):
                run = self._runs(lowest_lane(buzzing), Sighting(0, 0, 0))[1]
                for buzz in buzz_in(claim_model, run):
                    self.covered.offer((rules.BUZZ, frozenset(buzz.relays)), rank, buzz)

    def _worth_a_trial(self, key: Key, rank: Rank) -> bool:
        records = (self.covered, self._explorer.covered)
        if not self._trials[key[0]] or not all(each.wants(key, rank) for each in records):
            return False
        self._trials[key[0]] -= 1
        return True

    def _names(self, components: list[int]) -> frozenset[str]:
        return frozenset(self._lanes.model.components[index].part for index in components)

    def _runs(self, lane: int, fork: Sighting) -> tuple[Run, Run]:
        """What a lane did up to the fork, and up to now."""
        lanes = self._lanes
        ends = (Sighting(lane, fork.length, fork.time), Sighting(lane, len(lanes.log), lanes.now))
        before, after = (run_of(lanes.model, lanes.path_to(end)) for end in ends)
        return before, after
