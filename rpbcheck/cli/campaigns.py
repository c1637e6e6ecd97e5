"""Runs the campaign of `faults` or `coverage`, with progress, `--scheduler` and `--resume`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

import click

from rpbcheck import tuning
from rpbcheck.cli.options import Decorator
from rpbcheck.cli.outputs import OUTPUT_FILE
from rpbcheck.cli.progress import Progress
from rpbcheck.files import is_stream
from rpbcheck.language import tr
from rpbcheck.verification import Options
from rpbcheck.workers.budget import TimeBudget
from rpbcheck.workers.pool import Job, Pool, open_pool

Outcome = TypeVar("Outcome", covariant=True)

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
        """Writes the results to the file that was given to `resume_from`, if any."""

    def progress(self) -> tuple[int, int]: ...

    def activity(self) -> str: ...

    def run_on(
        self,
        pool: Pool[Any, Any],
        workers: Callable[[], int],
        budget: TimeBudget,
        on_progress: Callable[[], None],
    ) -> Outcome: ...


def check_options(jobs: int | None, scheduler: str | None, resume: Path | None) -> None:
    if scheduler is not None and jobs is not None:
        raise click.UsageError(tr("--jobs is for this machine; a cluster uses all its workers."))
    if resume and is_stream(resume):
        raise click.UsageError(tr("--resume needs a file, not a pipe or a device."))


def run_campaign(
    campaign: Campaign[Outcome],
    options: Options,
    budget: TimeBudget,
    progress: Progress,
    resume: Path | None,
) -> Outcome:
    """The results are saved as they come, and once more however the campaign ends."""
    next_save = TimeBudget(0)

    def update() -> None:
        nonlocal next_save
        progress.done, progress.total = campaign.progress()
        progress.activity = campaign.activity()
        if next_save.is_spent:
            next_save = TimeBudget(tuning.RESUME_SAVE_INTERVAL_SECONDS)
            campaign.save()
            next_save = next_save.at_least(next_save.elapsed / tuning.RESUME_SAVE_TIME_SHARE)

    if resume:
        campaign.resume_from(resume)
    progress.done, progress.total = campaign.progress()
    try:
        if options.scheduler is None:
            pool, size = open_pool(campaign.job, options.jobs)
            return campaign.run_on(pool, lambda: size, budget, update)
        # Most commands need no cluster, and start sooner without this module.
        from rpbcheck.workers.cluster import ClusterPool

        cluster = ClusterPool(options.scheduler, campaign.job, budget.timeout)

        def workers() -> int:
            """In an empty cluster, one task waits at the scheduler until a worker joins."""
            if not (threads := cluster.threads()):
                progress.activity = tr("waiting for a worker to join the cluster")
            return max(threads, 1)

        return campaign.run_on(cluster, workers, budget, update)
    finally:
        campaign.save()
