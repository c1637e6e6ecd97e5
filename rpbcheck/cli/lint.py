"""The command `rpbcheck lint`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from rpbcheck.analysis.lint import RULES, LintResult, lint
from rpbcheck.analysis.lint.progress import out_of_time
from rpbcheck.cli import console, options, proving
from rpbcheck.cli.deadline import command_budget
from rpbcheck.cli.exits import ExitCode, exit_code_of
from rpbcheck.cli.outputs import Outputs, not_an_output, report_options
from rpbcheck.cli.progress import Progress
from rpbcheck.cli.tasks import read_tasks
from rpbcheck.language import tr
from rpbcheck.netlist.names import suggestion
from rpbcheck.reports.lint_checks import lint_report
from rpbcheck.reports.lint_json import lint_json
from rpbcheck.reports.lint_terminal import show_result, show_summary
from rpbcheck.verification import Options


def _parse_rules(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> list[str]:
    names = [name.strip().lower() for text in given for name in text.split(",")]
    for name in names:
        if name not in RULES:
            hint = suggestion(name, RULES) or tr("Choose from {names}.", names=", ".join(RULES))
            raise click.BadParameter(tr("there is no rule '{name}'. {hint}", name=name, hint=hint))
    return names


@click.command(epilog="\n  ".join(["\b\nRules:", *RULES]))
@click.argument("files", metavar="FILE...", nargs=-1, required=True, callback=not_an_output)
@click.option(
    "--select",
    metavar="RULE",
    multiple=True,
    callback=_parse_rules,
    help="Check only these rules. May be repeated, or list several with commas.",
)
@click.option(
    "--ignore", metavar="RULE", multiple=True, callback=_parse_rules, help="Leave these rules out."
)
@options.run_options
@proving.seed_option
@proving.proofs_option
@report_options
def command(
    files: Sequence[str],
    select: Sequence[str],
    ignore: Sequence[str],
    overrides: Mapping[str, str],
    encoding: str | None,
    timeout: float | None,
    jobs: int | None,
    seed: int,
    proofs: Path | None,
    outputs: Outputs,
) -> ExitCode:
    """Find slips in each netlist, with no property needed.

    Without --timeout, each file gets up to a minute. Exits with 0 if there is no warning, 1 if
    there is one, and 3 if there is none but a rule is left undecided.
    """
    selected = [rule for rule in RULES if rule in (select or RULES) and rule not in ignore]
    if not selected:
        raise click.UsageError(tr("--ignore leaves no rule to check."))
    budget, results = command_budget(timeout), []
    with Progress(tr("Reading")) as progress:
        tasks = read_tasks(files, (), encoding, overrides, budget, need_properties=False)
        progress.total = len(tasks) if len(tasks) > 1 else 0
        for done, task in enumerate(tasks):
            progress.done, progress.title = done, Path(task.circuit.path).name
            if task.unread:
                results.append(LintResult(task.circuit, (), tuple(map(out_of_time, selected)), 0))
            else:
                seconds = budget.part(1 / (len(tasks) - done)).timeout
                search = Options(timeout=seconds, jobs=jobs, seed=seed, proofs=proofs)
                results.append(lint(task.circuit, selected, search, progress))
            if outputs.is_text:
                show_result(console.stdout(), results[-1])
    if outputs.is_text:
        show_summary(console.stdout(), results, budget.elapsed)
    outputs.deliver(lambda: lint_report(results), lambda: lint_json(results))
    return exit_code_of(result.verdict for result in results)
