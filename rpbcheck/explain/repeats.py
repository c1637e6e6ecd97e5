"""Finds the steps of a story that only repeat a cycle, such as those of a code transmitter."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby

from rpbcheck.circuit.wording import counted, listed
from rpbcheck.language import tr
from rpbcheck.simulator.machine import Simulator
from rpbcheck.simulator.moves import Axis, Move

_MIN_CYCLES, _MIN_FOLDED_STEPS = 3, 2


def _is_automatic(move: Move) -> bool:
    return move.is_armature or (move.kind == "process" and move.times.high is not None)


def _key_of(move: Move) -> tuple[Axis, str]:
    """A process may have many states in its cycle, so all its moves count as the same."""
    return move.axis, move.target if move.is_armature else ""


def repeated_steps(
    simulator: Simulator, steps: Sequence[int], trigger_of: Callable[[int], int | None]
) -> set[int]:
    """Returns the steps to fold. The first of a kind stays, as does a shown step's trigger."""
    made = simulator.made
    keys = {index: _key_of(made[index]) for index in range(len(made)) if _is_automatic(made[index])}
    counts = Counter((made[index].axis, made[index].target) for index in keys)
    cyclic = {axis for (axis, _), count in counts.items() if count >= _MIN_CYCLES}
    in_story = Counter(keys[index] for index in steps if index in keys)
    seen, repeating = set(), set()
    for index in steps:
        if index in keys and made[index].axis in cyclic and in_story[keys[index]] >= _MIN_CYCLES:
            if keys[index] in seen:
                repeating.add(index)
            seen.add(keys[index])
    repeating -= {steps[-1]} if steps else set()
    repeating -= {trigger_of(index) for index in steps if index not in repeating}
    stretches = (list(it) for is_in, it in groupby(steps, repeating.__contains__) if is_in)
    return {index for each in stretches if len(each) >= _MIN_FOLDED_STEPS for index in each}


def repeats_text(simulator: Simulator, folded: Sequence[int]) -> str:
    if not folded:
        return ""
    names = list(dict.fromkeys(simulator.steps[index].name for index in folded))
    return tr(
        "The cycle of {names} goes on: {moves}",
        names=listed(names, most=4),
        moves=counted(len(folded), "move"),
    )
