"""Finds what an amendment changes in the wiring, the logic and the properties of a circuit."""
