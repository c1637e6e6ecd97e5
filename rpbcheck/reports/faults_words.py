"""The words that all the reports of a failure analysis share."""

from collections import Counter
from collections.abc import Iterable, Iterator

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, Resilience, verdict_of
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.wording import counted, listed

HEADINGS = {
    "safety": "Safety: wrong-side failures",
    "availability": "Availability: right-side failures",
    None: "Not marked as safety or availability",
}
_FAILURES = {"safety": "wrong-side", None: "breaks", "availability": "right-side"}
"""The gravest first. A property that is not marked may be one of safety."""


def by_concern(analysis: Analysis) -> Iterator[tuple[str, list[Resilience]]]:
    is_marked = any(each.property.concern for each in analysis.properties)
    for concern, heading in HEADINGS.items():
        if found := [each for each in analysis.properties if each.property.concern == concern]:
            yield heading if is_marked else "Properties", found


def scope_text(analysis: Analysis) -> str:
    duration = "lasting" if analysis.lasting else "lasting or intermittent"
    company = "one at a time" if analysis.order == 1 else "alone and in pairs"
    return f"{counted(len(analysis.faults), 'fault')}, {duration}, {company}"


def fault_text(fault: Fault) -> str:
    """The name of a fault that is not declared says what fails."""
    return fault.name if fault.name.startswith(fault.text) else f"{fault.name} ({fault.text})"


def cut_text(cut: CutSet) -> str:
    return " + ".join(map(fault_text, cut.faults)) or "no fault"


def cut_remarks(cut: CutSet) -> str:
    remarks = ["intermittent" * cut.intermittent, "may not be minimal" * (not cut.minimal)]
    return ", ".join(filter(None, remarks))


def finding_text(resilience: Resilience, order: int) -> str:
    if resilience.holds_without_faults == "violated":
        return "broken with no fault at all"
    sizes = Counter(len(cut.faults) for cut in resilience.cut_sets)
    parts = [f"broken by {_amounts(sizes[1], sizes[2])}"] if sizes else []
    if resilience.reasons:
        left = _amounts(len(resilience.undecided_faults), resilience.undecided_pairs)
        if resilience.holds_without_faults == "unknown":
            left = "even with no fault"
        parts.append(f"undecided: {left} ({'; '.join(resilience.reasons)})")
    return "; ".join(parts) or f"no {'single fault' if order == 1 else 'fault or pair'} breaks it"


def _amounts(singles: int, pairs: int) -> str:
    amounts = ((singles, "single fault"), (pairs, "pair"))
    return listed([counted(count, noun) for count, noun in amounts if count])


def minimality_text(analysis: Analysis) -> str:
    is_open = any(each.reasons for each in analysis.properties)
    others = "single fault" if analysis.order == 1 else "fault or pair"
    if not any(each.cut_sets for each in analysis.properties):
        return f"Every {others} is {'undecided or ' * is_open}proved to do no harm."
    return (
        f"Each set is minimal{' unless marked' * is_open}: with any of its faults left out, the "
        f"property is proved. Any other {others} is "
        f"{'undecided or ' * is_open}proved to do no further harm."
    )


def skipped_text(analysis: Analysis) -> str:
    names = listed([each.name for each in analysis.skipped])
    return names and f"Not analysed, as a fault that may never come cannot break them: {names}."


def summary_text(analysis: Analysis) -> str:
    counts = Counter(map(verdict_of, analysis.properties))
    verdicts = [
        f"{counts[each]} {each}" for each in ("proved", "violated", "unknown") if counts[each]
    ]
    return ", ".join(verdicts) or "nothing to analyse"


def effect_of(effects: Effects) -> str:
    """One word for the worst that a fault may do by itself."""
    concerns = {each.concern for each in effects.breaks}
    worst = next((word for concern, word in _FAILURES.items() if concern in concerns), "")
    if effects.undecided and worst in ("", "right-side"):
        return "undecided"
    return worst or ("latent" if effects.latent else "none")


def names_text(properties: Iterable[Property]) -> str:
    return ", ".join(each.name for each in properties)


def partners_text(effects: Effects, most: int) -> str:
    return "; ".join(
        f"{subject.name} with {listed([each.name for each in partners], most, 'or')}"
        for subject, partners in effects.partners.items()
    )
