"""Which goal gets the time."""

from collections import Counter

import pytest

from rpbcheck import tuning
from rpbcheck.results.verdicts import ProofProgress
from rpbcheck.verification.penalties import OpenQuestion
from rpbcheck.verification.questions import Reply, Task
from rpbcheck.verification.scheduler import Scheduler


def scheduler_of_two():
    scheduler = Scheduler(timed=True, moving_parts=10, engines=["localised"])
    for question in (0, 1):
        scheduler.open(question, OpenQuestion(expects_run=False))
    return scheduler


def turns(scheduler, parts, lemmas):
    counts = Counter()
    for _ in range(90):
        question, method, _ = scheduler.assign(0)
        task = Task(question, method, 0.1, frozenset())
        progress = ProofProgress(tuple(parts[question]), lemmas)
        scheduler.record(Reply(task=task, nominal_seconds=0.1, progress=progress))
        counts[question] += 1
    return counts


def test_of_two_goals_with_much_the_same_large_proof_one_goes_ahead():
    counts = turns(scheduler_of_two(), ["ABCDEFGH", "ABCDEFGX"], tuning.LARGE_PROOF_LEMMAS)
    assert counts[0] > 2 * counts[1] > 0


@pytest.mark.parametrize(
    ("parts", "lemmas"),
    [
        (["ABCD", "ABXY"], tuning.LARGE_PROOF_LEMMAS),
        (["ABCD", "ABCD"], tuning.LARGE_PROOF_LEMMAS - 1),
    ],
    ids=["other parts", "small proofs"],
)
def test_other_goals_share_the_time_evenly(parts, lemmas):
    assert turns(scheduler_of_two(), parts, lemmas) == {0: 45, 1: 45}
