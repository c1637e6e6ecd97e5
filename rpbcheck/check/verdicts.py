"""The one place where evidence becomes a verdict."""

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import EvidenceError, Proof, Verdict


def verdict_of(subject: Property, run: Run | None, proof: Proof | None) -> Verdict:
    """The run has passed `check_run`, and only `Checker` makes a proof."""
    if run and proof:
        raise EvidenceError(f"there is both a run and a proof for {subject.name}")
    if not run and not proof:
        return "unknown"
    is_reached = run is not None
    return "proved" if is_reached == (subject.kind == "possible") else "violated"
