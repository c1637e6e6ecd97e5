"""Explores every state of a sketch in continuous time, by the region graph of Alur and Dill.

All time bounds are whole ticks. So two states have the same futures if their timers agree in the
whole ticks, in which fractions of a tick are zero, and in the order of the fractions. A timer's
count is therefore (whole ticks, rank of its fraction), with rank 0 for no fraction. A count exists
only while its condition holds. One that has reached its lower bound is replaced by ELAPSED.
"""

from collections import deque
from typing import NamedTuple

from tests.oracle.electricity import is_closed
from tests.oracle.moves import Mechanism
from tests.oracle.sketch import Contact, Load, subconditions

ELAPSED = (float("inf"), 0)
JUST_STARTED = (0, 0)


class TooManyStates(Exception):
    pass


class State(NamedTuple):
    positions: tuple
    truths: tuple
    """This has the value of every condition in `Explorer.conditions`."""
    counts: frozenset
    """Each member is ((kind, owner, bound), count)."""
    is_interval: bool
    """This is true if the state stands for an open interval of time, and not for an instant."""


def reachable_truths(sketch, probes, max_states):
    """Returns each combination of the probes' values that some run reaches, the nearest first."""
    explorer = Explorer(sketch, probes)
    places = [explorer.place[probe] for probe in probes]
    seen = (tuple(state.truths[place] for place in places) for state in explorer.walk(max_states))
    return list(dict.fromkeys(seen))


class Explorer:
    def __init__(self, sketch, probes):
        self.mechanism = Mechanism(sketch)
        guards = [move[2] for process in sketch.processes for move in process.moves]
        roots = [*guards, *sketch.assumptions.values(), *probes]
        self.conditions = list(dict.fromkeys(c for root in roots for c in subconditions(root)))
        self.place = {condition: place for place, condition in enumerate(self.conditions)}
        self.assumed = [self.place[condition] for condition in sketch.assumptions.values()]
        self.rules = [self._rule(condition) for condition in self.conditions]

    def _rule(self, condition):
        """Returns the condition with its operands replaced by their indices."""
        match condition:
            case ("for", operand, ticks):
                return "for", self.place[operand], ticks
            case ("define", _, operand):
                return "and", self.place[operand]
            case (operator, *operands):
                return operator, *(self.place[operand] for operand in operands)
        return "atom", condition

    def walk(self, max_states):
        pending = deque([self._enter(self.mechanism.start, None, {}, is_interval=False)])
        seen = set()
        while pending:
            state = pending.popleft()
            if state is None or state in seen:
                continue
            seen.add(state)
            if len(seen) > max_states:
                raise TooManyStates
            yield state
            pending.extend(self._after_moves(state))
            pending.append(self._later(state))

    def _after_moves(self, state):
        counts = dict(state.counts)
        for move in self.mechanism.snapshot(state.positions).moves:
            low = move.span[0]
            waited = low == 0 or counts.get(("may", move.name, low)) == ELAPSED
            if move.allowed and waited and self._holds(move.may, state.truths):
                positions = list(state.positions)
                positions[move.slot] = move.target
                yield self._enter(tuple(positions), state.truths, counts, is_interval=False)

    def _later(self, state):
        counts = dict(state.counts)
        if state.is_interval:
            return self._enter(state.positions, state.truths, _next_tick(counts), is_interval=False)
        if _is_due(counts):
            return None
        return self._enter(state.positions, state.truths, counts, is_interval=True)

    def _enter(self, positions, before, old_counts, is_interval):
        """Returns the next state, or None if the rules or the assumptions forbid it."""
        snapshot = self.mechanism.snapshot(positions)
        counts = {}
        truths = self._truths(snapshot, before, old_counts, counts, is_interval)
        if not all(truths[place] for place in self.assumed):
            return None
        for move in snapshot.moves:
            low, high = move.span
            if low and self._holds(move.may, truths):
                _carry_count(("may", move.name, low), old_counts, counts)
            if high is not None and self._holds(move.must, truths):
                _carry_count(("must", move.name, high), old_counts, counts)
        if is_interval:
            # A count that begins with the open interval is counted from the instant before it.
            if _is_due(counts):
                return None
            counts = {key: c if c == ELAPSED else (c[0], c[1] + 1) for key, c in counts.items()}
        return State(positions, tuple(truths), _ranked(counts), is_interval)

    def _holds(self, condition, truths):
        return condition if isinstance(condition, bool) else truths[self.place[condition]]

    def _truths(self, snapshot, before, old_counts, counts, is_interval):
        now = []
        moved = before is not None and not is_interval
        for place, (operator, first, *rest) in enumerate(self.rules):
            held = before is not None and before[place]
            match operator:
                case "atom":
                    value = _atom(first, snapshot)
                case "not":
                    value = not now[first]
                case "and":
                    value = now[first] and all(now[other] for other in rest)
                case "or":
                    value = now[first] or any(now[other] for other in rest)
                case "implies":
                    value = not now[first] or now[rest[0]]
                case "once":
                    value = now[first] or held
                case "since":
                    value = now[rest[0]] or (now[first] and held)
                case "rises":
                    value = moved and now[first] and not before[first]
                case "falls":
                    value = moved and before[first] and not now[first]
                case "for":
                    key = ("for", place, rest[0])
                    value = now[first] and _carry_count(key, old_counts, counts) == ELAPSED
            now.append(value)
        return now


def _atom(atom, snapshot):
    if isinstance(atom, Contact):
        return is_closed(atom, snapshot.configuration)
    if isinstance(atom, Load):
        return (atom.name, atom.winding) in snapshot.carrying
    return atom in snapshot.words


def _carry_count(key, old_counts, counts):
    kind, _, bound = key
    count = old_counts.get(key, JUST_STARTED)
    counts[key] = ELAPSED if kind != "must" and count[0] >= bound else count
    return counts[key]


def _is_due(counts):
    return any(kind == "must" and whole >= bound for (kind, _, bound), (whole, _) in counts.items())


def _next_tick(counts):
    """Lets time pass until the counts with the largest fraction reach a whole tick."""
    top = max((rank for _, rank in counts.values()), default=0)
    return {
        key: (whole + 1, 0) if rank == top else (whole, rank)
        for key, (whole, rank) in counts.items()
    }


def _ranked(counts):
    ranks = sorted({0, *(rank for _, rank in counts.values())})
    return frozenset((key, (whole, ranks.index(rank))) for key, (whole, rank) in counts.items())
