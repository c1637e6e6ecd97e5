"""The brute-force checker's electricity: nodal analysis of one configuration at a time.

A diode is a resistance of TINY forwards and 1/TINY backwards. A sketch's values are such small
integers that rounding the exact solution to a modest denominator gives the ideal limit.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import count, product

from tests.oracle.sketch import Contact, Load

TINY = Fraction(1, 10**40)


def _limit(value):
    return Fraction(value).limit_denominator(10**14)


def elements(lines):
    """Returns (one end, other end, element) for all the wiring. The element of a wire is None."""
    junctions = count()

    def lay(chain, start):
        for link in chain:
            end = link if isinstance(link, str) else next(junctions)
            if isinstance(link, list):
                for branch in link:
                    last = yield from lay(branch, start)
                    yield last, end, None
            else:
                yield start, end, None if isinstance(link, str) else link
            start = end
        return start

    return [element for line in lines for element in lay(line[1:], line[0])]


class Network:
    def __init__(self, sketch):
        self.sketch = sketch
        self.elements = elements(sketch.lines)
        self.ohms = {part.name: part.ohms for part in sketch.relays + sketch.devices}
        self.second_ohms = {it.name: it.second_ohms for it in sketch.relays if it.second_ohms}
        self.diodes = {device.name for device in sketch.devices if device.kind == "diode"}
        self.solved = {}

    def half_waves(self, configuration):
        """Returns (short, {(load, winding): volts, or a diode's amperes}) for each half-wave.

        `configuration` holds a (part, position) for every armature, input, process and fault.
        """
        faults = [fault for fault in self.sketch.faults if (fault.name, "present") in configuration]
        opened = [fault.target for fault in faults if fault.kind == "open"]
        closed = [fault.target for fault in faults if fault.kind in ("closed", "welded")]
        welded = [fault.target.part for fault in faults if fault.kind == "welded"]
        wires = [fault.target for fault in faults if fault.kind == "bridge"]
        turned = [fault.target for fault in faults if fault.kind == "reversed"]
        loads = []
        for left, right, element in self.elements:
            if element is None or element in closed:
                wires.append((left, right))
            elif element in opened:
                continue
            elif isinstance(element, Load):
                is_turned = element.turned != (element in turned)
                loads.append((right, left, element) if is_turned else (left, right, element))
            elif is_closed(element, configuration) and not (
                element.position == "up" and element.part in welded
            ):
                wires.append((left, right))
        node = _joined(wires)
        loads = tuple((node(a), node(b), load) for a, b, load in loads)
        supplies = [supply for supply in self.sketch.supplies if supply not in opened]
        supplies = [replace(s, plus=s.minus, minus=s.plus) if s in turned else s for s in supplies]
        return [
            self._solve(
                loads,
                tuple(
                    (node(s.minus), node(s.plus), s.volts * (sign if s.ac else 1)) for s in supplies
                ),
            )
            for sign in (1, -1)
        ]

    def _solve(self, loads, sources):
        if (loads, sources) not in self.solved:
            diodes = [(a, b) for a, b, load in loads if load.name in self.diodes]
            dead = _dead(sources, diodes)
            live = [source for index, source in enumerate(sources) if index not in dead]
            self.solved[loads, sources] = bool(dead), self._readings(loads, live)
        return self.solved[loads, sources]

    def _resistance(self, load):
        if load.winding == 2 and load.name in self.second_ohms:
            return self.second_ohms[load.name]
        return self.ohms[load.name]

    def _readings(self, loads, sources):
        diodes = [load for _, _, load in loads if load.name in self.diodes]
        for guess in product((True, False), repeat=len(diodes)):
            forward = dict(zip(diodes, guess, strict=True))
            siemens = {load: Fraction(1, self._resistance(load)) for _, _, load in loads}
            siemens |= {diode: 1 / TINY if on else TINY for diode, on in forward.items()}
            potential = _potentials([(a, b, siemens[load]) for a, b, load in loads], sources)
            volts = {load: potential[a] - potential[b] for a, b, load in loads}
            if all(volts[d] >= 0 if on else volts[d] <= 0 for d, on in forward.items()):
                return {
                    (load.name, load.winding): _limit(u * siemens[load] if load in forward else u)
                    for load, u in volts.items()
                }
        raise AssertionError("a network of resistances and diodes always has a solution")


def is_closed(contact: Contact, configuration):
    return ((contact.part, contact.position) in configuration) != contact.negated


def _joined(wires):
    parent = {}

    def node(point):
        while point in parent:
            point = parent[point]
        return point

    for a, b in wires:
        first, second = sorted((node(a), node(b)), key=str, reverse=True)
        if first != second:
            parent[second] = first
    return node


def _dead(sources, diodes):
    """Returns the indices of the sources on any simple loop whose voltages have a positive sum."""
    arcs = [(a, b, 0, None) for a, b in diodes]
    for index, (minus, plus, volts) in enumerate(sources):
        arcs += [(minus, plus, volts, index), (plus, minus, -volts, index)]

    def on_loops(visited, gain, used):
        for a, b, volts, index in arcs:
            if a == visited[-1] and b == visited[0] and gain + volts > 0:
                yield from (*used, index)
            elif a == visited[-1] and b not in visited:
                yield from on_loops((*visited, b), gain + volts, (*used, index))

    return {index for start, *_ in arcs for index in on_loops((start,), 0, ())} - {None}


def _potentials(conductances, sources):
    """Solves Kirchhoff's equations for each node's potential and each source's current.

    An unknown that they leave free, such as a floating potential, is taken as 0.
    """
    nodes = list(dict.fromkeys(end for edge in (*conductances, *sources) for end in edge[:2]))
    size = len(nodes) + len(sources)
    rows = [[Fraction(0)] * (size + 1) for _ in range(size)]
    for a, b, siemens in conductances:
        for here, there in ((a, b), (b, a)):
            rows[nodes.index(here)][nodes.index(here)] += siemens
            rows[nodes.index(here)][nodes.index(there)] -= siemens
    for index, (minus, plus, volts) in enumerate(sources, len(nodes)):
        for pole, sign in ((plus, 1), (minus, -1)):
            rows[nodes.index(pole)][index] += sign
            rows[index][nodes.index(pole)] += sign
        rows[index][size] = Fraction(volts)
    pivots = {}
    for column in range(size):
        pivot = next((r for r in range(size) if r not in pivots.values() and rows[r][column]), None)
        if pivot is None:
            continue
        pivots[column] = pivot
        for row in rows:
            if row is not rows[pivot] and row[column]:
                factor = row[column] / rows[pivot][column]
                row[:] = [x - factor * y if y else x for x, y in zip(row, rows[pivot], strict=True)]
    values = {column: rows[r][size] / rows[r][column] for column, r in pivots.items()}
    return {node: values.get(column, 0) for column, node in enumerate(nodes)}
