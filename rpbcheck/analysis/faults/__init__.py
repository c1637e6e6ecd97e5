"""Failure analysis: finds the minimal cut sets, the smallest sets of faults that break a property.

A campaign is a series of trials, each of which verifies one property with a group of faults. The
proof or counterexample of a trial is then tried on all the other faults at once
(`verification/all_faults`), so that most faults never need a trial of their own.

A stray wire between two isolated circuits carries no current. It therefore needs no trial until a
second fault closes the loop.
"""

from rpbcheck.analysis.faults.campaign import Campaign
from rpbcheck.analysis.faults.candidates import KINDS, candidates_of
from rpbcheck.analysis.faults.outcome import Analysis, CutSet, Effects, PropertyOutcome, verdict_of

__all__ = [
    "KINDS",
    "Analysis",
    "Campaign",
    "CutSet",
    "Effects",
    "PropertyOutcome",
    "candidates_of",
    "verdict_of",
]
