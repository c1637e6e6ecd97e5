"""Builds the test programme step by step, always going on to the nearest step that finds more."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from rpbcheck import tuning
from rpbcheck.analysis.commission.errors import Installation, WiringError, core_transpositions
from rpbcheck.analysis.commission.exciting import Excitation, with_wiring
from rpbcheck.analysis.commission.manual import manual_checks
from rpbcheck.analysis.commission.outcome import Programme, TestStep
from rpbcheck.analysis.commission.proving import (
    History,
    has_untimed_relay,
    history_after,
    is_proved,
    starting_history,
    starting_in,
)
from rpbcheck.analysis.commission.rehearsing import SHORT, Rehearsal, readings_after
from rpbcheck.analysis.commission.route_steps import RouteSteps
from rpbcheck.analysis.commission.routes import parts_in, route_checks
from rpbcheck.analysis.commission.searching import Search
from rpbcheck.analysis.commission.states import Edge, State, StateGraph, under_test
from rpbcheck.analysis.operating import Action, Reading
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.compare.wiring.terminals import changed_cores, work_between
from rpbcheck.language import tr
from rpbcheck.simulator import IllegalRun
from rpbcheck.workers.budget import TimeBudget


class Planner:
    def __init__(
        self,
        old: Circuit | None,
        new: Circuit,
        budget: TimeBudget,
        on_progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        self._old, self._new, self._budget, self._on_progress = old, new, budget, on_progress
        self._work = work_between(old or Circuit(), new)
        self._circuit = circuit = under_test(new)
        self._installation = Installation(self._work, circuit)
        self._errors = tuple(dict.fromkeys(self._installation.errors()))
        self._numbers = {error: number for number, error in enumerate(self._errors)}
        try:
            self._graph = graph = StateGraph(circuit)
            self._rehearsal = Rehearsal(graph, new, old)
        except IllegalRun as refusal:
            message = tr("The run cannot begin: {error}.", error=refusal)
            raise InputError(Notice("bad-run", message, Location(new.path))) from None
        self._search = Search(graph, budget)
        self._excitation = Excitation(
            circuit, self._installation, self._errors, graph.switched_off.positions
        )
        self.state, self._steps = graph.switched_off, list[TestStep]()
        self._found_by: dict[WiringError, int] = {}
        self._tries: Counter[WiringError] = Counter()
        """This counts the steps that were tried for an error."""
        self._tried: set[tuple[WiringError, Edge]] = set()
        self._history = starting_history(graph)
        self._proved: dict[tuple[Edge, History], History | None] = {}
        self._start: tuple[State | None, History, Circuit] = None, frozenset(), circuit
        """This is the latest state from which errors were simulated, and the circuit in it."""
        self._routes = RouteSteps(graph, self._search, () if old else route_checks(new))
        self._visible = {*new.relays, *new.devices}

    def run(self) -> Programme:
        first = self._graph.edge(self.state, Action())
        if first and self.follow([first]):
            self._routes.add_to(self)
            while self._excitation.sought and self._find_more_errors():
                pass
        lamps = (name for name, each in self._new.devices.items() if each.kind == "lamp")
        # A cable core is an element with a resistance, so its errors are left to checks by hand.
        removed, laid = changed_cores(self._work)
        work = replace(
            self._work, removed=(*self._work.removed, *removed), laid=(*self._work.laid, *laid)
        )
        errors = (
            *self._errors,
            *(WiringError("left-in", wrong=(each,)) for each in removed),
            *(WiringError("left-out", (each,)) for each in laid),
            *core_transpositions(laid),
        )
        return Programme(
            old=self._old,
            new=self._new,
            under_test=self._circuit,
            work=work,
            steps=tuple(self._steps),
            errors=errors,
            found_by=self._found_by,
            manual=manual_checks(work, (it for it in errors if it not in self._found_by)),
            old_fails_at=self._rehearsal.old_fails_at,
            not_shown=tuple(self._routes.open_checks),
            unobserved=tuple(
                it for it in (*self._new.relays, *lamps) if it in self._graph.restless
            ),
            waits_for_rest=has_untimed_relay(self._new),
            ran_out=self._budget.is_spent,
            seconds=self._budget.elapsed,
            labels=self._installation.labels,
        )

    def _find_more_errors(self) -> bool:
        """Returns False if no further step could be found."""

        def candidates(edge: Edge) -> list[WiringError]:
            excited = self._excitation.during(edge)
            left = (it for it in excited if self._tries[it] < tuning.COMMISSION_MAX_TRIES)
            return [each for each in left if (each, edge) not in self._tried]

        movable = self._search.influencing(self._excitation.parts_near_errors())
        path = self._search.path(
            self.state, lambda it: len(candidates(it)), movable, tuning.COMMISSION_MAX_STATES
        )
        if path is None:
            return False
        # An excited error may leave the same result, so this is tried before a step is added.
        last = path[-1]
        for error in sorted(candidates(last), key=self._numbers.__getitem__):
            is_found = self._wrong_readings(error, last)
            self._tries[error] += 1
            self._tried.add((error, last))
            if is_found:
                self.follow(path)
                break
        return True

    def follow(self, path: Sequence[Edge]) -> bool:
        """Adds the steps, unless one is not proved or breaks a property. That one is forbidden."""
        histories = [self._history]
        for edge in path:
            if (after := self._proved_history(edge, histories[-1])) is None:
                self._graph.forbid(edge)
                return False
            histories.append(after)
        for edge, after in zip(path, histories[1:], strict=True):
            wait = self._rehearsal.wait_for(edge)
            if not self._rehearsal.try_step(edge, wait):
                self._graph.forbid(edge)
                return False
            self._add_step(edge, wait)
            self._history = after
        return True

    def _proved_history(self, edge: Edge, before: History) -> History | None:
        """Returns the history after a step, or None if the step's result is not proved."""
        if (edge, before) not in self._proved:
            self._proved[edge, before], wait = None, self._rehearsal.wait_for(edge)
            with suppress(IllegalRun):
                after = history_after(self._graph, edge, wait, before)
                seconds = min(tuning.COMMISSION_PROOF_SECONDS, self._budget.left)
                if is_proved(self._circuit, edge, wait, (before, after), seconds):
                    self._proved[edge, before] = after
        return self._proved[edge, before]

    def _add_step(self, edge: Edge, wait: Fraction) -> None:
        step, self.state = TestStep(edge.action, wait), edge.target
        self._steps.append(step)
        changed = [
            it for it in edge.target.readings - edge.source.readings if it.part in self._visible
        ]
        wanted = [{each} for each in changed if each.part in self._new.devices]
        if not edge.action.part:
            # The tester must confirm the state from which the proofs begin.
            wanted += [{it} for it in edge.target.readings if self._is_energised(it)]
        excited = self._excitation.during(edge) | self._excitation.during(
            self._rehearsal.slow(edge)
        )
        for error in sorted(excited, key=self._numbers.__getitem__):
            wrong = None if self._budget.is_spent else self._wrong_readings(error, edge)
            if wrong is not None:
                # If no reading is surely wrong, the rest of this error's run is not known.
                self._excitation.forget(error)
            if wrong:
                self._found_by[error] = len(self._steps)
                wanted += [] if SHORT in wrong else [wrong]
        if wrong := self._rehearsal.keep_step(edge, wait, self._visible):
            wanted.append(wrong)
        for check in self._routes.take_shown_by(edge):
            step.shows.append(check)
            named = parts_in(check.is_set, self._circuit) & self._visible
            wanted += [{each} for each in edge.target.readings if each.part in named]
        if changed and not wanted:
            wanted.append(set(changed))
        step.expected = self._fewest(wanted)
        self._on_progress(len(self._errors) - len(self._excitation.sought), len(self._errors))

    def _is_energised(self, reading: Reading) -> bool:
        return reading.part in self._visible and reading.state in ("lit", "up", "n", "r")

    def _wrong_readings(self, error: WiringError, edge: Edge) -> set[Reading] | None:
        """Returns the readings that fail at both speeds, or None if the error changes nothing."""
        history, wait = self._history, self._rehearsal.wait_for(edge)
        if self._start[:2] != (edge.source, history):
            self._start = edge.source, history, starting_in(self._circuit, edge.source, history)
        faulty = with_wiring(self._start[2], self._installation.elements_with(error))
        results = readings_after(self._graph, faulty, edge.action, wait)
        if all(each == edge.target.readings for each in results):
            return None
        if all(each and SHORT in each for each in results):
            return {SHORT}
        expected = {each for each in edge.target.readings if each.part in self._visible}
        return set.intersection(*(expected - each if each else set() for each in results))

    def _fewest(self, wanted: list[set[Reading]]) -> list[Reading]:
        """Returns few readings, with one from each set. Lamps are easier to see than relays."""
        chosen = []
        while wanted:
            counts = Counter(each for readings in wanted for each in readings)
            chosen.append(
                min(counts, key=lambda it: (-counts[it], it.part in self._new.relays, it))
            )
            wanted = [readings for readings in wanted if chosen[-1] not in readings]
        return sorted(chosen, key=lambda it: (it.part in self._new.relays, it))
