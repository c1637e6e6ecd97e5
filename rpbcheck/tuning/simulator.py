"""Tuning: simulator."""
