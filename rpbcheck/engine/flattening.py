"""Converts a model to the kernel's `Layout`, and maps literals in both directions.

In the kernel, `settled` is a gate and not a variable. Each `since`, `rises` and `for` becomes one
monitor node that stands for the whole condition, so lemmas never mention the variables inside it.
`kernel/system.py` defines these terms.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from rpbcheck import tuning
from rpbcheck.electric.mesh import Arc
from rpbcheck.electric.paths import UnsolvedPiece
from rpbcheck.engine.covers import Cover, two_level
from rpbcheck.engine.dependencies import Dependencies
from rpbcheck.engine.kernel.system import (
    FIRST_MOVE,
    GATE,
    POSITION,
    PULSE,
    REST,
    SINCE,
    TIMER,
)
from rpbcheck.engine.layout import Layout
from rpbcheck.logic.gates import FALSE, TRUE, Lit
from rpbcheck.model.system import Limit, Memory, Model, Move


class Flattening:
    def __init__(self, model: Model, conditions: Iterable[Lit]) -> None:
        """`conditions` lists all that the kernel will be asked about, besides the model's own."""
        self.model = model
        self.layout = layout = Layout()
        self.literals: dict[Lit, Lit] = {}
        """This maps the model's literals to the kernel's, and `originals` maps them back."""
        self.originals: dict[Lit, Lit] = {}
        self._memories = {each.value >> 1: each for each in model.memories if self._is_read(each)}
        self._timers = {
            model.reached(Limit(index, ticks)) >> 1: Limit(index, ticks)
            for index, clock in enumerate(model.clocks)
            for ticks in clock.stops
            if clock.runs != FALSE
        }
        self._clock_conditions = {clock.runs >> 1 for clock in model.clocks}
        self._covers: dict[int, tuple[Cover, Cover]] = {}
        self._carries: list[tuple[int, Lit, Lit]] = []
        self._add(GATE, FALSE)
        for index, component in enumerate(model.components):
            for node in component.nodes:
                self._add(POSITION, 2 * node, owner=index)
            layout.positions.append([self.literals[each] for each in component.positions.values()])
            layout.moves_of.append([FIRST_MOVE + move for move in component.moves])
        self._add_clocks()
        self._add_steps()
        for piece in model.unsolved_pieces:
            self._add_piece(piece)
        self._add_constraints()
        for condition in (model.settled, *conditions):
            self.literal(condition)
        while self._carries:
            node, carry, wait_carry = self._carries.pop()
            layout.carry[node], layout.wait_carry[node] = map(self.literal, (carry, wait_carry))

    def literal(self, root: Lit) -> Lit:
        """Returns the kernel's literal for one of the model's, adding any nodes that it needs."""
        pending = [root >> 1]
        while pending:
            node = pending[-1]
            if 2 * node in self.literals:
                pending.pop()
            elif missing := [each >> 1 for each in self._reads(node) if each not in self.literals]:
                pending += missing
            else:
                self._define(node)
        return self.literals[root]

    def _is_read(self, memory: Memory) -> bool:
        """Returns whether a memory's value depends on its variable, so that it needs a monitor."""
        return memory.variable >> 1 in self.model.gates.support([memory.value])

    def _reads(self, node: int) -> Sequence[Lit]:
        """Returns the model's literals that must be added before a node can be."""
        model = self.model
        if node in self._memories:
            return self._memories[node].sets, self._memories[node].keeps
        if node in self._timers:
            return [model.clocks[self._timers[node].clock].runs]
        if node == model.settled >> 1:
            return [each.restless for each in model.components]
        if node not in self._covers:
            self._covers[node] = self._cover(node)
        return [literal for cover in self._covers[node] for product in cover for literal in product]

    def _cover(self, node: int) -> tuple[Cover, Cover]:
        model, inputs = self.model, self.model.gates.inputs[node]
        if tuning.KERNEL_TWO_LEVEL_COVERS and node in self._nodes_to_minimise:
            found = two_level(model, node, model.gates.cone([2 * node]))
            if found:
                return found
        return [list(inputs)], [[each ^ 1] for each in inputs]

    @cached_property
    def _nodes_to_minimise(self) -> set[int]:
        """Returns the wiring conditions that may have a better two-level form.

        They are those with many gates for each variable, which series-parallel wiring does not
        have. Only what clocks, memories and the goals of a timed model read is considered.
        """
        model, gates = self.model, self.model.gates
        found: set[int] = set()
        roots = [*(each.runs for each in model.clocks), *model.goals] if model.clocks else []
        roots += [
            literal for each in self._memories.values() for literal in (each.sets, each.keeps)
        ]
        seen, pending = set(), [each >> 1 for each in roots]
        while pending:
            node = pending.pop()
            if node in seen or not gates.inputs[node]:
                continue
            seen.add(node)
            below = [each >> 1 for each in gates.inputs[node]]
            cone = gates.cone([2 * node])
            variables = [each for each in cone if not gates.inputs[each]]
            if len(cone) - len(variables) <= tuning.KERNEL_MIN_GATES_PER_VARIABLE * len(variables):
                continue
            if node in model.wiring_conditions:
                found.add(node)
            else:
                pending += below
        return found

    def _define(self, node: int) -> None:
        model, layout = self.model, self.layout
        if memory := self._memories.get(node):
            is_pulse = memory.value in model.pulses
            added = self._add(PULSE if is_pulse else SINCE, memory.value, reads=self._reads(node))
            layout.sets[added], layout.keeps[added] = (
                self.literals[each] for each in self._reads(node)
            )
            self._carries.append((added, memory.after_move, memory.after_wait))
        elif timer := self._timers.get(node):
            clock = model.clocks[timer.clock]
            added = self._add(TIMER, 2 * node, reads=[clock.runs])
            layout.keeps[added] = self.literals[clock.runs]
            layout.timer_clock[added], layout.timer_ticks[added] = timer.clock + 1, timer.ticks
            self._carries.append((added, 2 * node, clock.runs_on))
        elif node == model.settled >> 1:
            self._add_settled()
        else:
            true, false = self._covers.pop(node)
            self._add_gate(GATE, 2 * node, self._translated(true), self._translated(false))

    def _translated(self, cover: Cover) -> Cover:
        return [[self.literals[each] for each in product] for product in cover]

    def _add_settled(self) -> None:
        layout = self.layout
        for index, component in enumerate(self.model.components):
            restless = self.literals[component.restless]
            if restless == FALSE:
                layout.rest.append(TRUE)
            else:
                layout.rest.append(2 * self._add_gate(REST, None, [[restless ^ 1]], [[restless]]))
                layout.owner[-1] = index
        rests = [each for each in layout.rest if each != TRUE]
        all_rest = 2 * self._add_gate(GATE, None, [rests], [[each ^ 1] for each in rests])
        layout.settled = added = self._add_gate(
            GATE, self.model.settled, [[all_rest]], [[all_rest ^ 1]]
        )
        layout.is_atom[added], layout.negates_settled[2 * added + 1] = 1, 1
        layout.keeps[added], layout.carry[added], layout.wait_carry[added] = (
            all_rest,
            TRUE,
            2 * added,
        )
        reasons = [each.restless for each in self.model.components]
        layout.starts_settled = not any(self.model.gates.evaluate(reasons, lambda _: False))

    def _add_gate(self, kind: int, original: Lit | None, true: Cover, false: Cover) -> int:
        layout = self.layout
        added = self._add(kind, original)
        for literal, cover in ((2 * added, true), (2 * added + 1, false)):
            layout.covers[literal] += range(len(layout.products), len(layout.products) + len(cover))
            layout.products += cover
            factors = [each for product in cover for each in product]
            layout.negates_settled[literal] = any(layout.negates_settled[each] for each in factors)
        self._link(added, (each for product in (*true, *false) for each in product))
        return added

    def _add(
        self, kind: int, original: Lit | None, owner: int = -1, reads: Sequence[Lit] = ()
    ) -> int:
        """Appends a node with default entries, and returns its number."""
        layout, added = self.layout, len(self.layout.kind)
        layout.kind.append(kind)
        layout.owner.append(owner)
        is_clock_condition = original is not None and original >> 1 in self._clock_conditions
        layout.is_atom.append(added > 0 and (kind not in (GATE, REST) or is_clock_condition))
        for column in (layout.sets, layout.keeps, layout.carry, layout.wait_carry):
            column.append(FALSE)
        for column in (layout.timer_clock, layout.timer_ticks):
            column.append(0)
        for rows in (layout.inputs, layout.readers, layout.covers, layout.covers):
            rows.append([])
        inputs = [self.literals[each] for each in reads]
        remembers = any(layout.negates_settled[each ^ sign] for each in inputs for sign in (0, 1))
        layout.negates_settled += [remembers, remembers]
        self._link(added, inputs)
        if original is not None:
            for sign in (0, 1):
                self.literals[original ^ sign] = 2 * added + sign
                self.originals[2 * added + sign] = original ^ sign
        return added

    def _link(self, node: int, inputs: Iterable[Lit]) -> None:
        for read in sorted({each >> 1 for each in inputs} - {0}):
            self.layout.inputs[node].append(read)
            self.layout.readers[read].append(node)

    def _add_clocks(self) -> None:
        layout, clocks = self.layout, self.model.clocks
        layout.runs += [TRUE, *(self.literal(each.runs) for each in clocks)]
        layout.runs_on += [TRUE, *(self.literal(each.runs_on) for each in clocks)]
        layout.deadline += [
            -1,
            *(-1 if each.deadline is None else each.deadline for each in clocks),
        ]

    def _add_steps(self) -> None:
        layout = self.layout
        for column in (layout.source, layout.target, layout.guard):
            column += [TRUE] * FIRST_MOVE
        for column in (layout.mover, layout.earliest_clock, layout.earliest_ticks):
            column += [0] * FIRST_MOVE
        for column in (layout.deadline_clock, layout.is_driven, layout.latest_ticks):
            column += [0] * FIRST_MOVE
        for column in (layout.forced, layout.likely):
            column += [FALSE] * FIRST_MOVE
        for move in self.model.moves:
            self._add_move(move)

    def _add_piece(self, piece: UnsolvedPiece) -> None:
        model, layout = self.model, self.layout
        points: dict[int, int] = {}
        nodes: set[int] = set()

        def numbered(arcs: Iterable[Arc]) -> list[int]:
            found = []
            for start, end, conducts in arcs:
                found += [points.setdefault(each, len(points)) for each in (start, end)]
                found.append(self.literal(conducts))
                nodes.add(found[-1] >> 1)
            return found

        layout.piece_loads.append(numbered(piece.loads))
        layout.piece_switches.append(numbered(piece.switches))
        layout.piece_points.append(len(points))
        layout.piece_nodes.append(sorted(nodes))
        steps = [
            step
            for step, move in enumerate(model.moves, FIRST_MOVE)
            if move.aim and model.components[move.component].part in piece.names
        ]
        layout.piece_steps.append(steps)

    def _add_move(self, move: Move) -> None:
        layout, component = self.layout, self.model.components[move.component]
        layout.mover.append(move.component)
        layout.source.append(self.literals[component.positions[move.source]])
        layout.target.append(self.literals[component.positions[move.target]])
        layout.guard.append(self.literal(move.condition))
        layout.earliest_clock.append(move.earliest.clock + 1 if move.earliest else 0)
        layout.earliest_ticks.append(move.earliest.ticks if move.earliest else 0)
        layout.deadline_clock.append(move.deadline.clock + 1 if move.deadline else 0)
        layout.is_driven.append(move.driven != FALSE)
        layout.latest_ticks.append(-1 if move.latest is None else move.latest)
        layout.forced.append(self.literal(move.forced))
        # A coil that lies on a path between the poles usually has enough voltage.
        layout.likely.append(self.literal(move.forced if move.kind == "drop" else move.condition))

    def _add_constraints(self) -> None:
        layout, dependencies = self.layout, Dependencies(self.model)
        for constraint in self.model.constraints:
            layout.holds.append(self.literal(constraint.holds))
            layout.holds_on.append(self.literal(constraint.holds_on))
            layout.constrained.append(dependencies.components_read([constraint.holds]))
