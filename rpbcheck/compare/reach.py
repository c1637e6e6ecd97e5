"""Asks whether a run of the new circuit reaches a position in which a load is fed differently."""

from collections.abc import Sequence
from dataclasses import replace

from rpbcheck.check.positions import own_positions
from rpbcheck.check.verdicts import verdict_of
from rpbcheck.circuit.conditions import And, At
from rpbcheck.circuit.parts import Property
from rpbcheck.compare.logic import Logic
from rpbcheck.compare.outcome import LoadDiff
from rpbcheck.explain import explain_verdict
from rpbcheck.language import tr
from rpbcheck.results.verdicts import PropertyResult
from rpbcheck.verification import Answer, Question


class Reach:
    """Holds one question for each load that gains feed, and one for each load that loses feed.

    A question covers all the positions with that difference, not only the example that is reported.
    """

    def __init__(self, logic: Logic, loads: Sequence[LoadDiff]) -> None:
        self._logic = logic
        self._new_positions = {(part, name) for (part, _), name in own_positions(logic.new).items()}
        directions = (direction for load in loads for direction in load.directions)
        self._asked = [
            (direction.name, direction.difference.gained)
            for direction in directions
            if direction.difference
        ]
        self.questions = [
            Question(
                f"{name} gains feed" if gained else f"{name} loses feed",
                logic.goal(name, gained=gained),
                expects_run=True,
            )
            for name, gained in self._asked
        ]

    def answered(self, load: LoadDiff, answers: Sequence[Answer]) -> LoadDiff:
        """Returns the load's entry with the answers to its questions filled in."""
        if load.difference is None or (load.name, load.difference.gained) not in self._asked:
            return load
        gained, positions = load.difference.gained, load.difference.positions
        if load.opposite:
            load = replace(load, opposite=self.answered(load.opposite, answers))
        answer = answers[self._asked.index((load.name, gained))]
        if answer.reached is None:
            return replace(load, reach="unknown", reason=answer.reason)
        if answer.run is None and (why_inexact := self._logic.why_inexact(load.name)):
            return replace(load, reach="unknown", reason=why_inexact)
        if answer.run is None:
            is_partial = not self._new_positions.issuperset(positions)
            reason = tr("what is gone was taken to stand as it started") if is_partial else ""
            return replace(load, reach="unreachable", reason=reason)
        difference = self._logic.difference_after(load.name, answer.run, gained=gained)
        condition = And(
            tuple(
                At(*position)
                for position in difference.positions
                if position in self._new_positions
            )
        )
        name = f"{load.name} is fed differently"
        shown = Property(name=name, kind="possible", condition=condition, location=load.location)
        story = explain_verdict(self._logic.new, answer.run, shown)
        evidence = PropertyResult(
            property=shown,
            verdict=verdict_of(shown, answer.run, None),
            seconds=answer.seconds,
            run=answer.run,
            story=story,
        )
        return replace(load, reach="reached", difference=difference, evidence=evidence)
