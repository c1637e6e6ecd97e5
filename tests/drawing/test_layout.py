"""Any network is drawn with no overlaps, and its wires join just what the netlist joins."""

from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbcheck import Options
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Device, Fault, Relay, Supply
from rpbcheck.circuit.wiring import Contact, Load, Wire
from rpbcheck.compare.comparison import Settings, compare
from rpbcheck.compare.outcome import Versions
from rpbcheck.drawing.flow import ALWAYS, carried, neighbours_of
from rpbcheck.drawing.layout import SHEET_WIDTH, lay_out
from rpbcheck.drawing.markup import text_width
from rpbcheck.drawing.sheets import amended_sheets, sheets_of
from rpbcheck.drawing.symbols import LABEL_SIZE, NOTE_SIZE, PIN
from rpbcheck.netlist import load
from tests.support import CASES, CIRCUITS, circuit_of

NAMES = ["A", "НПМ", "Очень_длинное_имя_реле_1/3", "継電器"]


@st.composite
def networks(draw):
    inner = [f"{'@#'[n % 2]}{n}" for n in range(draw(st.integers(1, 9)))]
    nodes = st.sampled_from(["П", "М", "ПХ", *inner, *inner])
    wiring = []
    for number in range(draw(st.integers(1, 18))):
        # Long chains get folded.
        length = draw(st.sampled_from([1] * 8 + [2, 3, 22]))
        points = [draw(nodes), *(f"#{number}.{n}" for n in range(length - 1)), draw(nodes)]
        name, kind = draw(st.sampled_from(NAMES)), draw(st.integers(0, 6))
        for left, right in pairwise(points):
            if kind == 0:
                wiring.append(Wire(left=left, right=right))
            elif kind < 3:
                wiring.append(Load(left=left, right=right, name=[name, "Д"][kind - 1]))
            else:
                wiring.append(Contact(left=left, right=right, part=name, position="up", group=1))
    bridges = tuple(draw(st.lists(st.tuples(nodes, nodes), max_size=1)))
    return Circuit(
        supplies={p: Supply(name=p, plus=p, minus="М") for p in ("П", "ПХ")},
        relays={name: Relay(name=name, type_name="НМШМ2-1500") for name in NAMES},
        devices={"Д": Device(name="Д", kind="diode")},
        faults={"f": Fault(name="f", bridges=bridges)},
        wiring=tuple(wiring),
    )


def boxes_of(placed):
    """The body of a symbol and its texts, as (left, top, right, bottom)."""
    symbol, (x, y) = placed.cell.symbol, placed.centre
    label, note = text_width(symbol.label, LABEL_SIZE) / 2, text_width(symbol.note, NOTE_SIZE) / 2
    if symbol.shape == "name":
        return [(x - label, y - 17, x + label, y - 3)] if symbol.label else []
    body = 4 if symbol.shape == "pole" else PIN
    return [
        (x - body, y - 5, x + body, y + 5),
        (x - max(label, body), y - 29, x + max(label, body), y - 5),
        (x - max(note, body), y + 5, x + max(note, body), y + 26),
    ]


def box_of(wire):
    return (*min(wire), *max(wire))


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def touch(a, b):
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def crossings(layout):
    """How many wires pass through each other. Any other contact must be a shared end."""
    count = 0
    for one, other in combinations(layout.wires, 2):
        a, b = box_of(one), box_of(other)
        if touch(a, b):
            shared = (max(a[0], b[0]), max(a[1], b[1])), (min(a[2], b[2]), min(a[3], b[3]))
            assert shared[0] == shared[1], "two wires lie on each other"
            assert (shared[0] in one) == (shared[0] in other), "a wire ends on another's side"
            count += shared[0] not in one
    return count


def check_no_overlaps(layout):
    boxes = [box for placed in layout.cells for box in boxes_of(placed)]
    wires = [box_of(wire) for wire in layout.wires]
    assert all(box[0] == box[2] or box[1] == box[3] for box in wires)
    for left, top, right, bottom in boxes + wires:
        assert 0 <= left <= right <= layout.width
        assert 0 <= top <= bottom <= layout.height
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    assert not any(overlap(box, wire) for box in boxes for wire in wires)
    crossings(layout)


def check_connections(sheet, layout):
    """Trace each wire of the picture, and compare what it joins with the netlist."""
    neighbours = neighbours_of(layout.wires)
    net = {}
    for start in list(neighbours):
        pending = [start]
        while pending:
            if (point := pending.pop()) not in net:
                net[point] = start
                pending += neighbours[point]
    nodes, poles = {}, {}
    for placed in layout.cells:
        if branch := placed.cell.branch:
            ends = branch.ends[::-1] if placed.cell.flipped else branch.ends
            for pin, node in zip(placed.pins, ends, strict=True):
                assert nodes.setdefault(net[pin], node) == node, "one wire joins two nodes"
        elif placed.pins:
            assert poles.setdefault(net[placed.pins[0]], placed.cell.symbol.label)
    assert poles == {wire: node for wire, node in nodes.items() if node in sheet.poles}
    inner = [node for node in nodes.values() if node not in sheet.poles]
    assert len(inner) == len(set(inner)), "a node is drawn in pieces"
    named = sorted(p.cell.symbol.label for p in layout.cells if not p.pins and p.cell.symbol.label)
    assert named == sorted(node for node in inner if node.startswith("@"))
    drawn = [placed.cell.branch for placed in layout.cells if placed.cell.branch]
    assert sorted(map(id, drawn)) == sorted(map(id, sheet.branches))


def check(circuit):
    sheets = sheets_of(circuit)
    drawn = [b.index for sheet in sheets for b in sheet.branches if b.index is not None]
    assert sorted(drawn) == list(range(len(circuit.wiring)))
    for sheet in sheets:
        layout = lay_out(sheet)
        check_no_overlaps(layout)
        check_connections(sheet, layout)


def only_layout(wiring):
    declarations = "supply B N\ninput A, C, E, F\nlamp L, M\n"
    (sheet,) = sheets_of(circuit_of(declarations + wiring))
    return lay_out(sheet)


def centres(layout):
    return {placed.cell.symbol.label: placed.centre for placed in layout.cells}


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(networks())
def test_random_networks_are_drawn_truly(circuit):
    check(circuit)


@pytest.mark.parametrize(
    "path", [*sorted(CASES.glob("*.net")), *sorted(CIRCUITS.glob("*.net"))], ids=lambda p: p.stem
)
def test_shipped_circuits_are_drawn_truly(path):
    check(load(path))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rpb4", "abtc", "crossing_station"])
def test_amendments_are_drawn_truly(name):
    old, new = (load(CIRCUITS / f"{name}_{version}.net") for version in ("original", "amended"))
    quick = Settings(options=Options(jobs=0), properties=False, reach_timeout=0)
    amended = [s for s in amended_sheets(compare(Versions(old, new, "a", "b"), quick)) if s.amended]
    assert amended
    for sheet in amended:
        check_no_overlaps(lay_out(sheet))
        check_connections(sheet, lay_out(sheet))


def test_series_runs_left_to_right_and_parallel_top_to_bottom_as_written():
    at = centres(only_layout("B -- F -- (C | A -- E) -- [L] -- N"))
    assert at["B"][0] < at["F"][0] < at["C"][0] == at["A"][0] < at["E"][0] < at["L"][0] < at["N"][0]
    assert at["B"][1] == at["C"][1] == at["L"][1] == at["N"][1] < at["A"][1] == at["E"][1]


def test_a_bridge_has_no_crossing_and_its_poles_at_the_edges():
    layout = only_layout("B -- A -- @x -- [L] -- N\nB -- C -- @y -- [M] -- N\n@x -- E -- @y")
    at = centres(layout)
    assert crossings(layout) == 0
    assert at["A"][0] == at["C"][0]
    assert at["L"][0] == at["M"][0]
    assert at["L"][1] < at["E"][1] < at["M"][1]


def test_a_pole_changer_feeds_its_load_from_both_sides():
    wiring = "B -- A -- @x\nN -- C -- @x\nN -- E -- @y\nB -- F -- @y\n@x -- [L] -- @y"
    at = centres(only_layout(wiring))
    assert at["A"][0] == at["C"][0] < at["L"][0] < min(at["E"][0], at["F"][0])


def test_a_long_chain_is_folded_to_the_width_of_the_page():
    assert only_layout(f"B -- {'A -- ' * 60}[L] -- N").width == SHEET_WIDTH


def test_a_ladder_deeper_than_the_recursion_limit_is_drawn():
    rungs = "".join(f"@n{n} -- A -- @n{n + 1}\n@n{n} -- C -- N\n" for n in range(600))
    circuit = circuit_of(f"supply B N\ninput A, C\nlamp L\nB -- @n0\n{rungs}@n600 -- [L] -- N")
    (sheet,) = sheets_of(circuit)
    check_connections(sheet, lay_out(sheet))


def test_a_feed_to_many_circuits_is_drawn_as_a_pole():
    lines = "".join(f"lamp L{n}\n@feed -- A -- [L{n}] -- N\n" for n in range(20))
    circuit = circuit_of(f"supply B N\ninput A\nB -- A -- @feed\n{lines}")
    assert len(sheets_of(circuit)) == 21
    check(circuit)


def test_a_wire_is_live_only_between_live_symbols():
    feed, upper, lower = ((0, 0), (5, 0)), ((5, 0), (9, 0)), ((5, 0), (5, 7))
    pins = {(0, 0): ALWAYS, (9, 0): 0b001, (5, 7): 0b010}
    assert carried([feed, upper, lower], pins) == {feed: 0b011, upper: 0b001, lower: 0b010}
