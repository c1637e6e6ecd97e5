"""What a sound circuit can do. A claim that is refuted becomes a finding."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rpbcheck.check.runs import Goal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact


@dataclass(frozen=True, slots=True)
class Throw:
    """Some run sends an armature from one end towards the other."""

    relay: str
    source: str
    target: str
    is_first: bool
    """It leaves the position in which the relay starts."""

    @property
    def goal(self) -> c.Condition:
        here = c.At(self.relay, self.source)
        return c.Not(here) if self.is_first else c.And((c.Once(here), c.Not(here)))

    @property
    def reverse(self) -> "Throw":
        return Throw(self.relay, self.target, self.source, not self.is_first)


@dataclass(frozen=True, slots=True)
class Duty:
    """In some state of some run, a load depends on this contact being closed, or being open."""

    contact: int
    closed: bool

    @property
    def goal(self) -> Goal:
        from rpbcheck.check.influence import Matters

        return Matters(self.contact, self.closed)


@dataclass(frozen=True, slots=True)
class Shorting:
    """Some run shorts a supply. This is the one claim that a sound circuit refutes."""

    goal = c.Short()


Claim = Throw | Duty | Shorting


@dataclass(frozen=True, slots=True)
class Refutation:
    """Why a claim is false. Each has been proved, and the proof checked."""

    stuck: tuple[str, ...] | None
    """It fails in every position while these parts never move. None if it takes more than that."""
    assumptions: tuple[str, ...] = ()
    neighbours: tuple[str, ...] = ()
    """The loads that a contact is wired to, or the parts whose contacts feed a relay."""


Refutations = Mapping[Claim, Refutation]


def throws_of(circuit: Circuit) -> Iterator[Throw]:
    for name, relay in circuit.relays.items():
        armatures = [("down", "up", relay.starts_up)] if relay.has_neutral else []
        armatures += [("n", "r", relay.starts_reversed)] if relay.has_polar else []
        for one, other, starts_in_other in armatures:
            throw = Throw(name, one, other, not starts_in_other)
            yield from (throw, throw.reverse)


def duties_of(circuit: Circuit, *, closed: bool) -> Iterator[Duty]:
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Contact):
            yield Duty(index, closed)
