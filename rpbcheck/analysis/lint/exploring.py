"""Random runs, a neighbourhood of the circuit at a time.

Lanes come in groups of replicas. The replicas of a group make the same outside moves at different
relay speeds, so a group that was of one mind and comes to rest divided has met a race.
"""

from collections.abc import Collection
from functools import reduce
from itertools import chain, compress, islice
from operator import and_
from random import Random
from time import monotonic

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.buzzing import buzz_in
from rpbcheck.analysis.lint.claims import Claim, Duty
from rpbcheck.analysis.lint.harvest import Harvest, Key, Rank
from rpbcheck.analysis.lint.menus import menu_of, neighbourhood
from rpbcheck.analysis.lint.origins import origins
from rpbcheck.analysis.lint.pacing import Pacer
from rpbcheck.analysis.lint.races import race_between
from rpbcheck.analysis.lint.study import Study
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.engine.compiled import compile_conditions
from rpbcheck.engine.lanes import Lanes, Sighting, lowest_lane
from rpbcheck.logic.gates import Lit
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


class Explorer:
    def __init__(self, study: Study, claims: Collection[Claim]) -> None:
        self.study = study
        self.first = study.first
        self.harvest = Harvest()
        model, circuit = study.model, study.circuit
        self._duties: dict[str, list[Duty]] = {}
        for claim in claims:
            if isinstance(claim, Duty) and study.covers(claim):
                for load in study.neighbours(claim):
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

    def attempt(self, number: int, seconds: float) -> Harvest:
        """What it shows that is new. Its runs depend on its number alone."""
        study, random, until = self.study, Random(number), monotonic() + seconds
        near = neighbourhood(study, self._focus(number), random)
        parts = [study.model.components[index].part for index in near]
        loads = [*parts[:1], *random.sample(self._lamps, len(self._lamps)), *parts]
        duties = self._unmet(loads) if _MANNERS[number % len(_MANNERS)] in _WATCHFUL else {}
        lanes = Lanes(study.program, self.first, _GROUPS * _REPLICAS)
        attempt = _Attempt(self, lanes, number, random, duties)
        attempt.make(menu_of(study, near, random, with_faults=attempt.is_wild), until)
        borne_out = attempt.harvest.borne_out
        borne_out.update(study.throws_in(attempt.pacer.made))
        borne_out -= self.harvest.borne_out
        self.harvest.add(attempt.harvest)
        return attempt.harvest

    def _unmet(self, loads: list[str]) -> dict[Duty, Lit]:
        duties = dict.fromkeys(chain.from_iterable(self._duties.get(load, ()) for load in loads))
        unmet = (duty for duty in duties if duty not in self.harvest.borne_out)
        return self.study.affordable(islice(unmet, _MOST_WATCHED), _MOST_WATCHED_GATES)


def _self_holding(circuit: Circuit) -> set[str]:
    network = plan_of(circuit).network
    return {
        name
        for name in circuit.relays
        for section in network.touched_by.get(name, ())
        if any(network.loads[index].name == name for index in section.loads)
    }


class _Attempt:
    def __init__(
        self, explorer: Explorer, lanes: Lanes, number: int, random: Random, duties: dict[Duty, Lit]
    ) -> None:
        self._explorer, self._study = explorer, explorer.study
        self._lanes = lanes
        self._number = number
        self._random = random
        manner = _MANNERS[number % len(_MANNERS)]
        self.is_wild = manner == "wild"
        """Faults occur, and the outside does not wait for the relays. It serves only the claims."""
        self._lagging = manner == "lagging"
        lagging = self._lagging or self.is_wild
        self.pacer = Pacer(lanes, random, explorer.study.timers, self._glance, lagging=lagging)
        self._duties = list(duties)
        self._needed = compile_conditions(lanes.model.gates, list(duties.values()))
        self._trials = dict.fromkeys((rules.RACE, rules.BUZZ), _MOST_TRIALS)
        self._moved: set[int] = set()
        self._logged = 0
        self.harvest = Harvest(attempts=1)

    def make(self, menu: list[int], until: float) -> None:
        lanes, random = self._lanes, self._random
        united = [_FIRST_REPLICA] * (_REPLICAS - 1)
        for depth in range(_ROUNDS + 1):
            fork = Sighting(0, len(lanes.log), lanes.now)
            moving = self._choose(menu) if depth else _FIRST_REPLICA
            if self.is_wild and random.random() < 0.5:
                self.pacer.hurry(random.choice((0, *self._study.spans[:3])))
                continue
            resting = self.pacer.rest()
            if not self.is_wild:
                self.harvest.outside_moves += (moving & resting).bit_count()
                self._note_buzzes(depth)
                self._note_races(united, resting, fork, depth)
            if self._study.spans:
                resting = self.pacer.rest(sum(random.choices(self._study.spans, k=2)))
                self._note_buzzes(depth)
            if not lanes.alive or monotonic() > until:
                return
            united = [self._alike(replica, resting)[0] for replica in range(1, _REPLICAS)]

    def _glance(self) -> None:
        """Notes the contacts that matter in some lane just now."""
        lanes = self._lanes
        needed = (mask & lanes.alive for mask in self._needed(lanes.values))
        self.harvest.borne_out.update(compress(self._duties, needed))

    def _choose(self, menu: list[int]) -> int:
        """Each group makes one of the moves, if it can. Returns the groups that did."""
        lanes, random = self._lanes, self._random
        lanes.settled()
        guards = {move: lanes.value(lanes.model.moves[move].guard) for move in menu}
        moves = [move for move in menu if guards[move] & _FIRST_REPLICA]
        idle, chosen = _FIRST_REPLICA, dict.fromkeys(moves, 0)
        for _ in range(3):
            random.shuffle(moves)
            for move, share in zip(moves, _split(idle, len(moves), random), strict=True):
                chosen[move] |= share & guards[move]
                idle ^= share & guards[move]
        for move, groups in chosen.items():
            if groups:
                self.pacer.fire(move, groups * _IN_EVERY_REPLICA & guards[move])
        return _FIRST_REPLICA ^ idle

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
                for root in origins(apart, self._study.feeders.__getitem__):
                    divided &= ~reduce(and_, (differences[index] for index in root))
                    self._put_race(root, apart, (lane, lane << replica * _GROUPS), fork, depth)

    def _put_race(
        self, root: list[int], apart: list[int], pair: tuple[int, int], fork: Sighting, depth: int
    ) -> None:
        study = self._study
        if any(self._undecided(index, pair) for index in root):
            return
        key, rank = (rules.RACE, self._names(root)), (self._lagging, depth, self._number)
        if self._worth_a_trial(key, rank):
            before, after = zip(*(self._runs(lane, fork) for lane in pair), strict=True)
            race = race_between(
                study.circuit, before, after, key[1], self._names(apart), lagging=self._lagging
            )
            if race:
                self.harvest.offer(key, rank, race)

    def _undecided(self, component: int, pair: tuple[int, int]) -> bool:
        """It is free to move yet, as a timer without times is, so its position says nothing."""
        lanes = self._lanes
        guards = lanes.program.dependencies.guards(component)
        return any(lanes.value(guard) & (pair[0] | pair[1]) for guard in guards)

    def _note_buzzes(self, depth: int) -> None:
        lanes, study = self._lanes, self._study
        for move, buzzing in () if self.is_wild else self.pacer.buzzing.items():
            component = lanes.model.moves[move].component
            key, rank = (rules.BUZZ, self._names([component])), (False, depth, self._number)
            if lanes.model.components[component].is_armature and self._worth_a_trial(key, rank):
                run = self._runs(lowest_lane(buzzing), Sighting(0, 0, 0))[1]
                for buzz in buzz_in(study, run):
                    self.harvest.offer((rules.BUZZ, frozenset(buzz.relays)), rank, buzz)

    def _worth_a_trial(self, key: Key, rank: Rank) -> bool:
        harvests = (self.harvest, self._explorer.harvest)
        if not self._trials[key[0]] or not all(each.wants(key, rank) for each in harvests):
            return False
        self._trials[key[0]] -= 1
        return True

    def _names(self, components: list[int]) -> frozenset[str]:
        return frozenset(self._lanes.model.components[index].part for index in components)

    def _runs(self, lane: int, fork: Sighting) -> tuple[Run, Run]:
        """What a lane did up to the fork, and up to now."""
        lanes = self._lanes
        ends = (Sighting(lane, fork.length, fork.time), Sighting(lane, len(lanes.log), lanes.now))
        before, after = (self._study.run_of(lanes.path_to(end)) for end in ends)
        return before, after


def _split(lanes: int, parts: int, random: Random) -> list[int]:
    if parts <= 1:
        return [lanes] * parts
    half = lanes & random.getrandbits(_GROUPS)
    return _split(half, parts // 2, random) + _split(lanes ^ half, parts - parts // 2, random)
