"""Which claims are settled so far, and how far that checks each rule."""

from dataclasses import dataclass, field
from typing import TypeVar

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claims import Claim, Duty, Refutation, Shorting, Throw
from rpbcheck.analysis.lint.coverage import RunCoverage
from rpbcheck.analysis.lint.declarations import coils_by_name, place_of
from rpbcheck.analysis.lint.outcome import Place, RuleStatus
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import counted
from rpbcheck.language import marked, tr

Kind = TypeVar("Kind", Throw, Duty, Shorting)

OUT_OF_TIME = marked("the time ran out; a longer --timeout may settle it")
FEWEST_ATTEMPTS = 10
_BY_SEARCH = (rules.BUZZ, rules.RACE)


@dataclass(slots=True)
class Tally:
    circuit: Circuit
    claims: tuple[Claim, ...]
    covered: RunCoverage = field(default_factory=RunCoverage)
    refuted: dict[Claim, Refutation] = field(default_factory=dict)
    suspects: dict[str, frozenset[str]] = field(default_factory=dict)
    """For buzzes and for races, the relays in which it is not ruled out that one begins."""
    deduced: bool = False
    """The induction has been through every claim."""
    is_approximate: bool = False
    """The model has only bounds for some relays."""

    @property
    def planned(self) -> int:
        """How many attempts the random runs make, time allowing."""
        return FEWEST_ATTEMPTS + 2 * len(self.circuit.relays)

    def open(self, kind: type[Kind]) -> list[Kind]:
        met, refuted = self.covered.borne_out, self.refuted
        alike = (claim for claim in self.claims if isinstance(claim, kind))
        return [claim for claim in alike if claim not in met and claim not in refuted]

    def next_throws(self) -> list[Throw]:
        """The open throws, less the ways back of relays that have not been seen to leave."""
        met = self.covered.borne_out
        return [throw for throw in self.open(Throw) if throw.is_first or throw.reverse in met]

    def is_ruled_out(self, rule: str) -> bool:
        return rule in self.suspects and not self.suspects[rule]

    def coverage(self, rule: str) -> RuleStatus:
        status = self._status(rule)
        if status.status == "complete" and rule in _BY_SEARCH and self.is_approximate:
            return RuleStatus(
                rule, "partial", tr("for some relays, only bounds on the voltage were known")
            )
        return status

    def _status(self, rule: str) -> RuleStatus:
        if rule in (rules.NEVER_PICKS, rules.NEVER_DROPS):
            return self._of_throws(rule)
        if rule in (rules.IDLE_CONTACT, rules.REDUNDANT_CONTACT):
            return self._of_contacts(rule)
        if rule in (rules.BUZZ, rules.RACE):
            return self._of_search(rule)
        if rule == rules.SHORT_CIRCUIT and self.open(Shorting):
            return self._undecided(rule)
        if rule == rules.SHORT_CIRCUIT and Shorting() not in self.refuted:
            return RuleStatus(
                rule, "partial", tr("there may be more; mend these and run lint again")
            )
        return RuleStatus(rule, "complete")

    def _undecided(self, rule: str, places: tuple[Place, ...] = ()) -> RuleStatus:
        return RuleStatus(rule, "undecided", tr(OUT_OF_TIME), places)

    def _of_throws(self, rule: str) -> RuleStatus:
        coils = coils_by_name(self.circuit)
        names = dict.fromkeys(
            throw.relay
            for throw in self.open(Throw)
            if throw.relay in coils and (throw.target == "down") == (rule == rules.NEVER_DROPS)
            if throw.is_first or throw.reverse not in self.refuted
        )
        places = tuple(Place(name, coils[name].location) for name in names)
        return self._undecided(rule, places) if places else RuleStatus(rule, "complete")

    def _of_contacts(self, rule: str) -> RuleStatus:
        wiring, closed = self.circuit.wiring, rule == rules.IDLE_CONTACT
        duties = [duty for duty in self.open(Duty) if duty.closed == closed]
        places = tuple(place_of(self.circuit, wiring[duty.contact]) for duty in duties)
        if not places:
            return RuleStatus(rule, "complete")
        if not self.deduced:
            return self._undecided(rule, places)
        contacts = counted(len(places), "contact")
        text = tr("{contacts} neither seen to matter in a run nor proved not to", contacts=contacts)
        return RuleStatus(rule, "partial", text, places)

    def _of_search(self, rule: str) -> RuleStatus:
        if rule not in self.suspects:
            return self._undecided(rule)
        shown = (relays for found, relays in self.covered.found if found == rule)
        doubted, coils = self.suspects[rule].difference(*shown), coils_by_name(self.circuit)
        names = (name for name in self.circuit.relays if name in doubted and name in coils)
        places = tuple(Place(name, coils[name].location) for name in names)
        attempts = self.covered.attempts
        if not places:
            return RuleStatus(rule, "complete")
        if attempts < FEWEST_ATTEMPTS:
            return self._undecided(rule, places)
        if not self.covered.outside_moves:
            return RuleStatus(
                rule, "undecided", tr("no run came to rest, so nothing was tried"), places
            )
        text = tr(
            "{outside_moves:,} outside moves in random runs",
            outside_moves=self.covered.outside_moves,
        )
        if attempts < self.planned:
            text += tr(
                "; the time allowed {attempts} of {planned} rounds",
                attempts=attempts,
                planned=self.planned,
            )
        return RuleStatus(rule, "searched", text, places)
