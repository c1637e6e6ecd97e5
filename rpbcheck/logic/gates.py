"""An and-inverter graph whose AND gates have any number of inputs, with structural hashing.

Structural hashing means that asking twice for a gate with the same inputs gives the same gate. A
literal is twice a node's number, plus one if it is negated. Node 0 is the constant false. A gate's
inputs always have lower numbers than the gate, so sorting nodes puts them in an order of
evaluation.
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
        """This lists the inputs of each node. A variable has none."""
        self._known: dict[tuple[Lit, ...], Lit] = {}

    def copy(self) -> "Gates":
        other = Gates()
        other.inputs, other._known = list(self.inputs), self._known.copy()
        return other

    def read_only(self) -> "Gates":
        """Returns a copy to which no gate can be added."""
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
        """Returns a literal that is true when at least `count` of the literals are true."""
        candidates = list(literals)
        if count > len(candidates):
            return FALSE
        reached = [TRUE] + [FALSE] * count
        for literal in candidates:
            for total in range(count, 0, -1):
                reached[total] = self.either(reached[total], self.both(reached[total - 1], literal))
        return reached[count]

    def conjuncts(self, root: Lit) -> list[Lit]:
        """Flattens nested ANDs: returns literals, none of them an AND, whose AND is the root."""
        seen, pending = {root: None}, [root]
        while pending:
            literal = pending.pop()
            if literal & 1:
                continue
            for each in self.inputs[literal >> 1]:
                if each not in seen:
                    seen[each] = None
                    pending.append(each)
        return [each for each in seen if each & 1 or not self.inputs[each >> 1]]

    def given(self, root: Lit, true: Iterable[Lit]) -> Lit:
        """Returns the condition that remains when the given literals of variables are true."""
        return self.replaced(root, dict.fromkeys(true, TRUE))

    def replaced(self, root: Lit, replacements: Mapping[Lit, Lit]) -> Lit:
        """Returns the condition with other literals substituted for some literals of variables."""
        image = {FALSE: FALSE, TRUE: TRUE}
        for literal, replacement in replacements.items():
            image[literal], image[literal ^ 1] = replacement, replacement ^ 1
        for node in self.cone([root], lambda node: 2 * node in image):
            inputs = tuple([image[each] for each in self.inputs[node]])
            image[2 * node] = 2 * node if inputs == self.inputs[node] else self.all_of(inputs)
            image[2 * node + 1] = image[2 * node] ^ 1
        return image[root]

    def cone(self, roots: Iterable[Lit], known: Callable[[int], bool] | None = None) -> list[int]:
        """Returns the roots' nodes and all that they depend on, in order of evaluation.

        The walk stops at nodes for which `known` is true, and leaves them out.
        """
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
        """Returns the nodes of the variables that the roots depend on."""
        return [node for node in self.cone(roots) if not self.inputs[node]]

    def propagate(self, roots: Iterable[Lit], lanes: dict[Lit, int]) -> None:
        """Runs a three-valued simulation of many assignments at once, one per bit ("lane").

        `lanes` maps a literal to the lanes in which it may be true. The caller fills it in for
        TRUE, FALSE and both literals of some variables, and this adds every node below the roots. A
        variable that is not given may have either value.
        """
        everywhere = lanes[TRUE]
        for node in self.cone(roots, lambda node: 2 * node in lanes):
            true, false = everywhere, 0 if self.inputs[node] else everywhere
            for each in self.inputs[node]:
                true &= lanes[each]
                false |= lanes[each ^ 1]
            lanes[2 * node], lanes[2 * node + 1] = true, false

    def implied(self, roots: Iterable[Lit], true: Iterable[Lit]) -> set[Lit]:
        """Returns the literals below the roots that the given literals of variables force true.

        It uses three-valued simulation, so it can miss an implication that needs a case split.
        """
        lanes = {FALSE: 0, TRUE: 1}
        for literal in true:
            lanes[literal], lanes[literal ^ 1] = 1, 0
        self.propagate(roots, lanes)
        return {literal ^ 1 for literal, possible in lanes.items() if not possible}

    def evaluate(self, roots: Iterable[Lit], value_of: Callable[[int], bool]) -> list[bool]:
        """Returns the values of the roots, given the value of each variable's node."""
        wanted = list(roots)
        true = self.implied(wanted, [2 * n + (not value_of(n)) for n in self.support(wanted)])
        return [root in true for root in wanted]

    def justify(self, root: Lit, true: Container[Lit]) -> Iterator[int]:
        """Yields the nodes of variables whose values are enough to make the root true.

        `true` holds the literals that are true in some assignment that satisfies the root. A false
        gate is explained by one false input, preferably one that has been used already.
        """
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
