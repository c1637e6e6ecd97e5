"""The results of `coverage`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rpbcheck.analysis.coverage.mutants import Mutation
from rpbcheck.circuit.wiring import Contact
from rpbcheck.results.verdicts import FileResult, Verdict, overall

Status = Literal["held", "unheld", "inert", "undecided"]
"""A contact is covered ("held"), not covered ("unheld"), without any effect ("inert"), or
undecided. These are the values in the JSON report."""


@dataclass(frozen=True, slots=True)
class MutantResult:
    """The result for one mutant. The names of its fields are keys in the file of `--resume`."""

    outcome: Literal["noticed", "unnoticed", "inert", "undecided"]
    """An inert mutant is an equivalent one: it is proved to feed every load as before."""
    noticed_by: str = ""
    """The name of a property whose verdict the mutant changes."""
    differs: bool = False
    """True if the mutant is unnoticed, although a known run feeds some load differently."""


@dataclass(frozen=True, slots=True)
class ContactCoverage:
    index: int
    contact: Contact
    results: Mapping[Mutation, MutantResult]
    loose_across: tuple[Contact, ...] = ()
    """The contacts across which this contact's shunt can be removed without changing a verdict.
    They are reported, but do not affect the status."""

    @property
    def is_noteworthy(self) -> bool:
        return self.status != "held" or bool(self.loose_across)

    @property
    def status(self) -> Status:
        """A contact is covered if each of its mutants is noticed or inert, and one is noticed."""
        outcomes = {each.outcome for each in self.results.values()}
        if outcomes == {"inert"}:
            return "inert"
        has_missed_mutant = any(each.differs for each in self.results.values())
        if has_missed_mutant or outcomes.isdisjoint(("noticed", "undecided")):
            return "unheld"
        return "held" if outcomes <= {"noticed", "inert"} else "undecided"


@dataclass(frozen=True, slots=True)
class Coverage:
    stated: FileResult
    """The verdicts of the circuit as it is written."""
    contacts: tuple[ContactCoverage, ...]
    seconds: float
    is_read: bool = True
    """False if the time ran out before the netlist was read."""

    @property
    def verdict(self) -> Verdict:
        verdicts: dict[Status, Verdict] = {"held": "proved", "undecided": "unknown"}
        found = (verdicts.get(each.status, "violated") for each in self.contacts)
        return overall([*found, "proved" if self.is_read else "unknown"])
