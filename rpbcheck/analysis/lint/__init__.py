"""Finds slips in a circuit, with no property needed.

What the netlist alone shows is in `declarations`. The other rules start from `claims`, things that
a sound circuit can do, which `claim_model` turns into literals:

    exploring, hunting       random runs that bear claims out; `menus` chooses their inputs
    races, buzzing           what those runs met, confirmed by the simulator
    steadiness               an exhaustive search for the two, near each relay
    deduction                one induction that refutes most false claims; `decide` gets the rest
    folding, deduplication   findings, each under its root cause; `shorts` words a short circuit
    linter, tally, worker    the order of the work, how far it has got, and the workers' side
"""

from rpbcheck.analysis.lint.linter import lint
from rpbcheck.analysis.lint.outcome import Finding, LintResult, RuleStatus
from rpbcheck.analysis.lint.rules import RULES

__all__ = ["RULES", "Finding", "LintResult", "RuleStatus", "lint"]
