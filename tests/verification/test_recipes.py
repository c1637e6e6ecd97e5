"""The netlists of docs/recipes.md, and the stated cases with capacitors, ranges and fuses."""

import re

import pytest

from rpbcheck import Options, load, verify
from tests.support import ROOT, expected_verdicts

RECIPES = re.findall(r"```text\n(.*?)```", (ROOT / "docs/recipes.md").read_text("utf-8"), re.DOTALL)
STATED = sorted((ROOT / "tests/parts").glob("*.net"))


def assert_as_stated(path):
    result = verify(load(path), Options(jobs=0, timeout=300))
    assert {it.property.name: it.verdict for it in result.properties} == expected_verdicts(path)
    assert [it.message for each in result.properties for it in each.warnings] == []


@pytest.mark.parametrize("number", range(len(RECIPES)))
def test_a_recipe_gives_its_verdicts(number, tmp_path):
    (path := tmp_path / "recipe.net").write_text(RECIPES[number], encoding="utf-8")
    assert_as_stated(path)


@pytest.mark.parametrize("path", STATED, ids=lambda path: path.stem)
def test_a_stated_case_gives_its_verdicts(path):
    assert_as_stated(path)
