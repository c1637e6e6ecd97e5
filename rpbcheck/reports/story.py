"""Shows a story as text: when each part moved and why, followed by a timing diagram."""

from rpbcheck.circuit.source import NOWHERE, Location
from rpbcheck.circuit.wording import counted, place_text, time_text
from rpbcheck.language import tr
from rpbcheck.reports.screen import Cell, Screen, Span, plain_text
from rpbcheck.reports.waves import show_waves
from rpbcheck.results.story import Event, Story


def show_story(screen: Screen, story: Story, home_path: str, *, indent: int = 0) -> None:
    """Prints the story. Locations in the netlist `home_path` are given without a file name."""
    digits = len(str(len(story.events)))
    rows: list[list[Cell]] = []
    for number, event in enumerate(story.events, 1):
        if event.repeats:
            rows.append(["", "", (f"({event.repeats})", "dim")])
        when = time_text(event.step.time_ms)
        rows.append([(f"{number:>{digits}}", "dim"), when, event_spans(event, home_path)])
    if summary := summary_text(story):
        screen.line((summary, "bold"), indent=indent)
        screen.line()
    rows.append(["", time_text(story.end_ms), (story.ending, "bold")])
    rows += [
        ["", "", [line.text, *place_spans(line.location, home_path)]] for line in story.hindrances
    ]
    screen.table(rows, indent=indent)
    if story.omitted:
        left_out = counted(story.omitted, "other move")
        screen.line(
            (tr("({left_out} left out)", left_out=left_out), "dim"), indent=indent + digits + 2
        )
    if story.events and story.tracks:
        screen.line()
        show_waves(screen, story, indent=indent)


def summary_text(story: Story) -> str:
    """Returns the few moves that matter most in a long story, or "" for a short one."""
    numbered = enumerate(story.events, 1)
    moves = [f"{event.action} ({number})" for number, event in numbered if event.is_key]
    if not moves:
        return ""
    return tr("In short: {moves}. {ending}", moves="; ".join(moves), ending=story.ending)


def story_text(story: Story, home_path: str) -> str:
    return plain_text(lambda screen: show_story(screen, story, home_path))


def story_steps(story: Story) -> tuple[tuple[Location, str], ...]:
    """Returns the story in the form of `Check.steps`."""
    steps = []
    for event in story.events:
        text = ": ".join(filter(None, (time_text(event.step.time_ms), event.action, event.reason)))
        steps.append((event.location or NOWHERE, text))
    steps.append((NOWHERE, f"{time_text(story.end_ms)}: {story.ending}"))
    return (*steps, *((each.location or NOWHERE, each.text) for each in story.hindrances))


def event_spans(event: Event, home_path: str) -> list[Span]:
    if not event.reason:
        return [event.action]
    return [event.action, f": {event.reason}", *place_spans(event.location, home_path)]


def place_spans(location: Location | None, home_path: str) -> list[Span]:
    return [(f", {place_text(location, home_path)}", "dim")] if location and location.line else []
