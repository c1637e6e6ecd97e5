"""Mutation coverage: which changes to a contact no property notices.

Each contact is cut out, bridged and swapped. Each proof is first tried on all these mutants at
once, as `faults` does with faults. The rest is verified mutant by mutant, until a verdict changes.
"""

from rpbcheck.analysis.coverage.campaign import CoverageCampaign
from rpbcheck.analysis.coverage.outcome import ContactCoverage, Coverage, Fate

__all__ = ["ContactCoverage", "Coverage", "CoverageCampaign", "Fate"]
