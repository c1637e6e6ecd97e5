"""What one goal's proof gives to the next."""

from benchmarks import ladder
from benchmarks.drawn_circuits import DRAWN
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.reuse.analogy import Analogy
from rpbcheck.engine.reuse.extension import Extension
from rpbcheck.engine.reuse.structure import Structure
from rpbcheck.engine.reuse.symmetry import Signatures
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load, loads
from rpbcheck.results.named_invariant import Atom, NamedInvariant, Statement
from rpbcheck.verification import Options, goal_of, verify

CHAIN = """supply P M
module Link(X) {
  input K{X}
  relay A{X} pick 10ms..20ms
  P -- K{X} -- [A{X}] -- M
}
module Signal(X) {
  relay S{X}
  P -- A1 -- [S{X}] -- M
}
repeat i in 1..3 { use Link({i}) }
use Signal(2)
use Signal(3)
never short: S2 and A1 and A2
never long: S3 and A1 and A2 and A3
"""


def up(*parts):
    return tuple(Statement(Atom("at", each, "up"), True) for each in parts)


def test_an_extended_proof_copies_the_lemmas_of_one_block_and_shifts_all_along_the_chain():
    circuit = loads(CHAIN)
    goals = tuple(goal_of(each) for each in circuit.properties.values())
    model = translate(circuit, goals)
    read = (Dependencies(model).components_read([each]) for each in model.goals)
    named = NamedInvariant(lemmas=(up("S2", "A1"), up("A1", "A2")), parts=frozenset({"S2", "K2"}))
    stretched = Extension(circuit, Structure(Dependencies(model))).extended(named, goals, *read)
    copied = {up("S3", "A1"), up("A1", "A2"), up("S3", "A3")}
    shifted = {up("S3", "A2", "A1"), up("A2", "A3", "A1")}
    assert set(stretched.lemmas) == copied | shifted
    assert stretched.parts == {"S3", "K2", "K3"}


def test_a_longer_route_does_not_inherit_the_verdict_of_a_shorter_one(tmp_path):
    (tmp_path / "table.csv").write_text(ladder.table(4), encoding="utf-8")
    text = ladder.netlist(4, "table.csv")
    slipped = text.replace("Plus3 -- S5 -- (Minus5 -- T3", "Plus3 -- (Minus5 -- T3")
    (tmp_path / "a.net").write_text(slipped, encoding="utf-8")
    names = [f"WIn{each}_vacant" for each in (1, 2, 3)]
    options = Options(jobs=0, vacuity=False, stories=False)
    result = verify(load(tmp_path / "a.net"), options, only=names)
    assert [each.verdict for each in result.properties] == ["proved", "proved", "violated"]


TURNOUT = """supply P M
input Handle positions plus middle minus starts middle
input LinkP
input LinkM
relay Pole polar pick 10ms..20ms
relay Feed pick 10ms..20ms
relay Plus pick 30ms..40ms drop 5ms..9ms
relay Minus pick 30ms..40ms drop 5ms..9ms
P -- (Handle.plus -- LinkP | Handle.minus -- LinkM) -- [Feed] -- M
P -- Handle.plus -- [Pole] -- M
P -- Handle.minus -- [<Pole.2] -- M
P -- Feed -- (Pole.n -- [Plus] | Pole.r -- [Minus]) -- M
never wrong_plus: Plus and Handle.minus for 1s
never wrong_minus: Minus and Handle.plus for 1s
"""


def fact(kind, name, detail=""):
    return Statement(Atom(kind, name, detail), True)


def renamed(text, named):
    circuit = loads(text)
    goals = [goal_of(each) for each in circuit.properties.values()]
    model = translate(circuit, goals)
    signatures = Signatures(Dependencies(model))
    structure = Structure(Dependencies(model))
    return Analogy(
        circuit, structure, signatures, list(zip(goals, model.goals, strict=True))
    ).renamed(named)


def test_a_proof_is_mirrored_though_no_module_says_so():
    parts = {"Plus", "Feed", "Pole.polar", "Handle", "LinkP"}
    lemma = (*up("Plus"), fact("at", "LinkP", "on"), fact("at", "Pole.polar", "r"))
    named = NamedInvariant(
        lemmas=(lemma, (fact("runs", "Pole: n -> r"), fact("runs", "for Handle.minus"))),
        parts=frozenset(parts),
    )
    mirrored = renamed(TURNOUT, named)
    assert mirrored.lemmas == (
        (*up("Minus"), fact("at", "LinkM", "on"), fact("at", "Pole.polar", "n")),
        (fact("runs", "Pole: r -> n"), fact("runs", "for Handle.plus")),
    )
    assert mirrored.parts == parts - {"Plus", "LinkP"} | {"Minus", "LinkM"}


def test_a_broken_mirror_image_does_not_inherit_the_verdict():
    slow = TURNOUT.replace("Minus pick 30ms..40ms drop 5ms..9ms", "Minus drop 2s..3s")
    result = verify(loads(slow), Options(jobs=0, vacuity=False, stories=False))
    assert [each.verdict for each in result.properties[:2]] == ["proved", "violated"]


def block_names(model, one, other):
    structure = Structure(Dependencies(model))
    index = {each.name: number for number, each in enumerate(model.components)}
    return structure.names(structure.block(index[one], index[other]))


def test_the_blocks_of_a_flat_netlist_are_found_without_what_they_share():
    names = block_names(translate(load(DRAWN / "ladder32_flat.net"), []), "M3", "M5")
    parts = [
        "M{}",
        "Run{}",
        "Way{}",
        "Way{}.polar",
        "Plus{}",
        "Minus{}",
        "K{}",
        "S{}",
        "S{}R",
        "rS{}",
    ]
    assert names == {each.format(3): each.format(5) for each in parts}


def test_a_relay_of_another_type_ends_a_block():
    slower = CHAIN.replace(
        "repeat i in 1..3 { use Link({i}) }",
        """use Link(1)
        use Link(2)
        input K3
        relay A3 pick 10ms..30ms
        P -- K3 -- [A3] -- M""",
    )
    model = translate(loads(slower), [])
    assert block_names(model, "K1", "K2") == {"K1": "K2", "A1": "A2"}
    assert block_names(model, "K1", "K3") == {"K1": "K3"}
