"""A run as an engineer reads it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from rpbcheck.circuit.runs import Step
from rpbcheck.circuit.source import Location


@dataclass(frozen=True, slots=True)
class Event:
    """A move that matters."""

    index: int
    """Its place in `Run.steps`."""
    step: Step
    action: str
    """Such as "НПМ drops"."""
    reason: str = ""
    """Such as "Ч2М opened its last feed"; empty for a free choice."""
    location: Location | None = None
    """The contact or line that the reason speaks of."""


@dataclass(frozen=True, slots=True)
class Track:
    """One row of a timing diagram: a part, or the current in a load ("[L]": "off", "on")."""

    name: str
    positions: tuple[str, ...]
    """All that it can take, from low to high."""
    start: str
    changes: tuple[tuple[int, str], ...]
    """Indices into `Run.steps`, each with the position after that step."""


@dataclass(frozen=True, slots=True)
class Hindrance:
    """Why a relay or a lamp stays as it is, such as "З is down: its feed is open at 1М"."""

    text: str
    location: Location | None = None


@dataclass(frozen=True, slots=True)
class Story:
    events: tuple[Event, ...]
    tracks: tuple[Track, ...]
    ending: str
    """How the last state shows the verdict, in a sentence."""
    end_ms: Fraction
    omitted: int
    """How many moves of the run are left out."""
    hindrances: tuple[Hindrance, ...] = ()
    """For what has failed to happen, each leading back from the one before."""


def stretches(positions: Iterable[str]) -> Iterator[tuple[str, int, int]]:
    """Each position along a track's columns, with its first column and the one after its last."""
    first = 0
    for position, same in groupby(positions):
        end = first + len(list(same))
        yield position, first, end
        first = end
