"""Defines a circuit as plain immutable data, from which every later stage starts."""
