"""Builds the test programme step by step, always going on to the nearest step that finds more."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from rpbcheck import tuning
from rpbcheck.analysis.commission.errors import Installation, WiringError, core_transpositions
from rpbcheck.analysis.commission.exciting import Excitation, with_wiring
from rpbcheck.analysis.commission.manual import manual_checks
from rpbcheck.analysis.commission.outcome import Programme, TestStep
from rpbcheck.analysis.commission.proving import History, has_untimed_relay, is_proved, starting_in
from rpbcheck.analysis.commission.rehearsing import SHORT, Rehearsal, readings_after
from rpbcheck.analysis.commission.routes import RouteCheck, parts_in, route_checks, value_of
from rpbcheck.analysis.commission.searching import Search
from rpbcheck.analysis.commission.states import Edge, State, StateGraph, under_test
from rpbcheck.analysis.operating import Action, Reading
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At, Condition
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.compare.wiring.terminals import changed_cores, work_between
from rpbcheck.language import tr
from rpbcheck.simulator import IllegalRun
from rpbcheck.workers.budget import TimeBudget


class Planner:
    def __init__(self, old: Circuit | None, new: Circuit, budget: TimeBudget) -> None:
        self._old, self._new, self._budget = old, new, budget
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
        self._state, self._steps = graph.switched_off, list[TestStep]()
        self._found_by: dict[WiringError, int] = {}
        self._misses: Counter[WiringError] = Counter()
        """This counts the steps that excited an error, but turned out the same with it."""
        self._missed: set[tuple[WiringError, Edge]] = set()
        self._proved: dict[tuple[Edge, Fraction, History, History], bool] = {}
        self._checks = [] if old else list(route_checks(new))
        self._requests: dict[str, Action] = {}
        """This is the action by which each route was set."""
        # The script must also run on the old circuit, so it reads only what both have.
        self._visible = {*new.relays, *new.devices}
        self._visible &= {*old.relays, *old.devices} if old else self._visible

    def progress(self) -> tuple[int, int]:
        return len(self._errors) - len(self._excitation.sought), len(self._errors)

    def run(self, on_progress: Callable[[], None] = lambda: None) -> Programme:
        first = self._graph.edge(self._state, Action())
        if first and self._follow([first]):
            for check in list(self._checks):
                self._show(check)
                on_progress()
            while self._excitation.sought and self._find_more_errors():
                on_progress()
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
            not_shown=tuple(self._checks),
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
            tried = (it for it in excited if self._misses[it] < tuning.COMMISSION_MAX_MISSES)
            return [each for each in tried if (each, edge) not in self._missed]

        movable = self._parts_that_move(self._excitation.parts_near_errors())
        path = self._search.path(
            self._state, lambda it: len(candidates(it)), movable, tuning.COMMISSION_MAX_STATES
        )
        if path is None:
            return False
        # An excited error may leave the same result, so this is tried before a step is added.
        last, history = path[-1], self._rehearsal.history
        for error in sorted(candidates(last), key=self._numbers.__getitem__):
            if self._wrong_readings(error, last, history, self._rehearsal.wait_for(last)):
                self._follow(path)
                break
            self._misses[error] += 1
            self._missed.add((error, last))
        return True

    def _parts_that_move(self, parts: Iterable[str]) -> set[str]:
        return set(self._search.dependencies.depths(At(part, "") for part in parts))

    def _show(self, check: RouteCheck) -> None:
        def distance(state: State) -> int:
            return sum(not value_of(each, self._circuit, state.readings) for each in check.given)

        read = self._search.dependencies.read_by([check.is_set, *check.given])
        movable = self._parts_that_move(read)
        while check in self._checks and (check.kind == "sets" or check.route in self._requests):
            path = self._search.path(
                self._state,
                lambda edge: self._shows(check, edge),
                movable,
                tuning.COMMISSION_MAX_ROUTE_STATES,
                distance,
            )
            if path is None:
                return
            self._follow(path)

    def _shows(self, check: RouteCheck, edge: Edge) -> bool:
        def value(condition: Condition, state: State) -> bool | None:
            return value_of(condition, self._circuit, state.readings)

        if check.kind == "sets":
            return (
                value(check.is_set, edge.source) is False
                and value(check.is_set, edge.target) is True
            )
        if (
            edge.action != self._requests.get(check.route)
            or value(check.is_set, edge.target) is not False
        ):
            return False
        return all(
            value(each, state) for each in check.given for state in (edge.source, edge.target)
        )

    def _follow(self, path: Sequence[Edge]) -> bool:
        """Adds the steps, up to the first whose result is not proved, which is then forbidden."""
        for edge in path:
            before, wait = self._rehearsal.history, self._rehearsal.wait_for(edge)
            after = self._rehearsal.try_step(edge, wait)
            key = (edge, wait, before, after or before)
            if after is not None and key not in self._proved:
                seconds = min(tuning.COMMISSION_PROOF_SECONDS, self._budget.left)
                self._proved[key] = is_proved(self._circuit, edge, wait, (before, after), seconds)
            if after is None or not self._proved[key]:
                self._graph.forbid(edge)
                self._rehearsal.take_back()
                return False
            self._add_step(edge, wait, before)
        return True

    def _add_step(self, edge: Edge, wait: Fraction, history: History) -> None:
        step, self._state = TestStep(edge.action, wait), edge.target
        self._steps.append(step)
        changed = [
            it for it in edge.target.readings - edge.source.readings if it.part in self._visible
        ]
        wanted = [{each} for each in changed if each.part in self._new.devices]
        excited = self._excitation.during(edge) | self._excitation.during(
            self._rehearsal.slow(edge)
        )
        for error in sorted(excited, key=self._numbers.__getitem__):
            wrong = (
                None if self._budget.is_spent else self._wrong_readings(error, edge, history, wait)
            )
            if wrong is not None:
                # If no reading is surely wrong, the rest of this error's run is not known.
                self._excitation.forget(error)
            if wrong:
                self._found_by[error] = len(self._steps)
                wanted += [] if SHORT in wrong else [wrong]
        if wrong := self._rehearsal.keep_step(edge, wait, self._visible):
            wanted.append(wrong)
        for check in [each for each in self._checks if self._shows(each, edge)]:
            self._checks.remove(check)
            self._requests.setdefault(check.route, edge.action)
            step.shows.append(check)
            named = parts_in(check.is_set, self._circuit) & self._visible
            wanted += [{each} for each in edge.target.readings if each.part in named]
        if changed and not wanted:
            wanted.append(set(changed))
        step.expected = self._fewest(wanted)

    def _wrong_readings(
        self, error: WiringError, edge: Edge, history: History, wait: Fraction
    ) -> set[Reading] | None:
        """Returns the readings that fail at both speeds, or None if the error changes nothing."""
        faulty = with_wiring(self._circuit, self._installation.elements_with(error))
        results = readings_after(
            self._graph, starting_in(faulty, edge.source, history), edge.action, wait
        )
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
