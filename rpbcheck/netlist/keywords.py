"""Supports Russian keywords, in a file whose first statement is `язык русский`.

The keywords are translated to English before the lexer sees the text, and token positions are
mapped back to the original.
"""

import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping

from rpbcheck.language import catalogue

DECLARATION = "язык русский"
KEYWORDS = {
    "заголовок": "title", "включить": "include", "константа": "const", "модуль": "module",
    "применить": "use", "повторить": "repeat", "из": "in", "рус": "ru",
    "питание": "supply", "перем": "ac", "реле": "relay", "тип": "type", "лампа": "lamp",
    "резистор": "resistor", "диод": "diode", "предохранитель": "fuse", "конденсатор": "capacitor",
    "подъём": "pick", "подъем": "pick", "отпадание": "drop", "перелёт": "transit",
    "перелет": "transit", "обмотка": "coil", "притяжение": "pickup", "отпускание": "release",
    "контакты": "contacts", "исходно": "starts", "однополярное": "biased",
    "поляризованное": "polar", "комбинированное": "combined", "выдержка": "timer",
    "мигающее": "flasher", "переброс": "throw",
    "вход": "input", "положения": "positions", "удержание": "hold", "когда": "when",
    "процесс": "process", "через": "after", "кабель": "cable",
    "отказ": "fault", "обрыв": "open", "замыкание": "closed", "сварка": "welded",
    "сообщение": "bridge", "длится": "lasts", "постоянный": "permanent", "интервал": "apart",
    "утечка": "leak", "заземление": "earth", "перепутывание": "swap", "возле": "at",
    "переполюсовка": "reversed", "залипание": "stuck", "уход": "drift", "тревога": "alarm",
    "низшего_класса": "nonvital",
    "отказов": "faults", "до": "at most",
    "обозначить": "define", "допустить": "assume", "подсказка": "hint", "никогда": "never",
    "всегда": "always", "возможно": "possible", "безопасность": "safety",
    "готовность": "availability", "вызывает": "leads to", "за": "within", "влечёт": "implies",
    "влечет": "implies", "или": "or", "и": "and", "начиная": "since", "уже": "for", "не": "not",
    "было": "once", "возникает": "rises", "пропадает": "falls",
    "маршруты": "routes", "открыт": "clear", "маневровый": "shunt", "плюс": "plus",
    "минус": "minus", "занят": "occupied", "замкнут": "locked", "размыкание": "release",
    "приближение": "approach", "лист": "sheet", "столбец": "column", "пропустить": "ignore",
    "скобки": "brackets", "секция": "section", "по_порядку": "ordered", "запрос": "request",
    "потеря_шунта": "loss",
    "монтаж": "wiring", "шина": "bus", "вывод": "terminal", "проводов": "wires",
}  # fmt: skip
BUILT_IN_NAMES = {
    "покой": "settled", "кз": "short", "истина": "true", "ложь": "false", "вверху": "up",
    "внизу": "down", "вкл": "on", "выкл": "off", "норм": "n", "перев": "r",
    "типы": "relays", "правила": "rules",
}  # fmt: skip

_OPENING = re.compile(r"(?:\s|#.*+)*+(язык[^\S\n]+русский)[^\S\n]*(?=[#\n]|\Z)", re.IGNORECASE)
_SHEET_ENDINGS = (".csv", ".tsv", ".xlsx", ".ods")
_IN_RUSSIAN = {
    english: russian for russian, english in reversed([*KEYWORDS.items(), *BUILT_IN_NAMES.items()])
} | {"leads": "вызывает", "min": "мин"}
# The word after `column` is a name. Paths, options and hyphenated names are passed over too.
_ENGLISH_WORD = re.compile(
    r"(?:(?<![\w./@-])(?<!column )(?:leads to|at most|[a-z]+)|(?<=\w\.)(?:n|r|on|off|min))"
    r"(?![\w/]|[.-][^\W\d])"
)


def asks_for_russian(text: str) -> bool:
    return bool(_OPENING.match(text))


def in_words_of(source: str, advice: str, only: Collection[str] = ()) -> str:
    """Puts the keywords of a Russian message into Russian, if the file `source` accepts them.

    A word that the file itself uses may be a name, and so is left alone. If `only` is given, no
    other words are translated.
    """
    if catalogue().language != "ru" or not asks_for_russian(source):
        return advice
    used = set(re.findall("[a-z]+", re.sub("#.*", "", source)))

    def translated(match: re.Match[str]) -> str:
        word = match[0]
        if word in used or (only and word not in only):
            return word
        return _IN_RUSSIAN.get(word, word)

    return _ENGLISH_WORD.sub(translated, advice)


def source_to_edit(sources: Mapping[str, str], path: str) -> str:
    """Returns the text to which advice on `path` applies.

    Advice on a sheet applies to the netlist that reads it. That can be any of the netlists, so the
    result asks for Russian keywords only if they all do.
    """
    if not path.lower().endswith(_SHEET_ENDINGS):
        return sources.get(path, "")
    netlists = [
        text
        for name, text in sources.items()
        if not name.startswith("<") and not name.lower().endswith(_SHEET_ENDINGS)
    ]
    return "\n".join(netlists) if all(map(asks_for_russian, netlists)) else ""


def spellings_in(source: str, keywords: Iterable[str]) -> list[str]:
    """Returns every way in which the file `source` may write these keywords."""
    words = list(keywords)
    if asks_for_russian(source):
        words += [_IN_RUSSIAN[each] for each in words if each in _IN_RUSSIAN]
    return words


class TranslatedText:
    """This is a text with its Russian keywords translated, if the text asks for them."""

    def __init__(self, written: str, words: re.Pattern[str]) -> None:
        """`words` must match each word as its group "word", and skip comments and strings."""
        self.text = written
        self._ends, self._shifts = [0], [0]
        self._spellings: dict[int, str] = {}
        if opening := _OPENING.match(written):
            blanked = written[: opening.start(1)].ljust(opening.end(1)) + written[opening.end(1) :]
            self.text = words.sub(self._in_english, blanked)

    def _in_english(self, match: re.Match[str]) -> str:
        word = match["word"]
        if not (english := KEYWORDS.get(word) or BUILT_IN_NAMES.get(word)):
            return match[0]
        start = match.start("word") - self._shifts[-1]
        if word in KEYWORDS and " " not in english:
            self._spellings[start] = word
        self._ends.append(start + len(english))
        self._shifts.append(self._shifts[-1] + len(word) - len(english))
        return match[0].removesuffix(word) + english

    def written_position(self, position: int) -> int:
        """Maps a position in the translated text back to the original."""
        return position + self._shifts[bisect_right(self._ends, position) - 1]

    def original_spelling(self, position: int, word: str) -> str:
        """Returns the original spelling of a translated word that turns out to be a name."""
        return self._spellings.get(position, word)
