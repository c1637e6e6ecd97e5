"""Counterexample-guided abstraction refinement (CEGAR) by localisation, with restarts.

An abstraction keeps only some of the model's premises: the guards and clocks of some components,
and some assumptions. Any other component may move at any time. The abstraction therefore has every
run of the model, and an invariant of the abstraction is an invariant of the model.

The search starts with no premise. A prover works on the abstraction until it finds an invariant or
a run to the goal. If the concrete system cannot follow that run, the run is spurious, and `Blame`
chooses premises to add. Samples and lemmas carry over to the next abstraction.

A badly chosen abstraction can cost any amount of time, so each one has a budget. When that is used
up, the search drops some components and starts again with a larger budget.

One needless wide component, which reads many others, can make an easy proof impossible. So a slow
abstraction is also pruned: starting with the farthest, each component is dropped unless the goal
soon becomes reachable without it. In an abstraction that spans a station, only the wide ones are
pruned. When refinement slows down, the `hold` timers of the inputs that are read are added at once.
Without them, the search tends to find a far longer proof by way of the relays.

Memory is bounded. A full abstraction hands on only the samples from directed walks. The goals that
have waited longest lose their samples and keep their lemmas. If that is not enough, the samples of
the concrete system are discarded too.
"""

import logging
from collections.abc import Iterable
from random import Random
from typing import TYPE_CHECKING

from rpbcheck import tuning
from rpbcheck.engine.cegar.blame import ABSTRACT_GOAL, Blame
from rpbcheck.engine.cegar.gaps import gaps_in
from rpbcheck.engine.concrete import ConcreteSystem
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.stuck import Stuck
from rpbcheck.engine.timed_system import Facts
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Invariant

if TYPE_CHECKING:
    from rpbcheck.engine.kernel.interpreted import Explorer, Inference

_log = logging.getLogger(__name__)


class Localisation:
    """The search for a proof of one goal."""

    def __init__(
        self,
        concrete: ConcreteSystem,
        dependencies: Dependencies,
        goal: Lit,
        random: Random,
    ) -> None:
        self._concrete, self._system, self._goal = concrete, concrete.system, goal
        self._dependencies, self._random = dependencies, random
        self._blame = Blame(concrete.system, dependencies, goal, random)
        self._is_timed = bool(dependencies.model.clocks)

        # The abstraction.
        self.components: list[int] = []
        """All premises of these are kept. They are in the order in which they were added."""
        self._single_premises: list[int] = []

        # The kernel's samples and lemmas for it. They are built again whenever it changes.
        self._explorer: Explorer | None = None
        self._prover: Inference | None = None
        self._needs_rebuild = True
        self._has_sought_gaps = False
        self._pending_lemmas: list[Facts] = []
        """If there are any, the next prover starts from these and not from the last prover's."""
        self._concrete_generation = 0

        # The hint that the search was started from, if any.
        self._hinted_components: set[int] = set()
        self._hinted_lemmas: list[Facts] = []

        # Pruning tests each component only once, so one that is blamed again stays.
        self._tested_by_pruning: set[int] = set()
        self._lemmas_before_pruning: list[Facts] = []

        self._total_work = self._work_on_abstraction = self._restarts = self._times_stuck = 0
        self._budget = tuning.FIRST_BUDGET_SECONDS * tuning.WORK_PER_SECOND
        if self._is_timed:
            self._budget = tuning.FIRST_TIMED_BUDGET_SECONDS * tuning.WORK_PER_SECOND

    def start_from(self, components: Iterable[int], lemmas: list[Facts]) -> None:
        """Replaces the abstraction and the lemmas with those of a similar proof."""
        self.components, self._pending_lemmas = list(components), lemmas
        self._hinted_components, self._hinted_lemmas = set(self.components), lemmas
        self._needs_rebuild, self._restarts = True, 0
        _log.debug("start from %d components and %d lemmas", len(self.components), len(lemmas))

    def size(self) -> int:
        """Returns the memory that the samples take, in words."""
        return self._explorer.size() if self._explorer else 0

    def discard_samples(self) -> None:
        """Frees memory. The abstraction and the lemmas that the proof needs are kept."""
        self._pending_lemmas = self._lemmas(only_needed=True)
        self._explorer, self._prover, self._needs_rebuild = None, None, True

    def unfinished_proof(self) -> Invariant:
        """Returns the lemmas and components so far, as a hint for another search."""
        cubes = tuple(map(self._system.cube, self._lemmas(only_needed=True)))
        return Invariant(cubes, guarded=frozenset(self.components))

    def lemma_count(self) -> int:
        return len(self._prover.cubes(True)) if self._prover else 0

    def _lemmas(self, *, only_needed: bool) -> list[Facts]:
        if self._pending_lemmas or not self._prover:
            return self._pending_lemmas
        return self._prover.cubes(only_needed)

    def advance(self, work: float) -> Invariant | None:
        """Returns None if the work is used up, or if the concrete system has reached the goal."""
        effort = self._system.effort
        until = effort.spent() + work
        while effort.spent() < until and not self._concrete.has_reached(self._goal):
            began = effort.spent()
            try:
                found = self._step()
            except Stuck:
                self._times_stuck += 1
                if self._times_stuck > tuning.MAX_TIMES_STUCK:
                    raise
                found = None
                self._restart()
            self._work_on_abstraction += effort.spent() - began
            self._total_work += effort.spent() - began
            if found:
                return found
            self._concrete.explore_beside(effort.spent() - began)
        return None

    def _step(self) -> Invariant | None:
        """Lets the prover work for a moment, and then decides what to do with the abstraction."""
        if self._needs_rebuild:
            self._rebuild()
        explorer, prover = self._explorer, self._prover
        assert explorer and prover
        work = self._growing(tuning.PROVER_CALL_WORK, tuning.WORK_PER_CALL)
        if prover.advance(ABSTRACT_GOAL, work):
            premises = self._premises(self.components)
            found = self._system.invariant(self._goal, prover.cubes(True), premises)
            if not found:
                raise Stuck
            return found
        if explorer.store().first_at_goal(ABSTRACT_GOAL) >= 0:
            self._refine(explorer)
        elif gaps := self._gaps():
            self.components, self._needs_rebuild = self.components + gaps, True
            _log.debug("fill the gaps: add %s", self._names(gaps))
        elif self._should_prune():
            self._prune(explorer, prover)
        elif self._is_over_budget():
            self._restart()
        elif explorer.size() > tuning.MAX_ABSTRACT_WORDS:
            self._reduce_samples()
        else:
            explorer.explore(int(work * tuning.SAMPLING_SHARE), False)
        return None

    def _growing(self, growth: tuple[int, int], limit: int) -> int:
        """Returns an amount that grows with the work on the goal, so easy goals stay cheap."""
        initial, work_per_unit = growth
        return min(initial + self._total_work // work_per_unit, limit)

    def _seconds_on_abstraction(self) -> float:
        return self._work_on_abstraction / tuning.WORK_PER_SECOND

    def _premises(self, components: list[int]) -> list[int]:
        premises = list(self._single_premises)
        for component in components:
            premises += self._system.premises_by_component[component]
        return premises

    def _explorer_of(self, components: list[int]) -> "Explorer":
        abstraction = self._system.abstraction([self._goal], self._premises(components))
        explorer: Explorer = self._system.kernel.Explorer(abstraction, self._random.getrandbits(30))
        self._concrete.novelty.serve(explorer)
        return explorer

    def _rebuild(self) -> None:
        """Makes samples and a prover for the present abstraction, out of what is known so far."""
        concrete, kernel = self._concrete, self._system.kernel
        explorer = self._explorer_of(self.components)
        count = self._growing(tuning.ADOPTED_SAMPLES, tuning.MAX_ADOPTED_SAMPLES)
        explorer.adopt(concrete.explorer, count)
        if self._explorer and self._concrete_generation == concrete.generation:
            explorer.retrace(self._explorer, concrete.explorer, self._is_crowded())
        self._concrete_generation = concrete.generation
        explorer.explore(self._growing(tuning.REBUILD_WALK_WORK, tuning.WORK_PER_CALL), True)

        prover = kernel.Inference(explorer, self._walk_effort(), widest_bounds=False)
        lemmas = [*self._lemmas_before_pruning, *self._lemmas(only_needed=False)]
        proved = self._system.proved_lemmas()
        if proved and tuning.REUSE_LEMMAS:
            lemmas = proved + lemmas
        for lemma in {frozenset(lemma): lemma for lemma in lemmas}.values():
            prover.suggest(lemma)
        self._explorer, self._prover, self._pending_lemmas = explorer, prover, []
        self._needs_rebuild, self._work_on_abstraction = False, 0
        self._has_sought_gaps = False

    def _walk_effort(self) -> int:
        """Random walks show less of a larger abstraction, so its guesses need more testing."""
        effort = min(len(self.components) // tuning.COMPONENTS_PER_EFFORT, tuning.MAX_EFFORT)
        if effort > tuning.USUAL_EFFORT and tuning.CEGAR_EFFORT_BY_SIZE:
            return effort
        return tuning.USUAL_EFFORT

    def _refine(self, explorer: "Explorer") -> None:
        """Adds premises against the run by which the abstraction has reached the goal.

        The run is tried on the concrete system first. If it is real, `advance` will see that.
        """
        system, seconds = self._system, self._seconds_on_abstraction()
        starts = self._growing(tuning.REFINEMENT_STARTS, tuning.MAX_REFINEMENT_STARTS)
        added: list[int] = []
        for premise in self._blame.premises(
            explorer, self._concrete.explorer, self.components, starts, seconds
        ):
            # Often a proof needs nothing of a component but that it is at rest when settled.
            is_rest = premise >= system.layout.first_rest
            if premise not in system.owners or (is_rest and tuning.CEGAR_REST_PREMISE_ALONE):
                self._single_premises.append(premise)
            else:
                added.append(system.owners[premise])
        added += self._held_inputs(seconds)
        added = [each for each in dict.fromkeys(added) if each not in self.components]
        self.components = self.components + added
        self._needs_rebuild = True
        _log.debug("counterexample after %.3f s: add %s", seconds, self._names(added))

    def _held_inputs(self, seconds: float) -> list[int]:
        """Returns the inputs with a `hold` time that the abstraction reads, if refinement is slow.

        Without these timers, the prover tends to find a far longer proof by way of the relays.
        """
        has_large_hint = len(self._hinted_components) >= tuning.LARGE_ABSTRACTION
        if seconds <= tuning.HELD_INPUTS_AFTER_SECONDS or has_large_hint:
            return []
        inputs = self._blame.held_inputs(self.components)
        missing = [each for each in inputs if each not in self.components]
        return missing if missing and tuning.CEGAR_ADD_HELD_INPUTS else []

    def _gaps(self) -> list[int]:
        """Returns the components that are missing in a slow abstraction that spans a station."""
        is_slow = self._seconds_on_abstraction() > tuning.GAPS_AFTER_SECONDS
        if self._has_sought_gaps or not is_slow or not self._spans_station():
            return []
        self._has_sought_gaps = True
        return gaps_in(self._dependencies, self.components) if tuning.CEGAR_FILL_GAPS else []

    def _should_prune(self) -> bool:
        seconds = tuning.WIDE_PRUNING_SECONDS if self._spans_station() else tuning.PRUNING_SECONDS
        return (
            self._is_timed
            and self._seconds_on_abstraction() > seconds
            and bool(self._to_prune())
            and tuning.CEGAR_PRUNING
        )

    def _to_prune(self) -> list[int]:
        """Across a station, the lack of a narrow component takes too long to show."""
        untested = [each for each in self.components if each not in self._tested_by_pruning]
        if self._spans_station():
            return list(filter(self._dependencies.is_wide, untested))
        return untested if len(self.components) <= tuning.LARGE_ABSTRACTION else []

    def _spans_station(self) -> bool:
        is_large = len(self.components) > tuning.SMALL_ABSTRACTION
        return is_large and self._dependencies.has_string(self.components)

    def _prune(self, explorer: "Explorer", prover: "Inference") -> None:
        """Drops each component unless the goal soon becomes reachable without it."""
        untested = self._to_prune()
        self._tested_by_pruning.update(untested)
        for component in self._blame.farthest_first(untested):
            others = [each for each in self.components if each != component]
            if not self._soon_reaches_goal(others, explorer):
                self.components, self._needs_rebuild = others, True
                _log.debug("prune %s", self._names([component]))
        # These are needed again if too much has been dropped.
        self._lemmas_before_pruning = prover.cubes(True)

    def _soon_reaches_goal(self, components: list[int], finer: "Explorer") -> bool:
        effort = self._system.effort
        seconds = (
            tuning.WIDE_NECESSITY_SECONDS if self._spans_station() else tuning.NECESSITY_SECONDS
        )
        until = effort.spent() + seconds * tuning.WORK_PER_SECOND
        explorer = self._explorer_of(components)
        explorer.adopt(finer, tuning.NECESSITY_SAMPLES)
        prover = self._system.kernel.Inference(explorer, tuning.USUAL_EFFORT, widest_bounds=False)
        while explorer.store().first_at_goal(ABSTRACT_GOAL) < 0:
            if effort.spent() > until:
                return False
            if prover.advance(ABSTRACT_GOAL, tuning.NECESSITY_PROVER_WORK):
                return False
            explorer.explore(tuning.NECESSITY_WALK_WORK, False)
        return True

    def _is_over_budget(self) -> bool:
        size_factor = max(len(self.components) / tuning.LARGE_ABSTRACTION, 1)
        return self._work_on_abstraction > self._budget * size_factor and tuning.CEGAR_RESTARTS

    def _restart(self) -> None:
        """Drops components at random.

        The samples stay, so a needed component is soon blamed again.
        """
        random, before = self._random, len(self.components)
        chance = min(tuning.RESTART_DROPPED_SHARE, tuning.RESTART_MAX_DROPPED / max(before, 1))
        self.components = [
            each
            for each in self.components
            if each in self._hinted_components or random.random() > chance
        ]
        self._restarts += 1
        if self._spans_station():
            self._tested_by_pruning.clear()
        if self._restarts == tuning.RESTARTS_KEEPING_HINT:
            self._hinted_components.clear()
        self._budget *= tuning.BUDGET_GROWTH
        self._needs_rebuild = True
        # The lemmas may be what misleads the search, so every other restart drops them too.
        if self._restarts % 2:
            self._prover, self._lemmas_before_pruning = None, []
            self._pending_lemmas = self._hinted_lemmas
        _log.debug("restart with %d of %d components", len(self.components), before)

    def _reduce_samples(self) -> None:
        """Keeps only the samples from directed walks, or none if even those are too many."""
        work = self._work_on_abstraction
        self._rebuild()
        if self._is_crowded():
            self.discard_samples()
            self._restart()
        self._work_on_abstraction = work

    def _is_crowded(self) -> bool:
        return self.size() > tuning.CROWDED_SHARE * tuning.MAX_ABSTRACT_WORDS

    def _names(self, components: list[int]) -> str:
        names = [self._system.model.components[each].name for each in components]
        return ", ".join(names) or "no component"
