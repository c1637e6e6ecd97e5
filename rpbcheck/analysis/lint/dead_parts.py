"""Turns unreachable targets into findings about dead relays and about contacts that do not matter.

One missing coil can make dozens of relays and contacts dead. Each of those is listed as a
consequence of its root cause: a dead relay that no other dead relay explains, or the first of a
ring of dead relays that wait for each other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import (
    coils_by_name,
    contacts_by_part,
    missing_coil_findings,
    place_of,
)
from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.graphs import distances, source_components
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import listed, shown_dotted, time_text
from rpbcheck.language import marked, term, tr
from rpbcheck.verification.reachability.targets import (
    ContactMatters,
    RelayMove,
    Target,
    Unreachable,
)

_VERBS = {
    "up": marked("pick"),
    "down": marked("drop"),
    "n": marked("be thrown to n"),
    "r": marked("be thrown to r"),
}
_PARTICIPLES = {
    "up": marked("picked"),
    "down": marked("dropped"),
    "n": marked("been thrown to n"),
    "r": marked("been thrown to r"),
}


def dead_part_findings(
    circuit: Circuit, unreachable: Mapping[Target, Unreachable]
) -> list[Finding]:
    return _DeadParts(circuit, unreachable).findings()


class _DeadParts:
    def __init__(self, circuit: Circuit, unreachable: Mapping[Target, Unreachable]) -> None:
        self._circuit, self._unreachable = circuit, unreachable
        self._coils, self._contacts = coils_by_name(circuit), contacts_by_part(circuit)
        self._dead_moves = defaultdict(list)
        for move in unreachable:
            if not isinstance(move, RelayMove) or move.relay not in self._coils:
                continue
            # If a relay never leaves its starting position, its way back is not reported too.
            if move.leaves_start or move.reverse not in unreachable:
                self._dead_moves[move.relay].append(move)
        self._dead_relays = {each.name: [each] for each in missing_coil_findings(circuit)}
        """The findings about each relay that has no coil, or that cannot make some move."""
        for name, moves in self._dead_moves.items():
            self._dead_relays[name] = list(map(self._move_finding, moves))
        self._causes = {n: self._causes_of(n) for n in circuit.relays if n in self._dead_relays}
        rings = source_components(self._causes, self._causes.__getitem__)
        self._roots = {member: ring[0] for ring in rings for member in ring}

    def findings(self) -> list[Finding]:
        by_root: defaultdict[str | None, list[Finding]] = defaultdict(list)
        for name in self._causes:
            root, own = self._root_of(name), self._dead_relays[name]
            by_root[root] += own[1:] if name == root else own
        for cause, finding in self._contact_findings():
            by_root[cause].append(finding)
        roots = [
            replace(self._dead_relays[root][0], consequences=tuple(by_root[root]))
            for root in dict.fromkeys(self._roots.values())
        ]
        idle = [finding for finding in by_root[None] if finding.rule == rules.IDLE_CONTACT]
        redundant = [finding for finding in by_root[None] if finding.rule != rules.IDLE_CONTACT]
        if redundant:
            return [*roots, *idle, _single_note(redundant)]
        return [*roots, *idle]

    def _causes_of(self, relay: str) -> list[str]:
        """Returns the other dead relays that keep this one from moving."""
        causes: list[str] = []
        for move in self._dead_moves.get(relay, ()):
            reason = self._unreachable[move]
            # If the proof names no stuck parts, the dead relays that feed it are the best guess.
            causes += reason.neighbours if reason.stuck is None else reason.stuck
        return [cause for cause in causes if cause in self._dead_relays and cause != relay]

    def _root_of(self, relay: str) -> str:
        nearest_first = distances([relay], self._causes)
        return next(self._roots[name] for name in nearest_first if name in self._roots)

    def _move_finding(self, move: RelayMove) -> Finding:
        name, verb = move.relay, tr(_VERBS[move.target])
        if move.leaves_start:
            message = tr("{name} can never {action}", name=name, action=verb)
            contacts = self._contacts[name]
        else:
            done = tr(_PARTICIPLES[move.source])
            message = tr(
                "Once it has {done}, {name} can never {action} again",
                done=done,
                name=name,
                action=verb,
            )
            contacts = []
        reason = _reason_text(self._circuit.relays[name], move, self._unreachable[move])
        return Finding(
            rule=rules.rule_for_move_to(move.target),
            name=name,
            message=f"{message}: {reason}.",
            location=self._coils[name].location,
            contacts=tuple(place_of(self._circuit, contact) for contact in contacts),
        )

    def _contact_findings(self) -> Iterator[tuple[str | None, Finding]]:
        """Yields each finding with its root cause, if any. Like contacts on a line share one."""
        groups = defaultdict(list)
        for target, reason in self._unreachable.items():
            if not isinstance(target, ContactMatters):
                continue
            # A contact that can be taken out is not also reported as one that a wire can replace.
            if not target.closed and replace(target, closed=True) in self._unreachable:
                continue
            contact = self._circuit.wiring[target.contact]
            assert isinstance(contact, Contact)
            if self._never_switches(contact):
                continue  # The finding about its relay lists it already.
            if reason.stuck == ():
                scope = tr("any position of the others")
            else:
                scope = tr("any run{assuming}", assuming=_assumptions_text(reason))
            line = replace(contact.location, column=0)
            groups[self._cause_of_idleness(contact, reason), line, target.closed, scope].append(
                contact
            )
        for (root, _, closed, scope), contacts in groups.items():
            contacts.sort(key=lambda contact: contact.location.column)
            yield root, self._contact_finding(contacts, scope, closed=closed)

    def _never_switches(self, contact: Contact) -> bool:
        one, other = ("n", "r") if contact.position in ("n", "r") else ("down", "up")
        departures = (
            RelayMove(contact.part, one, other, leaves_start=True),
            RelayMove(contact.part, other, one, leaves_start=True),
        )
        return any(move in self._unreachable for move in departures)

    def _cause_of_idleness(self, contact: Contact, reason: Unreachable) -> str | None:
        """Returns the root cause of a dead relay that explains why the contact does not matter."""
        suspects = list(reason.stuck or ())
        if all(load in self._dead_relays for load in reason.neighbours):
            suspects += reason.neighbours
        if reason.stuck is None:
            suspects.append(contact.part)
        return next((self._root_of(name) for name in suspects if name in self._dead_relays), None)

    def _contact_finding(self, contacts: Sequence[Contact], scope: str, *, closed: bool) -> Finding:
        places = tuple(place_of(self._circuit, contact) for contact in contacts)
        names = listed([shown_dotted(place.text) for place in places])
        if len(places) > 1 and closed:
            opening = tr(
                "The contacts {names} never matter: taking any one of them out", names=names
            )
        elif len(places) > 1:
            opening = tr(
                "The contacts {names} need never open: a wire across any one of them", names=names
            )
        elif closed:
            opening = tr("The contact {names} never matters: taking it out", names=names)
        else:
            opening = tr("The contact {names} need never open: a wire across it", names=names)
        return Finding(
            rule=rules.IDLE_CONTACT if closed else rules.REDUNDANT_CONTACT,
            name=contacts[0].part,
            message=tr(
                "{finding} would change no relay or lamp in {scope}.", finding=opening, scope=scope
            ),
            location=places[0].location,
            level="warning" if closed else "note",
            contacts=places,
        )


def _reason_text(relay: Relay, move: RelayMove, reason: Unreachable) -> str:
    if reason.stuck:
        names = listed(reason.stuck)
        return tr("that would take a move of {names} which never comes", names=names)
    if reason.assumptions:
        return tr("no run{assuming} moves it", assuming=_assumptions_text(reason))
    if move.target == "down":
        state = tr("cut off")
    elif relay.thresholds or relay.biased or relay.has_polar:
        state = tr("fed as it needs")
    else:
        state = tr("fed")
    if reason.stuck is not None:
        return tr(
            "while it stands {source}, no position of the contacts has its coil {state}",
            source=term(move.source),
            state=state,
        )
    times = {"up": relay.pick, "down": relay.drop}.get(move.target, relay.polar_time)
    return tr(
        "while it stands {source}, no run has its coil {state}{span}",
        source=term(move.source),
        state=state,
        span=tr(" for {time}", time=time_text(times.low)) if times.low else "",
    )


def _assumptions_text(reason: Unreachable) -> str:
    if not reason.assumptions:
        return ""
    return tr(" that keeps to {names}", names=listed(reason.assumptions))


def _single_note(redundant: Sequence[Finding]) -> Finding:
    """Redundant contacts get one note in all, since double cutting and the like are deliberate."""
    hint = tr("Such a contact may be there for the day that something fails.")
    if len(redundant) == 1:
        return replace(redundant[0], hint=hint)
    places = tuple(place for finding in redundant for place in finding.contacts)
    message = tr(
        "{count} contacts need never open: a wire across any one of them would "
        "change no relay or lamp in any run.",
        count=len(places),
    )
    return replace(redundant[0], message=message, hint=hint, contacts=places)
