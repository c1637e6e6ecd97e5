"""States Kirchhoff's laws for some pieces of the wiring as linear arithmetic for Z3.

Every real state of the pieces is a solution, for every value of every range. So a situation for
which the equations have no solution cannot happen. A supply's voltage is a variable. A resistance
with a range becomes the set of pairs of voltage and current that it allows, which is exact unless
two windings share the range.

A capacitor is a source of its present voltage. If a loop without resistance holds its ends at
another voltage, it charges in zero time, by an impulse that flows round that loop.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from rpbcheck.check.solver import SatSolver, Undecided
from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.meaning import Threshold
from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import Outages, volts_of
from rpbcheck.circuit.parts import Supply
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.logic.named import Position
from rpbcheck.model.smtlib import all_of, any_of

_CURRENT, _IMPULSE = "i", "j"


def real(value: Fraction) -> str:
    text = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {text})" if value < 0 else text


def total(terms: Iterable[str]) -> str:
    return f"(+ 0.0 0.0 {' '.join(terms)})"


def between(low: Fraction, term: str, high: Fraction) -> str:
    return f"(<= {real(low)} {term} {real(high)})"


def _equal(first: str, second: str = "0.0") -> str:
    """Returns an equation as two inequalities, so that the solver need not split its negation."""
    return f"(and (<= {first} {second}) (>= {first} {second}))"


def _flow_kinds(piece: Piece) -> list[str]:
    """Returns what flows in the piece: currents, and with a capacitor also impulses."""
    return [_CURRENT, _IMPULSE] if piece.capacitors else [_CURRENT]


class ProofFailure(NamedTuple):
    """This records that a claim could not be proved."""

    configuration: frozenset[Position] | None = None
    """The equations allow a counterexample in these positions. It is None if none was found."""


class Equations:
    def __init__(
        self,
        network: Network,
        conditions: Conditions,
        pieces: Sequence[Piece],
        outages: Sequence[Outages],
    ) -> None:
        """Without `outages`, all supplies are taken to work. With them, pieces must be whole
        systems.
        """
        self._network, self._conditions = network, conditions
        self._solver = SatSolver(conditions.context, lightweight=True)
        conditions.limit_faults(self._solver)
        self._names: dict[object, str] = {}
        self._declarations: list[str] = []
        self._out = {key: bounds for each in outages for key, bounds in each.out.items()}
        self._with_diode_laws: set[tuple[Piece, int]] = set()
        self._piece_of = {branch: piece for piece in pieces for branch in piece.branches}
        self.add(
            all_of(
                law
                for piece in pieces
                for half in piece.half_waves
                for law in self._laws(piece, half)
            )
        )

    def add(self, formula: str) -> None:
        self._solver.add_script("".join([*self._declarations, f"(assert {formula})"]))
        self._declarations.clear()

    def try_to_refute(self, when: Lit, formula: str, effort: int) -> ProofFailure | None:
        """Returns None if the solver shows that the formula is false whenever `when` holds."""
        asked = self._variable(object(), "Bool")
        self.add(f"(=> {asked} {all_of([self.condition(when), formula])})")
        try:
            self._solver.limit(effort)
            if self._solver.satisfiable([self._conditions.context.named(asked)]):
                return ProofFailure(self._conditions.configuration(self._solver))
        except Undecided:
            return ProofFailure()
        finally:
            self._solver.limit(0)
            self.add(f"(not {asked})")
        return None

    def condition(self, literal: Lit) -> str:
        """Returns the name of a Boolean constant that equals the literal."""
        if literal in (FALSE, TRUE):
            return "true" if literal == TRUE else "false"
        if literal not in self._names:
            context, term = self._conditions.context, self._conditions.term(literal, self._solver)
            self._solver.add(context.equal(context.named(self._variable(literal, "Bool")), term))
        return self._names[literal]

    def passes(self, test: Threshold) -> str:
        """Returns a formula that says the test passes."""
        halves = self._network.half_waves(test.weights)
        if devices := [each for each in test.weights if each.kind != "resistor"]:
            return any_of(self._conducts(devices[0], half) for half in halves)
        sums = [
            total(self._weighted_volts(test, branch, half) for branch in test.weights)
            for half in halves
        ]
        if test.is_averaged:
            sums = [f"(/ {total(sums)} {len(sums)}.0)"]
        relation = ">=" if test.is_included else ">"
        return any_of(
            f"({relation} (* {real(Fraction(direction))} {each}) {real(test.volts)})"
            for each in sums
            for direction in test.directions
        )

    def charge(self, capacitor: Branch) -> str:
        """Returns the variable for the capacitor's voltage."""
        return self._variable(("charge", capacitor))

    def current(self, branch: Branch, half: int = 1) -> str:
        return self._flow(_CURRENT, self._piece_of[branch], half, branch)

    def impulse(self, branch: Branch, half: int = 1) -> str:
        return self._flow(_IMPULSE, self._piece_of[branch], half, branch)

    def _conducts(self, device: Branch, half: int) -> str:
        piece = self._piece_of[device]
        if (piece, half) not in self._with_diode_laws:
            self._with_diode_laws.add((piece, half))
            self.add(all_of(self._diode_laws(piece, half if half in piece.half_waves else 1)))
        flows = [self.current(device, half)]
        if piece.capacitors:
            flows.append(self.impulse(device, half))
        return f"(not {all_of(map(_equal, flows))})"

    def _weighted_volts(self, test: Threshold, branch: Branch, half: int) -> str:
        """Returns one winding's contribution to the sum that the test compares."""
        weight = test.weights[branch]
        if test.in_amperes:
            return (
                f"(* {real(weight * self._network.ohms(branch)[0])} {self.current(branch, half)})"
            )
        return f"(* {real(weight)} {self._across(self._piece_of[branch], half, *branch[:2])})"

    def _variable(self, key: object, sort: str = "Real") -> str:
        if key not in self._names:
            self._names[key] = f"x{len(self._names)}"
            self._declarations.append(f"(declare-const {self._names[key]} {sort})")
        return self._names[key]

    def _flow(self, kind: str, piece: Piece, half: int, element: object) -> str:
        return self._variable((kind, piece, half if half in piece.half_waves else 1, element))

    def _across(self, piece: Piece, half: int, start: str, end: str, kind: str = "volts") -> str:
        first, second = (
            self._flow(f"potential in {kind}", piece, half, node) for node in (start, end)
        )
        return f"(- {first} {second})"

    def _laws(self, piece: Piece, half: int) -> Iterable[str]:
        """Yields the law of each element, and Kirchhoff's current law at each node."""
        kinds = _flow_kinds(piece)
        inflows: defaultdict[tuple[str, str], list[str]] = defaultdict(list)

        def flows(element: object, start: str, end: str, carried: Collection[str]) -> list[str]:
            names = [self._flow(kind, piece, half, element) for kind in carried]
            for kind, name in zip(carried, names, strict=True):
                inflows[kind, start].append(f"(- {name})")
                inflows[kind, end].append(name)
            return names

        def switched(closed: str, law: str, through: list[str]) -> str:
            return f"(and (=> {closed} {law}) (or {closed} {all_of(map(_equal, through))}))"

        for switch in piece.switches:
            joined = _equal(self._across(piece, half, *switch[:2]))
            yield switched(self.condition(switch.closed), joined, flows(switch, *switch[:2], kinds))
        for supply in piece.supplies:
            volts = self._variable(("volts", supply.name))
            low, high = volts_of(supply, 1)
            yield between(low, volts, high)
            signed = f"(- {volts})" if supply.ac and half < 0 else volts
            law = _equal(self._across(piece, half, supply.plus, supply.minus), signed)
            works = self._works(supply, half)
            if out := self._out.get((supply.name, half)):
                yield f"(=> {self.condition(out.surely)} (not {works}))"
                yield f"(or {self.condition(out.possibly)} {works})"
            yield switched(works, law, flows(supply.name, supply.minus, supply.plus, kinds))
        for branch in piece.branches:
            carried = [_CURRENT] if branch.kind == "resistor" else kinds
            across = self._across(piece, half, *branch[:2])
            yield self._law_of(branch, across, flows(branch, *branch[:2], carried))
        yield from (_equal(total(each)) for each in inflows.values())

    def _works(self, supply: Supply, half: int) -> str:
        if (supply.name, half) not in self._out:
            return "true"
        return self._variable(("works", supply.name, half), "Bool")

    def _diode_laws(self, piece: Piece, half: int) -> Iterable[str]:
        """Yields the laws that say how parallel diodes share a current.

        They share it as if each had the same tiny resistance and contacts had none. The tiny
        voltages form a second set of potentials. Only a claim about a diode's own current needs
        these laws.
        """
        for kind in _flow_kinds(piece):
            ties = [
                (self.condition(switch.closed), switch.start, switch.end)
                for switch in piece.switches
            ]
            ties += [
                (self._works(supply, half), supply.plus, supply.minus) for supply in piece.supplies
            ]
            for closed, start, end in ties:
                yield f"(=> {closed} {_equal(self._across(piece, half, start, end, kind))})"
            for diode in (each for each in piece.branches if each.kind == "diode"):
                flow = self._flow(kind, piece, half, diode)
                tiny = self._across(piece, half, *diode[:2], kind)
                is_blocked = f"(< {self._across(piece, half, *diode[:2])} 0.0)"
                law = f"(and (>= {flow} {tiny}) (or (<= {flow} 0.0) (<= {flow} {tiny})))"
                yield f"(or {is_blocked} {law})"
        # Nothing circulates between a capacitor and the diodes that hold it at its voltage.
        for capacitor, sign in product(piece.capacitors, "<>"):
            tiny = self._across(piece, half, *capacitor[:2], _CURRENT)
            yield f"(=> ({sign} {self.current(capacitor, half)} 0.0) ({sign} {tiny} 0.0))"

    def _law_of(self, branch: Branch, across: str, through: list[str]) -> str:
        if branch.kind == "diode":
            laws = (f"(>= {it} 0.0) (or (<= {it} 0.0) (>= {across} 0.0))" for it in through)
            return f"(and (<= {across} 0.0) {' '.join(laws)})"
        if branch.kind == "capacitor":
            return _equal(through[1], f"(- {across} {self.charge(branch)})")
        low, high = (f"(* {real(ohms)} {through[0]})" for ohms in self._network.ohms(branch))
        if low == high:
            return _equal(across, low)
        return f"(or (<= {low} {across} {high}) (<= {high} {across} {low}))"
