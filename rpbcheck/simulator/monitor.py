"""Evaluates past-time conditions from state to state, and records when each changed.

The subexpressions form a graph. In a new state, only those whose operands have changed or whose
time has come are evaluated again, operands first.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import heappop, heappush

from rpbcheck.circuit import conditions as c


@dataclass(eq=False, slots=True)
class Node:
    """One subexpression of a condition, with its history. States are numbered from 0."""

    rank: int
    """Its place in the order of evaluation, which is after all of its operands."""
    condition: c.Condition
    operands: list["Node"]
    users: list["Node"] = field(default_factory=list)
    value: bool = False
    flips: list[int] = field(default_factory=list)
    """The states in which its value changed; it counts as false before the first state."""

    def value_in(self, state: int) -> bool:
        return bisect_right(self.flips, state) % 2 == 1

    def unchanged_since(self, state: int) -> int:
        """Returns the state in which the node last took the value that it has in `state`."""
        count = bisect_right(self.flips, state)
        return self.flips[count - 1] if count else 0


class Monitor:
    """Evaluates conditions. Call `watch` for all of them first, and then `enter` for each state."""

    def __init__(
        self, defines: Mapping[str, c.Condition], read: Callable[[c.Condition], bool]
    ) -> None:
        self._defines, self._read = defines, read
        self._nodes: list[Node] = []
        self._by_identity: dict[int, Node] = {}
        self._atoms: dict[str | None, list[Node]] = {}
        self._true_edges: list[Node] = []
        self._counting: dict[Node, Fraction] = {}
        """For each `for` whose operand holds, the time at which it will become true."""
        self.state = -1

    def watch(self, condition: c.Condition) -> Node:
        known = self._by_identity
        pending: list[tuple[c.Condition, tuple[c.Condition, ...] | None]] = [(condition, None)]
        while pending:
            part, operands = pending.pop()
            if id(part) in known:
                continue
            if operands is None and (operands := self._operands_of(part)):
                pending.append((part, operands))
                pending += [(each, None) for each in operands]
            else:
                self._add(part, [known[id(each)] for each in operands])
        return known[id(condition)]

    def _operands_of(self, condition: c.Condition) -> tuple[c.Condition, ...]:
        if isinstance(condition, c.Named):
            return (self._defines[condition.name],)
        return c.operands_of(condition)

    def _add(self, condition: c.Condition, operands: list[Node]) -> None:
        node = self._by_identity[id(condition)] = Node(len(self._nodes), condition, operands)
        self._nodes.append(node)
        for operand in operands:
            operand.users.append(node)
        if isinstance(condition, c.At):
            self._atoms.setdefault(condition.part, []).append(node)
        elif isinstance(condition, c.Current):
            self._atoms.setdefault(condition.load, []).append(node)
        elif isinstance(condition, (c.Settled, c.Short)):
            self._atoms.setdefault(None, []).append(node)

    def next_timed_change(self) -> Fraction | None:
        """Returns when the next `for` becomes true, unless its operand becomes false first."""
        return min(self._counting.values(), default=None)

    def enter(self, now: Fraction, changed: Iterable[str], *, by_move: bool) -> list[Node]:
        """Goes on to the next state, and returns the nodes whose value has changed.

        `changed` names the parts and loads that may differ from the state before. `rises` and
        `falls` can be true only if `by_move` is, which means that a move or a timed change began
        the state.
        """
        self.state += 1
        stale = [node for name in (None, *changed) for node in self._atoms.get(name, ())]
        stale += self._true_edges
        stale += [node for node, due in self._counting.items() if due <= now]
        queued = {node.rank for node in (stale if self.state else self._nodes)}
        queue, flipped = sorted(queued), []
        while queue:
            node = self._nodes[heappop(queue)]
            if self._evaluate(node, now, by_move) != node.value:
                node.value = not node.value
                node.flips.append(self.state)
                flipped.append(node)
                for user in node.users:
                    if user.rank not in queued:
                        queued.add(user.rank)
                        heappush(queue, user.rank)
        self._true_edges = [
            node
            for node in (*self._true_edges, *flipped)
            if node.value and isinstance(node.condition, (c.Rises, c.Falls))
        ]
        return flipped

    def _evaluate(self, node: Node, now: Fraction, by_move: bool) -> bool:
        """Returns the node's new value. Its operands are up to date, and it still has its old
        value.
        """
        if isinstance(node.condition, c.At):
            return self._read(node.condition)
        values = [operand.value for operand in node.operands]
        match node.condition:
            case c.Truth(value):
                return value
            case c.Named() | c.And():
                return all(values)
            case c.Or():
                return any(values)
            case c.Not():
                return not values[0]
            case c.Implies():
                return not values[0] or values[1]
            case c.Once():
                return node.value or values[0]
            case c.Since():
                return values[1] or (node.value and values[0])
            case c.Rises() | c.Falls():
                just_changed = by_move and node.operands[0].flips[-1:] == [self.state]
                return just_changed and values[0] == isinstance(node.condition, c.Rises)
            case c.For(_, duration):
                counting = values[0] and not node.value
                if counting and self._counting.setdefault(node, now + duration) > now:
                    return False
                self._counting.pop(node, None)
                return values[0]
        return self._read(node.condition)
