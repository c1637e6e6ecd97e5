"""Bit-parallel simulation: many runs at once, one in each bit position (lane) of an integer.

A set of lanes is a bit mask. `parallel.py` is the simulator. It makes the moves that it is told to
make, and three drivers tell it, for different purposes:

- `driving.py` makes moves in a random order, to find runs that reach a goal.
- `following.py` replays a given path, and adds only the moves that it has to.
- `pacing.py` gives each lane fixed relay speeds, to find races and oscillation.

Each driver works in sweeps. A sweep is one pass over the components that the circuit is driving to
move. `search.py` uses the first driver for `lint` and `coverage`, and `shrinking.py` the second.
"""
