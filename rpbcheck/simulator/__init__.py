"""Simulates a circuit on concrete positions and exact voltages.

It shares no code with the translator, and so is an independent check of every run that is found.

    kirchhoff, network, charging   voltages from positions
    moves, plan                    what each part can do
    monitor                        the truth of conditions over time
    machine, playback              which move is legal when; `replay`
"""

from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.playback import replay

__all__ = ["IllegalRun", "Simulator", "replay"]
