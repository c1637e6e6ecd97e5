"""The numbers and switches of `faults`, `coverage` and `margin`."""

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

FAULTS_SCREENING = True
"""A proof is tried on all the other faults at once."""
FAULTS_MIN_SETS_TO_SCREEN = 25
"""A proof with faults is screened only while this many sets are open. The last ones have failed
earlier screenings, and seldom pass another."""
FAULTS_EQUATE_SPLIT_CLOCKS = True
"""Screening assumes at first that two clocks are equal if only faults make them differ."""

FAULTS_SIMULATION = True
"""A counterexample is simulated with each open set of faults in place of its own."""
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
