"""The catalogues are whole, and every command speaks the language that is asked for."""

import ast
import json
import re
from pathlib import Path
from string import Formatter

import polib
import pytest

from rpbcheck import InputError, loads
from rpbcheck.circuit.wording import counted, listed
from rpbcheck.cli.commands import COMMANDS
from rpbcheck.language import languages, speaking, tr
from rpbcheck.language.catalogue import FOLDER
from rpbcheck.netlist.keywords import KEYWORDS
from tests.cli.running import rpbcheck
from tests.messages import PACKAGE, messages_of, source_messages
from tests.support import ROOT


def places(text):
    return {
        (name, spec) for _, name, spec, _ in Formatter().parse(text) if name and name.isidentifier()
    }


@pytest.mark.parametrize("language", languages()[1:])
def test_no_message_lacks_its_translation(language):
    catalogue = polib.pofile(str(FOLDER / f"{language}.po"))
    known = {
        (each.msgctxt, each.msgid, each.msgid_plural) for each in catalogue.translated_entries()
    }
    assert known == set(source_messages()), "python -m tests.messages"
    specs = {"", "*", *catalogue.metadata["X-Cases"].split()}
    for entry in catalogue:
        names = {name for name, _ in places(entry.msgid) | places(entry.msgid_plural)}
        for text in entry.msgstr_plural.values() or [entry.msgstr]:
            assert {spec for _, spec in places(text)} <= specs, text
            used = {name for name, _ in places(text)}
            assert used <= names if "click" in dict(entry.occurrences) else used == names, text


# These write for programs, or for the report of an internal error.
NOT_FOR_PEOPLE = re.compile(
    r"engine/|model/|check/|export/|language/|workers/p|reports/(vcd|text)|__init__"
)
_SENTENCE = re.compile(r"(?:\b[A-Za-z][a-z]*,? ){4}")
_UNTRANSLATED = {"EvidenceError", "ValueError", "TypeError", "Question"}


def test_no_sentence_stands_outside_the_catalogues():
    stray = []
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        known = {text for node in nodes for _, text, _ in messages_of(node)}
        silent = [
            it for it in nodes if isinstance(it, ast.Expr) and isinstance(it.value, ast.Constant)
        ]
        silent += [
            it for it in nodes if getattr(getattr(it, "func", None), "id", "") in _UNTRANSLATED
        ]
        # Log lines are for developers, and are not translated.
        silent += [it for it in nodes if getattr(getattr(it, "func", None), "attr", "") == "debug"]
        passed = {each for node in silent for each in ast.walk(node)}
        texts = (it.value for it in nodes if isinstance(it, ast.Constant) and it not in passed)
        if not NOT_FOR_PEOPLE.search(path.relative_to(PACKAGE).as_posix()):
            stray += [
                it
                for it in texts
                if isinstance(it, str) and _SENTENCE.search(it) and it not in known
            ]
    assert sorted(stray) == ["what can never move or matter"]


def test_nouns_are_declined_and_counted():
    with speaking("ru"):
        parts = listed([tr("front contact of {part}", part="С"), tr("coil of {name}", name="З")])
        assert (
            tr("in series with {parts}", parts=parts)
            == "последовательно с фронтовым контактом С и обмоткой реле З"
        )
        assert [counted(n, "move") for n in (1, 2, 5, 11, 21)] == [
            "1 шаг",
            "2 шага",
            "5 шагов",
            "11 шагов",
            "21 шаг",
        ]


def test_braces_and_brackets_in_a_name_stay_text():
    with speaking("ru"):
        assert (
            tr("across {parts}", parts="{x:gen} [a|b|c|d|e|f]")
            == "параллельно {x:gen} [a|b|c|d|e|f]"
        )


SIGNAL = """язык русский   # первая строка
заголовок "Сигнал"
питание П М 24В
константа Т = 40мс
вход СК удержание 300мс
вход Путь исходно вкл
реле С, И подъём 50мс..200мс отпадание Т..(Т * 1,5)
лампа Зел
П -- Путь -- (СК | С) -- [С] -- М
П -- С -- [Зел] -- М
П -- !И -- СК -- [И] -- М
отказ дребезг: обрыв Путь длится ..80мс
отказов до 1
всегда безопасность гаснет: (не Путь уже 200мс) влечёт не [Зел]
никогда само: пропадает С и не было не Путь
всегда горит: СК и Путь вызывает И или С за 1с
возможно открыт: С и покой
"""
IN_ENGLISH = """title "Сигнал"
supply П М 24V
const Т = 40ms
input СК hold 300ms
input Путь starts on
relay С, И pick 50ms..200ms drop Т..(Т * 1.5)
lamp Зел
П -- Путь -- (СК | С) -- [С] -- М
П -- С -- [Зел] -- М
П -- !И -- СК -- [И] -- М
fault дребезг: open Путь lasts ..80ms
faults at most 1
always safety гаснет: (not Путь for 200ms) implies not [Зел]
never само: falls С and not once not Путь
always горит: СК and Путь leads to И or С within 1s
possible открыт: С and settled
"""


def test_russian_keywords_mean_the_same():
    russian, english = loads(SIGNAL), loads(IN_ENGLISH)
    for kind in ("title", "relays", "inputs", "wiring", "faults", "fault_limit", "properties"):
        assert getattr(russian, kind) == getattr(english, kind)


def test_every_keyword_has_a_russian_word():
    grammar = re.sub("//.*", "", (ROOT / "grammars" / "netlist.lark").read_text(encoding="utf-8"))
    assert set(re.findall(r'"([a-z]+)"', grammar)) == {
        "settled",
        *" ".join(KEYWORDS.values()).split(),
    }


def test_without_the_first_statement_they_are_names():
    circuit = loads(
        "supply П М\nrelay и, не\nП -- не -- [и] -- М\nП -- [не] -- М\nnever реле: и and не"
    )
    assert (list(circuit.relays), list(circuit.properties)) == (["и", "не"], ["реле"])
    with pytest.raises(InputError):
        loads("supply П М\nязык русский")


def test_an_error_points_at_the_text_as_written():
    with pytest.raises(InputError) as refusal:
        loads(SIGNAL + "никогда тьма: С и не [Зелл]")
    (notice,) = refusal.value.notices
    assert notice.line_text[notice.location.column - 1 :] == "Зелл]"


_WORDS_OF_THE_NETLIST = set(" ".join(KEYWORDS.values()).split()) | {"settled", "short", "supply"}
_NAMES = {
    "rpbcheck",
    "short_circuit",
    "json",
    "html",
    "flasher",
    "text",
    "utf",
    "runs",
    "order",
    "format",
}


def english_in(text):
    text = re.sub(r"<(style|script).*?</\1>|<[^>]*>|&\w+;", " ", text, flags=re.DOTALL)
    text = re.sub(r"`.*?`|[\w/.-]*[-_/.][\w/-]+|\b[0-9a-f]{16,}\b|\[\w+\]", " ", text)
    return set(re.findall(r"\b[A-Za-z][a-z]{2,}\b", text)) - _WORDS_OF_THE_NETLIST - _NAMES


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "verify а.net --html о.html --witnesses",
        "diff а.net б.net --html о.html",
        "faults а.net --html о.html -p гаснет",
        "coverage а.net --html о.html -p гаснет",
        "margin б.net Т -p гаснет",
        "draw а.net --html о.html",
        "simulate а.net --script к.txt",
        "verify в.net",
        "verify а.net --jobs много",
        "verify",
    ],
)
def test_a_command_says_nothing_in_english(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RPBCHECK_LANG", "ru_RU.UTF-8")
    Path("а.net").write_text(SIGNAL, encoding="utf-8")
    Path("б.net").write_text(
        SIGNAL.replace("Путь -- (СК | С)", "(Путь -- СК | С -- Путь:2)")
        .replace("обрыв Путь", "обрыв Путь:2")
        .replace("40мс", "100мс"),
        encoding="utf-8",
    )
    Path("в.net").write_text(SIGNAL + "П -- Х -- -- М", encoding="utf-8")
    Path("к.txt").write_text("press СК\nwait 250мс\nshow\nexpect С\n", encoding="utf-8")
    ran = rpbcheck(*line.split())
    page = Path("о.html").read_text(encoding="utf-8") if "--html" in line else ""
    assert re.search("[а-я]{5}", ran.out + ran.err)
    assert (
        english_in(ran.out + ran.err + page)
        - {*line.split(), "press", "wait", "show", "expect", "help"}
        == set()
    )


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_is_translated_and_leaves_english_as_it_was(command):
    russian = rpbcheck(*command.split(), "--help", "--lang", "ru").out
    assert "Вызов:" in russian and "Показать эту справку" in russian
    assert not re.search(r"\b(the|of|is|and)\b", russian)
    assert not re.search("[а-я]", rpbcheck(*command.split(), "--help").out)


@pytest.mark.slow
def test_json_keeps_its_keys_codes_and_verdicts(tmp_path):
    (path := tmp_path / "a.net").write_text(SIGNAL, encoding="utf-8")

    def skeleton(language):
        ran = rpbcheck("verify", str(path), "--format", "json", "--jobs", "1", "--lang", language)
        (file,) = json.loads(ran.out)["files"]
        kept = [
            (*it, it["name"], it["kind"], it["verdict"], it.get("trace"))
            for it in file["properties"]
        ]
        return ran.code, kept, [each["code"] for each in file["warnings"]]

    assert skeleton("ru") == skeleton("en")


def test_an_unknown_language_is_a_usage_error():
    ran = rpbcheck("verify", "a.net", "--lang", "xx")
    assert ran.code == 2 and "Choose from en or ru" in ran.err
