"""The model that the engines work on: a circuit as timed moves over Boolean variables.

`system` defines the model, and `translate` builds it from a circuit. `smtlib` writes it as text for
the checker, and `evidence` defines what an engine answers with.
"""
