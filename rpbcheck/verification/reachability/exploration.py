"""Explores a circuit by random runs, one neighbourhood at a time.

The runs reach most relay moves and contacts, and they meet oscillations and races. To find races,
each sequence of outside moves is run in several lanes (replicas) with different relay speeds. If
two replicas rest in the same state before an outside move and in different states after it, they
have met a race. Every oscillation and race is confirmed by `check` before it is recorded.
"""

import logging
from collections.abc import Collection, Iterable
from functools import reduce
from itertools import islice
from operator import and_
from random import Random
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.check.cycles import confirm_cycle
from rpbcheck.check.races import confirm_race
from rpbcheck.circuit.graphs import source_components
from rpbcheck.engine.lanes.compiled import compile_conditions
from rpbcheck.engine.lanes.parallel import GoalHit, lowest_lane
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import run_of
from rpbcheck.simulator.plan import plan_of
from rpbcheck.verification.oscillation.random_runs import RandomRuns
from rpbcheck.verification.reachability.observations import Example, Observations, Rank
from rpbcheck.verification.reachability.replay import reached_in_runs
from rpbcheck.verification.reachability.stimulus import components_near, offered_moves
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.verification.reachability.targets import ContactMatters, Target
from rpbcheck.workers.budget import TimeBudget

_log = logging.getLogger(__name__)


class _Style(NamedTuple):
    watches_contacts: bool = False
    """Evaluating the contacts' conditions costs more than the runs themselves."""
    lagging: bool = False
    """A slow relay that has no upper time waits for all the others."""
    hasty: bool = False
    """Faults occur, and outside moves do not wait for the relays. Oscillations and races are not
    defined for such runs, so these serve only to reach targets."""


def _style_of(attempt: int) -> _Style:
    """The attempts take turns through five styles."""
    plain = _Style(watches_contacts=not tuning.LINT_WATCH_SOME_ATTEMPTS)
    styles = [_Style(watches_contacts=True), plain, plain, plain, _Style(watches_contacts=True)]
    if tuning.LINT_LAGGING_ATTEMPTS:
        styles[2] = plain._replace(lagging=True)
    if tuning.LINT_HASTY_ATTEMPTS:
        styles[4] = _Style(watches_contacts=True, lagging=True, hasty=True)
    return styles[attempt % len(styles)]


class Explorer:
    """Makes numbered attempts, and remembers what they showed so that it is not confirmed again."""

    def __init__(self, targets: TargetModel, wanted: Iterable[Target]) -> None:
        self._targets = targets
        self._known = Observations()
        self._contacts_by_load: dict[str, list[ContactMatters]] = {}
        for target in wanted:
            if isinstance(target, ContactMatters) and targets.has_literal(target):
                for load in targets.neighbours(target):
                    self._contacts_by_load.setdefault(load, []).append(target)
        self._devices = [name for name in targets.circuit.devices if name in self._contacts_by_load]
        self._focus_order = _focus_order(targets)

    def attempt(self, number: int, budget: TimeBudget) -> Observations:
        """Makes one simulation, and returns what it shows that is new. The number is its seed."""
        targets, random, style = self._targets, Random(number), _style_of(number)
        near = components_near(targets, self._focus(number), random)
        contacts = self._contacts_to_watch(near, random) if style.watches_contacts else {}
        attempt = _Attempt(targets, self._known, number, style, random, contacts)
        found = attempt.run(offered_moves(targets, near, random, with_faults=style.hasty), budget)
        found.reached -= self._known.reached
        self._known.add(found)
        _log.debug(
            "attempt %d reached %d new targets, and confirmed %d oscillations and %d races",
            number,
            *map(len, (found.reached, found.cycles, found.races)),
        )
        return found

    def _focus(self, number: int) -> list[int]:
        order = self._focus_order
        if not order:
            return []
        # Each pass through the armatures is shifted by one, so that they meet different styles.
        return [order[(number + number // len(order)) % len(order)]]

    def _contacts_to_watch(self, near: list[int], random: Random) -> dict[ContactMatters, Lit]:
        """The contacts of the focus come first, then those of devices, then those of its feeders.

        Devices come early because a lamp is never a focus and feeds nothing.
        """
        parts = [self._targets.model.components[index].part for index in near]
        loads = [*parts[:1], *random.sample(self._devices, len(self._devices)), *parts]
        contacts = dict.fromkeys(c for load in loads for c in self._contacts_by_load.get(load, ()))
        unmet = (contact for contact in contacts if contact not in self._known.reached)
        first = islice(unmet, tuning.LINT_MAX_WATCHED_CONTACTS)
        return self._targets.affordable(first, tuning.LINT_MAX_WATCHED_GATES)


def _focus_order(targets: TargetModel) -> list[int]:
    """Returns the armatures in the order in which attempts are aimed at them."""
    components = targets.model.components
    armatures = [index for index, component in enumerate(components) if component.is_armature]
    Random(0).shuffle(armatures)
    if not tuning.LINT_STICK_RELAYS_FIRST:
        return armatures
    # The outcome of a race must be stored somewhere, and usually a relay holds itself up.
    network = plan_of(targets.circuit).network
    stick_relays = {
        name
        for name in targets.circuit.relays
        for section in network.touched_by.get(name, ())
        if any(network.loads[index].name == name for index in section.loads)
    }
    return [index for index in armatures if components[index].part in stick_relays] + armatures


class _Attempt:
    """One simulation. Lane `replica * sequences + k` runs sequence k of outside moves."""

    def __init__(
        self,
        targets: TargetModel,
        known: Observations,
        number: int,
        style: _Style,
        random: Random,
        contacts: dict[ContactMatters, Lit],
    ) -> None:
        self._targets, self._model = targets, targets.model
        self._known, self._found = known, Observations(attempts=1)
        self._number, self._style = number, style
        sequences, replicas = tuning.LINT_SEQUENCES, tuning.LINT_REPLICAS
        self._first_replica = (1 << sequences) - 1
        self._shifts = [replica * sequences for replica in range(1, replicas)]
        """For each other replica, how far its lanes are from those of the first."""
        self._runs = RandomRuns(
            targets,
            sequences * replicas,
            random,
            timers=targets.timers,
            on_sample=self._sample_contacts,
            lagging=style.lagging,
        )
        self._lanes = self._runs.lanes
        self._contacts = list(contacts)
        self._evaluate_contacts = compile_conditions(self._model.gates, list(contacts.values()))
        self._mattered: dict[ContactMatters, int] = {}
        """The lanes in which each contact has mattered."""
        self._cycle_checks_left = self._race_checks_left = tuning.LINT_CHECKS_PER_ATTEMPT
        self._moved_components: set[int] = set()
        self._log_entries_read = 0

    def run(self, offered: list[int], budget: TimeBudget) -> Observations:
        runs, lanes, found = self._runs, self._lanes, self._found
        copies = 1 + sum(1 << shift for shift in self._shifts)
        # These describe the state before the latest outside move, and who made that move.
        fork, moved = GoalHit(0, 0, lanes.now), self._first_replica
        agreed = dict.fromkeys(self._shifts, self._first_replica)
        resting = 0

        def move_outside() -> None:
            nonlocal fork, moved
            fork = GoalHit(0, len(lanes.log), lanes.now)
            if not self._style.hasty:
                agreed.update((shift, self._compare(shift, resting)[0]) for shift in self._shifts)
            moved = runs.make_one_of(offered, self._first_replica, copies)

        for pause in runs.rounds(tuning.LINT_ROUNDS, move_outside, hasty=self._style.hasty):
            resting = pause.resting
            if not self._style.hasty:
                self._record_oscillations(Rank(False, pause.round, self._number))
            if not self._style.hasty and not pause.has_waited:
                found.outside_moves += (moved & resting).bit_count()
                rank = Rank(self._style.lagging, pause.round, self._number)
                for shift, sequences in agreed.items():
                    self._record_races(shift, sequences, resting, fork, rank)
            if budget.is_spent:
                break
        made = self._targets.relay_moves_among(runs.pacer.made)
        new_moves = [move for move in made if move not in self._known.reached]
        found.reached = reached_in_runs(self._targets, runs, new_moves, self._mattered)
        return found

    def _sample_contacts(self) -> None:
        lanes = self._lanes
        for contact, mask in zip(
            self._contacts, self._evaluate_contacts(lanes.values), strict=True
        ):
            if mask & lanes.alive:
                self._mattered[contact] = self._mattered.get(contact, 0) | (mask & lanes.alive)

    def _record_oscillations(self, rank: Rank) -> None:
        components, circuit = self._model.components, self._targets.circuit
        for candidate in self._runs.candidates():
            relay = frozenset(self._names([candidate.component]))
            is_new = all(it.cycles.would_keep(relay, rank) for it in (self._found, self._known))
            if not (components[candidate.component].is_armature and is_new):
                continue
            if not self._cycle_checks_left:
                return
            self._cycle_checks_left -= 1
            cycle = confirm_cycle(circuit, run_of(self._model, self._runs.path_of(candidate.lane)))
            if cycle is None:
                continue
            moving = set(cycle.relays)
            for root in self._roots(i for i, each in enumerate(components) if each.part in moving):
                relays = self._names(root)
                if not any(circuit.relays[name].flasher for name in relays):
                    self._found.cycles.offer(Example(relays, rank, cycle))

    def _compare(self, shift: int, resting: int) -> tuple[int, dict[int, int]]:
        """Compares a replica with the first, in the sequences where both are at rest.

        It returns the sequences in which they agree, and for each component those where it differs.
        """
        lanes, model = self._lanes, self._model
        new_entries = lanes.log[self._log_entries_read :]
        self._moved_components.update(model.moves[move].component for _, move, _ in new_entries)
        self._log_entries_read = len(lanes.log)
        agreeing = compared = resting & (resting >> shift) & self._first_replica
        differences = {}
        for index in self._moved_components:
            differs = 0
            for literal in model.components[index].positions.values():
                differs |= lanes.values[literal] ^ (lanes.values[literal] >> shift)
            if differs & compared:
                differences[index] = differs & compared
                agreeing &= ~differs
        return agreeing, differences

    def _record_races(
        self, shift: int, agreed: int, resting: int, fork: GoalHit, rank: Rank
    ) -> None:
        """Looks for sequences in which two replicas `agreed` at the fork, and now rest apart."""
        agreeing, differences = self._compare(shift, resting)
        diverged = agreed & resting & (resting >> shift) & ~agreeing
        for index, differs in differences.items():
            if not self._model.components[index].is_armature:
                diverged &= ~differs  # The two lanes have not seen the same outside moves.
        while diverged:
            lane = lowest_lane(diverged)
            differing = sorted(index for index, differs in differences.items() if differs & lane)
            for root in self._roots(differing):
                # One pair of lanes stands for all in which this root differs.
                diverged &= ~reduce(and_, (differences[index] for index in root))
                self._check_race(root, (lane, lane << shift), fork, rank)

    def _check_race(
        self, root: list[int], pair: tuple[int, int], fork: GoalHit, rank: Rank
    ) -> None:
        lanes, model, names = self._lanes, self._model, frozenset(self._names(root))
        # A relay that is still free to move, such as a timer without times, has no outcome yet.
        guards = (guard for index in root for guard in self._targets.dependencies.guards(index))
        if any(lanes.value(guard) & (pair[0] | pair[1]) for guard in guards):
            return
        is_new = all(it.races.would_keep(names, rank) for it in (self._found, self._known))
        if not (is_new and self._race_checks_left):
            return
        self._race_checks_left -= 1
        prefixes, endings = [], []
        for lane in pair:
            prefixes.append(run_of(model, lanes.path_to(GoalHit(lane, fork.length, fork.time))))
            steps = run_of(model, self._runs.path_of(lane)).steps
            endings.append(steps[len(prefixes[-1].steps) :])
        # The run in which more happens to the root is shown first, with its whole history.
        # A tie goes by names, so that the order does not depend on the lanes.
        endings.sort(key=lambda steps: [step.name for step in steps])
        endings.sort(key=lambda steps: -sum(step.name in names for step in steps))
        # The two lanes' clocks may have differed at the fork, so both endings get the same prefix.
        if race := confirm_race(self._targets.circuit, prefixes[0], endings):
            relays = tuple(dict.fromkeys(name for name, _ in race.outcomes if name in names))
            if relays:
                self._found.races.offer(Example(relays, rank, race))

    def _roots(self, components: Iterable[int]) -> list[list[int]]:
        """Returns the feedback groups among the components that no other of them feeds."""
        return source_components(components, self._targets.dependencies.neighbours)

    def _names(self, components: Collection[int]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._model.components[index].part for index in components))
