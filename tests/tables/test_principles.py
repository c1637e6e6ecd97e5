"""Each principle of signalling holds in a correct station, and a matching mistake breaks it."""

import shutil

import pytest

from rpbcheck import Options, load, verify
from tests.support import CIRCUITS
from tests.tables.test_tables import verdicts

# Sections A and B are released one by one, 3 s after the train has left each.
STATION = """
input K hold 1s
input A, B starts on hold 1s
process LA {
  free -> locked when K and A and B and LB.free and O.stop
  locked -> entered when not A after 0s
  entered -> free when A for 3s after ..100ms
}
process LB {
  free -> locked when LA.locked after ..100ms
  locked -> free when LA.free and (B for 3s)
}
process S {
  stop -> go when K and LA.locked and LB.locked and A and B and W.plus
  go -> stop when not A or not B or not LA.locked after 0s
}
process W {
  plus -> minus when LB.free and B
  minus -> plus when LB.free and B
}
process O {
  stop -> go when LA.free and LB.free
  go -> stop
}
routes "table.csv" {
  clear X = X.go
  plus P = W.plus
  minus P = W.minus
  occupied T = not T
  locked T = not L{T}.free
  within 1s
  ordered
  section "1" = B
  request X = K
  loss 3s
}
"""
TABLE = "route;signal;points;sections;conflicts\nR;S;+1;A B;O"
PRINCIPLE_CHECKS = (
    "1_under_train 1_while_locked R_held R_order R_holds_points R_excludes R_stays_closed"
)


def station(folder, text):
    (folder / "table.csv").write_text(TABLE)
    (folder / "s.net").write_text(text)
    return load(folder / "s.net")


def test_a_sound_station_keeps_every_principle(tmp_path):
    circuit = station(tmp_path, STATION)
    found = verdicts(circuit)
    assert found.keys() >= {*PRINCIPLE_CHECKS.split(), "R_passes", "R_shunt_loss"}
    assert set(found.values()) == {"proved"}
    assert (circuit.tables[0].unchecked, circuit.warnings) == ({}, ())


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("when LB.free and B", "when LB.free", "1_under_train"),
        ("when LB.free and B", "when not S.go and B", "1_while_locked R_holds_points R_shunt_loss"),
        ("when A for 3s after", "when A for 2s after", "R_shunt_loss"),
        ("LA.free and (B for 3s)", "LA.free", "R_held R_shunt_loss"),
        ("LA.free and (B for 3s)", "not LA.locked and (A for 3s) and (B for 3s)", "R_order"),
        ("when LA.free and LB.free", "when not LA.locked and S.stop", "R_excludes R_shunt_loss"),
        (
            "K and LA.locked and",
            "(K and LA.locked or LA.entered and rises A) and",
            "R_stays_closed",
        ),
    ],
)
def test_a_mistake_breaks_the_principles_that_it_should(tmp_path, old, new, broken):
    assert old in STATION
    found = verdicts(station(tmp_path, STATION.replace(old, new)))
    principles = [*PRINCIPLE_CHECKS.split(), "R_shunt_loss"]
    assert [each for each in principles if found[each] != "proved"] == broken.split()
    assert "unknown" not in found.values()


def test_a_route_that_no_train_can_pass_is_not_proved_in_silence(tmp_path):
    text = STATION + "assume apart: A or B"
    assert verdicts(station(tmp_path, text))["R_passes"] == "violated"


def test_a_block_without_lines_for_the_principles_has_the_basic_properties(tmp_path):
    circuit = station(tmp_path, STATION[: STATION.index("  ordered")] + "}")
    checks = ["clears", "vacant", "points", "locked", "vs_O"]
    assert list(circuit.properties) == [*(f"R_{each}" for each in checks), "S_by_table"]
    assert circuit.tables[0].unchecked["route-locking"] == ("ordered",)


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("ОЗ -- T --", "ОЗ --", "1_under_train"),
        ("!{В}С -- {В}АП -- {А}СП -- {Б}СП --", "!{В}С --", "Н_1_held"),
        ("({В}ПЗ | {В}2И --", "(!{В}КС -- !{В}С | {В}2И --", "Н_2_excludes"),
    ],
)
def test_a_dangerous_edit_of_the_example_station_is_caught(tmp_path, old, new, broken):
    shutil.copytree(CIRCUITS, tmp_path, dirs_exist_ok=True)
    relays = tmp_path / "parts" / "station_relays.net"
    text = relays.read_text("utf-8")
    assert old in text
    relays.write_text(text.replace(old, new), "utf-8")
    result = verify(load(tmp_path / "station.net"), Options(jobs=0, vacuity=False), only=[broken])
    assert result.properties[0].verdict == "violated"
