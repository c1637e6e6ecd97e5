"""Tuning: lint."""
