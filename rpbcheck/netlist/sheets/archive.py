"""Opens the zip archive of XML documents in which both xlsx and ods are stored."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rpbcheck.circuit.source import Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.notices import error

_CORRUPTION_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
)


class Archive:
    def __init__(self, files: zipfile.ZipFile, path: str) -> None:
        self._files, self.path = files, path
        self._bytes_left = limits.UNPACKED_BYTES

    def has(self, name: str) -> bool:
        return name in self._files.NameToInfo

    def document(self, name: str) -> Element:
        self._bytes_left -= self._files.getinfo(name).file_size
        if self._bytes_left < 0:
            limit = tr("{number} MB unpacked", number=limits.UNPACKED_BYTES >> 20)
            raise limits.exceeded(tr("The workbook is too large"), limit, Location(self.path))
        data = self._files.read(name)
        if b"<!ENTITY" in data:
            # Entity declarations can expand without limit, and no spreadsheet program writes them.
            raise ValueError(name)
        return ElementTree.fromstring(data)


@contextmanager
def opened(data: bytes, path: str) -> Iterator[Archive]:
    """Opens the archive. Any sign of corruption in the `with` block becomes one clear error."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as files:
            yield Archive(files, path)
    except _CORRUPTION_ERRORS:
        message = tr("This cannot be read as an xlsx or ods workbook.")
        hint = tr("Save it again, as xlsx, ods or CSV.")
        raise error("bad-table", message, Location(path), hint) from None
