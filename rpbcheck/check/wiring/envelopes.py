"""Checks a fact about capacitors that depends on the history of the contacts.

An envelope is a box of voltages that moves with time. The voltages stay inside it if no jump takes
them out, and if at each wall of the box they move outwards no faster than the wall does. Both are
statements in linear arithmetic about Kirchhoff's equations, so Z3 proves them exactly, for every
value of every range and for any switching that the phase's condition allows.

The speed is tested a small distance outside the wall, and may be greater in proportion to that
distance. By Grönwall's inequality, a distance that starts at zero then stays at zero.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from rpbcheck.check.wiring.equations import Equations, ProofFailure, between, real
from rpbcheck.check.wiring.network import Branch
from rpbcheck.check.wiring.prover import WiringProver
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import banks_of, ranges_of
from rpbcheck.logic.gates import TRUE, Lit
from rpbcheck.model.charge_facts import ChargeFact, Envelope, Phase, Voltages
from rpbcheck.model.smtlib import all_of, any_of

_GROWTH_PER_MS = real(Fraction(10**6))
"""Any constant will do in Grönwall's inequality."""


def starting_voltages(circuit: Circuit, capacitors: Sequence[str]) -> Voltages:
    """Returns the voltages with which a run starts, once each bank has shared its charge."""
    ranges, banks = ranges_of(circuit), {bank.name: bank for bank in banks_of(circuit)}
    found = []
    for bank in map(banks.__getitem__, capacitors):
        if any(name in ranges for name, _ in bank.starts):
            found.append((min(it for _, it in bank.starts), max(it for _, it in bank.starts)))
        else:
            found.append((bank.starts_volts, bank.starts_volts))
    return tuple(found)


class EnvelopeChecker:
    def __init__(self, prover: WiringProver, effort: int) -> None:
        self._prover, self._effort = prover, effort
        self.try_to_prove = cache(self._try_to_prove)
        """Returns None if a fact is proved. Its literals must be those of the prover's gates."""
        self.try_to_prove_span = cache(self._try_to_prove_span)
        self._try_to_refute = cache(self._try_to_refute_escape)

    def _try_to_prove(self, fact: ChargeFact) -> ProofFailure | None:
        if (failure := self.try_to_prove_span(fact.capacitors, fact.span)) is not None:
            return failure
        voltages = fact.span
        if fact.from_start and fact.phases:
            voltages = starting_voltages(self._prover.network.circuit, fact.capacitors)
        for phase in fact.phases:
            if not _is_well_formed(phase):
                return ProofFailure()
            envelope = phase.envelope
            if phase.latest_ms is None:
                envelope += ((envelope[-1][0] + 1, envelope[-1][1]),)
            asked = fact.capacitors, fact.span, phase.when, voltages, envelope
            if (failure := self._try_to_follow(*asked)) is not None:
                return failure
            voltages = _common(_in_window(phase), fact.span)
        charges = {name: [ends] for name, ends in zip(fact.capacitors, voltages, strict=True)}
        return self._prover.try_to_prove(fact.claim, fact.when, self._effort, charges)

    def _try_to_prove_span(
        self, capacitors: tuple[str, ...], span: Voltages
    ) -> ProofFailure | None:
        start = starting_voltages(self._prover.network.circuit, capacitors)
        if not _contains(span, start) or self._prover.is_on_alternating_current(capacitors):
            return ProofFailure()
        still = ((Fraction(0), span), (Fraction(1), span))
        return self._try_to_follow(capacitors, None, TRUE, span, still)

    def _try_to_follow(
        self,
        capacitors: tuple[str, ...],
        span: Voltages | None,
        when: Lit,
        entry: Voltages,
        envelope: Envelope,
    ) -> ProofFailure | None:
        """Proves that voltages which begin within `entry` stay in the envelope while `when` holds.

        They are known to stay within `span`, if that is given.
        """
        escapes: list[_Escape] = [_AtEntry(entry, envelope[0][1])]
        for (began, first), (ended, last) in pairwise(envelope):
            if began < ended:
                escapes.append(_InStep(first, last, ended - began, span))
        for escape in escapes:
            if (failure := self._try_to_refute(capacitors, when, escape)) is not None:
                return failure
        return None

    def _try_to_refute_escape(
        self, capacitors: tuple[str, ...], when: Lit, escape: "_Escape"
    ) -> ProofFailure | None:
        branches = [self._prover.network.windings[name][0] for name in capacitors]
        formula = partial(escape.formula, branches)
        return self._prover.try_to_refute(branches, when, formula, self._effort)


class _AtEntry(NamedTuple):
    """The jump with which a phase may begin takes a voltage from `entry` to outside `first`."""

    entry: Voltages
    first: Voltages

    def formula(self, branches: Sequence[Branch], equations: Equations) -> str:
        before = _inside(self.entry, list(map(equations.charge, branches)))
        after = _inside(self.first, list(map(equations.after_jump, branches)))
        return all_of([before, f"(not {after})"])


class _InStep(NamedTuple):
    """A voltage gets out while the box moves from `first` to `last`."""

    first: Voltages
    last: Voltages
    duration: Fraction
    span: Voltages | None

    def formula(self, branches: Sequence[Branch], equations: Equations) -> str:
        first, last, duration, span = self
        share, distance = equations.unknown("share"), equations.unknown("distance")
        near, jumps_out, moves_out = list[str](), list[str](), list[str]()
        for branch, before, after in zip(branches, first, last, strict=True):
            for side, start, end in zip((-1, 1), before, after, strict=True):
                sign, speed = real(Fraction(side)), real(side * (end - start) / duration)
                wall = f"(+ {real(start)} (* {real(end - start)} {share}))"
                beyond = f"(* {sign} (- {equations.charge(branch)} {wall}))"
                near.append(f"(<= {beyond} {distance})")
                jumps_out.append(f"(> (* {sign} (- {equations.after_jump(branch)} {wall})) 0.0)")
                allowed = f"(+ {speed} (* {_GROWTH_PER_MS} {distance}))"
                too_fast = f"(> (* {sign} {equations.rate(branch)}) {allowed})"
                moves_out.append(f"(and (>= {beyond} {distance}) {too_fast})")
        if span:
            near.append(_inside(span, list(map(equations.charge, branches))))
        # The voltages jump only for an instant, so their speeds matter only between the jumps.
        steady = equations.never_jumps(branches)
        ways_out = [
            all_of([f"(<= {distance} 0.0)", any_of(jumps_out)]),
            all_of([f"(> {distance} 0.0)", steady, any_of(moves_out)]),
        ]
        in_range = (between(Fraction(0), each, Fraction(1)) for each in (share, distance))
        return all_of([*in_range, *near, any_of(ways_out)])


_Escape = _AtEntry | _InStep


def _inside(box: Voltages, terms: Sequence[str]) -> str:
    return all_of(between(low, term, high) for (low, high), term in zip(box, terms, strict=True))


def _contains(outer: Voltages, inner: Voltages) -> bool:
    return all(a[0] <= b[0] and b[1] <= a[1] for a, b in zip(outer, inner, strict=True))


def _common(one: Voltages, other: Voltages) -> Voltages:
    return tuple((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(one, other, strict=True))


def _is_well_formed(phase: Phase) -> bool:
    """The envelope must cover the window, and may change in zero time only by growing."""
    envelope, latest = phase.envelope, phase.latest_ms
    if envelope[0][0] != 0 or phase.earliest_ms < 0:
        return False
    if latest is not None and not phase.earliest_ms < latest <= envelope[-1][0]:
        return False
    return all(
        began < ended or (began == ended and _contains(last, first))
        for (began, first), (ended, last) in pairwise(envelope)
    )


def _in_window(phase: Phase) -> Voltages:
    """Returns the smallest box that contains the envelope for the whole of the window."""
    boxes = list(_boxes_in_window(phase))
    return tuple(
        (min(low for low, _ in ranges), max(high for _, high in ranges))
        for ranges in zip(*boxes, strict=True)
    )


def _boxes_in_window(phase: Phase) -> Iterator[Voltages]:
    """Yields the envelope at the two ends of the window, and at each of its bends in between."""
    opens, closes = phase.earliest_ms, phase.latest_ms
    if closes is None:
        yield phase.envelope[-1][1]
    for time, box in phase.envelope:
        if opens <= time and (closes is None or time <= closes):
            yield box
    for (began, first), (ended, last) in pairwise(phase.envelope):
        for end in (opens, closes):
            if end is not None and began < end < ended:
                share = (end - began) / (ended - began)
                yield tuple(
                    (a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
                    for a, b in zip(first, last, strict=True)
                )
