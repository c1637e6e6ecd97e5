"""Turns `--timeout` into the time budget of the command."""

import click

from rpbcheck.workers.budget import TimeBudget


def command_budget(timeout: float | None) -> TimeBudget:
    """Returns a budget that starts with the program, so that the time for imports counts too."""
    context = click.get_current_context(silent=True)
    if context and context.obj:
        return TimeBudget(timeout, began=float(context.obj))
    return TimeBudget(timeout)
