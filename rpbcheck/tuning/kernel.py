"""Tuning: kernel."""
