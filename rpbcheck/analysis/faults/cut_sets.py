"""What is known of one property: groups of faults proved harmless, and runs that break it."""

from collections.abc import Iterable, Iterator

from rpbcheck.analysis.faults.trials import FaultSet
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import EvidenceError

NO_FAULT: FaultSet = frozenset()


def _mask(faults: Iterable[int]) -> int:
    return sum(1 << fault for fault in faults)


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class CutSetTable:
    """A set of up to two faults is harmless, or breaks the property, or is open.

    The pairs of a station are too many to list, so each fault has a bit for every other.
    """

    def __init__(self, faults: int) -> None:
        self.groups: list[tuple[FaultSet, int]] = []
        """Each is harmless while so many of its faults are present at one time."""
        self.runs: dict[FaultSet, Run] = {}
        self._everything = (1 << faults) - 1
        self._harmless = 0
        self._breaking = 0
        self._harmless_with = [0] * faults
        self._breaking_with = [0] * faults

    def add_group(self, group: FaultSet, most: int) -> None:
        if any(group <= known and most <= limit for known, limit in self.groups):
            return
        self.groups.append((group, most))
        mask = _mask(group)
        self._harmless |= mask
        for fault in group if most > 1 else ():
            self._harmless_with[fault] |= mask
        self._check(self.runs)

    def add_run(self, faults: FaultSet, run: Run) -> None:
        self.runs.setdefault(faults, run)
        if len(faults) == 1:
            self._breaking |= _mask(faults)
        for fault in faults if len(faults) == 2 else ():
            self._breaking_with[fault] |= _mask(faults - {fault})
        self._check([faults])

    def _check(self, breaking: Iterable[FaultSet]) -> None:
        if any(map(self.is_harmless, breaking)):
            raise EvidenceError("a set of faults has both a proof and a run")

    def is_harmless(self, faults: FaultSet) -> bool:
        if len(faults) == 2:
            return bool(self._harmless_with[min(faults)] >> max(faults) & 1)
        if len(faults) == 1:
            return bool(self._harmless >> min(faults) & 1)
        return not faults and bool(self.groups)

    def breaks(self, faults: FaultSet) -> bool:
        """Some known run needs no other faults than these."""
        if len(faults) <= 1:
            return faults in self.runs or NO_FAULT in self.runs
        return any(known <= faults for known in self.runs)

    def open_sets(self, size: int) -> Iterator[FaultSet]:
        """Those of this size that are not harmless, and hold no set that breaks the property."""
        if size == 0:
            yield from [] if self.groups or NO_FAULT in self.runs else [NO_FAULT]
        elif size == 1:
            yield from (frozenset([each]) for each in _members(self._unbroken & ~self._harmless))
        else:
            for fault in _members(self._unbroken):
                yield from (frozenset([fault, other]) for other in _members(self._partners(fault)))

    def count_open(self, size: int) -> int:
        if size < 2:
            return sum(1 for _ in self.open_sets(size))
        return sum(self._partners(fault).bit_count() for fault in _members(self._unbroken))

    @property
    def _unbroken(self) -> int:
        return 0 if NO_FAULT in self.runs else self._everything & ~self._breaking

    def _partners(self, fault: int) -> int:
        """The later faults with which this one makes an open pair."""
        decided = self._harmless_with[fault] | self._breaking_with[fault]
        return (self._unbroken & ~decided) >> fault + 1 << fault + 1
