"""Where a part of a circuit was written, and the messages that point there."""

from dataclasses import dataclass

from rpbcheck.language import tr


@dataclass(frozen=True, slots=True)
class Instance:
    """One use of a module: its label, and where it was asked for."""

    label: str
    location: "Location"


@dataclass(frozen=True, slots=True)
class Location:
    """A place in a netlist. Lines and columns count from 1; line 0 means the file as a whole."""

    path: str
    line: int = 0
    column: int = 0
    instance: Instance | None = None

    def __str__(self) -> str:
        place = f"{self.path}:{self.line}:{self.column}" if self.line else self.path
        return (
            tr("{place} (in {label})", place=place, label=self.instance.label)
            if self.instance
            else place
        )


NOWHERE = Location("")


@dataclass(frozen=True, slots=True)
class Notice:
    """Something to tell the engineer: a warning, or the cause of an error."""

    code: str
    """A stable identifier in kebab case, for programs."""
    message: str
    location: Location = NOWHERE
    line_text: str = ""
    hint: str = ""

    def __str__(self) -> str:
        text = f"{self.message} {self.hint}" if self.hint else self.message
        return f"{self.location}: {text}" if self.location.path else text


class InputError(Exception):
    """The user's input is at fault: a netlist, a script, a saved run or an option."""

    def __init__(self, *notices: Notice) -> None:
        super().__init__(*notices)
        self.notices = notices

    def __str__(self) -> str:
        return "\n".join(map(str, self.notices))
