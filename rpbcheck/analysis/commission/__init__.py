"""Writes the work and the tests for an amendment, or for a new installation.

errors      the wiring errors that the work invites, and the circuit with each
states      the states in which the circuit is at rest, and the steps between them
exciting    a quick test of whether an error could matter in a step
proving     proves a step's result for every relay speed
routes      what the tests must show about a route table
route_steps the steps that show it
searching   finds the next steps
rehearsing  simulates the steps as the script will run
manual      the checks by hand for the errors that no step finds
planning    puts the steps together, and simulates each error on them
"""

from rpbcheck.analysis.commission.outcome import Programme, TestStep
from rpbcheck.analysis.commission.planning import Planner

__all__ = ["Planner", "Programme", "TestStep"]
