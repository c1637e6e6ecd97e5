"""Tuning of the comparison of two circuits, and of how the command line shares out a timeout."""

COMPARE_LARGE_STATION_RELAYS = 300
"""Above this many relays, `diff` asks whether the logic differences are reachable in a short stage
of its own, because on a station that question can be harder than any of the properties."""

COMPARE_REACH_SECONDS = 3.0
"""The separate reachability stage of `diff` takes at most this long, unless the user sets it."""

COMPARE_REACH_SHARE = 1 / 4
"""The separate reachability stage takes at most this share of the remaining time, if the
properties are still to be compared."""

COMPARE_LOGIC_SHARE = 1 / 2
"""Solving the two wirings takes at most this share of the time, if the properties are still to be
compared."""

COMPARE_OLD_CIRCUIT_SHARE = 1 / 2
"""Verifying the old circuit takes at most this share of the remaining time, if there is a new
circuit to verify after it."""

COMPARE_NEW_CIRCUIT_SHARE = 2 / 3
"""Verifying the new circuit takes at most this share of the remaining time, if it must then be
verified again in the old environment."""

COMPARE_URGENT_FIRST = True
"""In `diff`, most of the time goes to the properties that were violated before, or that mention a
relay or a lamp, either directly or in their old proofs."""

COMPARE_VACUITY_SECONDS = 20.0
"""One search by the gate for a new oscillation, or for runs that an assumption newly excludes,
takes at most this long."""

COMPARE_VACUITY_SHARE = 1 / 2
"""One such search by the gate takes at most this share of the time that its stage has."""

COMPARE_RENAMING_MAX_NEIGHBOURS = 30
"""When renamed parts are matched, an element is described by at most this many of the loads that
it switches, and this many of the elements in series or in parallel with it."""

COMPARE_MATCHING_MAX_PAIRS = 2500
"""If the circuit of one load has more candidate pairs of equal contacts than this, the old and the
new ones are matched in the order in which they are written, and not by their neighbours."""

CLI_MIN_READING_SECONDS = 3.0
"""Reading the netlists may take this long even under a shorter timeout, so that the report can
still name the properties and a bad file is still refused."""

CLI_SECOND_TURNS = True
"""When several files share a timeout, a file that ran out of its share gets a second turn with the
time that the others did not use."""

CLI_TURN_USED_SHARE = 0.8
"""A file counts as having run out of time if it used at least this share of its first turn."""

CLI_MIN_SECOND_TURN_SECONDS = 0.5
"""A second turn is skipped if it would be shorter than this."""
