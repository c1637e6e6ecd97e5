"""A run of a model that has only bounds shows nothing until the simulator has followed it."""

from collections.abc import Iterable, Mapping

from rpbcheck.analysis.lint.claim_model import ClaimModel
from rpbcheck.analysis.lint.claims import Claim, Duty, Throw
from rpbcheck.engine.lanes.parallel import ParallelSimulator, Sighting, lowest_lane
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path, run_of
from rpbcheck.model.states import States
from rpbcheck.verification.realising import followed

_MOST_REPLAYS = 4
"""For one simulation. A long run bears out many claims."""


def borne_out_by(
    claim_model: ClaimModel, path: Path, duties: Mapping[Duty, Lit] | None = None
) -> set[Claim]:
    """The claims that a real run like the path bears out: throws, and some of these duties."""
    model = claim_model.model
    run = followed(claim_model.circuit, run_of(model, path))
    states = States.of_run(model, run)
    found: set[Claim] = {it for it in claim_model.moves if states.leaves(it.relay, it.source)}
    found.update(duty for duty, literal in (duties or {}).items() if states.where(literal))
    return found


def borne_out_in_lanes(
    claim_model: ClaimModel,
    lanes: ParallelSimulator,
    throws: Iterable[Throw],
    seen: Mapping[Duty, int] | None = None,
) -> set[Claim]:
    """Replays a few of the lanes in which the throws were made, or the duties were `seen`."""
    made = dict.fromkeys((claim_model.moves[each] for each in throws), 0)
    for _, move, taking in lanes.log:
        if move in made:
            made[move] |= taking
    wanted: dict[Claim, int] = {
        it: made[move] for it, move in claim_model.moves.items() if made.get(move)
    }
    wanted.update((seen or {}).items())
    duties = {duty: claim_model.literal(duty) for duty in seen or ()}
    found: set[Claim] = set()
    for _ in range(_MOST_REPLAYS):
        if not wanted:
            break
        chosen = lanes.all
        for mask in sorted(wanted.values(), key=int.bit_count):
            chosen = chosen & mask or chosen
        lane = lowest_lane(chosen)
        path = lanes.path_to(Sighting(lane, len(lanes.log), lanes.now))
        found |= borne_out_by(claim_model, path, duties)
        wanted = {it: mask for it, mask in wanted.items() if it not in found and not mask & lane}
    return found
