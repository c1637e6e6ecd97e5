"""Netlists for failure analysis, and its results in a form that is easy to compare."""

from rpbcheck.analysis.faults import Campaign
from rpbcheck.verification import Options

TWO_LOCKS = """\
title "Two relays repeat one track"
supply П М
const Response = 500ms
input Путь starts on hold 500ms
relay A, B pick 50ms..100ms drop 10ms..60ms
lamp Зел
П -- Путь:1 -- [A] -- М
П -- Путь:2 -- [B] -- М
П -- !A:1 -- !B:1 -- [Зел] -- М
never safety dark "No light while the track is set": (Путь for Response) and [Зел]
always availability lit: (not Путь for Response) implies [Зел]
possible shows: [Зел]
"""


def analysed(circuit, **keywords):
    return Campaign(circuit, options=Options(jobs=0), **keywords).run()


def cut_sets(analysis):
    return {
        each.property.name: {frozenset(fault.name for fault in cut.faults) for cut in each.cut_sets}
        for each in analysis.properties
    }


def cut_sets_in(document):
    return {
        each["name"]: {frozenset(cut["faults"]) for cut in each["cut_sets"]}
        for each in document["properties"]
    }


def sets(*texts):
    """Returns the sets of faults that are written like "open A + open B"."""
    return {frozenset(text.split(" + ")) for text in texts}


_A_DOWN = ("open Путь:1", "open [A]", "welded !A:1")
_B_DOWN = ("open Путь:2", "open [B]", "welded !B:1")
TWO_LOCKS_BROKEN_BY = {
    "dark": sets("open supply П М", *(f"{a} + {b}" for a in _A_DOWN for b in _B_DOWN)),
    "lit": sets("open supply П М", "open !A:1", "open !B:1", "open [Зел]"),
    "short_circuit": set(),
}
TWO_LOCKS_LATENT = {*_A_DOWN, *_B_DOWN}
