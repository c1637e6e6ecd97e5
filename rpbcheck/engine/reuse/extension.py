"""Extends a proof to a goal that names more copies of the same blocks, as a longer route does.

If the open goal names one copy of a block where the proved goal names another, the proof is
renamed. If it names an additional copy, each lemma that mentions exactly one of the old copies is
repeated for the new one, and all lemmas are moved one copy along. The result is only a hint.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from rpbcheck import tuning
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import condition_text
from rpbcheck.engine.reuse.renaming import Renaming
from rpbcheck.engine.reuse.structure import Structure
from rpbcheck.results.named_invariant import NamedFact, NamedInvariant, Statement


class Extension:
    def __init__(self, circuit: Circuit, structure: Structure) -> None:
        self._circuit, self._structure = circuit, structure

    def extended(
        self,
        named: NamedInvariant,
        goals: tuple[c.Condition, c.Condition],
        proved: Collection[int],
        target: Collection[int],
    ) -> NamedInvariant:
        """`goals` are the proved and the open goal. `proved` and `target` are what each reads."""
        structure = self._structure
        names = dict(zip(*map(self._memories_in, goals), strict=False))
        done: set[int] = set()
        additions: list[list[Renaming]] = []
        chains: list[list[int]] = []
        for new in sorted({*target} - {*proved}):
            if new in done:
                continue
            olds = self._most_like(new, sorted({*proved} - done))
            replaced = [old for old in olds if old not in target]
            blocks = [structure.block(old, new) for old in replaced[:1] or olds]
            done.update(image for block in blocks for image in block.values())
            if replaced:
                done.update(blocks[0])
                names |= structure.names(blocks[0])
                continue
            additions.append([Renaming(structure.names(block)) for block in blocks])
            if olds and tuning.REUSE_SHIFTED:
                chains.append(self._chain(olds, new, goals[1]))
        result = named = Renaming(names).invariant(named)
        for renamings in additions:
            result = _with_copies(result, named, renamings)
        for chain in chains:
            shifted = self._shifted(named, chain)
            result = replace(result, lemmas=tuple(dict.fromkeys((*result.lemmas, *shifted))))
        return result

    def _chain(self, olds: list[int], new: int, goal: c.Condition) -> list[int]:
        """Returns the components in the order in which the goal names them, with `new` last."""
        parts = [it.part for it in c.walk(goal, self._circuit.defines) if isinstance(it, c.At)]

        def place(component: int) -> int:
            part = self._structure.model.components[component].part
            return parts.index(part) if part in parts else len(parts) + component

        return [*sorted(olds, key=lambda old: -abs(place(old) - place(new))), new]

    def _shifted(self, named: NamedInvariant, chain: list[int]) -> Iterator[tuple[NamedFact, ...]]:
        """Yields each lemma moved one block along a chain, with its facts about the first block.

        A lemma about a far section typically says that all the points before it lead there.
        """
        structure = self._structure
        steps = [structure.names(structure.block(*pair)) for pair in pairwise(chain)]
        moved = Renaming({old: new for step in steps for old, new in step.items()}).invariant(named)
        first_moved = Renaming(steps[0]).invariant(named)
        for lemma, image, first in zip(named.lemmas, moved.lemmas, first_moved.lemmas, strict=True):
            about_first = [fact for fact, other in zip(lemma, first, strict=True) if fact != other]
            if all(isinstance(fact, Statement) for fact in about_first):
                yield (*image, *about_first)

    def in_same_blocks(self, components: Collection[int]) -> frozenset[int]:
        """Where the components lie in several copies of one block, returns all that is in those."""
        found: set[int] = set()
        for one in sorted(components):
            for other in self._most_like(one, sorted({*components} - {one}))[:1]:
                found.update(self._structure.block(one, other))
        return frozenset(found)

    def _most_like(self, component: int, candidates: list[int]) -> list[int]:
        """Returns the candidates whose blocks have about as much in common with its own as any."""
        structure = self._structure
        alike = [each for each in candidates if structure.likeness(each, component)]
        sizes = {each: len(structure.block(each, component)) for each in alike}
        enough = tuning.STRUCTURE_MIN_BLOCK_SHARE * max(sizes.values(), default=0)
        return [each for each in alike if sizes[each] >= enough]

    def _memories_in(self, goal: c.Condition) -> Iterator[str]:
        for each in c.walk(goal, self._circuit.defines):
            if isinstance(each, c.Since | c.Once | c.Rises | c.Falls):
                yield condition_text(self._circuit, each)


def _with_copies(
    result: NamedInvariant, named: NamedInvariant, renamings: list[Renaming]
) -> NamedInvariant:
    """Adds lemmas for a new copy of a block. Each renaming maps one old copy to the new one."""
    copies, lemmas = [each.invariant(named) for each in renamings], list(result.lemmas)
    for lemma, *images in zip(named.lemmas, *(each.lemmas for each in copies), strict=True):
        changed = [each for each in images if each != lemma]
        if len(changed) == 1:
            lemmas += changed
    return replace(
        result,
        lemmas=tuple(dict.fromkeys(lemmas)),
        parts=result.parts.union(*(each.parts for each in copies)),
        clocks=result.clocks.union(*(each.clocks for each in copies)),
        calm=result.calm.union(*(each.calm for each in copies)),
    )
