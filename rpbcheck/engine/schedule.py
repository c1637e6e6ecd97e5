"""The earliest times for a fixed sequence of steps, or the clocks that forbid it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.model.evidence import Path, Ticks
from rpbcheck.model.system import Limit, Model


@dataclass(frozen=True, slots=True)
class ScheduledState:
    """What matters to time in one state, and the step that leaves it."""

    running: frozenset[int]
    running_on: frozenset[int]
    reached: frozenset[Limit]
    """Among the marks that a `for` reads."""
    fleeting: bool
    """Something has just risen or fallen, so it matters whether time passes."""
    move: int | None
    """None for a wait, and in the last state."""


class _Order(NamedTuple):
    """State `second` begins at least so long after state `first`; if `strict`, longer."""

    first: int
    second: int
    ticks: int
    strict: bool = False
    clock: int | None = None


def schedule(
    model: Model, moments: Sequence[ScheduledState], stops: Collection[Limit]
) -> Path | set[int]:
    orders = _orders(model, moments, stops)
    # Whole ticks read best. A margin below 1/length fits whenever any does.
    scale = 1
    while True:
        times = _earliest(orders, len(moments), scale)
        if isinstance(times, list):
            break
        if scale > len(moments) or not any(order.strict for order in orders):
            return times
        scale *= 10
    ticks: list[Ticks] = [Fraction(time, scale) if scale > 1 else time for time in times]
    moves = [(ticks[i + 1], each.move) for i, each in enumerate(moments) if each.move is not None]
    return Path(tuple(moves), ticks[-1])


def _orders(
    model: Model, moments: Sequence[ScheduledState], stops: Collection[Limit]
) -> list[_Order]:
    orders = []
    began = dict.fromkeys(moments[0].running, 0)

    def at_most(clock: int, state: int, ticks: int, *, strict: bool = False) -> None:
        orders.append(_Order(state, began[clock], -ticks, strict, clock))

    def end(clocks: Collection[int], state: int, *, strict: bool = False) -> None:
        for clock in clocks:
            if (deadline := model.clocks[clock].deadline) is not None:
                at_most(clock, state, deadline, strict=strict)
            del began[clock]

    for state, moment in enumerate(moments):
        for stop in stops:
            if stop in moment.reached:
                orders.append(_Order(began[stop.clock], state, stop.ticks, False, stop.clock))
            elif stop.clock in began:
                at_most(stop.clock, state, stop.ticks, strict=True)
        if state + 1 == len(moments):
            break
        waits = moment.move is None
        orders.append(_Order(state, state + 1, 0, waits and moment.fleeting))
        if moment.move is None:
            end(moment.running - moment.running_on, state, strict=True)
            began.update(dict.fromkeys(moment.running_on - moment.running, state))
        else:
            if moment.fleeting:
                orders.append(_Order(state + 1, state, 0))
            if (least := model.moves[moment.move].earliest) and least.clock in began:
                orders.append(
                    _Order(began[least.clock], state + 1, least.ticks, False, least.clock)
                )
        for stop in stops:
            if stop.clock in began and stop not in moment.reached:
                at_most(stop.clock, state + 1, stop.ticks, strict=not waits)
        following = moments[state + 1].running
        end(began.keys() - following, state + 1)
        began.update(dict.fromkeys(following - began.keys(), state + 1))
    end(list(began), len(moments) - 1)
    return orders


def _earliest(orders: Sequence[_Order], states: int, scale: int) -> list[int] | set[int]:
    """Longest paths by Bellman and Ford; or else the clocks on a cycle that gains time."""
    times = [0] * states
    causes: list[_Order | None] = [None] * states
    while True:
        last = None
        for order in orders:
            time = times[order.first] + order.ticks * scale + order.strict
            if time > times[order.second]:
                times[order.second], causes[order.second], last = time, order, order.second
        if last is None:
            return times
        chain: dict[int, _Order] = {}
        while last not in chain and (cause := causes[last]):
            chain[last], last = cause, cause.first
        if last in chain:
            cycle = list(chain.values())[list(chain).index(last) :]
            return {order.clock for order in cycle if order.clock is not None}
