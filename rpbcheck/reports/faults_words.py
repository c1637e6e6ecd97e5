"""The phrases that all the reports of a failure analysis share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from rpbcheck.analysis.faults import Analysis, CutSet, Effects, PropertyOutcome, verdict_of
from rpbcheck.analysis.faults.candidates import unswappable_cores
from rpbcheck.analysis.faults.grouping import FaultGroup, Finding, Grouper
from rpbcheck.analysis.faults.outcome import is_dangerous
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Property
from rpbcheck.circuit.wording import counted, either, listed, shown_element, shown_fault, tallied
from rpbcheck.language import catalogue, keyword, marked, term, tr

HEADINGS = {
    "safety": marked("Safety: wrong-side failures"),
    "availability": marked("Availability: right-side failures"),
    None: marked("Not marked as safety or availability"),
}
_FAILURES = {"safety": "wrong-side", None: "breaks", "availability": "right-side"}
"""The most serious effect comes first. An unmarked property might be a safety property."""
_KINDS = {
    "cross": marked("stray wires to a pole"),
    "earth": marked("earth faults"),
    "swap": marked("transposed cores"),
    "reversed": marked("reversed supplies and diodes"),
    "stuck": marked("stuck armatures and contacts"),
    "drift": marked("drifting times and limits"),
}
_MAX_BOUNDARY = 8
_MAX_FEEDS = 3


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


def not_tried_text(analysis: Analysis) -> str:
    """Names the kinds of fault, and the pairs of cores, of which the result says nothing."""
    sentences = []
    if kinds := [f"{tr(_KINDS[each])} ({keyword(each)})" for each in analysis.kinds_not_tried]:
        text = tr("Not tried, unless declared: {kinds}. --kinds adds them.", kinds="; ".join(kinds))
        sentences.append(text)
    cores = unswappable_cores(analysis.circuit) if "swap" in analysis.kinds else ()
    if pairs := [f"{one} {other}" for _, one, other in cores]:
        text = tr(
            "No swap was tried of these cores, as it is not clear where their far end is: {cores}.",
            cores=listed(pairs),
        )
        sentences.append(text)
    if "swap" in analysis.kinds and not analysis.circuit.cables:
        sentences.append(tr("No swap was tried, as the netlist declares no cable."))
    return " ".join(sentences)


def idle_text(analysis: Analysis) -> str:
    if not analysis.idle:
        return ""
    return tr(
        "Stray wires and earth faults that join two isolated circuits carry no current by "
        "themselves. There are {count} of those.",
        count=len(analysis.idle),
    )


def group_text(circuit: Circuit, group: FaultGroup) -> str:
    first, *others = group.faults
    if not others:
        return fault_text(first)
    if not group.pole:
        parts = [
            shown_fault(each.name).removeprefix(f"{keyword('open')} ") for each in group.faults
        ]
        return tr("a break in {parts}", parts=either(parts))
    ends = listed([shown_element(circuit, each) for each in group.boundary], _MAX_BOUNDARY)
    if first.kind == "earth":
        return tr("an earth fault anywhere between {ends}", ends=ends)
    return tr("a stray wire from {pole} to anywhere between {ends}", pole=group.pole, ends=ends)


def groups_text(circuit: Circuit, finding: Finding) -> str:
    return " + ".join(group_text(circuit, each) for each in finding.groups) or tr("no fault")


def single_cut_lines(analysis: Analysis) -> list[str]:
    """Says for each relay or lamp why it should be cut on both poles."""
    lines = []
    for load, faults in Grouper(analysis.circuit).single_cut_loads(analysis).items():
        broken = (each for fault in faults for each in analysis.effects[fault.name].breaks)
        text = tr(
            "{load} has no contact on its other side, and a false feed breaks {names}: {faults}",
            load=load,
            names=listed(list(dict.fromkeys(it.name for it in broken if is_dangerous(it)))),
            faults=listed([shown_fault(each.name) for each in faults], _MAX_FEEDS, "or"),
        )
        lines.append(text)
    return lines


def fault_text(fault: Fault) -> str:
    """Returns the fault's name, followed by what fails unless the name already says so."""
    name = shown_fault(fault.name)
    return name if fault.name.startswith(fault.text) else f"{name} ({shown_fault(fault.text)})"


def cut_text(cut: CutSet) -> str:
    return " + ".join(map(fault_text, cut.faults)) or tr("no fault")


def cut_remarks(*cuts: CutSet) -> str:
    remarks = []
    if all(each.intermittent for each in cuts):
        remarks.append(tr("intermittent"))
    if not all(each.minimal for each in cuts):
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
        return tr(
            "Every {others} that was tried is {known} to do no harm.", others=others, known=known
        )
    minimal = tr("Each set is minimal unless marked") if is_open else tr("Each set is minimal")
    return tr(
        "{minimal}: with any of its faults left out, the property is proved. Any "
        "other {others} that was tried is {known} to do no further harm.",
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
    if undecided := sum(it.kind == "undecided" for it in (analysis.detections or {}).values()):
        verdicts.append(tr("detection undecided for {faults}", faults=counted(undecided, "fault")))
    summary = ", ".join(verdicts) or tr("nothing to analyse")
    if analysis.kinds_not_tried:
        kinds = ", ".join(map(keyword, analysis.kinds_not_tried))
        return tr("{summary} (not tried: {kinds})", summary=summary, kinds=kinds)
    return summary


def effect_of(effects: Effects) -> str:
    """Returns the word for the worst effect that the fault may have by itself."""
    concerns = {each.concern for each in effects.breaks}
    worst = next((word for concern, word in _FAILURES.items() if concern in concerns), "")
    if effects.undecided and worst in ("", "right-side"):
        return "undecided"
    if worst or effects.latent:
        return worst or "latent"
    return "undecided" if effects.undecided_in_pairs else "none"


def undecided_text(effects: Effects) -> str:
    names = [each.name for each in effects.undecided]
    for subject in effects.undecided_in_pairs:
        if subject not in effects.undecided:
            names.append(tr("{name} with a second fault", name=subject.name))
    return ", ".join(names)


def names_text(properties: Iterable[Property]) -> str:
    return ", ".join(each.name for each in properties)


def partners_text(partners_by_property: Mapping[Property, list[Fault]], max_names: int) -> str:
    return "; ".join(
        tr(
            "{name} with {names}",
            name=subject.name,
            names=listed([shown_fault(each.name) for each in partners], max_names, "or"),
        )
        for subject, partners in partners_by_property.items()
    )
