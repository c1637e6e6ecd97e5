"""Works a circuit on concrete positions and exact voltages.

It shares no code with the translator, and so is the independent judge of every run found.

The judge, which is all that a verdict trusts:
    kirchhoff, network   voltages from positions
    moves, plan          what each part can do
    monitor              the truth of conditions over time
    machine, playback    which move is legal when; `replay`
The storyteller, which only explains:
    past                 earlier states, and what if a part had stood elsewhere
    causes, evidence     the steps behind a step, and behind a condition
    feeds, facts, words  the same in words; `obstacles` says why a move is refused
    hindrances           why something has failed to happen
    rerun                the same outside moves again, without a fault or on other wiring
    telling, live        `tell`, and the lit path of `frames`
For `rpbcheck simulate` and `diff`:
    pace, bench          a circuit that runs by itself; `readings` shows its state
    following, saved     `parting`, and the saved-run format
"""

from rpbcheck.simulator.following import Parting, parting
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.playback import Frame, frames, replay
from rpbcheck.simulator.telling import tell

__all__ = ["Frame", "IllegalRun", "Parting", "Simulator", "frames", "parting", "replay", "tell"]
