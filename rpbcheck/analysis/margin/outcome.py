"""The results of `margin`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from rpbcheck.analysis.margin.parameters import Parameter
from rpbcheck.results.verdicts import FileResult, PropertyResult, Verdict, overall

Stop = Literal["violated", "unlimited", "farthest", "invalid", "unknown"]
"""The reason why a search stopped.

- violated: a property is violated at the next value.
- unlimited: the properties hold down to 0, or with no upper bound at all.
- farthest: they hold at the largest value that is ever tried.
- invalid: the netlist cannot take the next value.
- unknown: the next value is undecided.
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class End:
    """One side of a margin."""

    value: Fraction | None
    """The last value at which every property is proved. None is a time with no upper end."""
    stop: Stop
    beyond: Fraction | None = None
    """The nearest value known to fail, or else the one that is undecided."""
    broken: PropertyResult | None = None
    """A property that is violated at `beyond`."""
    reason: str = ""
    """Why that value is invalid, or why the end is undecided."""
    checked: tuple[Fraction, ...] = ()
    """The values up to the end at which every property is proved."""
    gaps: tuple[tuple[Fraction, Fraction], ...] = ()
    """The intervals between those values that no proof covers."""
    islands: tuple[Fraction, ...] = ()
    """Values further out at which every property is proved again."""


@dataclass(frozen=True, slots=True)
class Margin:
    parameter: Parameter
    start: Parameter
    """The search began here: at the stated value or, if a property is violated there, at a nearby
    value where all hold."""
    resolution: Fraction
    low: End
    high: End
    properties: tuple[str, ...]
    """The names of the properties that hold within the margin."""

    @property
    def relative_size(self) -> Fraction | None:
        """The proved distance to the nearer limit, as a fraction of the starting value."""
        stated = self.start.stated
        shares = [
            abs(end.value - start) / (start or self.resolution)
            for end, start in ((self.low, stated.low), (self.high, stated.high))
            if end.stop in ("violated", "unknown") and end.value is not None and start is not None
        ]
        return min(shares, default=None)


@dataclass(frozen=True, slots=True)
class Survey:
    stated: FileResult
    """The verdicts of the circuit as it is written."""
    margins: tuple[Margin, ...]
    is_listing: bool
    """True if no parameter was named, so that every time that a proof uses is listed."""
    seconds: float

    @property
    def verdict(self) -> Verdict:
        stops = {end.stop for margin in self.margins for end in (margin.low, margin.high)}
        verdicts = [each.verdict for each in self.stated.properties]
        return overall([*verdicts, "unknown" if "unknown" in stops else "proved"])
