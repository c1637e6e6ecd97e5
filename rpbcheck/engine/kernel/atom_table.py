"""Stores the values of the atoms in many states, and quickly finds a state with given values.

The values are stored twice. Each state has a row of bits. Each atom has a column of bits, so that a
search tests a block of 64 states at once.
"""

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.arrays import grow
from rpbcheck.engine.kernel.effort import Effort
from rpbcheck.engine.kernel.primitives import Ints, bit, lowest_bit, mix
from rpbcheck.engine.kernel.signals import Signals
from rpbcheck.engine.kernel.system import GATE, REST, is_literal


class AtomTable:
    count: int
    rows: Ints
    slot: Ints
    """Each visible atom has this bit in a row. Other nodes have -1."""
    _atoms: Ints
    _effort: Effort
    _row_words: int
    _columns: Ints
    _column_words: int
    _tests: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        self._atoms, self._effort = abstraction.atoms, abstraction.system.effort
        self.count, self.rows, self._tests = 0, Ints(), Ints()
        self._row_words = (self._atoms.size >> 6) + 1
        self.slot = Ints(abstraction.system.nodes, -1)
        for index in range(self._atoms.size):
            self.slot.at[self._atoms.at[index]] = index
        self._column_words, self._columns = 1, Ints(self._atoms.size)

    def holds(self, state: int, literal: int) -> bool:
        slot = self.slot.at[literal >> 1]
        word = self.rows.at[state * self._row_words + (slot >> 6)]
        return (word & bit(slot & 63) == 0) == (literal & 1 == 1)

    def copy_to(self, state: int, signals: Signals, abstraction: Abstraction) -> None:
        """Sets the positions and monitors of an abstraction, which may be a coarser one."""
        kind = abstraction.kind.at
        signals.changed.size = 0
        for node in abstraction.atoms.each():
            if kind[node] != GATE and kind[node] != REST:
                signals.set(2 * node + (not self.holds(state, 2 * node)))
        self._effort.work += 3 * abstraction.atoms.size
        signals.evaluate(False)

    def draft(self, value: Ints) -> None:
        """Writes the row of state number `count`, which is stored only if `commit` follows."""
        start, atoms = self.count * self._row_words, self._atoms
        self.rows.size = start
        grow(self.rows, start + self._row_words, 0)
        for slot in range(atoms.size):
            if value.at[2 * atoms.at[slot]]:
                self.rows.at[start + (slot >> 6)] |= bit(slot & 63)
        self._effort.work += 40 + 2 * atoms.size

    def commit(self) -> None:
        if self.count == 64 * self._column_words:
            self._grow()
        self._toggle_in_columns(self.count)
        self.count += 1
        self._effort.work += 100 + 2 * self._atoms.size

    def remove_last(self) -> None:
        self.count -= 1
        self._toggle_in_columns(self.count)

    def hash_code(self, state: int) -> int:
        code = 1
        for word in self.rows.at[state * self._row_words : (state + 1) * self._row_words]:
            code = mix(mix(code, word), word >> 32 & 0x7FFFFFFF)
        return code

    def are_equal(self, state: int, other: int) -> bool:
        rows, words = self.rows.at, self._row_words
        for word in range(words):
            if rows[state * words + word] != rows[other * words + word]:
                return False
        return True

    def prepare(self, cube: Ints) -> None:
        """Makes the literals of a cube the ones that `matches` tests."""
        self._tests.size = 0
        for fact in cube.each():
            if is_literal(fact):
                self._tests.push(self.slot.at[fact >> 1] * self._column_words)
                self._tests.push(-(fact & 1))

    def matches(self, block: int, since: int) -> int:
        """Returns as a mask the states of a block, from `since` on, with the prepared literals."""
        columns, tests, index = self._columns.at, self._tests.at, 0
        passing = -bit(since & 63) if block == since >> 6 else -1
        if block == self.count >> 6:
            passing &= bit(self.count & 63) - 1
        while passing and index < self._tests.size:
            passing &= columns[tests[index] + block] ^ tests[index + 1]
            index += 2
        self._effort.work += 1 + index
        return passing

    def blocks_with(self, literal: int) -> int:
        """Returns the number of full blocks in which a literal is ever true."""
        start, words = self.slot.at[literal >> 1] * self._column_words, self.count >> 6
        found = 0
        for word in range(start, start + words):
            if self._columns.at[word] != -(literal & 1):
                found += 1
        self._effort.work += words
        return found

    def _toggle_in_columns(self, state: int) -> None:
        for word in range(self._row_words):
            true = self.rows.at[state * self._row_words + word]
            while true:
                slot = 64 * word + lowest_bit(true)
                true ^= bit(slot & 63)
                self._columns.at[slot * self._column_words + (state >> 6)] ^= bit(state & 63)

    def _grow(self) -> None:
        old, words = self._columns, self._column_words
        self._columns, self._column_words = Ints(2 * old.size), 2 * words
        for slot in range(self._atoms.size):
            for word in range(words):
                self._columns.at[2 * slot * words + word] = old.at[slot * words + word]
