"""The values of an abstraction's nodes in one state.

Evaluation is event-driven: after a step, only the readers of changed nodes are evaluated again.
"""

from rpbcheck.engine.kernel.abstraction import Abstraction
from rpbcheck.engine.kernel.primitives import Ints, bit, lowest_bit
from rpbcheck.engine.kernel.solver import YES
from rpbcheck.engine.kernel.system import POSITION, SINCE, System


class Signals:
    value: Ints
    """Each literal is 1 if it is true and 0 if it is false."""
    changed: Ints
    """These nodes have changed since the owner last emptied this list."""
    _system: System
    _abstraction: Abstraction
    _stale: Ints
    """This bit set holds the nodes that must be evaluated again."""
    _witness: Ints
    """For each literal of a gate, this product of its cover was the last to be found true."""
    _carried: Ints

    def __init__(self, abstraction: Abstraction) -> None:
        """Starts with the values of the initial state."""
        self._abstraction = abstraction
        self._system = system = abstraction.system
        self.value, self.changed = Ints(2 * system.nodes), Ints()
        self._stale = Ints((system.nodes + 63) >> 6)
        self._witness, self._carried = Ints(2 * system.nodes, -1), Ints(system.nodes)
        self.value.at[YES] = 1
        for node in range(1, system.nodes):
            self.value.at[2 * node + (not abstraction.is_assumed_true(node))] = 1
        for node in abstraction.nodes.each():
            if system.kind.at[node] != POSITION:
                self._stale.at[node >> 6] |= bit(node & 63)
        self._carried.at[system.settled] = system.starts_settled
        self.evaluate(True)

    def set(self, literal: int) -> None:
        node = literal >> 1
        if self.value.at[literal]:
            return
        self.value.at[literal], self.value.at[literal ^ 1] = 1, 0
        self.changed.push(node)
        for reader in self._system.readers.row(node):
            if self._abstraction.is_visible.at[reader]:
                self._stale.at[reader >> 6] |= bit(reader & 63)

    def carry(self, monitor: int, carried: int) -> None:
        """Gives a monitor the value that it takes over from the state before the step."""
        self._carried.at[monitor] = carried
        if carried != self.value.at[2 * monitor]:
            self._stale.at[monitor >> 6] |= bit(monitor & 63)

    def evaluate(self, with_monitors: bool) -> None:
        """Brings the gates up to date, and after a step the monitors too."""
        system, value = self._system, self.value.at
        for word in range(self._stale.size):
            while self._stale.at[word]:
                node = 64 * word + lowest_bit(self._stale.at[word])
                self._stale.at[word] ^= bit(node & 63)
                system.effort.work += 12
                if self._abstraction.kind.at[node] < SINCE:
                    self._update_gate(node)
                elif with_monitors:
                    kept = value[system.keeps.at[node]] & self._carried.at[node]
                    self.set(2 * node + 1 - (value[system.sets.at[node]] | kept))

    def _update_gate(self, gate: int) -> None:
        """Flips a gate unless some product in the cover of its current value is still true."""
        holding = 2 * gate + self.value.at[2 * gate + 1]
        witness = self._witness.at[holding]
        if witness >= 0 and self._is_true(witness):
            return
        for product in self._system.covers.row(holding):
            if self._is_true(product):
                self._witness.at[holding] = product
                return
        self.set(holding ^ 1)

    def _is_true(self, product: int) -> bool:
        value = self.value.at
        for factor in self._system.products.row(product):
            if not value[factor]:
                return False
        return True
