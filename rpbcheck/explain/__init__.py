"""Explains runs to people. No verdict depends on this package."""

from rpbcheck.explain.following import Parting, parting
from rpbcheck.explain.frames import Frame, frames
from rpbcheck.explain.telling import tell

__all__ = ["Frame", "Parting", "frames", "parting", "tell"]
