"""Defines `--seed` and `--proofs`, which every command that proves takes."""

import click

from rpbcheck.circuit.source import Notice
from rpbcheck.cli import console
from rpbcheck.cli.options import Decorator
from rpbcheck.cli.outputs import OUTPUT_FOLDER
from rpbcheck.engine import kernel
from rpbcheck.language import tr


def _warn_if_kernel_missing(_context: click.Context, _option: click.Parameter, seed: int) -> int:
    """Warns if the kernel is not compiled.

    This is the callback of `--seed` because that runs exactly once for every command that proves.
    """
    if kernel.is_missing():
        message = tr(
            "The compiled kernel is missing or out of date, so proofs will be much slower."
        )
        hint = tr("Install a C compiler and Python's headers, and then install rpbcheck again.")
        console.warn([Notice("kernel-not-compiled", message, hint=hint)])
    return seed


seed_option: Decorator = click.option(
    "--seed",
    type=click.IntRange(0, 2**20),
    default=0,
    metavar="N",
    callback=_warn_if_kernel_missing,
    help="Make other random choices in the search; 0 by default.",
)

proofs_option: Decorator = click.option(
    "--proofs",
    type=OUTPUT_FOLDER,
    metavar="DIR",
    help="Keep evidence here as it is found, and start from what is there.",
)
