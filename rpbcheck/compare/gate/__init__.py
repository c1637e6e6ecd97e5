"""The regression gate: decides whether a change to a circuit may pass.

Comparing the verdicts of the two files is not enough, because the new file may hide a defect by
asking less. So the gate also asks each *old question*: a property as the old file worded it, in the
old environment, on the new wiring. The *environment* is all that decides which runs count:
assumptions, faults, inputs, processes and ranges.

A change that may make proofs easier is a *weakening*. Unless the user accepts it, it is undone for
the old questions. One that cannot be undone for certain *blocks* the gate, which is then undecided.
Start reading at `questions.py`.
"""
