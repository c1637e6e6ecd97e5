"""Records how each symbol of a drawing looks in each frame that a reader can step to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wiring import Load
from rpbcheck.drawing.sheets import Branch, Sheet
from rpbcheck.explain import Frame, frames


@dataclass
class BranchHistory:
    """Each field is a set of frames, as the bits of an integer."""

    closed: int = 0
    """The frames in which a contact is closed, or in which a coil's relay is up."""
    live: int = 0
    faulty: int = 0


@dataclass(frozen=True)
class History:
    length: int
    branches: Mapping[Branch, BranchHistory]

    def at_end(self, bits: int) -> bool:
        return bool(bits >> (self.length - 1) & 1)

    def flips(self, bits: int) -> str | None:
        """Lists the frames at which a CSS class is added or removed, for the page's script.

        It returns None if the class never changes. The drawing itself shows the last frame.
        """
        changes = bits ^ (bits << 1)
        flips = [frame for frame in range(self.length) if changes >> frame & 1]
        return " ".join(map(str, flips)) if flips not in ([], [0]) else None


def history_of(
    circuit: Circuit, run: Run, steps_taken: Sequence[int], sheets: Iterable[Sheet]
) -> History:
    """Records one frame for each entry of `steps_taken`, which is a number of steps of the run."""
    masks = dict.fromkeys(steps_taken, 0)
    for number, taken in enumerate(steps_taken):
        masks[taken] |= 1 << number
    branches = {branch: BranchHistory() for sheet in sheets for branch in sheet.branches}
    for taken, frame in enumerate(frames(circuit, run)):
        if taken in masks:
            for branch, history in branches.items():
                _record(history, branch, frame, masks[taken])
    return History(len(steps_taken), branches)


def _record(history: BranchHistory, branch: Branch, frame: Frame, mask: int) -> None:
    present = [f.name for f in branch.faults if frame.positions[f.name, "main"] == "present"]
    if isinstance(branch.element, Load):
        closed = frame.positions.get((branch.element.name, "main")) == "up"
    else:
        closed = branch.index in frame.closed
    is_bridge = branch.index is None
    live = branch.faults[0].name in frame.live_faults if is_bridge else branch.index in frame.live
    if closed:
        history.closed |= mask
    if live:
        history.live |= mask
    if present:
        history.faulty |= mask
