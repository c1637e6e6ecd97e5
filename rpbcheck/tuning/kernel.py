"""Tuning of the kernel (`engine/kernel/`) and of the bit-parallel simulator (`engine/lanes/`).

An entry that the kernel reads must be an int or a bool, because it is copied to a C variable.
"""

# The SAT solver
KERNEL_MAX_CONFLICTS = 50_000
"""The solver gives up on a query after this many conflicts."""
KERNEL_QUERIES_PER_CLEANUP = 64
"""The solver removes deleted clauses from its lists once in this many queries."""
KERNEL_MOVE_TO_FRONT = True
"""The solver first decides the variables that took part in recent conflicts."""
KERNEL_PHASE_SAVING = True
"""The solver gives a decision variable the value that it last had."""
KERNEL_ORDERED_CORES = True
"""The solver propagates a query's facts one by one, so that cores prefer the earlier ones."""

# Two-level covers of wiring conditions
KERNEL_TWO_LEVEL_COVERS = True
"""A complicated wiring condition is rewritten as a sum of products."""
KERNEL_MIN_GATES_PER_VARIABLE = 1.5
"""A wiring condition is rewritten only if it has more than this many gates for each variable."""
KERNEL_MAX_COVER_VARIABLES = 20
"""A condition of more variables than this is not rewritten, as its truth table is too large."""
KERNEL_MAX_COVER_PRODUCTS = 60
"""A condition is not rewritten if that takes more products than this."""

# Lifting and generalisation
KERNEL_CHEAPEST_LIFTING = True
"""Lifting justifies a gate by the true product that adds the fewest facts, not by the first."""
KERNEL_LIFTING_ATOM_COST = 2
"""In lifting, a product costs this much for each atom that is not yet in the cube."""
KERNEL_LIFTING_GATE_COST = 3
"""In lifting, a product costs this much for each gate that is not yet justified."""
KERNEL_DEADLINE_FILTER = True
"""A lemma about a wait mentions only the deadlines that stop some sample from waiting."""
KERNEL_ATOM_ACTIVITY = True
"""Generalisation may prefer to keep the atoms that earlier lemmas mention."""
KERNEL_ACTIVITY_BITS = 2
"""An atom gains one rank whenever the count of lemmas that mention it grows by this many bits."""
KERNEL_LOOSEN_BOUNDS = True
"""Generalisation loosens the bounds on clock differences, besides dropping facts."""
KERNEL_WIDEN_RECURRING_BOUNDS = True
"""When lemmas recur with only their bounds changed, the bounds move up to the nearest sample."""
KERNEL_MAX_RECURRENCES = 2
"""Bounds are widened after this many lemmas that differ only in their bounds."""

# Sample-guided inference
KERNEL_QUICK_CHECK = True
"""Each step into a new lemma is tried once, before any other lemma is made to support it."""
KERNEL_LEMMA_SUBSUMPTION = True
"""A lemma needs no proof of its own while a newer lemma subsumes it."""
KERNEL_WORK_PER_GRAPH_UPDATE = 10
"""Between two searches for the needed lemmas, inference does this many times the work of one."""
KERNEL_MIN_WORK_PER_GRAPH_UPDATE = 50_000
"""Between two searches for the needed lemmas, inference does at least this much work."""
KERNEL_WALK_AFTER_REFUTATION = True
"""Random walks start from each sample that refutes a lemma."""
KERNEL_WALKS_PER_REFUTATION = 3
"""This many random walks start from a sample that refutes a lemma."""
KERNEL_REFUTATION_WALK_LENGTH = 12
"""A random walk from a sample that refutes a lemma has this many steps."""

# Directed walks
KERNEL_DIRECTED_WALKS = True
"""Directed walks try to refute each candidate lemma before it is accepted."""
KERNEL_MIN_DIRECTED_WALK = 10
"""A directed walk may take this many steps, plus a number for each fact of the cube."""
KERNEL_STEPS_PER_EXTRA_WALK = 12
"""One more directed walk is tried for every this many steps beyond the minimum length."""
KERNEL_WALK_FROM_NEAREST = True
"""A directed walk starts from a sample that nearly meets the cube, not from a random one."""
KERNEL_FREE_MOVE_COST = 4
"""A directed walk estimates this cost for a move whose guard the abstraction leaves out."""
KERNEL_GUARDED_MOVE_COST = 16
"""A directed walk estimates this cost for a guarded move, a monitor, or possibly undoing a gate."""
KERNEL_PENALISE_UNDOING = True
"""A directed walk avoids the moves that undo a fact of its cube."""
KERNEL_UNDO_PENALTY = 400
"""A move costs this much more for each position in the cube that it undoes."""
KERNEL_PREVENT_UNDOING = True
"""If a move that undoes a fact is about to be due, a directed walk may try to stop its clock."""
KERNEL_MAX_BACKTRACE_DEPTH = 150
"""A directed walk looks back through at most this many gates and guards."""
KERNEL_BLOCKING_STEP_WEIGHT = 64
"""A step that must precede the wanted one is this many times likelier to be taken than another."""

# IC3
KERNEL_IC3_DROP_FACTS = True
"""IC3 tries to drop each fact of a blocked cube, beyond those outside the unsatisfiable core."""
KERNEL_IC3_PUSH_NEW_LEMMAS = True
"""IC3 puts a new lemma in the highest frame in which it holds."""
KERNEL_IC3_REQUEUE_OBLIGATIONS = True
"""IC3 tries a blocked obligation again in the next frame."""
KERNEL_IC3_LATEST_STEP_FIRST = True
"""IC3 first asks about the step that most recently entered a cube."""

# Random walks and samples
KERNEL_WALK_LENGTH = 40
"""A random walk has this many steps."""
KERNEL_EXTEND_NOVEL_WALKS = True
"""A random walk restarts its count of steps whenever an atom takes a value for the first time."""
KERNEL_START_AT_LANDMARKS = True
"""Most random walks start from a novel or pinned sample."""
KERNEL_START_AT_NEW_VALUES = True
"""Some random walks start from a sample in which an atom recently took a new value."""
KERNEL_START_ODDS = 6
"""Of this many walks, one starts anywhere, one at a new value, and the others at landmarks."""
KERNEL_NEW_VALUE_WINDOW_BITS = 8
"""A new value is recent if it is among the last 2**k, for a random k from 1 to this number."""
KERNEL_PAIR_NOVELTY = True
"""A sample is novel if two atoms take a combination of values for the first time."""
KERNEL_MAX_PAIRED_ATOMS = 4096
"""Pairs are not tracked in an abstraction of more atoms than this, to save memory."""
KERNEL_SWARM_WEIGHTS = True
"""Each walk draws its own weights for components and for free moves, instead of equal ones."""
KERNEL_DRIVEN_MOVE_WEIGHT = 8192
"""A timer, and a typical move that the circuit drives, have this weight in a random walk."""
KERNEL_PULSE_WAIT_WEIGHT = 65_536
"""The wait that ends a pulse has this weight in a random walk."""
KERNEL_COMPONENT_WEIGHT_LEVELS = 5
"""A component's weight is one of this many powers of two, from a quarter of the typical one."""
KERNEL_FREE_MOVE_LEVELS = 7
"""Each walk halves the weights of free moves a random number of times below this."""
KERNEL_EAGER_TIMER_ODDS = 4
"""In a random wait, one in this many of the timers that could also expire does so."""
KERNEL_RANDOM_WAIT_ATTEMPTS = 12
"""To enter a cube by a wait, this many random sets of expiring timers are tried."""
KERNEL_MAX_REPLAY_FRONTIER = 16
"""The replay of a run keeps at most this many alternative timings after each move."""
KERNEL_MAX_ZONES_COMPARED = 24
"""A new state is compared with at most this many stored samples of the same hash code."""
KERNEL_LOOSE_ZONE_INCLUSION = True
"""A walk discards a state that is new only in the lower bounds of clocks that delay moves."""
KERNEL_DROP_EXPIRED_CLOCKS = True
"""A zone drops a clock that has no deadline and can no longer delay any move."""

# Analysis of abstract counterexamples
KERNEL_REFINEMENT_DETOURS = True
"""If the concrete system cannot take an abstract step, it makes random moves and tries again."""
KERNEL_MAX_DETOUR_STEPS = 16
"""Such a detour has at most this many moves."""
KERNEL_BLAME_CERTAIN = 100
"""A premise gets this much blame when it certainly prevents a step."""
KERNEL_BLAME_LIKELY = 30
"""A premise gets this much blame when it probably prevents a step."""
KERNEL_BLAME_POSSIBLE = 1
"""A premise gets this much blame when it might prevent a step."""

# Making evidence smaller
KERNEL_PREFER_NEEDED_LEMMAS = True
"""Trimming first tries to prove each step from the lemmas that are already needed."""
KERNEL_MINIMISE_INVARIANTS = True
"""Trimming tries to leave out each lemma of a finished invariant."""
KERNEL_SHORTEN_BY_COMPONENT = True
"""Shortening a run tries to leave out all moves of one component."""
KERNEL_SHORTEN_BY_PAIRS = True
"""Shortening a run tries to leave out two consecutive moves of one component."""
