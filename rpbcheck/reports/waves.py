"""Draws a small timing diagram in text. It has a column for each move, so it is not to scale."""

from bisect import bisect_right
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import inf

from rpbcheck.circuit.wording import shown_position, time_text
from rpbcheck.language import term, tr
from rpbcheck.reports.screen import Screen, Span
from rpbcheck.results.story import Story, Track, stretches

_HIGH = {"up": "cyan", "on": "cyan", "present": "red"}
_FLAT = {"down": "_", "off": "_", "absent": "_", "rising": "/", "falling": "\\"}
_MIN_COLUMN_WIDTH = 3
_MAX_ROWS = 16


@dataclass(frozen=True, slots=True)
class _Column:
    number: str
    time_ms: Fraction
    positions: tuple[str, ...]
    """The position of each track after the column's move."""


def show_waves(screen: Screen, story: Story, *, indent: int = 0) -> None:
    """Prints the diagram. If it does not fit, the last moves and the parts that moved last are
    kept.
    """
    tracks = _latest_tracks(story)
    if not tracks or not story.events:
        return
    margin = (
        max(map(screen.measure, [term("move"), term("time"), *(track.name for track in tracks)]))
        + 2
    )
    columns = _columns(story, tracks)
    first, widths = _layout(screen, tracks, columns, screen.width - indent - margin)
    columns = columns[first:]

    def row(name: Span, cells: list[Span]) -> None:
        gap = " " * (margin - screen.measure(name))
        screen.line(name, gap, *cells, indent=indent, wrap=False)

    row((term("move"), "dim"), [_scale([column.number for column in columns], widths)])
    for place, track in enumerate(tracks):
        row(track.name, _wave(screen, track, [each.positions[place] for each in columns], widths))
    row((term("time"), "dim"), [_scale(_times(columns), widths)])
    cuts = [tr("from move {number}", number=columns[0].number)] if first else []
    if len(tracks) < len(story.tracks):
        cuts.append(tr("{count} of {other} parts", count=len(tracks), other=len(story.tracks)))
    if cuts:
        screen.line(
            (tr("({names}; --html draws all)", names=", ".join(cuts)), "dim"), indent=indent
        )


def _latest_tracks(story: Story) -> list[Track]:
    by_last_move = sorted(story.tracks, key=lambda each: max(each.changes, default=(-1,))[0])
    kept = {track.name for track in by_last_move[-_MAX_ROWS:]}
    return [track for track in story.tracks if track.name in kept]


def _columns(story: Story, tracks: list[Track]) -> list[_Column]:
    def after(index: float) -> tuple[str, ...]:
        return tuple(_position(track, index) for track in tracks)

    columns = [_Column("", Fraction(0), after(-1))]
    for number, event in enumerate(story.events, 1):
        columns.append(_Column(str(number), event.step.time_ms, after(event.index)))
    if story.end_ms > columns[-1].time_ms or after(inf) != columns[-1].positions:
        columns.append(_Column(term("end"), story.end_ms, after(inf)))
    return columns


def _position(track: Track, index: float) -> str:
    made = bisect_right(track.changes, index, key=lambda change: change[0])
    return track.changes[made - 1][1] if made else track.start


def _layout(
    screen: Screen, tracks: list[Track], columns: list[_Column], room: int
) -> tuple[int, list[int]]:
    """Returns the first column to show, and the widths from there on.

    If room is short, the labels of time are dropped before any column is.
    """
    first = max(min(len(columns) - room // _MIN_COLUMN_WIDTH, len(columns) - 2), 0)
    while True:
        widths = _widths(screen, tracks, columns[first:])
        times = _times(columns[first:])
        padded = [max(width, len(time) + 1) for width, time in zip(widths, times, strict=True)]
        if sum(padded) <= room:
            return first, padded
        widths[-1] = padded[-1]
        if sum(widths) <= room or first == len(columns) - 2:
            return first, widths
        first += 1


def _times(columns: list[_Column]) -> list[str]:
    """Returns a label for each column, which is empty if no time has passed since the last."""
    instants = groupby(column.time_ms for column in columns)
    return [
        "" if place else time_text(time) for time, same in instants for place, _ in enumerate(same)
    ]


def _scale(labels: list[str], widths: list[int]) -> Span:
    """Puts each label at its column, unless it would touch a later one or overrun the line."""
    line = ""
    for label, width in reversed(list(zip(labels, widths, strict=True))):
        line = " " * width + line
        if line.startswith(" " * (len(label) + 1)):
            line = label + line[len(label) :]
    return line, "dim"


def _widths(screen: Screen, tracks: list[Track], columns: list[_Column]) -> list[int]:
    widths = [max(_MIN_COLUMN_WIDTH, len(column.number) + 1) for column in columns]
    for place, track in enumerate(tracks):
        if not _has_levels(track):
            for position, start, end in stretches(each.positions[place] for each in columns):
                needed = screen.measure(_label(position, start)) + 1
                widths[start] += max(needed - sum(widths[start:end]), 0)
    return widths


def _label(position: str, start: int) -> str:
    label = shown_position(position)
    return f"|{label}" if start else label


def _has_levels(track: Track) -> bool:
    """Returns whether the track is drawn as low and high, rather than with its positions named."""
    highs = sum(position in _HIGH for position in track.positions)
    return highs == 1 and all(each in _HIGH or each in _FLAT for each in track.positions)


def _wave(screen: Screen, track: Track, positions: list[str], widths: list[int]) -> list[Span]:
    block = next(each for each in "▆▄#" if screen.can_show(each))
    cells: list[Span] = []
    for position, start, end in stretches(positions):
        width = sum(widths[start:end])
        if not _has_levels(track):
            label = _label(position, start)
            cells += [(label, "cyan"), ("." * (width - screen.measure(label)), "dim")]
        elif position in _HIGH:
            cells.append((block * width, _HIGH[position]))
        else:
            cells.append(_FLAT[position] * width)
    return cells
