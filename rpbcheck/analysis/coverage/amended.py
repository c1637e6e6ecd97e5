"""Whether a property holds each contact that an amendment adds or moves."""

from collections.abc import Iterator
from dataclasses import replace

from rpbcheck.analysis.coverage.campaign import CoverageCampaign
from rpbcheck.analysis.coverage.mutants import DEEDS, Mutant, mutants_of, narrowings
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import element_text, listed
from rpbcheck.compare.outcome import Comparison, WiringDiff
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.network import FoldedWiring
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr
from rpbcheck.verification import Options
from rpbcheck.workers.pool import open_pool

_MOST_SECONDS = 10.0


def amended_mutants(old: Circuit, new: Circuit) -> list[Mutant]:
    amended = set(_amended_contacts(compare_wiring(Overlay(old, new))))
    return [each for each in mutants_of(new) if each.contact in amended]


def _amended_contacts(wiring: WiringDiff) -> list[int]:
    added = (it for it in wiring.sheet if it.fate == "added" and isinstance(it.element, Contact))
    return [each.new for each in added if each.new is not None]


def with_unheld(comparison: Comparison, options: Options) -> Comparison:
    return replace(comparison, unheld=tuple(_unheld(comparison, options)))


def _unheld(comparison: Comparison, options: Options) -> Iterator[Notice]:
    """Each is undone in the way that it was done: a shunt is cut, and any other is bridged."""
    circuit, fresh = comparison.new, _amended_contacts(comparison.wiring)
    if not (fresh and comparison.old_result and comparison.new_result):
        return
    wiring = FoldedWiring(circuit)
    mutants: list[Mutant] = []
    for index in fresh:
        is_shunt = wiring.shunted_by(wiring.leaves[index])
        mutants += [Mutant(index, "cut" if is_shunt else "bridged"), *narrowings(wiring, index)]
    campaign = CoverageCampaign(comparison.new_result, options.seed, mutants)
    pool, workers = open_pool(campaign.job, options.jobs)
    seconds = _MOST_SECONDS if options.timeout is None else min(options.timeout, _MOST_SECONDS)
    for each in campaign.run_on(
        pool, lambda: workers, seconds, lambda: None, compare=False
    ).contacts:
        ((mutation, fate),) = each.fates.items()
        contact = element_text(circuit, each.contact)
        if fate.outcome == "unnoticed":
            deed = tr(DEEDS[mutation])
            message = tr(
                "No property holds the amended contact {contact}: no verdict changes if it "
                "is {deed}.",
                contact=contact,
                deed=deed,
            )
        elif each.loose_across:
            names = listed([element_text(circuit, it) for it in each.loose_across])
            message = tr(
                "No property holds the shunt of the amended contact {contact} across {names}.",
                contact=contact,
                names=names,
            )
        else:
            continue
        yield Notice("amendment-not-held", message, each.contact.location)
