"""The public names, as docs/api.md promises them."""

import re
import subprocess
import sys
from operator import attrgetter

import pytest

import rpbcheck
from tests.support import CASES, ROOT

PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
IN_PROCESS = rpbcheck.Options(jobs=0)


def test_the_example_prints_what_the_page_shows(capsys):
    program, shown = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
    exec(program, {})
    assert capsys.readouterr().out == shown


@pytest.mark.parametrize("name", rpbcheck.__all__)
def test_each_public_name_exists_and_is_described(name):
    assert getattr(rpbcheck, name)
    assert name in dir(rpbcheck)
    assert re.search(rf"`(rpbcheck\.)?{name}\b", PAGE)


def test_each_promised_field_exists():
    result = rpbcheck.verify(
        rpbcheck.load(CASES / "stick.net"), IN_PROCESS, only=["stop_wins_at_once"]
    )
    (broken,) = result.properties
    samples = (IN_PROCESS, result, broken, broken.run, broken.run.steps[0])
    types = PAGE.partition("## Types")[2].partition("## Errors")[0]
    for entry, sample in zip(types.split("\n- ")[1:], samples, strict=True):
        kind, *fields = re.findall(r"`(.+?)`", entry)
        assert type(sample) is getattr(rpbcheck, kind)
        attrgetter(*fields)(sample)


def test_bad_input_is_an_input_error_with_its_place():
    with pytest.raises(rpbcheck.InputError, match=r"^yard\.net:2:10: X is not declared"):
        rpbcheck.loads("supply P M\nnever p: X", "yard.net")
    with pytest.raises(rpbcheck.InputError, match="missing"):
        rpbcheck.verify(rpbcheck.load(CASES / "stick.net"), IN_PROCESS, only=["missing"])


def test_another_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="prove"):
        _ = rpbcheck.prove


def test_importing_the_package_loads_nothing_else():
    program = "import sys, rpbcheck; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert [name for name in loaded if name.startswith(("rpbcheck.", "z3", "lark"))] == []
