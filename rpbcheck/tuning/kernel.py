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

# The search by bit-parallel simulation: its cost in nominal seconds
LANES_WIDTH = 512
"""One attempt of the search simulates this many runs at once."""
LANES_SECONDS_PER_ATTEMPT = 1e-3
"""Each attempt is charged this many nominal seconds, besides those for gates and moves."""
LANES_SECONDS_PER_GATE = 1e-6
"""Each attempt is charged this many nominal seconds for each gate of the model."""
LANES_SECONDS_PER_MOVE = 1e-5
"""Each move in a model without clocks is charged this many nominal seconds."""
LANES_SECONDS_PER_TIMED_MOVE = 9e-5
"""Each move in a model with clocks is charged this many nominal seconds."""

# The search: where an attempt starts
LANES_KEEP_STARTS = True
"""The state that came nearest to the goal is kept as a start for later attempts."""
LANES_MAX_STARTS = 60
"""At most this many starting states are kept for each goal."""
LANES_INITIAL_START_CHANCE = 0.15
"""An attempt starts from the initial state with this probability."""
LANES_RANDOM_START_CHANCE = 0.15
"""An attempt starts from a random kept state, instead of the best one, with this probability."""
LANES_REUSE_FACTOR = 1.3
"""The cost of a starting state is multiplied by this each time that it is used."""
LANES_REUSE_PENALTY = 2.0
"""This is added to the cost of a starting state each time that it is used."""
LANES_TIE_CHANCE = 0.3
"""A later state replaces one that is equally near to the goal with this probability."""

# The search: which choices it makes
LANES_PLANNING = True
"""A relaxed plan suggests the moves to try, and measures the distance to the goal."""
LANES_BAN_FATAL_MOVES = True
"""Plans and noise leave out the moves after which the goal can never hold."""
LANES_PLAN_CHOICE_COST = 8
"""In planning, an optional move costs this many times as much as a driven one."""
LANES_PLAN_MIN_FACTOR = 0.2
"""In planning, the cost of each move is multiplied by a random factor of at least this."""
LANES_PLAN_FACTOR_RANGE = 2.0
"""That random factor exceeds its minimum by at most this."""
LANES_PLAN_LENGTH_PER_CHOICE = 2
"""Each optional move adds this to the length of a plan, while each literal adds 1."""
LANES_PLANNED_MOVE_COPIES = 2
"""A planned move is offered this many more times than the other moves of its component."""
LANES_MAX_PLANNED_ROUNDS = 12
"""An attempt has one round of choices for each planned move, up to this many."""
LANES_EXTRA_ROUNDS = (2, 4, 8)
"""An attempt has one of these numbers of further rounds."""
LANES_DEAL_ROUNDS = 3
"""A lane is offered up to this many random moves in one choice, until one is enabled."""
LANES_NOISE = True
"""Random moves that are not in the plan are offered beside the planned ones."""
LANES_NOISE_MOVES = (0, 4, 4, 16)
"""An attempt offers one of these numbers of random moves in each round."""
LANES_UNPLANNED_MOVES = 24
"""This many random moves are offered in each round if the plan has no optional move."""
LANES_LAYER_DECAY = 0.6
"""Each layer of components behind the goal has this share of the previous one's weight as noise."""
LANES_UNRELATED_WEIGHT = 0.05
"""The moves that are in no such layer have this weight, against 1 for the first layer."""
LANES_LAYER_PADDING = 20
"""A layer's weight is divided as if it had this many more moves, so small layers get less."""
LANES_BURSTS = True
"""In some rounds, half of the lanes make most of the planned moves at once."""
LANES_BURST_CHANCE = 0.4
"""A round begins with such a burst with this probability."""
LANES_BURST_SKIP_HALVINGS = 3
"""A lane skips each move of a burst with a probability of 1 halved this many times."""
LANES_EAGER_PROCESSES = True
"""In some attempts, some lanes make the planned moves of processes as early as possible."""
LANES_EAGER_CHANCE = 0.4
"""An attempt has such eager processes with this probability."""
LANES_EAGER_UNTIMED_CHANCE = 0.3
"""A move of a process that has no minimum delay is made eager with this probability."""
LANES_EAGER_SKIP_HALVINGS = 2
"""An eager lane is not eager for a move with a probability of 1 halved this many times."""

# The search: how long it waits between choices
LANES_SPANS_PER_WAIT = (1, 2, 3, 6)
"""A normal wait is the sum of one of these numbers of times that the model mentions."""
LANES_HASTE = True
"""Some attempts make choices before the circuit has settled."""
LANES_HASTE_CHANCES = (0, 0, 0.2, 0.6)
"""An attempt interrupts the circuit, and cuts a wait short, with one of these probabilities."""
LANES_INTERRUPTIONS = (1, 2, 4)
"""An interruption consists of one of these numbers of choices."""
LANES_INTERRUPTION_CHANCE = 0.4
"""The next choice of an interruption comes before the next sweep with this probability."""
LANES_HASTY_INSTANT_CHANCE = 0.3
"""A wait that is cut short lets no time pass at all with this probability."""
LANES_MAX_HASTY_SWEEPS = 2
"""A wait that lets no time pass has at most this many sweeps."""
LANES_AWAIT_DELAYS = True
"""Some rounds also wait for the longest minimum delay of the planned moves."""
LANES_AWAIT_DELAY_CHANCE = 0.5
"""A round waits for that delay with this probability."""
LANES_SHORT_WAITS = True
"""Some waits end between two events, so that a choice can be made there."""
LANES_SHORT_WAIT_CHANCE = 0.2
"""A wait ends between two events with this probability."""

# Random relay speeds
LANES_SUSPECTS = True
"""The relays that the goal reads are late in half of the lanes."""
LANES_ONE_SUSPECT_CHANCE = 0.5
"""In a model without clocks, an attempt treats only one of those relays so with this chance."""
LANES_LATE_HALVINGS = (2, 4, 6, 12)
"""Without clocks, the share of lanes in which a move is late is 1 halved one of these times."""
LANES_TIMED_LATE_HALVINGS = (1, 1, 1, 2)
"""With clocks, the share of lanes in which a move is late is 1 halved one of these times."""
LANES_IN_STEP = True
"""In some attempts on a model with clocks, all lanes have the same relay speeds."""
LANES_IN_STEP_CHANCE = 0.6
"""An attempt without haste gives all lanes the same speeds with this probability."""
LANES_VARY_SPEEDS = True
"""In some attempts on a model without clocks, relay speeds change from sweep to sweep."""
LANES_VARY_SPEEDS_CHANCE = 0.6
"""An attempt varies the speeds in that way with this probability."""
LANES_VARY_SPEEDS_HALVINGS = 2
"""A varying speed flips in a lane with a probability of 1 halved this many times."""
LANES_PARTIAL_LATE_SWEEPS = True
"""In a model without clocks, a sweep of late moves may stop early, so that others can react."""
LANES_PARTIAL_LATE_SWEEP_CHANCE = 0.2
"""Such a sweep stops after each component with this probability."""
LANES_REACT_FIRST_CHANCE = 0.5
"""In each instant, the relays react before the eager processes move with this probability."""
LANES_MAX_SWEEPS = 60
"""The random driver makes at most this many sweeps in one reaction."""
LANES_MAX_INSTANTS = 150
"""The random driver stops a wait after this many instants at which something happens."""
LANES_DROP_RESTLESS = True
"""When a wait is stopped for that reason, it may go on without the lanes that are not settled."""
LANES_DROP_RESTLESS_CHANCE = 0.5
"""The wait goes on without those lanes with this probability."""

# Replaying and shrinking paths
LANES_MAX_REPLAY_SWEEPS = 100
"""A replay makes at most this many sweeps in one instant."""
LANES_MAX_REPLAY_INSTANTS = 20_000
"""A replay gives up after this many instants, plus two for each move of the path."""
LANES_SHRINK_LOOPS = True
"""Shrinking leaves out the moves of one instant that return to the same positions."""
LANES_SHRINK_PAIRS = True
"""Shrinking tries to leave out every pair of choices."""
LANES_SHRINK_MAX_PAIRS = 600
"""Pairs are not tried if there are more than about this many."""
LANES_SHRINK_RANDOM = True
"""Shrinking tries to leave out all choices of random sets of components."""
LANES_SHRINK_RANDOM_TRIALS = 300
"""Each round of shrinking tries at most this many such sets."""
LANES_SHRINK_CANDIDATES = 8
"""Each round takes the shortest path among this many successful trials that omit the most."""
LANES_SHRINK_ROUNDS = 12
"""Shrinking has at most this many rounds."""

# Settling at fixed relay speeds
LANES_OSCILLATION_LAPS = 10
"""A lane counts as oscillating once it makes one move more often than this without resting."""
LANES_OBSERVE_CHANCE = 0.1
"""The caller is shown the state before a sweep with this probability."""
LANES_MAX_SETTLING_SWEEPS = 3000
"""Waiting for the lanes to come to rest stops after this many sweeps."""
LANES_HURRIED_SWEEPS = 12
"""A hurried wait has a random number of sweeps below this."""
