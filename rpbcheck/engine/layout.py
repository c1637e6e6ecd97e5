"""A model as the lists of numbers that the kernel reads. `kernel/system.py` defines the terms."""

from dataclasses import dataclass, field


@dataclass(slots=True)
class Layout:
    """Each node comes after the nodes that it reads. A literal is 2 * node, plus 1 if negated."""

    settled: int = 0
    """This node is true when every component is at rest."""
    starts_settled: bool = False

    # Indexed by node.
    kind: list[int] = field(default_factory=list)
    is_atom: list[int] = field(default_factory=list)
    owner: list[int] = field(default_factory=list)
    """A position or a rest gate belongs to this component. Other nodes have -1."""
    inputs: list[list[int]] = field(default_factory=list)
    readers: list[list[int]] = field(default_factory=list)
    sets: list[int] = field(default_factory=list)
    keeps: list[int] = field(default_factory=list)
    carry: list[int] = field(default_factory=list)
    wait_carry: list[int] = field(default_factory=list)
    """A monitor's next value is `sets or (keeps and carry)`. In a wait, this replaces `carry`."""
    timer_clock: list[int] = field(default_factory=list)
    timer_ticks: list[int] = field(default_factory=list)

    # Indexed by literal.
    covers: list[list[int]] = field(default_factory=list)
    """A gate's literal is true if one of these products is. They are indices into `products`."""
    negates_settled: list[int] = field(default_factory=list)
    """The literal reads `settled` under a negation or through a monitor."""
    products: list[list[int]] = field(default_factory=list)
    """Each product is a conjunction of literals. This list is indexed by product."""

    # Indexed by component.
    positions: list[list[int]] = field(default_factory=list)
    moves_of: list[list[int]] = field(default_factory=list)
    rest: list[int] = field(default_factory=list)
    """This literal says that the component is at rest."""

    # Indexed by clock.
    runs: list[int] = field(default_factory=list)
    runs_on: list[int] = field(default_factory=list)
    """The clock runs now if `runs` holds, and during a wait that starts now if `runs_on` does."""
    deadline: list[int] = field(default_factory=list)
    """No wait takes the clock past this many ticks. It is -1 if there is no limit."""

    # Indexed by step. A clock of 0 means that the step has no such limit.
    mover: list[int] = field(default_factory=list)
    source: list[int] = field(default_factory=list)
    target: list[int] = field(default_factory=list)
    guard: list[int] = field(default_factory=list)
    earliest_clock: list[int] = field(default_factory=list)
    earliest_ticks: list[int] = field(default_factory=list)
    """Besides its guard, the move needs `earliest_clock` to have reached this many ticks."""
    deadline_clock: list[int] = field(default_factory=list)
    is_driven: list[int] = field(default_factory=list)
    """The circuit drives the move, so it is not a free choice."""
    latest_ticks: list[int] = field(default_factory=list)
    """This is the upper end of the move's time range, or -1 if it has none."""
    forced: list[int] = field(default_factory=list)
    """The circuit surely drives the move while this literal holds, which implies the guard."""
    likely: list[int] = field(default_factory=list)
    """A search that wants the move should make this literal true."""

    # Indexed by piece of wiring that has only bounds. See `kernel/estimates.py`.
    piece_points: list[int] = field(default_factory=list)
    """The piece has this many points."""
    piece_steps: list[list[int]] = field(default_factory=list)
    piece_switches: list[list[int]] = field(default_factory=list)
    piece_loads: list[list[int]] = field(default_factory=list)
    """Each switch, load and supply has two points, and the literal that says that it conducts."""
    piece_nodes: list[list[int]] = field(default_factory=list)
    """These are the nodes of those literals."""

    # Indexed by assumption.
    holds: list[int] = field(default_factory=list)
    holds_on: list[int] = field(default_factory=list)
    constrained: list[list[int]] = field(default_factory=list)
    """The assumption depends on these components."""

    @property
    def first_clock(self) -> int:
        """Premises are numbered in this order: guards of steps, clocks, assumptions, rests."""
        return len(self.mover)

    @property
    def first_constraint(self) -> int:
        return self.first_clock + len(self.runs)

    @property
    def first_rest(self) -> int:
        return self.first_constraint + len(self.holds)

    @property
    def premises(self) -> int:
        return self.first_rest + len(self.rest)
