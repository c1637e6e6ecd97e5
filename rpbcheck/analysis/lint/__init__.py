"""Finds slips in a circuit, with no property needed.

What the netlist alone shows is in `declarations`. The other rules start from `claims`, things that
a sound circuit can do, which a `study` of the model turns into literals:
    influence            when a contact matters
    exploring, hunting   random runs that bear claims out; `menus` and `pacing` drive them
    races, buzzing       what those runs met, confirmed by the simulator
    steadiness           where neither can happen, from every state of a small `statespace`
    deduction            one induction that refutes most false claims; `verify` gets what is left
    folding, kinship     findings, each under its root cause; `shorts` words a short circuit
    linter, tally        the order of the work, and how far it has got
    workbench            the workers' side
"""

from rpbcheck.analysis.lint.linter import lint
from rpbcheck.analysis.lint.outcome import Coverage, Finding, LintResult
from rpbcheck.analysis.lint.rules import RULES

__all__ = ["RULES", "Coverage", "Finding", "LintResult", "lint"]
