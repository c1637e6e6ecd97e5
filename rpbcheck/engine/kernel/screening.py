"""Finds the faults under which an invariant still holds, with a limit on simultaneous faults.

Every fault is allowed at first, and the solver is asked for a step that leaves the invariant. A
fault that is present in that step is banned, and this repeats until there is no such step.
"""

from rpbcheck.engine.kernel.arrays import ints_of
from rpbcheck.engine.kernel.primitives import Ints
from rpbcheck.engine.kernel.solver import NO, UNTAGGED, YES
from rpbcheck.engine.kernel.transition import Transition


class Screening:
    """A fault is identified by the literal which says that it is present."""

    banned: Ints
    _transition: Transition
    _suspects: Ints

    def __init__(
        self, transition: Transition, faults: list[int], suspects: list[int], limit: int
    ) -> None:
        self._transition, self.banned, self._suspects = transition, Ints(), ints_of(suspects)
        solver = transition.solver
        # A sequential counter: entry k is true if at least k of the faults so far are present.
        reached = Ints(limit + 1, NO)
        reached.at[0] = YES
        for fault in faults:
            solver.require(fault ^ 1, reached.at[limit] ^ 1, NO, UNTAGGED)
            for count in range(limit, 0, -1):
                now = solver.variable()
                solver.require(reached.at[count] ^ 1, now, NO, UNTAGGED)
                solver.require(reached.at[count - 1] ^ 1, fault ^ 1, now, UNTAGGED)
                reached.at[count] = now
        for fault in faults:
            self._allow_onset(fault, reached.at[limit] ^ 1)

    def ban(self, fault: int) -> None:
        self._transition.solver.end()
        self._transition.solver.require(fault ^ 1, NO, NO, UNTAGGED)
        self._allow_onset(fault, NO)
        self.banned.push(fault)

    def ban_culprit(self) -> bool:
        """Bans a suspect that is present or begins in the solver's step. Returns whether it did."""
        transition = self._transition
        for fault in self._suspects.each():
            is_coming: bool = transition.system.target.at[transition.step] == fault
            if is_coming or transition.solver.value.at[fault] > 0:
                self.ban(fault)
                return True
        return False

    def _allow_onset(self, fault: int, condition: int) -> None:
        """Lets a fault begin only while the condition holds."""
        system = self._transition.system
        for step in system.moves_of.row(system.owner.at[fault >> 1]):
            if system.target.at[step] == fault:
                self._transition.extra_guards.at[step] = condition
