import pytest

from rpbcheck.export.aiger import WITHOUT_TIME
from tests.cli.running import rpbcheck
from tests.export.checkers import spacer_reaches
from tests.support import CASES

UNTIMED, TIMED = CASES / "stick.net", CASES / "timer_relay.net"


@pytest.mark.parametrize(
    ("name", "start"), [("m.smt2", b"; rpbcheck export"), ("m.AIG", b"aig "), ("m.aag", b"aag ")]
)
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    ran = rpbcheck("export", UNTIMED, "-o", tmp_path / name)
    assert (ran.code, ran.out) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_possible_is_left_out_of_horn_clauses_with_a_warning():
    ran = rpbcheck("export", TIMED)
    assert "cancelled" in ran.err
    assert "cancelled" not in ran.out
    assert not spacer_reaches(ran.out)


def test_a_possible_by_itself_holds_if_unsat():
    ran = rpbcheck("export", TIMED, "-p", "cancelled")
    assert "unsat if cancelled holds" in ran.err
    assert spacer_reaches(ran.out)


def test_aiger_refuses_time_and_writes_nothing(tmp_path):
    ran = rpbcheck("export", TIMED, "-o", tmp_path / "m.aig")
    assert ran.code == 2
    assert "--without-time" in ran.err
    assert not any(tmp_path.iterdir())


def test_without_time_the_terminal_and_the_file_say_what_it_means():
    ran = rpbcheck("export", TIMED, "--format", "aiger-ascii", "--without-time")
    assert ran.code == 0
    assert all(line in ran.out and line in ran.err for line in WITHOUT_TIME)
    assert "exact." not in ran.out


def test_a_for_in_another_property_does_not_count(tmp_path):
    path = tmp_path / "c.net"
    path.write_text("input X\nnever long: X for 1s\nnever ever: X\n", encoding="utf-8")
    codes = [
        rpbcheck("export", path, "--format", "aiger-ascii", "-p", name).code
        for name in ("long", "ever")
    ]
    assert codes == [2, 0]


def test_names_and_titles_stay_text(tmp_path):
    path = tmp_path / "c.net"
    path.write_text('title "a) (exit)"\ninput Ч1\nnever нажата: Ч1\n', encoding="utf-8")
    assert spacer_reaches(rpbcheck("export", path).out)
    lines = rpbcheck("export", path, "--format", "aiger-ascii").out.splitlines()
    assert {r"l0 \u04271.on", r"o0 \u043d\u0430\u0436\u0430\u0442\u0430"} <= set(lines)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--without-time"], "is for AIGER"), (["-p", "full_tme"], "full_time")],
)
def test_bad_usage(arguments, cause):
    ran = rpbcheck("export", TIMED, *arguments)
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_the_netlist_is_not_overwritten(tmp_path):
    path = tmp_path / "circuit.txt"
    path.write_bytes(UNTIMED.read_bytes())
    assert rpbcheck("export", path, "-o", path).code == 2
    assert path.read_bytes() == UNTIMED.read_bytes()
