"""Finds the steps that test a route table, in the order in which a tester would work.

For each route, its points are thrown and each of its sections is occupied in turn. The route is
then set, each conflicting route is asked for, and the route is released.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Protocol

from rpbcheck import tuning
from rpbcheck.analysis.commission.routes import RouteCheck, value_of
from rpbcheck.analysis.commission.searching import Search
from rpbcheck.analysis.commission.states import Edge, State, StateGraph
from rpbcheck.analysis.operating import Action, Reading
from rpbcheck.circuit.conditions import At, Condition


class Tester(Protocol):
    state: State

    def follow(self, path: Sequence[Edge]) -> bool: ...


class RouteSteps:
    def __init__(self, graph: StateGraph, search: Search, checks: Iterable[RouteCheck]) -> None:
        self._graph, self._search = graph, search
        self.open_checks = list(checks)
        self._requests: dict[str, Action] = {}
        """This is the action that sets each route."""

    def add_to(self, tester: Tester) -> None:
        settings = [each for each in self.open_checks if each.kind == "sets"]
        for check in settings:
            if path := self._way_to_show(tester.state, check):
                self._requests[check.route] = path[-1].action
        for check in settings:
            if check.route in self._requests:
                self._test_route(tester, check)
        self._show_each(tester, self.open_checks)

    def take_shown_by(self, edge: Edge) -> list[RouteCheck]:
        shown = [each for each in self.open_checks if self._shows(each, edge)]
        self.open_checks = [each for each in self.open_checks if each not in shown]
        return shown

    def _test_route(self, tester: Tester, setting: RouteCheck) -> None:
        path = self._way_to_show(tester.state, setting)
        if not path or not tester.follow(path[:-1]):
            return
        own = (it for it in self.open_checks if (it.kind, it.route) == ("occupied", setting.route))
        self._show_each(tester, own)
        before = tester.state
        path = self._way_to_show(before, setting)
        if path and tester.follow(path):
            changed = path[-1].source.readings - path[-1].target.readings
            self._show_each(
                tester,
                (
                    it
                    for it in self.open_checks
                    if (it.kind, it.subject) == ("conflict", setting.route)
                ),
            )
            self._restore(tester, changed | self._inputs_at_rest(before))

    def _show_each(self, tester: Tester, checks: Iterable[RouteCheck]) -> None:
        for check in list(checks):
            while check in self.open_checks and check.route in self._requests:
                before = tester.state
                path = self._way_to_show(before, check)
                if path is None:
                    break
                if tester.follow(path):
                    kept = before.readings & path[-1].source.readings
                    self._restore(tester, kept | self._inputs_at_rest(before))

    def _inputs_at_rest(self, state: State) -> set[Reading]:
        """Returns the positions of the buttons and the sections. Levers stay where they are."""
        inputs = self._graph.circuit.inputs
        switches = {name for name, each in inputs.items() if each.positions == ("off", "on")}
        return {each for each in state.readings if each.part in switches}

    def _restore(self, tester: Tester, wanted: Collection[Reading]) -> None:
        def distance(state: State) -> int:
            return sum(each not in state.readings for each in wanted)

        while distance(tester.state):
            unmet = [At(it.part, "") for it in wanted if it not in tester.state.readings]
            path = self._way(tester.state, lambda it: not distance(it.target), distance, unmet)
            if path is None:
                return
            tester.follow(path)

    def _way_to_show(self, start: State, check: RouteCheck) -> list[Edge] | None:
        def distance(state: State) -> int:
            return sum(not self._value(each, state) for each in check.given)

        unmet = [each for each in check.given if not self._value(each, start)]
        request = self._requests.get(check.route)
        if request:
            unmet.append(At(request.part, ""))
        return self._way(start, lambda edge: self._shows(check, edge), distance, unmet)

    def _way(
        self,
        start: State,
        is_goal: Callable[[Edge], bool],
        distance: Callable[[State], int],
        unmet: Sequence[Condition],
    ) -> list[Edge] | None:
        """Tries first to move only the parts that are nearest to the unmet conditions."""
        parts = self._search.dependencies.read_by(unmet)
        nearest = {each for part in parts for each in self._search.nearest_movable(part)}
        for movable in (nearest, self._search.influencing(parts)):
            limit = tuning.COMMISSION_MAX_ROUTE_STATES
            if path := self._search.path(start, is_goal, movable, limit, distance):
                return path
        return None

    def _value(self, condition: Condition, state: State) -> bool | None:
        return value_of(condition, self._graph.circuit, state.readings)

    def _sets(self, check: RouteCheck, edge: Edge | None) -> bool:
        if edge is None or self._value(check.is_set, edge.source) is not False:
            return False
        return self._value(check.is_set, edge.target) is True

    def _shows(self, check: RouteCheck, edge: Edge) -> bool:
        if check.kind == "sets":
            return self._sets(check, edge)
        if edge.action != self._requests.get(check.route):
            return False
        if self._value(check.is_set, edge.target) is not False:
            return False
        if not all(self._value(it, at) for it in check.given for at in (edge.source, edge.target)):
            return False
        return check.kind != "occupied" or self._sets_once_vacant(check, edge)

    def _sets_once_vacant(self, check: RouteCheck, edge: Edge) -> bool:
        """The step shows nothing about the section if something else also prevents the route."""
        parts = self._search.dependencies.read_by(check.given[:1])
        nearest = {each for part in parts for each in self._search.nearest_movable(part)}
        for action in edge.source.actions:
            freed = self._graph.edge(edge.source, action) if action.part in nearest else None
            if freed and self._sets(check, self._graph.edge(freed.target, edge.action)):
                return True
        return False
