"""Standard output and standard error. Results go to the first, all else to the second."""

import errno
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rpbcheck.circuit.source import Notice
from rpbcheck.cli.status_line import line_cleared
from rpbcheck.files import cannot_write
from rpbcheck.language import tr
from rpbcheck.reports.documents import Json, json_text
from rpbcheck.reports.notices import show_notices
from rpbcheck.reports.screen import Screen
from rpbcheck.reports.text import STAND_INS

_document_begun = _has_other_outputs = False


def prepare_streams() -> None:
    """A letter that the console lacks must not end the program."""
    global _document_begun, _has_other_outputs
    _document_begun = _has_other_outputs = False
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=STAND_INS)
    if sys.stdout is None:
        raise cannot_write(tr("standard output"), tr("it is closed"))


def outlive_reader() -> None:
    """A file is to be written too, so the work goes on if standard output is closed."""
    global _has_other_outputs
    _has_other_outputs = True


def stdout() -> Screen:
    return Screen(sys.stdout, guard=_writing_results)


def stderr() -> Screen:
    return Screen(sys.stderr, guard=_writing_messages)


def warn(notices: Iterable[Notice]) -> None:
    show_notices(stderr(), notices, "warning")


def print_json(document: Json) -> None:
    """Letters are escaped unless the console is UTF-8, so that any reader decodes them alike."""
    is_utf8 = (sys.stdout.encoding or "utf-8").lower().replace("-", "") == "utf8"
    print_document(json_text(document, ascii_only=not is_utf8))


def print_document(data: str | bytes) -> None:
    """Write what a program will read: always UTF-8, whatever the console's encoding."""
    global _document_begun
    _document_begun = True
    with _writing_results():
        _write_utf8(sys.stdout, data)


def print_annotations(text: str, *, aside: bool) -> None:
    """Lines for a CI runner, on standard error if `aside`."""
    with _writing_messages() if aside else _writing_results():
        _write_utf8(sys.stderr if aside else sys.stdout, text)


def _write_utf8(stream: TextIO, data: str | bytes) -> None:
    payload = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    if hasattr(stream, "buffer"):
        stream.flush()
        # An unbuffered stream may take only a part, and fails only when given the rest.
        while payload:
            payload = payload[stream.buffer.write(payload) :]
        stream.flush()
    else:
        stream.write(payload.decode(errors="replace"))


def document_begun() -> bool:
    """Whether a second document would now spoil standard output."""
    return _document_begun


def flush_results() -> None:
    with _writing_results():
        pass


def flush_messages() -> None:
    """Flushes standard error. If it is broken, what is left in its buffer is discarded."""
    with _writing_messages():
        sys.stderr.flush()


@contextmanager
def _writing_results() -> Iterator[None]:
    try:
        with line_cleared():
            yield
            sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        # Windows tells of a closed pipe by EINVAL.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise cannot_write(tr("standard output"), error.strerror or str(error)) from error
        if not _has_other_outputs:
            raise ReaderGone from error


@contextmanager
def _writing_messages() -> Iterator[None]:
    try:
        with line_cleared():
            yield
    except OSError:
        _discard(sys.stderr)


class ReaderGone(KeyboardInterrupt):
    """Standard output was closed by its reader, as `head` does. The work ends as on Ctrl-C."""


def _discard(stream: TextIO) -> None:
    """Lead a broken stream nowhere, or Python's last flush would change the exit code."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)
