"""A circuit without capacitors and ranges, for questions that take only the contacts' positions."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace

from rpbcheck.circuit.figures import is_analogue, pinned
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue.solving import Approximation, Precision
from rpbcheck.logic.gates import Gates, Lit


@dataclass(frozen=True)
class StandIn:
    """Its `circuit` feeds every load as the `real` one does, but for those that are `undecided`."""

    real: Circuit
    circuit: Circuit
    undecided: Mapping[str, frozenset[str]]
    """Each with the loads whose wiring it can feel."""

    def elements_near(self, loads: Collection[str]) -> list[int]:
        wiring = self.real.wiring
        return sorted(
            index
            for island in (Reliance(self.real).islands if loads else ())
            if any(isinstance(it := wiring[each], Load) and it.name in loads for each in island)
            for index in island
        )

    def surroundings(self, load: str) -> Hashable:
        """All that an undecided load can feel, without the names of junctions."""
        real, near = self.real, self.elements_near(self.undecided.get(load, [load]))
        names = {pole: pole for it in real.supplies.values() for pole in (it.plus, it.minus)}
        found: list[Hashable] = list(real.supplies.values())
        for index in near:
            element = real.wiring[index]
            left, right = (
                names.setdefault(it, f"#{len(names)}") for it in (element.left, element.right)
            )
            found.append(replace(element, left=left, right=right))
            if isinstance(element, Load):
                found.append(real.relays.get(element.name) or real.devices[element.name])
            for name, it in real.faults.items():
                found += [name, index in it.opens] * (index in (*it.opens, *it.closes))
        for name, it in real.faults.items():
            ends = (tuple(map(names.get, bridge)) for bridge in it.bridges)
            found += [(name, each) for each in (*ends, *it.cuts_supplies) if any(each)]
        return tuple(found)


def stand_in(circuit: Circuit) -> StandIn:
    """Raises `TooComplex`."""
    if not is_analogue(circuit):
        return StandIn(circuit, circuit, {})
    gates, lowest = Gates(), pinned(circuit)
    variables: defaultdict[tuple[str, str], Lit] = defaultdict(gates.variable)
    solution = Approximation(
        circuit, gates, lambda *it: variables[it], Precision(is_hasty=False, has_bands=False)
    )
    devices = {
        name: replace(it, kind="resistor") if it.kind == "capacitor" else it
        for name, it in lowest.devices.items()
    }
    return StandIn(circuit, replace(lowest, devices=devices), solution.undecided())
