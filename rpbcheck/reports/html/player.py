"""Renders a run that the reader can step through: its story, schematics and timing diagram.

The page shows the last state, so it can be read without the script. The script knows nothing about
circuits. It only toggles CSS classes at the frames that each shape lists.
"""

import re
from collections.abc import Sequence
from itertools import chain

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import counted, time_text
from rpbcheck.compare.outcome import Divergence
from rpbcheck.drawing.history import history_of
from rpbcheck.drawing.markup import Markup, join, tag
from rpbcheck.drawing.sheets import Sheet, sheets_of
from rpbcheck.drawing.timing import Moment, moments_of, timing_svgs
from rpbcheck.language import marked, tr
from rpbcheck.reports.html.page import place, remark
from rpbcheck.reports.html.schematics import SheetSet
from rpbcheck.reports.story import summary_text
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import PropertyResult

_MAX_SYMBOLS = 400
"""The sheets of one run have at most this many symbols, so that a station's page still opens."""
_FEW_NAMES = 4
_COLOURS = marked("Orange wires carry current. A blue coil means that its relay is up.")
_BUTTONS = (
    ("first", marked("Start"), marked("Home")),
    ("back", marked("‹ Back"), marked("Left arrow")),
    ("next", marked("Next ›"), marked("Right arrow")),
    ("last", marked("End"), marked("End")),
)


class Player:
    """Renders the runs of one circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.sheet_set = SheetSet(sheets_of(circuit))

    def evidence(self, result: PropertyResult, divergence: Divergence | None = None) -> Markup:
        """Returns the run that shows a verdict, or nothing if there is none."""
        if result.run is None or result.story is None:
            return Markup()
        return self.show(result.run, result.story, result.property.condition, divergence)

    def show(
        self, run: Run, story: Story, about: c.Condition, divergence: Divergence | None = None
    ) -> Markup:
        """Returns one run. `about` is the condition that the run reaches or breaks."""
        moments = moments_of(run, story)
        wanted = list(dict.fromkeys(self._relevant_sheets(story, about)))
        sheets = _within_size_limit(wanted)
        history = history_of(self.circuit, run, [moment.steps_taken for moment in moments], sheets)
        figures = [self.sheet_set.figure(sheet, history) for sheet in sheets]
        if left_out := len(wanted) - len(sheets):
            figures.append(remark(tr("{sheets} left out.", sheets=counted(left_out, "more sheet"))))
        diagram = tag("div", timing_svgs(run, story), class_="diagram")
        drawn = tag("div", remark(tr(_COLOURS)), figures, class_="sheets") if sheets else None
        return tag(
            "div",
            ending(story, self.circuit.path),
            tag("p", divergence.text, class_="parting") if divergence else None,
            _controls(len(moments)),
            tag(
                "div",
                self._story(story, moments, sheets, divergence),
                diagram,
                drawn,
                class_="stage",
            ),
            class_="player",
            tabindex=0,
        )

    def _relevant_sheets(self, story: Story, about: c.Condition) -> list[Sheet]:
        """Returns the sheets of the parts in the condition, then of those that moved,
        latest first.
        """
        atoms = list(c.walk(about, self.circuit.defines))
        named = [atom.part for atom in atoms if isinstance(atom, c.At)]
        named += [atom.load for atom in atoms if isinstance(atom, c.Current)]
        if len(set(named)) > _FEW_NAMES:
            in_ending = set(re.findall(r"[\w/-]+", story.ending))
            named = [name for name in named if name in in_ending]
        moved = [event.step.name for event in reversed(story.events)]
        fed = [sheet for name in (*named, *moved) for sheet in self.sheet_set.feeding[name]]
        if c.Short() in atoms:
            switched = [sheet for name in moved for sheet in self.sheet_set.switched_by[name]]
            return [*switched, *fed] or list(self.sheet_set.sheets)
        # An input with no contact on those sheets acts from elsewhere, as by shorting the supply.
        shown = {name for sheet in fed for name in (*sheet.loads, *sheet.contacts)}
        unseen = [name for name in (*moved, *named) if name not in shown]
        return [*fed, *(sheet for name in unseen for sheet in self.sheet_set.switched_by[name][:1])]

    def _story(
        self,
        story: Story,
        moments: Sequence[Moment],
        sheets: list[Sheet],
        divergence: Divergence | None,
    ) -> Markup:
        lines = [self._line(moments, frame, sheets) for frame in range(len(moments))]
        if divergence and divergence.index is not None:
            line = tag("li", tr("The other circuit parts from the run here."), class_="parting")
            lines.insert(_divergence_line(moments, divergence.index), line)
        omitted = (
            tr("{moves} left out.", moves=counted(story.omitted, "other move"))
            if story.omitted
            else None
        )
        return tag("div", tag("ol", lines), remark(omitted), class_="story")

    def _line(self, moments: Sequence[Moment], frame: int, sheets: Sequence[Sheet]) -> Markup:
        moment = moments[frame]
        event, sheet = moment.event, None
        if event:
            sheet = self._sheet_of(moments[frame:], sheets)
            where = place(event.location, self.circuit.path)
            cause = remark(event.reason, where and ", ", where) if event.reason else None
            repeats = remark(f"({event.repeats})") if event.repeats else None
            text = join([repeats, tag("b", event.action), cause])
        else:
            text = join(tr("The starting state") if frame == 0 else tr("The last state"))
        return tag(
            "li",
            tag("span", moment.label if event else "", class_="number"),
            tag("span", time_text(moment.time_ms), class_="time"),
            tag("div", text),
            data_frame=frame,
            data_sheet=sheet,
        )

    def _sheet_of(self, ahead: Sequence[Moment], sheets: Sequence[Sheet]) -> int | None:
        """Returns the sheet that best shows the first of these moves: at its coil, or where it
        acts.
        """
        names = [moment.event.step.name for moment in ahead if moment.event]
        contacts = self.sheet_set.switched_by[names[0]]
        soon = (
            sheet
            for name in names[1:]
            for sheet in self.sheet_set.feeding[name]
            if sheet in contacts
        )
        candidates = chain(self.sheet_set.feeding[names[0]], soon, contacts)
        return next((sheets.index(sheet) for sheet in candidates if sheet in sheets), None)


def ending(story: Story, path: str) -> Markup:
    hindrances = (
        remark(hindrance.text, " ", place(hindrance.location, path))
        for hindrance in story.hindrances
    )
    return tag("div", summary_text(story) or story.ending, hindrances, class_="ending")


def _within_size_limit(sheets: Sequence[Sheet]) -> list[Sheet]:
    chosen: list[Sheet] = []
    symbols = 0
    for sheet in sheets:
        if not chosen or symbols + len(sheet.branches) <= _MAX_SYMBOLS:
            chosen.append(sheet)
            symbols += len(sheet.branches)
    return chosen


def _divergence_line(moments: Sequence[Moment], step: int) -> int:
    """Returns the index of the story's first line that the other circuit does not reach."""
    return sum(moment.steps_taken <= step and moment.label != "end" for moment in moments)


def _controls(frames: int) -> Markup:
    buttons = [
        tag("button", tr(text), type="button", data_go=action, title=tr(key))
        for action, text, key in _BUTTONS
    ]
    slider = tag(
        "input", type="range", min=0, max=frames - 1, value=frames - 1, aria_label=tr("Step")
    )
    status = tag("output", aria_live="polite")
    return tag("div", buttons, slider, status, class_="controls", hidden=True)
