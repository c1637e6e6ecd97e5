"""Finds the steps by which a tester can reveal a dormant fault.

The sound circuit and the faulty one are given the same steps, until a lamp or a relay differs once
both have settled. The steps are then cut down. A test is kept only if its expected reading appears
in the sound circuit, and not in the faulty one, with both the fastest and the slowest relays. That
is a simulation, and not a proof for the speeds in between.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from random import Random

from rpbcheck import tuning
from rpbcheck.analysis.faults.candidates import with_faults
from rpbcheck.analysis.faults.detection import as_permanent
from rpbcheck.analysis.operating import Action, Operator, Reading, readings_of
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.conditions import TRUE, Condition
from rpbcheck.circuit.influence import DependencyGraph
from rpbcheck.circuit.parts import Fault, TimeRange
from rpbcheck.circuit.runs import Run
from rpbcheck.simulator import IllegalRun
from rpbcheck.simulator.stepping import Speed, schedule


@dataclass(frozen=True, slots=True)
class PeriodicTest:
    actions: tuple[Action, ...]
    expected: Reading


_Script = tuple[Action, ...]


class TestFinder:
    def __init__(self, circuit: Circuit, seed: int) -> None:
        self._circuit, self._seed = circuit, seed
        self._sound = with_faults(circuit, [])
        flashers = [name for name, relay in circuit.relays.items() if relay.flasher]
        flashing = DependencyGraph(self._sound, through_settled=False).driven_by(flashers)
        lamps = [name for name, each in circuit.devices.items() if each.kind == "lamp"]
        self._lamps = {name for name in lamps if name not in flashing}
        self._relays = {name for name in circuit.relays if name not in flashing}
        self._sound_readings: dict[tuple[_Script, Speed], list[set[Reading]]] = {}

    def find(self, fault: Fault, runs: Sequence[Run]) -> PeriodicTest | None:
        """The inputs of `runs` are tried first, and then random ones."""
        faulty = with_faults(self._circuit, [as_permanent(fault)])
        scripts = [*(self._script_of(run) for run in runs), *self._random_scripts]
        for script in scripts:
            if test := self._test_within(faulty, fault.name, script):
                return self._shortened(faulty, fault.name, test)
        return None

    def _script_of(self, run: Run) -> _Script:
        movable = self._sound.inputs.keys() | self._sound.processes.keys()
        script = []
        for step in (each for each in run.steps if each.name in movable):
            process = self._sound.processes.get(step.name)
            driven = (
                [it for it in process.moves if _is_driven(it.when, it.after)] if process else []
            )
            if any(move.target == step.to for move in driven):
                longest = sum(move.after.high or 0 for move in driven)
                script.append(Action(wait_ms=Fraction(1000 * (longest // 1000 + 1))))
            else:
                script.append(Action(step.name, step.to))
        return tuple(script)

    @cached_property
    def _random_scripts(self) -> list[_Script]:
        random = Random(self._seed)
        return [self._random_script(random) for _ in range(tuning.PERIODIC_TEST_WALKS)]

    def _random_script(self, random: Random) -> _Script:
        script = []
        with suppress(IllegalRun):
            operator = Operator(self._sound)
            operator.settle()
            for _ in range(tuning.PERIODIC_TEST_WALK_LENGTH):
                if not (actions := _possible_actions(operator)):
                    break
                action = random.choice(actions)
                _carry_out(operator, action)
                script.append(action)
        return tuple(script)

    def _test_within(self, faulty: Circuit, fault: str, script: _Script) -> PeriodicTest | None:
        """Returns the first part of the script that is a test, if there is one."""
        sound = self._readings_when_sound(script, "fast")
        unsound = self._readings(faulty, fault, script, "fast")
        for count, (expected, found) in enumerate(zip(sound, unsound, strict=False)):
            if (
                expected
                and found
                and expected != found
                and (test := self._confirmed(faulty, fault, script[:count], expected - found))
            ):
                return test
        return None

    def _confirmed(
        self, faulty: Circuit, fault: str, script: _Script, differing: set[Reading]
    ) -> PeriodicTest | None:
        sound = self._readings_when_sound(script, "slow")
        unsound = list(self._readings(faulty, fault, script, "slow"))
        if min(len(sound), len(unsound)) <= len(script) or not unsound[-1]:
            return None
        # A lamp is easier to see than a relay.
        certain = (differing & sound[-1]) - unsound[-1]
        best = min(certain, key=lambda each: (each.part in self._relays, each), default=None)
        return best and PeriodicTest(script, best)

    def _shortened(self, faulty: Circuit, fault: str, test: PeriodicTest) -> PeriodicTest:
        """Leaves out all the moves of one part, then two moves of a part, then single actions."""
        while True:
            for script in _with_fewer_actions(test.actions):
                if shorter := self._test_within(faulty, fault, script):
                    test = shorter
                    break
            else:
                return test

    def _readings_when_sound(self, script: _Script, speed: Speed) -> list[set[Reading]]:
        if (script, speed) not in self._sound_readings:
            found = list(self._readings(self._sound, "", script, speed))
            self._sound_readings[script, speed] = found
        return self._sound_readings[script, speed]

    def _readings(
        self, circuit: Circuit, fault: str, script: _Script, speed: Speed
    ) -> Iterator[set[Reading]]:
        """Yields what is seen at the start and after each action, until the circuit refuses one.

        The fault begins as soon as it can. A contact can weld only while it is closed.
        """
        with suppress(IllegalRun):
            operator = Operator(circuit, speed)
            for action in (Action(), *script):
                if action.part and _is_under_way(operator):
                    return
                _carry_out(operator, action)
                if fault and _can_begin(operator, fault):
                    _carry_out(operator, Action(fault, "present"))
                yield self._seen(operator)

    def _seen(self, operator: Operator) -> set[Reading]:
        if _is_under_way(operator):
            return set()
        return {
            it for it in readings_of(operator.simulator) if it.part in self._lamps | self._relays
        }


def _carry_out(operator: Operator, action: Action) -> None:
    if action.part:
        operator.put(action.part, action.position)
    elif action.wait_ms:
        operator.wait(action.wait_ms)
    operator.settle()


def _is_driven(when: Condition | None, times: TimeRange) -> bool:
    """The circuit makes such a move of a process, as it throws points. A tester can only wait."""
    return when not in (None, TRUE) and times.high is not None


def _is_under_way(operator: Operator) -> bool:
    due = operator.simulator.deadlines
    return any(it.kind == "process" and _is_driven(it.when, it.times) for it in due)


def _can_begin(operator: Operator, fault: str) -> bool:
    simulator = operator.simulator
    (move,) = simulator.plan.leaving[fault, "absent"]
    return (fault, "absent") in simulator.standing and simulator.objection(move) is None


def _possible_actions(operator: Operator) -> list[Action]:
    simulator = operator.simulator
    moves = [each for each in simulator.may_since if each.kind in ("input", "process")]
    actions = [Action(each.name, each.target) for each in moves]
    if _is_under_way(operator):
        actions = []
    if pending := schedule(simulator, "slow"):
        # A timer is running, or a process is under way. A whole number of seconds sees it out.
        seconds = (pending[-1][0] - simulator.now) // 1000 + 1
        actions += [Action(wait_ms=Fraction(1000 * seconds))] * max(len(actions), 1)
    return actions


def _with_fewer_actions(script: _Script) -> Iterator[_Script]:
    for part in dict.fromkeys(each.part for each in script):
        yield tuple(each for each in script if each.part != part)
    for first, action in enumerate(script):
        later = (n for n in range(first + 1, len(script)) if script[n].part == action.part)
        if (second := next(later, None)) is not None:
            yield (*script[:first], *script[first + 1 : second], *script[second + 1 :])
    for first in range(len(script)):
        yield (*script[:first], *script[first + 1 :])
