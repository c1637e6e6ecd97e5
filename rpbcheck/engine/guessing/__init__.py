"""Proofs that rest on many times: lemmas are guessed from sampled runs, and then shown to hold."""

from rpbcheck.engine.guessing.formulas import Formulas
from rpbcheck.engine.guessing.nearby import NearbyProver
from rpbcheck.engine.guessing.overall import OverallProver
from rpbcheck.engine.guessing.retiming import retimed

__all__ = ["Formulas", "NearbyProver", "OverallProver", "retimed"]
