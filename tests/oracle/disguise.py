"""Makes unsafe changes to random sketches, and hides them by renaming or by other changes."""

import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

from tests.oracle.generate import random_case
from tests.oracle.regions import TooManyStates, reachable_truths
from tests.oracle.sketch import ANY_TIME, Contact, Load, Process, Relay, netlist, subconditions

_FAMILIES = (r"X\d", r"R\d", r"[LD]\d", r"P\d", r"f\d", r"[abc]", r"[pqs]")


def guarded_case(rng, theme):
    """Returns a random sketch, and a goal that it cannot reach."""
    while True:
        case = random_case(rng, theme, 1000)
        for name, (kind, goal) in case.properties.items():
            if (kind, case.verdicts[name]) in (("never", "proved"), ("possible", "violated")):
                return case.sketch, goal


def reaches(sketch, goal):
    """Returns whether the sketch can reach the goal, or None if it has too many states to tell."""
    with suppress(TooManyStates):
        return (True,) in reachable_truths(sketch, [goal], 3000)
    return None


def broken(rng, sketch, goal):
    """Returns the sketch with one mistake that reaches the goal, or None after a few tries."""
    for _ in range(12):
        changed = deepcopy(sketch)
        _make_mistake(rng, changed)
        if reaches(changed, goal):
            return changed
    return None


def _chains(chains):
    for chain in chains:
        yield chain
        for link in chain:
            if isinstance(link, list):
                yield from _chains(link)


def contact_places(sketch):
    """Returns (chain, index) for each contact that no fault refers to."""
    faulted = [fault.target for fault in sketch.faults]
    return [
        (chain, index)
        for chain in _chains(sketch.lines)
        for index, link in enumerate(chain)
        if isinstance(link, Contact) and link not in faulted
    ]


def _make_mistake(rng, sketch):
    places = contact_places(sketch)
    if sketch.relays and (not places or rng.random() < 0.2):
        index = rng.randrange(len(sketch.relays))
        sketch.relays[index] = replace(sketch.relays[index], pick=rng.choice([ANY_TIME, (3, 3)]))
    elif places:
        miswire(rng, places)


def miswire(rng, places):
    (chain, index), (other, at) = rng.choice(places), rng.choice(places)
    if len(chain) > 1 and rng.random() < 0.5:
        del chain[index]
    else:
        chain[index] = replace(other[at], group=chain[index].group)


def hidden(rng, sketch, goal):
    """Edits other parts so that the goal is unreachable again. Returns None after a few tries."""
    for _ in range(25):
        edited = deepcopy(sketch)
        for _ in range(rng.choice([1, 1, 2])):
            _edit_surroundings(rng, edited, goal)
        if reaches(edited, goal) is False:
            return edited
    return None


def _edit_surroundings(rng, sketch, goal):
    atoms = [each for each in subconditions(goal) if not isinstance(each, tuple)]
    atoms += [Contact(each.name, rng.choice(each.positions)) for each in sketch.inputs]
    edit = rng.choice(["input", "input", "process", "process", "fault", "assume", "buzz", "drop"])
    if edit == "input":
        index = rng.randrange(len(sketch.inputs))
        old = sketch.inputs[index]
        changes = [{"hold": 3}, {"when_settled": True}, {"start": rng.choice(old.positions)}]
        sketch.inputs[index] = replace(old, **rng.choice(changes))
    elif edit == "process" and sketch.processes:
        index = rng.randrange(len(sketch.processes))
        moves = list(sketch.processes[index].moves)
        at = rng.randrange(len(moves))
        moves[at] = (*moves[at][:2], *rng.choice([("false", ANY_TIME), (moves[at][2], (3, 3))]))
        sketch.processes[index] = Process(sketch.processes[index].name, tuple(moves))
    elif edit == "fault" and sketch.faults:
        sketch.fault_limit = rng.choice([0, 1])
    elif edit == "drop" and sketch.faults:
        index = rng.randrange(len(sketch.faults))
        sketch.faults[index] = replace(sketch.faults[index], lasts=(0, 0), permanent=False)
    elif edit == "assume":
        sketch.assumptions["hide"] = rng.choice([("not", goal), ("not", rng.choice(atoms))])
    elif edit == "buzz" and all(each.name != "Z" for each in sketch.relays):
        span, supply = rng.choice([(0, 0), (1, 1)]), sketch.supplies[0]
        sketch.relays.append(Relay("Z", pick=span, drop=span))
        sketch.lines.append([supply.plus, Contact("Z", "down"), Load("Z"), supply.minus])


def renamed(rng, text):
    """Returns the text with some names replaced by new ones, and some names swapped."""
    names = {}
    for family in _FAMILIES:
        found = sorted(set(re.findall(rf"(?<![@\w]){family}\b", text)))
        if rng.random() < 0.3:
            names |= dict(zip(found, rng.sample(found, len(found)), strict=True))
        names |= {name: f"{name}new" for name in found if rng.random() < 0.3}
    return re.sub(r"(?<![@\w])\w+", lambda word: names.get(word[0], word[0]), text)


def text_of(sketch, goal):
    return netlist(sketch, {"safe": ("never", goal)})
