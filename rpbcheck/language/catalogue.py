"""A gettext catalogue whose messages can be declined.

The header `X-Cases` names the language's grammatical cases. In a translation, `[a|b|…]` gives a
piece in each of them, `{name:gen}` asks for a value in one, and `{name:*}` for it in whichever
case the whole message is put.
"""

import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path

FOLDER = Path(__file__).parent
_ENDINGS = re.compile(r"\[([^\[\]]*\|[^\[\]]*)\]")
_CASE_ASKED = re.compile(r"\{(\w+):([a-z]{3,}|\*)\}")


class Phrase(str):
    """Text in the first case, which knows the others."""

    forms: Sequence[str]


class Catalogue:
    def __init__(self, language: str, translations: NullTranslations) -> None:
        self.language = language
        self.gettext, self.ngettext = translations.gettext, translations.ngettext
        self.pgettext = translations.pgettext
        self.cases = translations.info().get("x-cases", "").split()

    def filled(self, template: str, values: Mapping[str, object]) -> str:
        """Without values, braces are ordinary text."""
        if not self.cases:
            return template.format_map(values) if values else template
        return _phrase([self._in_case(template, values, case) for case in range(len(self.cases))])

    def joined(self, separator: str, items: Sequence[str]) -> str:
        cases = range(len(self.cases) or 1)
        return _phrase([separator.join(str(_form(it, case)) for it in items) for case in cases])

    def _in_case(self, template: str, values: Mapping[str, object], case: int) -> str:
        declined = dict(values)

        def ending(match: re.Match[str]) -> str:
            choices = match[1].split("|")
            return choices[case] if len(choices) == len(self.cases) else match[0]

        def place(match: re.Match[str]) -> str:
            asked, key = (
                case if match[2] == "*" else self.cases.index(match[2]),
                match.expand(r"\1 \2"),
            )
            declined[key] = _form(values[match[1]], asked)
            return f"{{{key}}}"

        template = _ENDINGS.sub(ending, template)
        return _CASE_ASKED.sub(place, template).format_map(declined) if values else template


ENGLISH = Catalogue("en", NullTranslations())


def _form(value: object, case: int) -> object:
    return value.forms[case] if isinstance(value, Phrase) else value


def _phrase(forms: Sequence[str]) -> str:
    if len(set(forms)) == 1:
        return forms[0]
    phrase = Phrase(forms[0])
    phrase.forms = forms
    return phrase


def languages() -> list[str]:
    return [ENGLISH.language, *sorted(each.stem for each in FOLDER.glob("*.po"))]


@cache
def catalogue_of(language: str) -> Catalogue:
    if language == ENGLISH.language:
        return ENGLISH
    import polib

    compiled = polib.pofile(str(FOLDER / f"{language}.po")).to_binary()
    return Catalogue(language, GNUTranslations(io.BytesIO(compiled)))
