"""Supports Russian keywords, in a file whose first statement is `язык русский`.

The keywords are translated to English before the lexer sees the text, and token positions are
mapped back to the original.
"""

import re
from bisect import bisect_right

DECLARATION = "язык русский"
KEYWORDS = {
    "заголовок": "title", "включить": "include", "константа": "const", "модуль": "module",
    "применить": "use", "повторить": "repeat", "из": "in",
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


def asks_for_russian(text: str) -> bool:
    return bool(_OPENING.match(text))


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
