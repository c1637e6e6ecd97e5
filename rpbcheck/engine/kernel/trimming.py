"""Finds among given lemmas a small inductive invariant that excludes a goal, if there is one.

Lemmas that some step enters are dropped, until those that the goal needs are inductive together
(the Houdini algorithm). Then each assumption and each lemma is left out in turn, if the proof still
works without it. A small invariant is quick to check, and fits more versions of a circuit.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import add_once, copy_of, pop, to_list
from rpbcheck.engine.kernel.clauses import EVERY_FRAME
from rpbcheck.engine.kernel.lemmas import NEEDED, SPARE, Lemma, Lemmas
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.kernel.samples import Samples
from rpbcheck.engine.kernel.screening import Screening
from rpbcheck.engine.kernel.system import HIDDEN_MOVE


class Trimming:
    _lemmas: Lemmas
    _pending: Ints
    _screening: Screening | None
    _users: dict[int, Ints]
    """For each tag, these lemmas are supported by it or once were."""

    def __init__(self, samples: Samples, cubes: list[list[int]]) -> None:
        self._lemmas, self._pending, self._users = Lemmas(samples), Ints(), {}
        self._screening = None
        for cube in cubes:
            self._lemmas.suggest(cube)

    @exported
    def cubes(self) -> list[list[int]]:
        return self._lemmas.cubes(True)

    @exported
    def premises(self) -> set[int]:
        return self._lemmas.premises()

    @exported
    def limit_faults(
        self, faults: list[int], banned: list[int], suspects: list[int], limit: int
    ) -> None:
        """Allows at most `limit` faults at a time, and none of those in `banned`.

        From now on, if a step enters a lemma while a suspect fault is present, that fault is banned
        and the lemma is kept.
        """
        self._screening = Screening(self._lemmas.transition, faults, suspects, limit)
        for fault in banned:
            self._screening.ban(fault)

    @exported
    def banned(self) -> list[int]:
        return [] if self._screening is None else to_list(self._screening.banned)

    @exported
    def confirm(self, goal: int) -> bool:
        """Runs Houdini, and returns whether the remaining lemmas prove the goal unreachable."""
        lemmas = self._lemmas
        lemmas.find_needed(goal, self._pending)
        while self._pending.size:
            while self._pending.size:
                lemma = lemmas.get(pop(self._pending))
                if not self._close(lemma):
                    if lemma.goal >= 0:
                        return False
                    lemmas.drop(lemma)
            lemmas.find_needed(goal, self._pending)
        return True

    @exported
    def minimise(self, goal: int, with_lemmas: bool) -> None:
        """Removes needless assumptions, and `with_lemmas` needless lemmas. Call `confirm` first."""
        lemmas, transition = self._lemmas, self._lemmas.transition
        for index in lemmas.needed.each():
            self._note_support(lemmas.get(index))
        for index in transition.abstraction.constraints.each():
            transition.set_assumption_frame(index, 0)
            if not self._is_redundant(lemmas.system.first_constraint + index):
                transition.set_assumption_frame(index, EVERY_FRAME)
        order = copy_of(lemmas.needed)
        while with_lemmas and tuning.KERNEL_MINIMISE_INVARIANTS and order.size > 1:
            lemma = lemmas.get(pop(order))
            transition.solver.move_to(lemma.clause, SPARE)
            if lemma.stronger < 0 and self._is_redundant(transition.first_lemma_tag + lemma.index):
                lemmas.drop(lemma)
            else:
                transition.solver.move_to(lemma.clause, NEEDED)
        self.confirm(goal)

    @exported
    def survives_hidden_moves(self) -> bool:
        """Returns whether the lemmas survive a move of a hidden component.

        Such a move changes no visible position, but it can end a pulse.
        """
        lemmas = self._lemmas
        for index in lemmas.needed.each():
            lemma = lemmas.get(index)
            if (
                lemma.goal < 0
                and lemma.stronger < 0
                and lemmas.transition.hidden_move_may_enter(lemma.cube)
            ):
                if lemmas.is_entered(lemma, HIDDEN_MOVE, NEEDED):
                    return False
                lemmas.close(lemma, HIDDEN_MOVE)
        return True

    def _close(self, lemma: Lemma) -> bool:
        """Closes all open steps of a lemma, and returns False if one of them enters it."""
        lemmas = self._lemmas
        while lemma.open_steps.size:
            step = lemma.open_steps.at[lemma.open_steps.size - 1]
            if not lemmas.is_entered(lemma, step, SPARE):
                lemmas.close(lemma, pop(lemma.open_steps))
            elif self._screening is None or not self._screening.ban_culprit():
                return False
        return True

    def _note_support(self, lemma: Lemma) -> None:
        for index in range(1, lemma.support.size, 2):
            add_once(self._users_of(lemma.support.at[index]), lemma.index)

    def _users_of(self, tag: int) -> Ints:
        if tag not in self._users:
            self._users[tag] = Ints()
        return self._users[tag]

    def _is_redundant(self, tag: int) -> bool:
        """Returns whether all that a tag supports can be proved again without it.

        The caller must have hidden the tag's clauses from the frame NEEDED.
        """
        lemmas, users, step = self._lemmas, copy_of(self._users_of(tag)), Ints(1)
        for index in users.each():
            user = lemmas.get(index)
            if (
                user.is_dropped
                or user.stronger >= 0
                or tag == lemmas.transition.first_lemma_tag + index
            ):
                continue
            support = copy_of(user.support)
            for offset in range(0, support.size, 2):
                if support.at[offset + 1] == tag:
                    step.at[0] = support.at[offset]
                    if lemmas.is_entered(user, step.at[0], NEEDED):
                        self._note_support(user)
                        return False
                    lemmas.forget_support(user, step)
                    lemmas.close(user, step.at[0])
            self._note_support(user)
        return True
