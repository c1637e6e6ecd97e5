"""Mutation coverage: finds the contacts that can be changed without changing any verdict.

Each contact gives three mutants: it is cut out, bridged, or swapped for its opposite. A property
notices a mutant if its verdict changes, and a contact is covered if its mutants are noticed.

Each proof is first tried on all the mutants at once, as `faults` does with faults. The remaining
properties are verified mutant by mutant, until a verdict changes. A mutant that nothing notices may
be equivalent to the circuit, so the last stage asks whether it ever changes what a load receives.

Known runs are replayed on each mutant, and a property whose run no longer replays is verified
first. A mutant that runs out of time is retried later with more time, for its undecided properties.
"""

from rpbcheck.analysis.coverage.campaign import CoverageCampaign
from rpbcheck.analysis.coverage.outcome import ContactCoverage, Coverage, MutantResult

__all__ = ["ContactCoverage", "Coverage", "CoverageCampaign", "MutantResult"]
