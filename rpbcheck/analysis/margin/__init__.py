"""Finds how far one constant, time or rating can change before a property is violated."""

from rpbcheck.analysis.margin.outcome import End, Margin, Survey
from rpbcheck.analysis.margin.parameters import Parameter, parameters_named
from rpbcheck.analysis.margin.survey import survey

__all__ = ["End", "Margin", "Parameter", "Survey", "parameters_named", "survey"]
