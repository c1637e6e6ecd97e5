"""Draws the timing diagram of a run as SVG.

It has a column for each move rather than a time scale, so that 10 ms and 180 s can be seen side by
side.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import shown_position, time_text
from rpbcheck.drawing.markup import Markup, classes, svg, tag, text_width
from rpbcheck.language import term, tr
from rpbcheck.results.story import Event, Story, Track, stretches

_BAND_WIDTH = 1080
_FONT, _ROW, _WAVE_HEIGHT, _HEADER, _FOOTER, _PADDING = 11, 22, 13, 20, 20, 8
_MIN_COLUMN_WIDTH, _MAX_COLUMN_WIDTH = 26, 110
_LEVELS = {"down": 0, "off": 0, "absent": 0, "up": 2, "on": 2, "present": 2}
_LEVELS |= {"rising": 1, "falling": 1}


@dataclass(frozen=True)
class Moment:
    """A state that a reader can step to: the start, the state after a story's event, or the end."""

    steps_taken: int
    time_ms: Fraction
    label: str
    event: Event | None = None


def moments_of(run: Run, story: Story) -> list[Moment]:
    moments = [Moment(0, Fraction(0), "start")]
    for number, event in enumerate(story.events, 1):
        moments.append(Moment(event.index + 1, event.step.time_ms, str(number), event))
    if (moments[-1].steps_taken, moments[-1].time_ms) != (len(run.steps), run.end_ms):
        moments.append(Moment(len(run.steps), run.end_ms, "end"))
    return moments


@dataclass(frozen=True)
class _Column:
    moment: Moment
    frame: int | None
    """The index among the moments, or None if the story leaves out this column's move."""
    positions: tuple[str, ...]
    time: str
    """The label, which is empty if no time has passed since the column before."""


def timing_svgs(run: Run, story: Story) -> list[Markup]:
    """Returns one picture for each band of columns that fits the width of a page."""
    if not story.tracks:
        return []
    columns = _columns(run, story)
    left = max(text_width(track.name, _FONT) for track in story.tracks) + 2 * _PADDING
    widths = _widths(story.tracks, columns)
    room = max(_BAND_WIDTH - left, _BAND_WIDTH // 2)
    if sum(widths) < room:
        widths = [
            max(width, min(_MAX_COLUMN_WIDTH, width * room // sum(widths))) for width in widths
        ]
    bands, first = [], 0
    while first < len(columns):
        edges = list(accumulate(widths[first:], initial=left))
        count = max(1, bisect_right(edges, left + room) - 1)
        bands.append(_band(story.tracks, columns[first : first + count], edges[: count + 1]))
        first += count
    return bands


def _columns(run: Run, story: Story) -> list[_Column]:
    in_story = moments_of(run, story)
    not_in_story = {index + 1 for track in story.tracks for index, _ in track.changes}
    not_in_story -= {moment.steps_taken for moment in in_story if moment.event}
    moments: list[tuple[Moment, int | None]] = [
        (Moment(taken, run.steps[taken - 1].time_ms, ""), None) for taken in not_in_story
    ]
    moments += [(moment, frame) for frame, moment in enumerate(in_story)]
    moments.sort(key=lambda pair: pair[0].steps_taken)
    changes = [dict(track.changes) for track in story.tracks]
    positions = tuple(track.start for track in story.tracks)
    columns: list[_Column] = []
    for moment, frame in moments:
        step = moment.steps_taken - 1
        positions = tuple(new.get(step, old) for new, old in zip(changes, positions, strict=True))
        later = not columns or columns[-1].moment.time_ms < moment.time_ms
        time = time_text(moment.time_ms) if later else ""
        columns.append(_Column(moment, frame, positions, time))
    return columns


def _is_wave(track: Track) -> bool:
    """Returns whether the track is drawn as low and high, rather than with its positions named."""
    levels = [_LEVELS.get(position) for position in track.positions]
    return None not in levels and levels.count(0) == levels.count(2) == 1


def _widths(tracks: Sequence[Track], columns: Sequence[_Column]) -> list[int]:
    widths = [
        max(
            _MIN_COLUMN_WIDTH,
            text_width(max(c.time, term(c.moment.label), key=len), _FONT) + _PADDING,
        )
        for c in columns
    ]
    for row, track in enumerate(tracks):
        if not _is_wave(track):
            for position, first, end in stretches(each.positions[row] for each in columns):
                lacking = (
                    text_width(shown_position(position), _FONT) + _PADDING - sum(widths[first:end])
                )
                widths[first] += max(0, lacking)
    return widths


def _band(tracks: Sequence[Track], columns: Sequence[_Column], edges: Sequence[int]) -> Markup:
    bottom = _HEADER + len(tracks) * _ROW
    content = []
    for column, x, end in zip(columns, edges, edges[1:], strict=False):
        time = time_text(column.moment.time_ms) if x == edges[0] else column.time
        fits = text_width(time, _FONT) < end - x
        rule = classes("rule", not column.time and "instant")
        shapes = [
            tag("rect", x=x, width=end - x, height=bottom + _FOOTER),
            tag("path", d=f"M{x} 2V{bottom + _FOOTER - 4}", class_=rule),
            tag("text", term(column.moment.label), x=x + 4, y=13, class_="number"),
            tag("text", time, x=x + 4, y=bottom + 14) if time and fits else None,
        ]
        content.append(tag("g", shapes, class_="column", data_frame=column.frame))
    for row, track in enumerate(tracks):
        base = _HEADER + (row + 1) * _ROW - 4
        taken = stretches(column.positions[row] for column in columns)
        spans = [(position, edges[first], edges[end]) for position, first, end in taken]
        name = tag("text", track.name, x=edges[0] - _PADDING, y=base - 2, class_="name")
        shapes_of = _wave if _is_wave(track) else _boxes
        content.append(tag("g", name, shapes_of(spans, base), class_="track"))
    return svg(edges[-1] + 1, bottom + _FOOTER, tr("Timing diagram"), content, kind="timing")


def _wave(spans: Sequence[tuple[str, int, int]], base: int) -> Iterator[Markup]:
    levels = [(base - _LEVELS[position] * _WAVE_HEIGHT // 2, end) for position, _, end in spans]
    start = f"M{spans[0][1]} {levels[0][0]}"
    line = start + "".join(f"V{y}H{end}" for y, end in levels)
    yield tag("path", d=f"{line}V{base}H{spans[0][1]}z", class_="area")
    yield tag("path", d=line, class_="wave")


def _boxes(spans: Sequence[tuple[str, int, int]], base: int) -> Iterator[Markup]:
    for position, x, end in spans:
        box = f"M{x} {base - 6}l3-8H{end - 3}l3 8l-3 8H{x + 3}z"
        yield tag("path", d=box, class_="box")
        if text_width(shown_position(position), _FONT) + _PADDING <= end - x:
            yield tag("text", shown_position(position), x=x + 5, y=base - 2)
