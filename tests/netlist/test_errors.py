"""Bad netlists are rejected at the right place, with a message that an engineer understands."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbcheck.circuit.source import InputError
from rpbcheck.netlist import loads
from tests.support import CASES

HEAD = "supply B N\ninput X, Y\nrelay K\nlamp L\n"


def refusal(text):
    with pytest.raises(InputError) as caught:
        loads(text, "f.net")
    return caught.value.notices


# ^ marks the place that the error must point at.
MISTAKES = [
    ("^rely A", "No statement begins with rely. Did you mean relay?"),
    ("relay A ^D", "Names are separated by commas."),
    ("lamp A ^C", "Names are separated by commas."),
    ("relay A ^pik 5s", "Did you mean pick or pickup?"),
    ("relay A pick ^5", "a plain number, but a time is needed"),
    ("relay A pick ^5V", "a voltage, but a time is needed"),
    ("relay A pick ^5sec", "The units are ms"),
    ("relay A pick ^50ms-200ms", "A range is written 50ms..200ms"),
    ("relay A pick ^1,500s", "Write 1500 or 1.500."),
    ("relay A pick ^2s..1s", "Did you mean 1s..2s?"),
    ("relay A pick (^1s - 2s)", "must not be negative"),
    ("relay A pick 1s ^pick 2s", "repeats or contradicts"),
    ("relay A polar ^combined", "repeats or contradicts"),
    ("relay A coil ^0ohm", "must be above zero"),
    ("relay ^A pickup 5V release 7V", "Release (7V) must be below pickup (5V)."),
    ("relay ^A pickup 5V", "both pickup and release"),
    ("relay ^A throw 1s", "Only a polar or combined relay"),
    ("relay ^A coil 1ohm..2ohm coil.2 5ohm", "cannot have a range of resistance"),
    ("relay A coil.2 ^1ohm..2ohm", "cannot have a range of resistance"),
    ("type T coil.2 5ohm\nrelay ^A : T coil 1ohm..2ohm", "cannot have a range of resistance"),
    ("relay ^A pickup.2 1A", "needs pickup and release for its first winding"),
    ("type T coil.2 5ohm\nrelay ^A : T pickup 5V release 1V", "needs pickup.2 as well"),
    ("relay A pickup.2 ^1A..2A", "pickup.2 is one figure"),
    ("relay A pickup.2 ^0V", "must be above zero"),
    ("relay A ^release.2 1V", "no release of its own"),
    ("relay A coil.^3 1ohm", "no winding 3"),
    ("relay A coil.2 1ohm ^coil.2 2ohm", '"coil.2" repeats'),
    ("B -- [K.2:^1-3] -- N", "not those of [K.2]"),
    ("B -- [K.1:^2-4] -- N", "not those of [K]"),
    ("B -- [<K:^4-1] -- N", "Leave out the <."),
    ("B -- [K:^1] -- N", "not a pair of terminals"),
    ("B -- [K:^4-4] -- N", "not a pair of terminals"),
    ("B -- [K:^11-12] -- N", "those of a contact"),
    ("B -- [L:^1-4] -- N", "Its terminals are 1-2."),
    ("B -- [K:1-4] -- ^[K:2-4] -- N", "1-4 is the whole coil"),
    ("B -- [K.2] -- ^[K:4-1] -- N", "1-4 is the whole coil"),
    ("relay A coil.2 5ohm\nB -- [A:^1-4] -- N", "The windings of A differ"),
    ("B -- [K:1-3] -- N\nfault f: open ^[K:2-4]", "The wiring has no [K:2-4]"),
    ("B -- [K:1-4] -- N\nnever p: [K:^1-4]", "takes no terminal numbers"),
    ("B -- (X -- N | Y -- ^[L])", "must end at a pole"),
    ("(B -- X | (^Y | B)) -- [L] -- N", "must begin at a pole"),
    ("never p: X for T.^max", "The lower end of a range is"),
    ("relay ^A starts r", "Only a polar or combined relay"),
    ("relay ^A polar starts up", "no neutral armature"),
    ("relay A : ^T", "include <relays>"),
    ("type T : ^T", "built on itself"),
    ("input ^K", "K is already declared on line 3."),
    ("relay ^К", "look-alike letters from K on line 3. Its К is Cyrillic here"),
    ("relay ^№1", "U+2116 (numero sign)"),
    ("diode D ^5ohm", "A diode has no resistance."),
    ("supply P ^P", "both poles"),
    ("input Z positions ^a", "at least two"),
    ("input Z positions a b ^a", "already declared"),
    ("input Z positions a b starts ^c", "Choose from a or b."),
    ("B ^- X - N", "joined by --"),
    ("B -- ^X–Y -- N", "Did you mean X -- Y?"),
    ("B -- X -- ^[K]", "must end at a pole or a @node"),
    ("^X -- [K] -- N", "must begin at a pole or a @node"),
    ("B -- X --^", "but the line ends"),
    ("B -- X ^| Y -- N", "parallel branches stand in brackets"),
    ("B -- ^(X | Y -- N\nnever p: K", "This ( is never closed."),
    ("B -- (X\n^Y) -- N", 'but found "Y"'),
    ("B -- X^) -- N", "closes no bracket"),
    ("B -- ^L -- N", "Write [L]."),
    ("B -- [^X] -- N", "without the square brackets"),
    ("B -- [L.^2] -- N", "no winding 2"),
    ("B -- K.^n -- N", "Only a polar or combined relay has n and r."),
    ("B -- X:^a -- N", "not a contact group"),
    ("B -- [K] -- N\nB -- ^[K] -- N", "[K] is wired twice: also on line 5."),
    ("B -- X -- @^a", "written only once"),
    ("B -- @a -- @a -- @^а -- @а", "look-alike"),
    ("relay P polar\nB -- ^P -- N", "no front contact. Write P.n or P.r."),
    ("input H positions a b\nnever p: ^H", "Write H.a or H.b."),
    ("fault f: open [L]\nB -- ^f -- [L] -- N", "f is a fault, and has no contacts."),
    ("B -- X -- X:1 -- N\nfault f: open ^X", "names 2 contacts"),
    ("B -- X:1 -- N\nfault f: open ^!X", "no contact !X. It has X:1 (line 5)."),
    ("fault f: open ^[L]", "not in the wiring"),
    ("fault f: bridge B ^K", "not a pole or a @node"),
    ("fault f: open supply ^N B", "Choose from B N."),
    ("faults at most ^1.5", "a whole number"),
    ("faults at most 1\nfaults at most ^2", "limited to 1 on line 5"),
    ("process P { a -> ^a }", "must lead to another state"),
    ("process ^P {}", "has no moves"),
    ("process P ^{\na -> b\nnever p: K", "This { is never closed."),
    ("define ^a = b\ndefine b = not a", "a is defined by itself: a -> b -> a."),
    ("never ^short_circuit: short", "Choose another name."),
    ("never p: K\nalways ^p: K", "already declared on line 5"),
    ("never p: ^setled", "Did you mean settled?"),
    ("never p: K:^1", "takes no number"),
    ("never p: ^[K.2]", "not in the wiring"),
    ("never p: K ^&& X", 'Write "and"'),
    ('never p ^"text: K', "no closing quote"),
    ("input Ab, aB\nnever p: ^ab", "could be Ab or aB"),
    ("const T = 1s ^+ 1V", "cannot be added"),
    ("const T = 1s ^/ 0", "divides by zero"),
    ("const T = ^187m/20km/h", "Put spaces round"),
    ("const T = 2 * ^T", "depends on itself"),
    ("const ^timer = 1s", "cannot name a constant"),
    ("module M { use ^M }\nuse M", "uses itself"),
    ("module M(a) {}\nuse ^M(1, 2)", "M(1, 2) does not fit M(a)."),
    ("module M(С) { relay ^{C}1 }\nuse M(Н)", "Did you mean С?"),
    ("module M(a) { relay ^a }\nuse M(1s..2s)", "which is not a name"),
    ("repeat i in ^3..1 {}", "reversed"),
    ("include <^relay>", "Did you mean relays?"),
]


@pytest.mark.parametrize(("marked", "words"), MISTAKES, ids=[text for text, _ in MISTAKES])
def test_a_mistake_is_explained_where_it_stands(marked, words):
    lines_before = (HEAD + marked.partition("^")[0]).split("\n")
    text = HEAD + marked.replace("^", "")
    notice = refusal(text)[0]
    assert words in str(notice)
    assert notice.location.line == len(lines_before)
    assert notice.location.column == len(lines_before[-1]) + 1
    assert notice.line_text == text.split("\n")[len(lines_before) - 1]


def test_several_mistakes_are_reported_at_once():
    notices = refusal(HEAD + "B -- Q -- N\nB -- [X] -- N\nB -- L -- N")
    assert [notice.location.line for notice in notices] == [5, 6, 7]


TOO_LARGE = {
    "brackets": f"never p: {'(' * 5000}K{')' * 5000}",
    "prefixes": f"never p: {'not ' * 5000}K",
    "implies": f"never p: {'K implies ' * 5000}K",
    "defines": "define d0 = K\nrepeat i in 1..300 { define d{i} = d{i-1} }",
    "constants": "repeat i in 1..300 { const c{i} = c{i+1} }\nconst c301 = 1",
    "repeat": "repeat i in 1..1000000000 {}",
    "nested repeats": "repeat i in 1..9000 { repeat j in 1..9000 {} }",
    "doubling names": "module m0(a) {}\n"
    + "".join(f"module m{i + 1}(a) {{ use m{i}({{a}}{{a}}) }}\n" for i in range(40))
    + "use m40(x)",
    "squaring": "const c0 = 10\nrepeat i in 1..40 { const c{i} = c{i-1} * c{i-1} }",
    "digits": f"relay A pick {'9' * 5000}s",
    "name": f"relay {'A' * 5000}",
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_is_past_a_limit_is_refused(name):
    assert refusal(HEAD + TOO_LARGE[name])[0].code == "limit-exceeded"


EXTENDED = """const T = 2s + 1m / 3km/h
module M(a, t) {
  relay {a}1 drop t..(2 * t)
  B -- a -- @_n -- [{a}1] -- @_n
}
repeat i in 1..2, Q { input X{i} positions p q hold T }
use M(K, T)
"""
SAMPLES = [HEAD + EXTENDED] + [path.read_text("utf-8") for path in sorted(CASES.glob("*.net"))]
SPLIT_SAMPLES = [re.findall(r"\w+|\.\.|--|\W", sample) for sample in SAMPLES]
PIECES = sorted({piece for sample in SPLIT_SAMPLES for piece in sample})


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.sampled_from(SPLIT_SAMPLES[:1]) | st.sampled_from(SPLIT_SAMPLES),
    st.lists(st.tuples(st.floats(0, 0.999), st.sampled_from(["", *PIECES])), max_size=2),
)
def test_a_damaged_netlist_loads_or_is_refused_in_plain_words(pieces, changes):
    pieces = list(pieces)
    for place, piece in changes:
        pieces[int(place * len(pieces))] = piece
    try:
        loads("".join(pieces))
    except InputError as failure:
        assert failure.notices
        for notice in failure.notices:
            assert notice.location.line > 0
            assert not re.search(r"NAME|NUMBER|_NL|\$END|ANON|Token|Node", str(notice))
