"""Takes a circuit and questions about it, and returns answers whose evidence has been checked.

`decide` says which goals a run can reach. `verify` builds on it to give properties their verdicts.
`docs/internals.md` follows one call through the files.
"""

from rpbcheck.engine.names import EngineName
from rpbcheck.verification.deciding import decide
from rpbcheck.verification.options import Listener, Options
from rpbcheck.verification.questions import Answer, Question, goal_of, properties_of, with_helpers
from rpbcheck.verification.verifying import Verification, verify

__all__ = [
    "Answer",
    "EngineName",
    "Listener",
    "Options",
    "Question",
    "Verification",
    "decide",
    "goal_of",
    "properties_of",
    "verify",
    "with_helpers",
]
