"""Proof reuse: offers the invariant found for one goal as a starting point for another."""
