"""Records which targets have been decided, and works out how far each rule has been checked.

A *target* is something that a run may reach: a relay's move, a state in which a contact matters, or
a short circuit. An *attempt* is one batch of random runs. `RuleStatus` explains each status.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from rpbcheck import tuning
from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import coils_by_name, place_of
from rpbcheck.analysis.lint.outcome import Place, RuleStatus
from rpbcheck.analysis.lint.tasks import LintReply
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import counted
from rpbcheck.language import tr
from rpbcheck.verification.oscillation.exhaustive import Suspects
from rpbcheck.verification.reachability.observations import Observations
from rpbcheck.verification.reachability.targets import (
    ContactMatters,
    RelayMove,
    ShortCircuit,
    Target,
    Unreachable,
)

Kind = TypeVar("Kind", RelayMove, ContactMatters, ShortCircuit)


def out_of_time(rule: str, places: tuple[Place, ...] = ()) -> RuleStatus:
    text = tr("the time ran out; a longer --timeout may settle it")
    return RuleStatus(rule, "undecided", text, places)


@dataclass(slots=True)
class Progress:
    circuit: Circuit
    targets: tuple[Target, ...]
    observed: Observations = field(default_factory=Observations)
    unreachable: dict[Target, Unreachable] = field(default_factory=dict)
    obstacles: dict[Target, str] = field(default_factory=dict)
    """For each target that more time would not decide, the reason."""
    suspects: Suspects | None = None
    """It is None until the exhaustive search has finished."""
    induction_is_done: bool = False

    @property
    def planned_attempts(self) -> int:
        """The number of attempts that the random runs make if time allows."""
        return tuning.LINT_MIN_ATTEMPTS + tuning.LINT_ATTEMPTS_PER_RELAY * len(self.circuit.relays)

    def record(self, reply: LintReply) -> None:
        self.observed.add(reply.observed)
        if reply.unreachable is not None:
            self.unreachable.update(reply.unreachable)
            self.induction_is_done = True
        if reply.suspects is not None:
            self.suspects = reply.suspects

    def open(self, kind: type[Kind]) -> list[Kind]:
        """Returns the targets of one kind that are neither reached nor proved unreachable."""
        reached, unreachable = self.observed.reached, self.unreachable
        of_kind = (target for target in self.targets if isinstance(target, kind))
        return [target for target in of_kind if target not in reached and target not in unreachable]

    def next_moves(self) -> list[RelayMove]:
        """Returns the open moves that are worth seeking now.

        A move back to a relay's starting position waits until the relay has been seen to leave it.
        """
        moves, reached = self.open(RelayMove), self.observed.reached
        if not tuning.LINT_DEPARTURES_FIRST:
            return moves
        return [move for move in moves if move.leaves_start or move.reverse in reached]

    def is_ruled_out(self, rule: str) -> bool:
        """Returns whether the exhaustive search has ruled out all oscillations, or all races."""
        return self.suspects is not None and not _suspects_for(rule, self.suspects)

    def status(self, rule: str) -> RuleStatus:
        match rule:
            case rules.NEVER_PICKS | rules.NEVER_DROPS:
                return self._relay_status(rule)
            case rules.IDLE_CONTACT | rules.REDUNDANT_CONTACT:
                return self._contact_status(rule)
            case rules.BUZZ | rules.RACE:
                return self._search_status(rule)
            case rules.SHORT_CIRCUIT if self.open(ShortCircuit):
                return out_of_time(rule)
            case rules.SHORT_CIRCUIT if ShortCircuit() not in self.unreachable:
                # One short has been found, and it may hide others.
                text = tr("there may be more; fix these and run lint again")
                return RuleStatus(rule, "partial", text)
        return RuleStatus(rule, "complete")

    def _relay_status(self, rule: str) -> RuleStatus:
        coils = coils_by_name(self.circuit)
        moves = [
            move
            for move in self.open(RelayMove)
            if move.relay in coils and rules.rule_for_move_to(move.target) == rule
            if move.leaves_start or move.reverse not in self.unreachable
        ]
        places = self._coil_places(move.relay for move in moves)
        if not places:
            return RuleStatus(rule, "complete")
        if all(move in self.obstacles for move in moves):
            return RuleStatus(rule, "undecided", self.obstacles[moves[0]], places)
        return out_of_time(rule, places)

    def _contact_status(self, rule: str) -> RuleStatus:
        # An idle contact never matters while closed, and a redundant one never while open.
        closed = rule == rules.IDLE_CONTACT
        indices = [each.contact for each in self.open(ContactMatters) if each.closed == closed]
        places = tuple(place_of(self.circuit, self.circuit.wiring[index]) for index in indices)
        if not places:
            return RuleStatus(rule, "complete")
        if not self.induction_is_done:
            return out_of_time(rule, places)
        contacts = counted(len(places), "contact")
        text = tr("{contacts} neither seen to matter in a run nor proved not to", contacts=contacts)
        return RuleStatus(rule, "partial", text, places)

    def _search_status(self, rule: str) -> RuleStatus:
        if self.suspects is None:
            return out_of_time(rule)
        observed = self.observed
        reported = observed.cycles.keys() if rule == rules.BUZZ else observed.races.keys()
        reported_relays = {relay for relays in reported for relay in relays}
        places = self._coil_places(_suspects_for(rule, self.suspects) - reported_relays)
        if not places and self.suspects.is_exact:
            return RuleStatus(rule, "complete")
        if not places:
            text = tr("for some relays, only bounds on the voltage were known")
            return RuleStatus(rule, "partial", text)
        if observed.attempts < tuning.LINT_MIN_ATTEMPTS:
            return out_of_time(rule, places)
        if not observed.outside_moves:
            text = tr("no run came to rest after an input, process or fault moved")
            return RuleStatus(rule, "undecided", text, places)
        text = tr(
            "{outside_moves:,} outside moves in random runs", outside_moves=observed.outside_moves
        )
        if observed.attempts < self.planned_attempts:
            text += tr(
                "; the time allowed {attempts} of {planned} rounds",
                attempts=observed.attempts,
                planned=self.planned_attempts,
            )
        return RuleStatus(rule, "searched", text, places)

    def _coil_places(self, relays: Iterable[str]) -> tuple[Place, ...]:
        """Returns the coils of those relays that have one, in the order of their declarations."""
        coils = coils_by_name(self.circuit)
        wired = coils.keys() & relays
        return tuple(Place(n, coils[n].location) for n in self.circuit.relays if n in wired)


def _suspects_for(rule: str, suspects: Suspects) -> frozenset[str]:
    return suspects.oscillation if rule == rules.BUZZ else suspects.race
