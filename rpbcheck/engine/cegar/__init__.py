"""Counterexample-guided abstraction refinement (CEGAR) over the components of a model."""
