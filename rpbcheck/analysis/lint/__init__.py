"""Finds mistakes in a circuit, with no property needed.

    linter, progress            the order of the work, and how far each rule has been checked
    tasks, worker               the tasks that run in worker processes
    declarations, misspellings  findings that the netlist shows without being run
    dead_parts                  relays that cannot move, and contacts that do not matter
    oscillations, races         findings that random runs met; `grouping` merges related ones
    shorts                      short circuits

The searches themselves are in `verification.reachability` and `verification.oscillation`.
"""

from rpbcheck.analysis.lint.linter import lint
from rpbcheck.analysis.lint.outcome import Finding, LintResult, RuleStatus
from rpbcheck.analysis.lint.rules import RULES

__all__ = ["RULES", "Finding", "LintResult", "RuleStatus", "lint"]
