"""Z3 on a circuit. Only the gates that a question depends on are sent, and as text."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

from models.base.budget import Budget
from models.base.errors import LimitError
from verify import tuning
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal

_UNLIMITED = 2**32 - 1

# A context costs some 20 MB, and an interrupt stops all its solvers: so one for each budget.
_CONTEXTS: WeakKeyDictionary[Budget, Any] = WeakKeyDictionary()


class GaveUpError(LimitError):
    """Z3 stopped with no answer."""


class Assignment:
    """A solution, which gives the value of any literal. Inputs that Z3 never saw are false."""

    def __init__(self, solver: "Solver", model: Any) -> None:
        self._solver = solver
        self._model = model
        self._values = {TRUE: True}

    def __getitem__(self, literal: Literal) -> bool:
        values, circuit = self._values, self._solver.circuit
        for variable in circuit.cone([literal], values):
            if operands := circuit.gates[variable]:
                values[variable] = all(values[abs(o)] == (o > 0) for o in operands)
            else:
                values[variable] = self._solver.input_value(self._model, variable)
        return values[abs(literal)] == (literal > 0)


class Solver:
    """Answers questions about one circuit, and remembers what it has learnt between them."""

    def __init__(self, circuit: Circuit, budget: Budget, context: Any = None) -> None:
        """Solvers that work at the same time need a Z3 context each."""
        self.circuit = circuit
        self.budget = budget
        self._context = context
        self._sent: set[int] = set()
        self._facts: list[Literal] = []
        self._terms: dict[Literal, Any] = {}

    @cached_property
    def _z3(self) -> Any:
        """Z3 is loaded by the first question that needs it."""
        import z3

        if self._context is None and self.budget not in _CONTEXTS:
            _CONTEXTS[self.budget] = new_context()
        context = self._context or _CONTEXTS[self.budget]
        logic = z3.to_symbol("QF_FD", context)  # `SolverFor` would set up the global context too
        solver = z3.Solver(z3.Z3_mk_solver_for_logic(context.ref(), logic), context)
        solver.set(ctrl_c=False)
        return solver

    def require(self, fact: Literal) -> None:
        if fact != TRUE:
            self._facts.append(fact)

    @contextmanager
    def limited(self, conflicts: int | None) -> Iterator[None]:
        """Inside, a question that takes more conflicts raises GaveUpError."""
        if conflicts is None:
            yield
            return
        self._z3.set(max_conflicts=conflicts)
        try:
            yield
        finally:
            self._z3.set(max_conflicts=_UNLIMITED)

    def solve(self, *assumptions: Literal) -> Assignment | None:
        return Assignment(self, self._z3.model()) if self.satisfiable(*assumptions) else None

    def satisfiable(self, *assumptions: Literal) -> bool:
        self.budget.check()
        if FALSE in assumptions:
            return False
        self._send([*assumptions, *self._facts])
        if self._facts:
            self._z3.from_string("".join(f"(assert {_text(fact)})" for fact in self._facts))
            self._facts.clear()
        return decide(self._z3, [self.term(literal) for literal in assumptions], self.budget)

    def input_value(self, model: Any, variable: int) -> bool:
        import z3

        return variable in self._sent and bool(z3.is_true(model[self.term(variable)]))

    def term(self, literal: Literal) -> Any:
        import z3

        if literal not in self._terms:
            atom = z3.Bool(f"v{abs(literal)}", self._z3.ctx)
            self._terms[literal] = atom if literal > 0 else z3.Not(atom)
        return self._terms[literal]

    def _send(self, roots: Iterable[Literal]) -> None:
        variables = self.circuit.cone(roots, self._sent)
        for start in range(0, len(variables), tuning.GATES_PER_BATCH):
            self.budget.check()
            batch = variables[start : start + tuning.GATES_PER_BATCH]
            self._z3.from_string("".join(map(self._definition, batch)))
            self._sent.update(batch)

    def _definition(self, variable: int) -> str:
        name, operands = f"v{variable}", [_text(o) for o in self.circuit.gates[variable]]
        declaration = f"(declare-const {name} Bool)"
        if not operands:
            return f"{declaration}(assert {name})" if variable == TRUE else declaration
        return f"{declaration}(assert(= {name}(and {' '.join(operands)})))"


def new_context() -> Any:
    """Make a Z3 context. Use no other kind, since any thread's garbage collection frees terms."""
    import z3

    context = z3.Context()
    z3.Z3_enable_concurrent_dec_ref(context.ref())
    return context


def decide(solver: Any, assumptions: Sequence[Any], budget: Budget) -> bool:
    """Say whether a Z3 solver's problem is satisfiable.

    The check runs in a thread, so that this one can watch the budget and interrupt it.
    """
    import z3

    answers: list[Any] = []

    def check() -> None:
        try:
            answers.append(solver.check(*assumptions))
        except z3.Z3Exception as error:
            answers.append(error)

    worker = threading.Thread(target=check, name="beepcheck solver", daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(tuning.POLL_SECONDS)
        if budget.spent:
            solver.ctx.interrupt()
    budget.check()
    if isinstance(answers[0], Exception) or answers[0] == z3.unknown:
        raise GaveUpError(f"Z3 gave up: {solver.reason_unknown() or answers[0]}")
    return bool(answers[0] == z3.sat)


def _text(literal: Literal) -> str:
    return f"v{literal}" if literal > 0 else f"(not v{-literal})"
