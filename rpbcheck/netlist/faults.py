"""Reads fault declarations, and finds the elements of the wiring that each one affects."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import At
from rpbcheck.circuit.parts import Fault
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wiring import Contact, Terminals
from rpbcheck.circuit.wording import either, element_text, listed, terminals_text
from rpbcheck.language import tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.scope import Scope
from rpbcheck.netlist.syntax import Node
from rpbcheck.netlist.terminals import read_load
from rpbcheck.netlist.wiring import WiringBuilder

_MAX_CONTACTS_LISTED = 6


def welded(circuit: Circuit, index: int, fault: Fault) -> Fault:
    """Returns the fault as a weld of this back contact, which holds the front contacts open."""
    contact = circuit.wiring[index]
    assert isinstance(contact, Contact)
    fronts = tuple(
        place
        for place, each in enumerate(circuit.wiring)
        if isinstance(each, Contact) and each.part == contact.part and each.position == "up"
    )
    onset = At(contact.part, "down")
    return replace(fault, closes=(index,), opens=fronts, onset=onset, is_weld=True)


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
        token, failure, duration, gap = statement.children
        fault = Fault(name=scope.name(token), location=scope.locate(token))
        if duration is not None and duration.children[0] == "permanent":
            fault = replace(fault, permanent=True)
        elif duration is not None:
            fault = replace(fault, lasts=scope.time_range(duration.children[1]))
        if gap is not None:
            fault = replace(fault, apart_ms=scope.amount(gap.children[0], "ms"))
        keyword, *targets = failure.children
        if keyword == "bridge":
            return self._bridge(fault, failure, scope)
        if len(targets) > 1:
            return self._cut_supply(fault, failure, scope)
        (target,) = targets
        index = self._load(target, scope) if target.rule == "load" else self._contact(target, scope)
        written = element_text(self._circuit, self._circuit.wiring[index])
        fault = replace(fault, text=f"{keyword} {written}")
        if keyword == "welded":
            return self._weld(fault, index, target, scope)
        return (
            replace(fault, opens=(index,)) if keyword == "open" else replace(fault, closes=(index,))
        )

    def _bridge(self, fault: Fault, failure: Node, scope: Scope) -> Fault:
        one, other = (self._network.refer_to(point, scope) for point in failure.children[1:])
        if one == other:
            raise error(
                "bad-fault", tr("This bridges {one} to itself.", one=one), scope.locate(failure)
            )
        return replace(fault, bridges=((one, other),), text=f"bridge {one} {other}")

    def _cut_supply(self, fault: Fault, failure: Node, scope: Scope) -> Fault:
        poles = tuple(self._network.refer_to(pole, scope) for pole in failure.children[2:])
        supplies = {(each.plus, each.minus): each.name for each in self._circuit.supplies.values()}
        if poles not in supplies:
            message = tr("There is no supply {names}.", names=" ".join(poles))
            hint = tr(
                "Choose from {choices}.", choices=either([" ".join(each) for each in supplies])
            )
            raise error("bad-fault", message, scope.locate(failure.children[2]), hint)
        return replace(
            fault, cuts_supplies=(supplies[poles],), text=f"open supply {' '.join(poles)}"
        )

    def _weld(self, fault: Fault, index: int, target: Node, scope: Scope) -> Fault:
        contact = self._circuit.wiring[index]
        assert isinstance(contact, Contact)
        if contact.part not in self._circuit.relays or contact.position != "down":
            message = tr("Only the back contact of a relay can be welded.")
            hint = tr('For any other contact that fails to open, write "closed".')
            raise error("bad-fault", message, scope.locate(target), hint)
        return welded(self._circuit, index, fault)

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
        written = f"[{name}:{terminals_text(terminals)}]"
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
