"""What feeds each load and drives each armature, for questions that need it exactly."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from rpbcheck.circuit.figures import is_analogue
from rpbcheck.circuit.whole import Circuit
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.drives import Drive
from rpbcheck.electric.energised import Energised
from rpbcheck.electric.exact import ExactSolve
from rpbcheck.electric.wiring import Winding
from rpbcheck.language import tr
from rpbcheck.logic.gates import Gates, Lit


@dataclass(frozen=True)
class Feeds:
    current: Mapping[Winding, Lit]
    """By load and winding. A diode's is solved when first looked up, which can raise TooComplex."""
    short: Lit
    drives: Mapping[tuple[str, str], Drive]
    """By relay and the position to reach: up, down, n or r."""


def solve(
    circuit: Circuit, gates: Gates, at: Callable[[str, str], Lit], deadline: float | None = None
) -> Feeds:
    if is_analogue(circuit):
        raise TooComplex(tr("with a capacitor or a range, the contacts alone do not decide a feed"))
    energised = Energised(circuit, gates, at)
    energised.budget.deadline = deadline
    exact = ExactSolve(energised)
    for reason in filter(None, [energised.doubt, *exact.unsolved.values()]):
        raise TooComplex(reason)
    drives = {
        (name, aim): drive
        for name, relay in circuit.relays.items()
        for aim, drive in exact.drives(relay).items()
    }
    windings = [(name, 1) for name in (*circuit.relays, *circuit.devices)]
    return Feeds(
        _Currents(exact, [*windings, *energised.wiring.loads]), energised.short.possibly, drives
    )


class _Currents(Mapping[Winding, Lit]):
    def __init__(self, exact: ExactSolve, windings: list[Winding]) -> None:
        self._exact, self._windings = exact, dict.fromkeys(windings)

    def __getitem__(self, winding: Winding) -> Lit:
        return self._exact.current(winding)

    def __iter__(self) -> Iterator[Winding]:
        return iter(self._windings)

    def __len__(self) -> int:
        return len(self._windings)
