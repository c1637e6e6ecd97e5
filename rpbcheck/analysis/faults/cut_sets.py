"""Records for one property which sets of faults are proved harmless, and which break it."""

from collections.abc import Iterable, Iterator

from rpbcheck.analysis.faults.trials import NO_FAULT, FaultSet
from rpbcheck.circuit.runs import Run
from rpbcheck.results.verdicts import EvidenceError


def _mask(faults: Iterable[int]) -> int:
    return sum(1 << fault for fault in faults)


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class CutSetTable:
    """Each set of up to two faults is harmless, breaks the property, or is open (undecided).

    A station has too many pairs to list, so each fault has a bit mask of its partners.
    """

    def __init__(self, fault_count: int) -> None:
        self.groups: list[tuple[FaultSet, int]] = []
        """Each group is harmless while at most the given number of its faults are present."""
        self.runs: dict[FaultSet, Run] = {}
        """The counterexamples, by the faults that occur in them."""
        self._all = (1 << fault_count) - 1
        self._harmless = 0
        self._breaking = 0
        self._harmless_with = [0] * fault_count
        self._breaking_with = [0] * fault_count

    def add_group(self, group: FaultSet, at_once: int) -> None:
        if any(group <= known and at_once <= limit for known, limit in self.groups):
            return
        self.groups.append((group, at_once))
        mask = _mask(group)
        self._harmless |= mask
        if at_once > 1:
            for fault in group:
                self._harmless_with[fault] |= mask
        self._check_consistent(self.runs)

    def add_run(self, faults: FaultSet, run: Run) -> None:
        self.runs.setdefault(faults, run)
        if len(faults) == 1:
            self._breaking |= _mask(faults)
        elif len(faults) == 2:
            for fault in faults:
                self._breaking_with[fault] |= _mask(faults - {fault})
        self._check_consistent([faults])

    def _check_consistent(self, breaking: Iterable[FaultSet]) -> None:
        if any(map(self.is_harmless, breaking)):
            raise EvidenceError("a set of faults has both a proof and a run")

    def is_harmless(self, faults: FaultSet) -> bool:
        if len(faults) == 2:
            return bool(self._harmless_with[min(faults)] >> max(faults) & 1)
        if len(faults) == 1:
            return bool(self._harmless >> min(faults) & 1)
        # The proof of any group includes the runs in which no fault occurs.
        return not faults and bool(self.groups)

    def breaks(self, faults: FaultSet) -> bool:
        """Returns whether a known counterexample needs no other faults than these."""
        if len(faults) <= 1:
            return faults in self.runs or NO_FAULT in self.runs
        return any(known <= faults for known in self.runs)

    def open_sets(self, size: int) -> Iterator[FaultSet]:
        """Yields the sets of this size that are not harmless and contain no cut set."""
        if size == 0:
            if not self.is_harmless(NO_FAULT) and not self.breaks(NO_FAULT):
                yield NO_FAULT
        elif size == 1:
            for fault in _members(self._not_breaking & ~self._harmless):
                yield frozenset([fault])
        else:
            for fault in _members(self._not_breaking):
                for partner in _members(self._open_partners(fault)):
                    yield frozenset([fault, partner])

    def count_open(self, size: int) -> int:
        if size < 2:
            return sum(1 for _ in self.open_sets(size))
        return sum(self._open_partners(fault).bit_count() for fault in _members(self._not_breaking))

    @property
    def _not_breaking(self) -> int:
        """The mask of the faults that are not known to break the property alone."""
        return 0 if NO_FAULT in self.runs else self._all & ~self._breaking

    def _open_partners(self, fault: int) -> int:
        """Returns the mask of the higher-numbered faults that form an open pair with this one."""
        decided = self._harmless_with[fault] | self._breaking_with[fault]
        return (self._not_breaking & ~decided) >> (fault + 1) << (fault + 1)
