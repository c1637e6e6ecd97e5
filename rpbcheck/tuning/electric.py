"""Tuning: electric."""
