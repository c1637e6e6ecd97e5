"""Bit-parallel simulation: many runs at once, one in each bit position (lane) of an integer."""
