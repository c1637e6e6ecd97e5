"""Reads fault declarations, and finds the elements of the wiring that each one affects."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from rpbcheck.circuit import failures
from rpbcheck.circuit.cables import far_ends
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Fault, Supply
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Terminals, earth_of, part_of
from rpbcheck.circuit.wording import either, element_text, listed
from rpbcheck.language import tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.names import resolve_name
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node
from rpbcheck.netlist.terminals import read_load
from rpbcheck.netlist.wiring import WiringBuilder

_MAX_CONTACTS_LISTED = 6


class FaultReader:
    """This reads `fault` statements for a circuit whose parts and wiring are complete."""

    def __init__(self, circuit: Circuit, directory: Directory, network: WiringBuilder) -> None:
        self._circuit = circuit
        self._directory = directory
        self._network = network
        self._contacts: Mapping[str, dict[int, Contact]] = defaultdict(dict)
        for index, element in enumerate(circuit.wiring):
            if isinstance(element, Contact):
                self._contacts[element.part][index] = element

    def fault(self, statement: Node, scope: Scope) -> Fault:
        token, written, duration, gap = statement.children
        fault = self.failures(written, scope)
        fault = replace(fault, name=scope.name(token), location=scope.locate(token))
        if duration is not None and duration.children[0] == "permanent":
            fault = replace(fault, permanent=True)
        elif duration is not None and fault.drifts:
            message = tr("A relay that has drifted does not recover, so this fault cannot end.")
            raise error("bad-fault", message, scope.locate(duration), tr('Leave out "lasts".'))
        elif duration is not None:
            fault = replace(fault, permanent=False, lasts=scope.time_range(duration.children[1]))
        if gap is not None:
            fault = replace(fault, apart_ms=scope.amount(gap.children[0], "ms"))
        return fault

    def failures(self, written: Node, scope: Scope) -> Fault:
        return failures.together([self._failure(each, scope) for each in written.children])

    def _failure(self, failure: Node, scope: Scope) -> Fault:
        keyword, *targets = failure.children
        circuit = self._circuit
        if keyword in ("bridge", "leak", "swap"):
            return self._between_points(failure, scope)
        if keyword == "earth":
            point, earth = self._network.refer_to(targets[0], scope), earth_of(circuit.wiring)
            _check_distinct(point, earth, scope.locate(failure))
            return failures.earthed(point, earth)
        if keyword in ("stuck", "drift"):
            return self._of_armature(failure, scope)
        if len(targets) > 1:
            supply = self._supply(failure, scope)
            return failures.cut(supply) if keyword == "open" else failures.reversed_supply(supply)
        (target,) = targets
        index = self._load(target, scope) if target.rule == "load" else self._contact(target, scope)
        if keyword == "reversed":
            return failures.reversed_load(circuit, index)
        if keyword == "welded":
            if not failures.can_weld(circuit, index):
                message = tr("Only a front or back contact of a relay can be welded.")
                hint = tr('For any other contact that fails to open, write "closed".')
                raise error("bad-fault", message, scope.locate(target), hint)
            return failures.welded(circuit, index)
        return (failures.opened if keyword == "open" else failures.closed)(circuit, index)

    def _between_points(self, failure: Node, scope: Scope) -> Fault:
        keyword, *written = failure.children
        one, other = (self._network.refer_to(point, scope) for point in written[:2])
        _check_distinct(one, other, scope.locate(failure))
        if keyword == "leak":
            return failures.leaking(one, other, *scope.figure(written[2], "ohm"))
        if keyword == "swap":
            return self._swap(one, other, failure, scope)
        return failures.bridged(one, other)

    def _swap(self, one: str, other: str, failure: Node, scope: Scope) -> Fault:
        place = scope.locate(failure)
        if len(failure.children) > 3:
            names = [self._directory.find(each, scope) for each in failure.children[-1].children]
            return self._swap_at(one, other, names, place)
        # The cable is not read yet, and its other cores are not needed to find the two ends.
        ends = far_ends(self._circuit, (one, other), one, other)
        if len(ends) != 1:
            message = tr("It is not clear which parts are at the far end of these two cores.")
            hint = tr("Name them, as in: swap {one} {other} at X, Y", one=one, other=other)
            raise error("bad-fault", message, place, hint)
        return failures.swapped(self._circuit, one, other, ends[0])

    def _swap_at(self, one: str, other: str, names: list[str], place: Location) -> Fault:
        attached = {
            index: part_of(each)
            for index, each in enumerate(self._circuit.wiring)
            if {one, other} & {each.left, each.right}
        }
        for name in names:
            if name not in attached.values():
                message = tr(
                    "{name} is not wired to {one} or {other}.", name=name, one=one, other=other
                )
                raise error("bad-fault", message, place)
        far = [index for index, name in attached.items() if name in names]
        return failures.swapped(self._circuit, one, other, far)

    def _of_armature(self, failure: Node, scope: Scope) -> Fault:
        keyword, token, value = failure.children
        name = self._directory.find(token, scope)
        if name not in self._circuit.relays:
            message = tr("{what}, not a relay.", what=self._directory.describe(name))
            raise error("bad-fault", message, scope.locate(token))
        relay = self._circuit.relays[name]
        if keyword == "stuck":
            what, known = tr("position of {name}", name=name), failures.resting_positions(relay)
            position = resolve_name(scope.name(value), known, what, scope.locate(value))
            return failures.stuck(relay, position)
        factor = scope.amount(value, "")
        if factor <= 1:
            message = tr("The factor of a drift must be more than 1.")
            raise error("bad-fault", message, scope.locate(value))
        if relay.drifted(factor) == relay:
            message = tr("{name} has no times or limits that could drift.", name=name)
            raise error("bad-fault", message, scope.locate(token))
        return failures.drifting(relay, factor)

    def _supply(self, failure: Node, scope: Scope) -> Supply:
        poles = tuple(self._network.refer_to(pole, scope) for pole in failure.children[2:])
        supplies = {(each.plus, each.minus): each for each in self._circuit.supplies.values()}
        if poles not in supplies:
            message = tr("There is no supply {names}.", names=" ".join(poles))
            hint = tr(
                "Choose from {choices}.", choices=either([" ".join(each) for each in supplies])
            )
            raise error("bad-fault", message, scope.locate(failure.children[2]), hint)
        return supplies[poles]

    def _load(self, target: Node, scope: Scope) -> int:
        name, winding, terminals = read_load(target, scope, self._directory)
        if terminals:
            return self._by_terminals(name, terminals, scope.locate(target))
        if (name, winding) not in self._network.loads:
            message = (
                tr("This winding of {name} is not in the wiring.", name=name)
                if name in self._circuit.relays
                else tr("This load {name} is not in the wiring.", name=name)
            )
            raise error("bad-fault", message, scope.locate(target))
        return self._network.loads[name, winding]

    def _by_terminals(self, name: str, terminals: Terminals, place: Location) -> int:
        for winding in (1, 2):
            index = self._network.loads.get((name, winding))
            wired = None if index is None else self._circuit.wiring[index].terminals
            if wired in (terminals, terminals[::-1]):
                return self._network.loads[name, winding]
        written = f"[{name}:{terminals[0]}-{terminals[1]}]"
        raise error("bad-fault", tr("The wiring has no {written}.", written=written), place)

    def _contact(self, target: Node, scope: Scope) -> int:
        sought = self._network.contact(target, scope)
        candidates = self._contacts[sought.part]
        matches = {
            index: each
            for index, each in candidates.items()
            if (each.position, each.negated) == (sought.position, sought.negated)
            and sought.group in (None, each.group)
        }
        if len(matches) == 1:
            return next(iter(matches))
        written = element_text(self._circuit, sought)
        shown = [
            tr(
                "{element} (line {line})",
                element=element_text(self._circuit, each),
                line=each.location.line,
            )
            for each in list((matches or candidates).values())[:_MAX_CONTACTS_LISTED]
        ]
        if matches:
            message = tr(
                "{written} names {count} contacts of the wiring: {names}.",
                written=written,
                count=len(matches),
                names=", ".join(shown),
            )
            hint = tr("Give the one that fails a group number of its own, here and in the wiring.")
            raise error("ambiguous-contact", message, sought.location, hint)
        hint = tr("It has {names}.", names=listed(shown, len(shown))) if shown else ""
        raise error(
            "unknown-contact",
            tr("The wiring has no contact {written}.", written=written),
            sought.location,
            hint,
        )


def _check_distinct(one: str, other: str, place: Location) -> None:
    if one == other:
        raise error("bad-fault", tr("This bridges {one} to itself.", one=one), place)
