"""Tuning: engines."""
