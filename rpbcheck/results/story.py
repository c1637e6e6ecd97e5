"""Defines a story, which is the explanation of a run for an engineer to read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from rpbcheck.circuit.runs import Step
from rpbcheck.circuit.source import Location


@dataclass(frozen=True, slots=True)
class Event:
    """An event is a move that is relevant to the verdict."""

    index: int
    """This is the index of the move in `Run.steps`."""
    step: Step
    action: str
    """The action says what happened, such as "НПМ drops"."""
    reason: str = ""
    """The reason says why, such as "Ч2М opened its last feed". It is empty for a free choice."""
    location: Location | None = None
    """This is the location of the contact or line that the reason refers to."""
    repeats: str = ""
    """This stands for the repeated moves just before the event, which the story leaves out."""
    is_key: bool = False
    """A long story opens with the few events that matter most."""


@dataclass(frozen=True, slots=True)
class Track:
    """A track is one row of a timing diagram.

    It shows the position of a part, or whether a load such as "[L]" has current ("off" or "on").
    """

    name: str
    positions: tuple[str, ...]
    """These are all the possible positions, from the bottom of the row to the top."""
    start: str
    changes: tuple[tuple[int, str], ...]
    """Each change is an index into `Run.steps`, and the position after that step."""


@dataclass(frozen=True, slots=True)
class Hindrance:
    """This says why a relay or lamp does not change, as in "З is down: its feed is open at 1М"."""

    text: str
    location: Location | None = None


@dataclass(frozen=True, slots=True)
class Story:
    events: tuple[Event, ...]
    tracks: tuple[Track, ...]
    ending: str
    """This sentence says how the final state demonstrates the verdict."""
    end_ms: Fraction
    omitted: int
    """This is the number of moves of the run that the story leaves out."""
    hindrances: tuple[Hindrance, ...] = ()
    """These explain something that failed to happen. Each gives the cause of the one before."""
    mechanism: tuple[str, ...] = ()
    """These are the last moves that triggered each other, each by its kind of part and its target.

    Runs on different routes of a station have the same mechanism if they end in the same way.
    """


def stretches(positions: Iterable[str]) -> Iterator[tuple[str, int, int]]:
    """Yields each run of equal positions, with its first index and the index after its last."""
    first = 0
    for position, same in groupby(positions):
        end = first + len(list(same))
        yield position, first, end
        first = end
