"""Turns evidence into verdicts. This package imports no engine and trusts none.

- `runs` checks a run, by replaying it on the simulator.
- `checker` checks an invariant and makes a `Proof`. It uses `certificate` to check the invariant on
  the model, and `approximation` and `wiring` to check the model against the circuit.
- `verdicts` turns a checked run or a proof into a verdict.
- `equivalence` and `influence` answer questions about the contacts that involve no run.

A limit that decides how much is checked, and how much is trusted, is a constant in this package and
not an entry in `rpbcheck.tuning`.
"""
