"""Gives a circuit's effects as conditions on the contacts alone, for questions that need no run.

The conditions come from `electric`, and `check.wiring` does not prove them. Next to a capacitor or
a range they are only bounds, which hold for every charge and every value.
"""

from collections.abc import Mapping
from functools import cached_property

from rpbcheck.check.wiring.network import Network
from rpbcheck.check.wiring.surroundings import Surroundings
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import SHORT, Effect
from rpbcheck.circuit.wiring import Load
from rpbcheck.electric.analogue import Precision
from rpbcheck.electric.approximation import Approximation, At
from rpbcheck.electric.drives import targets_of
from rpbcheck.logic.bounds import Bounds
from rpbcheck.logic.gates import FALSE, Gates, Lit, negate


class Effects:
    """This covers every effect except the currents in diodes.

    Those are expensive to solve, and matter only through their effect on other loads.
    """

    def __init__(
        self,
        circuit: Circuit,
        gates: Gates,
        at: At,
        *,
        is_quick: bool = True,
        skipped: Mapping[str, str] | None = None,
        deadline: float | None = None,
    ) -> None:
        self._circuit, self._gates, self._at = circuit, gates, at
        precision = Precision(has_bands=False, is_quick=is_quick)
        self._approximation = Approximation(circuit, gates, at, precision, skipped, deadline)
        self.unsolved = self._approximation.reasons()
        self.by_load = {SHORT.load: [SHORT]}
        """This lists the effects of each load. A short circuit counts as a load with an empty name.
        """
        for name, relay in circuit.relays.items():
            drives = [
                Effect(kind, name, aim) for aim in targets_of(relay) for kind in ("must", "may")
            ]
            self.by_load[name] = [Effect("current", name, 1), *drives]
        for name, device in circuit.devices.items():
            if device.kind != "diode":
                self.by_load[name] = [Effect("current", name, 1)]
        for element in circuit.wiring:
            if isinstance(element, Load) and element.winding != 1:
                self.by_load[element.name].append(Effect("current", element.name, element.winding))

    def of(self, load: str) -> dict[Effect, Bounds]:
        return {each: self._approximation.bounds(each) for each in self.by_load.get(load, ())}

    def is_exact(self, load: str) -> bool:
        """Returns whether the contacts alone decide all the load's effects, and the result is
        exact.
        """
        if load in self.unsolved or self._approximation.is_in_region(load):
            return False
        if self._approximation.is_solved_exactly(load):
            return True
        return all(each.is_exact for each in self.of(load).values())

    @cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(Network(self._circuit, self._gates, self._at))


def surely_differ(gates: Gates, one: Bounds, other: Bounds) -> Lit:
    """Returns when one of two effects is surely present and the other absent."""
    if one == other:
        return FALSE
    return gates.either(
        gates.both(one.surely, negate(other.possibly)),
        gates.both(other.surely, negate(one.possibly)),
    )
