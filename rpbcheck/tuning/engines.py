"""Tuning: engines."""

# Units of work
#
# Engines are scheduled by the work that they do, not by the clock, so that a run with one job can
# be repeated. A "nominal second" is about what the compiled kernel does in a second on one core.
# All seconds in the sections on scheduling, sampling and abstraction are nominal.

WORK_A_SECOND = 500_000_000
"""One nominal second is this many of the kernel's units of work."""
WORK_PER_CALL = 1_000_000
"""The kernel is asked for at most this much work in one call."""
LONGEST_COMPILED_TICKS = 1 << 38
"""A circuit with a longer time uses the interpreted kernel, as sums might not fit in 64 bits."""

# The portfolio

USE_SIMULATION = True
"""The default portfolio includes bit-parallel simulation."""
USE_SAMPLING = True
"""The default portfolio includes random walks on the zone graph."""
USE_GLOBAL = True
"""The default portfolio includes invariant inference on the whole circuit."""
USE_CASES = True
"""The default portfolio includes a proof of each alternative of a goal in turn."""
USE_IC3 = True
"""The default portfolio includes IC3."""

SHARES_FOR_UNTIMED_RUNS: dict[str, tuple[float, float, float]] = {
    "simulation": (0, 1, 0),
    "sampling": (0.02, 8, 0),
    "localised": (0.3, 6, 0),
}
"""Each engine has (delay, weight, fading). See `verification/scheduler.py` for the formula."""
SHARES_FOR_UNTIMED_PROOFS: dict[str, tuple[float, float, float]] = {
    "localised": (0, 1, 0),
    "simulation": (0.02, 1, 0),
    "ic3": (0.1, 3, 0),
    "global": (0.3, 3, 0),
}
"""These are the shares when a proof is expected and the circuit has no times."""
SHARES_FOR_TIMED_RUNS: dict[str, tuple[float, float, float]] = {
    "sampling": (0, 1, 2),
    "simulation": (0.02, 2, 2),
    "localised": (0.05, 1, 0),
    "cases": (0.3, 3, 0),
}
"""These are the shares when a run is expected and the circuit has times."""
SHARES_FOR_TIMED_PROOFS: dict[str, tuple[float, float, float]] = {
    "localised": (0, 1, 0),
    "global": (0.04, 0.2, 0.25),
    "cases": (0.5, 3, 0.2),
    "simulation": (0.6, 10, 50),
}
"""These are the shares when a proof is expected and the circuit has times."""

SETTLED_QUICK_CHECK = True
"""A goal that reads `settled` is first tried with one solver query and no lemma."""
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
SCHEDULE_GLOBAL_STREAK = True
"""Global inference goes to the front of the queue whenever it proves a goal."""
SCHEDULE_BY_WINS = True
"""An engine gets less time when other engines have decided more goals than it has."""
MAX_PENALTY_FOR_FORM = 6
"""Other engines' wins on goals of the same form multiply an engine's cost by at most this."""
MAX_PENALTY_OVERALL = 3
"""Other engines' wins on any goals multiply an engine's cost by at most this."""
WINS_PRIOR = 3
"""Every engine is credited with this many wins, so that the first real win counts for little."""
SCHEDULE_SAME_SHAPE_LATER = True
"""A goal gets less time while an earlier goal of the same shape, whose proof may serve, is open."""
SCHEDULE_SAME_PARTS_LATER = True
"""A goal gets less time while another goal is further along in a similar abstraction."""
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
"""A run to one probe is also tried on the other open probes."""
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
RESTARTS_KEEPING_HINT = 2
"""The components of a hint are kept through this many restarts."""
HINT_GROWTH = 1.5
"""An abstraction from a hint counts as large only when it has grown by this factor."""
CEGAR_VARY_STYLE = True
"""A restart chooses at random between two ways of generalising a cube."""

CEGAR_PRUNING = True
"""A timed abstraction that is slow to prove drops the components that it does not seem to need."""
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

CEGAR_ADD_NEAREST = True
"""A large abstraction grows by several components at a time, the nearest to the goal first."""
LARGE_ABSTRACTION = 50
"""An abstraction with more components than this counts as large."""
LARGE_TIMED_ABSTRACTION = 90
"""With times, an abstraction grows by several components only above this size."""
CEGAR_ADD_HELD_INPUTS = True
"""When refinement slows down, the `hold` timers of the inputs that are read are added at once."""
HELD_INPUTS_AFTER_SECONDS = 0.04
"""Refinement counts as slow for that when a counterexample takes longer than this."""
CEGAR_REST_PREMISE_ALONE = True
"""A blamed premise that a component rests when settled is added without the rest of it."""
CEGAR_EFFORT_BY_SIZE = True
"""A larger abstraction tests each guessed lemma with more directed walks."""
USUAL_EFFORT = 2
"""The number and the length of those walks are proportional to an effort, which is usually this."""
HIGHER_EFFORT = 3
"""The second way of generalising a cube has this effort."""
COMPONENTS_PER_EFFORT = 11
"""That effort grows by one for each this many components."""
MAX_EFFORT = 8
"""That effort is at most this."""
MAX_REFINEMENT_STARTS = 16
"""A counterexample's step is tried from at most this many samples of the concrete system."""
REFINEMENT_STARTS = (1, 3_000_000)
"""That number starts at the first figure, and grows by one for each second figure of work."""

BLAME_ALL_LIKELY = True
"""Without times, a slow counterexample adds all its likely causes, not only the likeliest."""
BLAME_ALL_LIKELY_AFTER_SECONDS = 0.01
"""A counterexample counts as slow for that when it takes longer than this."""
BLAME_LIKELY_SCORE = 0.8
"""A premise is a likely cause if its score is at least this, where the highest is about 1."""
BLAME_EXCLUSIVE_PAIRS = True
"""With times, two positions that a run needs at once and no sample has together are blamed."""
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
"""Scores are varied at random, so that a restart does not choose the same components again."""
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
MOST_SHARED_LEMMAS = 3000
"""It is offered at most this many, the latest first."""
REUSE_AT_ONCE = True
"""A search takes up the lemmas of a large proof in a similar abstraction as soon as it is found."""
NOTABLE_LEMMAS = 100
"""A proof with at least this many new lemmas counts as large."""
SIMILAR_ABSTRACTIONS_SHARE = 0.75
"""Two abstractions are similar if they have at least this share of their components in common."""
REUSE_CHECKED_LEMMAS = True
"""A proof is joined to a checked one that has most of its lemmas, which are not checked again."""
CHECKED_LEMMAS_SHARE = 0.7
"""The checked proof must have more than this share of the new proof's lemmas."""
REUSE_MIN_LEMMAS = 10
"""A proof with fewer lemmas is not adapted to other goals, as it is quicker to find it again."""
REUSE_RENAMED = True
"""A proof is renamed for a goal of the same shape, such as another use of a module."""
REUSE_MAX_RENAMED = 2
"""At most this many new proofs are renamed for one goal at a time."""
REUSE_MIRRORED = True
"""A proof is renamed by a guessed symmetry, such as that between plus and minus."""
REUSE_EXTENDED = True
"""A proof is extended to a longer goal of the same form, such as the next route."""
REUSE_OVERLAPPING = True
"""A proof is offered unchanged to a goal that names most of the same components."""
OVERLAP_MIN_SHARE = 0.75
"""That goal must name this share of the components that the proved goal names."""
OVERLAP_MIN_COMPONENTS = 4
"""The two goals must name at least this many components in common."""
OVERLAP_MAX_PROOFS = 2
"""At most this many such proofs are joined into one hint."""
REUSE_MODULE_PARTS = True
"""A hint also has the components that related proofs needed in the goal's own modules."""

SYMMETRY_SAMPLES = 1024
"""The influence of a position on a condition is estimated from this many random states."""
SYMMETRY_NOISE = 1.5
"""An influence below this many standard deviations of the estimate counts as none."""
SYMMETRY_MIN_SAMPLES = 4
"""Influences that show in fewer states than this count as equal."""
SYMMETRY_BONUS = (0.1, 0.1, 0.05)
"""A match scores these for lying in the matching module, on the same line, and being unchanged."""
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
"""With capacitors, a goal's model leaves out the faults that the goal itself rules out."""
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
