"""Tests the notice that a proof uses a figure that does not cover the range of its relay's type."""

import pytest

from rpbcheck import Options, loads, verify
from rpbcheck.results.narrowing import narrowed_uses
from tests.cli.running import rpbcheck
from tests.reports.validation import valid_json

NETLIST = """
include <relays>
supply П М 24V
input К
type Своё coil 1000ohm..1200ohm pickup 14V release 6V pick 50ms..200ms drop 10ms..60ms
type Быстрое : НМШ1-1440 drop 10ms..30ms
relay А : DECLARATION
П -- К -- [А] -- М
never late: А and (not К for 70ms)
never unrelated: К and not К
"""


def found(declaration):
    result = verify(loads(NETLIST.replace("DECLARATION", declaration)), Options(jobs=0))
    assert result.properties[0].verdict == "proved"
    return [(*each.figure, each.properties) for each in narrowed_uses(result)]


@pytest.mark.parametrize(
    ("declaration", "figure"),
    [
        ("НМШ1-1440 drop 20ms..60ms", ("drop", "20ms..60ms", "НМШ1-1440", "10ms..60ms")),
        ("НМШ1-1440 drop 5ms", ("drop", "5ms", "НМШ1-1440", "10ms..60ms")),
        ("Быстрое", ("drop", "10ms..30ms", "НМШ1-1440", "10ms..60ms")),
        ("Быстрое drop 20ms..30ms", ("drop", "20ms..30ms", "НМШ1-1440", "10ms..60ms")),
        ("Своё drop 10ms..50ms", ("drop", "10ms..50ms", "Своё", "10ms..60ms")),
        ("Своё coil 1100ohm", ("coil", "1100ohm", "Своё", "1000ohm..1200ohm")),
        ("НМШ1-1440 release 6V..8V", ("release", "6V..8V", "НМШ1-1440", "6V..14.2V")),
        ("НМШ1-1440 pickup 12V..14.2V", ("pickup", "12V..14.2V", "НМШ1-1440", "6V..14.2V")),
    ],
)
def test_a_narrowed_figure_is_named_with_the_proofs_that_use_it(declaration, figure):
    assert found(declaration) == [(*figure, ("late",))]


@pytest.mark.parametrize(
    "declaration",
    [
        "НМШ1-1440",
        "Своё",
        "НМШ1-1440 drop 5ms..65ms",
        "НМШ1-1440 pickup 16V",
        "РЭЛ1-1600/2",
        "НМШ1-1440 timer pick 5s",
    ],
)
def test_a_figure_that_covers_its_type_is_not_named(declaration):
    assert found(declaration) == []


def test_a_time_that_no_proof_uses_is_not_named():
    assert found("НМШ1-1440 pick 60ms..70ms") == []


def test_the_terminal_the_json_and_the_page_to_sign_say_so(tmp_path):
    path, page = tmp_path / "quick.net", tmp_path / "quick.html"
    path.write_text(NETLIST.replace("DECLARATION", "Быстрое"), encoding="utf-8")
    line = "А: drop 10ms..30ms, where НМШ1-1440 has 10ms..60ms. Used by: late."
    assert line in rpbcheck("verify", path, "--html", page).out
    assert line in page.read_text("utf-8").split("</header>")[0]
    (file,) = valid_json(rpbcheck("verify", path, "--format", "json").out)["files"]
    figure = {
        "figure": "drop",
        "stated": "10ms..30ms",
        "type": "НМШ1-1440",
        "of_type": "10ms..60ms",
    }
    assert file["narrowed_figures"] == [{"relays": ["А"], **figure, "properties": ["late"]}]
