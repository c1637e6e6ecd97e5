"""Works back from a goal, and shuts each way towards it with a guess that no sample refutes."""

from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import replace
from random import Random
from typing import NamedTuple

from rpbcheck.engine.encoding import ELSEWHERE, WAIT
from rpbcheck.engine.evidence import Cube, Fact, Gap, Invariant, Path, Stuck, clocks_in, literals_in
from rpbcheck.engine.guessing.atoms import Atoms
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.entries import Entries, Entry
from rpbcheck.engine.guessing.exploring import Explorer
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.generalizing import Generalizer
from rpbcheck.engine.guessing.grounds import Grounds
from rpbcheck.engine.guessing.guesses import Guess, Guesses
from rpbcheck.engine.guessing.samples import Samples
from rpbcheck.engine.guessing.solver import Solver, Witness
from rpbcheck.engine.guessing.stepping import Sample, Stepper
from rpbcheck.logic.gates import Lit

# In steps of sampling: at a time, for each guess, and after a sample that refutes one.
_BATCH, _FOR_A_GUESS, _FOR_A_MISTAKE = 200, 10, 50
_LATEST_MISTAKES, _WORST_MISTAKES = 20, 5


class Arrival(NamedTuple):
    """A sample in which the facts can hold."""

    sample: Sample
    facts: list[Fact]


class Guesser:
    """Serves the goals of one cut-out, which share its guesses."""

    def __init__(self, formulas: Formulas, part: CutOut, first_steps: int, random: Random) -> None:
        """It samples so many steps before its first guess."""
        self.part = part
        self._formulas = formulas
        self._atoms = atoms = Atoms(formulas, part)
        self.stepper = Stepper(atoms)
        self._samples = Samples(atoms)
        self._explorer = Explorer(self.stepper, self._samples, random)
        self._entries = Entries(atoms)
        self._solver = Solver(atoms, self._samples)
        self._generalizer = Generalizer(atoms, self._samples)
        self._guesses = Guesses(self._solver.nogoods)
        self._valid = [each.holds for each in part.constraints.values()]
        self._root: Guess | None = None
        self._pending: list[Guess] = []
        self._owed = first_steps
        self._reviewed = 0
        self.mistakes: deque[tuple[int, Arrival]] = deque(maxlen=_LATEST_MISTAKES)
        """Runs into the latest wrong guesses, each with the guess's distance from the goal."""

    @property
    def effort(self) -> int:
        """The steps that it has sampled."""
        return self._explorer.steps_taken

    def worst_mistakes(self) -> list[Arrival]:
        nearest = sorted(self.mistakes, key=lambda each: each[0])
        return [run for _, run in nearest[:_WORST_MISTAKES]]

    def suggest(self, cubes: Iterable[Cube]) -> None:
        """Guesses from elsewhere. Those that name what it does not track are left out."""
        for cube in cubes:
            whole = self._generalizer.whole(cube)
            if whole and whole not in self._guesses.lemmas and self._atoms.tracks(whole):
                self._guesses.add(Guess(whole))

    def follow(self, moves: Iterable[Collection[int]]) -> None:
        self._explorer.follow(moves)

    def step(self, goal: Lit) -> Invariant | Arrival | None:
        goals = self._guesses.goals
        if goal not in goals:
            goals[goal] = Guess(frozenset(), open=self._entries.of_goal(goal))
        if goals[goal] is not self._root:
            self._root, self._pending = goals[goal], []
        if self._owed >= _BATCH:
            self._explorer.explore(_BATCH)
            self._owed -= _BATCH
            return self._sighting(goal)
        if not self._pending:
            return self._review(goals[goal])
        target = self._pending[-1]
        if target.open is None:
            target.open = self._entries.into(target.cube)
        if target.stronger or not target.open:
            self._pending.pop()
            return None
        entry = target.open[-1]
        found = self._solver.solve(entry.facts, waiting=entry.step == WAIT)
        if isinstance(found, Witness):
            return self._shut(target, entry, found)
        target.close(target.open.pop(), found)
        return None

    def path_to(self, arrival: Arrival) -> Path:
        """If the cut-out is the whole model."""
        gaps = [fact for fact in arrival.facts if isinstance(fact, Gap)]
        if path := self.stepper.path_to(arrival.sample, gaps):
            return path
        raise Stuck

    def _sighting(self, goal: Lit) -> Arrival | None:
        formulas = self._formulas
        facts = list(self._generalizer.whole(formulas.facts(goal)))
        # A sample's bits do not tell of a count that only the goal reads.
        if any(formulas.gaps.keys() & formulas.support(each) for each in literals_in([facts])):
            return None
        sample = self._samples.find([*facts, *self._valid])
        return Arrival(sample, facts) if sample else None

    def _review(self, root: Guess) -> Invariant | None:
        """Drop what new samples refute, or else line up the guesses with open entries."""
        needed = root.needed()
        pending = [each for each in reversed(needed) if not each.stronger and each.open != []]
        if not pending or len(self._samples.all) - self._reviewed > len(needed) // 4:
            self._reviewed = len(self._samples.all)
            if wrong := [each for each in needed if self._is_sampled(each)]:
                for each in wrong:
                    self._drop(each)
                return None
        self._pending = pending
        if pending:
            return None
        found = root.invariant()
        read = self._formulas.gates.support(literals_in(found.excluded))
        return replace(found, whole=True) if self._atoms.settled in read else found

    def _is_sampled(self, guess: Guess) -> bool:
        since, guess.checked = guess.checked, len(self._samples.all)
        return bool(guess.cube and since < guess.checked and self._samples.find(guess.cube, since))

    def _drop(self, wrong: Guess) -> None:
        self._guesses.drop(wrong)
        self._pending = []

    def _shut(self, target: Guess, entry: Entry, witness: Witness) -> Arrival | None:
        """Exclude the witness by a new guess, unless a sample is as good as it."""
        atoms, samples = self._atoms, self._samples
        if self._is_sampled(target):
            self._drop(target)
            return None
        for other in target.open or ():
            if other.is_move and (sample := samples.find([*other.facts, *self._valid])):
                self._refute(target, other, sample)
                return None
        for facts in Grounds(atoms, entry, witness).stages():
            firm = [each for each in facts if not atoms.is_loose(each)]
            if not (sample := samples.find(self._generalizer.whole(firm))):
                self._guess(target, firm)
                return None
        assert sample
        loose = [each for each in literals_in([facts]) if each >> 1 in atoms.loose]
        if flipped := atoms.flips_for(loose, sample.state):
            sample = self.stepper.jump(sample, flipped)
        if not self.stepper.meets(sample, facts):
            self._explorer.go_on_from(sample, 0)
            if not (sample := samples.find(facts)):
                self._guess(target, facts)
                return None
        if not target.cube:
            return Arrival(sample, facts)
        self._refute(target, entry, sample)
        return None

    def _guess(self, target: Guess, facts: list[Fact]) -> None:
        timed = [each.cube for each in target.ancestry() if clocks_in([each.cube])]
        cube = self._generalizer.cube_around(facts, timed)
        if not cube or cube in self._guesses.lemmas:
            raise Stuck
        self._guesses.add(Guess(cube, target, checked=len(self._samples.all)))
        self._owed += _FOR_A_GUESS

    def _refute(self, target: Guess, entry: Entry, sample: Sample) -> None:
        """Take the step from the sample into the guess's cube."""
        stepper, step = self.stepper, entry.step
        assert step is not None
        if step == WAIT:
            # For samples, to leave an instant is one step, and to let a `for` mature another.
            found = stepper.after(sample, WAIT)
            patient = [each for each in found if WAIT in stepper.steps(each)]
            found += [later for each in patient for later in stepper.after(each, WAIT)]
        elif step in stepper.steps(sample):
            found = stepper.after(sample, step)
        elif step == ELSEWHERE:
            found = [*stepper.successors(sample), stepper.jump(sample, 0)]
        else:
            effect = self._formulas.model.moves[step].effect
            found = [stepper.jump(sample, self._atoms.flips_for(effect, sample.state))]
        inside = next((e for e in (sample, *found) if stepper.meets(e, target.cube)), None)
        if inside is None:
            raise Stuck
        self._drop(target)
        self.mistakes.append((len(list(target.ancestry())), Arrival(inside, list(target.cube))))
        self._explorer.go_on_from(inside, _FOR_A_MISTAKE)
