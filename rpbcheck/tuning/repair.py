"""Tuning: repair."""
