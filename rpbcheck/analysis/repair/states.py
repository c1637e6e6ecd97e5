"""The states of some runs, a bit for each, and in which of them an edit changes a connection.

Where an edit joins the poles and the loads' ends as before, every load gets what it got. If that
is so all along a run, the edited circuit can make the run too.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rpbcheck.analysis.repair.sites import Change, Site, Use
from rpbcheck.analysis.repair.spelling import Kind, Spelling
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.simulator.moves import axis_of, starting_positions

Effect = dict[tuple[str, str], int]
"""For pairs of poles and loads' ends, the states in which they are joined, or joined otherwise."""


class States:
    def __init__(self, circuit: Circuit, runs: Sequence[Run]) -> None:
        self._circuit = circuit
        self._standing: dict[tuple[str, str], int] = defaultdict(int)
        self.of_runs: list[int] = []
        self.all = 0
        for run in runs:
            self._add(run)
        self.poles = {pole for it in circuit.supplies.values() for pole in (it.plus, it.minus)}
        self._closed = [self._where_closed(index) for index in range(len(circuit.wiring))]
        self._bridged = {
            it for fault in circuit.faults.values() for ends in fault.bridges for it in ends
        }
        self._stated: dict[Use, Effect] = {}
        self._sensitivities: dict[Site, list[tuple[Effect, Effect]]] = {}

    def _add(self, run: Run) -> None:
        first = self.all.bit_length()
        end = 1 << first + len(run.steps) + 1
        since = {axis: (at, 1 << first) for axis, at in starting_positions(self._circuit).items()}
        for number, step in enumerate(run.steps, first + 1):
            position, began = since[axis := axis_of(self._circuit, step.name, step.to)]
            self._standing[step.name, position] |= (1 << number) - began
            since[axis] = step.to, 1 << number
        for (part, _), (position, began) in since.items():
            self._standing[part, position] |= end - began
        self.of_runs.append(end - (1 << first))
        self.all = end - 1

    def _where(self, contact: Kind) -> int:
        part, position, negated = contact
        return self._standing[part, position] ^ self.all * negated

    def _where_closed(self, index: int) -> int:
        element, faults = self._circuit.wiring[index], self._circuit.faults.values()
        closed = 0 if isinstance(element, Load) else self.all
        if isinstance(element, Contact):
            closed = self._where((element.part, element.position, element.negated))
        for fault in (each for each in faults if index in each.opens):
            closed &= ~self._standing[fault.name, "present"]
        for fault in (each for each in faults if index in each.closes):
            closed |= self._standing[fault.name, "present"]
        return closed

    def sensitivities(self, site: Site) -> list[tuple[Effect, Effect]]:
        """For each use, the effect with the slot open and with it closed."""
        if site not in self._sensitivities:
            self._sensitivities[site] = [self._sensitivity(site, *each) for each in site.changes]
        return self._sensitivities[site]

    def _sensitivity(self, site: Site, use: Use, change: Change) -> tuple[Effect, Effect]:
        if site.spellings:
            return self._effect(use, change, 0), self._effect(use, change, self.all)
        return self._effect(
            use, change, 0 if change.moved is None else self._closed[change.moved]
        ), {}

    def effect(self, site: Site, spelling: Spelling | None) -> Effect:
        effect: Effect = {}
        for place, (if_open, if_closed) in enumerate(self.sensitivities(site)):
            closed = self._where(spelling.contacts[place]) if spelling else 0
            for pairs, where in ((if_open, ~closed), (if_closed, closed)):
                for pair, states in pairs.items():
                    if states := states & where:
                        effect[pair] = effect.get(pair, 0) | states
        return effect

    def is_stuck(self, use: Use) -> bool:
        """No connection there ever changes, and not for want of a contact that moves."""
        wiring = self._circuit.wiring
        contacts = (self._closed[it] for it in use.region if isinstance(wiring[it], Contact))
        return {*self._as_stated(use).values()} <= {self.all} and {0, self.all}.isdisjoint(contacts)

    def _as_stated(self, use: Use) -> Effect:
        if use not in self._stated:
            self._stated[use] = self._joined(use, Change(), 0)
        return self._stated[use]

    def _effect(self, use: Use, change: Change, slot: int) -> Effect:
        old, new = self._as_stated(use), self._joined(use, change, slot)
        return {
            pair: it
            for pair in old.keys() | new.keys()
            if (it := old.get(pair, 0) ^ new.get(pair, 0))
        }

    def _joined(self, use: Use, change: Change, slot: int) -> Effect:
        links: dict[str, list[tuple[str, int]]] = defaultdict(list)
        terminals: dict[str, str] = {}

        def link(left: str, right: str, closed: int) -> None:
            if closed:
                links[left].append((right, closed))
                links[right].append((left, closed))

        for index in use.region:
            element, closed = self._circuit.wiring[index], self._closed[index]
            left = change.slot[1] if change.slot and index in change.shifted else element.left
            right = change.slot[0] if change.slot and index in change.shortened else element.right
            if change.forced and change.forced[0] == index:
                closed = self.all * change.forced[1]
            link(left, right, closed)
            if isinstance(element, Load):
                terminals |= {f"{index}<": left, f"{index}>": right}
            for node in (element.left, element.right):
                if node in self.poles or node in self._bridged:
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
        reached, pending = {start: self.all}, [start]
        for node in pending:
            for other, closed in links[node]:
                known = reached.get(other, 0)
                if (states := known | reached[node] & closed) != known:
                    reached[other] = states
                    if other not in self.poles:
                        pending.append(other)
        return reached


def anywhere(effects: Iterable[Effect]) -> int:
    states = 0
    for effect in effects:
        for each in effect.values():
            states |= each
    return states
