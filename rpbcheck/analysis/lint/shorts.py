"""Turns a run that shorts a supply into a finding, placed at the contact that closes the loop."""

from collections import defaultdict
from fractions import Fraction

from rpbcheck.analysis.lint import rules
from rpbcheck.analysis.lint.declarations import place_of
from rpbcheck.analysis.lint.outcome import Finding, Witness
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.parts import Supply
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wiring import Contact, Element, Load
from rpbcheck.circuit.wording import listed, shown_dotted
from rpbcheck.language import tr
from rpbcheck.results.story import Story
from rpbcheck.results.verdicts import EvidenceError
from rpbcheck.simulator import Simulator
from rpbcheck.simulator.kirchhoff import ZERO
from rpbcheck.simulator.playback import simulate_run

_Branch = Element | Supply
_Edge = tuple[str, Fraction, _Branch]
"""The node that current can flow to, the voltage that it gains, and the branch that it takes."""


def short_finding(circuit: Circuit, run: Run, story: Story) -> tuple[Finding, c.Condition]:
    """Returns the finding for a checked run, and the condition that the same loop is closed."""
    loop = _shorted_loop(simulate_run(circuit, run))
    supplies = [branch.name for branch in loop if isinstance(branch, Supply)]
    switches = [branch for branch in loop if isinstance(branch, Contact)]
    faults = [switch.part for switch in switches if switch.part in circuit.faults]
    places = tuple(place_of(circuit, switch) for switch in switches if switch.part not in faults)
    last_move = {step.name: index for index, step in enumerate(run.steps)}
    last_closed = max(switches, key=lambda switch: last_move.get(switch.part, -1), default=loop[-1])
    if len(supplies) > 1:
        message = tr("The supplies {names} can be shorted", names=listed(supplies))
    else:
        message = tr("The supply {names} can be shorted", names=listed(supplies))
    if places:
        message += tr(
            " through {names}", names=listed([shown_dotted(place.text) for place in places])
        )
    if faults:
        message = tr("{message}, with the fault {names}.", message=message, names=listed(faults))
    else:
        message += "."
    finding = Finding(
        rule=rules.SHORT_CIRCUIT,
        name=supplies[0],
        message=message,
        location=last_closed.location,
        contacts=places,
        witnesses=(Witness(run, 0, story),),
    )
    return finding, c.And(tuple(map(_is_closed, switches)))


def _is_closed(contact: Contact) -> c.Condition:
    at_position = c.At(contact.part, contact.position)
    return c.Not(at_position) if contact.negated else at_position


def _shorted_loop(simulator: Simulator) -> list[_Branch]:
    """Returns the shortest loop with no resistance and a net voltage. It starts with a supply.

    The search is breadth-first, from every supply and in both half-waves at once.
    """
    half_waves = [_edges_without_resistance(simulator, sign) for sign in (1, -1)]
    paths = {
        (wave, origin, node, volts): [branch]
        for wave, edges in enumerate(half_waves)
        for origin, leaving in edges.items()
        for node, volts, branch in leaving
        if volts > 0
    }
    pending = list(paths)
    for wave, origin, node, volts in pending:
        path = paths[wave, origin, node, volts]
        if node == origin and volts > 0:
            return path
        for other, gain, branch in half_waves[wave][node]:
            reached = (wave, origin, other, volts + gain)
            if reached not in paths:
                paths[reached] = [*path, branch]
                pending.append(reached)
    raise EvidenceError("the run of a short circuit ends with no supply shorted")


def _edges_without_resistance(simulator: Simulator, sign: int) -> dict[str, list[_Edge]]:
    """Returns the edges that leave each node. `sign` selects the half-wave of the AC supplies."""
    network, standing = simulator.plan.network, simulator.standing
    edges: defaultdict[str, list[_Edge]] = defaultdict(list)
    for supply in simulator.circuit.supplies.values():
        if not network.is_cut(supply, standing):
            volts = supply.volts * (sign if supply.ac else 1)
            edges[supply.minus].append((supply.plus, volts, supply))
            edges[supply.plus].append((supply.minus, -volts, supply))
    for index, element in enumerate(network.elements):
        if network.is_closed(index, standing):
            edges[element.left].append((element.right, ZERO, element))
            edges[element.right].append((element.left, ZERO, element))
        elif isinstance(element, Load) and network.conducts(index, standing):
            is_diode = network.ohms[element.name] is None
            if is_diode:
                edges[element.ends[0]].append((element.ends[1], ZERO, element))
    return edges
