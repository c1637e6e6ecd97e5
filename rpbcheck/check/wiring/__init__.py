"""Proves a model's claims about the wiring, from the circuit alone.

This package shares no reasoning with `electric`, which made the claims. It reads only the evidence
that the model carries. `checker` is the entry point. For each claim, `prover` tries `paths`, then
the facts that `intervals` has proved, and then Kirchhoff's `equations`. `charging` checks the
claims about capacitors.

Each method considers a superset of the real electrical states, so it can fail to prove a true claim
but cannot prove a false one.
"""
