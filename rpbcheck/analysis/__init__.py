"""The analyses that build on verification: faults, coverage, margin, table, lint and repair."""
