"""Puts a commissioning programme into the tables that the terminal, HTML and xlsx all show."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rpbcheck.analysis.commission import Programme, TestStep
from rpbcheck.analysis.commission.errors import ErrorKind, WiringError
from rpbcheck.analysis.commission.manual import ManualCheck, wire_counts
from rpbcheck.analysis.commission.routes import RouteCheck
from rpbcheck.analysis.operating import Action
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Device, Relay
from rpbcheck.circuit.rack import RackWire
from rpbcheck.circuit.wiring import part_of
from rpbcheck.circuit.wording import (
    capitalised,
    figure_text,
    listed,
    part_text,
    place_text,
    time_text,
)
from rpbcheck.compare.wiring.declarations import attribute_changes, kind_of, supply_amendments
from rpbcheck.language import marked, tr
from rpbcheck.reports.action_words import action_text

_ERROR_KINDS: dict[ErrorKind, str] = {
    "not-done": marked("the work is not done"),
    "left-in": marked("a wire is left in"),
    "left-out": marked("a wire is left out"),
    "neighbour": marked("a wire is on the neighbouring terminal"),
    "front-back": marked("front and back are confused"),
    "transposed": marked("two wires are transposed"),
}
_READINGS = {
    "lit": marked("Lit: {names}."),
    "dark": marked("Dark: {names}."),
    "up": marked("Up: {names}."),
    "down": marked("Down: {names}."),
    "n": marked("Normal: {names}."),
    "r": marked("Reversed: {names}."),
}
_ROUTE_CHECKS = {
    "sets": marked("Route {route} sets."),
    "occupied": marked("Route {route} does not set while {subject} is occupied."),
    "points": marked("Route {route} does not set without {subject}."),
    "conflict": marked("Route {route} does not set while route {subject} is set."),
}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()
    is_signed: bool = True
    """Each row has a place to sign."""

    def filled_columns(self) -> list[list[str]]:
        """Returns the headings and then the rows, without the columns that no row fills."""
        used = [n for n in range(len(self.headings)) if any(row[n] for row in self.rows)]
        return [[row[n] for n in used] for row in (self.headings, *self.rows)]


def summary_text(programme: Programme) -> str:
    return tr(
        "Wires to remove: {removed}. Wires to lay: {laid}. Test steps: {steps}. Wiring errors: "
        "{errors}, of which the steps find {found} and the checks by hand find {manual}.",
        removed=len(programme.work.removed),
        laid=len(programme.work.laid),
        steps=len(programme.steps),
        errors=len(programme.errors),
        found=len(programme.found_by),
        manual=len(programme.manual),
    )


def caveats(programme: Programme) -> Iterator[str]:
    """Yields what the reader must know before relying on the tests."""
    if programme.ran_out:
        yield tr("The time ran out, so the tests are not complete.")
    elif not programme.steps:
        yield tr("There are no tests: no state of rest was proved after the supply is turned on.")
    for wire in programme.doubtful_wires:
        yield tr(
            "Correct the list before the work: the wire from {one} to {other} is unclear.",
            one=programme.label(wire.one),
            other=programme.label(wire.other),
        )
    if programme.old and programme.old_fails_at is None:
        yield tr("No step is known to fail on the old circuit.")
    if programme.not_shown:
        count = len(programme.not_shown)
        yield tr("Conditions of the route table that no step shows: {count}.", count=count)
    if programme.unobserved:
        yield tr(
            "No step reads these parts, which depend on a flasher or a capacitor: {names}.",
            names=listed(programme.unobserved, most=12),
        )


def route_check_text(check: RouteCheck) -> str:
    return tr(_ROUTE_CHECKS[check.kind], route=check.route, subject=check.subject)


def step_action_text(circuit: Circuit, action: Action) -> str:
    if not action.part:
        return tr("Turn the supply on.")
    if fault := circuit.faults.get(action.part):
        lamp = part_of(circuit.wiring[fault.opens[0]])
        if action.position == "present":
            return tr("Take lamp {lamp} out.", lamp=lamp)
        return tr("Put lamp {lamp} back.", lamp=lamp)
    return action_text(circuit, action)


def part_changes(programme: Programme) -> Iterator[str]:
    """Yields a sentence for each part to fit, replace or take out."""
    old, new = programme.old or Circuit(), programme.new
    cores = {
        part_of(each.circuit.wiring[index])
        for each in (programme.work.old, programme.work.new)
        for index in each.cores
    }
    before: dict[str, Relay | Device] = {**old.relays, **old.devices}
    after: dict[str, Relay | Device] = {**new.relays, **new.devices}
    yield from (f"{capitalised(each.text)}." for each in supply_amendments(old, new, {}))
    for name, part in before.items():
        if name not in after and name not in cores:
            yield tr("Take out: {part}.", part=part_text(kind_of(part), name))
    for name, part in after.items():
        what = part_text(kind_of(part), name)
        rating = part.type_name if isinstance(part, Relay) else ""
        if isinstance(part, Device) and part.kind in ("resistor", "capacitor"):
            rating = figure_text(part)
        what = f"{what} ({rating})" if rating else what
        if name in cores:
            continue
        if name not in before:
            yield tr("Fit: {part}.", part=what)
        elif changes := attribute_changes(before[name], part):
            yield tr("Replace: {part}; {changes}.", part=what, changes="; ".join(changes))
    for name in new.inputs:
        if name not in old.inputs:
            yield tr("Fit or connect: {part}.", part=part_text("input", name))


class Tables:
    """The items are numbered through the whole document, apart from the test steps."""

    def __init__(self, programme: Programme) -> None:
        self._programme, work = programme, programme.work
        self._parts = list(part_changes(programme))
        self._counts = wire_counts(work)
        self._wires = {it: n for n, it in enumerate((*work.removed, *work.laid), 1)}
        tested = set(programme.manual.values())
        self._tested = [each for each in self._wires if each in tested]
        checks: list[ManualCheck] = [*self._counts, *self._tested]
        self._checks = {it: n for n, it in enumerate(checks, 1)}

    def work_and_tests(self) -> list[Table]:
        programme, work = self._programme, self._programme.work
        not_shown = [[route_check_text(each)] for each in programme.not_shown]
        tables = [
            Table(tr("Parts"), [tr("Work")], [[each] for each in self._parts]),
            self._wire_table(tr("Wires to remove"), work.removed, programme.old or programme.new),
            self._wire_table(tr("Wires to lay"), work.laid, programme.new),
            self._count_table(),
            self._continuity_table(),
            self._step_table(),
            self._restoring_table(),
            Table(
                tr("Route conditions to test by hand"),
                [tr("Condition")],
                not_shown,
                [tr("No steps were found that show these. The circuit may not meet them.")],
            ),
        ]
        return [each for each in tables if each.rows]

    def _wire_table(self, title: str, wires: Sequence[RackWire], circuit: Circuit) -> Table:
        rows = [
            [
                str(self._wires[wire]),
                *map(self._programme.label, (wire.one, wire.other)),
                place_text(wire.location, circuit.path) if wire.location.line else "",
            ]
            for wire in wires
        ]
        headings = [tr("Wire"), tr("From"), tr("To"), tr("In the list")]
        is_first = bool(wires) and self._wires[wires[0]] == 1
        return Table(title, headings, rows, list(self._wire_remarks()) if is_first else [])

    def _wire_remarks(self) -> Iterator[str]:
        work = self._programme.work
        yield tr("Turn the supply off for the work.")
        if not all(each.circuit.rack or not each.pairs for each in (work.old, work.new)):
            yield tr(
                "A netlist says which terminals are joined, but not how the wires run between "
                "them. The runs and the counts below are one way to wire it, so compare them with "
                "the rack first."
            )
        unnumbered = {
            end for each in (work.old, work.new) for n in each.unnumbered for end in each.pairs[n]
        }
        if unnumbered & self._counts.keys():
            yield tr(
                "Where the netlist has no terminal numbers, the contact is named. Its left and "
                "right ends are as the netlist writes them, and ! marks a back contact."
            )

    def _count_table(self) -> Table:
        rows = [
            [str(self._checks[terminal]), self._programme.label(terminal), str(count)]
            for terminal, count in self._counts.items()
        ]
        remark = tr("Count the wires on each terminal after the work.")
        return Table(tr("Wire counts"), [tr("Check"), tr("Terminal"), tr("Wires")], rows, [remark])

    def _continuity_table(self) -> Table:
        laid = set(self._programme.work.laid)
        rows = [
            [
                str(self._checks[wire]),
                *map(self._programme.label, (wire.one, wire.other)),
                tr("continuity") if wire in laid else tr("no wire"),
            ]
            for wire in self._tested
        ]
        remark = tr("Test with the supply off, and with the relays and lamps taken out.")
        headings = [tr("Check"), tr("From"), tr("To"), tr("Expected")]
        return Table(tr("Continuity tests"), headings, rows, [remark])

    def _step_table(self) -> Table:
        programme = self._programme
        rows = [[str(n), *self._step_cells(step)] for n, step in enumerate(programme.steps, 1)]
        remarks = [
            *self._starting_positions(),
            tr("Carry out the steps in order. If a result is not as expected, stop."),
            tr("A blown fuse is a failure of any step."),
        ]
        if programme.waits_for_rest:
            remarks.append(tr("Some relays have no stated times, so also wait until none moves."))
        headings = [tr("Step"), tr("Action"), tr("Wait"), tr("Expected"), tr("This shows")]
        return Table(tr("Tests"), headings, rows, remarks)

    def _restoring_table(self) -> Table:
        circuit = self._programme.under_test
        starts = {name: each.start for name, each in circuit.inputs.items()}
        starts |= {name: each.states[0] for name, each in circuit.processes.items()}
        starts |= dict.fromkeys(circuit.faults, "absent")
        ends = {step.action.part: step.action.position for step in self._programme.steps[1:]}
        moved = [Action(name, starts[name]) for name in ends if ends[name] != starts[name]]
        rows = [[step_action_text(circuit, each)] for each in moved]
        remark = tr("Return these to their normal positions, in the order that your rules require.")
        return Table(tr("After the tests"), [tr("Action")], rows, [remark])

    def _starting_positions(self) -> Iterator[str]:
        new = self._programme.new
        starts = [
            *(Action(name, each.start) for name, each in new.inputs.items() if each.start != "off"),
            *(Action(name, each.states[0]) for name, each in new.processes.items()),
        ]
        actions = [action_text(new, each) for each in starts]
        if any(each.start == "off" for each in new.inputs.values()):
            others = tr("Leave every other input off.") if starts else tr("Turn every input off.")
            actions.append(others)
        if actions:
            yield tr("Before step 1: {actions}", actions=" ".join(actions))
        if any(each.starts_up or each.starts_reversed for each in new.relays.values()):
            yield tr("If a relay is not as step 1 expects, restore it as its instructions say.")

    def _step_cells(self, step: TestStep) -> list[str]:
        groups = {
            text: [it.part for it in step.expected if it.state == state]
            for state, text in _READINGS.items()
        }
        expected = [tr(text, names=", ".join(names)) for text, names in groups.items() if names]
        return [
            step_action_text(self._programme.under_test, step.action),
            time_text(step.wait_ms),
            " ".join(expected) or tr("Nothing to check."),
            " ".join(map(route_check_text, step.shows)),
        ]

    def error_text(self, error: WiringError) -> str:
        wires = [self._wires.get(each) for each in (*error.missing, *error.wrong)]
        if error.kind == "not-done":
            return tr("The work is not done.")
        if error.kind == "left-in":
            return tr("Wire {wire} is left in.", wire=wires[0])
        if error.kind == "left-out":
            return tr("Wire {wire} is left out.", wire=wires[0])
        label, wrong = self._programme.label, error.wrong[0]
        (meant,) = error.missing[0].ends - {wrong.one}
        if error.kind == "transposed":
            return tr(
                "Wires {one} and {other} are transposed between {meant} and {wrong}.",
                one=wires[0],
                other=wires[1],
                meant=label(meant),
                wrong=label(wrong.other),
            )
        return tr(
            "Wire {wire} goes to {wrong} instead of {meant}.",
            wire=wires[0],
            wrong=label(wrong.other),
            meant=label(meant),
        )

    def check_number(self, error: WiringError) -> int | None:
        check = self._programme.manual.get(error)
        return None if check is None else self._checks[check]

    def errors(self) -> Table:
        rows = []
        for error in self._programme.errors:
            if step := self._programme.found_by.get(error):
                finder = tr("step {number}", number=step)
            else:
                finder = tr("check {number}", number=self.check_number(error))
            rows.append([finder, self.error_text(error)])
        headings = [tr("Found by"), tr("Error")]
        return Table(tr("Wiring errors"), headings, rows, is_signed=False)

    def error_counts(self) -> Table:
        by_step = Counter(each.kind for each in self._programme.found_by)
        by_hand = Counter(each.kind for each in self._programme.manual)
        rows = [
            [capitalised(tr(text)), str(by_step[kind]), str(by_hand[kind])]
            for kind, text in _ERROR_KINDS.items()
            if by_step[kind] or by_hand[kind]
        ]
        remark = tr(
            "Each error is considered alone. An error that no step finds is found only by the "
            "wire counts or the continuity tests, so do not leave those out."
        )
        headings = [tr("Error"), tr("Found by a step"), tr("Found by hand")]
        return Table(tr("What the tests find"), headings, rows, [remark], is_signed=False)
