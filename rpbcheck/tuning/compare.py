"""Tuning: compare."""
