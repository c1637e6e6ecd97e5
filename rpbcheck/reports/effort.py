"""What the search came to: advice on an unknown property, and the engines' figures."""

from rpbcheck.circuit.wording import counted, listed, seconds_text
from rpbcheck.language import term, tr
from rpbcheck.reports.screen import Screen
from rpbcheck.results.verdicts import FileResult, PropertyResult

_MOST_PARTS = 12
_HEADINGS = ("engine", "seconds", "decided", "queries", "lemmas", "refuted", "samples")


def advice_on(result: PropertyResult) -> list[str]:
    """For a property that the time ran out on, a few sentences."""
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
        tr("It seems to hang on {names}.", names=listed(parts, _MOST_PARTS)),
        tr(
            "What may help: more time for it alone (-p {name} --timeout ...); another "
            "--seed; or a line `hint {name}: ...` that names the parts that matter, or "
            "a simpler property about them to build on.",
            name=name,
        ),
    ]


def show_advice(screen: Screen, result: FileResult) -> None:
    """The last sentence is the same for all, so it is said once."""
    advised = [(each, advice_on(each)) for each in result.properties if each.headway]
    for each, sentences in advised:
        screen.line()
        screen.line((tr("{name} is unknown", name=each.property.name), "bold yellow"), indent=2)
        for sentence in sentences if each is advised[-1][0] else sentences[:-1]:
            screen.line(sentence, indent=4)


def show_statistics(screen: Screen, result: FileResult) -> None:
    rows = [
        [each.engine, f"{each.seconds:.2f}", *(f"{getattr(each, key):,}" for key in _HEADINGS[2:])]
        for each in result.statistics
    ]
    rows.insert(0, [term(each) for each in _HEADINGS])
    widths = [max(len(row[place]) for row in rows) for place in range(len(_HEADINGS))]
    screen.line()
    for name, *figures in rows:
        cells = [name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]
        screen.line(("  ".join(cells), "dim"), indent=2, wrap=False)
