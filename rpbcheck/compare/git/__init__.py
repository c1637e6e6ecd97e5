"""Reads circuits from a git repository, and finds those that have changed."""
