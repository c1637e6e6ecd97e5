"""The phrases that all the reports of a failure analysis share."""

from collections import Counter
from collections.abc import Iterable, Iterator

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, PropertyOutcome, verdict_of
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.wording import counted, listed, tallied
from rpbcheck.language import catalogue, marked, term, tr

HEADINGS = {
    "safety": marked("Safety: wrong-side failures"),
    "availability": marked("Availability: right-side failures"),
    None: marked("Not marked as safety or availability"),
}
_FAILURES = {"safety": "wrong-side", None: "breaks", "availability": "right-side"}
"""The most serious effect comes first. An unmarked property might be a safety property."""


def by_concern(analysis: Analysis) -> Iterator[tuple[str, list[PropertyOutcome]]]:
    """Yields the safety, availability and unmarked properties, each group with its heading."""
    is_marked = any(each.property.concern for each in analysis.properties)
    for concern, heading in HEADINGS.items():
        if found := [each for each in analysis.properties if each.property.concern == concern]:
            yield tr(heading) if is_marked else tr("Properties"), found


def scope_text(analysis: Analysis) -> str:
    duration = tr("lasting") if analysis.lasting else tr("lasting or intermittent")
    combination = tr("one at a time") if analysis.order == 1 else tr("alone and in pairs")
    return f"{counted(len(analysis.faults), 'fault')}, {duration}, {combination}"


def fault_text(fault: Fault) -> str:
    """Returns the fault's name, followed by what fails unless the name already says so."""
    return fault.name if fault.name.startswith(fault.text) else f"{fault.name} ({fault.text})"


def cut_text(cut: CutSet) -> str:
    return " + ".join(map(fault_text, cut.faults)) or tr("no fault")


def cut_remarks(cut: CutSet) -> str:
    remarks = []
    if cut.intermittent:
        remarks.append(tr("intermittent"))
    if not cut.minimal:
        remarks.append(tr("may not be minimal"))
    return ", ".join(remarks)


def finding_text(outcome: PropertyOutcome, order: int) -> str:
    if outcome.holds_without_faults == "violated":
        return tr("broken with no fault at all")
    sizes = Counter(len(cut.faults) for cut in outcome.cut_sets)
    parts = [tr("broken by {amounts}", amounts=_amounts(sizes[1], sizes[2]))] if sizes else []
    if outcome.reasons:
        left = _amounts(len(outcome.undecided_faults), outcome.undecided_pairs)
        if outcome.holds_without_faults == "unknown":
            left = tr("even with no fault")
        parts.append(tr("undecided: {left} ({names})", left=left, names="; ".join(outcome.reasons)))
    return "; ".join(parts) or (
        tr("no single fault breaks it") if order == 1 else tr("no fault or pair breaks it")
    )


def _amounts(singles: int, pairs: int) -> str:
    amounts = []
    if singles:
        amounts.append(counted(singles, "single fault"))
    if pairs:
        amounts.append(counted(pairs, "pair"))
    return listed(amounts)


def minimality_text(analysis: Analysis) -> str:
    is_open = any(each.reasons for each in analysis.properties)
    others = tr("single fault") if analysis.order == 1 else tr("fault or pair")
    known = tr("undecided or proved") if is_open else catalogue().pgettext("of a fault", "proved")
    if not any(each.cut_sets for each in analysis.properties):
        return tr("Every {others} is {known} to do no harm.", others=others, known=known)
    minimal = tr("Each set is minimal unless marked") if is_open else tr("Each set is minimal")
    return tr(
        "{minimal}: with any of its faults left out, the property is proved. Any "
        "other {others} is {known} to do no further harm.",
        minimal=minimal,
        others=others,
        known=known,
    )


def skipped_text(analysis: Analysis) -> str:
    names = listed([each.name for each in analysis.skipped])
    return names and tr(
        "Not analysed, as a fault that may never come cannot break them: {names}.", names=names
    )


def summary_text(analysis: Analysis) -> str:
    counts = Counter(map(verdict_of, analysis.properties))
    verdicts = [
        tallied(counts[each], term(each))
        for each in ("proved", "violated", "unknown")
        if counts[each]
    ]
    return ", ".join(verdicts) or tr("nothing to analyse")


def effect_of(effects: Effects) -> str:
    """Returns the word for the worst effect that the fault may have by itself."""
    concerns = {each.concern for each in effects.breaks}
    worst = next((word for concern, word in _FAILURES.items() if concern in concerns), "")
    if effects.undecided and worst in ("", "right-side"):
        return "undecided"
    return worst or ("latent" if effects.latent else "none")


def names_text(properties: Iterable[Property]) -> str:
    return ", ".join(each.name for each in properties)


def partners_text(effects: Effects, max_names: int) -> str:
    return "; ".join(
        tr(
            "{name} with {names}",
            name=subject.name,
            names=listed([each.name for each in partners], max_names, "or"),
        )
        for subject, partners in effects.partners.items()
    )
