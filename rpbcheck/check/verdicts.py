"""Turns checked evidence into a verdict.

A run shows that the property's goal is reachable, and a proof shows that it is not. A `possible`
property holds if its goal is reachable, and any other property holds if it is not. Without
evidence, the verdict is "unknown".
"""

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import EvidenceError, Proof, Verdict


def verdict_of(subject: Property, run: Run | None, proof: Proof | None) -> Verdict:
    """The run must have passed `check_run`, and the proof must come from `Checker`."""
    if run and proof:
        raise EvidenceError(f"there is both a run and a proof for {subject.name}")
    if not run and not proof:
        return "unknown"
    is_reached = run is not None
    return "proved" if is_reached == (subject.kind == "possible") else "violated"
