"""Reads and writes the file of `--resume`, which holds the results so far as versioned JSON.

A fingerprint ties the results to the netlist and the options that they were found for, and a
checksum detects damage. Neither protects against a file that was forged on purpose.
"""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.netlist.first_release import has_its_released_meaning, sources_as_released
from rpbcheck.results.verdicts import EvidenceError

VERSION = 1
Json = dict[str, Any]


class ResumeFile:
    def __init__(
        self, path: Path, format: str, key: str, circuit: Circuit, settings: object
    ) -> None:
        """The results are stored under `key`. They depend on the circuit and on `settings`."""
        self._path, self._format, self._key, self._circuit = path, format, key, circuit
        constants = {name: str(each.value) for name, each in circuit.constants.items()}
        self._fingerprint = _digest(sorted(circuit.sources.values()), constants, settings)
        # The first release had other library files, and so another fingerprint for one netlist.
        released = sources_as_released(circuit)
        self._released_fingerprint = _digest(sorted(released.values()), constants, settings)

    def write(self, results: Json, **extra_keys: object) -> None:
        document = {
            "format": self._format,
            "version": VERSION,
            "circuit": self._circuit.path,
            "fingerprint": self._fingerprint,
            **extra_keys,
            self._key: results,
            "checksum": _digest(self._fingerprint, results),
        }
        write_whole(self._path, json.dumps(document, ensure_ascii=False) + "\n")

    def read(self, restore: Callable[[Json], None]) -> None:
        """Passes the stored results to `restore`, unless the file does not exist yet.

        Raises `InputError` if the file does not fit, or if `restore` fails on its contents.
        """
        try:
            restore(self._verified(json.loads(self._path.read_bytes())))
        except FileNotFoundError:
            return
        except OSError as error:
            raise self._error(f"{error.strerror or error}.") from None
        except EvidenceError as error:
            cause = error.__cause__ or error
            raise self._error(
                tr("A run in it is not possible in this circuit: {cause}", cause=cause)
            ) from None
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
            raise self._error(tr("It is damaged, or holds no results of a campaign.")) from None

    def _verified(self, document: Json) -> Json:
        if document["format"] != self._format:
            raise ValueError
        if (version := document["version"]) != VERSION:
            raise self._error(
                tr(
                    "Its version is {version!r}, and this rpbcheck reads {other}.",
                    version=version,
                    other=VERSION,
                )
            )
        fingerprint = document["fingerprint"]
        if fingerprint not in (self._fingerprint, self._released_fingerprint):
            raise self._error(
                tr("It was made with another netlist, other constants or other options.")
            )
        if document["checksum"] != _digest(fingerprint, document[self._key]):
            raise ValueError
        if fingerprint != self._fingerprint and not has_its_released_meaning(self._circuit):
            return {}
        return dict(document[self._key])

    def _error(self, cause: str) -> InputError:
        hint = tr("Name another file, or delete this one to start afresh.")
        message = tr("Cannot resume from this file. {cause}", cause=cause)
        return InputError(Notice("bad-campaign", message, Location(str(self._path)), hint=hint))


def _digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
