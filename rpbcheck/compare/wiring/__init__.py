"""Finds what has changed in the wiring and the declarations, and describes it."""
