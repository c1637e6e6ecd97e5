"""Generates random sketches, with properties at the boundary of what each can reach.

A random property is nearly always violated at once. So the brute-force checker runs first, and
notes which combinations of a few random conditions, the probes, it reaches. The properties then ask
for the combinations that it reached last, and for the smallest ones that it cannot reach.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, count, product

from hypothesis import strategies as st

from tests.oracle.electricity import elements
from tests.oracle.regions import TooManyStates, reachable_truths
from tests.oracle.sketch import (
    ANY_TIME,
    Contact,
    Device,
    Fault,
    Input,
    Load,
    Process,
    Relay,
    Sketch,
    Supply,
    netlist,
)

THEMES = ("timing", "logic", "electricity", "faults")
ARMATURES = "armatures"
"""This further theme has stuck and drifting relays, and parts that are connected the wrong way."""
_MIN_COMBINATIONS = 7
_SPANS = [(1, 1), (1, 2), (2, 2), (2, 3), (0, 1), (0, 2), (3, 3), (0, 0), (1, None), (2, None)]
_KINDS = [
    "biased",
    "polar",
    "combined",
    "ac",
    "timer",
    "flasher",
    "biased ac",
    "combined ac",
    "polar ac",
]
_KINDS += ["combined biased", "combined timer"]
# Loads in series divide 24 V into these same values, so the limits are often met exactly.
_LIMITS = [(12, 6), (16, 8), (24, 12), (18, 12), (8, 4), (12, 0), (30, 16)]


@dataclass
class Case:
    sketch: Sketch
    properties: dict
    verdicts: dict

    def __repr__(self):
        return netlist(self.sketch, self.properties)


def cases(theme):
    # Hypothesis prefers the simplest choices, which here would give circuits that do nothing.
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, theme, 1000))


def random_sketch(rng, theme):
    """Returns a sketch and its probes."""
    generator = _SketchGenerator(rng, theme)
    return generator.sketch(), generator.probes()


def random_case(rng, theme, max_states):
    """Draws sketches until one does something and is small enough to explore."""
    reached = []
    while len(reached) < _MIN_COMBINATIONS:
        sketch, probes = random_sketch(rng, theme)
        with suppress(TooManyStates):
            reached = reachable_truths(sketch, [*probes, "short"], max_states)
    case = Case(sketch, {}, {"short_circuit": _never(any(row[-1] for row in reached))})
    rows = list(dict.fromkeys(row[:-1] for row in reached))
    for number, (goal, is_reached) in enumerate(_goals(rng, probes, rows)):
        kind = rng.choice(["never", "always", "possible"])
        case.properties[f"p{number}"] = kind, _negation(goal) if kind == "always" else goal
        case.verdicts[f"p{number}"] = _never(is_reached != (kind == "possible"))
    return case


def _never(is_reached):
    return "violated" if is_reached else "proved"


def _negation(goal):
    match goal:
        case ("and", first, second, *rest):
            premise = ("and", second, *rest) if rest else second
            return "implies", premise, ("not", first)
    return "not", goal


def _goals(rng, probes, rows):
    """Yields goals, each with whether it is reachable."""

    def condition_of(cube):
        terms = [probes[index] if value else ("not", probes[index]) for index, value in cube]
        return ("and", *terms) if len(terms) > 1 else terms[0]

    first_seen, missed = {}, []
    for size in range(1, 4):
        for chosen in combinations(range(len(probes)), size):
            for values in product((True, False), repeat=size):
                cube = tuple(zip(chosen, values, strict=True))
                hits = (n for n, row in enumerate(rows) if all(row[i] == v for i, v in cube))
                if (hit := next(hits, None)) is not None:
                    first_seen[cube] = hit
                elif not any(set(smaller) < set(cube) for smaller in missed):
                    missed.append(cube)
    for cube in sorted(missed, key=lambda cube: -len(cube) * rng.random())[:2]:
        yield condition_of(cube), False
    yield condition_of(max(first_seen, key=first_seen.get)), True
    for row in dict.fromkeys([rows[-1], rng.choice(rows)]):
        yield condition_of(enumerate(row)), True
    yield ("and", "true", *(("not", condition_of(enumerate(row))) for row in rows)), False


class _SketchGenerator:
    def __init__(self, rng, theme):
        self.rng = rng
        self.theme = theme
        self.electric = theme == "electricity" or (
            theme in ("faults", ARMATURES) and self.chance(0.4)
        )
        self.timed = {"timing": 0.9, "logic": 0.4, "electricity": 0.25, "faults": 0.4}.get(
            theme, 0.8
        )
        self.numbers = count(1)
        self.contacts = []
        self.atoms = []

    def chance(self, probability):
        return self.rng.random() > 1 - probability

    def some(self, **by_theme):
        return range(self.rng.choice(by_theme.get(self.theme, by_theme["other"])))

    def span(self):
        return self.rng.choice(_SPANS) if self.chance(self.timed) else ANY_TIME

    def sketch(self):
        sketch = Sketch(tick_ms=self.rng.choice([10, 1, 0.5, 70, 60000]))
        sketch.supplies = self.supplies()
        sketch.inputs = [self.input(f"X{n}") for n in self.some(other=[1, 1, 2])]
        relays = self.some(timing=[1, 2, 2, 3], logic=[0, 1, 1, 2], other=[1, 2, 2])
        sketch.relays = [self.relay(f"R{n}") for n in relays]
        sketch.devices = [self.device(f"L{n}") for n in range(self.rng.randint(0, 1))]
        if self.electric:
            sketch.devices += [self.device(f"D{n}") for n in range(self.rng.randint(0, 3))]
        processes = self.some(logic=[0, 1, 1, 2], timing=[0, 0, 1], other=[0, 0, 0, 1])
        routes = {f"P{n}": self.route(f"P{n}") for n in processes}
        self.wire(sketch)
        faults = self.some(faults=[1, 2, 2, 3], other=[0, 0, 0, 1])
        sketch.faults = [self.fault(f"f{n}", sketch) for n in faults]
        if self.theme == ARMATURES:
            sketch.faults = [self.armature_fault(n, sketch) for n in range(self.rng.randint(1, 2))]
        if sketch.faults and self.chance(0.5):
            sketch.fault_limit = self.rng.choice([1, 1, 1, 2, 0])
        self.atoms += [*self.contacts, *(fault.name for fault in sketch.faults), "settled"]
        sketch.processes = [self.process(name, route) for name, route in routes.items()]
        for number in self.some(logic=[0, 0, 1, 2], other=[0, 0, 0, 1]):
            sketch.assumptions[f"a{number}"] = self.assumption()
        return sketch

    def supplies(self):
        if not self.electric:
            return [Supply("B", "N")]
        others = [("B2", "N2"), ("B2", "N"), ("N", "N2"), ("B3", "N")]
        poles = [("B", "N"), *self.rng.sample(others, self.rng.choice([0, 0, 1, 1, 2]))]
        return [Supply(*pair, self.rng.choice([24, 24, 12]), self.chance(0.3)) for pair in poles]

    def input(self, name):
        positions = ("p", "q", "s") if self.chance(0.2) else ("off", "on")
        self.add_contacts(name, positions)
        hold = self.rng.choice([0, 1, 2, 3]) if self.chance(self.timed) else 0
        return Input(name, positions, self.rng.choice(positions), hold, self.chance(0.3))

    def relay(self, name):
        special = self.chance(0.6 if self.electric else 0.2)
        relay = Relay(name, tuple(self.rng.choice(_KINDS).split()) if special else ())
        starts = []
        for exists, positions in ((relay.neutral, ("down", "up")), (relay.polar, ("n", "r"))):
            if exists:
                self.add_contacts(name, positions)
                if self.chance(0.3):
                    starts.append(positions[1])
        relay = replace(
            relay,
            starts=tuple(starts),
            pick=self.span(),
            drop=self.span() if relay.neutral else ANY_TIME,
            transit=self.span() if self.chance(0.25) else None,
            ohms=self.rng.choice([1000, 1000, 500]),
            limits=self.rng.choice(_LIMITS) if self.chance(0.5 if self.electric else 0.2) else None,
            throw=self.span() if relay.polar and self.chance(0.5) else None,
        )
        return self.with_unequal_windings(relay) if self.chance(0.25) else relay

    def with_unequal_windings(self, relay):
        ohms = self.rng.choice([250, 500, 2000])
        if not relay.limits:
            return replace(relay, second_ohms=ohms)
        pickup = self.rng.choice([6, 8, 12, 24, 48])
        return replace(relay, second_ohms=self.rng.choice([ohms, None]), second_pickup=pickup)

    def device(self, name):
        if name.startswith("D") and self.chance(0.75):
            return Device(name, "diode")
        return Device(name, self.rng.choice(["lamp", "resistor"]), self.rng.choice([1000, 500]))

    def add_contacts(self, name, positions):
        """Makes a part's contacts available to the wiring and to conditions."""
        for position in positions:
            negatable = position not in ("up", "down", "on", "off")
            self.contacts.append(Contact(name, position, negatable and self.chance(0.3)))

    def route(self, name):
        route = self.rng.choice(
            ["ab ba", "ab", "ab bc", "ab bc ca", "ab ac ba", "ab ab ba"]
        ).split()
        self.add_contacts(name, sorted(set("".join(route))))
        return route

    def process(self, name, route):
        def guard():
            return self.condition(self.rng.randint(0, 2)) if self.chance(0.7) else "true"

        def span():
            return self.rng.choice([ANY_TIME, (0, 0), *_SPANS])

        return Process(name, tuple((source, target, guard(), span()) for source, target in route))

    def contact(self):
        return replace(self.rng.choice(self.contacts), group=next(self.numbers))

    def switching(self):
        """Returns a random chain of contacts, which may be empty."""
        shape = self.rng.choice(["one", "one", "one", "series", "parallel", "both", "none"])
        one = self.contact
        return {
            "one": lambda: [one()],
            "series": lambda: [one(), one()],
            "parallel": lambda: [[[one()], [one()]]],
            "both": lambda: [one(), [[one()], [one(), one()]]],
            "none": list,
        }[shape]()

    def wire(self, sketch):
        loads = [Load(part.name) for part in sketch.relays + sketch.devices]
        for relay in sketch.relays:
            if relay.second_ohms or relay.second_pickup or self.chance(0.15):
                loads.append(Load(relay.name, 2))
        self.atoms += loads
        loads = [replace(load, turned=self.chance(0.25)) for load in loads]
        self.rng.shuffle(loads)
        nodes = ["@a", "@b", "@c"][: self.rng.randint(0, 3)] if self.electric else []
        poles = [pole for supply in sketch.supplies for pole in (supply.plus, supply.minus)]

        def ends():
            if self.electric and self.chance(0.6):
                return self.rng.sample(list(dict.fromkeys(poles + nodes)), 2)
            supply = self.rng.choice(sketch.supplies)
            return supply.plus, supply.minus

        while loads:
            start, end = ends()
            sketch.lines.append([start, *self.switching(), *self.branch(loads), end])
        for node in nodes:
            for _ in range(2):
                other = self.rng.choice([point for point in poles + nodes if point != node])
                sketch.lines.append([other, self.contact(), node])
        if self.chance(0.2):
            start, end = ends()
            sketch.lines.append([start, self.contact(), self.contact(), end])

    def branch(self, loads):
        """Returns one load, or two in series or in parallel. One of them may be shunted."""
        load = loads.pop()
        shape = self.rng.choice(["alone"] * (2 if self.electric else 6) + ["shunt", "two", "two"])
        if shape == "alone" or not loads:
            return [load]
        if shape == "shunt":
            return [loads.pop(), [[load], [self.contact()]]]
        if self.chance(0.5):
            return [load, [[loads.pop()], [self.contact()]] if self.chance(0.5) else loads.pop()]
        return [[[load], [*self.switching(), loads.pop()]]]

    def fault(self, name, sketch):
        laid = elements(sketch.lines)
        parts = [element for _, _, element in laid if element]
        points = sorted({end for edge in laid for end in edge[:2] if isinstance(end, str)})
        backs = [part for part in parts if isinstance(part, Contact) and part.position == "down"]
        options = [("open", self.rng.choice(sketch.supplies))]
        options += [(kind, self.rng.choice(parts)) for kind in ("open", "closed") * 2 if parts]
        options += [("welded", self.rng.choice(backs))] if backs else []
        options += [("bridge", tuple(self.rng.sample(points, 2)))] if points else []
        permanent = self.chance(0.25)
        return Fault(name, *self.rng.choice(options), self.span(), permanent)

    def armature_fault(self, number, sketch):
        name, relay = f"f{number}", self.rng.choice(sketch.relays)
        time = relay.pick if relay.neutral else relay.throw or relay.pick
        can_drift = relay.limits or time not in (ANY_TIME, (0, 0))
        # The brute-force checker counts in whole ticks, so a time must be even to be halved.
        if can_drift and not any(
            span[0] % 2 for span in (relay.pick, relay.drop, relay.throw or ANY_TIME)
        ):
            return Fault(name, "drift", (relay.name, 2), permanent=True)
        if number == 0 and self.chance(0.4):
            loads = [each for _, _, each in elements(sketch.lines) if isinstance(each, Load)]
            return Fault(
                name, "reversed", self.rng.choice([*loads, *sketch.supplies]), permanent=True
            )
        positions = ["up", "down"] * relay.neutral + ["n", "r"] * relay.polar
        target = relay.name, self.rng.choice(positions)
        return Fault(name, "stuck", target, self.span(), self.chance(0.25))

    def assumption(self):
        """Returns a random assumption, usually one that leaves some runs possible."""
        if self.chance(0.25):
            return self.condition(2)
        if self.chance(0.5):
            return "not", ("for", self.condition(1), self.rng.randint(1, 3))
        return "implies", ("rises", self.condition(0)), self.condition(2)

    def condition(self, depth):
        if depth == 0:
            return self.rng.choice(["short", "true", "false"] if self.chance(0.06) else self.atoms)
        operators = ["for", "for", "for", "rises", "rises", "falls", "not", "not", "once", "since"]
        operator = self.rng.choice([*operators, "and", "or", "implies", "define"])
        operand = self.condition(depth - 1)
        if operator == "for":
            return "for", operand, self.rng.choice([1, 1, 2, 2, 3, 4, 0])
        if operator == "define":
            return "define", f"d{next(self.numbers)}", operand
        if operator in ("since", "and", "or", "implies"):
            pair = [operand, self.condition(self.rng.randrange(depth))]
            return operator, *self.rng.sample(pair, 2)
        return operator, operand

    def probes(self):
        depths = {"timing": [1, 1, 2], "logic": [2, 3, 4]}.get(self.theme, [1])
        shuffled = self.rng.sample(self.atoms, len(self.atoms))
        one_of_a_part = {
            atom.part if isinstance(atom, Contact) else atom: atom for atom in shuffled
        }
        plain = list(one_of_a_part.values())[: 7 - len(depths)]
        return list(dict.fromkeys([*plain, *map(self.condition, depths)]))
