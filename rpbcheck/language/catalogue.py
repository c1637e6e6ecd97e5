"""Implements a gettext catalogue whose messages can be declined for grammatical case.

The header `X-Cases` names the language's cases. In a translation, `[a|b|…]` gives a piece of text
in each case, `{name:gen}` asks for a value in the named case, and `{name:*}` asks for it in
whichever case the whole message is put.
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
    """A phrase is a string in the first grammatical case that also carries its other forms."""

    forms: Sequence[str]


class Catalogue:
    def __init__(self, language: str, translations: NullTranslations) -> None:
        self.language = language
        self.gettext, self.ngettext = translations.gettext, translations.ngettext
        self.pgettext = translations.pgettext
        self.cases = translations.info().get("x-cases", "").split()

    def filled(self, template: str, values: Mapping[str, object]) -> str:
        """Fills in the template's placeholders. If there are no values, braces are plain text."""
        if not self.cases:
            return template.format_map(values) if values else template
        return _phrase([self._in_case(template, values, case) for case in range(len(self.cases))])

    def joined(self, separator: str, items: Sequence[str]) -> str:
        cases = range(len(self.cases) or 1)
        forms = [separator.join(str(_form(item, case)) for item in items) for case in cases]
        return _phrase(forms)

    def _in_case(self, template: str, values: Mapping[str, object], case: int) -> str:
        declined = dict(values)

        def ending(match: re.Match[str]) -> str:
            choices = match[1].split("|")
            return choices[case] if len(choices) == len(self.cases) else match[0]

        def place(match: re.Match[str]) -> str:
            name, case_name = match.groups()
            asked = case if case_name == "*" else self.cases.index(case_name)
            key = f"{name} {case_name}"
            declined[key] = _form(values[name], asked)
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
    # English needs no catalogue, so polib is imported here to save start-up time.
    import polib

    compiled = polib.pofile(str(FOLDER / f"{language}.po")).to_binary()
    return Catalogue(language, GNUTranslations(io.BytesIO(compiled)))
