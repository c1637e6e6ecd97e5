"""Tuning: campaigns."""
