"""The phrases for what a tester does and sees."""

from rpbcheck.analysis.operating import Action, Reading
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import shown_position, time_text
from rpbcheck.language import marked, tr

_STATES = {
    "lit": marked("lamp {part} is lit"),
    "dark": marked("lamp {part} is dark"),
    "up": marked("relay {part} is up"),
    "down": marked("relay {part} is down"),
    "n": marked("relay {part} is normal"),
    "r": marked("relay {part} is reversed"),
}


def action_text(circuit: Circuit, action: Action) -> str:
    part, position, wait_ms = action
    if not part:
        return tr("Wait {time}.", time=time_text(wait_ms))
    if part in circuit.inputs and position == "on":
        return tr("Turn {part} on.", part=part)
    if part in circuit.inputs and position == "off":
        return tr("Turn {part} off.", part=part)
    return tr("Bring {part} to {position}.", part=part, position=shown_position(position))


def reading_text(reading: Reading) -> str:
    return tr(_STATES[reading.state], part=reading.part)
