"""Finds the earliest times for a fixed sequence of steps.

The delays, deadlines and timers along the sequence are difference constraints on the times at which
its states begin (a simple temporal network). The earliest solution is given by the longest paths in
their graph, and there is none if the graph has a cycle of positive weight.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.model.evidence import Path, Ticks
from rpbcheck.model.system import Limit, Model


@dataclass(frozen=True, slots=True)
class ScheduledState:
    """The facts about one state that affect timing, and the step that leaves it."""

    running: frozenset[int]
    running_on: frozenset[int]
    """These clocks run during a wait from this state, and `running` those in the state itself."""
    reached: frozenset[Limit]
    """These timers (`for` conditions) have expired."""
    has_pulse: bool
    """A `rises` or `falls` is true, so it matters whether any time passes."""
    move: int | None
    """This move leaves the state. It is None for a wait, and in the last state."""


class _Constraint(NamedTuple):
    """State `second` begins at least `ticks` after state `first`, or more than that if `strict`."""

    first: int
    second: int
    ticks: int
    strict: bool = False
    clock: int | None = None


def schedule(
    model: Model, states: Sequence[ScheduledState], timers: Collection[Limit]
) -> Path | set[int]:
    """Returns the path with the earliest times, or else the clocks whose constraints conflict."""
    constraints = _constraints(model, states, timers)
    # A strict constraint needs a margin. Whole ticks are the easiest to read, so they come first.
    # If any margin fits, one below 1 / len(states) ticks does.
    scale = 1
    while True:
        times = _earliest(constraints, len(states), scale)
        if isinstance(times, list):
            break
        if scale > len(states) or not any(constraint.strict for constraint in constraints):
            return times
        scale *= 10
    ticks: list[Ticks] = [Fraction(time, scale) if scale > 1 else time for time in times]
    moves = [(ticks[i + 1], each.move) for i, each in enumerate(states) if each.move is not None]
    return Path(tuple(moves), ticks[-1])


def _constraints(
    model: Model, states: Sequence[ScheduledState], timers: Collection[Limit]
) -> list[_Constraint]:
    constraints = []
    started = dict.fromkeys(states[0].running, 0)

    def at_most(clock: int, index: int, ticks: int, *, strict: bool = False) -> None:
        constraints.append(_Constraint(index, started[clock], -ticks, strict, clock))

    def end(clocks: Collection[int], index: int, *, strict: bool = False) -> None:
        for clock in clocks:
            if (deadline := model.clocks[clock].deadline) is not None:
                at_most(clock, index, deadline, strict=strict)
            del started[clock]

    for index, state in enumerate(states):
        for timer in timers:
            if timer in state.reached:
                constraints.append(
                    _Constraint(started[timer.clock], index, timer.ticks, False, timer.clock)
                )
            elif timer.clock in started:
                at_most(timer.clock, index, timer.ticks, strict=True)
        if index + 1 == len(states):
            break
        waits = state.move is None
        constraints.append(_Constraint(index, index + 1, 0, waits and state.has_pulse))
        if state.move is None:
            end(state.running - state.running_on, index, strict=True)
            started.update(dict.fromkeys(state.running_on - state.running, index))
        else:
            if state.has_pulse:
                constraints.append(_Constraint(index + 1, index, 0))
            if (earliest := model.moves[state.move].earliest) and earliest.clock in started:
                constraints.append(
                    _Constraint(
                        started[earliest.clock], index + 1, earliest.ticks, False, earliest.clock
                    )
                )
        for timer in timers:
            if timer.clock in started and timer not in state.reached:
                at_most(timer.clock, index + 1, timer.ticks, strict=not waits)
        following = states[index + 1].running
        end(started.keys() - following, index + 1)
        started.update(dict.fromkeys(following - started.keys(), index + 1))
    end(list(started), len(states) - 1)
    return constraints


def _earliest(constraints: Sequence[_Constraint], count: int, scale: int) -> list[int] | set[int]:
    """Returns the earliest times in units of 1/scale ticks, by the Bellman-Ford algorithm.

    If there is a cycle of positive weight, it returns the set of clocks on that cycle instead.
    """
    times = [0] * count
    causes: list[_Constraint | None] = [None] * count
    while True:
        last = None
        for constraint in constraints:
            time = times[constraint.first] + constraint.ticks * scale + constraint.strict
            if time > times[constraint.second]:
                times[constraint.second], causes[constraint.second], last = (
                    time,
                    constraint,
                    constraint.second,
                )
        if last is None:
            return times
        chain: dict[int, _Constraint] = {}
        while last not in chain and (cause := causes[last]):
            chain[last], last = cause, cause.first
        if last in chain:
            cycle = list(chain.values())[list(chain).index(last) :]
            return {constraint.clock for constraint in cycle if constraint.clock is not None}
