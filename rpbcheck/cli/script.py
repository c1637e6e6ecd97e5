"""Parses the commands of `rpbcheck simulate`, which are written one to a line."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import TRUE, Condition
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.wording import either, shown_fault, shown_position
from rpbcheck.language import marked, speaking, tr
from rpbcheck.netlist import parse_condition, parse_fault, parse_quantity, resolve_name
from rpbcheck.netlist.keywords import BUILT_IN_NAMES, KEYWORDS
from rpbcheck.simulator.moves import positions_of

SCRIPT_COMMANDS = {
    "press": ("INPUT...", marked("Turn inputs on.")),
    "release": ("INPUT...", marked("Turn inputs off.")),
    "set": ("PART POSITION", marked("Move an input, or any other part that may move.")),
    "step": ("PROCESS [STATE]", marked("Let a process make its next move.")),
    "inject": ("FAULT...", marked("Make faults present, as in: inject open [X]")),
    "clear": ("FAULT...", marked("Make them absent again.")),
    "wait": ("TIME", marked("Let time pass, as in: wait 1.5s")),
    "settle": ("", marked("Let time pass until no relay has to move.")),
    "speed": ("fast|slow", marked("Choose how quick the relays are.")),
    "show": ("[NAME...]", marked("Show how parts stand, and what holds them there.")),
    "expect": ("CONDITION", marked("Check that a condition holds now.")),
    "strict": ("", marked("End a script at its first failure, such as a refused move.")),
}
PROMPT_COMMANDS = SCRIPT_COMMANDS | {
    "undo": ("", marked("Take back the last command that changed anything.")),
    "save": ("FILE", marked("Save the run so far.")),
    "help": ("", marked("List the commands.")),
    "quit": ("", marked("Leave.")),
}

_TARGET_POSITIONS = {"press": "on", "release": "off", "inject": "present", "clear": "absent"}
_MAX_ERRORS = 10
_UNDECLARED_FAULT = re.compile(
    r"\s*(?:inject|clear)\s+(?P<name>"
    r"(?P<kind>open|closed|welded|shorted|dried|bridge|leak|earth|swap|reversed|stuck|drift"
    r"|обрыв|замыкание|сварка|пробой|высыхание|сообщение|утечка|заземление|перепутывание"
    r"|переполюсовка|залипание|уход)"
    r"\s+[^#\s][^#]*(?:#\d+)?)",
    re.IGNORECASE,
)
"""Matches a fault as `rpbcheck faults` names it. The `#` in `open X #2` begins no comment."""


@dataclass(frozen=True, slots=True)
class Command:
    """A parsed command. The verb decides which of the other fields are set."""

    verb: str
    location: Location
    line: str
    names: tuple[str, ...] = ()
    word: str = ""
    """A position, a speed or a file name."""
    duration_ms: Fraction = Fraction(0)
    condition: Condition = TRUE
    undeclared: tuple[Fault, ...] = ()

    @property
    def text(self) -> str:
        match = _UNDECLARED_FAULT.match(self.line)
        return (match[0] if match else self.line.partition("#")[0]).strip()

    def error(self, code: str, message: str, hint: str = "") -> InputError:
        return InputError(Notice(code, message, self.location, self.line, hint))


def undeclared_fault(circuit: Circuit, text: str) -> Fault:
    """Returns a fault by the name that `rpbcheck faults` gives it, or by its netlist syntax."""
    # Most scripts do not need the fault analysis, and importing it would slow their start.
    from rpbcheck.analysis.faults.candidates import KINDS, candidates_of

    candidates = candidates_of(replace(circuit, faults={}), kinds=KINDS)
    known = {fault.name: fault for fault in candidates}
    if not text.partition(" ")[0].isascii():
        with speaking("ru"):
            in_russian = {shown_fault(name): fault for name, fault in known.items()}
        if text in in_russian:
            return in_russian[text]
        english = KEYWORDS | BUILT_IN_NAMES
        text = re.sub(r"(?<![^\s.])\w+", lambda word: english.get(word[0], word[0]), text)
    if text in known:
        return known[text]
    try:
        return parse_fault(circuit, text)
    except InputError:
        # These faults have more forms than are listed, so the parser's message helps more.
        if text.startswith(("leak", "drift", "swap")) or " and " in text:
            raise
    shown = {shown_fault(name): fault for name, fault in known.items()}
    return shown[resolve_name(shown_fault(text), shown, tr("fault"))]


def read_script(circuit: Circuit, text: str, path: str) -> list[Command]:
    """Parses the whole script, so that a mistake on any line is reported before anything runs."""
    commands, errors = [], list[Notice]()
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if command := read_command(circuit, line, Location(path, number), SCRIPT_COMMANDS):
                commands.append(command)
        except InputError as error:
            first = error.notices[0]
            if first.code == "unknown-name" and _is_about_a_part(line, commands):
                commands.append(Command("fail", first.location, line, word=first.message))
                continue
            errors += error.notices
            if len(errors) >= _MAX_ERRORS:
                break
    if errors:
        raise InputError(*errors)
    if not commands:
        raise InputError(Notice("empty-script", tr("The script has no command."), Location(path)))
    return commands


def _is_about_a_part(line: str, earlier: list[Command]) -> bool:
    """After `strict`, a part that the circuit lacks fails the script when its line is reached."""
    is_strict = any(each.verb == "strict" for each in earlier)
    return is_strict and line.split()[0].lower() in ("set", "inject", "clear", "expect")


def read_command(
    circuit: Circuit, line: str, location: Location, verbs: dict[str, tuple[str, str]]
) -> Command | None:
    """Parses one line. Returns None for a blank line or a comment."""
    words = list(re.finditer(r"[^\s,]+", line.partition("#")[0]))
    if not words:
        return None
    command = Command("", replace(location, column=words[0].start() + 1), line)
    with _errors_located_at(command, words[0]):
        advice = tr("Choose from {choices}.", choices=either(list(verbs)))
        verb = resolve_name(words[0][0].lower(), verbs, tr("command"), advice=advice)
    command = replace(command, verb=verb)
    usage, arguments = verbs[command.verb][0], words[1:]
    required = sum(not word.startswith("[") for word in usage.split())
    open_ended = "..." in usage or usage in ("TIME", "CONDITION", "FILE")
    if len(arguments) < required or (len(arguments) > len(usage.split()) and not open_ended):
        raise command.error(
            "bad-command",
            tr("Write it as: {verb} {usage}", verb=command.verb, usage=usage).rstrip(),
        )
    return _with_arguments(circuit, command, arguments) if arguments else command


def _with_arguments(circuit: Circuit, command: Command, words: list[re.Match[str]]) -> Command:
    def one_of(word: re.Match[str], known: Collection[str], what: str, advice: str = "") -> str:
        with _errors_located_at(command, word):
            return resolve_name(word[0], known, what, advice=advice)

    def position(name: str, word: re.Match[str]) -> str:
        known = _positions(circuit, name)
        if word[0] not in known and BUILT_IN_NAMES.get(word[0]) in known:
            return BUILT_IN_NAMES[word[0]]
        return one_of(word, known, tr("position of {name}", name=name))

    parts = [*circuit.inputs, *circuit.processes, *circuit.faults, *circuit.relays]
    rest = command.line.partition("#")[0][words[0].start() :].strip()
    match command.verb:
        case "press" | "release":
            names = tuple(one_of(word, circuit.inputs, tr("input")) for word in words)
            return _with_target_position(circuit, replace(command, names=names))
        case "inject" | "clear":
            match = _UNDECLARED_FAULT.match(command.line)
            if match and match["kind"] not in circuit.faults:
                with _errors_located_at(command, words[0]):
                    return _with_undeclared_fault(circuit, command, match["name"])
            advice = tr("Declare it, or say what fails, as in: inject open [X]")
            names = tuple(one_of(word, circuit.faults, tr("fault"), advice) for word in words)
            return _with_target_position(circuit, replace(command, names=names))
        case "set":
            name = one_of(words[0], parts, tr("input, process, fault or relay"))
            return replace(command, names=(name,), word=position(name, words[1]))
        case "step":
            name = one_of(words[0], circuit.processes, tr("process"))
            state = position(name, words[1]) if words[1:] else ""
            return replace(command, names=(name,), word=state)
        case "show":
            known = [*parts, *circuit.devices]
            return replace(command, names=tuple(one_of(word, known, tr("part")) for word in words))
        case "speed":
            return replace(command, word=one_of(words[0], ("fast", "slow"), tr("speed")))
        case "wait":
            with _errors_located_at(command, words[0]):
                return replace(command, duration_ms=_duration(circuit, rest))
        case "expect":
            with _errors_located_at(command, words[0]):
                return replace(command, condition=parse_condition(circuit, rest))
    return replace(command, word=rest)


def _with_undeclared_fault(circuit: Circuit, command: Command, text: str) -> Command:
    fault, position = (
        undeclared_fault(circuit, " ".join(text.split())),
        _TARGET_POSITIONS[command.verb],
    )
    return replace(command, names=(fault.name,), word=position, undeclared=(fault,))


def _with_target_position(circuit: Circuit, command: Command) -> Command:
    position = _TARGET_POSITIONS[command.verb]
    for name in command.names:
        if position not in (positions := _positions(circuit, name)):
            hint = tr(
                "Write: set {name} {names}",
                name=name,
                names="|".join(map(shown_position, positions)),
            )
            raise command.error(
                "bad-command",
                tr(
                    "{name} has no position '{position}'.",
                    name=name,
                    position=shown_position(position),
                ),
                hint,
            )
    return replace(command, word=position)


def _positions(circuit: Circuit, name: str) -> list[str]:
    relay = circuit.relays.get(name)
    kinds = []
    if relay is None or relay.has_neutral:
        kinds.append("main")
    if relay and relay.has_polar:
        kinds.append("polar")
    return [position for kind in kinds for position in positions_of(circuit, (name, kind))]


def _duration(circuit: Circuit, text: str) -> Fraction:
    value, unit = parse_quantity(text, circuit)
    if unit != "ms" or value < 0:
        raise InputError(
            Notice("bad-time", tr("{text} is not a time, such as 300ms or 2s.", text=text))
        )
    return value


@contextmanager
def _errors_located_at(command: Command, word: re.Match[str]) -> Iterator[None]:
    """Gives an error in the text that begins at `word` its location in the script."""
    try:
        yield
    except InputError as error:
        notice = error.notices[0]
        column = word.start() + max(notice.location.column, 1)
        location = replace(command.location, column=column)
        raise InputError(replace(notice, location=location, line_text=command.line)) from None
