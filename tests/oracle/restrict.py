"""Generates wiring mistakes that a change to a process, a range or an attribute hides.

Each way of hiding takes a sketch and returns a version with fewer runs. Both get the same mistake.
The property is then chosen so that only the mistake breaks it, and only in the version with more
runs.
"""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import combinations
from random import Random

from tests.oracle.disguise import contact_places, miswire, text_of
from tests.oracle.generate import random_sketch
from tests.oracle.regions import TooManyStates, reachable_truths
from tests.oracle.sketch import ANY_TIME, Contact, Device, Load, Process, Relay

_MAX_STATES = 120
_MISTAKES_PER_SKETCH = 4


def _replace_one(rng, parts, **changes):
    index = rng.randrange(len(parts))
    parts[index] = replace(parts[index], **changes)
    return index


def _feed(sketch, *links):
    supply = sketch.supplies[0]
    sketch.lines.append([supply.plus, *links, supply.minus])


def _wait_until_settled(sketch):
    sketch.inputs = [replace(each, when_settled=True) for each in sketch.inputs]


def _other_move(rng, old):
    if not old.processes:
        return None
    new = deepcopy(old)
    moves = list(new.processes[0].moves)
    at = rng.randrange(len(moves))
    source, target, when, after = moves[at]
    guard = Contact(old.inputs[0].name, rng.choice(old.inputs[0].positions))
    choices = [(("and", when, it), after) for it in (guard, "settled")]
    choices += [(when, span) for span in ((0, 0), (3, 3), (2, None))]
    moves[at] = (source, target, *rng.choice(choices))
    new.processes[0] = replace(new.processes[0], moves=tuple(moves))
    return new


def _pulses(rng, old):
    """Adds two relays that a pulsing process, which both versions have, keeps from settling."""
    _wait_until_settled(old)
    old.processes.append(Process("P9", (("a", "b", "true", (1, 1)), ("b", "a", "true", (1, 1)))))
    new, switch = deepcopy(old), Contact(old.inputs[0].name, rng.choice(old.inputs[0].positions))
    for name, state in (("R8", "a"), ("R9", "b")):
        new.relays.append(Relay(name, pick=(2, 2)))
        _feed(new, switch, Contact("P9", state), Load(name))
    return new


def _loop_in_no_time(rng, old):
    """Adds a relay that oscillates in zero time while some other part stays where it is."""
    if not contact_places(old):
        return None
    new, (chain, index) = deepcopy(old), rng.choice(contact_places(old))
    new.relays.append(Relay("R9", pick=(0, 0), drop=(0, 0)))
    _feed(new, replace(chain[index], group=None), Contact("R9", "down"), Load("R9"))
    return new


def _with_limits(rng, sketch):
    limits = [(12, 6), (16, 8), (18, 12), (20, 16)]
    sketch.relays = [
        replace(each, limits=rng.choice(limits), second_ohms=None, second_pickup=None)
        for each in sketch.relays
    ]


def _narrower_supply(rng, old):
    _with_limits(rng, old)
    new, (hiding, showing) = deepcopy(old), rng.sample([10, 15, 19, 24, 36], 2)
    faulted = [fault.target for fault in old.faults]
    if old.supplies[0] in faulted:
        return None
    old.supplies[0] = replace(old.supplies[0], volts=showing, other_end=hiding)
    new.supplies[0] = replace(new.supplies[0], volts=hiding)
    return new


def _in_series(rng, sketch):
    """Puts a resistor before the first relay's coil."""
    _with_limits(rng, sketch)
    for line in sketch.lines:
        if any(isinstance(it, Load) and it.name == "R0" for it in line):
            sketch.devices.append(Device("L9", "resistor", 500))
            line.insert(1, Load("L9"))
            return True
    return False


def _narrower_resistor(rng, old):
    if not _in_series(rng, old):
        return None
    new, (hiding, showing) = deepcopy(old), rng.sample([100, 700, 1500, 4000], 2)
    old.devices[-1] = replace(old.devices[-1], ohms=showing, other_end=hiding)
    new.devices[-1] = replace(new.devices[-1], ohms=hiding)
    return new


def _narrower_coil(rng, old):
    if not _in_series(rng, old):
        return None
    new, (hiding, showing) = deepcopy(old), rng.sample([150, 400, 900, 4000], 2)
    old.relays[0] = replace(old.relays[0], ohms=showing, other_end=hiding)
    new.relays[0] = replace(new.relays[0], ohms=hiding)
    return new


def _narrower_times(rng, old):
    move, (low, high) = rng.choice(["pick", "drop"]), rng.choice([(0, 2), (1, 3), ANY_TIME])
    if not all(each.neutral for each in old.relays):
        return None
    index = _replace_one(rng, old.relays, **{move: (low, high)})
    new, end = deepcopy(old), rng.choice([low, high or 2])
    new.relays[index] = replace(new.relays[index], **{move: (end, end)})
    return new


def _lost_attribute(rng, old):
    _wait_until_settled(old)
    index = rng.randrange(len(old.relays))
    if old.relays[index].kinds:
        return None
    new = deepcopy(old)
    old.relays[index] = replace(old.relays[index], kinds=(rng.choice(["timer", "flasher"]),))
    return new


def _other_start(rng, old):
    new, index = deepcopy(old), rng.randrange(len(old.relays))
    relay = old.relays[index]
    starts = set(relay.starts) ^ {"up" if relay.neutral else "r"}
    new.relays[index] = replace(relay, starts=tuple(sorted(starts)))
    return new


def _lost_transit(rng, old):
    index = _replace_one(rng, old.relays, transit=None)
    new = deepcopy(old)
    old.relays[index] = replace(old.relays[index], transit=(1, 1))
    return new


def _slow_relay(rng, old):
    """Adds a slow relay that has no contacts, but that the inputs must wait for."""
    _wait_until_settled(old)
    new, switch = deepcopy(old), Contact(old.inputs[0].name, rng.choice(old.inputs[0].positions))
    new.relays.append(Relay("R9", pick=(4, 4), drop=(4, 4)))
    _feed(new, switch, Load("R9"))
    return new


# Each function may alter the sketch that it is given. It returns the version with fewer runs, or
# None if it does not apply.
HIDINGS = {
    "process: move": ("logic", _other_move),
    "process: pulses": ("logic", _pulses),
    "range: supply": ("logic", _narrower_supply),
    "range: resistor": ("logic", _narrower_resistor),
    "range: coil": ("logic", _narrower_coil),
    "range: times": ("timing", _narrower_times),
    "attribute: timer or flasher": ("timing", _lost_attribute),
    "attribute: start": ("logic", _other_start),
    "attribute: transit": ("timing", _lost_transit),
    "attribute: slow relay": ("timing", _slow_relay),
    "attribute: loop in no time": ("timing", _loop_in_no_time),
}


def hidden_slip(rng, hiding):
    """Returns the text of a sketch that is safe, and of a changed one that only seems safe."""
    theme, hide = HIDINGS[hiding]
    while True:
        old, probes = random_sketch(rng, theme)
        if not old.relays or not contact_places(old) or not (fewer := hide(rng, old)):
            continue
        with suppress(TooManyStates):
            if found := _with_a_mistake(rng, old, fewer, probes):
                return found


def _with_a_mistake(rng, old, fewer, probes):
    def rows(sketch):
        return set(reachable_truths(sketch, probes, _MAX_STATES))

    before = rows(old)
    for _ in range(_MISTAKES_PER_SKETCH):
        unsafe, disguised, seed = deepcopy(old), deepcopy(fewer), rng.random()
        count = len(contact_places(old))
        for sketch in (unsafe, disguised):
            miswire(Random(seed), contact_places(sketch)[:count])
        fresh = rows(unsafe) - before
        if not fresh:
            continue
        # With a range, the old sketch must be safe at its other end too.
        harmless = before | rows(disguised) | rows(_at_other_ends(old, fewer))
        if goal := _goal(rng, probes, sorted(fresh), harmless):
            return text_of(old, goal), text_of(disguised, goal)
    return None


def _at_other_ends(old, fewer):
    is_ranged = any(it.other_end for it in (*old.supplies, *old.relays, *old.devices))
    return fewer if is_ranged else old


def _goal(rng, probes, wanted, unwanted):
    """Returns a conjunction of a few probes that a wanted row meets and no unwanted row does."""
    for size in (1, 2, 3):
        cubes = [
            [(place, row[place]) for place in places]
            for row in wanted
            for places in combinations(range(len(probes)), size)
            if not any(all(other[it] == row[it] for it in places) for other in unwanted)
        ]
        if cubes:
            terms = [
                probes[it] if value else ("not", probes[it]) for it, value in rng.choice(cubes)
            ]
            return ("and", *terms) if terms[1:] else terms[0]
    return None
