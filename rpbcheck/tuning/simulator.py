"""Tuning of the searches that step the exact simulator."""

SIMULATOR_MOVES_BEFORE_REPEAT_CHECK = 3
"""At a fixed speed, states are checked for repetition once a part has made this many moves."""
