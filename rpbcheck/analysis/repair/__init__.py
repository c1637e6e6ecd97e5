"""Proposes amendments, by counterexample-guided synthesis over single edits of the source text.

`sites` lists the possible edits of a `draft`. `ranking` keeps those that change something in a
counterexample, and gives each a cost. `search` takes them from one queue, has `trials` test them,
and combines those that work. `review` checks each result, and `writing` saves it.
"""

from rpbcheck.analysis.repair.draft import Draft
from rpbcheck.analysis.repair.outcome import Proposal, Repair, Settings
from rpbcheck.analysis.repair.search import repair

__all__ = ["Draft", "Proposal", "Repair", "Settings", "repair"]
