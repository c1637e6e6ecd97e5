"""Splits netlist text into tokens.

No word is reserved, so the lexer asks the parser which tokens it can accept next. Where both a
keyword and a name would fit, it looks ahead in the text to decide.
"""

import re
from collections.abc import Callable, Container, Iterator, Mapping

from lark import Token

from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.keywords import TranslatedText
from rpbcheck.netlist.notices import error
from rpbcheck.netlist.quantities import LITERAL

# \w leaves out the accents and vowel signs that have no composed form.
_LETTER = r"[\w\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0900-\u0963\u0981-\u0df3\u0e31-\u0e4e]"
SPLICE = re.compile(r"\{ *(\w+(?: *[-+*/] *\w+)*) *\}")
"""A splice, such as `{i+1}`, inserts a parameter or a computed number into a name or a text."""
_PIECE = rf"(?:{_LETTER}|\{{[ ]*\w+(?:[ ]*[-+*/][ ]*\w+)*[ ]*\}})+"
_HYPHENS = "\u2010\u2011\u2012\u2013\u2212"
_DASHES = f"{_HYPHENS}\u2014\u2015"
_TO_HYPHEN = str.maketrans(dict.fromkeys(_HYPHENS, "-"))
WORD = re.compile(rf"{_PIECE}(?:[-/{_HYPHENS}]{_PIECE})*")
_STRINGS = (
    r'"(?:\\"|[^"\n])*"',
    r"«(?:«[^«»\n]*»|[^«»\n])*»",
    r"[“”](?:“[^“”\n]*”|[^“”\n])*”",
    r'["“”„][^"“”\n]*["“”]',
)
_TOKEN = re.compile(
    rf"""[^\S\n]*(?:\#.*)?(?:
        (?P<word>{WORD.pattern})
      | (?P<newline>\n)
      | (?P<arrow>[-{_DASHES}]>|[→\uf0e0])
      | (?P<dash>[-{_DASHES}]{{2}}|[{_DASHES}])
      | (?P<dots>\.\.\.?|…)
      | (?P<string>{"|".join(_STRINGS)})
      | (?P<sign>.)
      | (?P<end>\Z))""",
    re.VERBOSE,
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


def _lookahead(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"[^\S\n]*(?:{pattern})", re.IGNORECASE)


_STATEMENT_END = r"(?:[#}\n]|\Z)"
_WORD_END = rf"(?![-/]?{_LETTER})"
_WIRE_FOLLOWS = _lookahead(rf"--|[{_DASHES}]")
_INFIX = rf"(?:and|or|implies|since|for|after){_WORD_END}[^\S\n]*+(?=[\w!(\[{{])"
# In `once and X`, once is the name of a part. In `once or and X`, the part is named or.
_NO_OPERAND = _lookahead(rf"(?:\s|#.*+)*+(?:[.)]|\Z|{_INFIX}(?!{_INFIX}))")
_AT_STATEMENT_END = _lookahead(_STATEMENT_END)
# Where a name would also fit, these words are keywords only if the given text follows.
_KEYWORD_AMONG_POSITIONS = {
    "starts": _lookahead(
        rf"(?>{WORD.pattern})[^\S\n]*(?:{_STATEMENT_END}|(?:hold|when){_WORD_END})"
    ),
    "hold": _lookahead(r"[0-9(]"),
    "when": _lookahead(rf"settled{_WORD_END}"),
}
_KEYWORD_BEFORE = {
    "safety": _lookahead(WORD.pattern),
    "availability": _lookahead(WORD.pattern),
    "supply": _lookahead(
        rf"(?!lasts{_WORD_END}|permanent{_WORD_END}|apart[^\S\n]+[0-9(]){WORD.pattern}"
    ),
}
_RELAY_CLAUSES = "pick|drop|transit|coil|pickup|release|contacts|starts"
_RELAY_KINDS = "biased|polar|combined|timer|flasher|ac"
_TAKES_VALUE = re.compile(rf"{_RELAY_CLAUSES}|when|after|apart")
# `10ms..Release` ends in a constant; in `10ms.. release 2V` the range has no upper end.
_NO_VALUE = _lookahead(
    rf"{_STATEMENT_END}|(?:(?:{_RELAY_KINDS}){_WORD_END}[^\S\n]*)+{_STATEMENT_END}"
    rf"|(?:(?:{_RELAY_KINDS}){_WORD_END}[^\S\n]*)*(?:{_RELAY_CLAUSES}|when|after|apart){_WORD_END}"
    rf"[^\S\n]*+(?!{_STATEMENT_END}|(?:{_RELAY_CLAUSES}){_WORD_END}[^\S\n]*+(?!{_STATEMENT_END}))"
)
_NEXT_ATTRIBUTE = _lookahead(rf"{_STATEMENT_END}|(?:{_RELAY_CLAUSES}|{_RELAY_KINDS}){_WORD_END}")
# A relay type is named as on its nameplate, which may have a decimal comma: АОШ2-180/0,45.
_DECIMALS = re.compile(rf"(?<=[0-9])(?:,[0-9]{_LETTER}*(?:[-/]{_LETTER}+)*)+")
_PREFIXES = ("not", "once", "rises", "falls")
_CONDITION_SYNTAX = re.compile(
    r"[!\[]|(?<![.\w])\w*[^\W\d]\w*\.[\w{]|(?<![.\w])\d+\.[^\W\d]|\}\.[\w{]"
    r"|(?:(?<![\w/-])(?:not|once|rises|falls)|[\w)}]\s+(?:and|or|implies|since|for))(?:\s+[\w{]|\s*\()",
    re.IGNORECASE,
)
_IN_ARGUMENT = re.compile(rf"#.*|{'|'.join(_STRINGS)}|\d,\d+[^\S\n]*[^\W\d]+|[(),]")


def _argument_marker(text: str, start: int) -> tuple[str, str] | None:
    """Classifies the module argument that begins at `start`.

    Returns the token type LIST or PHRASE (a condition) with the argument's text, or None for any
    other argument.
    """
    depth, pieces, position, is_list = 0, [], start, False
    for match in _IN_ARGUMENT.finditer(text, start, start + 2 * limits.ARGUMENT_LENGTH):
        pieces.append(text[position : match.start()])
        position, mark = match.end(), match[0]
        depth += (mark == "(") - (mark == ")")
        if depth < 0 or (mark == "," and not depth):
            break
        is_list |= mark == "," and text[start] == "("
        if mark[0] in "()," or mark[0].isdigit():
            pieces.append(mark)
    words = " ".join("".join(pieces).split())
    if is_list:
        return "LIST", words
    return ("PHRASE", words) if _CONDITION_SYNTAX.search(words) else None


class Lexer:
    """This tokenises one text. `terminals` maps the grammar's keywords and signs to token types."""

    def __init__(self, text: str, path: str, terminals: Mapping[str, str]) -> None:
        self.open_brackets: list[Token] = []
        self._translation = TranslatedText(text, _TOKEN)
        self._text = self._translation.text
        self._path = path
        self._terminals = terminals
        self._statement = ""
        """This is the type of the current statement's first token, or "" between statements."""
        self._among_positions = self._names_a_type = self._begins_argument = False

    def tokens(self, expected: Callable[[], Container[str]]) -> Iterator[Token]:
        """Yields the tokens. `expected` returns the token types that the parser can accept next."""
        position, line, line_start = 0, 1, 0
        while (match := _TOKEN.match(self._text, position)) and match.lastgroup != "end":
            group = match.lastgroup or ""
            start, position = match.span(group)
            may_mark = self._begins_argument and group != "newline" and "PHRASE" in expected()
            if may_mark and (marker := _argument_marker(self._text, start)):
                yield self._token(*marker, start, start, line, line_start)
            if group == "word":
                kind, value = self._word(match[group], start, expected())
                position = start + len(value)
            else:
                kind, value = self._punctuation(group, match[group], expected())
            if kind == "NAME":
                value = self._translation.original_spelling(start, value)
            token = self._token(kind, value, start, position, line, line_start)
            if group == "newline":
                line, line_start = line + 1, position
                if self._inside_brackets():
                    continue
            self._track(token)
            yield token

    def _token(
        self, kind: str, value: str, start: int, end: int, line: int, line_start: int
    ) -> Token:
        start, end, line_start = map(self._translation.written_position, (start, end, line_start))
        return Token(kind, value, start, line, start - line_start + 1, end_pos=end)

    def _inside_brackets(self) -> bool:
        return bool(self.open_brackets) and self.open_brackets[-1].value != "{"

    def _punctuation(self, group: str, text: str, expected: Container[str]) -> tuple[str, str]:
        if group == "newline":
            return "_NL", text
        if group == "string":
            return "STRING", text
        if group == "dash":
            text = "-" if len(text) == 1 and self._terminals["--"] not in expected else "--"
        elif group != "sign":
            text = "->" if group == "arrow" else ".."
        return self._terminals.get(text, "UNKNOWN"), text

    def _word(self, word: str, start: int, expected: Container[str]) -> tuple[str, str]:
        if "NUMBER" in expected and (number := LITERAL.match(self._text, start)):
            # In a list of arguments, 1,2 is two numbers and not a decimal.
            listed = self._statement in ("USE", "REPEAT") and not number["unit"]
            if len(number[0]) >= len(word) and not (listed and "," in number[0]):
                return "NUMBER", number[0]
        if self._names_a_type and (decimals := _DECIMALS.match(self._text, start + len(word))):
            word += decimals[0]
        lowered = word.lower()
        keyword = self._terminals.get(lowered, "")
        end = start + len(word)
        may_be_figure = "NUMBER" in expected and self._names_constant(lowered, start, end)
        if keyword in expected and not may_be_figure and not self._is_name(lowered, end):
            return keyword, lowered
        return "NAME", word if word.isalnum() else word.translate(_TO_HYPHEN)

    def _names_constant(self, word: str, start: int, end: int) -> bool:
        """Returns whether a keyword in the place of a value is really the name of a constant."""
        if word in ("flasher", "nonvital", "terminal"):
            return self._text[start - 2 : start] == ".."
        if word == "throw":
            is_relay = self._statement in ("RELAY", "TYPE")
            return not is_relay or bool(_NEXT_ATTRIBUTE.match(self._text, end))
        return bool(_TAKES_VALUE.fullmatch(word) and _NO_VALUE.match(self._text, end))

    def _is_name(self, word: str, end: int) -> bool:
        """Returns whether a word that could be a keyword here is a name, judged by what follows."""
        if word in _PREFIXES:
            cut_off = not self._inside_brackets() and _AT_STATEMENT_END.match(self._text, end)
            return bool(cut_off or _NO_OPERAND.match(self._text, end))
        if not self._statement:
            return bool(_WIRE_FOLLOWS.match(self._text, end))
        if self._among_positions:
            lookahead = _KEYWORD_AMONG_POSITIONS.get(word)
            return lookahead is None or not lookahead.match(self._text, end)
        return word in _KEYWORD_BEFORE and not _KEYWORD_BEFORE[word].match(self._text, end)

    def _track(self, token: Token) -> None:
        """Updates the lexer's record of the current statement and its open brackets."""
        kind = token.type
        self._statement = "" if kind in ("_NL", "LBRACE") else self._statement or kind
        self._names_a_type = self._statement in ("RELAY", "TYPE") and kind in ("TYPE", "COLON")
        self._begins_argument = self._statement == "USE" and kind in ("LPAR", "COMMA")
        if kind == "NAME":
            return
        self._among_positions = kind == "POSITIONS"
        if token.value in _CLOSERS:
            self.open_brackets.append(token)
            if len(self.open_brackets) > limits.BRACKET_DEPTH:
                what = tr("Brackets are nested too deeply")
                raise limits.exceeded(what, limits.BRACKET_DEPTH, place_of(token, self._path))
        elif token.value in (")", "]", "}"):
            self._close(token)

    def _close(self, token: Token) -> None:
        if not self.open_brackets:
            raise error(
                "syntax",
                tr("This {token} closes no bracket.", token=token),
                place_of(token, self._path),
            )
        opener = self.open_brackets.pop()
        if _CLOSERS[opener] != token:
            message = tr(
                "This {opener} is not closed before the {token} on line {line}.",
                opener=opener,
                token=token,
                line=token.line,
            )
            raise error("unclosed-bracket", message, place_of(opener, self._path))


def place_of(token: Token, path: str) -> Location:
    return Location(path, token.line or 0, token.column or 0)
