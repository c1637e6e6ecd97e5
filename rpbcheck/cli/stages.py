"""Updates the progress line for work that consists of several verifications."""

from collections.abc import Sequence
from pathlib import Path

from rpbcheck.circuit.parts import Property
from rpbcheck.cli.progress import Progress
from rpbcheck.compare.comparison import Observer
from rpbcheck.results.verdicts import PropertyResult


class Stages(Observer):
    def __init__(self, progress: Progress, path: str) -> None:
        self._progress, self._file = progress, Path(path).name

    def stage_begun(self, stage: str) -> None:
        self._progress.title, self._progress.activity = f"{self._file}: {stage}", ""
        self._progress.started(())

    def started(self, properties: Sequence[Property]) -> None:
        self._progress.started(properties)

    def decided(self, result: PropertyResult) -> None:
        self._progress.decided(result)

    def working(self, activity: str) -> None:
        self._progress.working(activity)
