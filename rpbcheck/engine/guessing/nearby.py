"""Guessing in a cut-out around the goal. It grows by what a false run blames."""

from collections.abc import Collection

from rpbcheck.engine.evidence import Cube, Invariant, Path, Stuck, clocks_in, literals_in
from rpbcheck.engine.guessing.blame import Inquest
from rpbcheck.engine.guessing.cutout import CutOut
from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.guesser import Arrival, Guesser
from rpbcheck.engine.scope import Dependencies
from rpbcheck.logic.gates import Lit

_FIRST_STEPS = 400
_MOST_COMPONENTS = 200


class NearbyProver:
    def __init__(
        self, dependencies: Dependencies, formulas: Formulas, goal: Lit, hints: Collection[Cube]
    ) -> None:
        """The hints are lemmas that proved a similar goal."""
        self._dependencies, self._formulas, self._goal = dependencies, formulas, goal
        self._model = model = formulas.model
        counted = {each.runs >> 1 for each in model.clocks}
        named = model.owners(2 * node for node in model.gates.cone([goal], counted.__contains__))
        self._depths = dict.fromkeys(sorted(named), 0.0)
        """For each component inside, through how many others the goal reads it."""
        timed = clocks_in(hints)
        hinted = {m.component for m in model.moves if m.deadline and m.deadline.clock in timed}
        for index in sorted((hinted | model.owners(literals_in(hints))) - named):
            self._depths[index] = 1
        self._guesser = self._begin()
        self._guesser.suggest(hints)

    def step(self) -> Invariant | Path | None:
        found = self._guesser.step(self._goal)
        outside = range(len(self._model.components))
        if found is None or (isinstance(found, Invariant) and not found.whole):
            return found
        if len(self._depths) == len(outside):
            return self._guesser.path_to(found) if isinstance(found, Arrival) else found
        if isinstance(found, Arrival) and self._guesser.part.border:
            self._depths |= self._culprits(found)
        else:
            self._depths = dict.fromkeys(outside, 0)
        smaller, self._guesser = self._guesser, self._begin()
        # What it took `settled` to mean was true of the cut-out alone.
        if isinstance(found, Arrival):
            self._guesser.inherit(smaller)
        return None

    def _begin(self) -> Guesser:
        if len(self._depths) > _MOST_COMPONENTS:
            raise Stuck
        part = CutOut(self._dependencies, self._depths, [self._goal])
        return Guesser(self._formulas, part, _FIRST_STEPS)

    def _culprits(self, arrival: Arrival) -> dict[int, float]:
        """Of the surest suspects, those nearest to the goal."""
        guesser, dependencies = self._guesser, self._dependencies
        suspects = Inquest(guesser.stepper, *arrival).suspects()
        suspects = suspects or dict.fromkeys(guesser.part.border, 0)
        depths: dict[int, float] = {}
        for index, depth in sorted(self._depths.items(), key=lambda each: each[1]):
            for read in dependencies.behind(dependencies.guards(index)):
                depths.setdefault(read, depth + 1)
        ranks = {each: (-certainty, depths.get(each, 1.5)) for each, certainty in suspects.items()}
        best = min(ranks.values())
        return {each: rank[1] for each, rank in ranks.items() if rank == best}
