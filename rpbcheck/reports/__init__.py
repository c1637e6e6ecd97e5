"""Renders results for people and for programs. Each format has its own file."""
