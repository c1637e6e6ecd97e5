"""Merges oscillations, or races, that probably have one cause into one finding.

Findings that share a relay, or that stand on one line of a module, are listed under the one with
the fewest relays and the shortest run. If there are many among relays with no times, they are
listed under the first, since any of those relays may be the quicker one.
"""

from collections.abc import Iterable
from dataclasses import replace

from rpbcheck.analysis.lint.outcome import Finding
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.language import tr
from rpbcheck.verification.reachability.observations import Evidence, Example

_MAX_UNTIMED_LISTED = 3
"""With more findings than this among relays that have no times, the lack of times is the cause."""


def best_first(examples: Iterable[Example[Evidence]]) -> list[Example[Evidence]]:
    """The best example needs no lagging relay, has the fewest relays, and has the shortest run."""
    return sorted(examples, key=lambda e: (e.rank.needs_lag, len(e.relays), e.rank, e.relays))


def group_related(circuit: Circuit, findings: Iterable[Finding]) -> list[Finding]:
    """Makes each finding a consequence of the first earlier root that it is related to."""
    groups: list[list[Finding]] = []
    for finding in findings:
        for group in groups:
            if _are_related(group[0], finding):
                group.append(finding)
                break
        else:
            groups.append([finding])
    untimed = [group for group in groups if _is_untimed(circuit, group[0])]
    if len(untimed) > _MAX_UNTIMED_LISTED:
        first, *rest = (finding for group in untimed for finding in group)
        hint = tr(
            "These relays have no times, so any may be the quicker. Their times may rule this out."
        )
        merged = [replace(first, hint=f"{first.hint} {hint}".strip()), *rest]
        groups = [merged, *(group for group in groups if not _is_untimed(circuit, group[0]))]
    return [replace(root, consequences=tuple(others)) for root, *others in groups]


def _are_related(one: Finding, other: Finding) -> bool:
    """Findings are related if they share a relay, or are at one coil in instances of a module."""
    same_coil = replace(one.location, instance=None) == replace(other.location, instance=None)
    return same_coil or not set(one.relays).isdisjoint(other.relays)


def _is_untimed(circuit: Circuit, finding: Finding) -> bool:
    return all(circuit.relays[name].is_untimed for name in finding.relays)
