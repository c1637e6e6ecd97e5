"""Proposes amendments, by counterexample-guided synthesis over single edits of the source text.

`sites` lists the possible edits of a `draft`. `ranking` keeps those that change something in a
counterexample, and gives each a cost. `search` takes them from one queue, has `trials` test them,
and combines those that work. `review` checks each result, and `writing` saves it.

Few edits are ever proved. A trial first replays the inputs of each known run on the edited circuit,
and most edits fail there. The engines then try one defect, and then all the properties. Each new
counterexample is used to filter the later edits. If the first amendment removes or bypasses a front
contact, the search goes on for a while to find one that does not.
"""

from rpbcheck.analysis.repair.draft import Draft
from rpbcheck.analysis.repair.outcome import Proposal, Repair, Settings
from rpbcheck.analysis.repair.search import repair

__all__ = ["Draft", "Proposal", "Repair", "Settings", "repair"]
