"""Generates random wiring, and redraws or amends it at random."""

from dataclasses import replace

from rpbcheck.circuit.wiring import Contact, Load, Wire
from tests.support import circuit_of

PARTS = "supply P M\ninput A, B, C, D, E\nrelay X, Y\nrelay Z polar\nlamp L\ndiode V\n"

_BARE = circuit_of(PARTS + "P -- [L] -- M")


def _contact(rng, left, right):
    part, position = rng.choice("ABCD"), rng.choice(["on", "off"])
    return Contact(left=left, right=right, part=part, position=position)


def random_circuit(rng):
    """Returns three loads with random contacts in series and in parallel, and sometimes a
    bridge.
    """
    wiring = []
    for name in "XZL":
        own = [_contact(rng, "P", f"#{name}"), Load(left=f"#{name}", right="M", name=name)]
        for number in range(rng.randrange(6)):
            at = rng.randrange(len(own))
            left, right, node = own[at].left, own[at].right, f"#{name}{number}"
            if rng.random() < 0.5 or isinstance(own[at], Load):
                own[at] = replace(own[at], left=node)
                own.append(_contact(rng, left, node))
            else:
                own.append(_contact(rng, left, right))
        wiring += own
    inner = sorted({each.right for each in wiring} - {"M"})
    wiring += [_contact(rng, *rng.sample(inner, 2)) for _ in range(rng.randrange(3))]
    return replace(_BARE, wiring=tuple(wiring))


def redrawn(circuit, rng):
    """Returns the same circuit with series members swapped, elements reordered and nodes
    renamed.
    """
    wiring = list(circuit.wiring)
    for node in sorted({each.right for each in wiring} - {"P", "M"}):
        meeting = [at for at, each in enumerate(wiring) if node in (each.left, each.right)]
        if len(meeting) == 2 and rng.random() < 0.5:
            first, second = sorted(meeting, key=lambda at: wiring[at].left == node)
            one, other = wiring[first], wiring[second]
            if one.right == node == other.left and node not in (one.left, other.right):
                wiring[first] = replace(one, left=node, right=other.right)
                wiring[second] = replace(other, left=one.left, right=node)

    def rewritten(element):
        left, right = (node.replace("#", "@n") for node in (element.left, element.right))
        if rng.random() < 0.5:
            return replace(element, left=left, right=right)
        turn = {"turned": not element.turned} if isinstance(element, Load) else {}
        return replace(element, left=right, right=left, **turn)

    rng.shuffle(wiring)
    return replace(circuit, wiring=tuple(map(rewritten, wiring)))


def mutated(circuit, rng):
    wiring = list(circuit.wiring)
    nodes = sorted({node for each in wiring for node in (each.left, each.right)})
    for number in range(rng.randint(1, 2)):
        at = rng.choice([at for at, each in enumerate(wiring) if isinstance(each, Contact)])
        contact = wiring[at]
        left, right, node = contact.left, contact.right, f"#new{number}"
        wiring[at : at + 1] = rng.choice(
            [
                [],
                [Wire(left=left, right=right)],
                [_contact(rng, left, right)],
                [contact, _contact(rng, left, right)],
                [contact, _contact(rng, *rng.sample(nodes, 2))],
                [replace(contact, right=node), _contact(rng, node, right)],
                [replace(contact, right=rng.choice(nodes))],
            ]
        )
    return replace(circuit, wiring=tuple(wiring))
