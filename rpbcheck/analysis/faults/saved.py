"""A campaign's results so far as versioned JSON, from which it can go on."""

import hashlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from rpbcheck.analysis.faults.cut_sets import CutSetTable
from rpbcheck.analysis.faults.trials import CampaignJob, FaultSet
from rpbcheck.circuit.runs import Run, Step
from rpbcheck.circuit.source import InputError, Location, Notice
from rpbcheck.files import write_whole
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator.saved import run_json

FORMAT = "rpbcheck-campaign"
VERSION = 1

_Json = dict[str, Any]


class SavedResults:
    """They belong to one netlist and its list of faults, whatever the order and the properties."""

    def __init__(self, path: Path, job: CampaignJob) -> None:
        self._path = path
        self._job = job
        self._properties: _Json = {}
        circuit = job.circuit
        self._fingerprint = _digest(
            sorted(circuit.sources.values()),
            {name: str(each.value) for name, each in circuit.constants.items()},
            [[fault.name, fault.permanent] for fault in job.faults],
        )

    def write(self, tables: dict[str, CutSetTable]) -> None:
        for name, table in tables.items():
            self._properties[name] = {
                "harmless": [{"faults": sorted(each), "at_once": n} for each, n in table.groups],
                "runs": [run_json(run) for run in table.runs.values()],
            }
        document = {
            "format": FORMAT,
            "version": VERSION,
            "circuit": self._job.circuit.path,
            "fingerprint": self._fingerprint,
            "faults": [fault.name for fault in self._job.faults],
            "properties": self._properties,
            "checksum": _digest(self._fingerprint, self._properties),
        }
        write_whole(self._path, json.dumps(document, ensure_ascii=False) + "\n")

    def read_into(self, tables: dict[str, CutSetTable]) -> None:
        """Every run is replayed. The proofs were checked when they were made, and are not kept."""
        try:
            self._properties = self._verified(json.loads(self._path.read_bytes()))
            for name in tables.keys() & self._properties.keys():
                self._restore(name, tables[name])
        except FileNotFoundError:
            return
        except OSError as error:
            raise self._refusal(f"{error.strerror or error}.") from None
        except EvidenceError as error:
            cause = error.__cause__ or error
            raise self._refusal(f"A run in it is not possible in this circuit: {cause}") from None
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
            raise self._refusal("It is damaged, or holds no results of a campaign.") from None

    def _verified(self, document: _Json) -> _Json:
        if document["format"] != FORMAT:
            raise ValueError
        if (version := document["version"]) != VERSION:
            raise self._refusal(f"Its version is {version!r}, and this rpbcheck reads {VERSION}.")
        if document["fingerprint"] != self._fingerprint:
            raise self._refusal("It was made with another netlist, other constants or --lasting.")
        if document["checksum"] != _digest(self._fingerprint, document["properties"]):
            raise ValueError
        return dict(document["properties"])

    def _restore(self, name: str, table: CutSetTable) -> None:
        for group in self._properties[name]["harmless"]:
            table.add_group(FaultSet(group["faults"]), group["at_once"])
        for entry in self._properties[name]["runs"]:
            steps = (Step(Fraction(s["time_ms"]), s["name"], s["to"]) for s in entry["steps"])
            run = Run(tuple(steps), Fraction(entry["end_ms"]))
            self._job.check(name, run)
            table.add_run(self._job.faults_in(run), run)

    def _refusal(self, cause: str) -> InputError:
        hint = "Name another file, or delete this one to start afresh."
        message = f"Cannot resume from this file. {cause}"
        return InputError(Notice("bad-campaign", message, Location(str(self._path)), hint=hint))


def _digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
