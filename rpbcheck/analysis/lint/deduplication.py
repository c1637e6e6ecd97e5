"""Folds buzzes, or races, that are one piece of trouble into one finding."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr

_FEW_UNTIMED = 3
"""With more findings than this among relays that have no times, that lack is the root cause."""


def unsteady_parts(circuit: Circuit, found: Iterable[Finding]) -> list[Finding]:
    """Buzzes or races, the best shown first. Those that are akin are one finding."""
    roots: list[Finding] = []
    under: defaultdict[int, list[Finding]] = defaultdict(list)
    for finding in found:
        shared = (i for i, root in enumerate(roots) if _are_akin(root, finding))
        if (index := next(shared, None)) is None:
            roots.append(finding)
        else:
            under[index].append(finding)
    roots = [replace(root, consequences=tuple(under[i])) for i, root in enumerate(roots)]
    untimed = [each for each in roots if _is_untimed(circuit, each)]
    if len(untimed) <= _FEW_UNTIMED:
        return roots
    first, *others = untimed
    rest = [it for each in others for it in (replace(each, consequences=()), *each.consequences)]
    hint = tr(
        "These relays have no times, so any may be the quicker. Their times may rule this out."
    )
    folded = replace(
        first, hint=f"{first.hint} {hint}".strip(), consequences=(*first.consequences, *rest)
    )
    return [folded, *(each for each in roots if not _is_untimed(circuit, each))]


def _are_akin(one: Finding, other: Finding) -> bool:
    """They share a relay, or are the same coil in two instances of a module."""
    places = {replace(each.location, instance=None) for each in (one, other)}
    return len(places) == 1 or not set(one.relays).isdisjoint(other.relays)


def _is_untimed(circuit: Circuit, finding: Finding) -> bool:
    return all(circuit.relays[name].is_untimed for name in finding.relays)
