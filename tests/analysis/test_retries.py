"""The order and the time limits in which undecided tasks are tried again."""

from rpbcheck.workers.retries import RetryQueue


def test_untried_tasks_come_first_and_then_the_one_that_had_least_time():
    queue = RetryQueue()
    queue.postpone("slow", 8)
    queue.postpone("quick", 2)
    assert queue.next_of(["slow", "quick", "new", "newer"]) == "new"
    assert queue.next_of(["slow", "quick"]) == "quick"
    assert queue.next_of([]) is None


def test_each_attempt_gets_longer_and_a_short_failure_does_not_undo_that():
    queue, limits = RetryQueue(), []
    for _ in range(3):
        limits.append(queue.seconds_for("task", 2))
        queue.postpone("task", limits[-1])
    assert 2 == limits[0] < limits[1] < limits[2]
    queue.postpone("task", 1)
    assert queue.seconds_for("task", 2) > limits[2]
    assert queue.seconds_for("another", 2) == 2
