"""A small interface to Z3's C bindings. Z3's object API costs more than most queries do.

An answer of "unknown" from Z3 raises `Undecided`, so it cannot be mistaken for "unsatisfiable".
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from z3 import z3core as z3
from z3.z3types import Ast

from rpbcheck.logic.gates import FALSE, TRUE, Gates, Lit

Term = Any


class Undecided(Exception):
    """The solver gave no answer."""


def _array(terms: Sequence[Term]) -> tuple[int, Any]:
    return len(terms), (Ast * len(terms))(*terms)


class Context:
    """A context owns terms and solvers, which live as long as it does."""

    def __init__(self) -> None:
        self._release = z3.Z3_del_context
        z3.Z3_global_param_set("ctrl_c", "false")
        z3.Z3_global_param_set("model.compact", "false")  # Halves the cost of a solution.
        config = z3.Z3_mk_config()
        self.raw = z3.Z3_mk_context(config)
        z3.Z3_del_config(config)
        # Without a handler of our own, Z3 would end the process on an error.
        self._handler = z3.Z3_set_error_handler(self.raw, lambda _context, _code: None)
        self._boolean = z3.Z3_mk_bool_sort(self.raw)
        self._symbols = 0

    def __del__(self) -> None:
        self._release(self.raw)

    def boolean(self) -> Term:
        self._symbols += 1
        return z3.Z3_mk_const(self.raw, z3.Z3_mk_int_symbol(self.raw, self._symbols), self._boolean)

    def named(self, name: str) -> Term:
        """Returns the Boolean constant that a script declares under this name."""
        return z3.Z3_mk_const(self.raw, z3.Z3_mk_string_symbol(self.raw, name), self._boolean)

    def truth(self, value: bool) -> Term:
        return z3.Z3_mk_true(self.raw) if value else z3.Z3_mk_false(self.raw)

    def negation(self, term: Term) -> Term:
        return z3.Z3_mk_not(self.raw, term)

    def all_of(self, terms: Sequence[Term]) -> Term:
        return z3.Z3_mk_and(self.raw, *_array(terms)) if terms else self.truth(True)

    def any_of(self, terms: Sequence[Term]) -> Term:
        return z3.Z3_mk_or(self.raw, *_array(terms)) if terms else self.truth(False)

    def equal(self, first: Term, second: Term) -> Term:
        return z3.Z3_mk_eq(self.raw, first, second)

    def at_most(self, count: int, terms: Sequence[Term]) -> Term:
        return z3.Z3_mk_atmost(self.raw, *_array(terms), count) if terms else self.truth(True)

    def run_script(self, script: str) -> str:
        """Runs an SMT-LIB script and returns what it prints."""
        return str(z3.Z3_eval_smtlib2_string(self.raw, script))


class Terms:
    """This gives the Z3 term for each literal of a graph of gates, and builds it on first use."""

    def __init__(self, context: Context, gates: Gates) -> None:
        self._context = context
        self._gates = gates
        self._terms = {FALSE: context.truth(False), TRUE: context.truth(True)}
        self.variables: list[int] = []
        """These are the nodes of the variables that have a term so far."""

    def __getitem__(self, literal: Lit) -> Term:
        terms = self._terms
        if literal not in terms:
            for node in self._gates.cone([literal], lambda node: 2 * node in terms):
                inputs = self._gates.inputs[node]
                if inputs:
                    terms[2 * node] = self._context.all_of([terms[each] for each in inputs])
                else:
                    terms[2 * node] = self._context.boolean()
                    self.variables.append(node)
                terms[2 * node + 1] = self._context.negation(terms[2 * node])
        return terms[literal]


class SatSolver:
    """This is an incremental solver. A `lightweight` one starts faster but is slower on hard
    queries.
    """

    def __init__(self, context: Context, *, lightweight: bool = False) -> None:
        self._context = context
        self._raw = raw = context.raw
        self._model: Any = None
        if lightweight:
            self._solver = z3.Z3_mk_simple_solver(raw)
        else:
            self._solver = z3.Z3_mk_solver_for_logic(raw, z3.Z3_mk_string_symbol(raw, "QF_FD"))
        z3.Z3_solver_inc_ref(raw, self._solver)
        if lightweight:
            self._configure({"auto_config": False, "relevancy": 0, "arith.solver": 2})

    def _configure(self, options: dict[str, bool | int]) -> None:
        raw = self._raw
        parameters = z3.Z3_mk_params(raw)
        z3.Z3_params_inc_ref(raw, parameters)
        for name, value in options.items():
            setter = z3.Z3_params_set_bool if isinstance(value, bool) else z3.Z3_params_set_uint
            setter(raw, parameters, z3.Z3_mk_string_symbol(raw, name), value)
        z3.Z3_solver_set_params(raw, self._solver, parameters)
        z3.Z3_params_dec_ref(raw, parameters)

    def close(self) -> None:
        self._forget_model()
        z3.Z3_solver_dec_ref(self._raw, self._solver)

    def add(self, *alternatives: Term) -> None:
        """Asserts that at least one of the terms is true."""
        clause = alternatives[0] if len(alternatives) == 1 else self._context.any_of(alternatives)
        z3.Z3_solver_assert(self._raw, self._solver, clause)

    def add_script(self, script: str) -> None:
        """Adds declarations and assertions in SMT-LIB. Later scripts may use the declared names."""
        z3.Z3_solver_from_string(self._raw, self._solver, script)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """Whatever is asserted inside this block is withdrawn at its end."""
        z3.Z3_solver_push(self._raw, self._solver)
        try:
            yield
        finally:
            self._forget_model()
            z3.Z3_solver_pop(self._raw, self._solver, 1)

    def limit(self, effort: int) -> None:
        """Limits each query to this many of Z3's units of work, or removes the limit if it is 0.

        Unlike seconds, those units are the same on every machine.
        """
        self._configure({"rlimit": effort})

    def satisfiable(self, assumptions: Sequence[Term] = ()) -> bool:
        self._forget_model()
        answer = z3.Z3_solver_check_assumptions(self._raw, self._solver, *_array(assumptions))
        if answer == 0:
            raise Undecided(z3.Z3_solver_get_reason_unknown(self._raw, self._solver))
        return bool(answer > 0)

    def value(self, constant: Term) -> bool:
        """Returns a Boolean constant's value in the last solution, or False if it is free."""
        raw = self._raw
        declaration = z3.Z3_get_app_decl(raw, constant)
        value = z3.Z3_model_get_const_interp(raw, self._solution(), declaration)
        return bool(value) and z3.Z3_get_bool_value(raw, value) > 0

    def core(self, assumptions: Iterable[Term]) -> list[bool]:
        """Returns, for each assumption, whether it is in the last unsatisfiable core."""
        raw = self._raw
        core = z3.Z3_solver_get_unsat_core(raw, self._solver)
        z3.Z3_ast_vector_inc_ref(raw, core)
        size = z3.Z3_ast_vector_size(raw, core)
        used = {z3.Z3_ast_vector_get(raw, core, index).value for index in range(size)}
        z3.Z3_ast_vector_dec_ref(raw, core)
        return [term.value in used for term in assumptions]

    def _solution(self) -> Any:
        if self._model is None:
            self._model = z3.Z3_solver_get_model(self._raw, self._solver)
            z3.Z3_model_inc_ref(self._raw, self._model)
        return self._model

    def _forget_model(self) -> None:
        if self._model is not None:
            z3.Z3_model_dec_ref(self._raw, self._model)
            self._model = None


def satisfy(gates: Gates, literal: Lit) -> dict[int, bool] | None:
    """Returns values of the variables that make the literal true, or None if there are none."""
    if literal in (FALSE, TRUE):
        return {} if literal == TRUE else None
    context = Context()
    terms, solver = Terms(context, gates), SatSolver(context)
    try:
        solver.add(terms[literal])
        if not solver.satisfiable():
            return None
        return {node: solver.value(terms[2 * node]) for node in terms.variables}
    finally:
        solver.close()
