"""Writes files safely, and finds the data that ships with the package."""

import hashlib
import os
import re
import stat
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.language import tr

_MAX_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)

before_reading: ContextVar[Callable[[str], object]] = ContextVar("before_reading", default=str)
"""This hook is called with the path of each input file, and may refuse the file by raising."""


def packaged(name: str) -> Path:
    """Returns the folder "grammars" or "circuits".

    It is inside the package in a wheel, and beside the package in a checkout.
    """
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Writes a file atomically, creating any missing folders. Text is written as UTF-8."""
    payload = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    with _writing(path):
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.write(payload)
        else:
            _replace(Path(os.path.realpath(path)), payload)


def relative_path(path: str, start: str = os.curdir) -> str:
    """Returns the path relative to `start`, or absolute if that is impossible (across drives)."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return os.path.abspath(path)


def make_folder(path: Path) -> None:
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)


def remove(path: Path) -> None:
    with _writing(path):
        path.unlink(missing_ok=True)


@contextmanager
def _writing(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error.strerror or str(error)) from error


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Returns whether the path is a pipe, a device or a descriptor, which must not be replaced."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _replace(target: Path, payload: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.parent / f".rpbcheck-{os.urandom(6).hex()}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(payload)
        if target.is_file():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def cannot_write(path: str | os.PathLike[str], cause: str) -> InputError:
    message = tr("Cannot write here: {cause}.", cause=cause[:1].lower() + cause[1:])
    return InputError(Notice("cannot-write", message, Location(os.fspath(path))))


def safe_file_name(text: str) -> str:
    """Turns any text into one harmless path component with no dot.

    If the text had to be changed, its hash is appended, so different texts give different names.
    Those may still differ only by case: use `distinct_file_names` for a set of them.
    """
    name = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFC", text))
    name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore").lstrip("-")
    if name and name == text and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    return f"{name}~{hashlib.sha256(text.encode('utf-8', 'backslashreplace')).hexdigest()[:8]}"


def distinct_file_names(texts: Iterable[str]) -> list[str]:
    """Returns a safe name for each text. They differ even if the file system ignores case."""
    names: list[str] = []
    taken: set[str] = set()
    for text in texts:
        name = base = safe_file_name(text)
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{base}~{copy}"
        taken.add(name.casefold())
        names.append(name)
    return names
