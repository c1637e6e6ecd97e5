"""Proposes amendments: counterexample-guided synthesis over single edits of the source.

draft (the source, edited) -> lines, sites (where an edit can go) -> states, ranking (which edits
bear on the known runs) -> worker (replay, then proof) -> search (edits put together) -> review
"""

from rpbcheck.analysis.repair.draft import Draft
from rpbcheck.analysis.repair.outcome import Proposal, Repair, Settings
from rpbcheck.analysis.repair.search import repair

__all__ = ["Draft", "Proposal", "Repair", "Settings", "repair"]
