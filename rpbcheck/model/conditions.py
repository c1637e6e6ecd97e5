"""Translates conditions to gates, with the clocks and memories that past-time operators need.

An effect of the wiring may be known only within bounds, so a condition has two translations. The
upper one is true whenever the condition is true, and the lower one is true only when it is. `not`
swaps the two. They are the same gates if everything that the condition reads is exact.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.effects import SHORT, Effect
from rpbcheck.circuit.wording import condition_text
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate
from rpbcheck.model.charge_facts import ChargeFact
from rpbcheck.model.system import Clock, Limit, Memory, Model
from rpbcheck.model.wiring import ModelWiring


class Value(NamedTuple):
    """A condition has one value at this instant, and another during a wait that starts now."""

    now: Lit
    on: Lit
    """This is the value in the open interval of the wait."""

    def negated(self) -> "Value":
        return Value(negate(self.now), negate(self.on))


def steady(literal: Lit) -> Value:
    """Returns the value of a condition that the passing of time alone does not change."""
    return Value(literal, literal)


class ConditionTranslator:
    def __init__(
        self,
        circuit: Circuit,
        model: Model,
        wiring: ModelWiring,
        at: Callable[[str, str], Lit],
        surely_settled: Callable[[], Lit],
    ) -> None:
        self._circuit = circuit
        self._model = model
        self._gates = model.gates
        self._wiring = wiring
        self._at = at
        self._surely_settled = surely_settled
        self._values: dict[tuple[int, bool], tuple[c.Condition, Value]] = {}
        self._clocks: dict[Value, int] = {}
        self._remembered: dict[tuple[str, Value, Value], Value] = {}

    def upper(self, condition: c.Condition) -> Value:
        return self._value(condition, True)

    def lower(self, condition: c.Condition) -> Value:
        return self._value(condition, False)

    def _value(self, condition: c.Condition, is_upper: bool) -> Value:
        # The cache keeps the condition alive, so that no other object can get its id.
        key = id(condition), is_upper
        if key not in self._values:
            self._values[key] = condition, self._translated(condition, is_upper)
        return self._values[key][1]

    def _translated(self, condition: c.Condition, is_upper: bool) -> Value:
        def translated(operand: c.Condition) -> Value:
            return self._value(operand, is_upper)

        def negation(operand: c.Condition) -> Value:
            return self._value(operand, not is_upper).negated()

        bound = self._wiring.possibly if is_upper else self._wiring.surely
        match condition:
            case c.Truth(truth):
                return steady(TRUE if truth else FALSE)
            case c.At(part, position):
                return steady(self._at(part, position))
            case c.Current(load, winding):
                return steady(bound(Effect("current", load, winding)))
            case c.Settled():
                return steady(self._model.settled if is_upper else self._surely_settled())
            case c.Short():
                return steady(bound(SHORT))
            case c.Named(name):
                return translated(self._circuit.defines[name])
            case c.Not(operand):
                return negation(operand)
            case c.And(operands):
                return self.all_of(*[translated(each) for each in operands])
            case c.Or(operands):
                return self._any_of(*[translated(each) for each in operands])
            case c.Implies(premise, conclusion):
                return self._any_of(negation(premise), translated(conclusion))
            case c.For(operand, duration):
                return self._held_for(translated(operand), duration, self._text(operand))
            case c.Since(kept, trigger):
                return self._since(translated(kept), translated(trigger), self._text(condition))
            case c.Once(operand):
                return self._since(steady(TRUE), translated(operand), self._text(condition))
            case c.Rises(operand):
                return self._change(negation(operand), translated(operand), self._text(condition))
            case c.Falls(operand):
                return self._change(translated(operand), negation(operand), self._text(condition))

    def history(self, fact: ChargeFact, name: str) -> Lit:
        """Returns the condition under which a fact about capacitors applies."""
        window = steady(TRUE)
        for number, phase in enumerate(fact.phases):
            running, label = steady(phase.when), f"{name}, phase {number + 1}"
            if number:
                running = self.all_of(self._since(running, window, label), window.negated())
            elif fact.from_start and phase.when != TRUE:
                running = self._since(steady(TRUE), running.negated(), label).negated()
            opened = self._held_for(running, phase.earliest_ms, label).now
            closed = FALSE
            if phase.latest_ms is not None:
                closed = self._held_for(running, phase.latest_ms, label).now
            window = steady(self._gates.both(opened, negate(closed)))
        return self._gates.both(window.now, fact.when)

    def all_of(self, *values: Value) -> Value:
        now = self._gates.all_of([value.now for value in values])
        return Value(now, self._gates.all_of([value.on for value in values]))

    def limit(self, counted: Value, milliseconds: Fraction, name: str) -> Limit:
        """Returns a time on the clock that counts how long the condition has held.

        Equal conditions share a clock.
        """
        if counted not in self._clocks:
            self._clocks[counted] = len(self._model.clocks)
            self._model.clocks.append(Clock(name, counted.now, counted.on))
        return Limit(self._clocks[counted], int(milliseconds * self._model.ticks_per_ms))

    def reached(self, limit: Limit) -> Lit:
        """Returns a literal that says the clock's condition has held for at least that time."""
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

    def _held_for(self, operand: Value, duration: Fraction, name: str) -> Value:
        if duration == 0:
            return operand
        limit = self.limit(operand, duration, f"for {name}")
        self._model.clocks[limit.clock].stops.add(limit.ticks)
        now = self.reached(limit)
        return Value(now, self._gates.both(now, operand.on))

    def _since(self, kept: Value, trigger: Value, name: str) -> Value:
        key = "since", kept, trigger
        if key not in self._remembered:
            gates = self._gates
            before = gates.variable()
            now = gates.either(trigger.now, gates.both(kept.now, before))
            on = gates.either(trigger.on, gates.both(kept.on, now))
            if kept.now == kept.on and trigger.now == trigger.on:
                on = now
            self._remember(Memory(name, before, now, on, now, trigger.now, kept.now))
            self._remembered[key] = Value(now, on)
        return self._remembered[key]

    def _change(self, before: Value, after: Value, name: str) -> Value:
        """Translates `rises` or `falls`: `before` held in the last state, and `after` holds now."""
        key = "change", before, after
        if key not in self._remembered:
            held_before = self._gates.variable()
            now = self._gates.both(after.now, held_before)
            self._remember(Memory(name, held_before, *before, now, FALSE, after.now))
            self._model.pulses.append(now)
            self._remembered[key] = Value(now, FALSE)
        return self._remembered[key]

    def _remember(self, memory: Memory) -> None:
        self._model.memory_of[memory.variable >> 1] = len(self._model.memories)
        self._model.memories.append(memory)
