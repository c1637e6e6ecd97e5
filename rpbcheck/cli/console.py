"""Writes results to standard output, and everything else to standard error."""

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
from rpbcheck.reports.text import TRANSLITERATE

_document_begun = _has_other_outputs = False


def prepare_streams() -> None:
    """Resets this module, and makes the streams replace letters that their encoding lacks."""
    global _document_begun, _has_other_outputs
    _document_begun = _has_other_outputs = False
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=TRANSLITERATE)
    if sys.stdout is None:
        raise cannot_write(tr("standard output"), tr("it is closed"))


def survive_closed_stdout() -> None:
    """Lets the work go on if standard output is closed, because a file is to be written too."""
    global _has_other_outputs
    _has_other_outputs = True


def stdout() -> Screen:
    return Screen(sys.stdout, guard=_writing_results)


def stderr() -> Screen:
    return Screen(sys.stderr, guard=_writing_messages)


def warn(notices: Iterable[Notice]) -> None:
    show_notices(stderr(), notices, "warning")


def print_json(document: Json) -> None:
    """Prints JSON. Unless the console is UTF-8, it is escaped to ASCII, which any reader
    decodes.
    """
    is_utf8 = (sys.stdout.encoding or "utf-8").lower().replace("-", "") == "utf8"
    print_document(json_text(document, ascii_only=not is_utf8))


def print_document(data: str | bytes) -> None:
    """Prints output that a program will read. It is UTF-8, whatever the console's encoding."""
    global _document_begun
    _document_begun = True
    with _writing_results():
        _write_utf8(sys.stdout, data)


def print_annotations(text: str, *, to_stderr: bool) -> None:
    """Prints lines for a CI runner, on standard error if `to_stderr` is set."""
    with _writing_messages() if to_stderr else _writing_results():
        _write_utf8(sys.stderr if to_stderr else sys.stdout, text)


def _write_utf8(stream: TextIO, data: str | bytes) -> None:
    payload = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    if hasattr(stream, "buffer"):
        stream.flush()
        # An unbuffered stream may accept only a part, and report an error only on the next write.
        while payload:
            payload = payload[stream.buffer.write(payload) :]
        stream.flush()
    else:
        stream.write(payload.decode(errors="replace"))


def document_begun() -> bool:
    """Tells whether a document has been started on standard output, so that no other may follow."""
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
        # Windows reports a closed pipe as EINVAL.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise cannot_write(tr("standard output"), error.strerror or str(error)) from error
        if not _has_other_outputs:
            raise StdoutClosed from error


@contextmanager
def _writing_messages() -> Iterator[None]:
    try:
        with line_cleared():
            yield
    except OSError:
        _discard(sys.stderr)


class StdoutClosed(KeyboardInterrupt):
    """Standard output was closed by its reader, as `head` does. The work ends as on Ctrl-C."""


def _discard(stream: TextIO) -> None:
    """Redirects a broken stream to the null device, or the final flush would change the
    exit code.
    """
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)
