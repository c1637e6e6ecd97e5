"""Defines the options that several commands share, so that each is spelt and checked in one way."""

import codecs
import math
from collections.abc import Callable
from typing import Any

import click

from rpbcheck.cli.verbose import verbose_option
from rpbcheck.language import tr

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

ARGUMENTS = "rpbcheck.arguments"
"""A click context's `meta` holds the whole command line under this key."""

_MAX_TIMEOUT = 1_000_000


def format_option(*formats: str) -> Decorator:
    """Returns `--format`, which is passed as `output_format`: "text", "json" or one of
    `formats`.
    """
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(["text", "json", *formats]),
        default="text",
        help="What standard output holds; text by default.",
    )


def _parse_timeout(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> float | None:
    if text is None:
        return None
    try:
        seconds = float(text.replace(",", ".").removesuffix("s"))
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= _MAX_TIMEOUT:
        raise click.BadParameter(
            tr(
                "give a number of seconds above 0 and up to {longest_timeout}, not '{text}'.",
                longest_timeout=_MAX_TIMEOUT,
                text=text,
            )
        )
    return seconds


timeout_option: Decorator = click.option(
    "--timeout",
    metavar="SECONDS",
    callback=_parse_timeout,
    help="Bound the whole run. What is undecided by then is unknown.",
)

jobs_option: Decorator = click.option(
    "--jobs",
    "-j",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="How many worker processes to use; one for each core by default.",
)


property_option: Decorator = click.option(
    "--property",
    "-p",
    "property_names",
    metavar="NAME",
    multiple=True,
    help="Check only this property. May be repeated.",
)


def _check_encoding(
    _context: click.Context, _option: click.Parameter, name: str | None
) -> str | None:
    if name is not None:
        try:
            "".encode(codecs.lookup(name).name)
        except (LookupError, ValueError):
            raise click.BadParameter(
                tr(
                    "'{name}' is not a text encoding. Try utf-8, utf-16, cp1251, cp866 or koi8-r.",
                    name=name,
                )
            ) from None
    return name


encoding_option: Decorator = click.option(
    "--encoding",
    metavar="NAME",
    callback=_check_encoding,
    help="The netlists' encoding, such as cp1251, where it cannot be told from the text.",
)


def _parse_overrides(
    _context: click.Context, _option: click.Parameter, settings: tuple[str, ...]
) -> dict[str, str]:
    overrides: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise click.BadParameter(
                tr("write NAME=VALUE, such as delay=2s, not '{setting}'.", setting=setting)
            )
        if overrides.setdefault(name, value) != value:
            raise click.BadParameter(
                tr(
                    "{name} is set twice, to {overrides} and {value}.",
                    name=name,
                    overrides=overrides[name],
                    value=value,
                )
            )
    return overrides


set_option: Decorator = click.option(
    "--set",
    "overrides",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_parse_overrides,
    help="Give a constant another value. May be repeated.",
)


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options of every command that proves.

    They are `--set`, `--encoding`, `--timeout`, `--jobs` and `--verbose`.
    """
    return set_option(encoding_option(timeout_option(jobs_option(verbose_option(command)))))
