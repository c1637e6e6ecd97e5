"""Which goal gets the time."""

from collections import Counter

import pytest

from rpbcheck.verification.penalties import OpenQuestion
from rpbcheck.verification.questions import Reply, Task
from rpbcheck.verification.scheduler import Scheduler

ONE_SHAPE, ANOTHER_SHAPE = (("Not", 1), ("At", 0)), (("Once", 1), ("At", 0))


def turns(*questions):
    scheduler, counts = Scheduler(timed=True, moving_parts=10, engines=["localised"]), Counter()
    for index, question in enumerate(questions):
        scheduler.open(index, OpenQuestion(expects_run=False, **question))
    for _ in range(90):
        index, method, _ = scheduler.assign(0)
        scheduler.record(Reply(task=Task(index, method, 0.1, frozenset()), nominal_seconds=0.1))
        counts[index] += 1
    return counts


def test_unrelated_goals_share_the_time_evenly():
    assert turns({"shape": ONE_SHAPE}, {"shape": ANOTHER_SHAPE}) == {0: 45, 1: 45}


@pytest.mark.parametrize("second", [{"shape": ONE_SHAPE}, {"is_urgent": False}])
def test_a_goal_that_can_wait_gets_less_time_but_some(second):
    counts = turns({"shape": ONE_SHAPE}, second)
    assert counts[0] > 2 * counts[1] > 0
