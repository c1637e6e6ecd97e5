"""Verifies a circuit: makes a question of each property, and a result of each answer."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from math import inf

from rpbcheck.check.verdicts import verdict_of
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification.deciding import decide
from rpbcheck.verification.options import Listener, Options
from rpbcheck.verification.questions import Answer, Question, goal_of, properties_of, with_helpers
from rpbcheck.verification.vacuity.review import Review
from rpbcheck.workers.budget import TimeBudget

_NAMES_IN_PROGRESS = 3


def verify(
    circuit: Circuit,
    options: Options | None = None,
    *,
    only: Sequence[str] | None = None,
    listener: Listener | None = None,
    earlier: FileResult | None = None,
    hints: Mapping[str, Sequence[Hint]] | None = None,
    until: Callable[[PropertyResult], bool] = lambda _: False,
) -> FileResult:
    """Decide the circuit's properties, or only those named.

    `hints` are tried first, and so is the evidence of an `earlier` result for another version of
    the circuit. The work ends early if `until` returns true for a result, and the properties that
    are still open are then unknown.
    """
    work = Verification(circuit, options or Options(), only=only, earlier=earlier, hints=hints)
    return work.run(listener or Listener(), until=until)[0]


class Verification:
    """One call of `verify`, for callers that add questions of their own or limit the work.

    The questions are the properties, then the helpers that their `hint` lines name, and then the
    vacuity probes.
    """

    def __init__(
        self,
        circuit: Circuit,
        options: Options,
        *,
        only: Sequence[str] | None = None,
        earlier: FileResult | None = None,
        hints: Mapping[str, Sequence[Hint]] | None = None,
        urgent: Collection[str] | None = None,
    ) -> None:
        """If `urgent` names some properties, those get most of the time."""
        self._budget = TimeBudget(options.timeout)
        self._circuit, self._options = circuit, options
        self._subjects = subjects = _chosen(circuit, only)
        asked = with_helpers(circuit, subjects)
        numbers = {each.name: index for index, each in enumerate(asked)}
        examined = subjects if options.vacuity else ()
        self._review = Review(circuit, examined, len(asked), self._budget.deadline)
        self._questions = [
            Question(
                each.name,
                goal_of(each),
                expects_run=each.kind == "possible",
                role="asked" if index < len(subjects) else "helper",
                subject=each,
                hints=(*(hints or {}).get(each.name, ()), *_earlier_evidence(each, earlier)),
                first_parts=each.first_parts,
                helpers=tuple(numbers[name] for name in each.helpers if name in numbers),
                probes=self._review.probes_of(each),
                is_urgent=urgent is None or each.name in urgent,
            )
            for index, each in enumerate(asked)
        ]
        self.work = 0.0
        """The nominal seconds of work that the engines did in `run`."""
        self._reached: set[int] = set()
        self._questions += self._review.questions

    def run(
        self,
        listener: Listener,
        *,
        until: Callable[[PropertyResult], bool] = lambda _: False,
        also: Sequence[Question] = (),
        max_pause: float = inf,
        max_work: float = inf,
    ) -> tuple[FileResult, list[Answer]]:
        """Returns the properties' results, and the answers to the further questions in `also`.

        `decide` describes `max_pause` and `max_work`.
        """

        # A proof is reported with the faults that it covers and that can occur. So it is held back
        # until the probes that ask whether each fault can occur have been answered.
        open_fault_probes = set(self._review.fault_questions)
        held_back: list[Answer] = []

        def report(answers: list[Answer]) -> bool:
            results = [self._result(answer) for answer in answers]
            for result in results:
                listener.decided(result)
            return any(map(until, results))

        def decided(answer: Answer) -> bool:
            open_fault_probes.discard(answer.question)
            if answer.reached:
                self._reached.add(answer.question)
            if answer.question < len(self._subjects):
                if not answer.proof:
                    return report([answer])
                held_back.append(answer)
            if open_fault_probes:
                return False
            ready = held_back.copy()
            held_back.clear()
            return report(ready)

        def waiting(unanswered: list[Question]) -> None:
            names = ", ".join(each.name for each in unanswered[:_NAMES_IN_PROGRESS])
            listener.working(names or tr("looking for empty proofs"))

        listener.started(self._subjects)
        questions = [*self._questions, *also]
        options = replace(self._options, timeout=self._budget.timeout)
        answers, statistics, self.work = decide(
            self._circuit,
            questions,
            options,
            until=decided,
            on_wait=waiting,
            max_pause=max_pause,
            max_work=max_work,
        )
        report(held_back)
        results = list(map(self._result, answers[: len(self._subjects)]))
        results, warnings = self._review.applied(results, answers)
        outcome = FileResult(
            circuit=self._circuit,
            properties=tuple(results),
            seconds=self._budget.elapsed,
            warnings=warnings,
            statistics=statistics,
        )
        return outcome, answers[len(self._questions) :]

    def _result(self, answer: Answer) -> PropertyResult:
        subject = self._subjects[answer.question]
        moved = {step.name for step in answer.run.steps} if answer.run else ()
        used = tuple(name for name in self._circuit.faults if name in moved)
        return PropertyResult(
            property=subject,
            verdict=verdict_of(subject, answer.run, answer.proof),
            seconds=answer.seconds,
            run=answer.run,
            story=answer.story,
            proof=answer.proof,
            reason=answer.reason,
            assumptions=answer.proof.assumptions if answer.proof else (),
            faults=self._review.occurring(self._reached) if answer.proof else used,
            reused=answer.reused,
            engine=answer.engine,
            headway=answer.progress,
            broken_before=tuple(self._questions[each].name for each in answer.reached_before),
        )


def _earlier_evidence(subject: Property, earlier: FileResult | None) -> list[Hint]:
    """Returns the evidence for a property with the same goal, or failing that the same name."""
    results = earlier.properties if earlier else ()
    alike = [each for each in results if goal_of(each.property) == goal_of(subject)]
    alike += [each for each in results if each.property.name == subject.name]
    return [hint for hint in map(hint_from, alike[:1]) if hint is not None]


def _chosen(circuit: Circuit, only: Sequence[str] | None) -> list[Property]:
    if isinstance(only, str):
        raise TypeError("only takes a list of names, not one name")
    known = {subject.name: subject for subject in properties_of(circuit)}
    for name in only or ():
        if name not in known:
            message = tr("there is no property {name}", name=name)
            raise InputError(Notice("unknown-property", message, Location(circuit.path)))
    wanted = known if only is None else set(only)
    return [subject for name, subject in known.items() if name in wanted]
