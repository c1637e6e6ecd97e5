"""Renders a report as one self-contained HTML page, with schematics and runs to step through."""
