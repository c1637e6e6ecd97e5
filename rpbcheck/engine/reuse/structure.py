"""Finds repeated structure in a model, whether or not the netlist was written with modules.

Components are coloured by their own moves, and the colours are refined by those of their neighbours
(the Weisfeiler-Leman method). A pairing of two components then spreads along the wiring to the
components that have the same place around each. The result is only a guess.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache

from rpbcheck import tuning
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.logic.gates import Lit

Pairing = dict[int, int]
"""This maps components to those that correspond to them."""


class Structure:
    def __init__(self, dependencies: Dependencies) -> None:
        self.dependencies, self.model = dependencies, dependencies.model
        indices = range(len(self.model.components))
        self._colours = [_numbered(map(self._own_colour, indices))]
        for _ in range(tuning.STRUCTURE_COLOUR_ROUNDS):
            self._colours.append(_numbered(map(self._refined_colour, indices)))
        self._places = cache(lambda index: self.places_in(self._conditions_of(index)))
        self._signature = cache(self._find_signature)
        self.block = cache(self._find_block)

    def _own_colour(self, index: int) -> Hashable:
        component = self.model.components[index]
        moves = (self.model.moves[each] for each in component.moves)
        times = [
            (it.source, it.target, it.earliest and it.earliest.ticks, it.latest) for it in moves
        ]
        starts = [(position, literal & 1) for position, literal in component.positions.items()]
        return component.kind, tuple(starts), tuple(times)

    def _refined_colour(self, index: int) -> Hashable:
        """Neighbours count as a set, since the blocks along a ladder have different numbers."""
        last, dependencies = self._colours[-1], self.dependencies
        around = dependencies.neighbours(index), dependencies.readers(index)
        return last[index], *(frozenset(last[each] for each in side) for side in around)

    def likeness(self, one: int, other: int) -> int:
        """Returns in how many rounds two components have one colour. With 0, they cannot pair."""
        return sum(colours[one] == colours[other] for colours in self._colours)

    def _conditions_of(self, index: int) -> list[Lit]:
        return [self.model.moves[each].condition for each in self.model.components[index].moves]

    def places_in(self, conditions: Sequence[Lit]) -> dict[int, int]:
        """Gives each component that the conditions read a hash code of the ways that lead to it."""
        model, codes = self.model, defaultdict[int, int](int)
        for number, condition in enumerate(conditions):
            codes[condition >> 1] += hash((number, condition & 1))
        places = defaultdict[int, int](int)
        for node in reversed(model.gates.cone(conditions)):
            inputs = model.gates.inputs[node]
            for each in inputs:
                codes[each >> 1] += hash((codes[node], each & 1, len(inputs)))
            if node in model.component_of:
                owner = model.component_of[node]
                places[owner] += hash((codes[node], node - model.components[owner].nodes[0]))
        return {each: places[each] for each in self.dependencies.components_read(conditions)}

    def _find_signature(self, index: int) -> Hashable:
        """Two components have one signature if their conditions differ only in the names."""
        colours = self._colours[0]
        read = sorted((code, colours[each]) for each, code in self._places(index).items())
        return colours[index], tuple(read)

    def extend(self, pairing: Pairing, ones: Mapping[int, int], others: Mapping[int, int]) -> None:
        """Pairs the components of two results of `places_in`, the best matches first."""
        taken = set(pairing.values())
        candidates = [
            (code != others[other], one != other, -likeness, one, other)
            for one, code in ones.items()
            if one not in pairing
            for other in others
            if other not in taken and (likeness := self.likeness(one, other))
        ]
        for *_, one, other in sorted(candidates):
            if one not in pairing and other not in taken:
                pairing[one] = other
                taken.add(other)

    def spread(self, pairing: Pairing) -> None:
        """Extends a pairing to all that its components read, directly or not."""
        for one in _growing(pairing):
            self.extend(pairing, self._places(one), self._places(pairing[one]))

    def _find_block(self, first: int, second: int) -> Pairing:
        """Pairs the block around one component with the copy of it around another.

        The block ends where the two copies differ, and at the components that they share.
        """
        pairing = {first: second}
        for one in _growing(pairing):
            other = pairing[one]
            if one != other and self._signature(one) == self._signature(other):
                self.extend(pairing, self._places(one), self._places(other))
                self._pair_readers(pairing, one, other)
        return {one: other for one, other in pairing.items() if one != other}

    def _pair_readers(self, pairing: Pairing, one: int, other: int) -> None:
        ones, others = (set(self.dependencies.readers(each)) for each in (one, other))
        free = sorted(others - ones - {*pairing.values()})
        for reader in sorted(ones - others - pairing.keys()):
            wanted = self._signature(reader), self._places(reader).get(one)
            for image in free:
                if (self._signature(image), self._places(image).get(other)) == wanted:
                    pairing[reader] = image
                    free.remove(image)
                    break

    def names(self, pairing: Pairing) -> dict[str, str]:
        """Returns a pairing by the names of its components and their parts."""
        names: dict[str, str] = {}
        for one, other in pairing.items():
            old, new = self.model.components[one], self.model.components[other]
            names[old.name] = new.name
            names.setdefault(old.part, new.part)
        return names


def _numbered(colours: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(each, len(numbers)) for each in colours]


def _growing(pairing: Pairing) -> Iterator[int]:
    """Yields the keys of a pairing, including those that are added meanwhile (breadth first)."""
    done = 0
    while done < len(pairing):
        keys = list(pairing)[done:]
        done += len(keys)
        yield from keys
