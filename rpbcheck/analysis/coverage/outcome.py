"""What `coverage` has found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rpbcheck.analysis.coverage.mutants import Mutation
from rpbcheck.circuit.wiring import Contact
from rpbcheck.results.verdicts import FileResult, Verdict, overall

Standing = Literal["held", "unheld", "inert", "undecided"]


@dataclass(frozen=True, slots=True)
class Fate:
    """What became of one mutant."""

    outcome: Literal["noticed", "unnoticed", "inert", "undecided"]
    """An inert one is proved to feed every load as before, in every run."""
    noticed_by: str = ""
    """A property whose verdict it changes."""
    differs: bool = False
    """Unnoticed, though some run is known in which it feeds a load otherwise."""


@dataclass(frozen=True, slots=True)
class ContactCoverage:
    index: int
    contact: Contact
    fates: Mapping[Mutation, Fate]
    loose_across: tuple[Contact, ...] = ()
    """Contacts that it shunts, where no property notices if it ceases to. This is only told."""

    @property
    def is_noteworthy(self) -> bool:
        return self.standing != "held" or bool(self.loose_across)

    @property
    def standing(self) -> Standing:
        """It is held if every change to it that makes a difference is noticed."""
        outcomes = {each.outcome for each in self.fates.values()}
        if outcomes == {"inert"}:
            return "inert"
        is_seen = any(each.differs for each in self.fates.values())
        if is_seen or outcomes.isdisjoint(("noticed", "undecided")):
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
        verdicts: dict[Standing, Verdict] = {"held": "proved", "undecided": "unknown"}
        found = (verdicts.get(each.standing, "violated") for each in self.contacts)
        return overall([*found, "proved" if self.is_read else "unknown"])
