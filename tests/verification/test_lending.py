"""What one goal's proof gives to the next."""

from benchmarks import ladder
from rpbcheck.engine.scope import Dependencies
from rpbcheck.model.translate import translate
from rpbcheck.netlist import load, loads
from rpbcheck.results.named_invariant import Atom, NamedInvariant, Statement
from rpbcheck.verification import Options, goal_of, verify
from rpbcheck.verification.extension import Extension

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


def test_a_proof_is_stretched_by_what_it_says_of_one_use_alone():
    circuit = loads(CHAIN)
    goals = tuple(goal_of(each) for each in circuit.properties.values())
    model = translate(circuit, goals)
    read = (Dependencies(model).behind([each]) for each in model.goals)
    named = NamedInvariant(lemmas=(up("S2", "A1"), up("A1", "A2")), parts=frozenset({"S2", "K2"}))
    stretched = Extension(circuit, model).extended(named, goals, *read)
    assert set(stretched.lemmas) == {up("S3", "A1"), up("A1", "A2"), up("S3", "A3")}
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
