"""Builds the problem to export: a model, and a goal for each property."""

from collections.abc import Sequence
from dataclasses import dataclass

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.electric.analogue import Precision
from rpbcheck.language import tr
from rpbcheck.logic.gates import Lit
from rpbcheck.model.system import Model
from rpbcheck.model.translate import translate
from rpbcheck.verification import goal_of

FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Goal:
    subject: Property
    reached: Lit

    @property
    def meaning(self) -> str:
        verdict = "proved" if self.subject.kind == "possible" else "violated"
        return f"{self.subject.kind} {self.subject.name}: {verdict} if a run reaches its goal"


@dataclass(frozen=True, slots=True)
class ExportedGoal:
    """This is everything that an export contains: the model, and the goals of all properties."""

    circuit: Circuit
    model: Model
    goals: Sequence[Goal]

    @property
    def heading(self) -> str:
        title = self.circuit.first_title or self.circuit.path
        return f"rpbcheck export, format {FORMAT_VERSION}: {title}"

    @property
    def is_timed(self) -> bool:
        """Returns whether the model compares any clock with a time above zero."""
        return bool(self.model.mark_of)


def problem_of(circuit: Circuit, subjects: Sequence[Property]) -> ExportedGoal:
    """Translates the circuit exactly, or raises `InputError` if no exact model exists."""
    goals = [goal_of(subject) for subject in subjects]
    model = translate(circuit, goals, Precision(has_bands=False, is_quick=False))
    bounded = {claim.effect.load for claim in model.inexact}
    if reasons := [reason for load, reason in model.unsolved.items() if load in bounded]:
        message = tr(
            "The wiring cannot be solved, so there is no model to export: {error}", error=reasons[0]
        )
        raise InputError(Notice("too-complex", message, Location(circuit.path)))
    if not model.is_exact:
        message = tr(
            "An export cannot carry a capacitor, or a range on which a relay's drive depends."
        )
        hint = tr("`verify --certificate` writes each proof, with the bounds that it rests on.")
        raise InputError(Notice("not-exportable", message, Location(circuit.path), hint=hint))
    return ExportedGoal(circuit, model, list(map(Goal, subjects, model.goals)))
