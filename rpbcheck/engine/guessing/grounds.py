"""The facts of a witness that let it take its step, the most direct ones first."""

from collections.abc import Iterable, Iterator
from functools import partial

from rpbcheck.engine.encoding import WAIT
from rpbcheck.engine.evidence import LATER, ZERO, Fact, Gap
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.entries import Entry
from rpbcheck.engine.guessing.solver import Witness
from rpbcheck.logic.gates import TRUE, Lit


class Grounds:
    """A gap is always listed with the conditions under which its clocks run."""

    def __init__(self, atoms: Atoms, entry: Entry, witness: Witness) -> None:
        self._atoms, self._model = atoms, atoms.model
        self._entry, self._witness = entry, witness
        self._facts: dict[Fact, None] = {}
        self._named = 0
        self._closed: list[Lit] = []
        """Compounds among the facts, whose own reasons are not."""
        self._window: list[Gap] = [Gap(LATER, ZERO, 0, False)]
        self._settled = False

    def stages(self) -> Iterator[list[Fact]]:
        """Ever more facts. Any state with all of them can take the step."""
        entry = self._entry
        for fact in entry.kept + entry.new:
            self._add(fact)
        yield list(self._facts)
        self._open()
        yield list(self._facts)
        for constraint in self._atoms.part.constraints.values():
            self._add(constraint.holds)
            if entry.step == WAIT:
                self._add(constraint.holds_on)
        if entry.step == WAIT or self._settled:
            for component in self._nearest_first():
                for add in (partial(self._keep_still, component), self._open):
                    count = len(self._facts)
                    add()
                    if len(self._facts) > count:
                        yield list(self._facts)
        if entry.step == WAIT:
            for mark in self._atoms.stops.values():
                self._permit_wait(mark.clock)
        self._open()
        yield list(self._facts)

    def _nearest_first(self) -> Iterator[int]:
        """The components that the facts name, as these grow, and then the rest."""
        model, seen, place = self._model, set[int](), 0
        inside = self._atoms.part.inside
        while place < len(self._facts):
            fact = list(self._facts)[place]
            place += 1
            if not isinstance(fact, Gap):
                for owner in (model.owners([fact]) & inside) - seen:
                    seen.add(owner)
                    yield owner
        yield from sorted(inside - seen)

    def _keep_still(self, index: int) -> None:
        component = self._model.components[index]
        if self._settled:
            clocks = self._model.deadlines_of(component.moves) if component.is_armature else ()
            for clock in clocks:
                if not self._holds(runs := self._model.clocks[clock].runs):
                    self._add(runs ^ 1)
            self._add(component.restless ^ 1)
        if self._entry.step == WAIT:
            for clock in self._model.deadlines_of(component.moves):
                self._permit_wait(clock)

    def _permit_wait(self, index: int) -> None:
        clock = self._model.clocks[index]
        runs, runs_on = self._decide(clock.runs), self._decide(clock.runs_on)
        origin = index if runs else ZERO
        if clock.deadline is not None and runs_on:
            self._add(Gap(origin, LATER, clock.deadline, True))
        elif clock.deadline is not None and runs:
            self._add(Gap(index, ZERO, clock.deadline, False))
        for node, mark in self._atoms.stops.items():
            if mark.clock == index and runs_on:
                ripe = runs and self._holds(2 * node)
                self._add(2 * node if ripe else Gap(origin, LATER, mark.ticks, True))

    def _holds(self, literal: Lit) -> bool:
        return self._atoms.holds(literal, self._witness.state)

    def _decide(self, literal: Lit) -> bool:
        holds = self._holds(literal)
        self._add(literal if holds else literal ^ 1)
        return holds

    def _add(self, fact: Fact) -> None:
        if isinstance(fact, Gap):
            self._add_gap(fact)
        else:
            self._add_atoms(self._atoms.atoms_behind(fact, self._witness.state, self._named))

    def _add_atoms(self, literals: Iterable[Lit]) -> None:
        atoms = self._atoms
        for literal in literals:
            if literal >> 1 in atoms.formulas.gaps:
                self._add(atoms.formulas.fact(literal))
            elif literal == self._model.settled:
                self._settled = True
            elif literal >> 1 == atoms.settled:
                self._add(atoms.at_rest ^ 1)
            elif literal not in self._facts and literal != TRUE:
                self._facts[literal] = None
                self._named |= atoms.variables.get(literal >> 1, 0)
                if literal >> 1 in atoms.formulas.compounds:
                    self._closed.append(literal)

    def _open(self) -> None:
        for literal in self._closed:
            self._add_atoms(self._atoms.reasons(literal, self._witness.state, self._named))
        self._closed = []

    def _add_gap(self, gap: Gap) -> None:
        """A limit on a wait's length becomes, with each opposite one, a limit on the clocks."""
        clocks = self._model.clocks
        # A mark means nothing while its clock stands, so the standing is reason enough.
        running = [self._decide(clocks[each].runs) for each in gap[:2] if each >= 0]
        if not all(running):
            return
        if LATER not in gap[:2]:
            highest = 0 if gap.first == ZERO else clocks[gap.first].deadline
            if gap.first != gap.second and (highest is None or gap[2:] < (highest, True)):
                self._facts[gap] = None
            return
        self._window.append(gap)
        for other in self._window.copy():
            low, high = (gap, other) if gap.first == LATER else (other, gap)
            if low.first == LATER == high.second:
                self._add_gap(
                    Gap(high.first, low.second, low.ticks + high.ticks, low.closed and high.closed)
                )
