"""The events whose reachability is asked: relay moves, contacts that matter, and a short."""

from collections.abc import Iterator
from dataclasses import dataclass

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wiring import Contact


@dataclass(frozen=True, slots=True)
class RelayMove:
    """An armature leaves the position `source` for `target`."""

    relay: str
    source: str
    target: str
    leaves_start: bool
    """Whether `source` is the position in which the relay starts."""

    @property
    def reverse(self) -> "RelayMove":
        return RelayMove(self.relay, self.target, self.source, not self.leaves_start)


@dataclass(frozen=True, slots=True)
class ContactMatters:
    """A contact is closed (or is open), and some load would notice if it alone stood otherwise."""

    contact: int
    """The index of the contact in the circuit's wiring."""
    closed: bool


@dataclass(frozen=True, slots=True)
class ShortCircuit:
    """A supply is shorted. This is the only target that a sound circuit does not reach."""


Target = RelayMove | ContactMatters | ShortCircuit


@dataclass(frozen=True, slots=True)
class Unreachable:
    """The reason why no run reaches a target. It stands for a proof that has been checked."""

    stuck: tuple[str, ...] | None
    """The target is false in every state in which these parts keep to the positions that they can
    reach. If empty, it is false in every state. None means that the proof took more than that."""
    assumptions: tuple[str, ...] = ()
    neighbours: tuple[str, ...] = ()
    """The loads that the contact is wired to, or the parts whose contacts feed the relay."""


def relay_moves(circuit: Circuit) -> Iterator[RelayMove]:
    """Yields both moves of every armature."""
    for name, relay in circuit.relays.items():
        moves = []
        if relay.has_neutral:
            moves.append(RelayMove(name, "down", "up", not relay.starts_up))
        if relay.has_polar:
            moves.append(RelayMove(name, "n", "r", not relay.starts_reversed))
        for move in moves:
            yield from (move, move.reverse)


def contact_targets(circuit: Circuit, *, closed: bool) -> Iterator[ContactMatters]:
    for index, element in enumerate(circuit.wiring):
        if isinstance(element, Contact):
            yield ContactMatters(index, closed)
