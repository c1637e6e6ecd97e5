"""The core language is read as docs/language.md says."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lark import GrammarError, Lark
from lark.lexer import Lexer

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import ProcessMove, Thresholds, TimeRange
from rpbcheck.circuit.source import InputError
from rpbcheck.circuit.wording import condition_text, element_text
from rpbcheck.netlist import load, loads, parse_condition, parse_quantity, resolve_name
from tests.support import CASES, ROOT, circuit_of, expected_verdicts

PARTS = circuit_of("""
    supply B N
    input X, Y, Z
    input H positions plus mid minus
    relay K combined
    lamp L
    B -- ([K] | [K.2] | [L]) -- N
    fault f: open [L]
    define d = X
""")
X, Y, Z = (c.At(name, "on") for name in "XYZ")
GRAMMAR = (ROOT / "grammars" / "netlist.lark").read_text(encoding="utf-8")
KEYWORDS = sorted(
    word
    for terminal in Lark(GRAMMAR, parser="lalr", lexer="basic", start="file").terminals
    if (word := terminal.pattern.value).isalpha()
)


class NoLexer(Lexer):
    """This stands in for Lark's own lexer, which needs another package to run in strict mode."""

    def __init__(self, settings):
        self.settings = settings

    def lex(self, text):
        return iter(())


def wiring_of(circuit):
    return [(each.left, element_text(circuit, each), each.right) for each in circuit.wiring]


def test_the_grammar_has_no_conflicts():
    def build(grammar):
        Lark(grammar, parser="lalr", lexer=NoLexer, start=["file", "condition", "sum"], strict=True)

    build(GRAMMAR)
    with pytest.raises(GrammarError, match="conflict"):
        build(GRAMMAR.replace('("implies" disjunction)*', '("implies" condition)*'))


@pytest.mark.parametrize("path", sorted(CASES.glob("*.net")), ids=lambda path: path.stem)
def test_every_case_loads_and_states_its_verdicts(path):
    assert {*load(path).properties, "short_circuit"} == {*expected_verdicts(path)}


def test_a_relay_overrides_its_type():
    relay = circuit_of("""
        relay A : T drop ..2s release 1V starts r starts up combined ac timer biased
        type T pick 50ms..1.5s drop 1s transit 20ms.. coil 0.4kohm pickup 7.3V release 2V contacts 8
    """).relays["A"]
    assert (relay.pick, relay.drop) == (TimeRange(50, 1500), TimeRange(0, 2000))
    assert (relay.transit, relay.ohms, relay.contact_groups) == (TimeRange(20, None), 400, 8)
    assert relay.thresholds == Thresholds(Fraction(73, 10), 1)
    assert relay.starts_up and relay.starts_reversed and relay.has_neutral and relay.has_polar
    assert relay.ac and relay.timer and relay.biased and relay.type_name == "T"


def test_chains_branches_and_points():
    circuit = circuit_of("""
        supply B N
        input X, Y
        relay K
        lamp L
        B -- X:1 -- (Y -- @a -- !X   # a bracket carries the line on
                     | K -- @b) -- [<K.2] -- N -- !Y.on -- B
        @a -- @b -- [L] -- N
    """)
    assert wiring_of(circuit) == [
        ("B", "X:1", "#1"),
        ("#1", "Y", "@a"),
        ("@a", "!X", "#2"),
        ("#1", "K", "@b"),
        ("@b", "@b -- #2", "#2"),
        ("#2", "[<K.2]", "N"),
        ("N", "!Y.on", "B"),
        ("@a", "@a -- @b", "@b"),
        ("@b", "[L]", "N"),
    ]
    assert (circuit.wiring[3].location.line, circuit.wiring[3].location.column) == (7, 16)


def test_long_chains_do_not_overflow():
    circuit = loads(
        f"supply B N\ninput X\nB{' -- X' * 3000} -- N\nnever p: {' or '.join('X' * 3000)}"
    )
    assert len(circuit.wiring) == len(circuit.properties["p"].condition.operands) == 3000


def test_the_order_of_statements_does_not_matter():
    lines = (CASES / "rectified_detection.net").read_text(encoding="utf-8").splitlines()
    wiring = [line for line in lines if " -- " in line]
    others = [line for line in lines if " -- " not in line]
    random.Random(1).shuffle(others)
    assert replace(loads("\n".join(wiring + others)), sources={}) == replace(
        loads("\n".join(lines)), sources={}
    )


@pytest.mark.parametrize(
    "name",
    [*KEYWORDS, "OR", "Not", "24V", "2s", "1", "ms", "1/3ПК", "Ч6-8КВ", "not-1", "_", "रिले"],
)
def test_any_word_can_be_a_name(name):
    circuit = circuit_of(f"""
        supply B N
        relay {name} pick 2s
        input X positions {name} q starts {name}
        process P {{
          {name} -> q when {name} after 1s
          q -> {name} when not {name}
        }}
        B -- {name} -- X.{name} -- @{name} -- [{name}] -- N
        fault f: open {name} lasts 1s
        fault g: bridge @{name} N
        never {name}: {name} and not {name} or ({name}) and {name} for 2s
    """)
    up = c.At(name, "up")
    assert circuit.inputs["X"].positions == (name, "q")
    assert circuit.processes["P"].moves == (
        ProcessMove(name, "q", up, TimeRange(1000, 1000)),
        ProcessMove("q", name, c.Not(up)),
    )
    assert circuit.faults["f"].opens == (0,)
    assert circuit.properties[name].condition == c.Or(
        (c.And((up, c.Not(up))), c.And((up, c.For(up, 2000))))
    )


@pytest.mark.parametrize("name", KEYWORDS)
def test_any_word_can_be_a_pole_or_a_later_position(name):
    circuit = loads(f"supply {name} N\ninput X positions p {name} q r hold 1s\n{name} -- X.p -- N")
    assert wiring_of(circuit) == [(name, "X.p", "N")]
    assert circuit.inputs["X"].positions == ("p", name, "q", "r")
    assert circuit.inputs["X"].hold_ms == 1000


def test_keywords_and_units_ignore_case():
    text = (CASES / "transit.net").read_text(encoding="utf-8").partition("\n")[2]
    shouted = loads(text.upper())
    assert shouted.relays == loads(text).relays
    assert shouted.properties["IN_FLIGHT"].condition == parse_condition(shouted, "not A and not !A")


def test_exact_spelling_wins_and_a_near_one_warns():
    circuit = circuit_of("""
        input a, A, КВ, SHORT
        never p: a and A and KB and SHORT and short
    """)
    parts = tuple(c.At(name, "on") for name in ("a", "A", "КВ", "SHORT"))
    assert circuit.properties["p"].condition == c.And((*parts, c.Short()))
    assert [each.code for each in circuit.warnings] == ["inexact-name", *["keyword-as-name"] * 2]
    assert circuit.warnings[0].hint == "Its K is Latin here and Cyrillic there."


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("relay K", "unwired-coil"),
        ("lamp L", "unwired-load"),
        ("input X positions a b when setled", "keyword-as-name"),
        ("process P { idle -> Idle }", "similar-names"),
        ("supply B N\nB -- @N\n@N -- B", "similar-names"),
        ("supply B N\nrelay K polar drop 1s\nB -- [K] -- N", "idle-attribute"),
        ("supply B N\nrepeat i in 1..2 {\nB -- @a\n@a -- N\n}", "shared-node"),
    ],
)
def test_warnings(text, code):
    assert [warning.code for warning in loads(text).warnings] == [code]


def test_faults_strike_the_right_elements():
    faults = circuit_of("""
        supply B N
        relay K
        diode D
        B -- K:1 -- !K:1 -- !K:2 -- K:2 -- @a -- [D] -- [K] -- N
        fault a: open !K:2 lasts ..1s
        fault b: closed [D] permanent
        fault c: bridge @a B
        fault d: open supply B N
        fault e: welded !K:1
    """).faults
    assert (faults["a"].opens, faults["a"].lasts) == ((2,), TimeRange(0, 1000))
    assert (faults["b"].closes, faults["b"].permanent) == ((4,), True)
    assert faults["c"].bridges == (("@a", "B"),)
    assert faults["d"].cuts_supplies == ("B/N",)
    weld = faults["e"]
    assert (weld.closes, weld.opens, weld.onset) == ((1,), (0, 3), c.At("K", "down"))
    assert weld.text == "welded !K:1"


def test_concerns_and_cables():
    circuit = circuit_of("""
        supply B N
        B -- @a
        @a -- @b
        cable Линия: @a, @b, N
        never safety p "text # not a comment": false
        always availability safety: true
    """)
    assert circuit.cables["Линия"].nodes == ("@a", "@b", "N")
    assert [(p.name, p.concern, p.text) for p in circuit.properties.values()] == [
        ("p", "safety", "text # not a comment"),
        ("safety", "availability", ""),
    ]


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("not X for 2s", c.For(c.Not(X), 2000)),
        ("X since Y for 1s and Z", c.And((c.Since(X, c.For(Y, 1000)), Z))),
        ("X since Y since Z", c.Since(c.Since(X, Y), Z)),
        ("X implies Y implies Z", c.Implies(X, c.Implies(Y, Z))),
        ("X or Y and Z implies X", c.Implies(c.Or((X, c.And((Y, Z)))), X)),
        ("once not rises X", c.Once(c.Not(c.Rises(X)))),
        ("!K or !K.n", c.Or((c.At("K", "down"), c.Not(c.At("K", "n"))))),
        ("f and d and [K.2]", c.And((c.At("f", "present"), c.Named("d"), c.Current("K", 2)))),
    ],
)
def test_conditions(text, condition):
    assert parse_condition(PARTS, text) == condition


def _compounds(inner):
    pairs = st.tuples(inner, inner)
    return st.one_of(
        *(inner.map(kind) for kind in (c.Not, c.Once, c.Rises, c.Falls)),
        st.builds(c.For, inner, st.sampled_from([Fraction(1, 2), Fraction(1500)])),
        pairs.map(c.And),
        pairs.map(c.Or),
        st.builds(c.Since, inner, inner),
        st.builds(c.Implies, inner, inner),
    )


ATOMS = [X, c.At("K", "down"), c.At("H", "mid"), c.Current("L"), c.Named("d"), c.Settled(), c.TRUE]


@given(st.recursive(st.sampled_from(ATOMS), _compounds, max_leaves=8))
def test_a_condition_reads_back_as_written(condition):
    assert parse_condition(PARTS, condition_text(PARTS, condition)) == condition


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("1,5 с", 1500, "ms"),
        ("0,250s", 250, "ms"),
        ("2 MIN", 120_000, "ms"),
        ("1000ms / 3", Fraction(1000, 3), "ms"),
        ("187m / 20km/h + 2s", 35_660, "ms"),
        ("36 км/ч", Fraction(1, 100), "m/ms"),
        ("1,2кОм", 1200, "ohm"),
        ("24В - 2 * (1V + 1V)", 20, "V"),
        ("8 - 2 - 1", 5, ""),
    ],
)
def test_quantities(text, value, unit):
    assert parse_quantity(text) == (value, unit)


def test_resolve_name():
    assert resolve_name("kb", ["КВ", "НПМ"]) == "КВ"
    with pytest.raises(InputError, match=r"НПН is not a known relay\. Did you mean НПМ\?"):
        resolve_name("НПН", ["КВ", "НПМ"], "relay")
