"""Refuted claims as findings. What is dead only downstream of another finding goes under it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.claims import Duty, Refutation, Refutations, Throw
from rpbcheck.analysis.lint.declarations import (
    coils_by_name,
    contacts_by_part,
    missing_coils,
    place_of,
)
from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.graphs import distances, source_components
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import listed, time_text
from rpbcheck.language import marked, term, tr

_DEEDS = {
    "up": marked("pick"),
    "down": marked("drop"),
    "n": marked("be thrown to n"),
    "r": marked("be thrown to r"),
}
_DONE = {
    "up": marked("picked"),
    "down": marked("dropped"),
    "n": marked("been thrown to n"),
    "r": marked("been thrown to r"),
}


def dead_parts(circuit: Circuit, refuted: Refutations) -> list[Finding]:
    """Relays with no coil or that cannot move, and contacts that do not matter."""
    return _Folder(circuit, refuted).findings()


class _Folder:
    def __init__(self, circuit: Circuit, refuted: Refutations) -> None:
        self._circuit, self._refuted = circuit, refuted
        self._coils, self._contacts = coils_by_name(circuit), contacts_by_part(circuit)
        self._own = {each.name: [each] for each in missing_coils(circuit)}
        """The findings about each relay that is dead in some way."""
        dead = [claim for claim in refuted if isinstance(claim, Throw)]
        self._throws = defaultdict(list)
        for throw in dead:
            # A relay that never leaves its place has no way back to speak of.
            if throw.relay in self._coils and (throw.is_first or throw.reverse not in refuted):
                self._throws[throw.relay].append(throw)
        for name, throws in self._throws.items():
            self._own[name] = list(map(self._dead_throw, throws))
        in_order = [name for name in circuit.relays if name in self._own]
        self._behind = {name: self._causes(name) for name in in_order}
        self._roots = {
            each: scc[0] for scc in source_components(in_order, self._causes) for each in scc
        }

    def findings(self) -> list[Finding]:
        under: defaultdict[str | None, list[Finding]] = defaultdict(list)
        for name in self._circuit.relays:
            if name in self._own:
                root = self._root_of(name)
                under[root] += self._own[name][root == name :]
        for blamed, finding in self._idle_contacts():
            under[blamed].append(finding)
        roots = [
            replace(self._own[root][0], consequences=tuple(under[root]))
            for root in dict.fromkeys(self._roots.values())
        ]
        idle = [each for each in under[None] if each.rule == rules.IDLE_CONTACT]
        spare = [each for each in under[None] if each.rule == rules.REDUNDANT_CONTACT]
        return [*roots, *idle, *_all_in_one(spare)]

    def _causes(self, name: str) -> list[str]:
        causes: list[str] = []
        for throw in self._throws.get(name, ()):
            why = self._refuted[throw]
            # Where it took a proof of its own, the dead relays that feed it are the suspects.
            causes += why.neighbours if why.stuck is None else why.stuck
        return [each for each in causes if each in self._own and each != name]

    def _root_of(self, name: str) -> str:
        return next(self._roots[it] for it in distances([name], self._behind) if it in self._roots)

    def _dead_throw(self, throw: Throw) -> Finding:
        name = throw.relay
        deed, done = tr(_DEEDS[throw.target]), tr(_DONE[throw.source])
        message = tr("{name} can never {deed}", name=name, deed=deed)
        if not throw.is_first:
            message = tr(
                "Once it has {done}, {name} can never {deed} again", done=done, name=name, deed=deed
            )
        reason = _reason(self._circuit.relays[name], throw, self._refuted[throw])
        contacts = self._contacts[name] if throw.is_first else []
        return Finding(
            rule=rules.NEVER_DROPS if throw.target == "down" else rules.NEVER_PICKS,
            name=name,
            message=f"{message}: {reason}.",
            location=self._coils[name].location,
            contacts=tuple(place_of(self._circuit, each) for each in contacts),
        )

    def _idle_contacts(self) -> Iterator[tuple[str | None, Finding]]:
        """One finding for the like contacts of a line, each with its root cause if it has one."""
        lines = defaultdict(list)
        for duty, why in self._refuted.items():
            # A contact that can go altogether need not be called as good as a wire too.
            if isinstance(duty, Duty) and (
                duty.closed or Duty(duty.contact, True) not in self._refuted
            ):
                contact = self._circuit.wiring[duty.contact]
                assert isinstance(contact, Contact)
                if not self._never_changes(contact):
                    line = replace(contact.location, column=0)
                    scope = (
                        tr("any position of the others")
                        if why.stuck == ()
                        else tr("any run{assuming}", assuming=_assuming(why))
                    )
                    lines[self._blamed(contact, why), line, duty.closed, scope].append(contact)
        for (root, _, closed, scope), contacts in lines.items():
            contacts.sort(key=lambda each: each.location.column)
            yield root, self._idle(contacts, scope, closed=closed)

    def _never_changes(self, contact: Contact) -> bool:
        ends = ("n", "r") if contact.position in ("n", "r") else ("down", "up")
        return any(Throw(contact.part, *way, True) in self._refuted for way in (ends, ends[::-1]))

    def _blamed(self, contact: Contact, why: Refutation) -> str | None:
        suspects = list(why.stuck or ())
        if all(load in self._own for load in why.neighbours):
            suspects += why.neighbours
        if why.stuck is None:
            suspects.append(contact.part)
        return next((self._root_of(each) for each in suspects if each in self._own), None)

    def _idle(self, contacts: Sequence[Contact], scope: str, *, closed: bool) -> Finding:
        places = tuple(place_of(self._circuit, each) for each in contacts)
        names = listed([place.text for place in places])
        if places[1:] and closed:
            finding = tr(
                "The contacts {names} never matter: taking any one of them out", names=names
            )
        elif places[1:]:
            finding = tr(
                "The contacts {names} need never open: a wire across any one of them", names=names
            )
        elif closed:
            finding = tr("The contact {names} never matters: taking it out", names=names)
        else:
            finding = tr("The contact {names} need never open: a wire across it", names=names)
        return Finding(
            rule=rules.IDLE_CONTACT if closed else rules.REDUNDANT_CONTACT,
            name=contacts[0].part,
            message=tr(
                "{finding} would change no relay or lamp in {scope}.", finding=finding, scope=scope
            ),
            location=places[0].location,
            level="warning" if closed else "note",
            contacts=places,
        )


def _reason(relay: Relay, throw: Throw, why: Refutation) -> str:
    if why.stuck:
        return tr("that would take a move of {names} which never comes", names=listed(why.stuck))
    if why.assumptions:
        return tr("no run{assuming} moves it", assuming=_assuming(why))
    is_choosy = relay.thresholds or relay.biased or relay.has_polar
    state, times = tr("fed as it needs") if is_choosy else tr("fed"), relay.pick
    if throw.target == "down":
        state, times = tr("cut off"), relay.drop
    elif throw.target != "up":
        times = relay.polar_time
    if why.stuck is None:
        span = tr(" for {time}", time=time_text(times.low)) if times.low else ""
        return tr(
            "while it stands {source}, no run has its coil {state}{span}",
            source=term(throw.source),
            state=state,
            span=span,
        )
    return tr(
        "while it stands {source}, no position of the contacts has its coil {state}",
        source=term(throw.source),
        state=state,
    )


def _assuming(why: Refutation) -> str:
    return tr(" that keeps to {names}", names=listed(why.assumptions)) if why.assumptions else ""


def _all_in_one(spare: Sequence[Finding]) -> list[Finding]:
    """Cutting both poles and checking a thing twice are good practice, so one note must do."""
    places = tuple(place for each in spare for place in each.contacts)
    message = tr(
        "{count} contacts need never open: a wire across any one of them would "
        "change no relay or lamp in any run.",
        count=len(places),
    )
    hint = tr("Such a contact may be there for the day that something fails.")
    if len(spare) <= 1:
        return [replace(each, hint=hint) for each in spare]
    return [replace(spare[0], message=message, hint=hint, contacts=places)]
