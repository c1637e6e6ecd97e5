"""The engines search for a run to a goal, or for an inductive invariant that excludes the goal.

Nothing here is trusted: `check` decides whether their evidence stands. `docs/internals.md` walks
through the code and outlines the methods. `kernel/system.py` defines the terms.
"""
