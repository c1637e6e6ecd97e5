"""Tuning of `lint`, of the search for oscillation, and of the vacuity check."""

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
