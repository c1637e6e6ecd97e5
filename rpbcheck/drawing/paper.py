"""Defines the sizes of paper, and the details in the title block of every printed sheet."""

from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.language import tr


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
    organisation: str = ""
    project: str = ""
    first_sheet: int = 1
    """The sheets may be part of a larger set, whose total is then not shown."""

    @property
    def owner(self) -> str:
        return ". ".join(filter(None, (self.organisation, self.project)))

    def sheet_text(self, number: object, count: object) -> str:
        if self.first_sheet == 1:
            return tr("Sheet {number} of {count}", number=number, count=count)
        return tr("Sheet {number}", number=number)


UNDATED = Imprint()
