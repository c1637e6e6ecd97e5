"""Tests constants, modules, repeats and the relay library."""

import re
from fractions import Fraction

import pytest

from rpbcheck.circuit.parts import TimeRange
from rpbcheck.circuit.source import InputError
from rpbcheck.netlist import loads, parse_quantity
from tests.support import ROOT, circuit_of

CROSSING = """
    relay А pick Ход..(2 * Ход) drop ..Ход
    input X positions a b hold Ход
    const Ход = Подход / 20km/h + 2s
    const Подход = 187m
    const N = 2
    faults at most N
    always p: А for Ход
"""


def test_constants_stand_wherever_figures_do():
    circuit = circuit_of(CROSSING)
    relay, handle = circuit.relays["А"], circuit.inputs["X"]
    assert (relay.pick, relay.drop) == (TimeRange(35_660, 71_320), TimeRange(0, 35_660))
    assert (handle.positions, handle.hold_ms) == (("a", "b"), 35_660)
    assert circuit.properties["p"].condition.duration_ms == 35_660
    assert circuit.fault_limit == 2
    assert parse_quantity("Подход * N", circuit) == (374, "m")


def test_an_override_reaches_what_is_computed_from_it():
    assert circuit_of(CROSSING, Подход="0,1 км").constants["Ход"].value == 20_000
    assert circuit_of(CROSSING, ход="1000ms / 3").relays["А"].pick.low == Fraction(1000, 3)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("Подхот", "1m", "--set Подхот=1m: .* Did you mean Подход"),
        ("Ход", "5V", "a voltage, but a time is needed"),
        ("Ход", "5", "a plain number, but a time is needed"),
        ("Ход", "", "--set Ход=: Expected"),
        ("Ход", "1s\ninput Z", "--set Ход"),
        ("Ход", "-1s", "must not be negative"),
    ],
)
def test_a_bad_override(name, value, words):
    with pytest.raises(InputError, match=words):
        circuit_of(CROSSING, **{name: value})


def test_a_module_is_its_text_written_out():
    factored = circuit_of("""
        use Горловина(Н, Ч, 1,5s, @шина)
        use Горловина(Ч, Н, 1s..2 * 1s, П)
        supply П М
        П -- @шина
        module Горловина(С, Д, задержка, питание) {
          input С positions С Д
          relay {С}ПМ drop задержка
          питание -- С.С -- !{Д}ПМ -- [{С}ПМ] -- М
          never {С}_first "{С} before {Д}, {braces}": {С}ПМ
        }
    """)
    written = circuit_of("""
        supply П М
        input Н positions Н Ч
        input Ч positions Ч Н
        relay НПМ drop 1.5s
        relay ЧПМ drop 1s..2s
        @шина -- Н.Н -- !ЧПМ -- [НПМ] -- М
        П -- Ч.Ч -- !НПМ -- [ЧПМ] -- М
        П -- @шина
        never Н_first: НПМ
        never Ч_first: ЧПМ
    """)
    for field in ("inputs", "relays", "wiring", "properties"):
        assert getattr(factored, field) == getattr(written, field)
    assert factored.properties["Ч_first"].text == "Ч before Н, {braces}"
    place = factored.relays["ЧПМ"].location
    assert (place.line, place.instance.location.line) == (8, 3)
    assert place.instance.label == "Горловина(Ч, Н, 1s..2s, П)"


def test_repeats_count_nest_and_list():
    circuit = circuit_of("""
        repeat Г in Н, Ч { use Ряд(Г, N - 1) }
        module Ряд(Г, n) {
          repeat i in 1..n { input {Г}{i}-{i+1} hold (i * 1s) }
        }
        repeat i in 1..0 { input never }
        repeat i in 7,8 { input Т{2*i}{N} }
        const N = 3
    """)
    holds = {name: each.hold_ms for name, each in circuit.inputs.items()}
    assert holds == {"Н1-2": 1000, "Н2-3": 2000, "Ч1-2": 1000, "Ч2-3": 2000, "Т143": 0, "Т163": 0}
    assert circuit.inputs["Ч2-3"].location.instance.label == "Ряд(Ч, 2), i = 2"


def test_a_private_node_belongs_to_one_use_even_when_passed_on():
    circuit = circuit_of("""
        supply B N
        module Tail(point) { point -- N }
        module Head {
          B -- @_mid
          use Tail(@_mid)
        }
        use Head
        use Head
    """)
    assert [(each.left, each.right) for each in circuit.wiring] == [
        ("B", "@_mid.Head.1"),
        ("@_mid.Head.1", "N"),
        ("B", "@_mid.Head.2"),
        ("@_mid.Head.2", "N"),
    ]


def test_an_error_in_a_module_names_the_use():
    with pytest.raises(InputError, match=r"<text>:2:26 \(in M\(Ч\)\): ЧК is not declared"):
        loads("input НК\nmodule M(С) { never {С}: {С}К }\nuse M(Н)\nuse M(Ч)")


def test_every_type_of_the_library_makes_a_relay_with_the_resistance_in_its_name():
    library = (ROOT / "rpbcheck/netlist/library/relays.net").read_text(encoding="utf-8")
    types = re.findall(r"^type ([^\s,]+-(\d+)(/2)?[^\s,]*) ", library, re.MULTILINE)
    relays = "".join(f"relay {name} : {name}\n" for name, _, _ in types)
    circuit = loads(f"include <relays>\ninclude <relays>\n{relays}")
    assert len(types) > 20
    named_otherwise = ("ДСШ-", "ТШ-", "КДР-")
    for name, ohms, apart in (it for it in types if not it[0].startswith(named_otherwise)):
        assert circuit.relays[name].ohms == int(ohms) / (2 if apart else 1)
    assert circuit.relays["АНШМ2-620/2"].drop == TimeRange(720, 1080)


def test_the_types_of_the_first_release_keep_their_meaning():
    released = (ROOT / "rpbcheck/netlist/library/first_release/relays.net").read_text("utf-8")
    names = re.findall(r"^type (\S+)", released, re.MULTILINE)
    assert len(names) > 20
    relays = "".join(f"relay R{number} : {name}\n" for number, name in enumerate(names))
    assert loads(f"include <relays>\n{relays}").relays == loads(released + relays).relays


def test_the_library_has_relays_with_unequal_windings():
    relays = loads("include <relays>\nrelay O : АОШ2-180/0,45/2\nrelay S : НМПШ3-0,2/220").relays
    ohms = [float(relay.ohms_of(winding)) for relay in relays.values() for winding in (1, 2)]
    assert ohms == [0.45, 180, 220, 0.2]


@pytest.mark.parametrize(
    ("declared", "used"), [("ТШ-65В", "ТШ-65В"), ("TШ-65B", "TШ-65B"), ("track", "Track")]
)
def test_a_files_own_type_wins_over_a_packaged_one_of_a_like_name(declared, used):
    circuit = loads(f"include <relays>\ntype {declared} coil 7ohm\nrelay X : {used}")
    assert circuit.relays["X"].ohms == 7


def test_a_type_of_a_like_name_may_build_on_the_packaged_one():
    circuit = loads("include <relays>\ntype нмш1-400 : НМШ1-400 timer\nrelay X : нмш1-400")
    assert circuit.relays["X"].ohms == 400


def test_the_examples_of_the_reference_are_valid():
    page = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    examples = re.findall(r"```\n(.*?)```", page, re.DOTALL)
    circuit = loads("".join(examples) + "input НПМ, НОМ, ЧОМ")
    assert {"НПМП", "ЧОМП", "Т4", "А"} <= circuit.relays.keys()
