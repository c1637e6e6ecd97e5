"""Decides whether a change may pass, from the verdicts of the old and the new circuit."""
