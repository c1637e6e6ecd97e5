"""Shows margins in the terminal: each in full with its counterexamples, or many as a table."""

from collections.abc import Iterator
from fractions import Fraction

from rpbcheck.analysis.margin import End, Margin, Parameter, Survey
from rpbcheck.analysis.margin.parameters import NamedConstant, Timing
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.wording import listed, place_text, range_text, seconds_text, value_text
from rpbcheck.language import keyword, term, tr
from rpbcheck.reports.notices import show_warnings
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.terminal import (
    VERDICT_STYLES,
    proof_warnings,
    show_evidence,
    show_heading,
    summary_text,
)

_MAX_VALUES = 40


def show_survey(screen: Screen, survey: Survey) -> None:
    stated = survey.stated
    show_heading(screen, stated.circuit)
    screen.line(tr("As stated: {summary}", summary=summary_text([stated])), indent=2)
    for each in stated.properties:
        if each.verdict != "proved":
            verdict = (term(each.verdict), VERDICT_STYLES[each.verdict])
            reason = each.reason and f": {each.reason}"
            screen.line(verdict, f"  {each.property.name}{reason}", indent=4)
    show_warnings(screen, proof_warnings(stated), indent=2)
    if survey.is_listing:
        _show_listing(screen, survey)
        screen.line()
    else:
        if not survey.margins:
            screen.line(tr("No value was found at which a property is proved."), indent=2)
        for margin in survey.margins:
            _show_margin(screen, survey, margin)
        screen.line()
        for margin in survey.margins:
            screen.line(
                (_name_text(margin.parameter.name), "bold"), f": {_range_text(survey, margin)}"
            )
    screen.line((tr("Done in {time}", time=seconds_text(survey.seconds)), "dim"))


def stated_text(parameter: Parameter) -> str:
    if isinstance(parameter, Timing) and not parameter.is_minimum_only:
        return range_text(parameter.stated)
    ends = dict.fromkeys((parameter.stated.low, parameter.stated.high))
    return "..".join(value_text(each, parameter.unit) for each in ends if each is not None)


def _range_text(survey: Survey, margin: Margin) -> str:
    unit, low, high = margin.parameter.unit, margin.low, margin.high
    assert low.value is not None
    upper = (
        tr("upwards")
        if high.value is None
        else tr("to {value}", value=value_text(high.value, unit))
    )
    kept, every = len(margin.properties), len(survey.stated.properties)
    notes = []
    if kept < every:
        notes.append(tr("for only {kept} of {every} properties", kept=kept, every=every))
    if high.stop == "farthest":
        notes.append(tr("the largest tried"))
    if low.gaps or high.gaps:
        notes.append(tr("at the values checked"))
    if "unknown" in (low.stop, high.stop):
        notes.append(tr("undecided beyond"))
    text = tr("proved from {value} {upper}", value=value_text(low.value, unit), upper=upper)
    return f"{text} ({'; '.join(notes)})" if notes else text


def _show_listing(screen: Screen, survey: Survey) -> None:
    screen.line()
    if not survey.margins:
        if survey.verdict == "proved":
            screen.line(tr("No proof depends on a time: they hold at any speed."), indent=2)
        else:
            screen.line(tr("Of the properties that are proved, none depends on a time."), indent=2)
        return
    screen.line(tr("The times that the proofs depend on, tightest first:"), indent=2)
    screen.line()
    headings = (
        tr("time"),
        tr("stated"),
        tr("margin"),
        tr("may be as short as"),
        tr("may be as long as"),
    )
    rows: list[list[Cell]] = [[(heading, "bold") for heading in headings]]
    for margin in survey.margins:
        size = "" if margin.relative_size is None else f"{float(margin.relative_size):.0%}"
        if size and "unknown" in (margin.low.stop, margin.high.stop):
            size = tr("{room} or more", room=size)
        ends = [_limit_cell(end) for end in (margin.low, margin.high)]
        rows.append([_name_text(margin.parameter.name), stated_text(margin.parameter), size, *ends])
    screen.table(rows, indent=2)
    screen.line()
    note = tr(
        "Each limit is proved with all other times as stated. In brackets: what breaks past it."
    )
    screen.line((note, "dim"), indent=2)
    screen.line(
        (tr("`rpbcheck margin FILE TIME` tells the runs, at a finer resolution."), "dim"), indent=2
    )


def _limit_cell(end: End) -> list[Span]:
    if end.stop == "unlimited" or end.value is None:
        return [(tr("no limit"), "dim")]
    past: Span = (
        tr(" (undecided)") if end.stop == "unknown" else tr(" (the largest tried)"),
        "yellow",
    )
    if end.broken and end.stop == "violated":
        past = (f" ({end.broken.property.name})", "dim")
    return [value_text(end.value, "ms"), past]


def _show_margin(screen: Screen, survey: Survey, margin: Margin) -> None:
    parameter, circuit = margin.parameter, survey.stated.circuit
    place = place_text(parameter.location, circuit.path)
    screen.line()
    heading = (f"{_name_text(parameter.name)} = {stated_text(parameter)}", "bold")
    screen.line(heading, (f"  ({place})", "dim"), indent=2)
    rows = [*_end_rows(margin.low, parameter.unit, is_lower=True)][::-1]
    screen.table([*rows, *_end_rows(margin.high, parameter.unit, is_lower=False)], indent=4)
    for note in _notes(survey, margin):
        screen.line(note, indent=4)
    for end in (margin.low, margin.high):
        _show_violation(screen, circuit, parameter, end)


def _end_rows(end: End, unit: str, *, is_lower: bool) -> Iterator[list[Cell]]:
    """Yields the row of the end, and then the rows of what lies beyond it."""
    value = tr("any longer") if end.value is None else value_text(end.value, unit)
    words = {
        "unlimited": tr("there is no lower limit") if is_lower else tr("there is no upper limit"),
        "farthest": tr("nothing larger was tried"),
        "unknown": tr("as far as is known"),
    }.get(end.stop, tr("the lower end") if is_lower else tr("the upper end"))
    yield [value, (term("proved"), VERDICT_STYLES["proved"]), words]
    if end.stop == "unknown":
        yield [tr("further"), (term("unknown"), VERDICT_STYLES["unknown"]), end.reason]
    if end.beyond is not None and end.broken:
        violated = (term("violated"), VERDICT_STYLES["violated"])
        yield [value_text(end.beyond, unit), violated, end.broken.property.name]
    elif end.beyond is not None and end.stop == "invalid":
        yield [value_text(end.beyond, unit), (term("invalid"), "yellow"), end.reason]


def _notes(survey: Survey, margin: Margin) -> Iterator[str]:
    unit, ends = margin.parameter.unit, (margin.low, margin.high)

    def values(found: list[Fraction]) -> str:
        return listed([value_text(each, unit) for each in sorted(set(found))], _MAX_VALUES)

    results = survey.stated.properties
    if margin.start != margin.parameter:
        yield tr(
            "As stated, a property is violated. All hold at {value}.",
            value=stated_text(margin.start),
        )
    if left_out := [r.property.name for r in results if r.property.name not in margin.properties]:
        yield tr(
            "This leaves out {names}: no value was found at which all are proved.",
            names=listed(left_out),
        )
    yield tr("The resolution is {value}.", value=value_text(margin.resolution, unit))
    checked = values([value for end in ends for value in end.checked])
    kinds = {r.property.kind for r in results if r.property.name in margin.properties}
    if not isinstance(margin.parameter, NamedConstant):
        yield tr("No holes: each end is proved with the stated range widened to reach it.")
    elif gaps := [gap for end in ends for gap in end.gaps]:
        intervals = [
            tr("{value} to {other}", value=value_text(a, unit), other=value_text(b, unit))
            for a, b in _joined(gaps)
        ]
        yield tr("Checked at {checked}.", checked=checked)
        yield tr(
            "Holes are not ruled out: no other value from {names} was checked.",
            names=listed(intervals),
        )
    elif margin.low.value != margin.high.value:
        yield tr("No holes: the proofs cover every value between the ends.")
        if "possible" in kinds:
            yield tr("The `possible` properties were checked only at {checked}.", checked=checked)
    if islands := [value for end in ends for value in end.islands]:
        yield tr("Further out, all is proved again at {values}.", values=values(islands))


def _joined(gaps: list[tuple[Fraction, Fraction]]) -> list[tuple[Fraction, Fraction]]:
    """Merges the intervals that touch each other."""
    joined: list[tuple[Fraction, Fraction]] = []
    for low, high in sorted(gaps):
        if joined and joined[-1][1] == low:
            joined[-1] = joined[-1][0], high
        else:
            joined.append((low, high))
    return joined


def _show_violation(screen: Screen, circuit: Circuit, parameter: Parameter, end: End) -> None:
    if not end.broken or end.beyond is None:
        return
    broken = end.broken
    screen.line()
    title = tr(
        "At {value}, {name} is violated",
        value=value_text(end.beyond, parameter.unit),
        name=broken.property.name,
    )
    text = broken.property.text and f": {broken.property.text}"
    screen.line((title, VERDICT_STYLES["violated"]), text, indent=4)
    show_evidence(screen, circuit, broken)


def _name_text(name: str) -> str:
    """Translates the attribute in a name such as "X.drop". The command accepts either form."""
    part, dot, attribute = name.partition(".")
    return f"{part}{dot}{keyword(attribute)}"
