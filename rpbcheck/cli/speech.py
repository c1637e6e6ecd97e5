"""`--lang`: choosing the language, and click's help and errors in it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from inspect import cleandoc
from typing import TypeVar

import click

from rpbcheck.circuit.wording import either
from rpbcheck.language import catalogue, languages, speaking, tr

_Command = TypeVar("_Command", bound=click.Command)
_CLICK_MODULES = (
    click.core,
    click.decorators,
    click.exceptions,
    click.formatting,
    click.parser,
    click.types,
)


def _code(name: str) -> str:
    """ru_RU.UTF-8 is ru."""
    return name.lower().replace("-", "_").partition("_")[0].partition(".")[0]


def _known(_context: click.Context, _option: click.Parameter, name: str | None) -> None:
    if name and _code(name) not in languages():
        choices = either(languages())
        raise click.BadParameter(
            tr("there is no language '{name}'. Choose from {choices}.", name=name, choices=choices)
        )


@contextmanager
def language_chosen(asked: str | None) -> Iterator[None]:
    """One that is not known is told as a usage error, in English."""
    code = _code(asked or os.environ.get("RPBCHECK_LANG", ""))
    with speaking(code if code in languages() else "en"):
        # click can be given a catalogue only through the locale of the whole process.
        words = {"_": catalogue().gettext, "ngettext": catalogue().ngettext}
        kept = [
            (vars(it), key, vars(it)[key])
            for it in _CLICK_MODULES
            for key in words
            if key in vars(it)
        ]
        for names, key, _ in kept:
            names[key] = words[key]
        try:
            yield
        finally:
            for names, key, own in kept:
                names[key] = own


def translated(command: _Command, *, reads_environment: bool = True) -> _Command:
    """With `--lang` among its options."""
    language = click.Option(
        ["--lang"],
        metavar="CODE",
        envvar="RPBCHECK_LANG" if reads_environment else None,
        expose_value=False,
        callback=_known,
        help="The language of all that people read, such as ru. RPBCHECK_LANG sets it too.",
    )
    command = copy(command)
    command.help = tr(cleandoc(command.help or ""))
    command.params = [*map(copy, command.params), language]
    for each in command.params:
        if isinstance(each, click.Option) and each.help:
            each.help = tr(each.help)
    return command
