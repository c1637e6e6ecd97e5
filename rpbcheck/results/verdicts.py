"""Verdicts, with the evidence for them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.routes import INCOMPLETE_TABLE
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.terminals import TERMINAL_CONFLICT
from rpbcheck.circuit.whole import Circuit
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.results.story import Story

Verdict = Literal["proved", "violated", "unknown"]


class EvidenceError(Exception):
    """A proof or a run failed its independent check: a fault in rpbcheck, never a verdict."""


@dataclass(frozen=True, slots=True)
class Proof:
    """A checked inductive invariant which shows that no run reaches a condition."""

    certificate: str
    """The SMT-LIB script that a fresh solver accepted."""
    assumptions: tuple[str, ...]
    """Those that the proof uses; it stands without the others."""
    timings: tuple[tuple[str, str], ...]
    """Times that it uses: a part, and an attribute such as "pick" or "hold", or "a -> b"."""
    named: NamedInvariant = field(default_factory=NamedInvariant, compare=False, repr=False)
    trusted_loads: tuple[str, ...] = field(default=(), compare=False)
    """Those for which it believes the exact electrical solve, as the checker's solver gave up."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Doubt(Notice):
    """Why a proof may be empty."""

    subject: str = ""
    """The part or assumption that it is about. With the code, it tells one doubt from another."""
    assumptions: tuple[str, ...] = field(default=(), compare=False)
    """Those without which it would not arise."""
    run: Run | None = field(default=None, compare=False)
    story: Story | None = field(default=None, compare=False)


Hint = Run | NamedInvariant
"""Evidence to be tried on a goal. It is checked like any other, so it cannot change a verdict."""


@dataclass(frozen=True, slots=True)
class ProofProgress:
    """How far the search for a proof has got."""

    parts: tuple[str, ...]
    """Those that it has had to take in, the nearest to the property first."""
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
    """A decided property has a run or a proof. An unknown one has a reason."""

    property: Property
    verdict: Verdict
    seconds: float
    run: Run | None = None
    story: Story | None = None
    proof: Proof | None = None
    reason: str = ""
    assumptions: tuple[str, ...] = ()
    """The assumptions that the verdict rests on."""
    faults: tuple[str, ...] = ()
    """For a proof, the declared faults that can occur; for a run, those that occur in it."""
    warnings: tuple[Doubt, ...] = ()
    """Why the proof may be empty."""
    reused: bool = False
    """The evidence came from an earlier result or another property, and was only checked again."""
    engine: str = ""
    """The one that found the evidence."""
    headway: ProofProgress | None = None
    """If the time ran out."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FileResult:
    circuit: Circuit
    properties: tuple[PropertyResult, ...]
    seconds: float
    warnings: tuple[Doubt, ...] = ()
    """Those that bear on all its proofs, such as that time can stop."""
    statistics: tuple[EngineStatistics, ...] = ()


STRICT_WARNINGS = frozenset({TERMINAL_CONFLICT, *INCOMPLETE_TABLE})
"""Warnings about the netlist that put its proofs in doubt, so that `--strict` exits with 3."""


def has_doubts(result: FileResult) -> bool:
    if any(each.code in STRICT_WARNINGS for each in result.circuit.warnings):
        return True
    return bool(result.warnings) or any(each.warnings for each in result.properties)


def hint_from(result: PropertyResult) -> Hint | None:
    return result.run or (result.proof.named if result.proof else None)


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of the verdicts."""
    found = set(verdicts)
    return "violated" if "violated" in found else "unknown" if "unknown" in found else "proved"
