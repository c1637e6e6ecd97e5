"""Finds the terminal, pole or plain point that the end of a wire names."""

import re
from collections import defaultdict
from collections.abc import Iterator

from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.rack import Terminal
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.wording import either
from rpbcheck.language import tr
from rpbcheck.netlist.directory import Directory
from rpbcheck.netlist.lists.block import ListBlock
from rpbcheck.netlist.lists.components import Component, Components, as_name
from rpbcheck.netlist.lists.marking import terminal_of, translated
from rpbcheck.netlist.names import loose_form
from rpbcheck.netlist.notices import error

_SPLIT = re.compile(r"[ :]+|(?=[-+]$)|$")
_CONTACT_LIKE = re.compile(r"(.+)[ :]([0-9]{1,2}[HFB]?)", re.IGNORECASE)
_WIRED_KINDS = ("relay", "input", "process", "lamp", "resistor", "diode", "capacitor", "fuse")


class Ends:
    def __init__(self, circuit: Circuit, directory: Directory, components: Components) -> None:
        self._circuit, self._directory, self._components = circuit, directory, components
        self.labels: dict[Terminal, str] = {}
        self.markings: dict[Terminal, str] = {}
        """This is the part of each label that follows the component's name."""
        self.places: dict[Terminal, Location] = {}
        """This says where each terminal is first written."""
        self.buses: defaultdict[str, list[Terminal]] = defaultdict(list)
        self.whole_buses: set[Terminal] = set()
        """A bus that is named without a terminal has as many of them as it needs."""
        self.unknown: dict[Terminal, str] = {}
        """Each of these plain points is written like a terminal of the given part."""
        self._names: dict[Terminal, tuple[str, str]] = {}
        """This gives the name for each terminal's node, and the place that may be added to it."""

    def terminal(self, text: str, place: str, block: ListBlock, at: Location) -> Terminal:
        text = translated(text, block.terminals)
        names = self._directory.names.similar(as_name(text))
        if any(self._directory.kinds[each] == "pole" for each in names):
            found = Terminal("", self._directory.names.resolve(as_name(text), at))
        elif owner := self._owner(text, place, at):
            found = self._of_component(*owner, block)
            self.markings.setdefault(found, owner[1])
        else:
            found = Terminal("", f"{loose_form(text)}\n{loose_form(place)}")
            self._names.setdefault(found, (as_name(text), place))
        self.labels.setdefault(found, text)
        self.places.setdefault(found, at)
        return found

    def _of_component(self, component: Component, marking: str, block: ListBlock) -> Terminal:
        name, relay = component.name, self._circuit.relays.get(component.name)
        meant = translated(marking, [*(relay.markings if relay else ()), *block.terminals])
        found = terminal_of(self._circuit, name, meant)
        if found is None:
            found = Terminal("", f"{name}\n\n{loose_form(marking)}")
            if component.is_bus and found not in self._names:
                self.buses[name].append(found)
                self.whole_buses.update([] if marking else [found])
            elif name in self._directory.kinds:
                self.unknown[found] = name
        self._names.setdefault(found, (as_name(f"{name} {marking}"), ""))
        return found

    def _owner(self, text: str, place: str, at: Location) -> tuple[Component, str] | None:
        """Returns the component with the longest name that begins the text, and the rest."""
        for name, marking in _splits(text):
            listed = self._components.by_name.get(loose_form(as_name(name)), [])
            here = [each for each in listed if loose_form(each.place) == loose_form(place)]
            if len(here or listed) == 1:
                return (here or listed)[0], marking
            if listed:
                message = tr("There is a {name} in more than one place.", name=name)
                choices = either([each.place for each in listed])
                raise error(
                    "bad-list",
                    message,
                    at,
                    tr("Say whether this one is in {choices}.", choices=choices),
                )
            if self._is_part(as_name(name)):
                return Component(self._directory.names.resolve(as_name(name), at)), marking
        return None

    def _is_part(self, name: str) -> bool:
        kinds = self._directory.kinds
        return any(kinds[each] in _WIRED_KINDS for each in self._directory.names.similar(name))

    def names_terminal(self, text: str) -> bool:
        """Returns whether a cell that is not read looks like the end of a wire."""
        return any(
            terminal_of(self._circuit, part, marking)
            for name, marking in _splits(text)
            for part in self._directory.names.similar(as_name(name))
        )

    def misspelt(self) -> Iterator[tuple[Terminal, str]]:
        """Yields each plain point that is a part's terminal with the space left out."""
        for terminal, label in self.labels.items():
            for cut in range(1, len(label)) if _is_plain(terminal) else ():
                parts = self._directory.names.similar(as_name(label[:cut]))
                if any(terminal_of(self._circuit, part, label[cut:]) for part in parts):
                    yield terminal, f"{label[:cut]} {label[cut:]}"
                    break

    def undeclared_relays(self) -> Iterator[tuple[Terminal, str]]:
        """Yields the common terminal of each contact whose relay is not declared.

        A strip can have the terminals 11 and 12 too, but then it also has some from 5 to 10.
        """
        markings = defaultdict[str, dict[str, Terminal]](dict)
        for terminal, label in self.labels.items():
            if _is_plain(terminal) and (match := _CONTACT_LIKE.fullmatch(label)):
                markings[match[1]][match[2].upper()] = terminal
        for name, own in markings.items():
            commons = (it for it in own if it[1:] and it[-1] in "1H")
            contacts = [it for it in commons if any(it[:-1] + end in own for end in "23FB")]
            if contacts and not any(str(number) in own for number in range(5, 11)):
                yield own[contacts[0]], name

    def node_names(self) -> dict[Terminal, str]:
        """Returns the node by which the netlist can refer to each terminal."""
        places = defaultdict(set)
        for name, place in self._names.values():
            places[loose_form(name)].add(loose_form(place))
        found = {each: each.name for each in self.labels if each not in self._names}
        taken: set[str] = set()
        for terminal, (name, place) in self._names.items():
            if place and len(places[loose_form(name)]) > 1:
                name = f"{name}/{as_name(place)}"
            while loose_form(name) in taken:
                name += "_"
            taken.add(loose_form(name))
            found[terminal] = f"@{name}"
        return found


def _is_plain(terminal: Terminal) -> bool:
    """A pole has no line break in its name, and a component's terminal has two."""
    return not terminal.part and terminal.name.count("\n") == 1


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Yields each way to read the text as a name and a marking, the longest name first."""
    for match in reversed(list(_SPLIT.finditer(text))):
        if match.start():
            yield text[: match.start()], text[match.end() :]
