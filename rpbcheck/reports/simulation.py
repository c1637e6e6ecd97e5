"""Writes the output of `rpbcheck simulate`, as a running log or as one JSON object."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import counted, shown_fault, time_text
from rpbcheck.explain.interactive import Finding, Simulation
from rpbcheck.explain.readings import Reading, state_text
from rpbcheck.language import marked, tr
from rpbcheck.reports import documents
from rpbcheck.reports.documents import Json, location_json, number_json
from rpbcheck.reports.screen import Cell, Screen, Span
from rpbcheck.reports.story import event_spans, place_spans
from rpbcheck.results.story import Event

_TIME_WIDTH = 8
_HEADLINES = {
    "violated": (marked("{name} is violated"), "bold red"),
    "reached": (marked("{name} is reached"), "green"),
    "assumption": (
        marked("the assumption {name} is broken, so properties are judged no further"),
        "yellow",
    ),
    "held": (marked("as expected"), "green"),
    "failed": (marked("not as expected"), "bold red"),
    "parted": (marked("the circuit parts from the run at {name}"), "bold cyan"),
    "skipped": (marked("{name} is skipped"), "cyan"),
    "stopped": (marked("stopped"), "bold yellow"),
}


class TextLog:
    def __init__(self, screen: Screen, circuit: Circuit) -> None:
        self._screen, self._circuit, self._home_path = screen, circuit, circuit.path

    def command(self, text: str) -> None:
        self._screen.line((f"> {text}", "bold"))

    def add(self, entry: Event | Finding) -> None:
        if isinstance(entry, Event):
            self._row(entry.step.time_ms, event_spans(entry, self._home_path))
        else:
            headline, style = _HEADLINES[entry.kind]
            place = self._place(entry.location) if entry.kind in ("parted", "skipped") else []
            self._row(
                entry.time_ms,
                [(tr(headline, name=shown_fault(entry.name)), style), f": {entry.text}", *place],
            )

    def readings(self, time_ms: Fraction, readings: Sequence[Reading]) -> None:
        self._row(time_ms, [tr("the parts stand so:") if readings else tr("nothing has changed")])
        rows: list[list[Cell]] = [
            [
                shown_fault(each.name),
                state_text(self._circuit, each),
                [(each.remark, "dim"), *self._place(each.location)],
            ]
            for each in readings
        ]
        self._screen.table(rows, indent=_TIME_WIDTH + 4)

    def remark(self, time_ms: Fraction, text: str) -> None:
        self._row(time_ms, [(text, "dim")])

    def finish(self, simulation: Simulation) -> None:
        simulator = simulation.simulator
        kinds = Counter(finding.kind for finding in simulation.findings)
        violated = [finding.name for finding in simulation.findings if finding.kind == "violated"]
        spans: list[Span] = [
            tr(
                "{moves} in {time}.",
                moves=counted(len(simulator.steps), "move"),
                time=time_text(simulator.now),
            )
        ]
        if kinds["failed"]:
            asked = counted(kinds["failed"] + kinds["held"], "expectation")
            spans.append(
                (tr(" {kinds} of {asked} failed.", kinds=kinds["failed"], asked=asked), "bold red")
            )
        elif kinds["held"]:
            spans.append(
                tr(" {expectations} held.", expectations=counted(kinds["held"], "expectation"))
            )
        if violated:
            spans.append((tr(" Violated: {names}.", names=", ".join(violated)), "bold red"))
        elif kinds["assumption"] or kinds["stopped"]:
            spans.append((tr(" Undecided: the run was not judged to its end."), "yellow"))
        else:
            spans.append(tr(" This run violates no property."))
        self._screen.line()
        self._screen.line(*spans)

    def _row(self, time_ms: Fraction, spans: list[Span]) -> None:
        self._screen.row([time_text(time_ms).rjust(_TIME_WIDTH), spans], [_TIME_WIDTH])

    def _place(self, location: Location | None) -> list[Span]:
        return place_spans(location, self._home_path)


class JsonLog:
    def __init__(self) -> None:
        self._entries: list[Json] = []

    def command(self, text: str) -> None:
        self._entries.append({"kind": "command", "text": text})

    def add(self, entry: Event | Finding) -> None:
        if isinstance(entry, Event):
            self._entries.append({"kind": "move", **documents.event_json(entry)})
        else:
            self._entries.append(
                {
                    "kind": entry.kind,
                    "time_ms": number_json(entry.time_ms),
                    "name": entry.name,
                    "text": entry.text,
                    "location": location_json(entry.location),
                }
            )

    def readings(self, time_ms: Fraction, readings: Sequence[Reading]) -> None:
        parts = [{"name": r.name, "position": r.position, "remark": r.remark} for r in readings]
        self._entries.append({"kind": "show", "time_ms": number_json(time_ms), "parts": parts})

    def remark(self, time_ms: Fraction, text: str) -> None:
        self._entries.append({"kind": "remark", "time_ms": number_json(time_ms), "text": text})

    def document(self, simulation: Simulation) -> Json:
        met = {
            each.name: each.kind
            for each in simulation.findings
            if each.kind in ("violated", "reached")
        }
        return {
            "schema": documents.SCHEMA_VERSION,
            "path": simulation.circuit.path,
            "outcome": simulation.outcome,
            "warnings": list(map(documents.notice_json, simulation.circuit.warnings)),
            "properties": [
                {"name": each.name, "kind": each.kind, "outcome": met.get(each.name, "not seen")}
                for each in simulation.properties
            ],
            "log": self._entries,
            "trace": documents.trace_json(simulation.simulator.run),
            "end_ms": number_json(simulation.simulator.now),
        }
