"""Lists the edits that give a relay another type from the library."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from rpbcheck.analysis.repair.draft import Draft, Edit, Splice
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Relay
from rpbcheck.circuit.wiring import Load
from rpbcheck.netlist import loads
from rpbcheck.netlist.syntax import Node, first_token, parse_file

_LIBRARY = "<relays>"
_MOTORS = ("МСП-0,15",)


@cache
def _library() -> list[Relay]:
    """Returns one relay of each real type. A type with no digit in its name only holds times."""
    types = parse_file(loads(f"include {_LIBRARY}").sources[_LIBRARY], _LIBRARY).children
    names = [str(each.children[0]) for each in types if each.rule == "type"]
    lines = [
        f"relay R{number} : {name}" for number, name in enumerate(names) if name not in _MOTORS
    ]
    relays = loads("\n".join([f"include {_LIBRARY}", *lines])).relays.values()
    return [each for each in relays if any(map(str.isdigit, each.type_name or ""))]


def _kind(relay: Relay) -> tuple[bool, ...]:
    return relay.has_neutral, relay.has_polar, relay.biased, relay.ac, relay.timer, relay.flasher


def retypings(draft: Draft, circuit: Circuit) -> Iterator[tuple[list[str], Edit]]:
    """Yields each edit with the relays that it changes. Their kind and starting position stay."""
    named: dict[tuple[Node, int, str], list[str]] = defaultdict(list)
    for statement, scope in draft.statements():
        if statement.rule == "relay" and not scope.path.startswith("<"):
            for place, token in enumerate(statement.children[0].children):
                named[statement, place, scope.path].append(scope.name(token))
    with_two_windings = {
        each.name for each in circuit.wiring if isinstance(each, Load) and each.winding > 1
    }
    for (statement, place, path), names in named.items():
        relay = circuit.relays[names[0]]
        starts = " starts up" if relay.starts_up else ""
        if relay.starts_reversed:
            starts += " starts r"
        for other in _library():
            has_separate_windings = (other.type_name or "").endswith("/2") or bool(
                other.second_winding
            )
            fits = _kind(other) == _kind(relay) and (
                other.has_polar or has_separate_windings == (relay.name in with_two_windings)
            )
            if fits and other.type_name != relay.type_name:
                splices = _redeclaration(
                    statement, place, circuit.sources[path], f" : {other.type_name}{starts}"
                )
                if _LIBRARY not in circuit.sources:
                    end = len(circuit.sources[path])
                    splices.append(Splice(end, end, f"\ninclude {_LIBRARY}\n"))
                yield names, Edit("retype", path, tuple(splices))


def _redeclaration(statement: Node, place: int, text: str, rest: str) -> list[Splice]:
    """Gives one relay new attributes. If it shares a declaration, it gets one of its own."""
    names = statement.children[0].children
    token, start = names[place], text.rfind("\n", 0, first_token(statement).start_pos) + 1
    if len(names) == 1:
        line = text[token.end_pos :].partition("\n")[0].partition("#")[0]
        return [Splice(token.end_pos, token.end_pos + len(line.rstrip()), rest)]
    cut = (
        (names[place - 1].end_pos, token.end_pos)
        if place
        else (token.start_pos, names[1].start_pos)
    )
    own = f"{text[start : names[0].start_pos]}{text[token.start_pos : token.end_pos]}{rest}\n"
    return [Splice(start, start, own), Splice(*cut, "")]
