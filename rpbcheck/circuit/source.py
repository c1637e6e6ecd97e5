"""Defines source locations, and the warnings and errors that refer to them."""

from dataclasses import dataclass

from rpbcheck.language import tr


@dataclass(frozen=True, slots=True)
class Instance:
    """An instance is one use of a module or one iteration of a repeat, and where it is written."""

    label: str
    location: "Location"


@dataclass(frozen=True, slots=True)
class Location:
    """This is a place in a netlist. Lines and columns count from 1; line 0 means the whole file."""

    path: str
    line: int = 0
    column: int = 0
    instance: Instance | None = None
    row: tuple[str, int] | None = None
    """In a wiring list, this is the sheet ("" in a CSV file) and the number of the row."""

    def __str__(self) -> str:
        place = f"{self.path}:{self.line}:{self.column}" if self.line else self.path
        if self.row and self.row[0]:
            sheet, number = self.row
            place = tr(
                '{path}, sheet "{sheet}", row {number}', path=self.path, sheet=sheet, number=number
            )
        return (
            tr("{place} (in {label})", place=place, label=self.instance.label)
            if self.instance
            else place
        )


NOWHERE = Location("")


@dataclass(frozen=True, slots=True)
class Notice:
    """A notice is a message for the user: a warning, or the cause of an error."""

    code: str
    """The code is a stable identifier in kebab case, for programs to read."""
    message: str
    location: Location = NOWHERE
    line_text: str = ""
    hint: str = ""

    def __str__(self) -> str:
        text = f"{self.message} {self.hint}" if self.hint else self.message
        return f"{self.location}: {text}" if self.location.path else text


class InputError(Exception):
    """The user's input is wrong: a netlist, a script, a saved run or an option."""

    def __init__(self, *notices: Notice) -> None:
        super().__init__(*notices)
        self.notices = notices

    def __str__(self) -> str:
        return "\n".join(map(str, self.notices))
