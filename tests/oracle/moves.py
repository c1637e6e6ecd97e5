"""Lists the moves in each configuration of a sketch, directly from the language reference."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from tests.oracle.electricity import Network
from tests.oracle.sketch import ANY_TIME


class Move(NamedTuple):
    name: tuple
    """This identifies the move's timers, which keep running while the name stays the same."""
    slot: int
    target: str
    span: tuple = ANY_TIME
    may: object = True
    must: object = True
    """`may` and `must` are truth values, except that a process has its condition in both."""
    allowed: bool = True
    """This needs to hold only at the moment of the move."""


class Snapshot(NamedTuple):
    """This holds everything that follows from the positions alone."""

    configuration: frozenset
    carrying: frozenset
    words: frozenset
    moves: list


class Mechanism:
    """Positions are kept as a tuple, with a slot for each armature, input, process and fault."""

    def __init__(self, sketch):
        self.sketch = sketch
        self.network = Network(sketch)
        slots = [(r, "up" if "up" in r.starts else "down") for r in sketch.relays if r.neutral]
        slots += [(r, "r" if "r" in r.starts else "n") for r in sketch.relays if r.polar]
        self.armatures = len(slots)
        slots += [(part, part.start) for part in sketch.inputs]
        slots += [(process, process.moves[0][0]) for process in sketch.processes]
        slots += [(fault, "absent") for fault in sketch.faults]
        self.parts, self.start = zip(*slots, strict=True)
        self.snapshots = {}

    def snapshot(self, positions):
        if positions not in self.snapshots:
            self.snapshots[positions] = self._snapshot(positions)
        return self.snapshots[positions]

    def _snapshot(self, positions):
        slots = list(enumerate(zip(self.parts, positions, strict=True)))
        configuration = frozenset((part.name, at) for _, (part, at) in slots)
        waves = self.network.half_waves(configuration)
        present = [each for each in self.sketch.faults if (each.name, "present") in configuration]
        moves = [
            _armature_move(slot, relay, at, waves, present)
            for slot, (relay, at) in slots[: self.armatures]
        ]
        settled = not any(
            move.must
            and "flasher" not in relay.kinds
            and not (at == "down" and "timer" in relay.kinds)
            for move, (_, (relay, at)) in zip(moves, slots, strict=False)
        )
        moves = [each for move in moves for each in self._with_drift(move, positions, present)]
        for slot, (part, at) in slots[self.armatures :]:
            if part in self.sketch.inputs:
                moves += _input_moves(slot, part, at, settled)
            elif part in self.sketch.processes:
                moves += _process_moves(slot, part, at)
            else:
                moves += self._fault_moves(slot, part, positions, configuration)
        words = {"true", *(name for name, at in configuration if at == "present")}
        words |= {"settled"} if settled else set()
        words |= {"short" for short, _ in waves if short}
        carrying = {load for _, readings in waves for load, value in readings.items() if value}
        return Snapshot(configuration, frozenset(carrying), frozenset(words), moves)

    def _with_drift(self, move, positions, present):
        """The counts for the wider times run all along, so a drift does not restart them."""
        relay = self.parts[move.slot]
        drifts = [each for each in self.sketch.faults if each.target == (relay.name, 2)]
        if not drifts or positions[move.slot] in _ARRIVES:
            return [move]
        has_drifted, (low, high) = any(each in present for each in drifts), move.span
        wide = move._replace(span=(low // 2, high and 2 * high), allowed=has_drifted)
        return [wide] if has_drifted else [move, wide]

    def _fault_moves(self, slot, fault, positions, configuration):
        if positions[slot] == "present":
            return [] if fault.permanent else [Move((slot, "present"), slot, "absent", fault.lasts)]
        limit = self.sketch.fault_limit
        room = limit is None or positions.count("present") < limit
        can_begin = fault.kind != "welded" or (fault.target.part, "down") in configuration
        return [Move((slot, "absent"), slot, "present", allowed=room and can_begin)]


def _input_moves(slot, part, at, settled):
    steps = [*pairwise(part.positions), *pairwise(reversed(part.positions))]
    allowed = settled or not part.when_settled
    return [
        Move((slot, at), slot, target, (part.hold, None), allowed=allowed)
        for source, target in steps
        if source == at
    ]


def _process_moves(slot, process, at):
    return [
        Move((slot, index), slot, target, after, may=when, must=when)
        for index, (source, target, when, after) in enumerate(process.moves)
        if source == at
    ]


_ARRIVES = {"rising": "up", "falling": "down", "to_n": "n", "to_r": "r"}
_LEAVES = {"down": "rising", "up": "falling", "r": "to_n", "n": "to_r"}


def _armature_move(slot, relay, at, waves, faults):
    if at in _ARRIVES:
        return Move((slot, at), slot, _ARRIVES[at], relay.transit)
    target = _LEAVES[at] if relay.transit else _ARRIVES[_LEAVES[at]]
    if any(each.target == (relay.name, at) for each in faults):
        return Move((slot, at), slot, target, may=False, must=False)
    coil_volts = _coil_volts(relay, at, waves)
    if relay.limits:
        pickup, release = relay.limits
        if any(each.target == (relay.name, 2) for each in faults):
            pickup, release = 2 * pickup, Fraction(release, 2)
        may_pick, must_pick = coil_volts > release, coil_volts >= pickup
    else:
        may_pick = must_pick = coil_volts > 0
    if at == "up":
        return Move((slot, at), slot, target, relay.drop, may=not must_pick, must=not may_pick)
    span = relay.throw if relay.throw and at != "down" else relay.pick
    return Move((slot, at), slot, target, span, may=may_pick, must=must_pick)


def _coil_volts(relay, at, waves):
    weight = Fraction(relay.limits[0], relay.second_pickup) if relay.second_pickup else 1
    halves = [
        readings.get((relay.name, 1), 0) + weight * readings.get((relay.name, 2), 0)
        for _, readings in waves
    ]
    mean = sum(halves) / 2
    if at in ("n", "r"):
        return mean if at == "r" else -mean
    volts = halves if "ac" in relay.kinds else [mean]
    return max(0, *volts) if "biased" in relay.kinds else max(map(abs, volts))
