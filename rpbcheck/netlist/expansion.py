"""Expands modules and repeats, pairing each statement with the scope of its arguments."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from lark import Token

from rpbcheck.circuit.source import Instance, Location
from rpbcheck.language import tr
from rpbcheck.netlist import limits
from rpbcheck.netlist.constants import Constants, check_constant_name
from rpbcheck.netlist.includes import SHEET_STATEMENTS
from rpbcheck.netlist.names import Namespace
from rpbcheck.netlist.notices import Notices, error
from rpbcheck.netlist.scope import Argument, Listed, Scope, Span, Statement, argument_text
from rpbcheck.netlist.syntax import Node


def expand(
    statements: Sequence[Statement],
    constants: Constants,
    notices: Notices,
    more: Callable[[Sequence[Statement]], Sequence[Statement]],
) -> list[Statement]:
    """Returns the statements that remain after expansion, in the order written.

    `more` is given the modules and the expanded statements, and returns further ones to expand.
    """
    expander = _Expander(constants, notices)
    for statement, scope in statements:
        if statement.rule == "module":
            with notices.collecting_errors():
                expander.declare_module(statement, scope)
    notices.stop_on_errors()
    expander.unroll([each for each in statements if each[0].rule != "module"], ())
    modules = [each for each in statements if each[0].rule == "module"]
    expander.unroll(more([*modules, *expander.unrolled]), ())
    return expander.unrolled


class _Expander:
    def __init__(self, constants: Constants, notices: Notices) -> None:
        self.unrolled: list[Statement] = []
        self._constants = constants
        self._notices = notices
        self._module_names = Namespace(tr("a declared module"), notices)
        self._modules: dict[str, Statement] = {}
        self._uses: Counter[str] = Counter()
        self._block_sizes: dict[Node, int] = {}
        self._words = 0

    def declare_module(self, statement: Node, scope: Scope) -> None:
        token, parameters, _ = statement.children
        self._module_names.declare(scope.name(token), scope.locate(token))
        self._modules[scope.name(token)] = (statement, scope)
        distinct = Namespace(tr("a parameter"), self._notices)
        for parameter in parameters.children:
            check_constant_name(parameter, scope.locate(parameter))
            distinct.declare(scope.name(parameter), scope.locate(parameter))

    def unroll(self, statements: Sequence[Statement], within: tuple[str, ...]) -> None:
        """Expands the statements. `within` names the enclosing modules, with "" for each repeat."""
        for statement, scope in statements:
            if statement.rule == "const":
                self._constants.declare(statement, scope)
        for statement, scope in statements:
            if statement.rule == "use":
                self._use(statement, scope, within)
            elif statement.rule == "repeat":
                self._repeat(statement, scope, within)
            elif statement.rule in ("module", "include") or (
                statement.rule in SHEET_STATEMENTS and within
            ):
                message = tr(
                    '"{rule}" cannot stand inside a module or a repeat.',
                    rule=statement.rule.removesuffix("_list"),
                )
                raise error("misplaced", message, scope.locate(statement), tr("Move it out."))
            else:
                self.unrolled.append((statement, scope))

    def _use(self, statement: Node, scope: Scope, within: tuple[str, ...]) -> None:
        token, *written = statement.children
        place = scope.locate(token)
        name = self._module_names.resolve(scope.name(token), place)
        if name in within:
            cycle = " -> ".join(filter(None, [*within[within.index(name) :], name]))
            raise error(
                "cycle",
                tr("The module {name} uses itself: {cycle}.", name=name, cycle=cycle),
                place,
            )
        module, home = self._modules[name]
        _, parameters, block = module.children
        values = [scope.argument(each) for each in written]
        label = f"{name}({', '.join(map(argument_text, values))})"
        if len(values) != len(parameters.children):
            message = tr(
                "{label} does not fit {name}({names}).",
                label=label,
                name=name,
                names=", ".join(parameters.children),
            )
            hint = tr(
                "Arguments given: {count}; needed: {other}.",
                count=len(values),
                other=len(parameters.children),
            )
            raise error("argument-count", message, place, hint)
        if any(len(argument_text(value)) > limits.ARGUMENT_LENGTH for value in values):
            raise limits.exceeded(tr("An argument is too long"), limits.ARGUMENT_LENGTH, place)
        self._uses[name] += 1
        inner = replace(
            home,
            arguments=dict(zip(map(str, parameters.children), values, strict=True)),
            instance=Instance(label, place),
            private_suffix=f".{name}.{self._uses[name]}",
        )
        self._count_expansion(block, 1, within, place)
        self.unroll([(each, inner) for each in block.children], (*within, name))

    def _repeat(self, statement: Node, scope: Scope, within: tuple[str, ...]) -> None:
        first, second, *written, block = statement.children
        place, inner_names = scope.locate(first), list[str]()
        for variable in filter(None, (first, second)):
            check_constant_name(variable, scope.locate(variable))
            if variable in scope.arguments or variable in inner_names:
                message = tr("{variable} is already a parameter here.", variable=variable)
                hint = tr("Give the repeat another letter.")
                raise error("duplicate-name", message, scope.locate(variable), hint)
            inner_names.append(str(variable))
        values: list[Argument] = []
        for item in written:
            item_values = _values(item, scope)
            self._count_expansion(block, len(item_values), within, place)
            values += _as_arguments(item_values)
        for iteration in pairwise(values) if second else zip(values):
            given = dict(zip(inner_names, iteration, strict=True))
            label = ", ".join(f"{name} = {argument_text(value)}" for name, value in given.items())
            inner = replace(
                scope,
                arguments={**scope.arguments, **given},
                instance=Instance(
                    f"{scope.instance.label}, {label}" if scope.instance else label, place
                ),
            )
            self.unroll([(each, inner) for each in block.children], (*within, ""))

    def _count_expansion(
        self, block: Node, times: int, within: tuple[str, ...], place: Location
    ) -> None:
        """Counts `times` copies of a block against the limits, before any copy is made."""
        if len(within) >= limits.REFERENCE_DEPTH:
            what = tr("Modules and repeats are nested too deeply")
            raise limits.exceeded(what, limits.REFERENCE_DEPTH, place)
        if block not in self._block_sizes:
            self._block_sizes[block] = block.size()
        self._words += times * (self._block_sizes[block] + limits.WORDS_PER_BLOCK)
        if self._words > limits.EXPANDED_WORDS:
            what = tr("Modules and repeats expand to too much")
            raise limits.exceeded(
                what,
                tr("about {expanded_words:,} words", expanded_words=limits.EXPANDED_WORDS),
                place,
            )


def _values(item: Node | Token, scope: Scope) -> range | list[Argument]:
    """Returns the values that one item of a repeat stands for.

    A list gives its members, and a range of plain numbers gives each whole number in it. Anything
    else is a single value.
    """
    value = scope.argument(item)
    if isinstance(value, Listed):
        return list(value.items)
    if not isinstance(value, Span) or any(end and end.unit for end in (value.low, value.high)):
        return [value]
    if value.low is None or value.high is None:
        raise error("bad-range", tr("A repeat needs both ends of its range."), scope.locate(item))
    first, last = scope.count(item, value.low), scope.count(item, value.high)
    # 1..0 is allowed, as the empty case of 1..N.
    if last < first - 1:
        raise error(
            "reversed-range",
            tr("The range {first}..{last} is reversed.", first=first, last=last),
            scope.locate(item),
        )
    return range(first, last + 1)


def _as_arguments(values: Iterable[int | Argument]) -> Iterator[Argument]:
    return (str(value) if isinstance(value, int) else value for value in values)
