"""What `faults` and `coverage` share: a cluster to work on, and a file to resume from."""

from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any, Protocol, TypeVar

import click

from rpbcheck.cli.options import Decorator
from rpbcheck.cli.outputs import OUTPUT_FILE
from rpbcheck.cli.progress import Progress
from rpbcheck.files import is_stream
from rpbcheck.language import tr
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import Job, Pool, open_pool

Outcome = TypeVar("Outcome", covariant=True)
_SECONDS_BETWEEN_SAVES = 1.0

scheduler_option: Decorator = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on this Dask cluster."
)
resume_option: Decorator = click.option(
    "--resume",
    type=OUTPUT_FILE,
    help="Save the results here as they come, and go on from those that are there.",
)


class Campaign(Protocol[Outcome]):
    @property
    def job(self) -> Job[Any, Any]: ...

    def resume_from(self, path: Path) -> None: ...

    def save(self) -> None:
        """To the file that it resumed from, if there is one."""

    def progress(self) -> tuple[int, int]: ...

    def activity(self) -> str: ...

    def run_on(
        self,
        pool: Pool[Any, Any],
        workers: Callable[[], int],
        timeout: float | None,
        on_progress: Callable[[], None],
    ) -> Outcome: ...


def check_options(jobs: int | None, scheduler: str | None, resume: Path | None) -> None:
    if scheduler is not None and jobs is not None:
        raise click.UsageError(tr("--jobs is for this machine; a cluster uses all its workers."))
    if resume and is_stream(resume):
        raise click.UsageError(tr("--resume needs a file, not a pipe or a device."))


def carry_out(
    campaign: Campaign[Outcome],
    progress: Progress,
    budget: TimeBudget,
    *,
    jobs: int | None,
    scheduler: str | None,
    resume: Path | None,
) -> Outcome:
    next_save = 0.0

    def update() -> None:
        nonlocal next_save
        progress.done, progress.total = campaign.progress()
        progress.activity = campaign.activity()
        if (began := monotonic()) >= next_save:
            campaign.save()
            # However large the results grow, writing them takes a small share of the time.
            next_save = began + max(_SECONDS_BETWEEN_SAVES, 20 * (monotonic() - began))

    if resume:
        campaign.resume_from(resume)
    progress.done, progress.total = campaign.progress()
    try:
        if scheduler is None:
            pool, size = open_pool(campaign.job, jobs)
            return campaign.run_on(pool, lambda: size, budget.timeout, update)
        from rpbcheck.workers.cluster import ClusterPool

        cluster = ClusterPool(scheduler, campaign.job, budget.timeout)

        def workers() -> int:
            """With none, one task waits in the scheduler's queue for the first to join."""
            if not (threads := cluster.threads()):
                progress.activity = tr("waiting for a worker to join the cluster")
            return max(threads, 1)

        return campaign.run_on(cluster, workers, budget.timeout, update)
    finally:
        campaign.save()
