"""Writing files safely, and finding the data that ships with the package."""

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

_LONGEST_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)

before_reading: ContextVar[Callable[[str], object]] = ContextVar("before_reading", default=str)
"""Is told of each input file, and may refuse it by raising."""


def packaged(name: str) -> Path:
    """The folder "grammars" or "circuits": in the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write a file completely or leave it as it was. Text is UTF-8; missing folders are made."""
    payload = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    with _writing(path):
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.write(payload)
        else:
            _replace(Path(os.path.realpath(path)), payload)


def relative_path(path: str, start: str = os.curdir) -> str:
    """Absolute where there is no way from the one to the other, as between two drives."""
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
    """A pipe, a device or an open descriptor, which must be written to and never replaced."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _replace(target: Path, payload: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent / f".rpbcheck-{os.urandom(6).hex()}.tmp"
    try:
        with draft.open("xb") as file:
            file.write(payload)
        if target.is_file():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def cannot_write(path: str | os.PathLike[str], cause: str) -> InputError:
    message = tr("Cannot write here: {cause}.", cause=cause[:1].lower() + cause[1:])
    return InputError(Notice("cannot-write", message, Location(os.fspath(path))))


def safe_file_name(text: str) -> str:
    """One harmless path component, with no dot. Different texts give different names.

    A text that had to be changed gets a digest of itself. Names may still differ only by case:
    use `distinct_file_names` for a set of them.
    """
    name = re.sub(r"[^\w-]", "_", unicodedata.normalize("NFC", text))
    name = name.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").lstrip("-")
    if name and name == text and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    return f"{name}~{hashlib.sha256(text.encode('utf-8', 'backslashreplace')).hexdigest()[:8]}"


def distinct_file_names(texts: Iterable[str]) -> list[str]:
    """A safe name for each text, all different even where the file system ignores case."""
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
