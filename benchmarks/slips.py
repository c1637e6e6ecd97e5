"""Makes the mistakes that a draughtsman makes, by editing the text of a correct netlist.

This module knows nothing of how `repair` edits a circuit. It finds contacts with a regular
expression, and some of its slips cannot be undone by any one edit of `repair`.
"""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from random import Random
from typing import NamedTuple

from rpbcheck import InputError, Options, load
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.results.verdicts import PropertyResult
from rpbcheck.verification import Listener, Verification

_CONTACT = re.compile(r"(?:--|[(|]) *(!?[\w{}.]+(?::[\w-]*\w)?)(?= *(?:--|[|)]))")
_NEIGHBOURING_LINES = 3
_WORK_TO_FIND_A_VIOLATION = 0.5
_DRAWS_PER_KIND = 12


class Slip(NamedTuple):
    path: Path
    """The netlist to check. The slip may be in a file that it includes."""
    kind: str
    file: str
    correct_text: str
    """What `file` held before the slip."""


class _Place(NamedTuple):
    """One contact, and the text of its file on either side of it."""

    before: str
    contact: str
    after: str


def _contact_left_out(place: _Place, _: _Place) -> str | None:
    if place.after.startswith(" -- "):
        return place.before + place.after.removeprefix(" -- ")
    if place.before.endswith(" -- "):
        return place.before.removesuffix(" -- ") + place.after
    return None


def _branch_left_out(place: _Place, _: _Place) -> str | None:
    head = re.search(r" \| [^()|\n]*\Z", place.before)
    tail = re.match(r"[^()|\n]*?(?= ?[|)])", place.after)
    return place.before[: head.start()] + place.after[tail.end() :] if head and tail else None


def _front_and_back_confused(place: _Place, _: _Place) -> str | None:
    contact = place.contact
    if contact.endswith((".n", ".r")):
        contact = contact[:-1] + ("r" if contact.endswith("n") else "n")
    else:
        contact = contact[1:] if contact.startswith("!") else "!" + contact
    return place.before + contact + place.after


def _neighbours_contact(place: _Place, neighbour: _Place) -> str | None:
    sign = "!" if place.contact.startswith("!") else ""
    return place.before + sign + neighbour.contact.lstrip("!") + place.after


def _extra_contact(place: _Place, neighbour: _Place) -> str | None:
    return f"{place.before}{place.contact} -- {neighbour.contact}{place.after}"


def _wires_transposed(place: _Place, neighbour: _Place) -> str | None:
    first, second = sorted([place, neighbour], key=lambda each: len(each.before))
    between = second.before[len(first.before) + len(first.contact) :]
    return first.before + second.contact + between + first.contact + second.after


def _branch_joined_too_early(place: _Place, _: _Place) -> str | None:
    """Turns `A -- (B | C)` into `(A -- B | C)`."""
    if not place.after.startswith(" -- ("):
        return None
    return f"{place.before}({place.contact} -- {place.after.removeprefix(' -- (')}"


def _stray_strap(place: _Place, _: _Place) -> str | None:
    """Adds a wire from the start of the statement to the far side of the contact."""
    start = re.match(r"( *)(\S+) --", place.before.rpartition("\n")[2])
    rest, _newline, later_lines = place.after.partition("\n")
    fed = re.search(r"\[([\w{}]+)", rest)
    if not (start and fed):
        return None
    node = f"@strap_{fed[1]}"
    strap = f"{start[1]}{start[2]} -- {node}"
    return f"{place.before}{place.contact} -- {node}{rest}\n{strap}\n{later_lines}"


KINDS: dict[str, Callable[[_Place, _Place], str | None]] = {
    "contact left out": _contact_left_out,
    "front and back confused": _front_and_back_confused,
    "neighbour's contact": _neighbours_contact,
    "extra contact": _extra_contact,
    "branch left out": _branch_left_out,
    "stray strap": _stray_strap,
    "wires transposed": _wires_transposed,
    "branch joined too early": _branch_joined_too_early,
}
"""Each returns the file with the slip in it, or None if it cannot be made at that place."""


def slips(netlist: Path, count: int, folder: Path, seed: int) -> Iterator[Slip]:
    """Yields slips that violate a property, of each kind in turn, each in its own subfolder."""
    random = Random(f"{netlist.name} {seed}")
    kinds = cycle(random.sample(list(KINDS), len(KINDS)))
    seen: set[str] = set()
    for number in range(count):
        home = shutil.copytree(netlist.parent, folder / f"{netlist.stem}-{number}")
        drawn = (_draw(home / netlist.name, kind, random, seen) for kind in kinds)
        if slip := next(filter(None, islice(drawn, len(KINDS))), None):
            yield slip


def _draw(path: Path, kind: str, random: Random, seen: set[str]) -> Slip | None:
    """Writes a new slip of this kind into the netlist, if one is found that does harm."""
    correct = load(path)
    places = [
        (file, place)
        for file, text in correct.sources.items()
        if file.endswith(".net") and not file.startswith("<")
        for place in _places(text, correct)
    ]
    texts = _slipped_texts(random.sample(places, len(places)), kind, random)
    for file, text in islice(texts, _DRAWS_PER_KIND):
        if text not in seen:
            seen.add(text)
            Path(file).write_text(text, encoding="utf-8")
            if _does_harm(path, correct):
                return Slip(path, kind, file, correct.sources[file])
            Path(file).write_text(correct.sources[file], encoding="utf-8")
    return None


def _slipped_texts(
    places: Sequence[tuple[str, _Place]], kind: str, random: Random
) -> Iterator[tuple[str, str]]:
    for file, place in places:
        line = place.before.count("\n")
        neighbours = [
            other
            for other_file, other in places
            if other_file == file
            and other.contact.lstrip("!") != place.contact.lstrip("!")
            and abs(other.before.count("\n") - line) <= _NEIGHBOURING_LINES
        ]
        if neighbours and (text := KINDS[kind](place, random.choice(neighbours))):
            yield file, text


def _places(text: str, circuit: Circuit) -> Iterator[_Place]:
    poles = {pole for supply in circuit.supplies.values() for pole in (supply.plus, supply.minus)}
    for match in _CONTACT.finditer(text):
        before, after = text[: match.start(1)], text[match.end(1) :]
        line = before.rpartition("\n")[2] + after.partition("\n")[0]
        is_comment = "#" in before.rpartition("\n")[2]
        if "--" in line and not is_comment and match[1] not in poles:
            yield _Place(before, match[1], after)


def _does_harm(path: Path, correct: Circuit) -> bool:
    """Tells whether the netlist still loads, has the same surroundings, and violates a property."""
    try:
        slipped = load(path)
    except InputError:
        return False
    if _process_contacts(slipped) != _process_contacts(correct):
        return False
    verification = Verification(slipped, Options(jobs=0, vacuity=False, stories=False))
    result, _ = verification.run(Listener(), until=_is_violated, max_work=_WORK_TO_FIND_A_VIOLATION)
    return any(map(_is_violated, result.properties))


def _is_violated(result: PropertyResult) -> bool:
    return result.verdict == "violated"


def _process_contacts(circuit: Circuit) -> Counter[tuple[str, str, bool]]:
    """Counts the contacts that stand for trains and point machines, which no draughtsman wires."""
    return Counter(
        (each.part, each.position, each.negated)
        for each in circuit.wiring
        if isinstance(each, Contact) and each.part in circuit.processes
    )
