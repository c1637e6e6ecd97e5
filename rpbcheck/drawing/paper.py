"""The sizes of paper, and what the title block of every printed sheet says."""

from dataclasses import dataclass
from typing import NamedTuple


class Paper(NamedTuple):
    width_mm: int
    height_mm: int


PAPERS = {"A4": Paper(210, 297), "A3": Paper(420, 297)}


@dataclass(frozen=True, slots=True)
class Imprint:
    """How a document came to be."""

    date: str = ""
    command: str = ""
    paper: Paper = PAPERS["A4"]


UNDATED = Imprint()
