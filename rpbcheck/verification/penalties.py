"""The scheduler's heuristics. Each multiplies the cost of some searches, so they get less time.

A question is penalised while it is likely to get its proof from another open question. An engine is
penalised when other engines have been deciding the questions. `engine/reuse/similarity.py` defines
the *shape* and the *form* of a goal, by which similar questions are recognised.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from rpbcheck import tuning
from rpbcheck.engine.reuse.similarity import Form, Shape, form_of
from rpbcheck.verification.questions import Method


@dataclass(frozen=True, slots=True, kw_only=True)
class OpenQuestion:
    """What the scheduler knows about a question before any work on it."""

    expects_run: bool
    hint_size: int | None = None
    """This is the number of lemmas or steps in its first hint, or None if it has no hint."""
    shape: Shape | None = None
    is_urgent: bool = True
    helpers: tuple[int, ...] = ()
    """The netlist says that the proofs of these questions should be found first."""


class Penalties:
    def __init__(self, moving_parts: int) -> None:
        self._moving_parts = moving_parts
        self._open: dict[int, OpenQuestion] = {}
        self._question_penalties: dict[int, float] | None = None
        """This is a cache. None means that it must be computed again."""
        self._forms: dict[int, Form] = {}
        self._wins_by_form: defaultdict[Form, Counter[Method]] = defaultdict(Counter)
        self._wins = Counter[Method]()

    def open(self, index: int, question: OpenQuestion) -> None:
        self._open[index], self._question_penalties = question, None
        if question.shape and not question.expects_run:
            self._forms[index] = form_of(question.shape)

    def close(self, index: int) -> None:
        self._open.pop(index, None)
        self._question_penalties = None

    def record_win(self, index: int, method: Method) -> None:
        if index in self._forms and tuning.SCHEDULE_BY_WINS:
            self._wins_by_form[self._forms[index]][method] += 1
            self._wins[method] += 1

    def of_same_form(self, index: int) -> list[int]:
        """Returns the open questions that expect a proof and have the form of this one."""
        form = self._forms.get(index)
        return [other for other in self._open if form and self._forms.get(other) == form]

    def for_global_inference(self) -> float:
        penalty = self._for_engine("global")
        size = self._moving_parts / tuning.SMALL_CIRCUIT_PARTS
        if size > 1 and tuning.SCHEDULE_GLOBAL_BY_SIZE:
            penalty *= min(size**2, tuning.MAX_SIZE_PENALTY)
        return penalty

    def for_search(self, index: int, method: Method) -> float:
        if self._question_penalties is None:
            self._question_penalties = self._for_questions()
        penalty = self._question_penalties[index]
        if index in self._forms:
            wins = self._wins_by_form[self._forms[index]]
            for_form = min(_ratio_to_best(wins, method), tuning.MAX_PENALTY_FOR_FORM)
            penalty *= max(for_form, self._for_engine(method))
        return penalty

    def _for_engine(self, method: Method) -> float:
        return min(_ratio_to_best(self._wins, method), tuning.MAX_PENALTY_OVERALL)

    def _for_questions(self) -> dict[int, float]:
        shorter_versions = _count_shorter(
            {each.shape for each in self._open.values() if each.shape}
        )
        has_many = len(self._open) > tuning.SHORT_GOALS_FIRST_ABOVE
        earlier_shapes: set[Shape] = set()
        penalties: dict[int, float] = {}
        for index, question in self._open.items():
            shape = question.shape
            waits = not question.is_urgent or (
                shape in earlier_shapes and tuning.SCHEDULE_SAME_SHAPE_LATER
            )
            penalties[index] = tuning.WAITING_PENALTY if waits else 1
            if not shape:
                continue
            earlier_shapes.add(shape)
            shorter = shorter_versions[shape] if has_many and not question.expects_run else 0
            if shorter and tuning.SCHEDULE_SHORT_GOALS_FIRST:
                penalties[index] *= (1 + tuning.LONGER_GOAL_PENALTY * shorter) ** 2
        return penalties


def _count_shorter(shapes: set[Shape]) -> dict[Shape, int]:
    """Returns, for each shape, how many smaller lengths occur among the shapes of its form."""
    forms = {shape: form_of(shape) for shape in shapes}
    lengths: defaultdict[Form, set[int]] = defaultdict(set)
    for shape, form in forms.items():
        lengths[form].add(len(shape))
    return {shape: sum(n < len(shape) for n in lengths[form]) for shape, form in forms.items()}


def _ratio_to_best(wins: Counter[Method], method: Method) -> float:
    best = max(wins.values(), default=0)
    return (tuning.WINS_PRIOR + best) / (tuning.WINS_PRIOR + wins[method])
