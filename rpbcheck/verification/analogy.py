"""Carries a proof over to a module's other uses, or to the circuit's mirror image.

Two goals are alike if their wordings have one shape. That pairs the parts that they name. The pairs
spread along the wiring: of the parts that two paired ones read, those declared at one place in the
source go together. Where the wordings differ in more than the use, a symmetry is looked for first.
The result is only a guess, and the renamed proof only a hint.
"""

from collections.abc import Iterator, Sequence

from rpbcheck import tuning
from rpbcheck.check.runs import Goal, ModelGoal
from rpbcheck.circuit import conditions as c
from rpbcheck.circuit.source import Location
from rpbcheck.circuit.whole import Circuit, declaration_of
from rpbcheck.circuit.wording import condition_text
from rpbcheck.logic.gates import Lit
from rpbcheck.results.named_invariant import NamedInvariant
from rpbcheck.verification.renaming import Renaming
from rpbcheck.verification.symmetry import Image, Matching, Signatures, paired_moves

Shape = tuple[tuple[str, int], ...]
"""The kind of each part of a wording, with the number of its operands."""


def form_of(shape: Shape) -> tuple[str, ...]:
    """What a longer list of the same things leaves as it is."""
    return tuple(dict.fromkeys(kind for kind, _ in shape if kind not in ("And", "Or")))


def shape_of(circuit: Circuit, goal: Goal) -> Shape | None:
    if isinstance(goal, ModelGoal):
        return None
    return tuple(
        (type(each).__name__, len(c.operands_of(each))) for each in c.walk(goal, circuit.defines)
    )


class Analogy:
    def __init__(
        self, circuit: Circuit, signatures: Signatures, goals: Sequence[tuple[Goal, Lit]]
    ) -> None:
        """From the first goal to the second, which has the same shape."""
        self._circuit, self._signatures, self._model = circuit, signatures, signatures.model
        self._names: dict[str, str] = {}
        self._images: dict[int, int] = {}
        self._instances: dict[object, object] = {}
        self._worded: list[tuple[Lit, Lit]] = []
        """The positions that the two wordings name."""
        self._is_another_use = True
        (proved, self._proved), (sought, self._sought) = goals
        assert not isinstance(proved, ModelGoal) and not isinstance(sought, ModelGoal)
        self._pair_wordings(proved, sought)

    def carried(self, named: NamedInvariant) -> NamedInvariant:
        mirror = None if self._is_another_use or not tuning.REUSE_MIRRORED else self._mirror(named)
        return (mirror or self._along_the_source()).invariant(named)

    def _mirror(self, named: NamedInvariant) -> Renaming | None:
        model, names, positions = self._model, dict[str, str](), {}
        within = {index for index, each in enumerate(model.components) if each.name in named.parts}
        conditions = [*self._worded, (self._proved, self._sought)]
        images = Matching(self._signatures, self._bonus).spread(conditions, within)
        for one, image in (images or {}).items():
            first, second = model.components[one], model.components[image.component]
            names |= {first.part: second.part, first.name: second.name}
            for old, new in zip(first.positions, image.positions, strict=True):
                positions[first.name, old] = new
                names[f"{first.part}.{old}"] = f"{second.part}.{new}"
            for move, other in paired_moves(model, one, image):
                for limits in ((move.earliest, other.earliest), (move.deadline, other.deadline)):
                    if len(clocks := [model.clocks[it.clock].name for it in limits if it]) == 2:
                        names.setdefault(*clocks)
        return Renaming(self._names | names, positions) if images else None

    def _bonus(self, one: int, image: Image) -> float:
        instances = self._place(one).instance, self._place(image.component).instance
        is_unchanged = image == (one, tuple(self._model.components[one].positions))
        is_near = self._instances.get(instances[0], instances[0]) == instances[1]
        return (2 * is_near + 2 * self._are_twins(one, image.component) + is_unchanged) / 20

    def _along_the_source(self) -> Renaming:
        dependencies = self._signatures.dependencies
        self._match(dependencies.behind([self._proved]), dependencies.behind([self._sought]))
        order = list(self._images)
        for one in order:
            known = len(self._images)
            self._match(dependencies.neighbours(one), dependencies.neighbours(self._images[one]))
            order += list(self._images)[known:]
        return Renaming(self._names)

    def _pair_wordings(self, proved: c.Condition, sought: c.Condition) -> None:
        circuit = self._circuit
        for one, other in zip(*(c.walk(e, circuit.defines) for e in (proved, sought)), strict=True):
            if isinstance(one, c.At) and isinstance(other, c.At):
                for (old, was), (new, now) in zip(*map(self._having, (one, other)), strict=False):
                    self._pair(old, new)
                    self._worded.append((was, now))
                    places = {(it.path, it.line, it.column) for it in map(self._place, (old, new))}
                    self._is_another_use &= len(places) == 1 and one.position == other.position
            elif isinstance(one, c.For) and isinstance(other, c.For):
                texts = (f"for {condition_text(circuit, e.operand)}" for e in (one, other))
                self._names.setdefault(*texts)
            elif isinstance(one, c.Since | c.Once | c.Rises | c.Falls):
                self._names.setdefault(condition_text(circuit, one), condition_text(circuit, other))

    def _having(self, at: c.At) -> Iterator[tuple[int, Lit]]:
        for index, component in enumerate(self._model.components):
            if component.part == at.part and at.position in component.positions:
                yield index, component.positions[at.position]

    def _pair(self, one: int, other: int) -> None:
        if one not in self._images:
            self._images[one] = other
            first, second = self._model.components[one], self._model.components[other]
            self._names[first.name] = second.name
            self._names.setdefault(first.part, second.part)
            self._instances.setdefault(self._place(one).instance, self._place(other).instance)

    def _match(self, ones: Sequence[int], others: Sequence[int]) -> None:
        for one in ones:
            taken = set(self._images.values())
            twins = [each for each in others if each not in taken and self._are_twins(one, each)]
            if twins:
                self._pair(one, max(twins, key=lambda each: self._likeness(one, each)))

    def _are_twins(self, one: int, other: int) -> bool:
        first, second = self._place(one), self._place(other)
        positions = [self._model.components[each].positions.keys() for each in (one, other)]
        return (first.path, first.line) == (second.path, second.line) and positions[0] == positions[
            1
        ]

    def _likeness(self, one: int, other: int) -> tuple[bool, bool, bool]:
        first, second = self._place(one), self._place(other)
        agrees = self._instances.get(first.instance, second.instance) == second.instance
        return agrees, first.column == second.column, one == other

    def _place(self, component: int) -> Location:
        return declaration_of(self._circuit, self._model.components[component].part)
