"""The guesses made so far, and what each of them rests on."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from rpbcheck.engine.evidence import Cube, Gap, Invariant, literals_in
from rpbcheck.engine.guessing.entries import Entry
from rpbcheck.engine.guessing.nogoods import Nogoods
from rpbcheck.engine.trimming import invariant_of


@dataclass(slots=True, eq=False)
class Guess:
    """That no run enters a cube; or, with an empty one, that none meets a goal."""

    cube: Cube
    parent: "Guess | None" = None
    open: list[Entry] | None = None
    """The entries that nothing closes yet. None until they are first looked at."""
    closed: list[tuple[Entry, list[Hashable]]] = field(default_factory=list)
    """Each with the guesses and premises that close it."""
    support: "dict[Guess, None]" = field(default_factory=dict)
    """The guesses among those."""
    stronger: "Guess | None" = None
    """One that says all that this says, and stands in for it."""
    checked: int = 0
    """It excludes none of the first so many samples."""

    def close(self, entry: Entry, reasons: list[Hashable]) -> None:
        self.closed.append((entry, reasons))
        self.support.update({each: None for each in reasons if isinstance(each, Guess)})

    def do_without(self, wrong: "Guess") -> None:
        closed, self.closed, self.support = self.closed, [], {}
        self.open = [*(self.open or ()), *(entry for entry, row in closed if wrong in row)]
        for entry, reasons in closed:
            if wrong not in reasons:
                self.close(entry, reasons)

    def ancestry(self) -> "Iterator[Guess]":
        guess: Guess | None = self
        while guess:
            yield guess
            guess = guess.parent

    def needed(self) -> "list[Guess]":
        """Itself and all that it rests on, the nearest first."""
        found: list[Guess] = [self]
        seen = set(found)
        for guess in found:
            for other in (guess.stronger,) if guess.stronger else guess.support:
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found

    def invariant(self) -> Invariant:
        """For a goal, once no entry of a needed guess is open."""
        needed = [each for each in self.needed() if not each.stronger]
        reasons = {each for guess in needed for _, row in guess.closed for each in row}
        premises = [each for each in reasons if isinstance(each, tuple)]
        return invariant_of([each.cube for each in needed if each.cube], premises)


class Guesses:
    """Keeps the guesses in force among a solver's nogoods."""

    def __init__(self, nogoods: Nogoods) -> None:
        self._nogoods = nogoods
        self.lemmas: dict[Cube, Guess] = {}
        self.goals: dict[int, Guess] = {}

    def add(self, guess: Guess) -> None:
        literals = frozenset(literals_in([guess.cube]))
        for other in self.lemmas.values():
            if literals <= other.cube and not other.stronger and _includes(guess.cube, other.cube):
                other.stronger = guess
                self._nogoods.withdraw(other)
        self.lemmas[guess.cube] = guess
        self._nogoods.exclude(guess.cube, guess)

    def drop(self, wrong: Guess) -> None:
        self._nogoods.withdraw(wrong)
        del self.lemmas[wrong.cube]
        for guess in (*self.goals.values(), *self.lemmas.values()):
            if guess.stronger is wrong:
                guess.stronger = None
                self._nogoods.exclude(guess.cube, guess)
            if wrong in guess.support:
                guess.do_without(wrong)


def _includes(cube: Cube, other: Cube) -> bool:
    gaps = [fact for fact in other if isinstance(fact, Gap)]
    return all(
        any(gap[:2] == fact[:2] and gap <= fact for gap in gaps)
        for fact in cube
        if isinstance(fact, Gap)
    )
