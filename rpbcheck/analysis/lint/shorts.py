"""A short circuit as a finding, placed at the contact that completes it."""

from collections import defaultdict
from fractions import Fraction

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import place_of
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.parts import Supply
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import Circuit
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.circuit.wording import listed
from rpbcheck.language import tr
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.kirchhoff import ZERO
from rpbcheck.simulator.playback import played

Link = Element | Supply


def short_finding(circuit: Circuit, run: Run, story: Story) -> tuple[Finding, c.Condition]:
    """The finding, and the condition on which that same loop is closed."""
    loop = _shorted_loop(played(circuit, run))
    supplies = [each.name for each in loop if isinstance(each, Supply)]
    switches = [each for each in loop if isinstance(each, Contact)]
    faults = [each.part for each in switches if each.part in circuit.faults]
    contacts = [each for each in switches if each.part not in faults]
    last_move = {step.name: index for index, step in enumerate(run.steps)}
    culprit = max(switches, key=lambda it: last_move.get(it.part, -1), default=loop[-1])
    places = tuple(place_of(circuit, each) for each in contacts)
    names = listed(supplies)
    message = (
        tr("The supplies {names} can be shorted", names=names)
        if supplies[1:]
        else tr("The supply {names} can be shorted", names=names)
    )
    message += (
        tr(" through {names}", names=listed([place.text for place in places])) if places else ""
    )
    finding = Finding(
        rule=rules.SHORT_CIRCUIT,
        name=supplies[0],
        message=tr("{message}, with the fault {names}.", message=message, names=listed(faults))
        if faults
        else f"{message}.",
        location=culprit.location,
        contacts=places,
        witnesses=(Witness(run, 0, story),),
    )
    return finding, c.And(tuple(map(_closed, switches)))


def _closed(contact: Contact) -> c.Condition:
    here = c.At(contact.part, contact.position)
    return c.Not(here) if contact.negated else here


def _shorted_loop(simulator: Simulator) -> list[Link]:
    """The shortest loop round which supplies drive current past every load, from a supply on."""
    half_waves = [_ways(simulator, sign) for sign in (1, -1)]
    paths = {
        (wave, home, node, volts): [link]
        for wave, ways in enumerate(half_waves)
        for home, leaving in ways.items()
        for node, volts, link in leaving
        if volts > 0
    }
    pending = list(paths)
    for wave, home, node, volts in pending:
        path = paths[wave, home, node, volts]
        if node == home and volts > 0:
            return path
        for other, gain, link in half_waves[wave][node]:
            if (reached := (wave, home, other, volts + gain)) not in paths:
                paths[reached] = [*path, link]
                pending.append(reached)
    raise EvidenceError("the run of a short circuit ends with no supply shorted")


def _ways(simulator: Simulator, sign: int) -> dict[str, list[tuple[str, Fraction, Link]]]:
    """From each node, where current can go with no resistance, and the voltage that it gains."""
    network, standing = simulator.plan.network, simulator.standing
    ways: defaultdict[str, list[tuple[str, Fraction, Link]]] = defaultdict(list)
    for supply in simulator.circuit.supplies.values():
        if not network.is_cut(supply, standing):
            volts = supply.volts * (sign if supply.ac else 1)
            ways[supply.minus].append((supply.plus, volts, supply))
            ways[supply.plus].append((supply.minus, -volts, supply))
    for index, element in enumerate(network.elements):
        if network.is_closed(index, standing):
            ways[element.left].append((element.right, ZERO, element))
            ways[element.right].append((element.left, ZERO, element))
        elif isinstance(element, Load) and network.conducts(index, standing):
            is_diode = network.ohms[element.name] is None
            ways[element.ends[0]] += [(element.ends[1], ZERO, element)] if is_diode else []
    return ways
