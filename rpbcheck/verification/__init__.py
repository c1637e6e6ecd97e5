"""From a circuit to checked answers. `decide` is the one way in, and `verify` builds on it."""

from rpbcheck.engine.tuning import EngineName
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
