"""Reduces a run to a story, which shows only the steps that matter, each with its reason.

The method is a causal slice. It starts from the steps that gave the property its value in the last
state, and follows their causes backwards. If that gives too many steps, those nearest in the causal
graph are kept.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from heapq import heapify, heappop, heappush
from itertools import pairwise
from operator import attrgetter

from rpbcheck import tuning
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.circuit import Circuit
from rpbcheck.circuit.figures import Bank
from rpbcheck.circuit.parts import Property
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.wording import (
    capitalised,
    shown_condition,
    shown_fault,
    shown_position,
    time_text,
    values_text,
)
from rpbcheck.explain.blocking_chain import BlockingChains, trace_blocking_chains
from rpbcheck.explain.condition_causes import atoms_behind, causes_of, deciding_parts
from rpbcheck.explain.condition_wording import describe_briefly, describe_condition
from rpbcheck.explain.phrases import volts_text, with_race
from rpbcheck.explain.repeats import repeated_steps, repeats_text
from rpbcheck.explain.rerun import Scenario
from rpbcheck.explain.snapshot import Snapshot
from rpbcheck.explain.sneak_paths import sneak_path_text
from rpbcheck.explain.step_causes import (
    Cause,
    Explanation,
    Link,
    add_race,
    supporting_cause,
    time_of,
    why_armature_moved,
)
from rpbcheck.language import tr
from rpbcheck.results.story import Event, Hindrance, Story, Track
from rpbcheck.simulator.machine import IllegalRun, Simulator
from rpbcheck.simulator.monitor import Node
from rpbcheck.simulator.moves import Axis, axis_of, positions_of
from rpbcheck.simulator.playback import simulate_run
from rpbcheck.simulator.words import action

_MAX_UNCUT_EVENTS = 32
_MAX_EVENTS = 24
"""A slice that is too long is cut to about this many: external moves, and the nearest steps."""
_MAX_EXTERNAL_MOVES = 14
_MAX_EVENTS_WITHOUT_SUMMARY, _KEY_EVENTS = 14, 5
_MAX_SNEAK_PATHS = 2
_MAX_MECHANISM_MOVES = 5
_MAX_TRACKS = 10
_MAX_NAMED_TRACKS = 5

_Row = Axis | c.Current


def explain_verdict(circuit: Circuit, run: Run, property: Property) -> Story:
    """Builds the story of a run that violates a property, or that proves a `possible` one."""
    simulator = simulate_run(circuit, run, [property.condition])
    goal = simulator.watched[0]
    causes = causes_of(simulator, goal, len(simulator.moments) - 1)
    chains = (
        BlockingChains() if property.kind == "possible" else trace_blocking_chains(simulator, goal)
    )
    causes += [*chains.causes, *_needed_faults(simulator, goal)]
    is_reached = c.Not(goal.condition) if property.kind == "always" else goal.condition
    causal = _Slice(simulator, causes, is_reached)
    shown = causal.shown()
    return Story(
        events=tuple(causal.events(shown, chains.roots)),
        tracks=_tracks(simulator, goal, sorted(shown, key=causal.distance_of)),
        ending=_ending(simulator, goal, property.response),
        end_ms=run.end_ms,
        omitted=len(run.steps) - len(shown),
        hindrances=(*chains.hindrances, *_sneak_paths_at_end(simulator, goal, chains)),
        mechanism=causal.mechanism(),
    )


def explain(simulator: Simulator, index: int) -> Event:
    """Returns one step with its reason."""
    why = _why(simulator, index)
    add_race(why, simulator, index, lambda _: True)
    return _event(simulator, index, why)


def _sneak_paths_at_end(
    simulator: Simulator, goal: Node, chains: BlockingChains
) -> Iterator[Hindrance]:
    """Traces the feed of each lamp that the goal asks about, if that is unexpected."""
    snapshot = Snapshot.latest(simulator)
    parts = (each.condition for each in deciding_parts(goal, len(simulator.moments) - 1))
    inner = (it for part in parts for it in c.walk(part, simulator.circuit.defines))
    for load in dict.fromkeys(each.load for each in inner if isinstance(each, c.Current)):
        path = sneak_path_text(snapshot, load)
        if path and not any(path in each.text for each in chains.hindrances):
            text = tr("{load} is fed by the path {path}", load=load, path=path)
            yield Hindrance(text, snapshot.location_of(load))


def _needed_faults(simulator: Simulator, goal: Node) -> Iterator[Cause]:
    """Yields the last appearance of each fault without which the run could not go as it does.

    A fault that only keeps a relay from moving triggers no step, so no other cause leads to it.
    """
    run = simulator.run
    onsets = {step.name: index for index, step in enumerate(run.steps) if step.to == "present"}
    for name, index in onsets.items():
        if name in simulator.circuit.faults:
            without = replace(run, steps=tuple(step for step in run.steps if step.name != name))
            with suppress(IllegalRun):
                (same_goal,) = simulate_run(simulator.circuit, without, [goal.condition]).watched
                if same_goal.value == goal.value:
                    continue
            yield Cause(index, Link.SUPPORT)


def _ending(simulator: Simulator, goal: Node, response: c.Response | None) -> str:
    text = describe_condition(simulator, goal)
    if response:
        cause, effect = (shown_condition(simulator.circuit, each) for each in response[:2])
        text = tr(
            "the {time} after {cause} are over, and {effect} has not held",
            time=time_text(response.within_ms),
            cause=cause,
            effect=effect,
        )
    # The sentence is not capitalised if it begins with the name of a part.
    circuit, first = simulator.circuit, text.split(" ", 1)[0].rstrip(",:")
    is_name = first in circuit.devices or any(first == part for part, _ in simulator.positions)
    values = tr(" This is with {values}.", values=values_text(circuit)) if circuit.values else ""
    return f"{text if is_name else capitalised(text)}.{values}"


def _event(simulator: Simulator, index: int, why: Explanation) -> Event:
    move = simulator.made[index]
    return Event(
        index, simulator.steps[index], with_race(action(move), why.late), why.text, why.location
    )


def _why(simulator: Simulator, index: int) -> Explanation:
    move = simulator.made[index]
    if move.is_armature:
        why = why_armature_moved(simulator, index)
    elif move.kind == "process":
        why = _why_process_moved(simulator, index)
    elif move.kind == "fault" and move.target == "present":
        fault = simulator.circuit.faults[move.name]
        why = Explanation(
            "" if fault.name.startswith(fault.text) else shown_fault(fault.text), fault.location
        )
    else:
        why = Explanation()
    previous = Snapshot(simulator, index).last_step(move.axis)
    if previous is not None and move.source != simulator.plan.start[move.axis]:
        why.causes.append(Cause(previous, Link.PREVIOUS))
    return why


def _needed_by_assumptions(simulator: Simulator, index: int) -> dict[Cause, str]:
    """Maps the earlier steps without which an assumption would forbid this one to its name."""
    state = bisect_left(simulator.moments, index + 1, key=attrgetter("step_count"))
    moved, needed = simulator.made[index], {}
    for name, node in simulator.assumed.items():
        atoms = c.walk(node.condition, simulator.circuit.defines)
        if any(isinstance(atom, c.At) and atom.part == moved.name for atom in atoms):
            for step, _ in causes_of(simulator, node, state):
                if simulator.made[step].axis != moved.axis:
                    needed[supporting_cause(simulator, step)] = name
    return needed


def _why_process_moved(simulator: Simulator, index: int) -> Explanation:
    move = simulator.made[index]
    guard = simulator.guards[move]
    state = bisect_right(simulator.moments, index, key=attrgetter("step_count")) - 1
    arrived = time_of(simulator, Snapshot(simulator, index).last_step(move.axis))
    began = max(arrived, simulator.moments[guard.unchanged_since(state)].time_ms)
    waited = time_text(time_of(simulator, index) - began)
    text = describe_briefly(simulator, guard, state)
    if move.times.low or (move.times.high and not text):
        text = (
            tr("{text}, now for {waited}", text=text, waited=waited)
            if text
            else tr("after {waited} in {source}", waited=waited, source=shown_position(move.source))
        )
    return Explanation(text, move.location if text else None, causes_of(simulator, guard, state))


class _Slice:
    """The steps that lead to the given causes, each with its distance in the causal graph."""

    def __init__(self, simulator: Simulator, causes: list[Cause], goal: c.Condition) -> None:
        self._simulator, self._goal = simulator, goal
        self._assumed: dict[int, str] = {}
        """Maps each step that an assumption needs to the name of that assumption."""
        self._causes = causes
        self._own_reason = cache(partial(_why, simulator))
        self._explanations: dict[int, Explanation] = {}
        self._distances: dict[int, int] = {}
        seeds = [(link, -step) for step, link in causes if link is not Link.RETURN]
        self._follow(seeds, ignored={Link.RETURN})
        while gaps := self._gaps(self._distances.keys()):
            farthest = max(self._distances.values())
            # A gap is filled only for continuity, so the earlier moves of its part are not needed.
            self._follow([(farthest + 1, -step) for step in gaps], {Link.RETURN, Link.PREVIOUS})

    def _follow(self, seeds: Iterable[tuple[int, int]], ignored: set[Link]) -> None:
        """Runs Dijkstra's search. Step numbers are negated, so that the later step wins a tie."""
        queue = list(seeds)
        heapify(queue)
        while queue:
            distance, negated = heappop(queue)
            if -negated not in self._distances:
                self._distances[-negated] = distance
                for step, link in self._why(-negated).causes:
                    if link not in ignored:
                        heappush(queue, (distance + link, -step))

    def _why(self, index: int) -> Explanation:
        if index not in self._explanations:
            simulator = self._simulator
            is_near_end = len(self._explanations) < tuning.STORY_MAX_STEPS_SEARCHED_FOR_RACES
            own = self._own_reason(index)
            self._explanations[index] = why = replace(own, causes=[*own.causes], late=[])
            needed = _needed_by_assumptions(simulator, index)
            why.causes += needed
            self._assumed |= {cause.step: name for cause, name in needed.items()}
            # Looking for a race is expensive, and far from the end it adds nothing to the story.
            if is_near_end:
                add_race(why, simulator, index, partial(self._is_real_race, index))
        return self._explanations[index]

    def _is_real_race(self, index: int, rival: int | None) -> bool:
        """Rejects a race between external moves that came close together but did not need to."""
        return self._origin(index) == self._origin(rival) or not self._is_reached_with_settling

    def _origin(self, index: int | None) -> int | None:
        """Returns the external move that triggered a step, through any number of relays."""
        while index is not None and self._simulator.made[index].is_armature:
            index = self._own_reason(index).trigger
        return index

    @cached_property
    def _is_reached_with_settling(self) -> bool:
        circuit = self._simulator.circuit
        return (
            Scenario(circuit, self._simulator.run).rerun(circuit, self._goal, calm=True) is not None
        )

    def _gaps(self, steps: Iterable[int]) -> set[int]:
        """Returns the further steps that are needed so that no part seems to jump between
        positions.
        """
        simulator, included = self._simulator, set(steps)
        seen = dict(simulator.plan.start)
        causes = [
            *self._causes,
            *(cause for index in included for cause in self._why(index).causes),
        ]
        returns = {step for step, link in causes if link is Link.RETURN} - included
        gaps = set()
        for index in sorted(included | returns):
            move = simulator.made[index]
            if index in returns:
                if seen[move.axis] == move.target:
                    continue
                gaps.add(index)
            earlier = index
            while simulator.made[earlier].source != seen[move.axis]:
                earlier = Snapshot(simulator, earlier).last_step(move.axis) or 0
                gaps.add(earlier)
            seen[move.axis] = move.target
        return gaps

    def mechanism(self) -> tuple[str, ...]:
        """Follows the triggers back from the last step that matters, to a timer or a free move."""
        simulator, found = self._simulator, list[str]()
        index = max(self._distances, default=None)
        while index is not None and len(found) < _MAX_MECHANISM_MOVES:
            move = simulator.made[index]
            relay = simulator.circuit.relays.get(move.name)
            found.append(f"{(relay.pick, relay.drop) if relay else move.kind} {move.target}")
            index = self._why(index).trigger if relay and not simulator.is_timing(move) else None
        return tuple(found)

    def distance_of(self, index: int) -> tuple[int, int]:
        return self._distances.get(index, len(self._simulator.steps) * Link.RETURN), -index

    @cached_property
    def _folded(self) -> set[int]:
        steps = sorted(self._distances)
        return repeated_steps(self._simulator, steps, lambda index: self._why(index).trigger)

    def shown(self) -> set[int]:
        nearest = sorted(self._distances.keys() - self._folded, key=self.distance_of)
        if len(nearest) <= _MAX_UNCUT_EVENTS:
            return set(nearest)
        made = self._simulator.made
        external = [index for index in nearest if not made[index].is_armature]
        shown = {*external[:_MAX_EXTERNAL_MOVES], *nearest[: _MAX_EVENTS - _MAX_EXTERNAL_MOVES]}
        for index in nearest:
            shown |= {index} | (self._gaps(shown | {index}) - self._folded)
            if len(shown) >= _MAX_EVENTS:
                break
        return shown

    def events(self, shown: set[int], roots: Iterable[int]) -> Iterator[Event]:
        """`roots` are the steps at the far end of a chain of blocking contacts."""
        simulator, steps = self._simulator, sorted(shown)
        key = self._key_steps(shown, roots) if len(shown) > _MAX_EVENTS_WITHOUT_SUMMARY else ()
        paths = self._sneak_paths(shown)
        for previous, index in pairwise([-1, *steps]):
            event = self._event(index, shown)
            if index in paths:
                reason = tr("{reason}, by the path {path}", reason=event.reason, path=paths[index])
                event = replace(event, reason=reason)
            folded = sorted(each for each in self._folded if previous < each < index)
            yield replace(event, repeats=repeats_text(simulator, folded), is_key=index in key)

    def _sneak_paths(self, shown: set[int]) -> dict[int, str]:
        """Traces the unexpected feeds that are nearest to the end."""
        paths: dict[int, str] = {}
        for index in sorted(shown, key=self.distance_of):
            move = self._simulator.made[index]
            if move.kind == "coil" and move.aim != "down" and len(paths) < _MAX_SNEAK_PATHS:
                path = sneak_path_text(Snapshot(self._simulator, index), move.name)
                if path and path not in paths.values():
                    paths[index] = path
        return paths

    def _key_steps(self, shown: set[int], roots: Iterable[int]) -> set[int]:
        """These are the faults, the races, the root causes, and then the steps nearest the end."""
        nearest, made = sorted(shown, key=self.distance_of), self._simulator.made
        faults = [it for it in nearest if (made[it].kind, made[it].target) == ("fault", "present")]
        races = [each for each in nearest[:_KEY_EVENTS] if self._why(each).late]
        ranked = (*faults[:2], *(it for it in roots if it in shown), *races[:1], *nearest)
        return set(list(dict.fromkeys(ranked))[:_KEY_EVENTS])

    def _event(self, index: int, shown: set[int]) -> Event:
        """Returns the event for a step. If its trigger is not shown, it names a shown step behind
        it.
        """
        why = self._why(index)
        origin = why.trigger
        while origin is not None and origin not in shown:
            origin = self._why(origin).trigger
        is_relay = self._simulator.made[index].kind == "coil"
        if is_relay and origin is not None and origin != why.trigger:
            why = replace(
                why,
                text=tr(
                    "{text} (following {name})",
                    text=why.text,
                    name=self._simulator.steps[origin].name,
                ),
            )
        if index in self._assumed and not why.text:
            name = self._assumed[index]
            place = self._simulator.circuit.assumptions[name].location
            why = Explanation(tr("the assumption {name} needs it", name=name), place)
        return _event(self._simulator, index, why)


def _tracks(simulator: Simulator, goal: Node, nearest: list[int]) -> tuple[Track, ...]:
    """Chooses the rows of the timing diagram.

    They are the parts that the property names, then the story's external moves and its nearest
    relays, and last the capacitors in their circuits.
    """
    circuit, network = simulator.circuit, simulator.plan.network
    named = _rows(circuit, c.walk(goal.condition, circuit.defines))
    if len(named) > _MAX_NAMED_TRACKS:
        atoms = sorted(
            (atom for atom, _ in atoms_behind(goal, len(simulator.moments) - 1)),
            key=lambda atom: not any(atom.flips),
        )
        named = _rows(circuit, (atom.condition for atom in atoms))[:_MAX_NAMED_TRACKS]
    moved = dict.fromkeys(simulator.made[index].axis for index in nearest)
    causes = [axis for axis in moved if axis not in named]
    external = [axis for axis in causes if axis[0] not in circuit.relays]
    room = _MAX_TRACKS - len(named)
    chosen = list(dict.fromkeys([*external[: (room + 1) // 2], *causes]))[:room]
    first_step = {simulator.made[index].axis: index for index in sorted(nearest, reverse=True)}
    chosen.sort(key=first_step.__getitem__)
    tracks = tuple(_track(simulator, row) for row in [*named, *chosen])
    start = Snapshot(simulator, 0)
    sections = [section for part, _ in moved for section in start.sections(part, nearby=True)]
    sections += [section for part, _ in moved for section in network.touched_by.get(part, ())]
    banks = dict.fromkeys(bank for section in sections for bank in section.banks.values())
    return (*tracks, *(_voltage_track(simulator, bank) for bank in banks))


def _voltage_track(simulator: Simulator, bank: Bank) -> Track:
    """Returns a row that gives a capacitor's voltage at each step."""
    levels = [bank.starts_volts, *(each[bank.name] for each in simulator.charges_before)]
    start, *texts = (volts_text(Fraction(round(each * 10), 10)) for each in levels)
    positions = tuple(
        dict.fromkeys(text for _, text in sorted(zip(levels, [start, *texts], strict=True)))
    )
    return Track(name=bank.name, positions=positions, start=start, changes=tuple(enumerate(texts)))


def _rows(circuit: Circuit, parts: Iterable[c.Condition]) -> list[_Row]:
    rows: dict[_Row, None] = {}
    for part in parts:
        if isinstance(part, c.At):
            rows[axis_of(circuit, part.part, part.position)] = None
        elif isinstance(part, c.Current):
            rows[part] = None
    return list(rows)


def _track(simulator: Simulator, row: _Row) -> Track:
    if isinstance(row, c.Current):
        return _current_track(simulator, row)
    name, kind = row
    both = kind == "polar" and (name, "main") in simulator.positions
    return Track(
        name=tr("{name} (polar)", name=name) if both else shown_fault(name),
        positions=positions_of(simulator.circuit, row),
        start=simulator.plan.start[row],
        changes=tuple((i, simulator.steps[i].to) for i in simulator.steps_of.get(row, ())),
    )


def _current_track(simulator: Simulator, current: c.Current) -> Track:
    node = simulator.node_of(current)
    words = ("off", "on")
    return Track(
        name=shown_condition(simulator.circuit, current),
        positions=words,
        start=words[node.value_in(0)],
        changes=tuple(
            (simulator.moments[state].step_count - 1, words[node.value_in(state)])
            for state in node.flips
            if state
        ),
    )
