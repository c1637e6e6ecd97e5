"""Seeded slips of one contact in the shipped circuits, of the kinds that a hand makes."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from rpbcheck import InputError, Options, verify
from rpbcheck.analysis.repair import Draft
from rpbcheck.analysis.repair.draft import Edit
from rpbcheck.analysis.repair.sites import Site, lines_of
from rpbcheck.analysis.repair.worker import is_fit
from rpbcheck.files import packaged

SOUND = (
    "rpb4_amended",
    "abtc_amended",
    "crossing_line_amended",
    "crossing_station_amended",
    "vacancy_shunt_test",
    "station",
    "turnout_dummy",
)
KINDS = ("swap", "remove", "replace", "insert")
_SECONDS_TO_BREAK = 3


class Slip(NamedTuple):
    path: Path
    kind: str


def slips(count: int, folder: Path, seed: int) -> Iterator[Slip]:
    """A circuit, a kind and a place are drawn in turn, until a property is seen to be violated."""
    random = Random(seed)
    for number in range(count):
        home = shutil.copytree(packaged("circuits"), folder / str(number))
        path = home / f"{SOUND[number % len(SOUND)]}.net"
        draft, circuit = Draft.read(str(path), None, {})
        sites = [site for line in lines_of(draft, circuit) for site in line.sites()]
        while True:
            kind = random.choice(KINDS)
            slipped = draft.with_edits([_edit(kind, sites, random)])
            try:
                other = slipped.circuit()
            except InputError:
                continue
            options = Options(timeout=_SECONDS_TO_BREAK, vacuity=False, stories=False)
            if is_fit(circuit, other):
                result = verify(other, options, until=lambda each: each.verdict == "violated")
                if any(each.verdict == "violated" for each in result.properties):
                    break
        for name, text in slipped.edited_texts().items():
            Path(name).write_text(text, encoding="utf-8")
        yield Slip(path, kind)


def _edit(kind: str, sites: list[Site], random: Random) -> Edit:
    while True:
        site = random.choice(
            [each for each in sites if each.kind == kind.replace("swap", "replace")]
        )
        edits = [site.edit(each) for each in site.spellings] or [site.edit(None)]
        if fitting := [each for each in edits if each.kind == kind]:
            return random.choice(fitting)
