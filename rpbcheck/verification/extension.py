"""Stretches a proof to a goal that names further uses of the same modules, as a longer route does.

What the proof says of one use alone is taken to hold of the next. The result is only a hint.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import Instance
from rpbcheck.circuit.whole import Circuit, declaration_of
from rpbcheck.circuit.wording import condition_text
from rpbcheck.model.system import Model
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.renaming import Renaming


class Extension:
    def __init__(self, circuit: Circuit, model: Model) -> None:
        self._circuit, self._components = circuit, model.components
        self._uses: list[list[tuple[Instance, Hashable]]] = []
        """For each component, the uses that it lies in, outermost first, and its place in each."""
        self._members: defaultdict[Instance, dict[Hashable, int]] = defaultdict(dict)
        for index, component in enumerate(model.components):
            location = declaration_of(circuit, component.part)
            uses: list[tuple[Instance, Hashable]] = []
            place: Hashable = tuple(component.positions)
            while location.instance:
                place = place, location.path, location.line, location.column
                self._members[location.instance][place] = index
                uses.append((location.instance, place))
                location = location.instance.location
            self._uses.append(uses[::-1])

    def extended(
        self,
        named: NamedInvariant,
        goals: tuple[c.Condition, c.Condition],
        proved: Collection[int],
        sought: Collection[int],
    ) -> NamedInvariant:
        """From the first goal, which reads the components `proved`, to the second."""
        names = dict(zip(*map(self._memories_in, goals), strict=False))
        gone, added, done = sorted({*proved} - {*sought}), [], set[Instance]()
        for new in sorted({*sought} - {*proved}):
            replaced = [it for it in self._twins(gone, new) if it[0] not in done][:1]
            pairs = replaced or list(self._twins(sorted({*proved} & {*sought}), new))
            if pairs and pairs[0][1] not in done:
                done |= {pairs[0][1], *(old for old, _ in replaced)}
                if replaced:
                    names |= self._names(*replaced[0])
                else:
                    added.append([Renaming(self._names(*each)) for each in dict.fromkeys(pairs)])
        stretched = named = Renaming(names).invariant(named)
        for renamings in added:
            stretched = _with_copies(stretched, named, renamings)
        return stretched

    def neighbours_of(self, components: Collection[int]) -> frozenset[int]:
        """All that lies with them in a use of a module, if they lie in several uses of it."""
        uses = {one for index in components for one, _ in self._twins(components, index)}
        return frozenset(index for each in uses for index in self._members[each].values())

    def _memories_in(self, goal: c.Condition) -> Iterator[str]:
        for each in c.walk(goal, self._circuit.defines):
            if isinstance(each, c.Since | c.Once | c.Rises | c.Falls):
                yield condition_text(self._circuit, each)

    def _twins(self, olds: Collection[int], new: int) -> Iterator[tuple[Instance, Instance]]:
        """The largest uses in which one of the old components stands as the new one does."""
        for old in olds:
            for (one, place), (other, own) in zip(self._uses[old], self._uses[new], strict=False):
                if one != other and place == own:
                    yield one, other
                    break

    def _names(self, one: Instance, other: Instance) -> dict[str, str]:
        names: dict[str, str] = {}
        for place, index in self._members[one].items():
            if place in self._members[other]:
                old, new = self._components[index], self._components[self._members[other][place]]
                names |= {old.name: new.name, old.part: new.part}
        return names


def _with_copies(
    whole: NamedInvariant, named: NamedInvariant, renamings: list[Renaming]
) -> NamedInvariant:
    """Each renaming leads from another use to the same new one."""
    copies, lemmas = [each.invariant(named) for each in renamings], list(whole.lemmas)
    for lemma, *images in zip(named.lemmas, *(each.lemmas for each in copies), strict=True):
        changed = [each for each in images if each != lemma]
        lemmas += changed * (len(changed) == 1)
    return replace(
        whole,
        lemmas=tuple(dict.fromkeys(lemmas)),
        parts=whole.parts.union(*(each.parts for each in copies)),
        clocks=whole.clocks.union(*(each.clocks for each in copies)),
        calm=whole.calm.union(*(each.calm for each in copies)),
    )
