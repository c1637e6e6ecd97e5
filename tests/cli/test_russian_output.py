"""Under `--lang ru`, people read only Russian, and programs read what they do in English."""

import re
from pathlib import Path

import pytest
from openpyxl import load_workbook

from rpbcheck import InputError, load, loads
from rpbcheck.circuit.wording import shown_fault
from rpbcheck.explain.phrases import with_race
from rpbcheck.language import keyword, speaking
from rpbcheck.language.terms import QUOTED_WORDS
from rpbcheck.netlist.keywords import BUILT_IN_NAMES, KEYWORDS
from rpbcheck.simulator.moves import Move
from tests.cli.running import rpbcheck
from tests.support import ROOT

SIGNAL = """язык русский
заголовок "Светофор"
питание П М 24В
реле С, Пут подъём 50мс..100мс отпадание 50мс..150мс
реле Пол комбинированное подъём 50мс..100мс отпадание 50мс..100мс переброс 20мс..40мс
лампа Зел, Кр, Пл
вход Кн, Поезд удержание 1с
вход Рук положения лево право когда покой
процесс Ход {
  далеко -> близко когда [Зел] через 1с..2с
  близко -> далеко когда не Поезд через 1с..
}
П -- !Поезд -- [Пут] -- М
П -- Кн -- Пут:1 -- [С] -- М
П -- С:1 -- @а -- [Зел] -- М
П -- !С:2 -- @б -- [Кр] -- М
П -- Пол.норм -- [Пл] -- М
П -- Рук.лево -- @в -- [Пол] -- @г -- Рук.лево -- М
П -- Рук.право -- @г
М -- Рук.право -- @в
кабель Каб: @а, @б
отказ Обр: обрыв [Кр] длится 1с..2с
отказов до 1
допустить Порядок: не (возникает Кн и Ход.близко)
тревога Темно: не [Зел] и не [Кр] за 1с
всегда безопасность Закрыт: (Поезд уже 500мс) влечёт не [Зел]
всегда готовность Отклик: Кн и не Поезд вызывает [Зел] или не Кн или Поезд за 60мс
никогда Перевод: Пол.перев и Пол и возникает С и было Ход.близко
никогда Темнота: покой и не [Кр] и не [Зел]
всегда Пусто: (кз и ложь) влечёт пропадает С
возможно Проход: Ход.близко и (С начиная Кн)
"""
AMENDED = (
    SIGNAL.replace("Кн -- Пут:1", "Кн -- Пол.норм")
    .replace("за 60мс", "за 1с")
    .replace("обрыв [Кр]", "замыкание С:1")
    .replace("возникает Кн", "пропадает Кн")
    .replace("комбинированное", "комбинированное исходно перев")
)
SCRIPT = """press Кн
wait 1200мс
set Рук право
inject обрыв питание П М
inject залипание Пол норм
expect С
settle
show
"""
ALLOWED = re.compile(
    r"rpbcheck( [a-z]+)?|SHA-256|short_circuit|--[a-z-]+( json| all| ru)?|-p "
    r"|[\w-]+\.(net|html|csv|txt|xlsx|md)"
    r"|\b[0-9a-f]{16,}\b|\b(press|wait|set|inject|expect|settle|show|verify)\b"
    # These are the ids of lint's rules.
    r"|\b[a-z]+(-[a-z]+)+\b|\b(buzz|race)\b"
)


@pytest.fixture(autouse=True)
def _netlists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "а.net": SIGNAL,
        "б.net": AMENDED,
        "в.net": SIGNAL + "никогда Тьма: С & Пут",
        "г.net": SIGNAL + "никогда Тьма: С Пут",
        "к.txt": SCRIPT,
    }.items():
        Path(name).write_text(text, encoding="utf-8")


def readable_text(path):
    if path.suffix == ".xlsx":
        rows = (row for sheet in load_workbook(path) for row in sheet.values)
        return " ".join(str(cell) for row in rows for cell in row if cell)
    text = path.read_text(encoding="utf-8")
    return re.sub(r"<(style|script).*?</\1>|<[^>]*>|&#?\w+;", " ", text, flags=re.DOTALL)


@pytest.mark.parametrize(
    "line",
    [
        "verify а.net --witnesses --html о.html --xlsx о.xlsx --markdown о.md",
        "diff а.net б.net --html о.html --markdown о.md",
        "faults а.net --detection --kinds all -p Закрыт -p Проход --html о.html --csv о.csv",
        "faults а.net --kinds залипание -p Темнота",
        "coverage а.net -p Закрыт --html о.html",
        "margin а.net -p Закрыт",
        "margin а.net С.отпадание -p Закрыт",
        "lint б.net",
        "commission а.net б.net --html о.html --xlsx о.xlsx",
        "repair б.net --html о.html --timeout 5",
        "simulate а.net --script к.txt",
        "draw а.net --html о.html",
        "table а.net",
        "verify в.net",
        "verify г.net",
    ],
)
def test_no_latin_word_is_left(line):
    ran = rpbcheck(*line.split(), "--lang", "ru")
    assert "Вызов:" not in ran.err
    text = "\n".join([ran.out, ran.err, *map(readable_text, Path().glob("о.*"))])
    assert re.search("[а-я]{5}", text)
    text = ALLOWED.sub(" ", text.replace("```text", "").replace("таблица.csv", ""))
    assert set(re.findall(r".{0,30}[A-Za-z].{0,30}", text)) == set()


def test_statements_positions_and_lamps_are_in_russian():
    out = rpbcheck("verify", "а.net", "-p", "Отклик", "--lang", "ru").out
    assert "всегда: Кн и не Поезд вызывает [Зел] или не Кн или Поезд за 60мс" in out
    assert "вход Кн становится активным" in out
    out = rpbcheck("simulate", "а.net", "--script", "к.txt", "--lang", "ru").out
    assert re.search(r"Зел +не горит", out)
    assert "возникает отказ обрыв питание П М" in out


def test_a_fault_has_one_name_in_json():
    arguments = ["simulate", "а.net", "--script", "к.txt", "--format", "json", "--lang"]
    for language in ("en", "ru"):
        assert '"open supply П М"' in rpbcheck(*arguments, language).out


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("open", "open"),
        ("open supply", "обрыв supply"),
        ("closed open #2", "замыкание open #2"),
        ("bridge П after !Пол.r:1", "сообщение П после !Пол.перев:1"),
        (
            "swap @а @б at С, Д and stuck С up",
            "перепутывание @а @б возле С, Д и залипание С вверху",
        ),
        ("leak @а М 10ohm..20ohm", "утечка @а М 10Ом..20Ом"),
    ],
)
def test_only_the_keywords_of_a_fault_are_translated(name, shown):
    assert shown_fault(name) == name
    with speaking("ru"):
        assert shown_fault(name) == shown


def test_quoted_keywords_are_those_of_the_language():
    english = KEYWORDS | BUILT_IN_NAMES
    groups = QUOTED_WORDS.keys() - {"generated faults", "transits"}
    with speaking("ru"):
        for word in (word for group in groups for word in QUOTED_WORDS[group]):
            assert english[keyword(word)] == word


def test_a_verb_agrees_with_several_relays():
    def dropping(name):
        return Move(kind="coil", axis=(name, "main"), source="up", target="down")

    with speaking("ru"):
        assert with_race("", [dropping("А")]).endswith("А успевает обесточиться")
        assert with_race("", [dropping("А"), dropping("Б")]).endswith("Б успевают обесточиться")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("язык русский\nвход А\nникогда Н: А & А", "пишите «и»"),
        ("input А\nnever Н: А & А", "пишите «and»"),
        ("язык русский\nпитаие П М", "питание"),
    ],
)
def test_a_hint_has_words_that_the_file_accepts(text, hint):
    with speaking("ru"), pytest.raises(InputError) as refusal:
        loads(text)
    assert hint in refusal.value.notices[0].hint


TWO_TEXTS = """title "Signal" ru "Светофор"
input ru
module Reach(x) {
  possible ru "{x} is on" ru "{x} активен": x
}
use Reach(ru)
"""


def test_the_second_text_is_shown_in_russian():
    english = loads(TWO_TEXTS)
    with speaking("ru"):
        russian = loads(TWO_TEXTS)
    assert (english.title, english.properties["ru"].text) == ("Signal", "ru is on")
    assert (russian.title, russian.properties["ru"].text) == ("Светофор", "ru активен")
    assert russian.properties == english.properties


def test_the_second_text_changes_neither_the_gate_nor_an_export():
    Path("1.net").write_text(TWO_TEXTS, encoding="utf-8")
    Path("2.net").write_text(TWO_TEXTS.replace("активен", "подан"), encoding="utf-8")
    assert rpbcheck("diff", "1.net", "2.net", "--lang", "ru").code == 0
    for language in ("en", "ru"):
        assert rpbcheck("export", "1.net", "-o", f"{language}.smt2", "--lang", language).code == 0
    assert Path("en.smt2").read_bytes() == Path("ru.smt2").read_bytes()


@pytest.mark.parametrize("path", sorted((ROOT / "circuits").glob("*.net")), ids=lambda it: it.stem)
def test_a_packaged_circuit_has_russian_texts(path):
    with speaking("ru"):
        circuit = load(path)
    for text in (circuit.title, *(each.text for each in circuit.properties.values())):
        assert not re.search("[a-z]{3}", text)
