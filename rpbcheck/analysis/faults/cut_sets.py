"""Records for one property which sets of faults are proved harmless, and which break it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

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


class IdleFaults:
    """This holds the result of `check.isolation.idle_faults` as bit masks."""

    def __init__(self, fault_count: int, activated_by: Mapping[int, Collection[int]]) -> None:
        self.mask = _mask(activated_by)
        everything = (1 << fault_count) - 1
        self.independent_of = [self.mask] * fault_count
        """In a pair of a fault and one of these partners, one of the two has no effect."""
        # Thousands of faults share a few sets of partners.
        sharing = defaultdict(list)
        for fault, partners in activated_by.items():
            sharing[id(partners)].append(fault)
            self.independent_of[fault] = everything
        for faults in sharing.values():
            partners = activated_by[faults[0]]
            own, others = _mask(faults), _mask(partners)
            for fault in faults:
                self.independent_of[fault] &= ~others
            for partner in partners:
                self.independent_of[partner] &= ~own


class CutSetTable:
    """Each set of up to two faults is harmless, breaks the property, or is open (undecided).

    A station has too many pairs to list, so each fault has a bit mask of its partners.
    """

    def __init__(self, fault_count: int, idle: IdleFaults | None = None) -> None:
        self._idle = idle or IdleFaults(fault_count, {})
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
        self._harmless |= mask | self._idle.mask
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
            return bool(self._harmless_partners(min(faults)) >> max(faults) & 1)
        if len(faults) == 1:
            return bool(self._harmless >> min(faults) & 1)
        # The proof of any group includes the runs in which no fault occurs.
        return not faults and bool(self.groups)

    def breaks(self, faults: FaultSet) -> bool:
        """Returns whether a known counterexample needs no other faults than these."""
        if len(faults) <= 1:
            return faults in self.runs or NO_FAULT in self.runs
        if len(faults) == 2:
            return faults in self.runs or any(self.breaks(faults - {each}) for each in faults)
        return any(known <= faults for known in self.runs)

    def is_open(self, faults: FaultSet) -> bool:
        return not self.is_harmless(faults) and not self.breaks(faults)

    def open_sets(self, size: int) -> Iterator[FaultSet]:
        """Yields the sets of this size that are not harmless and contain no cut set."""
        if size == 0:
            if self.is_open(NO_FAULT):
                yield NO_FAULT
        elif size == 1:
            for fault in _members(self._not_breaking & ~self._harmless):
                yield frozenset([fault])
        else:
            for fault in _members(self._not_breaking):
                for partner in _members(self._open_partners(fault)):
                    yield frozenset([fault, partner])

    def count_open(self, size: int) -> int:
        if size == 0:
            return len(list(self.open_sets(size)))
        if size == 1:
            return (self._not_breaking & ~self._harmless).bit_count()
        return sum(self._open_partners(fault).bit_count() for fault in _members(self._not_breaking))

    def in_open_pairs(self) -> Iterator[int]:
        """Yields the faults that belong to an open pair."""
        found = 0
        for fault in _members(self._not_breaking):
            if partners := self._open_partners(fault):
                found |= partners | 1 << fault
        return _members(found)

    def _harmless_partners(self, fault: int) -> int:
        if not self._harmless >> fault & 1:
            return 0
        return self._harmless_with[fault] | (self._idle.independent_of[fault] & self._harmless)

    @property
    def _not_breaking(self) -> int:
        """The mask of the faults that are not known to break the property alone."""
        return 0 if NO_FAULT in self.runs else self._all & ~self._breaking

    def _open_partners(self, fault: int) -> int:
        """Returns the mask of the higher-numbered faults that form an open pair with this one."""
        decided = self._harmless_partners(fault) | self._breaking_with[fault]
        return (self._not_breaking & ~decided) >> (fault + 1) << (fault + 1)
