"""Explains runs to people. No verdict depends on this package.

    telling             selects the steps of a run that matter, and builds a `Story` from them
    snapshot            evaluates the circuit in an earlier state, or in a hypothetical one
    step_causes         finds why a relay moved
    condition_causes    finds which steps gave a condition its value
    blocking_contacts   finds the contacts that keep one load as it is
    blocking_chain      follows those contacts back from relay to relay
    condition_wording   describes why a condition has its value
    feed_wording        describes what a step did to the feed of a load
    phrases             holds the short phrases that those share
    divergence          replays a run on another version of the circuit until the two differ
    rerun               gives the external moves of a run to a circuit, and lets its relays respond
    interactive         carries out the commands of `rpbcheck simulate`, with `readings` for `show`
    frames              gives each state of a run to the drawings and the waveforms
    saved               reads and writes the saved-run format

An external move is a move of an input, a process or a fault, as opposed to that of a relay.
"""

from rpbcheck.explain.divergence import find_divergence
from rpbcheck.explain.frames import Frame, frames
from rpbcheck.explain.stories import explain_verdict

__all__ = ["Frame", "explain_verdict", "find_divergence", "frames"]
