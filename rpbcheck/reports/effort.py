"""Prints advice on the properties that stayed unknown, and the engines' statistics."""

from rpbcheck.circuit.wording import counted, listed, seconds_text
from rpbcheck.language import term, tr
from rpbcheck.netlist.keywords import in_words_of
from rpbcheck.reports.screen import Screen
from rpbcheck.results.verdicts import FileResult, PropertyResult

_MAX_PARTS = 12
_HEADINGS = ("engine", "seconds", "decided", "queries", "lemmas", "refuted", "samples")


def advice_on(result: PropertyResult) -> list[str]:
    """Returns a few sentences of advice for a property on which the time ran out."""
    if result.headway is None:
        return []
    name, parts, lemmas = result.property.name, result.headway.parts, result.headway.lemmas
    aim = tr("reaches it") if result.property.kind == "possible" else tr("breaks it")
    return [
        tr(
            "In {time} of work no run was found that {aim}. The search had taken in "
            "{parts} and held {lemmas}.",
            time=seconds_text(result.seconds),
            aim=aim,
            parts=counted(len(parts), "part"),
            lemmas=counted(lemmas, "unfinished lemma"),
        ),
        tr("It seems to hang on {names}.", names=listed(parts, _MAX_PARTS)),
        tr(
            "What may help: more time for it alone (-p {name} --timeout ...); another "
            "--seed; or a line `hint {name}: ...` that names the parts that matter, or "
            "a simpler property about them to build on.",
            name=name,
        ),
    ]


def show_advice(screen: Screen, result: FileResult) -> None:
    """Prints the advice. Its last sentence is alike for all the properties, so it is
    printed once.
    """
    advised = [(unknown, advice_on(unknown)) for unknown in result.properties if unknown.headway]
    source = result.circuit.sources.get(result.circuit.path, "")
    for unknown, sentences in advised:
        screen.line()
        screen.line((tr("{name} is unknown", name=unknown.property.name), "bold yellow"), indent=2)
        is_last = unknown is advised[-1][0]
        for sentence in sentences if is_last else sentences[:-1]:
            screen.line(in_words_of(source, sentence, only=["hint"]), indent=4)


def show_statistics(screen: Screen, result: FileResult) -> None:
    rows = [
        [
            figures.engine,
            f"{figures.seconds:.2f}",
            *(f"{getattr(figures, key):,}" for key in _HEADINGS[2:]),
        ]
        for figures in result.statistics
    ]
    rows.insert(0, [term(heading) for heading in _HEADINGS])
    widths = [max(len(row[place]) for row in rows) for place in range(len(_HEADINGS))]
    screen.line()
    for name, *figures in rows:
        cells = [name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]
        screen.line(("  ".join(cells), "dim"), indent=2, wrap=False)
