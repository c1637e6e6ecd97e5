"""Proves what a model claims about the wiring, from the circuit alone.

It uses none of the reasoning in `electric`, and reads only the evidence that a model carries.
`checker` is the entry. `prover` tries `paths`, then `intervals`, then Kirchhoff's `equations`.
"""
