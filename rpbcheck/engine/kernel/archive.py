"""Keeps the states of the `Runner` that showed something new, each with a script that reaches it.

A state is new if two *features* have values in it that they have never had together. Features are
the positions, the monitors and a few gates. This is novelty of width two, as in planning by
iterated width. It keeps the steps of a race one by one, such as "the start relay is up while the
section is locking", and so the search can find a race whose steps are each unlikely.

New pairs run out after a while. So the search may also name a *context*, a literal that its goal
needs. A state with that literal is new if it has a pair that no other such state has had.
"""

from rpbcheck import tuning
from rpbcheck.engine.kernel.arrays import Rows, ints_of
from rpbcheck.engine.kernel.atom_table import AtomTable
from rpbcheck.engine.kernel.pairs import Pairs
from rpbcheck.engine.kernel.primitives import INFINITY, Ints, bit, exported, lowest_bit
from rpbcheck.engine.kernel.runner import Runner
from rpbcheck.engine.kernel.scripts import ACTION_SIZE, NO_MOVE, Player
from rpbcheck.engine.kernel.solver import NO
from rpbcheck.engine.kernel.stepper import Stepper
from rpbcheck.engine.kernel.system import ZERO, System, at_most, is_literal
from rpbcheck.engine.kernel.zones import Zone


class Archive:
    system: System
    runner: Runner
    player: Player
    atoms: AtomTable
    features: Ints
    at_goal: Ints
    """For each of the abstraction's goals, this is the first state that meets it, or -1."""
    parent: Ints
    """The script of each state is that of this state, followed by its own actions."""
    cost: Ints
    """For each state, this counts the free moves of its script."""
    _actions: Ints
    _actions_at: Ints
    _ages: Ints
    _ages_at: Ints
    _goals_of: Rows
    _feature_of: Ints
    _current: Ints
    """This bit set holds the literals of the features that are true in the runner's state."""
    _pairs: Pairs
    _context: int
    _pairs_in_context: Pairs
    _contexts: dict[int, Pairs]
    _origin: int
    _since_origin: Ints
    """The runner's state was reached from `_origin` by these actions, and the player's."""

    def __init__(self, runner: Runner, features: list[int]) -> None:
        self.runner, self.system, self.player = runner, runner.system, Player(runner)
        self.atoms, self.features = AtomTable(runner.abstraction), ints_of(features)
        goals = runner.abstraction.goals
        self.at_goal, self.parent, self.cost = Ints(goals.size, -1), Ints(), Ints()
        self._actions, self._actions_at = Ints(), Ints(1)
        self._ages, self._ages_at = Ints(), Ints()
        goals_of: list[list[int]] = [[] for _ in range(self.system.nodes)]
        for goal in range(goals.size):
            goals_of[goals.at[goal] >> 1].append(goal)
            if runner.is_valid and runner.value.at[goals.at[goal]]:
                self.at_goal.at[goal] = 0
        self._goals_of, self._feature_of = Rows(goals_of), Ints(self.system.nodes, -1)
        self._current = Ints((2 * self.features.size >> 6) + 1)
        self._pairs = self._pairs_in_context = Pairs(self.features.size)
        self._context, self._contexts = NO, {}
        for index in range(self.features.size):
            self._feature_of.at[self.features.at[index]] = index
            self._update_feature(self.features.at[index])
        for node in self.features.each():
            self._note_pairs(node)
        self._origin, self._since_origin = -1, Ints()
        self.keep()

    @exported
    def size(self) -> int:
        """Returns roughly how many words of memory the states take."""
        states = 3 * self.atoms.rows.size + self._ages.size + self._actions.size
        return states + 5 * self.cost.size + len(self._contexts) * self._pairs.size()

    @exported
    def copy_from(self, other: "Archive", count: int) -> None:
        """Repeats the scripts of the first states of the archive of another model."""
        image = Ints(1)
        for state in range(1, min(count, other.cost.size)):
            image.push(image.at[other.parent.at[state]])
            self.load(image.at[state])
            for index in range(
                other._actions_at.at[state], other._actions_at.at[state + 1], ACTION_SIZE
            ):
                self.player.begin_from(other._actions, index)
                while self.player.advance():
                    self._note_step()
                self.player.write(self._since_origin)
            if not self.player.has_failed:
                self._since_origin.size -= ACTION_SIZE
                image.at[state] = self.keep()
                self.cost.at[image.at[state]] = other.cost.at[state]
                self._note_goals(image.at[state])

    def set_context(self, literal: int) -> None:
        """NO stands for no context."""
        if literal != NO and literal not in self._contexts and not self._is_full():
            self._contexts[literal] = Pairs(self.features.size)
        self._context = literal if literal in self._contexts else NO
        self._pairs_in_context = self._contexts.get(literal, self._pairs)

    def _is_full(self) -> bool:
        return self.size() > tuning.KERNEL_MAX_ARCHIVE_WORDS

    @exported
    def first_at_goal(self, goal: int) -> int:
        return self.at_goal.at[goal]

    def load(self, state: int) -> None:
        """Puts the runner in a state."""
        self.runner.load(self.atoms, state, self._ages, self._ages_at.at[state])
        for node in self.features.each():
            self._update_feature(node)
        self.system.effort.work += 3 * self.features.size
        self._origin, self._since_origin.size = state, 0

    def play(self, move: int, timing: int, ticks: int, limit: int) -> bool:
        """Carries out an action, and keeps the new states. Returns False if the run has failed."""
        player = self.player
        player.begin(move, timing, ticks, limit)
        while player.advance():
            is_new = self._note_step()
            if self._note_goals(self.atoms.count) or (is_new and not self._is_full()):
                self.keep()
        if player.has_failed:
            return False
        player.write(self._since_origin)
        return True

    def keep(self) -> int:
        """Stores the runner's state, which is part of the way through an action."""
        state, start = self.atoms.count, self._actions.size
        self.atoms.draft(self.runner.value)
        self.atoms.commit()
        self._ages_at.push(self._ages.size)
        self.runner.save(self._ages)
        for number in self._since_origin.each():
            self._actions.push(number)
        self.player.write(self._actions)
        self._actions_at.push(self._actions.size)
        self.parent.push(self._origin)
        cost = self.cost.at[self._origin] if self._origin >= 0 else 0
        for index in range(start, self._actions.size, ACTION_SIZE):
            cost += self._actions.at[index] != NO_MOVE
        self.cost.push(cost)
        self.system.effort.samples += 1
        return state

    def script_of(self, state: int) -> Ints:
        chain, script = Ints(), Ints()
        while state > 0:
            chain.push(state)
            state = self.parent.at[state]
        for offset in range(chain.size - 1, -1, -1):
            state = chain.at[offset]
            for index in range(self._actions_at.at[state], self._actions_at.at[state + 1]):
                script.push(self._actions.at[index])
        return script

    def find(self, cube: Ints, since: int) -> int:
        """Returns the first state from number `since` on that is in the cube, or -1."""
        self.atoms.prepare(cube)
        for block in range(since >> 6, (self.atoms.count + 63) >> 6):
            passing = self.atoms.matches(block, since)
            while passing:
                state = 64 * block + lowest_bit(passing)
                if self._times_meet(state, cube):
                    return state
                passing ^= bit(state & 63)
        return -1

    def any_state_in(self, cube: Ints, start: int) -> int:
        """Returns a state in the cube, or -1. The search begins at `start` and wraps around."""
        state = self.find(cube, start)
        return state if state >= 0 else self.find(cube, 0)

    def have_met(self, one: int, other: int) -> bool:
        """Returns whether two literals of features have been true together in the context."""
        first = 2 * self._feature_of.at[one >> 1] + (one & 1)
        second = 2 * self._feature_of.at[other >> 1] + (other & 1)
        return self._pairs_in_context.have_met(first, second)

    def copy_to(self, state: int, stepper: Stepper) -> None:
        """Puts the stepper of any abstraction in a state, or in one that a wait leads to."""
        stepper.copy_atoms(self.atoms, state)
        clocks, ages = Ints(1, ZERO), Ints(1)
        for clock in stepper.abstraction.clocks.each():
            if stepper.value.at[self.system.runs.at[clock]] and self._age(state, clock) != INFINITY:
                clocks.push(clock)
                ages.push(self._age(state, clock))
        zone = Zone()
        zone.become_point(clocks, ages)
        stepper.adopt(zone)

    def _age(self, state: int, clock: int) -> int:
        """Returns the value of a running clock, or INFINITY if it is past its horizon."""
        ages, start = self._ages.at, self._ages_at.at[state]
        for index in range(start + 1, start + 1 + 2 * ages[start], 2):
            if ages[index] == clock:
                return ages[index + 1]
        return 0 if clock == ZERO else INFINITY

    def _times_meet(self, state: int, cube: Ints) -> bool:
        system = self.system
        for fact in cube.each():
            if is_literal(fact):
                continue
            system.effort.work += 25
            first, second = (
                self._age(state, system.first(fact)),
                self._age(state, system.second(fact)),
            )
            if first == INFINITY:
                return False
            if second != INFINITY and at_most(first - second) > system.bound(fact):
                return False
        return True

    def _update_feature(self, node: int) -> None:
        true = 2 * self._feature_of.at[node] + self.runner.value.at[2 * node + 1]
        word = self._current.at[true >> 6] | bit(true & 63)
        self._current.at[true >> 6] = word & ~bit((true ^ 1) & 63)

    def _note_step(self) -> bool:
        """Records the pairs of the latest step, and returns whether any is new."""
        is_new = False
        for node in self.runner.changed.each():
            if self._feature_of.at[node] >= 0:
                self._update_feature(node)
        for node in self.runner.changed.each():
            if self._feature_of.at[node] >= 0:
                is_new |= self._note_pairs(node)
        return is_new

    def _note_pairs(self, node: int) -> bool:
        own = 2 * self._feature_of.at[node] + self.runner.value.at[2 * node + 1]
        self.system.effort.work += 10 + self._current.size
        is_new: bool = self._pairs.note(own, self._current)
        if self.runner.value.at[self._context]:
            is_new |= self._pairs_in_context.note(own, self._current)
        return is_new

    def _note_goals(self, state: int) -> bool:
        """Returns whether the latest step is the first to reach some goal, in the given state."""
        runner, is_first = self.runner, False
        for node in runner.changed.each():
            for goal in self._goals_of.row(node):
                if self.at_goal.at[goal] < 0 and runner.value.at[runner.abstraction.goals.at[goal]]:
                    self.at_goal.at[goal], is_first = state, True
        return is_first
