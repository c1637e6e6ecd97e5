"""States Kirchhoff's laws for some pieces of the wiring as linear arithmetic for Z3.

Every real state of the pieces is a solution, for every value of every range. So a situation for
which the equations have no solution cannot happen. A supply's voltage is a variable. A resistance
with a range becomes the set of pairs of voltage and current that it allows, which is exact unless
two windings share the range.

A capacitor is a source of its present voltage. If a loop without resistance holds its ends at
another voltage, it jumps to that voltage in zero time. The impulse is the charge that then flows
round the loop.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.check.solver import SatSolver, Undecided
from rpbcheck.check.wiring.conditions import Conditions
from rpbcheck.check.wiring.meaning import Threshold
from rpbcheck.check.wiring.network import Branch, Network, Piece
from rpbcheck.check.wiring.outages import Outages, volts_of
from rpbcheck.circuit.figures import banks_of
from rpbcheck.circuit.parts import DRIED_SHARE, Supply
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.logic.named import Position
from rpbcheck.model.smtlib import all_of, any_of

_CURRENT, _IMPULSE, _RATE = "i", "j", "rate"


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


def _proportional(term: str, one: str, other: str) -> str:
    """Returns that the term lies between two multiples of one variable, whatever its sign."""
    if one == other:
        return _equal(term, one)
    return f"(or (<= {one} {term} {other}) (<= {other} {term} {one}))"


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
        self._with_rate_laws: set[Piece] = set()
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
        asked = all_of([self.condition(when), formula])
        # The variables are declared outside the scope, since later queries use them too.
        self.add("true")
        try:
            with self._solver.scope():
                self.add(asked)
                self._solver.limit(effort)
                if self._solver.satisfiable():
                    return ProofFailure(self._conditions.configuration(self._solver))
        except Undecided:
            return ProofFailure()
        finally:
            self._solver.limit(0)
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

    def after_jump(self, capacitor: Branch) -> str:
        """Returns the voltage to which the capacitor jumps, which is its own if it does not."""
        return self._across(self._piece_of[capacitor], 1, *capacitor[:2])

    def never_jumps(self, capacitors: Iterable[Branch]) -> str:
        """Returns a formula that says that no capacitor in the same pieces as these jumps."""
        pieces = dict.fromkeys(self._piece_of[each] for each in capacitors)
        return all_of(_equal(self.impulse(each)) for piece in pieces for each in piece.capacitors)

    def rate(self, capacitor: Branch) -> str:
        """Returns the rate of change of the capacitor's voltage in V/ms, between any jumps."""
        piece = self._piece_of[capacitor]
        if piece not in self._with_rate_laws:
            self._with_rate_laws.add(piece)
            self.add(f"(=> {self.never_jumps(piece.capacitors)} {all_of(self._rate_laws(piece))})")
        return self._across(piece, 1, *capacitor[:2], _RATE)

    def unknown(self, name: str) -> str:
        """Returns a real variable about which the equations say nothing."""
        return self._variable(("unknown", name))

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
            yield from self._ties(piece, half, kind)
            for diode in (each for each in piece.branches if each.kind == "diode"):
                flow = self._flow(kind, piece, half, diode)
                tiny = self._across(piece, half, *diode[:2], kind)
                is_blocked = f"(< {self._across(piece, half, *diode[:2])} 0.0)"
                law = f"(and (>= {flow} {tiny}) (or (<= {flow} 0.0) (<= {flow} {tiny})))"
                yield f"(or {is_blocked} {law})"
        # Nothing circulates between a capacitor and the diodes that hold it at its voltage. Two
        # capacitors can pass a current to each other through diodes, so this is only for one.
        if len(piece.capacitors) == 1:
            tiny = self._across(piece, half, *piece.capacitors[0][:2], _CURRENT)
            current = self.current(piece.capacitors[0], half)
            yield from (f"(=> ({sign} {current} 0.0) ({sign} {tiny} 0.0))" for sign in "<>")

    def _rate_laws(self, piece: Piece) -> Iterable[str]:
        """Yields the laws for the potentials' rates of change, which hold at almost every instant.

        They say how capacitors that are joined without resistance share a current.
        """
        yield from self._ties(piece, 1, _RATE)
        for branch in piece.branches:
            rate, current = self._across(piece, 1, *branch[:2], _RATE), self.current(branch)
            if branch.kind == "diode":
                yield f"(or (<= {current} 0.0) {_equal(rate)})"
            elif branch.kind == "capacitor":
                yield self._capacitor_law(branch, current, rate)

    def _ties(self, piece: Piece, half: int, kind: str) -> Iterable[str]:
        """Yields that potentials of this kind are equal across closed switches and supplies."""
        ties = [(self.condition(each.closed), each.start, each.end) for each in piece.switches]
        ties += [(self._works(each, half), each.plus, each.minus) for each in piece.supplies]
        for closed, start, end in ties:
            yield f"(=> {closed} {_equal(self._across(piece, half, start, end, kind))})"

    def _capacitor_law(self, capacitor: Branch, flow: str, change: str) -> str:
        """Returns that the flow is the change in voltage times some value of the capacitance."""
        circuit = self._network.circuit
        (bank,) = (each for each in banks_of(circuit) if each.name == capacitor.name)
        lowest, highest = list[str](), list[str]()
        for index, (name, _) in zip(bank.members, bank.starts, strict=True):
            device, is_dried = circuit.devices[name], self.condition(self._network.dried(index))
            ends = device.capacitance, device.high or device.capacitance
            for terms, whole in zip((lowest, highest), ends, strict=True):
                dried, sound = (f"(* {real(whole * it)} {change})" for it in (DRIED_SHARE, 1))
                terms.append(f"(ite {is_dried} {dried} {sound})")
        return _proportional(flow, total(lowest), total(highest))

    def _law_of(self, branch: Branch, across: str, through: list[str]) -> str:
        if branch.kind == "diode":
            laws = (f"(>= {it} 0.0) (or (<= {it} 0.0) (>= {across} 0.0))" for it in through)
            return f"(and (<= {across} 0.0) {' '.join(laws)})"
        if branch.kind == "capacitor":
            return self._capacitor_law(branch, through[1], f"(- {across} {self.charge(branch)})")
        low, high = (f"(* {real(ohms)} {through[0]})" for ohms in self._network.ohms(branch))
        return _proportional(across, low, high)
