"""A test bench: solves a circuit exactly, and evaluates the result for chosen contact positions."""

from collections import defaultdict
from itertools import product
from types import SimpleNamespace

from rpbcheck.circuit.wiring import Contact
from rpbcheck.electric import TooComplex
from rpbcheck.electric.energised import EnergisedWiring
from rpbcheck.electric.exact import ExactSolve
from rpbcheck.logic.gates import Gates


class Currents(dict):
    """A diode's current is solved only when it is looked up."""

    def __init__(self, exact):
        self.exact = exact

    def __missing__(self, winding):
        return self.exact.current(winding)


def solve(circuit, gates, at):
    energised = EnergisedWiring(circuit, gates, at)
    exact = ExactSolve(energised)
    if exact.unsolved:
        raise TooComplex(next(iter(exact.unsolved.values())))
    drives = {
        (name, aim): drive
        for name, relay in circuit.relays.items()
        for aim, drive in exact.drives(relay).items()
    }
    return SimpleNamespace(
        current=Currents(exact),
        windings=list(energised.wiring.loads),
        short=energised.short.possibly,
        drives=drives,
    )


class Bench:
    """Each position of each part gets its own variable, as for a relay with a transit time."""

    def __init__(self, circuit):
        self.circuit = circuit
        self.gates = Gates()
        self.literals = defaultdict(self.gates.variable)
        self.feeds = solve(circuit, self.gates, self.at)

    def at(self, part, position="on"):
        return self.literals[part, position]

    def values(self, literals, configuration):
        true = {self.at(*pair) >> 1 for pair in configuration}
        return self.gates.evaluate(literals, true.__contains__)

    def mentioned(self, literal):
        support = self.gates.support([literal])
        return {part for (part, _), it in self.literals.items() if it >> 1 in support}

    def observed(self, configuration):
        """Returns the loads that carry current, whether there is a short, and each (may, must)."""
        current, drives = (
            {it: self.feeds.current[it] for it in self.feeds.windings},
            self.feeds.drives,
        )
        roots = [
            *current.values(),
            self.feeds.short,
            *(it for pair in drives.values() for it in pair),
        ]
        value = dict(zip(roots, self.values(roots, configuration), strict=True))
        return (
            {key for key, literal in current.items() if value[literal]},
            value[self.feeds.short],
            {key: (value[drive.may], value[drive.must]) for key, drive in drives.items()},
        )

    def all_positions(self):
        """Yields every configuration that the contacts can tell apart, within the fault limit."""
        used = defaultdict(dict, {name: {"present": None} for name in self.circuit.faults})
        for element in self.circuit.wiring:
            if isinstance(element, Contact):
                used[element.part][element.position] = None
        limit = self.circuit.fault_limit
        for choice in product(*([None, *positions] for positions in used.values())):
            if limit is None or choice.count("present") <= limit:
                yield {pair for pair in zip(used, choice, strict=True) if pair[1]}
