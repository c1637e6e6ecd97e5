"""Simulates a circuit on concrete positions and exact voltages.

It shares no code with `electric`, `model` or `engine`, so it is an independent check of every run
that they find.

    kirchhoff, network, charging   compute the voltages from the positions of the parts
    moves, plan, words             list and name the moves that each part can make
    monitor                        evaluates conditions from state to state
    machine                        holds the state, and decides which move is legal when
    playback                       checks a whole run
    stepping                       steps a simulator under a caller's policy
"""

from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.playback import replay

__all__ = ["IllegalRun", "Simulator", "replay"]
