"""Tunes `repair`. Work is in the engines' nominal seconds, and a lower cost is tried sooner."""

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
