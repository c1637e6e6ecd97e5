"""Fills the store of samples, going on first from states that show something new."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import islice
from random import Random

from rpbcheck.engine.encoding import WAIT
from rpbcheck.engine.guessing.novelty import POSITIONS, RANKS, Novelty
from rpbcheck.engine.guessing.samples import Samples
from rpbcheck.engine.guessing.stepping import Sample, Stepper
from rpbcheck.logic.gates import Lit

_SHARE_OF_WALKS = 0.4
_WIDEST_FRONT = 16
_LONG_WALK, _SHORT_WALK = 30, 15


class Explorer:
    def __init__(self, stepper: Stepper, samples: Samples, random: Random) -> None:
        self._stepper, self._samples = stepper, samples
        self._atoms = atoms = stepper.atoms
        self._random = random
        self.steps_taken = 0
        self._novelty = Novelty(atoms)
        conditions = {*atoms.guards.values(), *(each.runs for each in atoms.part.clocks.values())}
        self._swayed = [each for each in sorted(conditions) if atoms.is_loose(each)]
        """The conditions that the border can change."""
        self._novel: list[list[Sample]] = [[] for _ in RANKS]
        self._novel[0].append(stepper.first)
        self._landmarks = [stepper.first]
        self._choosers = {i: m.component for i, m in enumerate(atoms.model.moves) if m.optional}
        self._keep(stepper.first)

    def explore(self, effort: int) -> None:
        """Take about so many steps."""
        random, for_walks = self._random, effort * _SHARE_OF_WALKS
        while effort > for_walks and (queue := next(filter(None, self._novel), None)):
            place = random.randrange(len(queue))
            queue[place], queue[-1] = queue[-1], queue[place]
            effort -= self._expand(queue.pop())
        while effort > 0:
            starts = self._landmarks if random.random() < 0.5 else self._samples.all
            effort -= self._walk(random.choice(starts), _LONG_WALK)

    def go_on_from(self, sample: Sample, effort: int) -> None:
        """Keep a sample that refutes a guess, and see what follows from it."""
        self._samples.insist_on(sample, self._stepper.essence(sample.state))
        self._landmarks.append(sample)
        self._novelty.rank(sample)
        effort -= self._expand(sample)
        while effort > 0:
            effort -= self._walk(sample, _SHORT_WALK)

    def follow(self, moves: Iterable[Collection[int]]) -> None:
        """Keep the states of a run, which takes one of each set of moves where it can."""
        stepper, front = self._stepper, [self._stepper.first]
        for alternatives in (*moves, ()):
            for sample in islice(front, _WIDEST_FRONT):
                self._samples.insist_on(sample, stepper.essence(sample.state))
                if WAIT in stepper.steps(sample):
                    front += stepper.after(sample, WAIT)
            del front[_WIDEST_FRONT:]
            steps = [(each, step) for each in front for step in stepper.steps(each)]
            found = [stepper.after(*each) for each in steps if each[1] in alternatives]
            front = [each for row in found for each in row] or front

    def _keep(self, sample: Sample, *, novel: bool = False) -> bool:
        return self._samples.add(sample, self._stepper.essence(sample.state), novel=novel)

    def _sway(self, sample: Sample, condition: Lit) -> list[Sample]:
        """Move the loose components so that a condition changes."""
        atoms, state, random = self._atoms, sample.state, self._random
        if table := atoms.formulas.table(condition):
            wanted = condition ^ atoms.holds(condition, state)
            way = table.way_to(wanted, lambda each: atoms.holds(each, state), atoms.loose, random)
        else:
            node = random.choice([n for n in atoms.formulas.support(condition) if n in atoms.loose])
            way = [2 * node + atoms.holds(2 * node, state)]
        return [self._stepper.jump(sample, atoms.flips_for(way, state))] if way else []

    def _expand(self, sample: Sample) -> int:
        stepper = self._stepper
        found = stepper.successors(sample)
        if stepper.is_valid(sample.state):
            found += [each for condition in self._swayed for each in self._sway(sample, condition)]
        for following in found:
            self._note(following)
        return len(found) + 1

    def _walk(self, sample: Sample, length: int) -> int:
        """In each walk some people are hasty and others idle, so that none spoils every walk."""
        random, stepper, choosers = self._random, self._stepper, self._choosers
        pace, sway = random.choice((1, 3, 10, 50)), random.choice((0.1, 0.2, 0.4))
        idleness: dict[int, int] = defaultdict(lambda: pace * random.choice((1, 1, 5, 1000)))

        def turn(step: int) -> float:
            return random.random() * (idleness[choosers[step]] if step in choosers else 1)

        for taken in range(length):
            found = None
            if not (self._swayed and random.random() < sway):
                steps = sorted(stepper.steps(sample), key=turn)
                found = next(filter(None, (stepper.after(sample, each) for each in steps)), None)
            if not found and self._swayed and stepper.is_valid(sample.state):
                ways = random.sample(self._swayed, len(self._swayed))
                found = next(filter(None, (self._sway(sample, each) for each in ways)), None)
            if not found:
                return taken + 1
            sample = random.choice(found)
            self._note(sample)
        return length

    def _note(self, sample: Sample) -> None:
        self.steps_taken += 1
        rank = self._novelty.rank(sample)
        if not self._keep(sample, novel=rank is not None):
            return
        if rank is not None:
            self._novel[rank].append(sample)
            if rank <= POSITIONS:
                self._landmarks.append(sample)
        elif WAIT in self._stepper.steps(sample):
            for following in self._stepper.after(sample, WAIT):
                self._keep(following)
