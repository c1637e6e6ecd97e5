"""Defines the options that write reports. Their paths are checked before any long work begins."""

import functools
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from rpbcheck.circuit.source import InputError
from rpbcheck.cli import console
from rpbcheck.cli.exits import failure_of
from rpbcheck.cli.options import Decorator, format_option
from rpbcheck.files import before_reading, is_stream, write_whole
from rpbcheck.language import tr
from rpbcheck.reports.checks import Report, failure_report
from rpbcheck.reports.documents import Json

CI_FORMATS = ("junit", "sarif", "github", "markdown")

_OUTPUT_FILES = "rpbcheck.outputs"


class OutputPath(click.Path):
    """A path that must be writable, must not look like a netlist, and must not be used twice."""

    def __init__(self, *, folder: bool, is_netlist: bool = False) -> None:
        self._is_netlist = is_netlist
        super().__init__(file_okay=not folder, dir_okay=folder, readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        text = os.fspath(value)
        try:
            obstacle = self._obstacle(text)
        except (OSError, ValueError) as error:
            obstacle = (getattr(error, "strerror", None) or str(error)).lower()
        if not obstacle and ctx and self.file_okay and not is_stream(text):
            output_files = _output_files(ctx)
            if output_files.setdefault(os.path.realpath(text), param) is not param:
                obstacle = tr("another option writes there too")
        if obstacle:
            self.fail(
                tr("cannot write to '{text}': {obstacle}.", text=text, obstacle=obstacle),
                param,
                ctx,
            )
        console.survive_closed_stdout()
        return Path(text)

    def _obstacle(self, text: str) -> str:
        """Returns the reason why the path cannot be written, or "" if it can."""
        if not text or text.startswith("-"):
            if self.file_okay:
                return tr("a file's name is needed")
            return tr("a directory's name is needed")
        if self.file_okay and is_stream(text):
            return "" if os.access(text, os.W_OK) else tr("permission is denied")
        path = Path(os.path.realpath(text))
        if self.file_okay and (path.is_dir() or text.endswith(("/", os.sep))):
            return tr("it is a folder")
        if self.file_okay and path.suffix.lower() == ".net" and not self._is_netlist:
            return tr("it is named like a netlist")
        if self.file_okay and path.exists() and not os.access(path, os.W_OK):
            return tr("it is read-only")
        folders = [path, *path.parents] if self.dir_okay else path.parents
        nearest = next(folder for folder in folders if os.path.lexists(folder))
        if not nearest.is_dir():
            return tr("'{name}' is a file, not a folder", name=nearest.name)
        probe = nearest / f".rpbcheck-{os.urandom(6).hex()}.tmp"
        try:
            probe.touch(exist_ok=False)
        except OSError:
            return tr("no file can be made in that folder")
        probe.unlink()
        return ""


def _output_files(context: click.Context) -> dict[str, click.Parameter | None]:
    """Returns the map from each output file to the option that writes it.

    The first call also installs a hook that checks every file as it is read, because included files
    are not known any earlier.
    """
    if _OUTPUT_FILES not in context.meta:
        token = before_reading.set(functools.partial(not_an_output, context, None))
        context.find_root().call_on_close(lambda: before_reading.reset(token))
    output_files: dict[str, click.Parameter | None] = context.meta.setdefault(_OUTPUT_FILES, {})
    return output_files


def not_an_output(context: click.Context, _argument: click.Parameter | None, given: Any) -> Any:
    """Refuses an input path that is also an output. It is a callback for click's arguments.

    Click reads those after the options. The output is also dropped, so that not even the report of
    this failure is written over the input.
    """
    for path in given if isinstance(given, tuple) else [given]:
        if path and (option := _output_files(context).pop(os.path.realpath(path), None)):
            message = tr("cannot write to '{path}': it is also an input.", path=path)
            raise click.BadParameter(message, context, option)
    return given


OUTPUT_FILE = OutputPath(folder=False)
OUTPUT_NETLIST = OutputPath(folder=False, is_netlist=True)
OUTPUT_FOLDER = OutputPath(folder=True)

html_option: Decorator = click.option(
    "--html",
    type=OUTPUT_FILE,
    help="Write one self-contained page, with schematics and runs to step through.",
)
vcd_option: Decorator = click.option(
    "--vcd", type=OUTPUT_FOLDER, metavar="DIR", help="Write each run for a waveform viewer."
)


def render(ci_format: str, report: Report) -> str:
    text: str = import_module(f"rpbcheck.reports.{ci_format}").render(report)
    return text


@dataclass(frozen=True, slots=True)
class Outputs:
    """Holds the values of the options that `report_options` adds."""

    format: str
    files: Mapping[str, Path]
    annotate: bool

    @property
    def is_text(self) -> bool:
        """Whether the command should write its own text to `console.stdout()`."""
        return self.format == "text"

    def deliver(self, report: Callable[[], Report], document: Callable[[], Json]) -> None:
        """Writes every output but the text. Call it last, so that an earlier failure can be
        reported.
        """
        made = functools.cache(report)
        self.write_files(made)
        if self.format == "json":
            console.print_json(document())
        elif self.format in CI_FORMATS:
            console.print_document(render(self.format, made()))

    def write_files(self, report: Callable[[], Report]) -> None:
        for ci_format, path in self.files.items():
            write_whole(path, render(ci_format, report()))
        if self.annotate and self.format != "github":
            # The runner reads both streams, and standard output may be taken by a document.
            console.print_annotations(render("github", report()), to_stderr=not self.is_text)


def report_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds `--format`, `--junit`, `--sarif`, `--markdown` and `--github`, passed as `outputs`.

    If the command fails, the reports are written with the failure, so that a passing report from an
    earlier run is not left in place.
    """

    @format_option(*CI_FORMATS)
    @click.option("--junit", type=OUTPUT_FILE, help="Also write JUnit XML.")
    @click.option("--sarif", type=OUTPUT_FILE, help="Also write SARIF 2.1.0.")
    @click.option("--markdown", type=OUTPUT_FILE, help="Also write Markdown for a pull request.")
    @click.option("--github", is_flag=True, help="Also print GitHub Actions annotations.")
    @functools.wraps(command)
    def with_outputs(*, output_format: str, github: bool, **arguments: Any) -> Any:
        asked = {name: arguments.pop(name) for name in ("junit", "sarif", "markdown")}
        files = {name: path for name, path in asked.items() if path}
        outputs = Outputs(output_format, files, github)
        context = click.get_current_context()
        try:
            return command(outputs=outputs, **arguments)
        except click.exceptions.Exit:
            raise
        except BaseException as error:
            report = failure_report(context.info_name or "", failure_of(error).notices)
            output_files = _output_files(context)
            writable = {
                name: path
                for name, path in files.items()
                if is_stream(path) or os.path.realpath(path) in output_files
            }
            with suppress(InputError):
                Outputs(output_format, writable, github).write_files(lambda: report)
            raise

    return with_outputs
