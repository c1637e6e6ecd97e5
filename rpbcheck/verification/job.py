"""The job that is sent to each worker process of `decide`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rpbcheck.verification.questions import Request

if TYPE_CHECKING:
    from rpbcheck.verification.refining import RefiningWorker

_WORKERS_PER_SEED = 1024


@dataclass(frozen=True, slots=True)
class DecisionJob:
    request: Request

    def worker(self, seed: int) -> "RefiningWorker":
        # Imported here so that the main process starts without loading Z3 and the engines.
        from rpbcheck.verification.refining import RefiningWorker

        return RefiningWorker(self.request, self.request.seed * _WORKERS_PER_SEED + seed)
