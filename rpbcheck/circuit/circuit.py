"""Defines `Circuit`, a netlist with every name resolved and every module expanded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from hashlib import sha256

from rpbcheck.circuit.conditions import Condition
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import (
    Alarm,
    Assumption,
    Cable,
    Constant,
    Device,
    Fault,
    Input,
    Process,
    Property,
    Relay,
    Supply,
)
from rpbcheck.circuit.rack import Rack
from rpbcheck.circuit.routes import RouteTable
from rpbcheck.circuit.runs import Values
from rpbcheck.circuit.source import Location, Notice
from rpbcheck.circuit.wiring import Element


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """A circuit is immutable. Use `dataclasses.replace` to make a variant.

    Its mappings are keyed by name, in the order of declaration.
    """

    path: str = ""
    title: str = ""
    """This is the title in the language that was current when the netlist was read."""
    first_title: str = field(default="", compare=False)
    """This is the title as first written, for exports, which are the same in every language."""
    supplies: Mapping[str, Supply] = field(default_factory=dict)
    relays: Mapping[str, Relay] = field(default_factory=dict)
    devices: Mapping[str, Device] = field(default_factory=dict)
    inputs: Mapping[str, Input] = field(default_factory=dict)
    processes: Mapping[str, Process] = field(default_factory=dict)
    faults: Mapping[str, Fault] = field(default_factory=dict)
    fault_limit: int | None = None
    wiring: tuple[Element, ...] = ()
    rack: Rack | None = field(default=None, compare=False, repr=False)
    """If wiring lists were read, these are their wires."""
    cables: Mapping[str, Cable] = field(default_factory=dict)
    constants: Mapping[str, Constant] = field(default_factory=dict)
    defines: Mapping[str, Condition] = field(default_factory=dict)
    assumptions: Mapping[str, Assumption] = field(default_factory=dict)
    properties: Mapping[str, Property] = field(default_factory=dict)
    """These are the properties that the netlist states. Verification adds `short_circuit`."""
    alarms: Mapping[str, Alarm] = field(default_factory=dict)
    """Only the analysis of whether a fault reveals itself reads these."""
    tables: tuple[RouteTable, ...] = field(default=(), compare=False)
    """The tables are kept for reports. Everything that they require is also in `properties`."""
    values: Values = ()
    """These are the ranges that have been fixed at one value in order to simulate a run."""
    warnings: tuple[Notice, ...] = ()
    sources: Mapping[str, str] = field(default_factory=dict)
    """This is the decoded text of the file and its includes, keyed by `Location.path`."""
    checksums: Mapping[str, str] = field(default_factory=dict, compare=False)
    """This is the SHA-256 of each of those files, as it was read."""

    def __post_init__(self) -> None:
        # Such a fault would have no effect, and would then be proved harmless.
        assert not any(each.rewiring for each in self.faults.values())


def poles_of(circuit: Circuit) -> list[str]:
    poles = (pole for each in circuit.supplies.values() for pole in (each.plus, each.minus))
    return list(dict.fromkeys(poles))


def systems_of(circuit: Circuit) -> Classes[str]:
    """Groups the nodes that are connected if every contact is closed and no fault is present."""
    systems: Classes[str] = Classes()
    for element in circuit.wiring:
        systems.join(element.left, element.right)
    for supply in circuit.supplies.values():
        systems.join(supply.plus, supply.minus)
    return systems


def armature_faults(circuit: Circuit) -> dict[str, list[Fault]]:
    """Maps each relay that can stick or drift to the faults that make it do so."""
    found: dict[str, list[Fault]] = {}
    for fault in circuit.faults.values():
        for relay in dict.fromkeys(name for name, _ in (*fault.holds, *fault.drifts)):
            if relay in circuit.relays:
                found.setdefault(relay, []).append(fault)
    return found


def drifts_of(relay: str, faults: Iterable[Fault]) -> list[tuple[Fraction, str]]:
    """Returns the factor and the name of each fault that makes a relay drift, smallest first."""
    return sorted((by, each.name) for each in faults for name, by in each.drifts if name == relay)


def checksum_of(circuits: Iterable[Circuit]) -> str:
    """Returns one short checksum of all the circuits' files, for the title block of a document."""
    sums = "".join(each for circuit in circuits for each in circuit.checksums.values())
    return sha256(sums.encode()).hexdigest()[:16]


def declaration_of(circuit: Circuit, part: str) -> Location:
    """Returns where a relay, input, process or fault is declared."""
    tables = (circuit.relays, circuit.inputs, circuit.processes, circuit.faults)
    return next((each[part].location for each in tables if part in each), Location(part))
