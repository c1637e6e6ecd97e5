"""Finds the narrow components that are missing between those of an abstraction.

A mechanism such as a point machine with its detection works only as a whole. While one of its
relays is left free, the abstraction has a counterexample, but that needs a rare race and takes long
to find. So these relays are added without waiting for one. A narrow component that is not needed
costs little, unlike a wide one.
"""

from collections.abc import Callable, Collection

from rpbcheck import tuning
from rpbcheck.engine.dependencies import Dependencies


def gaps_in(dependencies: Dependencies, components: Collection[int]) -> list[int]:
    """Returns the narrow components on a short path from a narrow member to another member."""
    inside = set(components)
    narrow = {each for each in inside if not dependencies.is_wide(each)}

    def distances(step: Callable[[int], list[int]]) -> dict[int, int]:
        found: dict[int, int] = {}
        layer = narrow
        for distance in range(1, tuning.MAX_GAP_COMPONENTS + 1):
            reached = {other for each in layer for other in step(each)} - inside - found.keys()
            layer = {each for each in reached if not dependencies.is_wide(each)}
            found |= dict.fromkeys(layer, distance)
        return found

    before, after = distances(dependencies.sources), distances(dependencies.direct_readers)
    # A wide member reads much that does not matter. So a path to it counts only if the last
    # component on the path reads nothing new.
    known = inside | before.keys()
    read_by_wide = {each for wide in inside - narrow for each in dependencies.sources(wide)}
    for each in read_by_wide & after.keys():
        if known.issuperset(set(dependencies.sources(each)) - {each}):
            before[each] = 1
    longest = tuning.MAX_GAP_COMPONENTS + 1
    return sorted(it for it in before.keys() & after.keys() if before[it] + after[it] <= longest)
