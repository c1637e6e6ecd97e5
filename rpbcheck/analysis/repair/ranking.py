"""The edits that bear on what is wrong, the likeliest first.

An edit is likely if it is of a plain kind, lies near what the stories blame, changes a feed in
every violating run, and changes little in the runs that are in order.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from math import log2, sqrt, tanh
from typing import NamedTuple

from rpbcheck.analysis.repair.draft import Draft, Edit, EditKind
from rpbcheck.analysis.repair.outcome import Settings
from rpbcheck.analysis.repair.regularity import Regularity
from rpbcheck.analysis.repair.retyping import retypings
from rpbcheck.analysis.repair.sites import Site, argument_sites, lines_of
from rpbcheck.analysis.repair.spelling import Spelling
from rpbcheck.analysis.repair.states import States, anywhere
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.reliance import Reliance
from rpbcheck.circuit.runs import Run
from rpbcheck.circuit.whole import declaration_of
from rpbcheck.circuit.wiring import Contact, Load
from rpbcheck.results.verdicts import FileResult, PropertyResult

MOST_LINES = 80
"""Of a larger circuit, only the wiring statements nearest to the defects are edited."""
_KINDS: Mapping[EditKind, float] = {
    "swap": -1.7,
    "remove": -1.7,
    "move": 1.5,
    "replace": 1.5,
    "insert": 1.5,
    "shunt": 2.0,
    "retype": 4.0,
}
"""The fewer edits there are of a kind, the likelier each is."""
_FAR, _SECOND_SLIP = 4, 3.0

# A cost is a negative log-likelihood, roughly. The weights are rounded from a fit to seeded slips,
# but for the kinds of mistake that hands make and seeding does not: twins and stick contacts.
_MOST_HARM, _LIFTING, _SPAN, _INPUT, _BACK, _SHARED = 5.5, 0.7, 0.2, 0.6, 0.7, 2.2
_REGULAR, _MISTAKEN_TWIN, _COPIED, _STICK = 5.0, 2.0, 2.2, 0.5
_UNUSED, _IDLE, _NAMED, _STUCK = 2.5, 2.5, 1.1, 2.7


class Candidate(NamedTuple):
    cost: float
    hopes: frozenset[str]
    """The defects that it might mend."""
    site: Site | None
    spelling: Spelling | None = None
    retyping: Edit | None = None

    def edit(self) -> Edit:
        edit = self.site.edit(self.spelling) if self.site else self.retyping
        assert edit is not None
        return edit


class Ranking:
    def __init__(
        self,
        stated: FileResult,
        defects: Sequence[PropertyResult],
        samples: Sequence[Run],
        dead: Collection[str],
        settings: Settings,
    ) -> None:
        """`samples` are runs that move the relays, and `dead` the relays that none moves fully."""
        self._circuit = circuit = stated.circuit
        self._settings, self._dead = settings, dead
        self._reliance = Reliance(circuit)
        switching = {each.part for each in circuit.wiring if isinstance(each, Contact)}
        self._named = {
            it.property.name: {
                each.part
                for each in c.walk(it.property.condition, circuit.defines)
                if isinstance(each, c.At)
            }
            for it in stated.properties
        }
        self._unused = {*circuit.relays, *circuit.inputs} - switching
        """These seem to have lost a contact."""
        self._idle = self._unused.intersection(circuit.relays).difference(*self._named.values())
        """Relays that serve not even a property."""
        bad = {it.property.name: it.run for it in defects if it.run and it.verdict == "violated"}
        witnesses = [it.run for it in stated.properties if it.run and it.verdict == "proved"]
        self._states = states = States(circuit, [*bad.values(), *witnesses, *samples])
        self._bad = dict(zip(bad, states.of_runs, strict=False))
        self._witnesses = states.of_runs[len(bad) : len(bad) + len(witnesses)]
        self._samples = states.of_runs[len(bad) + len(witnesses) :]
        self._blind = frozenset(it.property.name for it in defects).difference(bad)
        self._depths = {it.property.name: self._depths_for(it) for it in defects}

    def _depths_for(self, defect: PropertyResult) -> dict[str, float]:
        condition = defect.property.condition
        depths: dict[str, float] = {
            it: min(n, _FAR) for it, n in self._reliance.depths([condition]).items()
        }
        depths |= {
            it.load: 0
            for it in c.walk(condition, self._circuit.defines)
            if isinstance(it, c.Current)
        }
        blamed = [event.step.name for event in defect.story.events] if defect.story else self._dead
        if defect.proof and defect.verdict == "violated" and not defect.proof.named.whole:
            # The proof stands whatever the parts that it leaves out do.
            named, timed = defect.proof.named, (part for part, _ in defect.proof.timings)
            used = {name.removesuffix(".polar") for name in (*named.parts, *named.calm, *timed)}
            depths = {
                name: it
                for name, it in depths.items()
                if name in used or name not in self._circuit.relays
            }
        causes = {name: -1.0 for name in blamed if name in depths}
        # An edit at the very load that a property names may only hide what went wrong before.
        symptoms = [name for name, depth in depths.items() if not depth and defect.story]
        return depths | causes | dict.fromkeys(symptoms, 0)

    def _depth(self, loads: Collection[str], hopes: Collection[str]) -> float:
        return min(
            (self._depths[name].get(it, _FAR) for name in hopes for it in loads), default=_FAR
        )

    def _is_allowed(self, loads: Collection[str], parts: Collection[str] = ()) -> bool:
        only, keep = self._settings.only, self._settings.keep
        return keep.isdisjoint([*loads, *parts]) and not (only and only.isdisjoint(loads))

    def candidates(self, draft: Draft) -> Iterator[list[Candidate]]:
        """In batches, between which the caller can look at the clock."""
        lines = lines_of(draft, self._circuit)
        fed = {line: [it for use in line.uses for it in line.loads(use)] for line in lines}
        allowed = [line for line in lines if self._is_allowed(fed[line])]
        allowed.sort(key=lambda line: self._depth(fed[line], self._depths))
        regularity = Regularity(self._circuit, lines)
        for site in argument_sites(self._circuit, lines):
            yield list(self._at(site, regularity))
        for line in allowed[:MOST_LINES]:
            yield from (list(self._at(site, regularity)) for site in line.sites())
        for names, edit in retypings(draft, self._circuit):
            hopes = frozenset(it for it, depths in self._depths.items() if names[0] in depths)
            if hopes and self._is_allowed(names):
                yield [
                    Candidate(
                        _KINDS["retype"] + self._depth(names, hopes) / 2, hopes, None, None, edit
                    )
                ]

    def _at(self, site: Site, regularity: Regularity) -> Iterator[Candidate]:
        states, wiring = self._states, self._circuit.wiring
        elements = [wiring[index] for use, _ in site.changes for index in use.region]
        loads = [each.name for each in elements if isinstance(each, Load)]
        if not self._is_allowed(loads, [each.part for each in site.taken]):
            return
        felt = anywhere(each for pair in states.sensitivities(site) for each in pair)
        blind = frozenset(it for it in self._blind if not self._depths[it].keys().isdisjoint(loads))
        if not blind and not any(felt & each for each in self._bad.values()):
            return
        own = {(name, "up") for name in loads} if site.kind != "insert" else set()
        near = {*loads, *(each.part for each in elements if isinstance(each, Contact))}
        around = {it for name in near for it in self._reliance.switches.get(name, ())}
        around |= {
            name
            for name, parts in self._reliance.switches.items()
            if not {*loads}.isdisjoint(parts)
        }
        stated = tuple((each.part, each.position, each.negated) for each in site.taken)
        is_stuck = states.is_stuck(site.changes[0][0])
        depths: dict[frozenset[str], float] = {}
        spellings: Sequence[Spelling | None] = site.spellings or (None,)
        for spelling in spellings:
            if spelling and (
                spelling.contacts == stated
                or not self._settings.keep.isdisjoint(it[0] for it in spelling.contacts)
            ):
                continue
            changed = anywhere([states.effect(site, spelling)])
            hopes = blind.union(name for name, each in self._bad.items() if changed & each)
            if hopes:
                if hopes not in depths:
                    depths[hopes] = self._depth(loads, hopes)
                cost = self._oddness(site, spelling, own, near, around) + depths[hopes] / 2
                cost += _LIFTING * bool(site.lifted_by(spelling))
                cost -= _REGULAR * regularity.gain(site, spelling)
                cost -= _NAMED * self._share_naming(hopes, site, spelling) + _STUCK * is_stuck
                cost += self._harm(changed, loads) * (0.6 if is_stuck else 1)
                cost += shortfall(hopes, self._depths)
                yield Candidate(cost, hopes, site, spelling)

    def _share_naming(self, hopes: frozenset[str], site: Site, spelling: Spelling | None) -> float:
        """A property often names the very contact that the circuit lacks."""
        if spelling is None or site.is_swap(spelling):
            return 0
        parts = [part for part, _, _ in spelling.contacts]
        return sum(not self._named[name].isdisjoint(parts) for name in hopes) / len(hopes)

    def _oddness(
        self,
        site: Site,
        spelling: Spelling | None,
        own: set[tuple[str, str]],
        near: set[str],
        around: set[str],
    ) -> float:
        cost = _KINDS[site.kind] + _SPAN * site.span
        # A name that is the same in every use of a module was often left there by copying.
        cost -= _COPIED * (len(site.taken) > 1 and len({each.part for each in site.taken}) == 1)
        if spelling is None:
            return cost
        part, position, negated = spelling.contacts[0]
        if site.is_swap(spelling):
            return _KINDS["swap"]
        if site.taken:
            cost -= SequenceMatcher(None, site.taken[0].part, part).quick_ratio() / 2
            cost -= _MISTAKEN_TWIN * self._are_twins(site.taken[0], spelling.contacts[0])
        is_shared = len(spelling.contacts) > 1 and spelling.contacts[0] == spelling.contacts[-1]
        cost -= _STICK * ((part, position) in own)
        cost -= _UNUSED * any(each[0] in self._unused for each in spelling.contacts)
        cost -= _IDLE * any(each[0] in self._idle for each in spelling.contacts)
        cost += 0.2 if part in near else 0.4 if part in around else 1
        return (
            cost
            + _INPUT * (part in self._circuit.inputs)
            + _BACK * (negated or position in ("down", "off"))
            + _SHARED * (is_shared and "{" not in spelling.text)
        )

    def _are_twins(self, taken: Contact, put: tuple[str, str, bool]) -> bool:
        """The same contact of a relay from the same line of the source: easily mistaken."""
        one, other = (declaration_of(self._circuit, it) for it in (taken.part, put[0]))
        is_alike = (taken.position, taken.negated) == put[1:]
        return is_alike and (one.path, one.line) == (other.path, other.line)

    def _harm(self, changed: int, loads: Collection[str]) -> float:
        """A relay that was dead is meant to be fed otherwise in the good runs too."""
        if not changed:
            return 1.6 * _MOST_HARM
        witnesses, samples = (
            sum(bool(changed & it) for it in runs) / max(len(runs), 1)
            for runs in (self._witnesses, self._samples)
        )
        breadth = changed.bit_count() / self._states.all.bit_count()
        is_revived = self._blind and (not self._bad or any(each in self._dead for each in loads))
        weight = 0.3 if is_revived else 1
        return weight * _MOST_HARM * tanh(witnesses / 2 + sqrt(samples) + breadth)


def shortfall(hopes: Collection[str], defects: Collection[str]) -> float:
    """One slip that explains every defect is likelier than two."""
    missed = 1 - len(hopes) / len(defects)
    return 2 * missed + _SECOND_SLIP * bool(missed)


def spread(candidates: list[Candidate]) -> list[Candidate]:
    """By cost, but no one site has all its contacts tried before the next has any."""
    seen: Counter[Site | None] = Counter()
    costed = []
    for each in sorted(candidates, key=lambda each: each.cost):
        seen[each.site] += 1
        costed.append(
            each._replace(cost=each.cost + 0.25 * log2(seen[each.site]) * bool(each.site))
        )
    return sorted(costed, key=lambda each: each.cost)
