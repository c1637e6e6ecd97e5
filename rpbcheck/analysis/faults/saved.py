"""Saves and restores the results of a fault campaign, for `--resume`."""

from pathlib import Path

from rpbcheck.analysis.faults.cut_sets import CutSetTable
from rpbcheck.analysis.faults.detection import Detection
from rpbcheck.analysis.faults.detection_planning import DetectionPlanner
from rpbcheck.analysis.faults.trials import FaultSet
from rpbcheck.analysis.faults.worker import CampaignJob
from rpbcheck.analysis.resuming import Json, ResumeFile
from rpbcheck.explain.saved import run_from, run_json

_DETECTION = "# detection"
"""The results of `--detection` are stored beside the properties, none of which has this name."""


class SavedResults:
    """The file is tied to a netlist and its faults, but not to `--order` or `--property`."""

    def __init__(self, path: Path, job: CampaignJob) -> None:
        self._job = job
        self._properties: Json = {}
        faults = [[fault.name, fault.permanent] for fault in job.faults]
        self._file = ResumeFile(path, "rpbcheck-campaign", "properties", job.circuit, faults)

    def write(self, tables: dict[str, CutSetTable], detection: DetectionPlanner | None) -> None:
        if detection:
            found = detection.found.items()
            decided = {str(n): [it.kind, it.revealed_by] for n, it in found if not it.reason}
            self._properties[_DETECTION] = decided
        for name, table in tables.items():
            self._properties[name] = {
                "harmless": [{"faults": sorted(each), "at_once": n} for each, n in table.groups],
                "runs": [run_json(run) for run in table.runs.values()],
            }
        self._file.write(self._properties, faults=[fault.name for fault in self._job.faults])

    def read_into(self, tables: dict[str, CutSetTable], detection: DetectionPlanner | None) -> None:
        """Replays every run. The proofs were checked when they were made, and are not stored."""

        def restore(properties: Json) -> None:
            self._properties = properties
            for name in tables.keys() & properties.keys():
                self._restore(name, tables[name])
            if detection:
                for number, entry in properties.get(_DETECTION, {}).items():
                    detection.found[int(number)] = Detection(*entry)

        self._file.read(restore)

    def _restore(self, name: str, table: CutSetTable) -> None:
        for group in self._properties[name]["harmless"]:
            table.add_group(FaultSet(group["faults"]), group["at_once"])
        for entry in self._properties[name]["runs"]:
            run = run_from(entry["steps"], entry["end_ms"], entry.get("values"))
            self._job.check(name, run)
            table.add_run(self._job.faults_in(run), run)
