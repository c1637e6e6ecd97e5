"""Random runs on the bit-parallel simulator, which notice when relays do not come to rest.

Each lane is one run, with relay speeds of its own. The runs go in rounds: every lane makes an
outside move (that of an input, a process or a fault), and then its relays are left to come to rest.
A lane in which one move is repeated too often is stopped, and is a candidate for an oscillation.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from random import Random
from typing import NamedTuple

from rpbcheck import tuning
from rpbcheck.engine.lanes.pacing import Pacer
from rpbcheck.engine.lanes.parallel import GoalHit, ParallelSimulator, lowest_lane
from rpbcheck.engine.problem import SimulatedModel
from rpbcheck.logic.gates import Lit
from rpbcheck.model.evidence import Path


class Pause(NamedTuple):
    """A point at which every lane has either come to rest or been given up."""

    round: int
    resting: int
    """The mask of the lanes that are at rest."""
    has_waited: bool
    """False when the relays first rest after the outside move, and True after a further wait."""


class Candidate(NamedTuple):
    """A lane that was stopped because it kept repeating a move of the component."""

    component: int
    move: int
    lane: int


class RandomRuns:
    def __init__(
        self,
        simulated: SimulatedModel,
        width: int,
        random: Random,
        *,
        timers: Mapping[int, Lit] | None = None,
        on_sample: Callable[[], None] = lambda: None,
        lagging: bool = False,
        max_repeats: int | None = None,
        restart_count_when_settled: bool = False,
    ) -> None:
        """Starts `width` lanes in the first state.

        A lane is not at rest while one of the `timers` conditions holds. `on_sample` is called at
        each pause, and now and then while relays move. With `lagging`, a slow relay that has no
        upper time waits for all the others. With `restart_count_when_settled`, a lane's count of
        repeated moves starts again whenever it is settled.
        """
        self.model, self._random = simulated.model, random
        self.lanes = ParallelSimulator(simulated.program, simulated.first, width)
        self.pacer = Pacer(
            self.lanes,
            random,
            timers or {},
            on_sample,
            lagging=lagging,
            laps=max_repeats or tuning.OSCILLATION_MAX_REPEATS,
            only_unsettled_laps=restart_count_when_settled,
        )
        self._waits = sorted({ticks for clock in self.model.clocks for ticks in clock.marks})

    def rounds(
        self, count: int, move_outside: Callable[[], object], *, hasty: bool = False
    ) -> Iterator[Pause]:
        """Lets the first state come to rest, as round 0, and then makes `count` more rounds.

        If the model has times, each round ends with a wait for one of them, so that holds and
        timers can run out. If `hasty`, some rounds do not wait for the relays, and have no pause.
        """
        for number in range(count + 1):
            if number:
                move_outside()
            if hasty and self._random.random() < tuning.LINT_HASTY_ROUND_CHANCE:
                short_waits = self._waits[: tuning.LINT_HASTY_WAITS]
                self.pacer.hurry(self._random.choice((0, *short_waits)))
                continue
            yield Pause(number, self.pacer.rest(), has_waited=False)
            if self._waits:
                resting = self.pacer.rest(self._random.choice(self._waits))
                yield Pause(number, resting, has_waited=True)
            if not self.lanes.alive:
                return

    def make_one_of(self, moves: Sequence[int], among: int, copies: int = 1) -> int:
        """Has each lane in `among` make one of the moves if it can, and returns those that did.

        Multiplying a mask by `copies` gives all the lanes that are to make the same choice.
        """
        lanes = self.lanes
        lanes.settled()  # Guards that read `settled` are right only after this.
        guards = {move: lanes.value(self.model.moves[move].guard) for move in moves}
        chosen = lanes.assign_moves(moves, guards, among, self._random)
        for move, mask in chosen.items():
            self.pacer.fire(move, mask * copies & guards[move])
        return sum(chosen.values())

    def candidates(self) -> Iterator[Candidate]:
        """Yields one lane for each move that stopped some lanes before the present pause."""
        for move, stopped in self.pacer.buzzing.items():
            yield Candidate(self.model.moves[move].component, move, lowest_lane(stopped))

    def path_of(self, lane: int) -> Path:
        """Returns all that the lane has done so far."""
        return self.lanes.path_to(GoalHit(lane, len(self.lanes.log), self.lanes.now))

    def path_into(self, candidate: Candidate) -> Path:
        """Returns the candidate's path, cut off after the first few laps of its oscillation."""
        lanes, model = self.lanes, self.model
        repeats: list[int] = []
        for entry, (_, index, mask) in enumerate(lanes.log):
            if not mask & candidate.lane:
                continue
            move = model.moves[index]
            if index == candidate.move:
                repeats.append(entry)
            elif move.optional and not model.components[move.component].is_armature:
                repeats = []  # What came before a free outside move is no part of the oscillation.
        kept = tuning.OSCILLATION_LAPS_KEPT
        dropped = tuning.OSCILLATION_MAX_REPEATS + 1 - kept
        early = repeats[: max(len(repeats) - dropped, kept)]
        last = early[-1] if early else len(lanes.log) - 1
        return lanes.path_to(GoalHit(candidate.lane, last + 1, lanes.log[last][0]))


def paths_into_oscillation(
    simulated: SimulatedModel,
    random: Random,
    ignored: Collection[str],
    *,
    restart_count_when_settled: bool,
) -> Iterator[Path]:
    """Yields a few unconfirmed paths, each into an oscillation of a different component.

    All outside moves are equally likely. Oscillations of the `ignored` parts are passed over.
    """
    components = simulated.model.components
    runs = RandomRuns(
        simulated,
        tuning.VACUITY_LANES,
        random,
        restart_count_when_settled=restart_count_when_settled,
    )
    outside = [move for each in components if not each.is_armature for move in each.moves]

    def move_outside() -> None:
        offered = random.sample(outside, min(len(outside), tuning.VACUITY_MOVES_PER_ROUND))
        runs.make_one_of(offered, runs.lanes.alive)

    seen: set[int] = set()
    for _ in runs.rounds(tuning.VACUITY_ROUNDS, move_outside):
        for candidate in runs.candidates():
            if candidate.component in seen or components[candidate.component].part in ignored:
                continue
            seen.add(candidate.component)
            yield runs.path_into(candidate)
            if len(seen) == tuning.VACUITY_MAX_CANDIDATES:
                return
        if len(runs.lanes.log) > tuning.VACUITY_MAX_SIMULATED_MOVES:
            return
