"""Puts a circuit's properties as questions, and turns the answers into verdicts."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from math import inf
from time import monotonic

from rpbcheck.check.verdicts import verdict_of
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.language import tr
from rpbcheck.results.verdicts import FileResult, Hint, PropertyResult, hint_from
from rpbcheck.verification.deciding import decide
from rpbcheck.verification.options import Listener, Options
from rpbcheck.verification.questions import Answer, Question, goal_of, properties_of, with_helpers
from rpbcheck.verification.vacuity.review import Review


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
    the circuit. It ends at a verdict that `until` is true of, and what is open then is unknown.
    """
    work = Verification(circuit, options or Options(), only=only, earlier=earlier, hints=hints)
    return work.run(listener or Listener(), until=until)[0]


class Verification:
    """The properties are the first questions. Their helpers come next, and then the probes."""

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
        """`urgent` properties get most of the time."""
        self._began = monotonic()
        self._circuit, self._options = circuit, options
        self._subjects = subjects = _chosen(circuit, only)
        asked = with_helpers(circuit, subjects)
        numbers = {each.name: index for index, each in enumerate(asked)}
        deadline = inf if options.timeout is None else self._began + options.timeout
        self._review = Review(circuit, subjects if options.vacuity else (), len(asked), deadline)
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
        if options.timeout is not None:
            self._options = replace(options, timeout=max(deadline - monotonic(), 0))

    def run(
        self,
        listener: Listener,
        *,
        until: Callable[[PropertyResult], bool] = lambda _: False,
        also: Sequence[Question] = (),
        lull: float = inf,
        max_work: float = inf,
    ) -> tuple[FileResult, list[Answer]]:
        """The answers are to the questions that are `also` put, on the same translation."""

        # A proof is told with the faults that it covers, so it waits until those are seen to occur.
        unseen, held = set(self._review.fault_questions), list[Answer]()

        def tell_held() -> bool:
            results = [self._result(held.pop(0)) for _ in range(len(held))]
            for result in results:
                listener.decided(result)
            return any(map(until, results))

        def decided(answer: Answer) -> bool:
            unseen.discard(answer.question)
            self._reached.update([answer.question] * bool(answer.reached))
            if answer.question < len(self._subjects) and answer.proof:
                held.append(answer)
            elif answer.question < len(self._subjects):
                listener.decided(result := self._result(answer))
                return until(result)
            return not unseen and tell_held()

        def waiting(unanswered: list[Question]) -> None:
            names = ", ".join(each.name for each in unanswered[:3])
            listener.working(names or tr("looking for empty proofs"))

        listener.started(self._subjects)
        questions = [*self._questions, *also]
        answers, statistics, self.work = decide(
            self._circuit,
            questions,
            self._options,
            until=decided,
            on_wait=waiting,
            lull=lull,
            max_work=max_work,
        )
        tell_held()
        results = list(map(self._result, answers[: len(self._subjects)]))
        results, warnings = self._review.applied(results, answers)
        outcome = FileResult(
            circuit=self._circuit,
            properties=tuple(results),
            seconds=monotonic() - self._began,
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
            headway=answer.headway,
        )


def _earlier_evidence(subject: Property, earlier: FileResult | None) -> list[Hint]:
    """For the same wording, or else the same name."""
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
