"""Exports the model for other model checkers, as Horn clauses in SMT-LIB or as AIGER."""
