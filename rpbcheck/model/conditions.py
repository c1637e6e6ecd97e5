"""Conditions as gates, with the clocks and memories that the past-time operators need."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wording import condition_text
from rpbcheck.electric import Feeds, TooComplex
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.system import Clock, Limit, Memory, Model


class Value(NamedTuple):
    """A condition now, and in the open interval of a wait that starts now."""

    now: Lit
    on: Lit

    def negated(self) -> "Value":
        return Value(negate(self.now), negate(self.on))


def steady(literal: Lit) -> Value:
    return Value(literal, literal)


class ConditionTranslator:
    def __init__(
        self, circuit: Circuit, model: Model, feeds: Feeds, at: Callable[[str, str], Lit]
    ) -> None:
        self._circuit = circuit
        self._model = model
        self._gates = model.gates
        self._feeds = feeds
        self._at = at
        self._defined: dict[str, Value] = {}
        self._clocks: dict[Value, int] = {}
        self._remembered: dict[tuple[Value, ...], Value] = {}

    def value(self, condition: c.Condition) -> Value:
        operands = [self.value(operand) for operand in c.operands_of(condition)]
        match condition:
            case c.Truth(truth):
                return steady(TRUE if truth else FALSE)
            case c.At(part, position):
                return steady(self._at(part, position))
            case c.Current(load, winding):
                if load in self._feeds.unknown:
                    raise TooComplex(f"the contacts alone do not decide whether {load} has current")
                return steady(self._feeds.current.get((load, winding), FALSE))
            case c.Settled():
                return steady(self._model.settled)
            case c.Short():
                return steady(self._feeds.short)
            case c.Named(name):
                if name not in self._defined:
                    self._defined[name] = self.value(self._circuit.defines[name])
                return self._defined[name]
            case c.Not():
                return operands[0].negated()
            case c.And():
                return self.all_of(*operands)
            case c.Or():
                return self._any_of(*operands)
            case c.Implies():
                return self._any_of(operands[0].negated(), operands[1])
            case c.For(operand, duration):
                return self._held(operands[0], duration, self._text(operand))
            case c.Since():
                return self._since(operands[0], operands[1], self._text(condition))
            case c.Once():
                return self._since(steady(TRUE), operands[0], self._text(condition))
            case c.Rises():
                return self._rises(operands[0], self._text(condition))
            case c.Falls():
                return self._rises(operands[0].negated(), self._text(condition))

    def all_of(self, *values: Value) -> Value:
        now = self._gates.all_of([value.now for value in values])
        return Value(now, self._gates.all_of([value.on for value in values]))

    def limit(self, counted: Value, milliseconds: Fraction, name: str) -> Limit:
        """A point on the clock of a condition. Equal conditions share a clock."""
        if counted not in self._clocks:
            self._clocks[counted] = len(self._model.clocks)
            self._model.clocks.append(Clock(name, counted.now, counted.on))
        return Limit(self._clocks[counted], int(milliseconds * self._model.ticks_per_ms))

    def reached(self, limit: Limit) -> Lit:
        """The clock's condition holds, and has for at least so long."""
        clock = self._model.clocks[limit.clock]
        if limit.ticks == 0:
            return clock.runs
        if limit.ticks not in clock.marks:
            clock.marks[limit.ticks] = self._gates.variable()
            self._model.mark_of[clock.marks[limit.ticks] >> 1] = limit
        return self._model.reached(limit)

    def _any_of(self, *values: Value) -> Value:
        return self.all_of(*(value.negated() for value in values)).negated()

    def _text(self, condition: c.Condition) -> str:
        return condition_text(self._circuit, condition)

    def _held(self, operand: Value, duration: Fraction, name: str) -> Value:
        if duration == 0:
            return operand
        limit = self.limit(operand, duration, f"for {name}")
        self._model.clocks[limit.clock].stops.add(limit.ticks)
        now = self.reached(limit)
        return Value(now, self._gates.both(now, operand.on))

    def _since(self, kept: Value, trigger: Value, name: str) -> Value:
        if (kept, trigger) not in self._remembered:
            gates = self._gates
            before = gates.variable()
            now = gates.either(trigger.now, gates.both(kept.now, before))
            on = gates.either(trigger.on, gates.both(kept.on, now))
            if kept.now == kept.on and trigger.now == trigger.on:
                on = now
            self._remember(Memory(name, before, now, on, now, trigger.now, kept.now))
            self._remembered[kept, trigger] = Value(now, on)
        return self._remembered[kept, trigger]

    def _rises(self, operand: Value, name: str) -> Value:
        if (operand,) not in self._remembered:
            was_false = self._gates.variable()
            now = self._gates.both(operand.now, was_false)
            self._remember(Memory(name, was_false, *operand.negated(), now, FALSE, operand.now))
            self._model.pulses.append(now)
            self._remembered[operand,] = Value(now, FALSE)
        return self._remembered[operand,]

    def _remember(self, memory: Memory) -> None:
        self._model.memory_of[memory.variable >> 1] = len(self._model.memories)
        self._model.memories.append(memory)
