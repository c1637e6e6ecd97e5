"""Defines verdicts and the evidence that supports them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.rack import LOST_WIRES
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.terminals import TERMINAL_CONFLICT
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.story import Story

Verdict = Literal["proved", "violated", "unknown"]


class EvidenceError(Exception):
    """A proof or a run failed its independent check. That is a bug in rpbcheck, not a verdict."""


@dataclass(frozen=True, slots=True)
class Proof:
    """A proof is a checked inductive invariant, which shows that no run reaches a condition."""

    certificate: str
    """This is the SMT-LIB script that a fresh solver accepted."""
    assumptions: tuple[str, ...]
    """The proof uses these assumptions, and holds without the others."""
    timings: tuple[tuple[str, str], ...]
    """The proof uses these times. Each is a part and an attribute: "pick", "hold", "a -> b"."""
    named: NamedInvariant = field(default_factory=NamedInvariant, compare=False, repr=False)
    trusted_loads: tuple[str, ...] = field(default=(), compare=False)
    """For these loads the checker's solver gave up, so the proof trusts the electrical solver."""


@dataclass(frozen=True, slots=True, kw_only=True)
class VacuityWarning(Notice):
    """This is a vacuity warning: a reason why a proof may hold only trivially."""

    subject: str = ""
    """This names the part or assumption concerned. With the code, it identifies the warning."""
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    """Without these assumptions, the warning would not arise."""
    run: Run | None = field(default=None, compare=False)
    story: Story | None = field(default=None, compare=False)


Hint = Run | NamedInvariant
"""A hint is evidence to try on a goal. It is checked as usual, so it cannot falsify a verdict."""


@dataclass(frozen=True, slots=True)
class ProofProgress:
    """This records how far an unfinished search for a proof has got."""

    parts: tuple[str, ...]
    """The search has had to include these parts. Those nearest to the property come first."""
    lemmas: int


@dataclass(frozen=True, slots=True, kw_only=True)
class EngineStatistics:
    engine: str
    seconds: float = 0
    decided: int = 0
    queries: int = 0
    lemmas: int = 0
    refuted: int = 0
    samples: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class PropertyResult:
    """A decided property has a run or a proof, and an unknown one has a reason."""

    property: Property
    verdict: Verdict
    seconds: float
    run: Run | None = None
    story: Story | None = None
    proof: Proof | None = None
    reason: str = ""
    assumptions: tuple[str, ...] = ()
    """The verdict depends on these assumptions."""
    faults: tuple[str, ...] = ()
    """These are the declared faults that can occur, for a proof, or that do occur, for a run."""
    warnings: tuple[VacuityWarning, ...] = ()
    """These are the reasons why the proof may be vacuous."""
    reused: bool = False
    """The evidence came from an earlier result or another property, and was only checked again."""
    engine: str = ""
    """This names the engine that found the evidence."""
    headway: ProofProgress | None = None
    """If the time ran out, this says how far the search got."""
    broken_before: tuple[str, ...] = ()
    """The run breaks these other properties on its way, in this order."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FileResult:
    circuit: Circuit
    properties: tuple[PropertyResult, ...]
    seconds: float
    warnings: tuple[VacuityWarning, ...] = ()
    """These vacuity warnings apply to every proof in the file, such as that time can stop."""
    statistics: tuple[EngineStatistics, ...] = ()


STRICT_WARNINGS = frozenset({TERMINAL_CONFLICT, *INCOMPLETE_TABLE, *LOST_WIRES})
"""These netlist warnings put the proofs in doubt, so they make `--strict` exit with code 3."""


def has_strict_warnings(result: FileResult) -> bool:
    """Returns whether the result has any warning that fails a `--strict` run."""
    if any(each.code in STRICT_WARNINGS for each in result.circuit.warnings):
        return True
    return bool(result.warnings) or any(each.warnings for each in result.properties)


def hint_from(result: PropertyResult) -> Hint | None:
    return result.run or (result.proof.named if result.proof else None)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """Returns the worst verdict: "violated", then "unknown", then "proved"."""
    found = set(verdicts)
    if "violated" in found:
        return "violated"
    return "unknown" if "unknown" in found else "proved"
