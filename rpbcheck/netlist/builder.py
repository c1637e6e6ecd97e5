"""Builds a circuit from expanded statements.

The stages are the names, the parts, the wiring, and then everything that refers to the wiring:
faults, conditions and route tables. Several errors are collected before the build stops.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import lcm
from typing import TYPE_CHECKING, TypeVar

from lark import Token

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import TRUE, Condition, Response
from rpbcheck.circuit.parts import (
    ANY_TIME,
    Alarm,
    Assumption,
    Cable,
    Declared,
    Process,
    ProcessMove,
    Property,
)
from rpbcheck.circuit.rewiring import with_faults_wired
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.terminals import terminal_conflicts
from rpbcheck.circuit.times import response_margin, times_in
from rpbcheck.circuit.wording import counted
from rpbcheck.language import catalogue, tr
from rpbcheck.netlist import declarations, limits
from rpbcheck.netlist.conditions import ConditionReader
from rpbcheck.netlist.constants import Constants
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.faults import FaultReader
from rpbcheck.netlist.includes import Files
from rpbcheck.netlist.lists.reader import WiringLists
from rpbcheck.netlist.names import Namespace, first_place_text, in_latin
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.relays import RelayTypes
from rpbcheck.netlist.scope import Scope, Statement
from rpbcheck.netlist.syntax import Node, first_token
from rpbcheck.netlist.wiring import WiringBuilder

if TYPE_CHECKING:
    from rpbcheck.netlist.table.reader import ParsedTable

_Result = TypeVar("_Result")
_Part = TypeVar("_Part", bound=Declared)


class Builder:
    def __init__(
        self, statements: Sequence[Statement], constants: Constants, notices: Notices
    ) -> None:
        self._in_order = statements
        self._statements: dict[str, list[Statement]] = {}
        for statement, scope in statements:
            self._statements.setdefault(statement.rule, []).append((statement, scope))
        self._constants = constants
        self._notices = notices
        self._directory = Directory(notices)
        self._network = WiringBuilder(self._directory)
        self._conditions = ConditionReader(self._directory, self._network.loads)

    def build(self, path: str, files: Files, lists: WiringLists) -> Circuit:
        circuit = Circuit(path=path, constants=self._constants.all(path))
        self._declare_names()
        circuit = self._with_parts(circuit)
        self._notices.stop_on_errors()
        self._read_each("wiring", self._network.add_line)
        self._notices.stop_on_errors()
        circuit = lists.wired(circuit, self._directory, self._network)
        self._notices.stop_on_errors()
        circuit = replace(circuit, wiring=tuple(self._network.elements))
        circuit = self._with_conditions(self._with_faults(circuit))
        circuit = self._with_tables(circuit, files)
        self._network.check_loads()
        for notice in (each.notice(circuit) for each in terminal_conflicts(circuit)):
            self._notices.warn(notice.code, notice.message, notice.location, notice.hint)
        self._notices.stop_on_errors()
        _check_common_denominator(circuit)
        circuit = _with_response_margins(circuit)
        self._check_capacitors(circuit)
        return circuit

    def _check_capacitors(self, circuit: Circuit) -> None:
        """Checks the loads that a capacitor can feed.

        A decaying current never reaches zero, so only a threshold can tell when it has ended. Such
        a relay must therefore have thresholds, and no condition may ask for the current itself.
        """
        if not any(each.kind == "capacitor" for each in circuit.devices.values()):
            return
        # The electrical solver is imported here to save start-up time when there is no capacitor.
        from rpbcheck.electric.approximation import capacitors_feeding

        for load, capacitor in capacitors_feeding(circuit).items():
            with self._notices.collecting_errors():
                if load in self._conditions.currents:
                    message = tr(
                        "{capacitor} can feed {load}, so a condition cannot ask for its current.",
                        capacitor=capacitor,
                        load=load,
                    )
                    hint = tr("That dies away but never ends. Ask for a relay that has limits.")
                    raise error("no-such-current", message, self._conditions.currents[load], hint)
                if (relay := circuit.relays.get(load)) and not relay.thresholds:
                    message = tr(
                        "{capacitor} can feed {load}, which therefore needs pickup and release.",
                        capacitor=capacitor,
                        load=load,
                    )
                    hint = tr("Write them like pickup 16V release 5V.")
                    raise error("bad-thresholds", message, relay.location, hint)
        self._notices.stop_on_errors()

    def _read_each(self, rule: str, read: Callable[[Node, Scope], _Result]) -> list[_Result]:
        """Applies `read` to every statement of one grammar rule, collecting any errors."""
        results = []
        for statement, scope in self._statements.get(rule, ()):
            with self._notices.collecting_errors():
                results.append(read(statement, scope))
        return results

    def _by_unique_name(self, parts: Iterable[_Part]) -> dict[str, _Part]:
        """Indexes items that have a namespace of their own, and reports any duplicate name."""
        names, by_name = Namespace("", self._notices), {}
        for part in parts:
            with self._notices.collecting_errors():
                names.declare(part.name, part.location)
                by_name[part.name] = part
        return by_name

    def _declare_names(self) -> None:
        for statement, scope in self._in_order:
            for kind, token in declarations.declared_by(statement):
                with self._notices.collecting_errors():
                    self._directory.declare(kind, token, scope)

    def _with_parts(self, circuit: Circuit) -> Circuit:
        constants, notices, directory = self._constants, self._notices, self._directory
        types = RelayTypes(self._statements.get("type", ()), notices)
        notices.stop_on_errors()
        devices = self._read_each("device", partial(declarations.devices, constants=constants))
        inputs = self._read_each(
            "input", partial(declarations.inputs, constants=constants, notices=notices)
        )
        first_title, title = self._titles(circuit.path)
        circuit = replace(
            circuit,
            title=title,
            first_title=first_title,
            supplies=self._by_unique_name(self._read_each("supply", declarations.supply)),
            relays=_by_name(self._read_each("relay", types.relays)),
            devices=_by_name(devices),
            inputs=_by_name(inputs),
        )
        directory.relays = circuit.relays
        directory.positions = {name: each.positions for name, each in circuit.inputs.items()}
        self._read_each("process", self._record_states)
        return circuit

    def _record_states(self, statement: Node, scope: Scope) -> None:
        states = declarations.process_states(statement, scope, self._notices)
        self._directory.positions[scope.name(statement.children[0])] = states

    def _titles(self, path: str) -> tuple[str, str]:
        """Returns the title as first written, and in the current language.

        It is the file's own title, or else the first title in the files that it includes.
        """
        titles: dict[str, Statement] = {}
        for statement, scope in self._statements.get("title", ()):
            first, home = titles.setdefault(scope.path, (statement, scope))
            if first is not statement:
                where = first_place_text(home.locate(first), scope.locate(statement))
                message = tr("The file already has a title {where}.", where=where)
                raise error("repeated-statement", message, scope.locate(statement))
        if not titles:
            return "", ""
        statement, scope = titles.get(path) or next(iter(titles.values()))
        (text,) = statement.children
        return scope.text(first_token(text)), _shown_text(text, scope)

    def _with_faults(self, circuit: Circuit) -> Circuit:
        faults = self._read_each(
            "fault", FaultReader(circuit, self._directory, self._network).fault
        )
        cables = self._by_unique_name(
            [*circuit.cables.values(), *self._read_each("cable", self._cable)]
        )
        # A rejected fault may hold a node's second mention, so the check would be misleading.
        if len(faults) == len(self._statements.get("fault", ())):
            self._network.check_nodes()
        limit = self._fault_limit()
        return with_faults_wired(replace(circuit, cables=cables, fault_limit=limit), faults)

    def _cable(self, statement: Node, scope: Scope) -> Cable:
        token, *points = statement.children
        cores = Namespace("", self._notices)
        for point in points:
            cores.declare(self._network.refer_to(point, scope), scope.locate(point))
        return Cable(
            name=scope.name(token), nodes=tuple(cores.places), location=scope.locate(token)
        )

    def _fault_limit(self) -> int | None:
        stated = self._read_each(
            "fault_limit", lambda node, scope: (scope.count(node.children[0]), scope.locate(node))
        )
        for limit, place in stated[1:]:
            if limit != stated[0][0]:
                message = tr(
                    "Faults are limited to {stated} {where}.",
                    stated=stated[0][0],
                    where=first_place_text(stated[0][1], place),
                )
                raise error("repeated-statement", message, place, tr("State the limit once."))
        return stated[0][0] if stated else None

    def _with_conditions(self, circuit: Circuit) -> Circuit:
        defines = dict(self._read_each("define", self._define))
        with self._notices.collecting_errors():
            self._conditions.check_defines(defines)
        return replace(
            circuit,
            defines=defines,
            processes=_by_name([self._read_each("process", self._process)]),
            assumptions=self._by_unique_name(self._read_each("assume", self._assumption)),
            properties=self._by_unique_name(self._read_each("property", self._property)),
            alarms=self._by_unique_name(self._read_each("alarm", self._alarm)),
        )

    def _with_tables(self, circuit: Circuit, files: Files) -> Circuit:
        defines = dict(circuit.defines)

        def read(node: Node, scope: Scope) -> "ParsedTable":
            # These imports are here to save start-up time, since most netlists have no route table.
            from rpbcheck.netlist.table.block import Block
            from rpbcheck.netlist.table.reader import read_table

            block = Block(node, scope)
            result = read_table(
                block, files.grids(node), files.quote, self._directory, self._conditions
            )
            for name, condition in result.defines.items():
                self._directory.names.declare(name, block.location)
                defines[name] = condition
            return result

        found = self._read_each("routes", read)
        all_properties = [
            *circuit.properties.values(),
            *(prop for parsed in found for prop in parsed.properties),
        ]
        properties = self._by_unique_name(all_properties) if found else dict(circuit.properties)
        # A hint may name a rejected property, so hints are read only if there was no such error.
        stated = (len(self._statements.get(rule, ())) for rule in ("property", "routes"))
        if len(circuit.properties) + len(found) == sum(stated):
            self._read_each("hint", partial(self._hint, properties))
        tables = tuple(parsed.table for parsed in found)
        return replace(circuit, properties=properties, defines=defines, tables=tables)

    def _hint(self, properties: dict[str, Property], statement: Node, scope: Scope) -> None:
        token, names = statement.children
        known = Namespace(tr("a property"), self._notices, properties)
        subject = properties[known.resolve(scope.name(token), scope.locate(token))]
        for each in names.children:
            if scope.name(each) in properties and scope.name(each) not in self._directory.kinds:
                subject = replace(subject, helpers=(*subject.helpers, scope.name(each)))
                continue
            part = self._directory.find(each, scope)
            if self._directory.kinds[part] not in ("relay", "input", "process", "fault"):
                advice = tr("Name a relay, an input, a process, a fault or another property.")
                raise error(
                    "bad-hint", f"{self._directory.describe(part)}.", scope.locate(each), advice
                )
            subject = replace(subject, first_parts=(*subject.first_parts, part))
        properties[subject.name] = subject

    def _define(self, statement: Node, scope: Scope) -> tuple[str, Condition]:
        token, condition = statement.children
        return scope.name(token), self._conditions.read(condition, scope)

    def _process(self, statement: Node, scope: Scope) -> Process:
        token, *moves = statement.children
        return Process(
            name=scope.name(token),
            states=tuple(self._directory.positions[scope.name(token)]),
            moves=tuple(self._move(move, scope) for move in moves),
            location=scope.locate(token),
        )

    def _move(self, move: Node, scope: Scope) -> ProcessMove:
        source, target, *written = move.children
        clauses = declarations.clauses(written, scope)
        when = self._conditions.read(clauses["when"][0], scope) if "when" in clauses else TRUE
        after = scope.time_range(clauses["after"][0]) if "after" in clauses else ANY_TIME
        return ProcessMove(scope.name(source), scope.name(target), when, after, scope.locate(move))

    def _assumption(self, statement: Node, scope: Scope) -> Assumption:
        token, _, condition = statement.children
        return Assumption(
            name=scope.name(token),
            condition=self._conditions.read(condition, scope),
            location=scope.locate(token),
        )

    def _alarm(self, statement: Node, scope: Scope) -> Alarm:
        token, text, condition, time = statement.children
        return Alarm(
            name=scope.name(token),
            text=_shown_text(text, scope),
            condition=self._conditions.read(condition, scope),
            within_ms=scope.amount(time, "ms"),
            location=scope.locate(token),
        )

    def _property(self, statement: Node, scope: Scope) -> Property:
        kind, concern, token, text, condition = statement.children
        if in_latin(scope.name(token)) == "short_circuit":
            message = tr("Every file is checked for short_circuit already.")
            raise error("reserved-name", message, scope.locate(token), tr("Choose another name."))
        response = None
        if condition.rule == "response":
            if kind.children[0] != "always":
                message = tr("`leads to` stands only at the top of an `always`.")
                raise error("syntax", message, scope.locate(kind))
            cause, effect = (self._conditions.read(each, scope) for each in condition.children[:2])
            response = Response(cause, effect, scope.amount(condition.children[2], "ms"))
        return Property(
            response=response,
            name=scope.name(token),
            kind=kind.children[0].value,
            concern=concern and concern.children[0].value,
            text=_shown_text(text, scope),
            condition=(
                response.condition(Fraction(0))
                if response
                else self._conditions.read(condition, scope)
            ),
            location=scope.locate(token),
        )


def _shown_text(text: Node | Token | None, scope: Scope) -> str:
    """Returns a title or a description in the current language, if the netlist gives it so."""
    if not isinstance(text, Node):
        return scope.text(text)
    # Both are read, so that a mistake in either is reported whatever the language.
    first, russian = map(scope.text, text.children)
    return russian if catalogue().language == "ru" else first


def _with_response_margins(circuit: Circuit) -> Circuit:
    """Rebuilds each `leads to` condition with its margin. See `Response.condition`."""
    spare = response_margin(circuit, [each.condition for each in circuit.properties.values()])
    properties = {
        name: replace(prop, condition=prop.response.condition(spare)) if prop.response else prop
        for name, prop in circuit.properties.items()
    }
    return replace(circuit, properties=properties)


def _check_common_denominator(circuit: Circuit) -> None:
    denominator, max_denominator = 1, 10**limits.COMMON_TIME_DIGITS
    for time in times_in(circuit, [each.condition for each in circuit.properties.values()]):
        if (denominator := lcm(denominator, time.denominator)) > max_denominator:
            what = tr("The times are such odd fractions that their common denominator is too large")
            limit = counted(limits.COMMON_TIME_DIGITS, "digit")
            raise limits.exceeded(what, limit, Location(circuit.path))


def _by_name(groups: Iterable[Iterable[_Part]]) -> dict[str, _Part]:
    return {part.name: part for group in groups for part in group}
