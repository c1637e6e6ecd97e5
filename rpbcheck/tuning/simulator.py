"""Tuning of the searches that step the exact simulator, explain runs and lay out drawings."""

SIMULATOR_MOVES_BEFORE_REPEAT_CHECK = 3
"""At a fixed speed, states are checked for repetition once a part has made this many moves."""

CONCRETISE_VARY_TIMING = True
"""If a candidate run fails with its own timing, it is tried with randomly scaled gaps too."""
CONCRETISE_TIMING_ATTEMPTS = 24
"""This many random timings are tried for a candidate in which an input or a fault moves."""
CONCRETISE_TIMING_ATTEMPTS_WITHOUT_INPUTS = 4
"""This many random timings are tried for a candidate in which no input and no fault moves."""
CONCRETISE_GAP_PERCENTS = (100, 100, 100, 105, 120, 200, 500, 95, 80, 50)
"""A random timing scales each gap between two moves by one of these percentages."""
CONCRETISE_INSERT_PAUSES = True
"""Every second random timing puts pauses before inputs and faults that had no gap before them."""
CONCRETISE_PAUSE_PERCENTS = (0, 0, 1, 10, 30)
"""An inserted pause lasts for one of these percentages of the candidate's duration."""
CONCRETISE_MAX_CORNERS = 8
"""Every combination of the ends of the value ranges is tried if there are at most this many."""
CONCRETISE_RANDOM_CORNERS = 16
"""This many random combinations of the ends are tried if there are too many to try all."""
CONCRETISE_MAX_WAITS_PER_STEP = 40
"""A step of the candidate is skipped if it is still not allowed after this many waits."""
CONCRETISE_MAX_ACTIONS_PER_WAIT = 2000
"""One wait is abandoned after this many forced moves and advances of the clock."""
CONCRETISE_MOVES_PER_STEP = 1.5
"""An attempt may make this many moves for each step of the candidate, plus one for each relay."""
CONCRETISE_EXTRA_MOVES = 10
"""An attempt may make this many further moves, whatever the size of the candidate."""

ESCAPE_TOTAL_ACTIONS = 5000
"""The random walks that look for a way out of a stall take about this many actions in all."""
ESCAPE_MIN_WALKS = 5
"""At least this many random walks look for a way out of a stall."""
ESCAPE_MAX_WALKS = 40
"""At most this many random walks look for a way out of a stall."""
ESCAPE_ACTIONS_PER_WALK = 120
"""Each of those walks takes this many actions, plus `ESCAPE_ACTIONS_PER_RELAY` for each relay."""
ESCAPE_ACTIONS_PER_RELAY = 2
"""Each relay of the circuit lengthens those walks by this many actions."""

RERUN_TURNS_PER_STEP = 4
"""A rerun of a scenario may take this many turns for each step of the original run."""
RERUN_EXTRA_TURNS = 200
"""A rerun of a scenario may take this many further turns, whatever the length of the run."""
DIVERGENCE_MAX_EXTRA_MOVES = 5000
"""When a run is replayed on another version, new parts may add this many moves to it."""

STORY_RACE_LOOKAHEAD = 2
"""The search for a race follows a pending move through this many repeater relays."""
STORY_MAX_STEPS_SEARCHED_FOR_RACES = 32
"""A story looks for races at this many steps, taking those nearest to its end."""
STORY_MAX_CHANGES_TO_PAIR = 24
"""Blocking contacts are also sought in pairs if at most this many single changes are possible."""
STORY_UNMOVED_CONTACT_COST = 4
"""On a path to a load, an open contact costs this much if its part never moved, and otherwise 1."""

DRAWING_REDUCE_CROSSINGS = True
"""A local search reorders the rows and columns of a schematic to reduce its crossings."""
DRAWING_SEARCH_ROWS = 300_000
"""That search evaluates at most this many rows for a sheet, which takes a fraction of a second."""
DRAWING_CROSSING_COST = 40
"""A crossing of two wires costs this much, against 1 for a vertical wire that passes a row."""
DRAWING_ENCLOSED_POLE_COST = 8
"""A supply pole costs this much for each vertical wire that keeps it from the edge of the sheet."""
