"""Counts what the engines have done.

Engines are scheduled by counted work and not by the clock, so that a seed repeats a run. The
amounts added to `work` throughout the kernel are estimates of what each loop costs.
"""

from rpbcheck.engine.kernel.primitives import exported


class Effort:
    work: int
    """One unit of work takes the compiled kernel about two nanoseconds."""
    queries: int
    lemmas: int
    refuted: int
    """This many candidate lemmas were refuted by a sample."""
    samples: int

    def __init__(self) -> None:
        self.work = self.queries = self.lemmas = self.refuted = self.samples = 0

    @exported
    def spent(self) -> int:
        return self.work

    @exported
    def charge(self, work: int) -> None:
        """Adds work that was done outside the kernel."""
        self.work += work

    @exported
    def counts(self) -> dict[str, int]:
        return {
            "queries": self.queries,
            "lemmas": self.lemmas,
            "refuted": self.refuted,
            "samples": self.samples,
        }
