"""Finds out which targets a simulated run has reached.

A model that has only bounds on some voltages allows runs that the circuit does not. A run of such a
model counts only as far as the exact simulator can follow it.
"""

from collections.abc import Collection, Mapping

from rpbcheck import tuning
from rpbcheck.engine.lanes.parallel import lowest_lane
from rpbcheck.model.evidence import Path, run_of
from rpbcheck.model.states import States
from rpbcheck.verification.concretising import followed
from rpbcheck.verification.oscillation.random_runs import RandomRuns
from rpbcheck.verification.reachability.target_model import TargetModel
from rpbcheck.verification.reachability.targets import ContactMatters, RelayMove, Target


def reached_in_runs(
    targets: TargetModel,
    runs: RandomRuns,
    moves: Collection[RelayMove],
    contacts: Mapping[ContactMatters, int],
) -> set[Target]:
    """Returns the targets that the runs have reached.

    `contacts` gives the lanes in which each contact was seen to matter. If the model is not exact,
    a few lanes are replayed: those that show most of these contacts and of the wanted `moves`.
    """
    if targets.model.is_exact:
        return {*targets.relay_moves_among(runs.pacer.made), *contacts}
    by_index = {targets.move_index[move]: move for move in moves}
    wanted: dict[Target, int] = {}
    for _, index, lanes in runs.lanes.log:
        if index in by_index and lanes:
            wanted[by_index[index]] = wanted.get(by_index[index], 0) | lanes
    wanted.update(contacts.items())
    reached: set[Target] = set()
    for _ in range(tuning.LINT_MAX_REPLAYS):
        if not wanted:
            break
        # Choose greedily a lane that shows many targets, starting with the rarest.
        best = runs.lanes.all
        for lanes in sorted(wanted.values(), key=int.bit_count):
            best = best & lanes or best
        lane = lowest_lane(best)
        reached |= reached_by_replay(targets, runs.path_of(lane), contacts)
        wanted = {t: lanes for t, lanes in wanted.items() if t not in reached and not lanes & lane}
    return reached


def reached_by_replay(
    targets: TargetModel, path: Path, contacts: Collection[ContactMatters] = ()
) -> set[Target]:
    """Returns the relay moves, and those of the contacts, that a real run like the path reaches."""
    run = followed(targets.circuit, run_of(targets.model, path))
    states = States.of_run(targets.model, run)
    moves = (move for move in targets.move_index if states.leaves(move.relay, move.source))
    return {*moves, *(contact for contact in contacts if states.where(targets.literal(contact)))}
