"""Guesses a column's role from the words of its heading, in English or Russian."""

import re
from functools import lru_cache

from rpbcheck.circuit.routes import ColumnRole, Side
from rpbcheck.netlist.names import loose_form

# These words indicate each topic. A final * matches any ending.
_WORDS = {
    "remark": "примечан* коммент* замечан* note notes remark* comment*",
    "conflicts": "враждебн* несовместим* conflict* opposing hostile incompatible",
    "flank": "охранн* flank* isolation",
    "overlap": "негабарит* защитн* overlap* foul*",
    "approach": "приближени* approach*",
    "time": "время выдержк* time* delay*",
    "circuits": "рельсов* рц circuit* tc tcs",
    "points": "стрелк* стрелок* point* switch switches turnout*",
    "plus": "плюс* normal",
    "minus": "минус* reverse*",
    "position": "положени* position* lie",
    "sections": "секци* section*",
    "stretch": "участ*",
    "kind": "вид* род* категори* kind* type* class",
    "signal": "сигнал* светофор* signal*",
    "entry": "начал* входн* откуда от entry entrance source start* origin from",
    "exit": "конец конеч* выходн* куда до exit destination end to",
    "track": "путь пути удалени* track*",
    "route": "маршрут* route*",
    "name": "наименовани* названи* name",
    "number": "no nr number номер* № # sn sl id",
    "detail": "показани* указател* направлени* длин* скорост* кнопк* aspect* indicat* direction* "
    "length* speed* button*",
    "title": "табл* table* chart",
    "station": "станци* station*",
}
_PATTERNS = {
    topic: re.compile(loose_form(words).replace(" ", "|").replace("*", ".*"))
    for topic, words in _WORDS.items()
}
_SIGNAL_HINT = re.compile(
    loose_form(f"{_WORDS['signal']} {_WORDS['entry']}").replace("*", "").replace(" ", "|")
)
_SIDES: dict[str, Side] = {"N": "plus", "+": "plus", "R": "minus", "-": "minus"}
_WORD = re.compile(r"\w+|[№#]")


@lru_cache(maxsize=4096)
def topics_of(heading: str) -> frozenset[str]:
    words = _WORD.findall(loose_form(heading))
    return frozenset(
        topic for topic, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, words))
    )


def may_name_signal(text: str) -> bool:
    """Returns False if the text cannot head a signal column. It is a quick test for long sheets."""
    return bool(_SIGNAL_HINT.search(loose_form(text)))


def side_of(heading: str) -> Side | None:
    """Returns the position that a heading gives to all the points in its column, if any."""
    topics = topics_of(heading)
    if ("plus" in topics) != ("minus" in topics):
        return "plus" if "plus" in topics else "minus"
    words = re.findall(r"[^\s()]+", heading.upper())
    sides = {_SIDES[each] for each in words if each in _SIDES}
    return sides.pop() if len(sides) == 1 and words[-1] in _SIDES else None


def _is_remark(heading: str) -> bool:
    """Returns True for "Note on points" and "Signal notes", but not for "Points (see note)"."""
    words = _WORD.findall(loose_form(re.sub(r"\(.*?\)", "", heading)))
    return any(map(_PATTERNS["remark"].fullmatch, words[:1] + words[-1:]))


def role_of(heading: str) -> ColumnRole:
    """Returns the role that a heading suggests, or "unread" if it suggests none."""
    topics = topics_of(heading)
    if _is_remark(heading):
        return "remark"
    if "conflicts" in topics:
        return "conflicts"
    if "approach" in topics:
        return "time" if "time" in topics else "approach"
    if "flank" in topics:
        return "overlap" if topics & {"sections", "circuits", "stretch", "track"} else "flank"
    if "overlap" in topics:
        return "flank" if topics & {"points", "plus", "minus"} else "overlap"
    if topics >= {"circuits", "track"} or topics == {"circuits"}:
        return "sections"
    if "points" in topics:
        return "points"
    if "sections" in topics:
        return "sections"
    if topics & {"detail", "time"} and "stretch" not in topics:
        return "unread"
    return _general_role(topics)


def _general_role(topics: frozenset[str]) -> ColumnRole:
    """Returns the role for general words, which are tried last because other headings use them.

    For example, "conflicting routes" does not head the column of route names.
    """
    if "kind" in topics:
        return "kind"
    if "signal" in topics:
        return "signal"
    if "track" in topics:
        return "track"
    if "stretch" in topics:
        return "sections"
    if topics - {"route"} in ({"plus"}, {"minus"}):
        return "points"
    if topics - {"route"} in ({"entry"}, {"exit"}):
        return "signal"
    if "number" in topics:
        return "number"
    if "route" in topics or topics == {"name"}:
        return "route"
    return "position" if topics == {"position"} else "unread"
