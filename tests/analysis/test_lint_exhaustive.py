"""Compares lint with a walk through every state of small random circuits without times."""

from random import Random

import pytest

from rpbcheck import tuning
from rpbcheck.analysis.lint import lint
from rpbcheck.circuit.wiring import Contact
from rpbcheck.verification.oscillation.exhaustive import find_suspects
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.workers.budget import TimeBudget
from tests.analysis.test_lint import IN_PROCESS
from tests.support import circuit_of

INPUTS, RELAYS = "AB", "WXYZ"


def random_feeds(random):
    """Returns, for each relay, parallel branches of contacts in series."""

    def branch():
        names = random.choices(INPUTS * 2 + RELAYS, k=random.randint(1, 3))
        return [(name, random.random() < 0.6) for name in names]

    return {relay: [branch() for _ in range(random.randint(1, 2))] for relay in RELAYS}


def netlist(feeds):
    lines = ["supply P M", f"input {', '.join(INPUTS)}", f"relay {', '.join(RELAYS)}"]
    for relay, branches in feeds.items():
        texts = [" -- ".join("!" * (not front) + name for name, front in it) for it in branches]
        lines.append(f"P -- ({' | '.join(texts)}) -- [{relay}] -- M")
    return "\n".join(lines)


def fed(branches, state):
    return any(all((name in state) == front for name, front in each) for each in branches)


def relay_moves(feeds, state):
    return [name for name in RELAYS if fed(feeds[name], state) != (name in state)]


def reachable(feeds, start, inputs):
    states = [start]
    for state in states:
        following = {state ^ {name} for name in (*relay_moves(feeds, state), *inputs)}
        states += following.difference(states)
    return states


def every_finding(findings):
    for finding in findings:
        yield finding
        yield from every_finding(finding.consequences)


@pytest.mark.parametrize("seed", range(16))
def test_lint_agrees_with_a_walk_through_every_state(seed):
    feeds = random_feeds(Random(seed))
    circuit = circuit_of(netlist(feeds))
    result = lint(circuit, ("never-picks", "never-drops", "idle-contact", "race"), IN_PROCESS)
    findings = list(every_finding(result.findings))
    states = reachable(feeds, frozenset(), INPUTS)

    moves = {(name, name in state) for state in states for name in relay_moves(feeds, state)}
    stuck = {name for name in RELAYS if (name, False) not in moves}
    latched = {name for name in RELAYS if (name, True) not in moves} - stuck
    assert {each.name for each in findings if each.rule == "never-picks"} == stuck
    assert {each.name for each in findings if each.rule == "never-drops"} == latched

    written = [(it, i) for it, branches in feeds.items() for i, b in enumerate(branches) for _ in b]
    contacts = [each for each in circuit.wiring if isinstance(each, Contact)]
    contacts.sort(key=lambda each: (each.location.line, each.location.column))
    idle = set()
    for contact, (relay, index) in zip(contacts, written, strict=True):
        rest = feeds[relay][:index] + feeds[relay][index + 1 :]
        unneeded = all(fed(feeds[relay], state) == fed(rest, state) for state in states)
        if unneeded and contact.part not in stuck:
            idle.add(contact.location)
    places = [place for each in findings if each.rule == "idle-contact" for place in each.contacts]
    assert {place.location for place in places} == idle
    assert instabilities(feeds)["race"] or not any(each.rule == "race" for each in findings)


def instabilities(feeds):
    """Returns whether some run oscillates, and whether some run has a race."""
    states = reachable(feeds, frozenset(), INPUTS)

    def rests(state):
        return [each for each in reachable(feeds, state, "") if not relay_moves(feeds, each)]

    def comes_back(state):
        following = (state ^ {name} for name in relay_moves(feeds, state))
        return any(state in reachable(feeds, each, "") for each in following)

    disturbed = [
        state ^ {name} for state in states if not relay_moves(feeds, state) for name in INPUTS
    ]
    races = any(len(rests(state)) > 1 for state in (frozenset(), *disturbed))
    return {"oscillation": any(map(comes_back, states)), "race": races}


@pytest.mark.slow
@pytest.mark.parametrize("max_states", [8, 32, 64])
def test_only_what_no_run_has_is_ruled_out(monkeypatch, max_states):
    monkeypatch.setattr(tuning, "OSCILLATION_MAX_STATES", max_states)
    ruled_out = 0
    for seed in range(150):
        feeds = random_feeds(Random(seed))
        circuit = circuit_of(netlist(feeds))
        model = TargetModel(circuit, with_contacts=False)
        doubts = find_suspects(circuit, model.dependencies, TimeBudget())._asdict()
        for rule, happens in instabilities(feeds).items():
            assert doubts[rule] or not happens, (seed, rule)
            # With room for the whole circuit, nothing is left in doubt that cannot happen.
            assert happens or not doubts[rule] or max_states < 64, (seed, rule)
            ruled_out += not doubts[rule]
    assert ruled_out
