"""Every number that tunes a search, and a switch for every heuristic.

No value here can make a verdict wrong, because `check/` accepts only evidence that it has checked.
A poor value costs time, or leaves a property unknown.

To try other values, set RPBCHECK_TUNING, as in `RPBCHECK_TUNING="CEGAR_RESTARTS=off,MAX_CASES=4"`.
`python -m benchmarks ablation` measures what each switch is worth, as CONTRIBUTING.md describes.

Where a benefit has been measured, the switch's docstring gives one workload and the effect. Most of
these figures were measured before the novelty search was added. A switch with no such figure has no
measured benefit of its own. Those switches stay for these reasons:

- USE_, SCHEDULE_, CEGAR_, BLAME_ and REUSE_ were tried on the 30 netlists that are decided within a
  minute. With most of them off together, turnout_dummy.net took 1.7 times as long, and more stayed
  undecided in a ladder of 8 tracks and in bmrc_throat.net (one seed). None of the 30 is hard enough
  to reach CEGAR_RESTARTS.
- KERNEL_ switches were tried on 18 small netlists and 3 hard ones, but not on the large stations or
  the Monticello tower.
- LANES_ switches were tried on progman.net, where one seed takes twice as long as another, which
  hides smaller effects. With nine of them off together, the tower took 1.4 times as long (one
  seed).
- ELECTRIC_, MODEL_, CONCRETISE_, CHECK_ and VACUITY_ were tried on up to 4 netlists. Most of them
  are for kinds of wiring that those netlists lack.
- LINT_, OSCILLATION_, FAULTS_, COVERAGE_ and MARGIN_ were tried on one netlist each, for 8 s to
  30 s. All the commands but `margin` were stopped long before their end, so the results say little.
- CHARGES_ and DETECTION_ have not been measured one by one. COMPARE_, EQUIVALENCE_, CLI_ and
  DRAWING_ have not been measured.
"""

import os
import re
import sys

# Units of work
#
# Engines are scheduled by the work that they do, not by the clock, so that a run with one job can
# be repeated. A "nominal second" is about what the compiled kernel does in a second on one core.
# All seconds in the sections on scheduling, sampling and abstraction are nominal.

WORK_PER_SECOND = 500_000_000
"""One nominal second is this many of the kernel's units of work."""
WORK_PER_CALL = 1_000_000
"""The kernel is asked for at most this much work in one call."""
MAX_COMPILED_TICKS = 1 << 38
"""A circuit with a longer time uses the interpreted kernel, as sums might not fit in 64 bits."""

# The portfolio

USE_SIMULATION = True
"""The default portfolio includes the novelty search.

Without it, 224 to 230 properties of bmrc_throat_parallel.net are undecided after 25 s of work,
against 162 to 171.
"""
NOVELTY_SERVES_PROVERS = True
"""The provers test their guesses on the states that the novelty search has found.

Without it, two `_vacant` properties of bmrc_throat_parallel.net take 1.6 times as long.
"""
NOVELTY_STATES_TAKEN_OVER = 20_000
"""The search on a refined model starts with this many states of the search on the last model."""
USE_SAMPLING = True
"""The default portfolio includes random walks on the zone graph."""
USE_GLOBAL = True
"""The default portfolio includes invariant inference on the whole circuit.

Without it, one more property of chain100.net stays undecided.
"""
USE_CASES = True
"""The default portfolio includes a proof of each alternative of a goal in turn."""

SHARES_FOR_UNTIMED_RUNS: dict[str, tuple[float, float, float]] = {
    "simulation": (0, 1, 0),
    "sampling": (0.02, 8, 0),
    "localised": (0.3, 6, 0),
}
"""Each engine has (delay, weight, fading). See `verification/scheduler.py` for the formula."""
SHARES_FOR_UNTIMED_PROOFS: dict[str, tuple[float, float, float]] = {
    "localised": (0, 1, 0),
    "simulation": (0.02, 1, 0),
    "global": (0.3, 3, 0),
}
"""These are the shares when a proof is expected and the circuit has no times."""
SHARES_FOR_TIMED_RUNS: dict[str, tuple[float, float, float]] = {
    "sampling": (0, 1, 2),
    "simulation": (0, 0.3, 0.05),
    "localised": (0.05, 1, 0),
    "cases": (0.3, 3, 0),
}
"""These are the shares when a run is expected and the circuit has times."""
SHARES_FOR_TIMED_PROOFS: dict[str, tuple[float, float, float]] = {
    "localised": (0, 1, 0),
    "global": (0.04, 0.2, 0.25),
    "cases": (0.5, 3, 0.2),
    "simulation": (0.1, 5, 0),
}
"""These are the shares when a proof is expected and the circuit has times."""

SETTLED_QUICK_CHECK = True
"""A goal that reads `settled` is first tried with one solver query and no lemma.

Without it, myrtle.net takes 1.7 times as long.
"""
SETTLED_QUICK_CHECK_COMPONENTS = 300
"""That query assumes that this many components, the nearest to the goal, are at rest."""
MAX_CASES = 6
"""A goal is split into at most this many alternatives."""
MAX_CASE_DEPTH = 6
"""A goal is split through at most this many levels of gates."""

# Scheduling

MIN_SLICE_SECONDS = 0.02
"""An engine works for at least this long at a time."""
MAX_SLICE_SECONDS = 0.25
"""An engine works for at most this long at a time."""
SLICE_SHARE_OF_SPENT = 0.5
"""Within those limits, a slice is this share of the time that the search has had so far."""
SHARED_ENGINE_TURN_SECONDS = 2.0
"""An engine that serves all goals at once stays with one of them for this long."""
HELPER_HEAD_START_SECONDS = 1.0
"""A property that a `hint` names gets this long before the property that builds on it starts."""
WORKER_CHANGE_PENALTY = 8
"""A search's cost is multiplied by this for a worker that would have to start it again."""
WORKER_CHANGE_COST_PER_SECOND = 10
"""That cost also grows by this much for each second of work that would be lost."""
FIRST_WORKERS = 2
"""This many worker processes start at once."""
MORE_WORKERS_AFTER_SECONDS = 1.0
"""Further workers start only after this long on the wall clock, as most runs are short."""
WORKERS_STARTED_PER_SECOND = 4
"""They then start at this rate."""

SCHEDULE_GLOBAL_BY_SIZE = True
"""Global inference gets less time in a large circuit."""
SMALL_CIRCUIT_PARTS = 30
"""A circuit with more moving parts than this counts as large."""
MAX_SIZE_PENALTY = 8
"""The size of a circuit multiplies the cost of global inference by at most this."""
SCHEDULE_BY_WINS = True
"""An engine gets less time when other engines have proved more goals than it has."""
MAX_PENALTY_FOR_FORM = 6
"""Other engines' wins on goals of the same form multiply an engine's cost by at most this."""
MAX_PENALTY_OVERALL = 3
"""Other engines' wins on any goals multiply an engine's cost by at most this."""
WINS_PRIOR = 3
"""Every engine is credited with this many wins, so that the first real win counts for little."""
SCHEDULE_VARIANTS_FIRST = True
"""After a violation, the novelty search gets more time for the other goals of its form.

Without it, 171 to 181 properties of bmrc_throat_parallel.net are undecided after 25 s of work,
against 162 to 171. That is below the ablation's threshold.
"""
VARIANT_SECONDS = 0.3
"""It gets up to this much more for each of them."""
SCHEDULE_SAME_SHAPE_LATER = True
"""A goal gets less time while an earlier goal of the same shape, whose proof may serve, is open."""
WAITING_PENALTY = 8
"""The cost of a goal that waits for another, or that is not urgent, is multiplied by this."""
SCHEDULE_SHORT_GOALS_FIRST = True
"""Among goals of one form, the shorter go first, so that the longer can build on their proofs."""
SHORT_GOALS_FIRST_ABOVE = 4
"""Short goals go first only while more than this many goals are open."""
LONGER_GOAL_PENALTY = 3
"""A goal with n shorter versions open has its cost multiplied by (1 + n times this) squared."""

PROBE_SECONDS = 5.0
"""One vacuity probe gets at most this long."""
ALL_PROBES_SECONDS = 15.0
"""All vacuity probes together get this long, and more as the properties take time."""
PROBE_SECONDS_PER_PROPERTY_SECOND = 2
"""Each second that is spent on a property adds this many to the time for probes."""
PROBE_SHARE_RUNS = True
"""A run to one probe is also tried on the other open probes.

Without it, many_times.net takes 5.5 times as long.
"""
PROBE_RUNS_SHARED = 3
"""This many runs from one slice of work are tried on every open probe."""

# Sampling

SAMPLING_SHARE = 0.1
"""Random walks beside a prover get this share of the prover's work."""
FIRST_SAMPLING_WORK = 15_625
"""The sampling engine looks at its goal after this much work, and then at doubling intervals."""
CONCRETE_SAMPLING_SHARE = 0.2
"""The concrete system is sampled for this share of the early work on abstractions."""
CONCRETE_SAMPLING_SECONDS = 0.12
"""That early sampling of the concrete system ends after this long."""
GLOBAL_SAMPLING_FACTOR = 2
"""Beside global inference, the early sampling gets this many times its usual share."""
SHORTENING_SECONDS = 0.3
"""A run that was found among the samples is shortened for this long."""
SECOND_SHORTENING_SECONDS = 0.03
"""The run of a shortened script is shortened further for this long, with its times free."""
SECOND_SHORTENING_CLOCKS = 200
"""That is done only in a model with at most this many clocks."""
MAX_ADOPTED_SAMPLES = 3000
"""A new abstraction starts with at most this many samples of the concrete system."""
ADOPTED_SAMPLES = (10, 20_000)
"""That number starts at the first figure, and grows by one for each second figure of work."""
REBUILD_WALK_WORK = (10_000, 60)
"""The work for random walks in a new abstraction starts and grows in the same way."""
PROVER_CALL_WORK = (50_000, 20)
"""The work for one call of the prover starts and grows in the same way."""
MAX_ABSTRACT_WORDS = 10_000_000
"""The samples of one abstraction take at most this many words of memory."""
MAX_CONCRETE_WORDS = 16_000_000
"""Random walks on the concrete system end when its samples take this many words."""
CONCRETE_OVERFLOW = 1.5
"""All samples of the concrete system are discarded when they take this many times that limit."""
MAX_WAITING_WORDS = 25_000_000
"""The samples of all the goals that one engine has put aside take at most this many words."""
CROWDED_SHARE = 0.7
"""An abstraction that is fuller than this hands on only the samples from directed walks."""

# Abstraction refinement

CEGAR_RESTARTS = True
"""An abstraction that uses up its budget drops some components at random and starts again."""
FIRST_BUDGET_SECONDS = 0.8
"""This is the budget of the first abstraction of a circuit without times."""
FIRST_TIMED_BUDGET_SECONDS = 2.5
"""This is the budget of the first abstraction of a circuit with times."""
BUDGET_GROWTH = 1.6
"""Each restart multiplies the budget by this."""
RESTART_DROPPED_SHARE = 0.25
"""A restart drops each component with this probability."""
RESTART_MAX_DROPPED = 12
"""In a large abstraction the probability is lowered, so that about this many are dropped."""
MAX_TIMES_STUCK = 50
"""A search gives up when its prover has failed to make any progress this many times."""
RESTARTS_KEEPING_HINT = 2
"""The components of a hint are kept through this many restarts."""

CEGAR_PRUNING = True
"""A timed abstraction that is slow to prove drops the components that it does not seem to need.

Without it, 2 seeds in 10 need more than 24 s of work on abtc_amended.net, against at most 15.3 s.
Three seeds did not show this.
"""
PRUNING_SECONDS = 1.0
"""An abstraction is pruned after this long without a proof."""
NECESSITY_SECONDS = 0.05
"""A component is dropped unless the goal becomes reachable within this time without it."""
NECESSITY_SAMPLES = 1000
"""That test starts from this many samples."""
NECESSITY_PROVER_WORK = 200_000
"""In that test, the prover gets this much work at a time."""
NECESSITY_WALK_WORK = 50_000
"""Random walks get this much work after each of the prover's turns."""
PRUNING_NOISE_RANGE = (0.5, 1.5)
"""Components are tested farthest first, with each distance varied by a factor in this range."""

STRING_SOURCES = 30
"""A component whose guards read more components than this counts as a coil in a string."""
SMALL_ABSTRACTION = 25
"""With such a coil and more components than this, an abstraction spans a station."""
WIDE_COMPONENT_SOURCES = 10
"""A component is wide if its guards read more components than this, and is otherwise narrow."""
WIDE_PRUNING_SECONDS = 0.5
"""Across a station, only the wide components are pruned, after this long without a proof."""
WIDE_NECESSITY_SECONDS = 0.15
"""One of them is dropped unless the goal becomes reachable within this time without it."""
CEGAR_FILL_GAPS = True
"""A slow abstraction across a station takes in the narrow components between its own.

Without it, one or both of two `_vacant` properties of bmrc_throat_parallel.net are undecided after
40 s of work. With it, both are decided in 18 s.
"""
GAPS_AFTER_SECONDS = 0.05
"""An abstraction counts as slow for that after this long."""
MAX_GAP_COMPONENTS = 2
"""A gap has at most this many components in a row."""

LARGE_ABSTRACTION = 50
"""An abstraction with more components than this is not pruned whole, and gets a larger budget."""
CEGAR_ADD_HELD_INPUTS = True
"""When refinement slows down, the `hold` timers of the inputs that are read are added at once.

Without it, turnout_dummy.net takes 2.0 times as long.
"""
HELD_INPUTS_AFTER_SECONDS = 0.04
"""Refinement counts as slow for that when a counterexample takes longer than this."""
CEGAR_REST_PREMISE_ALONE = True
"""A blamed premise that a component rests when settled is added without the rest of it."""
CEGAR_EFFORT_BY_SIZE = True
"""A larger abstraction tests each guessed lemma with more directed walks."""
USUAL_EFFORT = 2
"""The number and the length of those walks are proportional to an effort, which is usually this."""
COMPONENTS_PER_EFFORT = 11
"""That effort grows by one for each this many components."""
MAX_EFFORT = 8
"""That effort is at most this."""
MAX_REFINEMENT_STARTS = 16
"""A counterexample's step is tried from at most this many samples of the concrete system."""
REFINEMENT_STARTS = (1, 3_000_000)
"""That number starts at the first figure, and grows by one for each second figure of work."""

BLAME_EXCLUSIVE_PAIRS = True
"""With times, two positions that a run needs at once and no sample has together are blamed.

Without it, turnout_dummy.net takes 1.3 times as long.
"""
EXCLUSIVE_PAIRS_AFTER_SECONDS = 0.1
"""Such a pair is looked for when a counterexample takes longer than this."""
EXCLUSIVE_PAIR_MIN_EXPECTED = 5
"""A pair counts as exclusive if chance would have put it in more blocks of samples than this."""
BLAME_DOWNSTREAM_FIRST = True
"""With times, components that read the goal's own components are blamed before others."""
DOWNSTREAM_PENALTY = 4
"""A component's score is divided by this for each step between it and the goal's components."""
MAX_DOWNSTREAM_STEPS = 4
"""At most this many of those steps are counted."""
BLAME_NOISE = True
"""Scores are varied at random, so that a restart does not choose the same components again.

Without it, the Monticello tower with relay limits takes 1.5 times as long.
"""
BLAME_NOISE_RANGE = (0.7, 1.3)
"""Each score is multiplied by a factor in this range."""
BLAME_FALLBACK_SCORE = 0.1
"""If no cause of a counterexample is found, every missing premise gets this score."""
BLAME_LATE_WEIGHTS = (0.01, 0.03, 0.03)
"""A premise that is broken late in a run scores one of these, chosen at random."""
UNRELATED_DISTANCE = 9
"""A component that the goal does not depend on counts as being this far from it."""

# Proof reuse

REUSE_LEMMAS = True
"""Each new abstraction of a timed circuit is offered the lemmas of finished proofs."""
MAX_SHARED_LEMMAS = 3000
"""It is offered at most this many, the latest first."""
REUSE_MIN_LEMMAS = 10
"""A proof with fewer lemmas is not adapted to other goals, as it is quicker to find it again."""
REUSE_RENAMED = True
"""A proof is renamed for a goal of the same shape, such as that of another copy of a block.

Without it, turnout_dummy.net takes 1.4 times as long.
"""
REUSE_MAX_RENAMED = 2
"""At most this many new proofs are renamed for one goal at a time."""
REUSE_MIRRORED = True
"""A proof is renamed by a guessed symmetry, such as that between plus and minus.

Without it, turnout_dummy.net takes 1.3 times as long.
"""
REUSE_EXTENDED = True
"""A proof is extended to a longer goal of the same form, such as the next route."""
REUSE_SHIFTED = True
"""An extended proof also has its lemmas moved one block along the chain of blocks.

Without it, ladder32_flat.net takes 1.3 times as long.
"""
REUSE_OVERLAPPING = True
"""A proof is offered unchanged to a goal that names most of the same components."""
OVERLAP_MIN_SHARE = 0.75
"""That goal must name this share of the components that the proved goal names."""
OVERLAP_MIN_COMPONENTS = 4
"""The two goals must name at least this many components in common."""
OVERLAP_MAX_PROOFS = 2
"""At most this many such proofs are joined into one hint."""
REUSE_BLOCK_PARTS = True
"""A hint also has the components that related proofs needed in the goal's own blocks.

Without it, ladder32_flat.net takes 1.08 times as long. That is below the ablation's threshold.
"""

STRUCTURE_COLOUR_ROUNDS = 4
"""The likeness of two components takes in their neighbours up to this distance."""
STRUCTURE_MIN_BLOCK_SHARE = 0.6
"""A block counts as a copy if it has this share of the components of the best copy."""

SYMMETRY_SAMPLES = 1024
"""The influence of a position on a condition is estimated from this many random states."""
SYMMETRY_NOISE = 1.5
"""An influence below this many standard deviations of the estimate counts as none."""
SYMMETRY_MIN_SAMPLES = 4
"""Influences that show in fewer states than this count as equal."""
SYMMETRY_LIKENESS_BONUS = 0.02
"""A match scores this for each round in which the two components have the same colour."""
SYMMETRY_SAME_BONUS = 0.05
"""A match scores this if it leaves a component unchanged."""
SYMMETRY_CLEAR_LEAD = 0.3
"""A match that leads the next by less than this is examined again with a component held fixed."""
SYMMETRY_MAX_PERMUTED = 4
"""If a component has more positions than this, they are paired in their order."""
SYMMETRY_MIN_SIMILARITY = 0.6
"""A component whose best match is less similar than this counts as unmatched."""
SYMMETRY_MAX_UNMATCHED_SHARE = 0.15
"""With a larger share of unmatched components, there is taken to be no symmetry."""

# Refinement of the wiring's model

MODEL_OMIT_FAULTS = True
"""With capacitors, a goal's model leaves out the faults that the goal itself rules out.

Without it, abtc_original.net takes 1.5 times as long.
"""
MODEL_LARGE_GATES = 5000
"""A model with fewer gates than this is built again as soon as a fact has been learned."""
MODEL_SECONDS_PER_GATE = 0.003
"""A larger model is first used for this long for each of its gates, times its generation."""
MODEL_RANGE_CELLS = (4, 16, 64)
"""Successive models divide the ranges of figures into this many cells."""
MODEL_VOLTAGE_LEVELS = (16, 48, 128, 320)
"""Successive models divide a capacitor's voltage into this many bands."""
MODEL_MAX_LEVELS_WITH_CELLS = 48
"""A model with more bands than this does not also divide the ranges."""
MODEL_WITH_GUARD_BANDS = True
"""After each precision, a model that keeps relays clear of their limits is searched for a run."""
GUARD_BAND_LEVELS = 2
"""Such a model keeps this many bands clear of each limit."""
GUARD_BAND_SECONDS = 1.0
"""Such a model is searched for this long."""
LEARNING_SECONDS_PER_PREMISE = 2e-5
"""One attempt to prove a fact about the wiring is charged this much for each of its premises."""
LEARNING_OVERHEAD_PREMISES = 10
"""Each attempt is also charged as for this many more premises."""
CHARGES_LEARN_FACTS = True
"""A spurious run near capacitors gives facts about the history of the contacts."""
CHARGES_ACCURACIES = (0.08, 0.02, 0.004)
"""Voltages are followed in steps of this share of a time constant, the next if nothing is found."""
CHARGES_MAX_CAPACITORS = 6
"""No facts are sought for wiring with more capacitors than this."""
CHARGES_MAX_PHASES = 5
"""A fact with a longer history than this would apply to too few runs."""
CHARGES_MAX_FACTS_PER_CLAIM = 16
"""After this many attempts to explain one effect on one relay, the goal moves to a finer model."""
CHARGES_MAX_STEPS = 30_000
"""The search for one fact may take this many steps in time."""
CHARGES_SAMPLES = 1500
"""The ways of connecting some capacitors are sought in this many random configurations."""
CHARGES_MAX_CONFIGURATIONS = 256
"""At most this many of those ways are solved before a run or a counterexample has needed them."""
CHARGES_MAX_CORNERS = 64
"""At most this many corners of the ranges are solved."""
CHARGES_LONG_CANDIDATE_MOVES = 100
"""With coupled capacitors, a longer candidate is learned from before it is tried in earnest."""
CHARGES_RANDOM_RUNS = True
"""Where no model follows a capacitor, the `simulation` engine also runs the exact simulator."""
CHARGES_RUN_LENGTHS = (300, 1000, 2000, 3000)
"""Such a run ends after one of these numbers of moves."""
CHARGES_RUN_MAX_ACTIONS = 20_000
"""It also ends after this many moves, waits and refused moves."""
CHARGES_RUN_PARTS = (0, 1, 2, 3, 4, 6)
"""One of these numbers of inputs and faults is drawn to change in it."""
CHARGES_RUN_CANDIDATE_SHARE = 0.7
"""In this share of the runs, those that change are the ones that a spurious run had."""
CHARGES_RUN_SHORT_PAUSES = 0.3
"""This share of their pauses is drawn from a logarithmic scale."""
CHARGES_RUN_VALUE_SETS = 4
"""The runs use this many random corners of the ranges."""
CHARGES_RUN_HEAD_START_SECONDS = 5
"""They have this head start where a run is expected, and the provers have it elsewhere."""
CHARGES_RUN_SECONDS = 30
"""Once no model can decide a goal, the runs go on until it has had this long."""
CHARGES_SECONDS_PER_STATE = 2e-4
"""Each state of such a run is charged this much."""
CHARGES_STATES_PER_START = 5
"""Starting or resuming such a run is charged as this many states."""
CHARGES_SECONDS_PER_CANDIDATE_MOVE = 2e-3
"""Trying a model's run on such a circuit is charged this much for each move."""
CHARGES_SECONDS_PER_STEP = 3e-4
"""One step in time is charged this much."""
CHARGES_STEPS_PER_SOLVE = 15
"""Solving one linear system is charged as this many steps."""
CHARGES_STEPS_PER_CHECK = 15
"""Checking one step of an envelope is charged as this many steps."""

# The kernel copies each KERNEL_ entry to a C variable, so these must be integers or switches.

# The SAT solver
KERNEL_MAX_CONFLICTS = 50_000
"""The solver gives up on a query after this many conflicts."""
KERNEL_QUERIES_PER_CLEANUP = 64
"""The solver removes deleted clauses from its lists once in this many queries."""

# Two-level covers of wiring conditions
KERNEL_TWO_LEVEL_COVERS = True
"""A complicated wiring condition is rewritten as a sum of products.

Without it, turnout_dummy_original.net takes 2.1 times as long.
"""
KERNEL_MIN_GATES_PER_VARIABLE = 1.5
"""A wiring condition is rewritten only if it has more than this many gates for each variable."""
KERNEL_MAX_COVER_VARIABLES = 20
"""A condition of more variables than this is not rewritten, as its truth table is too large."""
KERNEL_MAX_COVER_PRODUCTS = 60
"""A condition is not rewritten if that takes more products than this."""

# Generalisation
KERNEL_DEADLINE_FILTER = True
"""A lemma about a wait mentions only the deadlines that stop some sample from waiting.

Without it, mrc_release.net takes 1.8 times as long.
"""
KERNEL_LOOSEN_BOUNDS = True
"""Generalisation loosens the bounds on clock differences, besides dropping facts.

Without it, crossing_line_original.net takes 2.0 times as long.
"""
KERNEL_WIDEN_RECURRING_BOUNDS = True
"""When lemmas recur with only their bounds changed, the bounds move up to the nearest sample.

Without it, abtc_amended.net takes 1.4 times as long.
"""
KERNEL_MAX_RECURRENCES = 2
"""Bounds are widened after this many lemmas that differ only in their bounds."""

# Sample-guided inference
KERNEL_LEMMA_SUBSUMPTION = True
"""A lemma needs no proof of its own while a newer lemma subsumes it."""
KERNEL_WORK_PER_GRAPH_UPDATE = 10
"""Between two searches for the needed lemmas, inference does this many times the work of one."""
KERNEL_MIN_WORK_PER_GRAPH_UPDATE = 50_000
"""Between two searches for the needed lemmas, inference does at least this much work."""
KERNEL_WALK_AFTER_REFUTATION = True
"""Random walks start from each sample that refutes a lemma.

Without it, abtc_amended.net takes 1.4 times as long.
"""
KERNEL_WALKS_PER_REFUTATION = 3
"""This many random walks start from a sample that refutes a lemma."""
KERNEL_REFUTATION_WALK_LENGTH = 12
"""A random walk from a sample that refutes a lemma has this many steps."""

# Directed walks
KERNEL_DIRECTED_WALKS = True
"""Directed walks try to refute each candidate lemma before it is accepted.

Without it, station12.net takes 1.3 times as long.
"""
KERNEL_MIN_DIRECTED_WALK = 10
"""A directed walk may take this many steps, plus a number for each fact of the cube."""
KERNEL_STEPS_PER_EXTRA_WALK = 12
"""One more directed walk is tried for every this many steps beyond the minimum length."""
KERNEL_WALK_FROM_NEAREST = True
"""A directed walk starts from a sample that nearly meets the cube, not from a random one.

Without it, mrc_release.net takes 1.5 times as long.
"""
KERNEL_FREE_MOVE_COST = 4
"""A directed walk estimates this cost for a move whose guard the abstraction leaves out."""
KERNEL_GUARDED_MOVE_COST = 16
"""A directed walk estimates this cost for a guarded move or a monitor."""
KERNEL_MAX_BACKTRACE_DEPTH = 150
"""A directed walk looks back through at most this many gates and guards."""
KERNEL_BACKTRACE_PASSES = 8
"""It looks back at most this many times, if loops in the circuit hide the way at first."""
KERNEL_BLOCKING_STEP_WEIGHT = 64
"""A step that must precede the wanted one is this many times likelier to be taken than another."""

# Random walks and samples
KERNEL_WALK_LENGTH = 40
"""A random walk has this many steps."""
KERNEL_EXTEND_NOVEL_WALKS = True
"""A random walk restarts its count of steps whenever an atom takes a value for the first time.

Without it, many_times.net takes 1.3 times as long.
"""
KERNEL_START_AT_LANDMARKS = True
"""Most random walks start from a novel or pinned sample.

Without it, the runs found for crossing_line_amended.net are 1.5 times as long.
"""
KERNEL_START_ODDS = 6
"""Of this many walks, one starts anywhere, and the others at landmarks."""
KERNEL_SWARM_WEIGHTS = True
"""Each walk draws its own weights for components and for free moves, instead of equal ones.

Without it, chain100.net takes 1.4 times as long.
"""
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

# The novelty search
KERNEL_MAX_ARCHIVE_WORDS = 30_000_000
"""The archive takes in no more new states once it has this many words of memory."""
KERNEL_PAIR_PERCENT = 30
"""This percentage of the attempts aim at two features that have never met, and not at the goal."""
KERNEL_VARIANT_PERCENT = 50
"""This percentage of the others play a variant of a script that has reached another goal."""
KERNEL_SPLICE_PERCENT = 50
"""This percentage of the variants play only the end of the script, from a state of the archive."""
KERNEL_ATTEMPTS_PER_FEATURE = 50
"""The search uses contexts only after this many attempts for each feature."""
KERNEL_MAX_CONTEXT_PERCENT = 60
"""A literal can be a context if it is true in less than this percentage of the blocks of states."""
KERNEL_GREEDY_PERCENT = 60
"""This percentage of the attempts that are left start from the state nearest to the goal."""
KERNEL_STARTS_MEASURED = 2
"""Each of those first estimates the distance of this many random states from the goal."""
KERNEL_MAX_PROMISING_STARTS = 30
"""This many of the nearest states are remembered."""
KERNEL_DISTANCE_PER_MOVE = 3
"""Each free move in the script of a state adds this much to its distance."""
KERNEL_START_PATIENCE = 50
"""Each use of a state adds one part in this many to its distance."""
KERNEL_NOISY_PERCENT = 50
"""This percentage of the attempts mix random moves with those that lead towards their target."""
KERNEL_PROTECT_PERCENT = 60
"""This percentage of the attempts never plan to undo a part of their target."""
KERNEL_PAIR_DRAWS = 30
"""At most this many random pairs are drawn to find one that has never met."""
KERNEL_MAX_TARGET_SIZE = 12
"""A goal is expanded to a cube of about this many literals at most."""
KERNEL_MAX_ACTIONS = 16
"""One attempt has at most this many actions."""
KERNEL_MAX_STEPS_PER_ACTION = 200
"""An action takes at most this many steps, and one more for each move that the circuit has."""
KERNEL_MAX_HASTY_MOVES = 10
"""An action that does not wait for the circuit ends after fewer moves than this."""
KERNEL_MAX_TOURNAMENT = 8
"""An attempt starts from the cheapest of at most this many random states."""
KERNEL_VISITS_PER_MOVE = 2
"""One more free move in its script makes a state as costly as this many earlier attempts do."""
KERNEL_YOUNG_STATE_COST = 3
"""A state in which the initial clocks still run counts as having this many more free moves."""
KERNEL_UNLIMITED_DELAY_LEVELS = 12
"""A slow move with no upper time limit is late by one of this many powers of two, in ticks."""
KERNEL_ESTIMATE_WORK_PER_STEP = 3000
"""A question to the simulator about unsolved relays costs this for each move of the circuit."""

# Analysis of abstract counterexamples
KERNEL_REFINEMENT_DETOURS = True
"""If the concrete system cannot take an abstract step, it makes random moves and tries again.

Without it, one more property of rpb4_amended.net stays undecided.
"""
KERNEL_MAX_DETOUR_STEPS = 16
"""Such a detour has at most this many moves."""
KERNEL_BLAME_CERTAIN = 100
"""A premise gets this much blame when it certainly prevents a step."""
KERNEL_BLAME_LIKELY = 30
"""A premise gets this much blame when it probably prevents a step."""
KERNEL_BLAME_POSSIBLE = 1
"""A premise gets this much blame when it might prevent a step."""

# Making evidence smaller
KERNEL_MINIMISE_INVARIANTS = True
"""Trimming tries to leave out each lemma of a finished invariant."""

# The bit-parallel simulator
LANES_WIDE_SHORT_COMPONENTS = 20
"""The simulator stores whether a supply is shorted if that depends on more components than this."""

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
LANES_SHRINK_MAX_SIZE = 15_000
"""A path from a shortened script is left as it is if its moves times the gates exceed this."""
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

# The electrical solve, the abstraction of capacitors, and the checker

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
ELECTRIC_SMALL_WIRING = 120
"""A circuit with at most this many elements keeps such a result, as the engines can bear it."""
ELECTRIC_LARGE_GATES = 600
"""The result for a group of loads is large above this many gates, plus an amount for its size."""
ELECTRIC_LARGE_GATES_PER_ELEMENT = 30
"""The limit on the size of a result grows by this many gates for each winding and edge."""
ELECTRIC_FEASIBILITY_Z3_WORK = 2_000_000
"""Z3 may use this many units of work to rule out a case, which is otherwise kept."""
ELECTRIC_CONNECTIVITY = True
"""A piece in which no two loads can be in series is solved by reachability, with no case split."""
ELECTRIC_PRUNE_CASES = True
"""Tables drop the cases that need opposed contacts closed together, or too many faults.

Without it, a two-wire point circuit cut from bmrc_throat.net takes 1.3 times as long.
"""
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

# The exact simulator, stories and drawings

SIMULATOR_MOVES_BEFORE_REPEAT_CHECK = 3
"""At a fixed speed, states are checked for repetition once a part has made this many moves."""

CONCRETISE_FOLLOW_CURVES = True
"""A candidate's moves are also made early, before a capacitor's voltage would rule them out."""
CONCRETISE_MAX_EXTRA_CYCLES = 50
"""To make up for that, a cycle of moves is repeated up to this many times."""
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

# Lint, the search for oscillation, and the vacuity check

LINT_DEFAULT_SECONDS = 60.0
"""A file gets this many seconds if no timeout is given."""
LINT_EXPLORATION_SHARE = 0.7
"""The induction, the exhaustive search and the random runs may start in this share of the time."""
LINT_EXTRA_ATTEMPTS_SHARE = 1 / 3
"""Attempts beyond `LINT_MIN_ATTEMPTS` are started only in this share of the time that is left."""
LINT_TASK_SHARE = 0.05
"""The exhaustive search, and each attempt of the random runs, gets this share of the time left."""
LINT_STORY_SHARE = 0.3
"""Explaining the oscillations, and then the races, may each take this share of the time left."""
LINT_SHORT_CIRCUIT_SHARE = 0.5
"""The search for short circuits gets this share of the time that is left."""
LINT_MOVE_SEARCH_SHARE = 0.75
"""The searches for the remaining relay moves get this share of the time that is left."""
LINT_BATCH_SHARE = 0.1
"""One batch of the search for relay moves gets this share of the time that is left."""
LINT_MOVE_PROOF_SHARE = 0.75
"""The engines get this share of the time that is left to decide the remaining relay moves."""
LINT_IDLE_CONTACT_SHARE = 0.08
"""The engines get this share of the whole time to decide whether contacts need to close."""
LINT_REDUNDANT_CONTACT_SHARE = 0.045
"""The engines get this share of the whole time to decide whether contacts need to open."""
LINT_CONTACT_MAX_SHARE = 0.9
"""Neither kind of contact gets more than this share of the time that is left."""
LINT_MAX_ASKED = 250
"""The engines are given at most this many targets of one kind, so that each gets useful time."""
LINT_MAX_ASKED_GATES = 15_000
"""The conditions of the contacts that the engines are given have at most this many gates in all."""
LINT_REJECTED_GATES_FACTOR = 5
"""Choosing contacts stops when those that did not fit add up to this multiple of the gate limit."""

LINT_SAMPLE_BEFORE_SOLVING = True
"""The induction evaluates targets in random states, and asks the solver only about the others."""
LINT_SAMPLES = 4096
"""The induction evaluates targets in this many random states."""
LINT_SECOND_INDUCTION = True
"""The induction is repeated after the engines have proved that some relays never move."""

LINT_MIN_ATTEMPTS = 10
"""With fewer attempts than this, oscillations and races are undecided rather than searched for."""
LINT_ATTEMPTS_PER_RELAY = 2
"""If time allows, the random runs make this many further attempts for each relay."""
LINT_SEQUENCES = 768
"""One attempt simulates this many sequences of outside moves."""
LINT_REPLICAS = 3
"""Each sequence of outside moves is run at this many random choices of relay speeds."""
LINT_ROUNDS = 24
"""Each sequence has this many outside moves."""
LINT_CHECKS_PER_ATTEMPT = 6
"""One attempt has the exact simulator check at most this many oscillations, and as many races."""
LINT_MAX_REPLAYS = 4
"""If the model is not exact, at most this many lanes of one simulation are replayed."""
LINT_STICK_RELAYS_FIRST = True
"""The first attempts are aimed at the relays that hold themselves up."""
LINT_LAGGING_ATTEMPTS = True
"""In every fifth attempt, a slow relay that has no upper time waits for all the others."""
LINT_HASTY_ATTEMPTS = True
"""In every fifth attempt, faults occur and outside moves do not always wait for the relays."""
LINT_HASTY_ROUND_CHANCE = 0.5
"""A round of a hasty attempt does not wait for the relays with this probability."""
LINT_HASTY_WAITS = 3
"""Such a round lets no time pass, or one of this many shortest times of the circuit."""
LINT_WATCH_SOME_ATTEMPTS = True
"""Only two attempts in five evaluate which contacts matter."""
LINT_MAX_WATCHED_CONTACTS = 120
"""One attempt evaluates at most this many contacts."""
LINT_MAX_WATCHED_GATES = 4000
"""The conditions of the contacts that one attempt evaluates have at most this many gates in all."""

LINT_NEAR_INPUTS = True
"""A random run moves the parts nearest to the relay that it is aimed at, and not just any."""
LINT_MAX_NEAR_COMPONENTS = 200
"""The search for the parts near a relay stops at this many components."""
LINT_NEAR_QUEUE_WINDOW = 4
"""That breadth-first search takes its next component at random from this many queued ones."""
LINT_MOVED_PART_COUNTS = (6, 12, 24, 48)
"""The number of inputs, processes and faults that a random run may move is one of these."""
LINT_FREEZE_PARTS = True
"""A random run leaves some of the near parts alone."""
LINT_MOVE_WEIGHTS = True
"""Moves back to a starting position are likelier than others."""

LINT_BATCH_SEARCH = True
"""Relay moves that remain after the attempts are sought by random runs, many relays at once."""
LINT_BATCH_PASSES = 2
"""That search goes through the remaining moves this many times."""
LINT_BATCH_MOVES = 120
"""One batch looks for this many relay moves."""
LINT_BATCH_BLOCKS = 64
"""One batch has this many blocks of lanes, each aimed at one relay."""
LINT_BATCH_BLOCK_LANES = 128
"""Each block of a batch has this many lanes."""
LINT_BATCH_ROUNDS = 15
"""Each lane of a batch is offered an outside move this many times."""
LINT_BATCH_DEEPENS = True
"""A batch that has two blocks or more for each move runs longer, as the last moves lie deepest."""
LINT_BATCH_DEEP_ROUNDS = 63
"""Each lane of such a batch is offered an outside move this many times."""
LINT_BATCH_MAX_REPEATS = 2
"""A batch gives up a lane that repeats a move more often than this without coming to rest."""
LINT_BATCH_WEIGHTS = True
"""In a batch, the moves of processes are likelier than those of inputs."""
LINT_STEERED_SEARCH = True
"""Relay moves that remain after the batches are sought one by one, with the planner's guidance."""
LINT_STEERED_PASSES = 4
"""That search goes through the remaining moves this many times."""
LINT_STEERED_MOVES = 4
"""One task of that search looks for this many relay moves."""
LINT_DEPARTURES_FIRST = True
"""A relay's move back to its starting position is sought only after it has been seen to leave."""

OSCILLATION_MAX_STATES = 1 << 18
"""Lint's exhaustive search takes a feedback group with its feeders up to this many states."""
OSCILLATION_WIDER_SCOPE = True
"""A group that stays suspect is searched again, with as many indirect feeders as fit."""
OSCILLATION_TRAP_MAX_STATES = 1 << 12
"""The vacuity check takes a feedback group with its feeders up to this many states."""
OSCILLATION_MAX_REPEATS = 10
"""A lane that repeats a move more often than this without coming to rest may be oscillating."""
OSCILLATION_LAPS_KEPT = 3
"""The vacuity check cuts the run of such a lane off after this many laps."""

VACUITY_RANDOM_RUNS = True
"""Oscillations are sought by random runs before the engines look for a run into a trap."""
VACUITY_SKIP_SINGLE_RELAYS = True
"""No trap is computed for a relay that is in no feedback loop and does not switch its own coil."""
VACUITY_LANES = 2048
"""The vacuity check makes this many random runs at once."""
VACUITY_ROUNDS = 15
"""Each of those runs has this many outside moves."""
VACUITY_MOVES_PER_ROUND = 48
"""In each round, those runs choose among this many outside moves."""
VACUITY_MAX_SIMULATED_MOVES = 6000
"""Those runs stop after this many moves of the bit-parallel simulator."""
VACUITY_MAX_CANDIDATES = 4
"""At most this many of those runs are passed to the exact simulator."""
VACUITY_TRANSIENT_STEPS = 20
"""A relay that still tries to move after this many steps is taken to be part of an oscillation."""
VACUITY_MAX_NEAR_COMPONENTS = 40
"""The moves of this many components nearest to an assumption are examined for breaking it."""

# The campaigns: faults, coverage and margin

RETRY_TIME_FACTOR = 4.0
"""A task that ran out of time gets this many times as long in its next attempt."""
RESUME_SAVE_INTERVAL_SECONDS = 1.0
"""The file of `--resume` is written at most once in this time."""
RESUME_SAVE_TIME_SHARE = 0.05
"""Writing the file of `--resume` takes at most this share of a campaign's time."""

FAULTS_FIRST_SECONDS = 20.0
"""The first trial of one set of faults gets at least this long."""
FAULTS_FIRST_TIME_FACTOR = 4.0
"""The first trial of one set also gets at least this multiple of the time of the proof without
faults."""
FAULTS_MIN_PROOF_SECONDS = 0.5
"""When time limits are worked out, the proof without faults counts as at least this long."""
FAULTS_PROOF_AS_HINT = True
"""Each trial starts from the invariant of the proof without faults."""
FAULTS_GROUPING = True
"""One trial verifies several open sets together, in groups that grow while they are proved fast."""
FAULTS_MAX_GROUP_SIZE = 512
"""A group has at most this many faults."""
FAULTS_GROUP_GROWTH = 2
"""A group's size is multiplied by this after a fast proof, and divided by it after a failure."""
FAULTS_FAST_PROOF_SHARE = 0.5
"""The proof of a group is fast if it takes less than this share of its time limit."""
FAULTS_EARLY_SEARCH = True
"""While the proof without faults keeps running out of time, short trials look for counterexamples
between its attempts."""
FAULTS_EARLY_SEARCH_SECONDS = 5.0
"""One trial of the early search gets this long."""
FAULTS_EARLY_SEARCH_GROUP_SIZE = 4
"""One trial of the early search has this many faults."""
FAULTS_EARLY_SEARCH_MAX_FAILURES = 3
"""The proof without faults is attempted again after this many early trials have found nothing."""
FAULTS_MAX_SETS_PER_TRIAL = 1500
"""A trial's group is chosen from this many open sets, and its counterexample is tried on as
many."""

FAULTS_SHARED_TRIALS = True
"""A trial of one set of faults takes in every property for which that set is open."""
FAULTS_SPECULATION_SHARE = 0.03
"""A screening or a simulation that saves no trials may still take this share of their time."""

FAULTS_SCREENING = True
"""A proof is tried on all the other faults at once.

Without it, `faults` on rpb4_amended.net leaves 2.9 times as many undecided after 12 s.
"""
FAULTS_EXACT_MODEL = True
"""If only the faults make the wiring hard, the model with all of them gets a longer solve."""
FAULTS_MIN_SETS_TO_SCREEN = 25
"""A proof with faults is screened only while this many sets are open. The last ones have failed
earlier screenings, and seldom pass another."""
FAULTS_EQUATE_SPLIT_CLOCKS = True
"""Screening assumes at first that two clocks are equal if only faults make them differ."""

FAULTS_SIMULATION = True
"""A counterexample is simulated with each open set of faults in place of its own."""
FAULTS_SIMULATION_FREE_TRIALS = 4
"""A simulation ends when it has cost this many trials more than it has saved."""
FAULTS_REPLAY_TIME_SHARE = 0.3
"""A replay is stopped when it has taken this share of the time of a trial for each of its sets."""
FAULTS_EXACT_REPLAY = True
"""The simulation follows the counterexample move by move."""
FAULTS_RELAXED_REPLAY = True
"""The simulation follows only the counterexample's inputs, and lets the relays settle."""
FAULTS_RANDOM_REPLAY = True
"""The simulation follows the counterexample's inputs, and adds random ones."""
FAULTS_MAX_FAILED_REPLAYS = 4
"""The simulation ends when this many replays in a row have found nothing."""
FAULTS_LANES = 6000
"""One replay has about this many lanes in all."""
FAULTS_MAX_LANES_PER_SET = 40
"""One replay has at most this many lanes for one set of faults."""
FAULTS_SAME_ONSET_CHANCE = 0.4
"""In an exact replay, a fault begins with this probability where a fault of the counterexample
did."""
FAULTS_SETTLING_RELAYS = 4
"""A replay waits for a chain of this many relays to respond to each change."""
FAULTS_RELAY_TIME_PERCENTILE = 80
"""This percentile of the relays' time limits is taken as the time for one relay to respond."""
FAULTS_FINAL_PAUSES = 2
"""An exact replay waits this many times for the relays after the last move."""
FAULTS_RANDOM_EXTRA_STEPS = (2, 4, 8)
"""A random replay goes on past the end of the counterexample for one of these numbers of steps."""
FAULTS_RANDOM_MOVES_PER_STEP = 12
"""Each step of a random replay draws this many moves from each list of candidates."""
FAULTS_RANDOM_NEAREST_COMPONENTS = 1000
"""Random moves are drawn from the counterexample's components, and from this many that are nearest
to the goal."""
FAULTS_RANDOM_RARITY_DURING = 7
"""During the counterexample, a random move is made in one lane out of two to this power."""
FAULTS_RANDOM_RARITY_AFTER = 4
"""After the counterexample, a random move is made in one lane out of two to this power."""

FAULTS_SKIP_ISOLATED = True
"""A stray wire between two isolated circuits gets no trial, as it can carry no current."""

DETECTION_FIRST_SECONDS = 3.0
"""The first attempt to tell whether a fault reveals itself gets this long."""
DETECTION_REPLAY = True
"""Known runs to a `possible` property are replayed with the fault before an engine searches."""
DETECTION_KEPT_RUNS = 3
"""So many runs that were found with other faults are replayed too."""
DETECTION_KEPT_PROOFS = 1
"""So many proofs that were found with other faults are tried as hints."""
PERIODIC_TEST_WALKS = 12
"""The search for a periodic test tries this many random series of actions."""
PERIODIC_TEST_WALK_LENGTH = 40
"""Each of those has this many actions."""
PERIODIC_TEST_RUNS = 4
"""Before those, the search tries the inputs of this many runs in which the fault does harm."""

COMMISSION_MAX_STATES = 200
"""A search for a step that finds another wiring error explores at most this many states."""
COMMISSION_MAX_ROUTE_STATES = 150
"""A search for a step that shows one condition of a route explores at most this many."""
COMMISSION_MAX_TRIES = 4
"""No step is sought for an error after this many have been tried for it."""
COMMISSION_MAX_MOVES = 1500
"""A circuit that makes more moves than this in one step is taken to buzz."""
COMMISSION_GLOBAL_SHARE = 0.2
"""The global engine tries a step alone for this share of its time. 0 turns that off."""
COMMISSION_PROOF_SECONDS = 10.0
"""A step whose result is not proved in this time is not used."""

COVERAGE_FIRST_SECONDS = 2.0
"""The first attempt to verify a mutant gets this long."""
COVERAGE_MIN_STAGE_SHARE = 0.5
"""Each stage of an attempt counts on at least this share of the attempt's time, even if earlier
stages have used more than the rest."""
COVERAGE_SCREENING = True
"""Each proof is first tried on all the mutants at once."""
COVERAGE_MIN_MUTANTS_TO_SCREEN = 40
"""Screening is skipped if there are fewer mutants than this."""
COVERAGE_RUNS_KEPT = 5
"""For each property, this many runs of earlier mutants are replayed on the next. 0 turns it off."""
COVERAGE_LAST_PROOF_AS_HINT = True
"""The latest proof for another mutant is given as a second hint."""
COVERAGE_LOST_RUNS_FIRST = 2
"""Up to this many properties whose runs no longer replay are verified before the others, as they
are the most likely to change. 0 turns it off."""
COVERAGE_LOST_RUNS_SHARE = 0.5
"""The properties whose runs no longer replay get this share of the attempt's time."""
COVERAGE_ONE_ENGINE_FIRST = True
"""The first attempt uses only the `localised` engine. The others take longer to start than most
mutants take to decide."""
COVERAGE_INFLUENCE_BATCH = 60
"""One task asks of this many unnoticed mutants whether they change any load."""
COVERAGE_INFLUENCE_SECONDS = 10.0
"""The task that asks whether mutants change any load gets this long."""
COVERAGE_AMENDMENT_SECONDS = 10.0
"""`diff` spends at most this long on the coverage of the amended contacts."""

MARGIN_DIGITS = 3
"""By default, an end is found to this many digits of the stated value."""
MARGIN_COARSE_DIGITS = 2
"""An end is found to this many digits if all times are listed, or the circuit has a capacitor."""
MARGIN_DEFAULT_SCALE_MS = 100
"""The search for a time that is stated as 0 or without limits starts from this value."""
MARGIN_UPWARD_FACTORS = (2, 4, 16, 100, 1000)
"""The search for the upper end tries these multiples of the stated value."""
MARGIN_DOWNWARD_DIVISORS = (2, 4, 16)
"""The search for the lower end divides the stated value by each of these, and then tries 0."""
MARGIN_MAX_MS = 10**9
"""The search for the upper end of a time also tries this value."""
MARGIN_START_FACTORS = (1.2, 1.5, 2, 3, 4, 6, 8, 12, 16, 32, 100, 1000)
"""If a property is violated as stated, the stated value is multiplied and divided by each of these
to find a value at which all hold."""
MARGIN_QUICK_CHECKS = True
"""The search looks only briefly for a counterexample at each value, and proves only the end."""
MARGIN_QUICK_SECONDS = 1.5
"""A quick check gets this long for each property."""
MARGIN_QUICK_MAX_LEMMAS = 300
"""A quick check is not given a larger proof as a hint, as checking it would take all its time."""
MARGIN_ANALOGUE_SECONDS = 5.0
"""With a capacitor or a range, one value gets this long for each property. Close to a limit,
refinement might never end."""
MARGIN_EVIDENCE_AS_HINTS = True
"""The latest counterexample and proof of a property are given as hints at the next value."""
MARGIN_SKIP_UNAFFECTED = True
"""The outward search skips the properties whose proofs do not use the time that is varied."""
MARGIN_LIKELIEST_FIRST = True
"""At a candidate end, the property that is violated just beyond it is verified first."""
MARGIN_BASE_SPLITS = 15
"""An interval that no single proof covers is split this many times, and once more for each part
that is proved."""
MARGIN_MAX_SPLITS = 64
"""An interval that no single proof covers is split at most this many times."""
MARGIN_REPORTING_SECONDS = 1.0
"""A worker stops this long before the time limit, so that its result arrives in time."""
MARGIN_MIN_SEARCH_SHARE = 0.5
"""However little time is left, a worker searches for at least this share of it."""

# Comparing two circuits, and sharing a timeout among files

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
changed relay or lamp, either directly or in their old proofs."""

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

# Repair. Work is in nominal seconds, and an edit with a lower cost is tried sooner.

# The ranking of edits. A weight of 0 turns its term off.

REPAIR_WEIGHT_SIMPLE = -3.0
"""An edit that only removes or inverts a contact costs this, since there are few such edits."""
REPAIR_WEIGHT_DISTURBANCE = 5.0
"""This is multiplied by the share of the witnesses and known states that an edit changes."""
REPAIR_WEIGHT_SECOND_MISTAKE = 3.0
"""An edit that cannot fix every defect costs this, since one mistake is likelier than two."""
REPAIR_WEIGHT_MISSED_SHARE = 2.0
"""This is multiplied by the share of the defects that an edit cannot fix."""
REPAIR_WEIGHT_UNUSED_PART = -3.0
"""A contact of a part that has none in the wiring costs this, since it has probably lost one."""
REPAIR_WEIGHT_REGULARITY = -5.0
"""This is multiplied by how much more the edited statement resembles another, from 0 to 1."""
REPAIR_WEIGHT_NAMED_PART = -1.0
"""A contact of a part that the violated properties name costs this."""
REPAIR_WEIGHT_SHARED_CONTACT = 2.0
"""A contact in a module that belongs to the same part in every use costs this."""
REPAIR_WEIGHT_FOREIGN_PART = 0.5
"""A new contact of a part that the edited circuit does not use yet costs this."""
REPAIR_WEIGHT_BACK_CONTACT = 0.5
"""A new back contact costs this, since front contacts are more usual."""
REPAIR_WEIGHT_DISTANCE = 0.5
"""Each relay between the edited circuit and a violated property costs this."""
REPAIR_WEIGHT_LIFTED_CHECK = 1.0
"""An edit that removes, inverts or bypasses a front contact costs this."""
REPAIR_RETYPING_COST = 3.0
"""A change of a relay's type costs this, in place of the terms that are about contacts."""
REPAIR_DISTURBANCE_WITHOUT_RUN = 0.3
"""Disturbance is scaled by this if no defect has a counterexample: good runs must then change."""
REPAIR_LOST_SIMILARITY_SHARE = 0.3
"""Losing a resemblance to another statement counts this share of what gaining one counts."""
REPAIR_SIMILARITY_POWER = 4
"""The similarity of two statements is raised to this power, so that only close matches count."""
REPAIR_MAX_DISTANCE = 4
"""Circuits that are more than this many relays away from a property count as equally far."""
REPAIR_MAX_LINES = 80
"""Only this many wiring statements are edited, those nearest to the defects."""

# The queue.

REPAIR_RETRY_COST = 2.0
"""An undecided trial or proof goes back into the queue with this added to its cost."""
REPAIR_MISS_COST = 1.0
"""After an edit fails on one defect, or a set of fixes fails, the next attempt costs this more."""
REPAIR_LOST_WITNESS_COST = 1.5
"""Retrying an edit that loses a witness costs up to this, or twice this if it loses more."""
REPAIR_PARTIAL_FIX_COST = 3.0
"""A new round on top of fixes for only some of the defects costs this more than the last fix."""
REPAIR_FIRST_STEP_COST = 5.0
"""A new round on top of an edit that only removes the known counterexamples costs this more."""
REPAIR_MAX_FIRST_STEPS = 3
"""At most this many rounds begin on top of an edit that fixes nothing by itself."""
REPAIR_MAX_COMBINATIONS = 200
"""At most this many sets of fixes are compared when the best one is chosen."""
REPAIR_REPLAYED_RUNS = 12
"""A trial replays this many of the latest counterexamples, besides those of the unedited draft."""

# Allowances of work.

REPAIR_FIRST_VERIFICATION_WORK = 5.0
"""The unedited circuit gets this much work, and more only while no violation is known."""
REPAIR_MIN_TRIAL_WORK = 0.5
"""A trial gets at least this much work."""
REPAIR_TRIAL_SHARE = 0.5
"""A trial gets this share of the work that the unedited circuit took."""
REPAIR_PROOF_WORK = 10.0
"""A proof of a set of edits gets this many times the work of a trial."""
REPAIR_WORK_GROWTH = 3.0
"""Each retry gets this many times more work, and so does a trial whose first defect is fixed."""
REPAIR_MAX_RETRIES = 4
"""A trial that is still undecided after this many retries is given up."""
REPAIR_WORK_PER_REPLAY = 0.0001
"""Replaying the known runs on one edit is charged this much for each element of the wiring."""
REPAIR_WORK_PER_TRANSLATION = 0.002
"""Translating and checking a circuit is charged this much for each element of its wiring."""

# After the first proposal.

REPAIR_ALTERNATIVES_SHARE = 0.5
"""The search for further proposals gets this share of the work that the first one took."""
REPAIR_MIN_ALTERNATIVES_WORK = 3.0
"""The search for further proposals gets at least this much work."""
REPAIR_SAFE_FIX_FACTOR = 3.0
"""That search gets this many times more work while every fix for some defect lifts a check."""
REPAIR_ALTERNATIVES_TIME_SHARE = 1 / 3
"""With a timeout, that search ends after this share of the time that is left."""
REPAIR_FAULT_SECONDS = 20.0
"""Each failure analysis of a proposal ends after this many seconds on the clock."""
REPAIR_NEW_FAULTS_SHARE = 2 / 3
"""The amended circuit gets this share of a proposal's time for faults, and the old one the rest."""


def _override(setting: str) -> None:
    """Applies one NAME=VALUE. The value is `on` or `off` for a switch, and otherwise a number."""
    name, _, text = setting.partition("=")
    default = globals().get(name)
    if not name.isupper() or not isinstance(default, int | float):
        raise ValueError(f"there is no switch or single number called {name!r}")
    if isinstance(default, bool):
        if text not in ("on", "off"):
            raise ValueError(f"{name} takes on or off, not {text!r}")
        globals()[name] = text == "on"
    elif isinstance(default, int):
        if not re.fullmatch(r"[0-9]{1,18}", text):
            raise ValueError(f"{name} takes a whole number, not {text!r}")
        globals()[name] = int(text)
    else:
        if not re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", text):
            raise ValueError(f"{name} takes a number such as 0.5, not {text!r}")
        globals()[name] = float(text)


try:
    for _setting in os.environ.get("RPBCHECK_TUNING", "").replace(",", " ").split():
        _override(_setting)
except ValueError as _error:
    print(f"RPBCHECK_TUNING: {_error}", file=sys.stderr)
    raise SystemExit(2) from None
