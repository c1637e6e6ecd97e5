"""Defines `--verbose`, which shows the package's debug log on standard error."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

import click

from rpbcheck import logs
from rpbcheck.cli import console


@contextmanager
def _logging_enabled() -> Iterator[None]:
    """Turns the log on here and in the workers, and off again, since `main` may be called twice."""
    logger = logging.getLogger("rpbcheck")
    level, handlers, setting = logger.level, list(logger.handlers), os.environ.get(logs.VARIABLE)
    os.environ[logs.VARIABLE] = "debug"
    logs.configure()
    try:
        yield
    finally:
        logger.handlers = handlers
        logger.setLevel(level)
        if setting is None:
            del os.environ[logs.VARIABLE]
        else:
            os.environ[logs.VARIABLE] = setting
        console.flush_messages()


def is_verbose() -> bool:
    return os.environ.get(logs.VARIABLE) == "debug"


def _apply_verbose(context: click.Context, _option: click.Parameter, is_given: bool) -> None:
    if is_given or is_verbose():
        context.find_root().with_resource(_logging_enabled())


verbose_option = click.option(
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_apply_verbose,
    help="Log what the search is doing, on standard error.",
)
