"""A graph of AND gates with any number of inputs, in which equal gates are one.

A literal is twice a node's number, plus one if negated. Node 0 is the constant. A gate's inputs
always have lower numbers than the gate, so sorting nodes puts them in an order of evaluation.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from typing import cast

Lit = int

FALSE: Lit = 0
TRUE: Lit = 1


def negate(literal: Lit) -> Lit:
    return literal ^ 1


class Gates:
    def __init__(self) -> None:
        self.inputs: list[tuple[Lit, ...]] = [()]
        """Each node's inputs; a variable has none."""
        self._known: dict[tuple[Lit, ...], Lit] = {}

    def copy(self) -> "Gates":
        other = Gates()
        other.inputs, other._known = list(self.inputs), self._known.copy()
        return other

    def read_only(self) -> "Gates":
        """A copy to which no gate can be added."""
        other = self.copy()
        other.inputs = cast(list[tuple[Lit, ...]], tuple(self.inputs))
        return other

    def variable(self) -> Lit:
        self.inputs.append(())
        return 2 * len(self.inputs) - 2

    def all_of(self, literals: Iterable[Lit]) -> Lit:
        distinct = set(literals)
        distinct.discard(TRUE)
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) <= 1:
            return distinct.pop() if distinct else TRUE
        key = tuple(sorted(distinct))
        gate = self._known.get(key)
        if gate is None:
            gate = self._known[key] = 2 * len(self.inputs)
            self.inputs.append(key)
        return gate

    def any_of(self, literals: Iterable[Lit]) -> Lit:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def both(self, first: Lit, second: Lit) -> Lit:
        return self.all_of((first, second))

    def either(self, first: Lit, second: Lit) -> Lit:
        return self.all_of((first ^ 1, second ^ 1)) ^ 1

    def choose(self, condition: Lit, then: Lit, otherwise: Lit) -> Lit:
        if then == otherwise:
            return then
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, first: Lit, second: Lit) -> Lit:
        return self.choose(first, second ^ 1, second)

    def at_least(self, count: int, literals: Iterable[Lit]) -> Lit:
        candidates = list(literals)
        if count > len(candidates):
            return FALSE
        reached = [TRUE] + [FALSE] * count
        for literal in candidates:
            for total in range(count, 0, -1):
                reached[total] = self.either(reached[total], self.both(reached[total - 1], literal))
        return reached[count]

    def conjuncts(self, root: Lit) -> list[Lit]:
        """The literals, none of them an AND, that must all be true for the root to be."""
        seen, pending = {root: None}, [root]
        while pending:
            literal = pending.pop()
            for each in () if literal & 1 else self.inputs[literal >> 1]:
                if each not in seen:
                    seen[each] = None
                    pending.append(each)
        return [each for each in seen if each & 1 or not self.inputs[each >> 1]]

    def given(self, root: Lit, true: Iterable[Lit]) -> Lit:
        """What is left of a condition once some variables' literals are made true."""
        return self.replaced(root, dict.fromkeys(true, TRUE))

    def replaced(self, root: Lit, replacements: Mapping[Lit, Lit]) -> Lit:
        """A condition with others in the place of some variables' literals."""
        image = {FALSE: FALSE, TRUE: TRUE}
        for literal, replacement in replacements.items():
            image[literal], image[literal ^ 1] = replacement, replacement ^ 1
        for node in self.cone([root], lambda node: 2 * node in image):
            inputs = tuple([image[each] for each in self.inputs[node]])
            image[2 * node] = 2 * node if inputs == self.inputs[node] else self.all_of(inputs)
            image[2 * node + 1] = image[2 * node] ^ 1
        return image[root]

    def cone(self, roots: Iterable[Lit], known: Callable[[int], bool] | None = None) -> list[int]:
        """The nodes that the roots depend on, in order of evaluation, short of `known` ones."""
        seen = {0}
        nodes = []
        pending = [root >> 1 for root in roots]
        while pending:
            node = pending.pop()
            if node not in seen:
                seen.add(node)
                if known is None or not known(node):
                    nodes.append(node)
                    pending.extend([literal >> 1 for literal in self.inputs[node]])
        return sorted(nodes)

    def support(self, roots: Iterable[Lit]) -> list[int]:
        """The variables that the roots depend on, as nodes."""
        return [node for node in self.cone(roots) if not self.inputs[node]]

    def propagate(self, roots: Iterable[Lit], lanes: dict[Lit, int]) -> None:
        """Ternary simulation, bit-parallel: fills in the lanes in which each literal may be true.

        `lanes` has them for TRUE, FALSE and some variables. Any other variable may be either.
        """
        everywhere = lanes[TRUE]
        for node in self.cone(roots, lambda node: 2 * node in lanes):
            true, false = everywhere, 0 if self.inputs[node] else everywhere
            for each in self.inputs[node]:
                true &= lanes[each]
                false |= lanes[each ^ 1]
            lanes[2 * node], lanes[2 * node + 1] = true, false

    def implied(self, roots: Iterable[Lit], true: Iterable[Lit]) -> set[Lit]:
        """The literals below the roots that these variables' literals make true by themselves."""
        lanes = {FALSE: 0, TRUE: 1}
        for literal in true:
            lanes[literal], lanes[literal ^ 1] = 1, 0
        self.propagate(roots, lanes)
        return {literal ^ 1 for literal, possible in lanes.items() if not possible}

    def evaluate(self, roots: Iterable[Lit], value_of: Callable[[int], bool]) -> list[bool]:
        """The roots' values, given the value of each variable's node."""
        wanted = list(roots)
        true = self.implied(wanted, [2 * n + (not value_of(n)) for n in self.support(wanted)])
        return [root in true for root in wanted]

    def justify(self, root: Lit, true: Container[Lit]) -> Iterator[int]:
        """Variables that make a true literal so. A false gate needs only one false input."""
        seen, pending = {TRUE}, [root]
        while pending:
            literal = pending.pop()
            if literal in seen:
                continue
            seen.add(literal)
            inputs = self.inputs[literal >> 1]
            if not inputs:
                yield literal >> 1
            elif literal & 1:
                causes = [each ^ 1 for each in inputs if each ^ 1 in true]
                pending.append(max(causes, key=seen.__contains__))
            else:
                pending += reversed(inputs)
