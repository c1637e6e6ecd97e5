"""Defines the sizes of paper, and the details in the title block of every printed sheet."""

from dataclasses import dataclass
from typing import NamedTuple


class Paper(NamedTuple):
    width_mm: int
    height_mm: int


PAPERS = {"A4": Paper(210, 297), "A3": Paper(420, 297)}


@dataclass(frozen=True, slots=True)
class Imprint:
    """The date and the command by which a document was made, and the paper that it is for."""

    date: str = ""
    command: str = ""
    paper: Paper = PAPERS["A4"]


UNDATED = Imprint()
