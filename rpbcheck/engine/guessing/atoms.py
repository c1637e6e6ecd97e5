"""The bits that a state of one cut-out has, and the facts behind a condition in such a state."""

from collections.abc import Iterable

from rpbcheck.engine.evidence import LATER, Cube, Fact, Gap, clocks_in, literals_in
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.formulas import Evaluation, Formula, Formulas, State
from rpbcheck.logic.gates import FALSE, TRUE, Lit


class Atoms:
    """The atoms are what a lemma may name: positions, memories, and `Model.compounds`."""

    def __init__(self, formulas: Formulas, part: CutOut) -> None:
        self.formulas, self.part = formulas, part
        self.model = model = formulas.model
        self.gates = gates = formulas.gates
        self.settled = model.settled >> 1
        self.at_rest = gates.all_of(model.components[each].restless ^ 1 for each in part.inside)
        inner = [*part.conditions(), *part.guards.values()]
        inner += [2 * node for node in gates.cone(part.goals) if node in formulas.compounds]
        self.stops = {
            node: mark
            for node in self._read_by(inner)
            if (mark := model.mark_of.get(node)) and mark.ticks in model.clocks[mark.clock].stops
        }
        """The `for`s that more than a goal reads. A state tells whether they have matured."""
        self.ripe = {
            node: formulas.variable_for(Gap(LATER, mark.clock, -mark.ticks, True))
            for node, mark in self.stops.items()
        }
        """For each of these, that it has matured when a wait ends."""
        self.guards = {move: self._without_count(each) for move, each in part.guards.items()}
        read = self._read_by([*inner, *part.goals, *self.ripe.values()])
        read.update(n for each in part.inside | part.border for n in model.components[each].nodes)
        kept = self._gates_to_keep(read)
        self.bits = {node: formulas.bit(node) for node in sorted(read | kept)}
        self.variables = {
            node: bit
            for node, bit in self.bits.items()
            if node in model.component_of or node in model.memory_of
        }
        self.loose = {node for each in part.loose for node in model.components[each].nodes}
        self.loose_bits = sum(self.bits[node] for node in self.loose)
        self.gaps_on: dict[int, list[tuple[int, Gap]]] = {}
        for node in read.intersection(formulas.gaps):
            gap = formulas.gaps[node]
            self.gaps_on.setdefault(gap.second, []).append((self.bits[node], gap))
        self.gap_bits = sum(bit for row in self.gaps_on.values() for bit, _ in row)
        self._kept = self._in_order(kept)
        self._affected: dict[int, list[tuple[int, int, dict[int, bool], Formula]]] = {}
        self._reasons: dict[tuple[Lit, int, int], list[Lit]] = {}
        self.first = self.changed(0, 0, -1)

    def _gates_to_keep(self, read: set[int]) -> set[int]:
        formulas = self.formulas
        kept = {each >> 1 for each in (*self.part.conditions(), *self.guards.values())}
        if self.settled in read:
            kept.add(self.at_rest >> 1)
        # What is left of one condition after a step may happen to be any other.
        told = {node for node in read if node not in formulas.gaps or node in self.stops}
        kept.update(n for n in formulas.compounds if told.issuperset(formulas.support(2 * n)))
        return {node for node in kept if self.gates.inputs[node]}

    def _read_by(self, roots: Iterable[Lit]) -> set[int]:
        return {node for root in roots for node in self.formulas.support(root)}

    def _without_count(self, guard: Lit) -> Lit:
        counts = self.formulas.gaps.keys() & self.formulas.support(guard)
        marks = [2 * node for node in counts if node not in self.stops]
        return self.gates.all_of(set(self.formulas.parts(guard)).difference(marks))

    def _in_order(self, nodes: Iterable[int]) -> list[tuple[int, Formula, int]]:
        """Each kept bit with its formula and the variables behind it, after those it reads."""
        formulas, bits = self.formulas, self.bits
        early, late = [], []
        calm = (
            sum(bits[each] for each in formulas.support(self.at_rest))
            if self.settled in bits
            else 0
        )
        for node in sorted(nodes):
            support = formulas.support(2 * node)
            entry = bits[node], formulas.formula(node), sum(bits[each] for each in support)
            if self.settled in support:
                late.append((*entry[:2], entry[2] | calm))
            else:
                early.append(entry)
        if self.settled in bits:
            node = self.at_rest >> 1
            leaves = [(2 * node, bits[node] if node else 0)]
            copy = Evaluation(leaves[0][1], {}, leaves, [(2 * self.settled, (self.at_rest,))])
            early.append((bits[self.settled], copy, calm))
        return early + late

    def is_loose(self, fact: Fact) -> bool:
        """It can change at any moment, and leave no trace but in the clocks."""
        if not isinstance(fact, Gap):
            return not self.loose.isdisjoint(self.formulas.support(fact))
        highest = 0 if fact.first < 0 else self.model.clocks[fact.first].deadline
        return not fact.closed and fact.ticks == highest

    def can_tell(self, literal: Lit) -> bool:
        return all(node in self.bits for node in self.formulas.support(literal))

    def tracks(self, cube: Cube) -> bool:
        nodes = [each >> 1 for each in literals_in([cube])]
        named = all(node in self.bits and self.formulas.is_atom(node) for node in nodes)
        return named and clocks_in([cube]) <= self.part.clocks.keys()

    def pattern(self, literal: Lit) -> tuple[int, int]:
        """A bit, and what the state has there when a kept literal holds."""
        if literal in (FALSE, TRUE):
            return 0, literal ^ 1
        bit = self.bits[literal >> 1]
        return bit, 0 if literal & 1 else bit

    def holds(self, literal: Lit, state: State) -> bool:
        node = literal >> 1
        if node in self.bits:
            return bool(state & self.bits[node]) != literal & 1
        return bool(node and self.formulas.formula(node).value(state)) != literal & 1

    def changed(self, state: State, flipped: int, touched: int = 0) -> State:
        """With some variables flipped, and what reads them or the `touched` ones up to date."""
        state ^= flipped
        touched |= flipped
        affected = self._affected.get(touched)
        if affected is None:
            affected = [
                (bit, formula.reads, formula.known, formula)
                for bit, formula, behind in self._kept
                if behind & touched or touched < 0
            ]
            if touched.bit_count() <= 2:
                self._affected[touched] = affected
        for bit, reads, known, formula in affected:
            value = known.get(state & reads)
            if value is None:
                value = formula.value(state)
            if value:
                state |= bit
            elif state & bit:
                state ^= bit
        return state

    def reasons(self, literal: Lit, state: State, liked: int = 0) -> list[Lit]:
        """Atoms that hold in the state, and make a gate's literal hold: liked bits, if they do."""
        reads = self.formulas.reads(literal)
        key = literal, state & reads, liked & reads
        if key not in self._reasons:
            self._reasons[key] = self._find_reasons(literal, state, liked & reads)
        return self._reasons[key]

    def _find_reasons(self, literal: Lit, state: State, liked: int) -> list[Lit]:
        formulas, inputs = self.formulas, self.gates.inputs[literal >> 1]
        if literal & 1 and (table := formulas.table(literal)):
            return table.reasons(
                literal,
                lambda each: self.holds(each, state),
                lambda e: liked & self.bits[e >> 1] > 0,
            )
        if literal & 1:
            true = [each ^ 1 for each in inputs if not self.holds(each, state)]
            inputs = (min(true, key=lambda each: (formulas.reads(each) & ~liked).bit_count()),)
        found = (self.atoms_behind(each, state, liked) for each in inputs)
        return list(dict.fromkeys(each for row in found for each in row))

    def atoms_behind(self, literal: Lit, state: State, liked: int = 0) -> list[Lit]:
        if self.formulas.is_atom(literal >> 1):
            return [] if literal == TRUE else [literal]
        return self.reasons(literal, state, liked)

    def flips_for(self, literals: Iterable[Lit], state: State) -> int:
        """The bits to flip, so that these literals of positions hold."""
        flipped, model = 0, self.model
        wanted = set(literals)
        for owner in model.owners(wanted):
            positions = model.components[owner].positions.values()
            here = next(each for each in positions if self.holds(each, state))
            allowed = [each for each in positions if each in wanted]
            allowed = allowed or [each for each in positions if each ^ 1 not in wanted]
            if here not in allowed:
                flipped |= self.bits[here >> 1] | self.bits[allowed[0] >> 1]
        return flipped
