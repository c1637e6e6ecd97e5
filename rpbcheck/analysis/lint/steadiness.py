"""Searches every state near each relay for buzzes and races, at any relay speeds.

Armatures that feed one another form a strongly connected component (SCC). If a circuit buzzes, some
SCC goes on moving while the relays that feed it stand still. If it races, some SCC can rest in two
ways while those rest alike. So each is searched by itself. No certificate backs the result.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from math import prod
from time import monotonic

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.circuit.graphs import strongly_connected_components
from rpbcheck.engine.lanes.statespace import Leap, States, StateSpace, after, onward
from rpbcheck.logic.gates import negate

_MOST_STATES = 1 << 18


def suspects(claim_model: ClaimModel, seconds: float) -> dict[str, frozenset[str]]:
    """For each of the two rules, the relays in which it was not ruled out that one begins."""
    components, until = claim_model.model.components, monotonic() + seconds
    armatures = [index for index, each in enumerate(components) if each.is_armature]
    names: dict[str, set[str]] = {rules.BUZZ: set(), rules.RACE: set()}
    for scc in strongly_connected_components({i: claim_model.feeders[i] for i in armatures}):
        doubts = dict.fromkeys(names, scc)
        if any(claim_model.circuit.relays[components[index].part].flasher for index in scc):
            doubts[rules.BUZZ] = []
        for scope in _scopes(claim_model, scc):
            if any(doubts.values()) and monotonic() < until:
                near = _Neighbourhood(claim_model, scc, scope)
                doubts = {
                    rule: list(judge()) if doubts[rule] else []
                    for rule, judge in ((rules.BUZZ, near.buzzing), (rules.RACE, near.racing))
                }
        for rule, indices in doubts.items():
            names[rule].update(components[index].part for index in indices)
    return {rule: frozenset(each) for rule, each in names.items()}


def _scopes(claim_model: ClaimModel, scc: Sequence[int]) -> Iterator[list[int]]:
    """The SCC with what feeds it, and then with as much as fits of what lies behind that."""
    components = claim_model.model.components

    def feeders(index: int) -> list[int]:
        return [each for each in claim_model.feeders[index] if components[each].kind != "fault"]

    def size(scope: Iterable[int]) -> int:
        return prod(len(components[index].positions) for index in scope)

    near = list(dict.fromkeys([*scc, *(each for index in scc for each in feeders(index))]))
    if size(near) > _MOST_STATES:
        return
    yield near
    wide = list(near)
    for member in wide:
        for index in feeders(member):
            if index not in wide and size([*wide, index]) <= _MOST_STATES:
                wide.append(index)
    if wide != near:
        yield wide


class _Neighbourhood:
    def __init__(self, claim_model: ClaimModel, scc: Collection[int], scope: Sequence[int]) -> None:
        model = claim_model.model
        self._model, self._scc = model, scc
        self._space = space = StateSpace(model, scope)
        feeding = {each for index in scc for each in claim_model.feeders[index]}.difference(scc)
        self._unfed = [index for index in scope if index not in feeding]
        """All but those that feed the SCC from outside it."""
        self._resting = space.everything
        for index in scope:
            self._resting &= space.possible(negate(model.components[index].restless))
        space.limit(model.settled, self._resting)
        for index, counting in claim_model.timers.items():
            if index in scope:
                self._resting &= space.possible(negate(counting))
        moves = [move for index in scope for move in model.components[index].moves]
        self._leaps = {move: space.leap(move) for move in moves}
        self._reached = onward(space.start, list(self._leaps.values()))

    def _leaps_of(self, component: int) -> list[Leap]:
        return [self._leaps[move] for move in self._model.components[component].moves]

    def buzzing(self) -> Iterator[int]:
        """The SCC's armatures that have a move on a loop of its moves, or between two loops."""
        forward = [leap for index in self._scc for leap in self._leaps_of(index)]
        backward = [leap.reverse for leap in forward]
        endless, earlier = self._reached, 0
        while endless != earlier:
            earlier = endless
            endless &= after(endless, forward) & after(endless, backward)
        return (index for index in self._scc if after(endless, self._leaps_of(index)) & endless)

    def racing(self) -> Iterator[int]:
        """The SCC's armatures that may rest in two ways after one outside move."""
        space, moves, components = self._space, self._model.moves, self._model.components
        outside, backward = [], []
        for index, leap in self._leaps.items():
            is_armature = components[moves[index].component].is_armature
            if not is_armature:
                outside.append(leap)
            # A process that is bound to move may do so in the middle of a race.
            if is_armature or moves[index].deadline:
                backward.append(leap.reverse)
        calm = self._resting & self._reached
        stirred = space.start | calm | after(calm, outside)

        def leading_to(ends: States, rivals: States) -> States:
            return onward(ends & space.whatever(self._unfed, rivals), backward)

        for index in self._scc:
            sides = [(calm & here, calm & ~here) for here in space.positions(index)[1:]]
            if any(stirred & leading_to(a, b) & leading_to(b, a) for a, b in sides):
                yield index
