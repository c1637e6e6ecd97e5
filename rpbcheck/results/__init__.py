"""Defines the results of verification, which every report renders."""
