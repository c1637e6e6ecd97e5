"""Tuning of the electrical solve, of the abstraction of capacitors, and of the checker's speed.

No value here can make a false proof. A limit that is reached leaves a load with coarser bounds, a
switch chooses between methods that give the same answer, and `check.wiring` proves the bands of a
capacitor wherever they are placed.
"""

ELECTRIC_MAX_STEPS = 2_000_000
"""A full attempt at the exact solve may take this many steps, plus an amount for each element."""

ELECTRIC_STEPS_PER_ELEMENT = 50
"""A full attempt gets this many more steps per element, so that linear work never runs out."""

ELECTRIC_QUICK_STEPS = 20_000
"""A quick attempt at one group of loads may take this many steps, plus an amount for its size."""

ELECTRIC_QUICK_STEPS_PER_ELEMENT = 100
"""A quick attempt gets this many more steps for each winding and edge in the group."""

ELECTRIC_DISCARD_LARGE_RESULTS = True
"""A quick attempt discards a large exact result, which would slow the engines more than bounds."""

ELECTRIC_LARGE_GATES = 600
"""The result for a group of loads is large above this many gates, plus an amount for its size."""

ELECTRIC_LARGE_GATES_PER_ELEMENT = 30
"""The limit on the size of a result grows by this many gates for each winding and edge."""

ELECTRIC_FEASIBILITY_Z3_WORK = 2_000_000
"""Z3 may use this many units of work to rule out a case, which is otherwise kept."""

ELECTRIC_CONNECTIVITY = True
"""A piece in which no two loads can be in series is solved by reachability, with no case split."""

ELECTRIC_PRUNE_CASES = True
"""Tables drop the cases that need opposed contacts closed together, or too many faults."""

ELECTRIC_SPLIT_ON_FAULTS_FIRST = True
"""The first case split is on a switch that only a fault closes, which often separates a piece."""

ELECTRIC_COLLAPSE_MESHES = True
"""Before a case split, a mesh of switches is replaced by one switch for each pair of its ends."""

ELECTRIC_SPLIT_ON_CHANGEOVERS = True
"""A case split prefers a contact whose opposite is in another switch, as that affects both."""

ELECTRIC_REGION_MAX_CASES = 1500
"""A region is left to paths if its contacts can join its nodes in more than this many ways."""

ELECTRIC_REGION_MAX_SOLVES = 12_000
"""A region is left to paths if it needs more than this many nodal analyses."""

ELECTRIC_REGION_QUICK_SOLVES = 200
"""A quick attempt at a region without a capacitor may use only this many nodal analyses."""

ELECTRIC_RESTING_RANGES = True
"""The coarsest model of a capacitor knows where the voltage ends up if the contacts stay still."""

ELECTRIC_MAX_SPEED_CLASSES = 3
"""The speeds at which a band can be crossed are grouped into at most this many classes."""

ELECTRIC_SPEED_CLASS_RATIO = 1.1
"""A crossing joins a speed class if it takes at most this many times as long as the fastest."""

ELECTRIC_LEVELS_NEAR_END_VALUES = 3
"""Bands are cut this many times on each side of an end value, at 1/10, 1/100, ... of the span."""

ELECTRIC_MAX_NATURAL_LEVELS = 40
"""At most this many cuts, plus `Precision.levels`, go at relay limits, bends and end values."""

ELECTRIC_MIN_LEVEL_GAP = 0.25
"""An evenly spaced cut is dropped if another cut lies within this share of the even spacing."""

CHECK_REUSE_LEMMAS = True
"""The checker does not prove again the lemmas of an invariant that it has already accepted."""

CHECK_MAX_MESH_TERMINALS = 12
"""For learned facts, a mesh with at most this many terminals becomes one switch for each pair."""

EQUIVALENCE_RETRY_CHANGED_LOADS = True
"""A changed load that the quick solve gave up on gets a full attempt when wirings are compared."""

INFLUENCE_MAX_GATES = 1_500_000
"""The influence of further contacts is left unknown once the graph has this many gates."""

INFLUENCE_MAX_HALVINGS = 3
"""Contacts that are too hard to free together are split into halves at most this many times."""
