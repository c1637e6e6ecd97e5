"""Checks that the properties cover each contact that an amendment adds or moves."""

from collections.abc import Iterator
from dataclasses import replace

from rpbcheck import tuning
from rpbcheck.analysis.coverage.campaign import CoverageCampaign
from rpbcheck.analysis.coverage.mutants import MUTATION_WORDS, Mutant, mutants_of, shunt_mutants
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Notice
from rpbcheck.circuit.wiring import Contact
from rpbcheck.circuit.wording import listed, shown_element
from rpbcheck.compare.outcome import Comparison, WiringDiff
from rpbcheck.compare.wiring.amendments import compare_wiring
from rpbcheck.compare.wiring.network import FoldedWiring
from rpbcheck.compare.wiring.overlay import Overlay
from rpbcheck.language import tr
from rpbcheck.verification import Options
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import open_pool


def amended_mutants(old: Circuit, new: Circuit) -> list[Mutant]:
    amended = set(_amended_contacts(compare_wiring(Overlay(old, new))))
    return [each for each in mutants_of(new) if each.contact in amended]


def _amended_contacts(wiring: WiringDiff) -> list[int]:
    added = (
        it for it in wiring.sheet if it.presence == "added" and isinstance(it.element, Contact)
    )
    return [each.new for each in added if each.new is not None]


def with_unheld(comparison: Comparison, options: Options) -> Comparison:
    """Adds a warning for each amended contact that no property covers."""
    return replace(comparison, coverage_warnings=tuple(_coverage_warnings(comparison, options)))


def _coverage_warnings(comparison: Comparison, options: Options) -> Iterator[Notice]:
    """Tries the mutant that undoes each amendment: a shunt is cut, and any other is bridged."""
    circuit, amended = comparison.new, _amended_contacts(comparison.wiring)
    if not (amended and comparison.old_result and comparison.new_result):
        return
    wiring = FoldedWiring(circuit)
    mutants: list[Mutant] = []
    for index in amended:
        is_shunt = wiring.shunted_by(wiring.leaves[index])
        mutants += [Mutant(index, "cut" if is_shunt else "bridged"), *shunt_mutants(wiring, index)]
    campaign = CoverageCampaign(comparison.new_result, options, mutants, find_inert=False)
    pool, workers = open_pool(campaign.job, options.jobs)
    budget = TimeBudget(options.timeout).part(at_most=tuning.COVERAGE_AMENDMENT_SECONDS)
    for each in campaign.run_on(pool, lambda: workers, budget, lambda: None).contacts:
        ((mutation, result),) = each.results.items()
        contact = shown_element(circuit, each.contact)
        if result.outcome == "unnoticed":
            action = tr(MUTATION_WORDS[mutation])
            message = tr(
                "No property covers the amended contact {contact}: no verdict changes if it "
                "is {action}.",
                contact=contact,
                action=action,
            )
        elif each.loose_across:
            names = listed([shown_element(circuit, it) for it in each.loose_across])
            message = tr(
                "No property covers the shunt of the amended contact {contact} across {names}.",
                contact=contact,
                names=names,
            )
        else:
            continue
        yield Notice("amendment-not-held", message, each.contact.location)
