"""The file of `--resume`: results so far as versioned JSON, tied to their netlist."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.circuit.whole import Circuit
from rpbcheck.files import write_whole
from rpbcheck.language import tr
from rpbcheck.netlist.first_release import has_its_released_meaning, sources_as_released
from rpbcheck.results.verdicts import EvidenceError

VERSION = 1
Json = dict[str, Any]


class ResumeFile:
    def __init__(self, path: Path, format: str, key: str, circuit: Circuit, terms: object) -> None:
        """The results stand under `key`. `terms` is whatever else they depend on."""
        self._path, self._format, self._key, self._circuit = path, format, key, circuit
        constants = {name: str(each.value) for name, each in circuit.constants.items()}
        self._fingerprint = _digest(sorted(circuit.sources.values()), constants, terms)
        released = sources_as_released(circuit)
        self._released_fingerprint = _digest(sorted(released.values()), constants, terms)

    def write(self, results: Json, **remarks: object) -> None:
        document = {
            "format": self._format,
            "version": VERSION,
            "circuit": self._circuit.path,
            "fingerprint": self._fingerprint,
            **remarks,
            self._key: results,
            "checksum": _digest(self._fingerprint, results),
        }
        write_whole(self._path, json.dumps(document, ensure_ascii=False) + "\n")

    def read(self, restore: Callable[[Json], None]) -> None:
        """A file that is not there holds nothing. One that `restore` fails on is refused."""
        try:
            restore(self._verified(json.loads(self._path.read_bytes())))
        except FileNotFoundError:
            return
        except OSError as error:
            raise self._refusal(f"{error.strerror or error}.") from None
        except EvidenceError as error:
            cause = error.__cause__ or error
            raise self._refusal(
                tr("A run in it is not possible in this circuit: {cause}", cause=cause)
            ) from None
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
            raise self._refusal(tr("It is damaged, or holds no results of a campaign.")) from None

    def _verified(self, document: Json) -> Json:
        if document["format"] != self._format:
            raise ValueError
        if (version := document["version"]) != VERSION:
            raise self._refusal(
                tr(
                    "Its version is {version!r}, and this rpbcheck reads {other}.",
                    version=version,
                    other=VERSION,
                )
            )
        fingerprint = document["fingerprint"]
        if fingerprint not in (self._fingerprint, self._released_fingerprint):
            raise self._refusal(
                tr("It was made with another netlist, other constants or other options.")
            )
        if document["checksum"] != _digest(fingerprint, document[self._key]):
            raise ValueError
        if fingerprint != self._fingerprint and not has_its_released_meaning(self._circuit):
            return {}
        return dict(document[self._key])

    def _refusal(self, cause: str) -> InputError:
        hint = tr("Name another file, or delete this one to start afresh.")
        message = tr("Cannot resume from this file. {cause}", cause=cause)
        return InputError(Notice("bad-campaign", message, Location(str(self._path)), hint=hint))


def _digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
