"""Finds the states of known runs in which an edit would change an electrical connection.

A set of states is an integer with one bit for each state, so all states are evaluated at once.
If the edited wiring joins the poles and the ends of the loads as before, every load is fed as
before. If that holds in every state of a run, the edited circuit can make the same run. So an edit
that changes nothing along a counterexample cannot fix it, and need not be tried.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rpbcheck.analysis.repair.sites import Change, Site, Use
from rpbcheck.analysis.repair.spelling import ContactKind, Spelling
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.simulator.moves import axis_of, starting_positions

Effect = dict[tuple[str, str], int]
"""Maps two points, each a pole or an end of a load, to the states in which an edit changes
whether they are joined. `States._joined` returns the same shape for the states in which they are.
"""


class States:
    def __init__(self, circuit: Circuit, runs: Sequence[Run]) -> None:
        self._circuit = circuit
        self._in_position: dict[tuple[str, str], int] = defaultdict(int)
        self.by_run: list[int] = []
        """Each run's states are one set."""
        self.all = 0
        for run in runs:
            self._add(run)
        self._poles = {
            pole for each in circuit.supplies.values() for pole in (each.plus, each.minus)
        }
        self._closed = [self._where_closed(index) for index in range(len(circuit.wiring))]
        self._bridged = {
            node for fault in circuit.faults.values() for ends in fault.bridges for node in ends
        }
        self._unedited: dict[Use, Effect] = {}
        self._sensitivities: dict[Site, list[tuple[Effect, Effect]]] = {}

    def _add(self, run: Run) -> None:
        first = self.all.bit_length()
        end = 1 << first + len(run.steps) + 1
        since = {axis: (at, 1 << first) for axis, at in starting_positions(self._circuit).items()}
        for number, step in enumerate(run.steps, first + 1):
            position, began = since[axis := axis_of(self._circuit, step.name, step.to)]
            self._in_position[step.name, position] |= (1 << number) - began
            since[axis] = step.to, 1 << number
        for (part, _), (position, began) in since.items():
            self._in_position[part, position] |= end - began
        self.by_run.append(end - (1 << first))
        self.all = end - 1

    def _where(self, contact: ContactKind) -> int:
        part, position, negated = contact
        states = self._in_position[part, position]
        return self.all & ~states if negated else states

    def _where_closed(self, index: int) -> int:
        element, faults = self._circuit.wiring[index], self._circuit.faults.values()
        closed = 0 if isinstance(element, Load) else self.all
        if isinstance(element, Contact):
            closed = self._where((element.part, element.position, element.negated))
        for fault in (each for each in faults if index in each.opens):
            closed &= ~self._in_position[fault.name, "present"]
        for fault in (each for each in faults if index in each.closes):
            closed |= self._in_position[fault.name, "present"]
        return closed

    def sensitivities(self, site: Site) -> list[tuple[Effect, Effect]]:
        """Returns, for each use, the effect if the new contact is always open or always closed."""
        if site not in self._sensitivities:
            self._sensitivities[site] = [self._sensitivity(site, *each) for each in site.changes]
        return self._sensitivities[site]

    def _sensitivity(self, site: Site, use: Use, change: Change) -> tuple[Effect, Effect]:
        if site.spellings:
            return self._effect(use, change, 0), self._effect(use, change, self.all)
        closed = 0 if change.moved is None else self._closed[change.moved]
        return self._effect(use, change, closed), {}

    def effect(self, site: Site, spelling: Spelling | None) -> Effect:
        effect: Effect = {}
        for place, (if_open, if_closed) in enumerate(self.sensitivities(site)):
            closed = self._where(spelling.contacts[place]) if spelling else 0
            for pairs, where in ((if_open, ~closed), (if_closed, closed)):
                for pair, states in pairs.items():
                    if states := states & where:
                        effect[pair] = effect.get(pair, 0) | states
        return effect

    def _joined_unedited(self, use: Use) -> Effect:
        if use not in self._unedited:
            self._unedited[use] = self._joined(use, Change(), 0)
        return self._unedited[use]

    def _effect(self, use: Use, change: Change, slot: int) -> Effect:
        old, new = self._joined_unedited(use), self._joined(use, change, slot)
        return {
            pair: states
            for pair in old.keys() | new.keys()
            if (states := old.get(pair, 0) ^ new.get(pair, 0))
        }

    def _joined(self, use: Use, change: Change, slot: int) -> Effect:
        """`slot` holds the states in which the new or moved contact is closed."""
        links: dict[str, list[tuple[str, int]]] = defaultdict(list)
        terminals: dict[str, str] = {}

        def link(left: str, right: str, closed: int) -> None:
            if closed:
                links[left].append((right, closed))
                links[right].append((left, closed))

        for index in use.region:
            element, closed = self._circuit.wiring[index], self._closed[index]
            left = change.slot[1] if change.slot and index in change.after_slot else element.left
            right = change.slot[0] if change.slot and index in change.before_slot else element.right
            if change.removed == index:
                closed = self.all if change.is_bridged else 0
            link(left, right, closed)
            if isinstance(element, Load):
                terminals |= {f"{index}<": left, f"{index}>": right}
            for node in (element.left, element.right):
                if node in self._poles or node in self._bridged:
                    terminals[node] = node
        if change.slot:
            link(*change.slot, slot)
        reach = {node: self._reach(node, links) for node in set(terminals.values())}
        return {
            (one, other): states
            for one, node in terminals.items()
            for other, far in terminals.items()
            if one < other and (states := reach[node].get(far))
        }

    def _reach(self, start: str, links: dict[str, list[tuple[str, int]]]) -> dict[str, int]:
        """Returns the states in which each node is joined to `start`, not through a pole."""
        reached, pending = {start: self.all}, [start]
        for node in pending:
            for other, closed in links[node]:
                known = reached.get(other, 0)
                if (states := known | reached[node] & closed) != known:
                    reached[other] = states
                    if other not in self._poles:
                        pending.append(other)
        return reached


def changed_states(effects: Iterable[Effect]) -> int:
    states = 0
    for effect in effects:
        for each in effect.values():
            states |= each
    return states
