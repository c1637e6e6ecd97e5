"""Finds the regions of wiring that a capacitor or a range can affect, and their modes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Bank, banks_of, ranges_of
from rpbcheck.circuit.graphs import Classes
from rpbcheck.circuit.parts import Fault, Supply
from rpbcheck.circuit.series_parallel import series_parallel
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.circuit.wording import listed
from rpbcheck.electric.analogue.partitions import Partitions, Union
from rpbcheck.electric.budget import TooComplex
from rpbcheck.electric.energised import EnergisedWiring
from rpbcheck.language import tr
from rpbcheck.logic.gates import FALSE, TRUE, Lit, negate


class Mode(NamedTuple):
    """A mode is one way in which contacts and faults can connect a region."""

    joined: Mapping[str, str]
    """This maps each pole and each end of a load to the first such node that it is wired to."""
    dried: frozenset[int]
    when: Lit


@dataclass(frozen=True)
class Region:
    loads: Mapping[int, tuple[str, str]]
    """This maps each load's index in the wiring to the nodes where forward current enters and
    leaves.
    """
    supplies: Mapping[str, tuple[Supply, str]]
    """Each supply has a plus terminal of its own, which is cut off from the pole while it is out.
    """
    bank: Bank | None
    modes: tuple[Mode, ...]
    union: Union
    """This returns the OR of the conditions of some modes."""


class Outline(NamedTuple):
    """An outline says what belongs to a region, before its modes are found."""

    members: list[int]
    """These are indices into the wiring. Higher numbers stand for the bridges that faults add."""
    loads: Mapping[int, Load]
    supplies: list[Supply]
    banks: list[Bank]


class _Switch(NamedTuple):
    start: str
    end: str
    closed: Lit


class Regions:
    def __init__(self, circuit: Circuit, energised: EnergisedWiring) -> None:
        self._circuit, self._energised = circuit, energised
        self._gates, self._at = energised.tables.gates, energised.positions.at
        supplies = circuit.supplies.values()
        self._poles = {pole for each in supplies for pole in (each.plus, each.minus)}
        self._batteries: Classes[str] = Classes()
        """Supplies that share a pole form a battery. This groups the poles by battery."""
        for supply in supplies:
            self._batteries.join(supply.plus, supply.minus)
        self._links = [(each.left, each.right) for each in circuit.wiring]
        self._bridges = [
            (n, *bridge) for n, fault in circuit.faults.items() for bridge in fault.bridges
        ]
        self._links += [(start, end) for _, start, end in self._bridges]

    def outlines(self) -> Iterator[Outline]:
        circuit, ranges = self._circuit, ranges_of(self._circuit)
        banks = banks_of(circuit)
        for members in self._groups():
            poles = {node for index in members for node in self._links[index]} & self._poles
            batteries = set(map(self._batteries.find, poles))
            supplies = [
                each
                for each in circuit.supplies.values()
                if self._batteries.find(each.plus) in batteries
            ]
            loads = {
                i: it
                for i in members
                if i < len(circuit.wiring) and isinstance(it := circuit.wiring[i], Load)
            }
            own = [each for each in banks if each.members[0] in loads]
            # The range of a single supply only scales all the voltages, which needs no region.
            varies = any(load.name in ranges for load in loads.values())
            varies |= len(supplies) > 1 and any(supply.name in ranges for supply in supplies)
            if own or (varies and loads):
                yield Outline(members, loads, supplies, own)

    def region(self, outline: Outline) -> Region:
        """Finds the modes of a region. Raises `TooComplex` if the region cannot be handled."""
        members, loads, supplies, banks = outline
        if len(banks) > 1:
            names = listed([each.name for each in banks])
            raise TooComplex(
                tr("the capacitors {names} can pass charge to each other", names=names)
            )
        if banks and any(each.ac for each in supplies):
            raise TooComplex(
                tr("the capacitor {name} is on alternating current", name=banks[0].name)
            )
        for supply in supplies:
            for outages in self._energised.outages:
                if why_inexact := outages[supply.name].why_inexact:
                    raise TooComplex(why_inexact)
        return self._region(members, loads, supplies, banks[0] if banks else None)

    def _groups(self) -> list[list[int]]:
        """Groups the links that can affect each other. A working supply separates those on its
        poles.
        """
        together: Classes[int | str] = Classes()
        for index, ends in enumerate(self._links):
            for node in (each for each in ends if each not in self._poles):
                together.join(node, index)
        touched: defaultdict[int | str, set[str]] = defaultdict(set)
        for index, ends in enumerate(self._links):
            touched[together.find(index)] |= {
                self._batteries.find(each) for each in ends if each in self._poles
            }
        floating = {
            self._batteries.find(supply.plus)
            for supply in self._circuit.supplies.values()
            if self._can_float(supply)
        }
        for island, batteries in touched.items():
            coupled = batteries if len(batteries) > 1 else batteries & floating
            for battery in coupled:
                together.join(battery, island)
        for index, each in enumerate(self._circuit.wiring):
            if isinstance(each, Load):
                together.join(f"coils of {each.name}", index)
        groups = defaultdict(list)
        for index in range(len(self._links)):
            groups[together.find(index)].append(index)
        return list(groups.values())

    def _out(self, supply: Supply) -> tuple[Lit, Lit]:
        """Returns when the supply delivers nothing, and when contacts join its poles."""
        outages = [
            half_wave[supply.name]
            for half_wave in self._energised.outages
            if supply.name in half_wave
        ]
        dead = self._gates.any_of(each.dead.possibly for each in outages)
        wired = self._gates.any_of(each.poles_wired for each in outages)
        return self._gates.either(dead, self._energised.wiring.cut(supply.name)), wired

    def _can_float(self, supply: Supply) -> bool:
        """Returns whether the supply can be out in a way that lets the wiring on its poles
        interact.

        That is so if its poles can be left floating, or can be wired together by way of another
        pole.
        """
        out, wired = self._out(supply)
        battery = self._batteries.find(supply.plus)
        is_alone = sum(self._batteries.find(pole) == battery for pole in self._poles) == 2
        return self._energised.positions.possible(
            self._gates.both(out, negate(wired) if is_alone else TRUE)
        )

    def _faulty(self, index: int, affected: Callable[[Fault], Collection[int]]) -> Lit:
        """Returns when a fault is present that has this element among its `affected` ones."""
        faults = self._circuit.faults.items()
        return self._gates.any_of(
            self._at(name, "present") for name, fault in faults if index in affected(fault)
        )

    def _region(
        self,
        members: list[int],
        loads: Mapping[int, Load],
        supplies: list[Supply],
        bank: Bank | None,
    ) -> Region:
        wiring, switches, ends = self._circuit.wiring, list[_Switch](), {}
        for index in members:
            start, end = self._links[index]
            if index >= len(wiring):
                present = self._at(self._bridges[index - len(wiring)][0], "present")
                switches.append(_Switch(start, end, present))
                continue
            element = wiring[index]
            conducts = negate(self._faulty(index, lambda fault: fault.opens))
            switches.append(_Switch(start, end, self._faulty(index, lambda fault: fault.closes)))
            if isinstance(element, Load):
                ends[index] = f"inside {index}", element.ends[1]
                start, end = element.ends[0], f"inside {index}"
            elif isinstance(element, Contact):
                conducts = self._gates.both(
                    conducts, self._at(element.part, element.position) ^ element.negated
                )
            switches.append(_Switch(start, end, conducts))
        sources = {each.name: (each, f"inside {each.name}") for each in supplies}
        for supply, terminal in sources.values():
            out, wired = self._out(supply)
            if supply.ac and out != wired and self._energised.wiring.cut(supply.name) != out:
                raise TooComplex(
                    tr("the supply {name} can be shorted in one half-wave", name=supply.name)
                )
            switches += [
                _Switch(supply.plus, terminal, negate(out)),
                _Switch(supply.plus, supply.minus, wired),
            ]
        terminals = [node for pair in ends.values() for node in pair]
        terminals += [
            node for supply, inside in sources.values() for node in (inside, supply.minus)
        ]
        drying = {}
        if bank:
            drying = {i: self._faulty(i, lambda fault: fault.dries) for i in bank.members}
        name = bank.name if bank else next(iter(loads.values())).name
        return Region(
            ends, sources, bank, *self._modes(switches, dict.fromkeys(terminals), drying, name)
        )

    def _modes(
        self,
        switches: list[_Switch],
        terminals: Collection[str],
        drying: Mapping[int, Lit],
        name: str,
    ) -> tuple[tuple[Mode, ...], Union]:
        gates, possible = self._gates, self._energised.positions.possible
        reduced = series_parallel(
            (each for each in switches if each.closed != FALSE and each.start != each.end),
            terminals,
            in_series=lambda first, _, second: gates.both(first, second),
            in_parallel=gates.either,
            prune=True,
        )
        # A dried-out capacitor is encoded as an extra node that is joined to the node "dry".
        reduced += [("dry", f"dry {index}", literal) for index, literal in drying.items()]
        nodes = list(dict.fromkeys([*terminals, *(node for each in reduced for node in each[:2])]))
        place = {node: number for number, node in enumerate(nodes)}
        faults = {self._at(each, "present") >> 1 for each in self._circuit.faults}
        reduced.sort(key=lambda each: (each[2] != TRUE, each[2] >> 1 not in faults))
        try:
            cases = Partitions(
                gates, len(nodes), [(place[a], place[b], closed) for a, b, closed in reduced]
            )
        except TooComplex:
            raise TooComplex(
                tr("the wiring around {name} has too many electrical cases", name=name)
            ) from None
        alike = defaultdict(list)
        for roots in cases.all:
            dried = frozenset(i for i in drying if roots[place[f"dry {i}"]] == roots[place["dry"]])
            alike[roots[: len(terminals)], dried].append(roots)
        modes = tuple(
            Mode(
                {node: nodes[root] for node, root in zip(terminals, roots, strict=True)},
                dried,
                when,
            )
            for (roots, dried), members in alike.items()
            if possible(when := cases.condition(members))
        )
        return modes, cases.union
