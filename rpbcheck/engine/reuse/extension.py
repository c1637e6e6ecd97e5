"""Extends a proof to a goal that names more uses of the same modules, as a longer route does.

If the open goal names one use of a module where the proved goal names another, the proof is
renamed. If it names an additional use, each lemma that mentions exactly one of the old uses is
copied for the new use. The result is only a hint.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit, declaration_of
from rpbcheck.circuit.source import Instance
from rpbcheck.circuit.wording import condition_text
from rpbcheck.engine.reuse.renaming import Renaming
from rpbcheck.model.system import Model
from rpbcheck.results.named_invariant import NamedInvariant


class Extension:
    def __init__(self, circuit: Circuit, model: Model) -> None:
        self._circuit, self._components = circuit, model.components
        self._uses: list[list[tuple[Instance, Hashable]]] = []
        """Each component has the module uses that contain it, outermost first, each with a key
        that is the same for the corresponding component in any other use of that module."""
        self._members: defaultdict[Instance, dict[Hashable, int]] = defaultdict(dict)
        for index, component in enumerate(model.components):
            location = declaration_of(circuit, component.part)
            uses: list[tuple[Instance, Hashable]] = []
            key: Hashable = tuple(component.positions)
            while location.instance:
                key = key, location.path, location.line, location.column
                self._members[location.instance][key] = index
                uses.append((location.instance, key))
                location = location.instance.location
            self._uses.append(uses[::-1])

    def extended(
        self,
        named: NamedInvariant,
        goals: tuple[c.Condition, c.Condition],
        proved: Collection[int],
        target: Collection[int],
    ) -> NamedInvariant:
        """`goals` are the proved and the open goal. `proved` and `target` are what each reads."""
        names = dict(zip(*map(self._memories_in, goals), strict=False))
        only_proved = sorted({*proved} - {*target})
        common = sorted({*proved} & {*target})
        done: set[Instance] = set()
        additions: list[list[Renaming]] = []
        for new in sorted({*target} - {*proved}):
            replaced = [
                pair for pair in self._corresponding_uses(only_proved, new) if pair[0] not in done
            ]
            pairs = replaced or list(self._corresponding_uses(common, new))
            if not pairs or pairs[0][1] in done:
                continue
            old_use, new_use = pairs[0]
            done.add(new_use)
            if replaced:
                done.add(old_use)
                names |= self._names(old_use, new_use)
            else:
                additions.append([Renaming(self._names(*pair)) for pair in dict.fromkeys(pairs)])
        result = named = Renaming(names).invariant(named)
        for renamings in additions:
            result = _with_copies(result, named, renamings)
        return result

    def in_same_modules(self, components: Collection[int]) -> frozenset[int]:
        """Where the components lie in several uses of one module, returns all that is in those."""
        uses = {
            one for index in components for one, _ in self._corresponding_uses(components, index)
        }
        return frozenset(index for each in uses for index in self._members[each].values())

    def _memories_in(self, goal: c.Condition) -> Iterator[str]:
        for each in c.walk(goal, self._circuit.defines):
            if isinstance(each, c.Since | c.Once | c.Rises | c.Falls):
                yield condition_text(self._circuit, each)

    def _corresponding_uses(
        self, olds: Collection[int], new: int
    ) -> Iterator[tuple[Instance, Instance]]:
        """For each old component that corresponds to the new one, yields the two module uses."""
        for old in olds:
            for (one, key), (other, own) in zip(self._uses[old], self._uses[new], strict=False):
                if one != other and key == own:
                    yield one, other
                    break

    def _names(self, one: Instance, other: Instance) -> dict[str, str]:
        names: dict[str, str] = {}
        for key, index in self._members[one].items():
            if key in self._members[other]:
                old, new = self._components[index], self._components[self._members[other][key]]
                names |= {old.name: new.name, old.part: new.part}
        return names


def _with_copies(
    result: NamedInvariant, named: NamedInvariant, renamings: list[Renaming]
) -> NamedInvariant:
    """Adds lemmas for a new use of a module. Each renaming maps one old use to the new one."""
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
