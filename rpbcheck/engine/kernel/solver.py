"""A CDCL SAT solver with difference logic, made for many small queries on one set of clauses.

A query consists of the clauses added since `begin`. They are removed when it ends, together with
every learnt clause. Because nothing learnt is kept, a permanent clause can be deleted, or moved to
another frame, at no cost.

- A frame is a number on each clause. A query in frame k sees the clauses of frames k and above.
- A tag is a number that the caller gives a clause. A refutation lists the tags that it used. That
  is the unsatisfiable core, and it also records which lemma depends on which.
- A difference atom is a variable that asserts a - b <= w when it is true. It occurs only positively
  in the caller's clauses, and is decided only when a clause cannot be satisfied in another way.
"""

from typing import Final

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import StampSet, grow, pop, to_list
from rpbcheck.engine.kernel.clauses import BODY, DELETED, EVERY_FRAME, FRAME, TAG, Clauses
from rpbcheck.engine.kernel.differences import Differences, weight_of
from rpbcheck.engine.kernel.effort import Effort
from rpbcheck.engine.kernel.ordering import Ordering
from rpbcheck.engine.kernel.primitives import Ints, exported
from rpbcheck.engine.stuck import Stuck

NO: Final = 0
YES: Final = 1
"""NO and YES are the constants false and true: the two literals of variable 0."""
UNTAGGED: Final = 0


class Solver:
    value: Ints
    """Each literal is 1 if it is true, -1 if it is false, and 0 if it is unassigned."""
    used: Ints
    """After an unsatisfiable query, this holds the tags of the unsatisfiable core."""
    _ordering: Ordering
    _effort: Effort
    _clauses: Clauses
    _differences: Differences
    _variables: int
    _permanent_variables: int
    _permanent_memory: int
    _is_query: bool
    _frame: int
    _draft: Ints
    """`put` collects the literals of the next clause here."""
    _is_satisfied: bool
    _units: Ints
    _query_units: Ints
    _query_clauses: Ints
    _query_choices: Ints
    _disjunctions: Ints
    """These clauses have several difference atoms, so propagation may leave them unsatisfied."""
    _permanent_disjunctions: int
    _unsatisfied: Ints
    _level: Ints
    _reason: Ints
    _trail: Ints
    _decisions: Ints
    _propagated: int
    _asserted: int
    """The difference atoms in the trail before this index are in the constraint graph."""
    _seen: StampSet
    _traced: StampSet
    _tags: StampSet
    _pending: Ints

    def __init__(self, variables: int, points: int, effort: Effort) -> None:
        """`points` is the number of real-valued variables that difference atoms may compare."""
        self._effort = effort
        self._clauses, self._differences = Clauses(), Differences(points)
        self._ordering = Ordering(variables)
        self.value, self.used, self._level, self._reason = Ints(), Ints(), Ints(), Ints()
        self._draft, self._units, self._unsatisfied, self._pending = Ints(), Ints(), Ints(), Ints()
        self._query_units, self._query_clauses, self._query_choices = Ints(), Ints(), Ints()
        self._disjunctions, self._trail, self._decisions = Ints(), Ints(), Ints()
        self._seen, self._traced, self._tags = StampSet(0), StampSet(0), StampSet(1)
        self._variables = self._propagated = self._asserted = self._frame = 0
        self._is_query = self._is_satisfied = False
        for _ in range(variables):
            self.variable()
        self.value.at[YES], self.value.at[NO] = 1, -1

    def variable(self) -> int:
        """Returns the positive literal of a new variable, which only propagation assigns."""
        if self._variables == self._level.size:
            self._clauses.make_room()
            self._differences.make_room()
            self.value.push(0)
            self.value.push(0)
            self._level.push(0)
            self._reason.push(-1)
            self._seen.stamps.push(0)
            self._traced.stamps.push(0)
            self._trail.reserve(self._level.size)
        self._differences.source.at[self._variables] = -1
        self._variables += 1
        return 2 * self._variables - 2

    @exported
    def add_decision_variable(self, variable: int) -> None:
        """Makes one of the initial variables a decision variable, ahead of all earlier ones."""
        self._ordering.enqueue(variable)

    @exported
    def core(self) -> list[int]:
        return to_list(self.used)

    def choice(self) -> int:
        """Returns the positive literal of a new decision variable, which lasts for this query."""
        literal = self.variable()
        self._query_choices.push(literal)
        return literal

    @exported
    def atom(self, first: int, second: int, bound: int) -> int:
        """Returns a literal which implies that first - second is within the bound."""
        if first == second:
            return YES if bound > 0 else NO
        literal = self.variable()
        self._differences.source.at[literal >> 1] = second
        self._differences.target.at[literal >> 1] = first
        self._differences.weight.at[literal >> 1] = weight_of(bound)
        return literal

    @exported
    def put(self, literal: int) -> None:
        """Adds a literal to the clause that the next call of `add` completes."""
        if literal == NO:
            return
        for other in self._draft.each():
            if other == literal:
                return
            if other == literal ^ 1:
                self._is_satisfied = True
        self._is_satisfied |= literal == YES
        self._draft.push(literal)

    @exported
    def add(self, tag: int, frame: int) -> int:
        """Stores the clause that `put` has collected. Returns it, or -1 if it is a tautology."""
        clause = -1
        if not self._is_satisfied:
            if not self._draft.size:
                self._draft.push(NO)
            grow(self._tags.stamps, tag + 1, 0)
            clause = self._clauses.store(self._draft, frame, tag)
            self._register(clause)
        self._draft.size = 0
        self._is_satisfied = False
        return clause

    def require(self, first: int, second: int, third: int, tag: int) -> int:
        """Adds a clause of up to three literals to every frame. Pass NO for a missing literal."""
        self.put(first)
        self.put(second)
        self.put(third)
        return self.add(tag, EVERY_FRAME)

    @exported
    def move_to(self, clause: int, frame: int) -> None:
        if clause >= 0:
            self._clauses.memory.at[clause + FRAME] = frame

    @exported
    def begin(self) -> None:
        self.end()
        self._is_query = True
        self._permanent_variables, self._permanent_memory = (
            self._variables,
            self._clauses.memory.size,
        )
        self._permanent_disjunctions = self._disjunctions.size

    @exported
    def end(self) -> None:
        """Discards the query and its solution. Clauses added from now on are permanent."""
        if not self._is_query:
            return
        self._is_query = False
        self._unassign(0)
        while self._query_clauses.size:
            self._clauses.detach(pop(self._query_clauses))
        self._decisions.size = self._query_units.size = self._query_choices.size = 0
        self._variables, self._clauses.memory.size = (
            self._permanent_variables,
            self._permanent_memory,
        )
        self._disjunctions.size = self._permanent_disjunctions
        self._differences.recentre()
        if self._effort.queries % tuning.KERNEL_QUERIES_PER_CLEANUP == 0:
            self._remove_deleted(self._disjunctions)
            self._remove_deleted(self._units)

    def _remove_deleted(self, clauses: Ints) -> None:
        kept = 0
        for clause in clauses.each():
            if self._clauses.memory.at[clause + FRAME] != DELETED:
                clauses.at[kept] = clause
                kept += 1
        clauses.size = kept

    @exported
    def solve(self, frame: int) -> bool:
        """Returns whether the query is satisfiable. Call it only once for each query.

        The solution is left in `value`, or the unsatisfiable core in `used`.
        """
        self._effort.queries += 1
        self._effort.work += 60 + 4 * (self._clauses.memory.size - self._permanent_memory)
        self._frame = frame
        self.used.size = 0
        self._tags.clear()
        self._traced.clear()
        if not (self._assume(self._units) and self._assume(self._query_units)):
            return False
        conflicts = 0
        is_collected = False
        while True:
            conflict = self._propagate()
            if conflict >= 0:
                if not self._decisions.size:
                    self._add_to_core(conflict)
                    return False
                conflicts += 1
                if conflicts > tuning.KERNEL_MAX_CONFLICTS:
                    raise Stuck
                self._learn(conflict)
                is_collected = False
                continue
            literal = self._next_choice()
            if literal < 0:
                if not is_collected:
                    self._collect_unsatisfied()
                    is_collected = True
                literal = self._needed_atom()
                if literal < 0:
                    return True
            self._decisions.push(self._trail.size)
            self._assign(literal, -1)

    def _register(self, clause: int) -> None:
        if self._draft.size == 1:
            if self._is_query:
                self._query_units.push(clause)
            else:
                self._units.push(clause)
            return
        self._clauses.attach(clause)
        if self._is_query:
            self._query_clauses.push(clause)
        atoms = 0
        for literal in self._draft.each():
            if self._differences.source.at[literal >> 1] >= 0:
                atoms += 1
        if atoms > 1:
            self._disjunctions.push(clause)

    def _assume(self, units: Ints) -> bool:
        """Assigns the unit clauses, and returns False on a conflict."""
        for clause in units.each():
            if self._clauses.memory.at[clause + FRAME] < self._frame:
                continue
            literal = self._clauses.memory.at[clause + BODY]
            if self.value.at[literal] < 0:
                self._add_to_core(clause)
                return False
            if self.value.at[literal] == 0:
                self._assign(literal, clause)
        return True

    def _assign(self, literal: int, reason: int) -> None:
        self.value.at[literal], self.value.at[literal ^ 1] = 1, -1
        self._level.at[literal >> 1] = self._decisions.size
        self._reason.at[literal >> 1] = reason
        self._trail.at[self._trail.size] = literal
        self._trail.size += 1

    def _unassign(self, length: int) -> None:
        while self._trail.size > length:
            literal = pop(self._trail)
            self.value.at[literal] = self.value.at[literal ^ 1] = 0
            if self._differences.source.at[literal >> 1] < 0:
                self._ordering.release(literal)
            elif self._trail.size < self._asserted and not literal & 1:
                self._differences.remove(literal >> 1)
        self._propagated = min(self._propagated, length)
        self._asserted = min(self._asserted, length)

    def _propagate(self) -> int:
        """Propagates clauses and then difference atoms. Returns a conflicting clause, or -1."""
        while self._propagated < self._trail.size:
            self._propagated += 1
            conflict = self._visit(self._trail.at[self._propagated - 1] ^ 1)
            if conflict >= 0:
                return conflict
        while self._asserted < self._trail.size:
            literal = self._trail.at[self._asserted]
            is_edge: bool = not literal & 1 and self._differences.source.at[literal >> 1] >= 0
            if is_edge and not self._differences.add(literal >> 1):
                for edge in self._differences.cycle.each():
                    self._draft.push(2 * edge + 1)
                conflict = self._clauses.store(self._draft, EVERY_FRAME, UNTAGGED)
                self._draft.size = 0
                return conflict
            self._asserted += 1
        return -1

    def _visit(self, false_literal: int) -> int:
        """Visits the clauses that watch a newly false literal. Returns a conflicting one, or -1."""
        clauses = self._clauses
        value, memory, watches = self.value.at, clauses.memory.at, clauses.watches.at
        index, end = clauses.start.at[false_literal], clauses.end.at[false_literal]
        self._effort.work += 12 + 2 * (end - index)
        conflict = -1
        while index < end:
            if value[watches[index]] > 0:
                index += 2
                continue
            clause = watches[index + 1]
            body = clause + BODY
            drops_watch: bool = memory[clause + FRAME] == DELETED
            if memory[clause + FRAME] >= self._frame:
                other = memory[body] ^ memory[body + 1] ^ false_literal
                watches[index] = other
                if value[other] <= 0:
                    candidate, last = body + 2, body + memory[clause]
                    while candidate < last and value[memory[candidate]] < 0:
                        candidate += 1
                    if candidate < last:
                        memory[body], memory[body + 1] = other, memory[candidate]
                        memory[candidate] = false_literal
                        clauses.watch(memory[body + 1], other, clause)
                        watches = clauses.watches.at
                        drops_watch = True
                    elif value[other] == 0:
                        self._assign(other, clause)
                    else:
                        conflict = clause
                        break
            if drops_watch:
                end -= 2
                watches[index], watches[index + 1] = watches[end], watches[end + 1]
            else:
                index += 2
        clauses.end.at[false_literal] = end
        return conflict

    def _next_choice(self) -> int:
        for literal in self._query_choices.each():
            if self.value.at[literal] == 0:
                return literal ^ 1
        return self._ordering.pick(self.value)

    def _collect_unsatisfied(self) -> None:
        memory, value = self._clauses.memory.at, self.value.at
        self._unsatisfied.size = 0
        self._effort.work += 6 * self._disjunctions.size
        for clause in self._disjunctions.each():
            if memory[clause + FRAME] >= self._frame:
                for literal in memory[clause + BODY : clause + BODY + memory[clause]]:
                    if value[literal] > 0:
                        break
                else:
                    self._unsatisfied.push(clause)

    def _needed_atom(self) -> int:
        """Returns an atom of a clause that the current clock values do not satisfy, or -1."""
        memory, value = self._clauses.memory.at, self.value.at
        for clause in self._unsatisfied.each():
            needed = -1
            for literal in memory[clause + BODY : clause + BODY + memory[clause]]:
                if value[literal] == 0:
                    needed = literal
                    if self._differences.holds(literal >> 1):
                        break
                elif value[literal] > 0:
                    break
            else:
                return needed
        return -1

    def _learn(self, conflict: int) -> None:
        """Learns the clause at the first unique implication point, and backjumps."""
        memory, level, learnt = self._clauses.memory.at, self._level.at, self._draft
        self._seen.clear()
        self._effort.work += 300
        learnt.push(NO)
        index, clause, unresolved = self._trail.size, conflict, 0
        while True:
            self._add_tag(memory[clause + TAG])
            for literal in memory[clause + BODY : clause + BODY + memory[clause]]:
                if not self._seen.add(literal >> 1):
                    continue
                if level[literal >> 1] == 0:
                    self._add_to_core(self._untraced_reason(literal >> 1))
                    continue
                if level[literal >> 1] == self._decisions.size:
                    unresolved += 1
                else:
                    learnt.push(literal)
            index -= 1
            while not self._seen.has(self._trail.at[index] >> 1):
                index -= 1
            unresolved -= 1
            if not unresolved:
                break
            clause = self._reason.at[self._trail.at[index] >> 1]
        learnt.at[0] = self._trail.at[index] ^ 1
        jump_level = 0
        for index in range(1, learnt.size):
            if level[learnt.at[index] >> 1] > jump_level:
                jump_level = level[learnt.at[index] >> 1]
                learnt.at[1], learnt.at[index] = learnt.at[index], learnt.at[1]
        self._unassign(self._decisions.at[jump_level])
        self._decisions.size = jump_level
        clause = self._clauses.store(learnt, EVERY_FRAME, UNTAGGED)
        if learnt.size > 1:
            self._clauses.attach(clause)
            self._query_clauses.push(clause)
        self._assign(learnt.at[0], clause)
        learnt.size = 0

    def _untraced_reason(self, variable: int) -> int:
        return self._reason.at[variable] if self._traced.add(variable) else -1

    def _add_to_core(self, clause: int) -> None:
        """Adds to the core the tags of a clause and of the reasons for its literals at level 0."""
        memory = self._clauses.memory.at
        self._pending.push(clause)
        while self._pending.size:
            clause = pop(self._pending)
            if clause >= 0:
                self._add_tag(memory[clause + TAG])
                for literal in memory[clause + BODY : clause + BODY + memory[clause]]:
                    self._pending.push(self._untraced_reason(literal >> 1))

    def _add_tag(self, tag: int) -> None:
        if tag != UNTAGGED and self._tags.add(tag):
            self.used.push(tag)
