"""Implements `--lang`: selects the language, and translates click's help and errors too."""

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
    """Returns the language code of a locale's name, such as "ru" for "ru_RU.UTF-8"."""
    return name.lower().replace("-", "_").partition("_")[0].partition(".")[0]


def _check_language(_context: click.Context, _option: click.Parameter, name: str | None) -> None:
    if name and _code(name) not in languages():
        choices = either(languages())
        raise click.BadParameter(
            tr("there is no language '{name}'. Choose from {choices}.", name=name, choices=choices)
        )


@contextmanager
def language_chosen(asked: str | None) -> Iterator[None]:
    """Selects a language for the block. If it is unknown, English is used to report the error."""
    code = _code(asked or os.environ.get("RPBCHECK_LANG", ""))
    with speaking(code if code in languages() else "en"):
        # click takes its catalogue from the locale of the whole process, so its gettext functions
        # are replaced here instead.
        functions = {"_": catalogue().gettext, "ngettext": catalogue().ngettext}
        originals = [
            (module, name, getattr(module, name))
            for module in _CLICK_MODULES
            for name in functions
            if hasattr(module, name)
        ]
        for module, name, _ in originals:
            setattr(module, name, functions[name])
        try:
            yield
        finally:
            for module, name, original in originals:
                setattr(module, name, original)


def translated(command: _Command, *, reads_environment: bool = True) -> _Command:
    """Returns a copy of the command with its help translated and with `--lang` added."""
    language = click.Option(
        ["--lang"],
        metavar="CODE",
        envvar="RPBCHECK_LANG" if reads_environment else None,
        expose_value=False,
        callback=_check_language,
        help="The language of all that people read, such as ru. RPBCHECK_LANG sets it too.",
    )
    command = copy(command)
    command.help = tr(cleandoc(command.help or ""))
    command.params = [*map(copy, command.params), language]
    for parameter in command.params:
        if isinstance(parameter, click.Option) and parameter.help:
            parameter.help = tr(parameter.help)
    return command
