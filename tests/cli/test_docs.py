"""The manual says what the program does."""

import re
from importlib import import_module

import pytest

from rpbcheck.cli.commands import COMMANDS
from tests.cli.tutorial import PAGES, followed
from tests.reports.validation import valid_json
from tests.support import ROOT

DOCS = ROOT / "docs"
MANUAL = [*sorted(ROOT.glob("README*.md")), *sorted(DOCS.rglob("*.md"))]
HOME_PAGES = {
    **dict.fromkeys(("verify", "examples"), "commands"),
    **dict.fromkeys(("lint", "coverage", "margin", "repair"), "analyses"),
    "draw": "reports",
}


def text_of(path):
    return path.read_text(encoding="utf-8")


def flags_of(command):
    options = import_module(f"rpbcheck.cli.{command}").command.params
    return {"--lang", *(flag for each in options for flag in each.opts if flag.startswith("--"))}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def links_in(path):
    prose = re.sub(r"```.*?```|`.*?`", "", text_of(path), flags=re.DOTALL)
    return [each for each in re.findall(r"\]\((.+?)\)", prose) if "://" not in each]


def anchors_in(path):
    headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_described(command):
    own = text_of(DOCS / f"{HOME_PAGES.get(command, command)}.md")
    shared = text_of(DOCS / "commands.md").partition("## Shared options")[2]
    assert flags_of(command) - flags_in(own + shared) == set()


@pytest.mark.parametrize("path", MANUAL, ids=lambda path: path.name)
def test_every_command_line_uses_real_options(path):
    lines = re.findall(rf"rpbcheck ({'|'.join(COMMANDS)}) ([^`&#\n]*)", text_of(path))
    assert [line for line in lines if flags_in(line[1]) - flags_of(line[0])] == []


@pytest.mark.parametrize("path", MANUAL, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for link in links_in(path):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        assert target.exists(), link
        assert not anchor or anchor in anchors_in(target), link


def test_the_readme_lists_every_page():
    pages = {f"docs/{path.name}" for path in DOCS.glob("*.md")}
    assert pages <= set(links_in(ROOT / "README.md"))


def test_the_json_examples_follow_the_schema():
    examples = re.findall(r"```json\n(.*?)```", text_of(DOCS / "commands.md"), re.DOTALL)
    assert [valid_json(example)["schema"] for example in examples] == [1, 1]


def stable_part(page):
    """Removes what may differ between runs.

    That is the seconds taken, the order of the verdicts, and the times that a story picks from its
    ranges, with the column widths that follow from them.
    """
    page = re.sub(r"^    (time|время) .*\n", "", page, flags=re.MULTILINE)
    page = re.sub(r"^(    [\d ]  )[\d.,]+(m?s| м?с) ", r"\1", page, flags=re.MULTILINE)
    page = re.sub(r"([_▆ ])\1+", r"\1", page)
    page = re.sub(
        r" +\d+[.,]\d\d(s| с)\b|(?<= in| за) \d+[.,]\d(s| с)$", " ...", page, flags=re.MULTILINE
    )
    page = re.sub(r" \(\d+\.\ds\)$", "", page, flags=re.MULTILINE)
    verdicts = re.compile(r"(?:^ (?:proved|violated|доказано|нарушено) .*\n)+", re.MULTILINE)
    return verdicts.sub(lambda rows: "".join(sorted(rows[0].splitlines(True))), page)


@pytest.mark.slow
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_page_shows_real_output(path):
    page = text_of(path)
    assert stable_part(followed(page)) == stable_part(page), "python -m tests.cli.tutorial"
