"""A proof as formulas that must all be unsatisfiable. They know nothing of how it was found."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import cycle

from models.base.budget import Budget, usable_cores
from verify.job import Job
from verify.sat import text
from verify.sat.circuit import Circuit, Literal
from verify.sat.solver import Solver, new_context

_FEW_OBLIGATIONS = 16
"""Up to this many obligations are checked without threads, which each need a new Z3 context."""
_MAX_THREADS = 4
_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Obligation:
    name: str
    failure: Callable[[Circuit, str], Literal]
    """Builds a formula that is satisfiable if the obligation fails. The string prefixes inputs."""

    def is_met(self, budget: Budget) -> bool:
        circuit = Circuit(budget)
        return not Solver(circuit, budget).satisfiable(self.failure(circuit, ""))


def first_unmet(obligations: Iterable[Obligation], job: Job) -> Obligation | None:
    """Return the first obligation that Z3 refutes, or None if it confirms them all."""
    listed = list(obligations)
    if len(listed) > _FEW_OBLIGATIONS:
        return _first_unmet_on_threads(listed, job)
    for obligation in listed:
        job.progress.update(f"checking that {obligation.name}")
        if not obligation.is_met(job.budget):
            return obligation
    return None


def _first_unmet_on_threads(obligations: Iterable[Obligation], job: Job) -> Obligation | None:
    """This thread builds the formulas, which may call a user's code, and the others ask Z3."""
    import z3

    # One more than the cores, since each thread spends a part of its time waiting for Python.
    contexts = [new_context() for _ in range(min(_MAX_THREADS, 1 + usable_cores()))]
    asked: deque[tuple[Obligation, Future[bool]]] = deque()

    def refuted(left_open: int) -> Obligation | None:
        while len(asked) > left_open:
            obligation, fails = asked.popleft()
            job.progress.update(f"checking that {obligation.name}")
            if fails.result():
                return obligation
        return None

    def can_fail(circuit: Circuit, failure: Literal, context: z3.Context) -> bool:
        return Solver(circuit, job.budget, context).satisfiable(failure)

    with ThreadPoolExecutor(len(contexts), "beepcheck") as pool:
        try:
            for obligation, context in zip(obligations, cycle(contexts)):
                circuit = Circuit(job.budget)
                failure = obligation.failure(circuit, "")
                if unmet := refuted(len(contexts) - 1):  # the oldest question had this context
                    return unmet
                asked.append((obligation, pool.submit(can_fail, circuit, failure, context)))
            return refuted(0)
        finally:
            # Cancel the pending checks. Repeat, as Z3 ignores an interrupt before a check starts.
            while wait([fails for _, fails in asked], _POLL_SECONDS).not_done:
                for context in contexts:
                    context.interrupt()


def certificate(obligations: Iterable[Obligation], comments: Iterable[str]) -> str:
    """SMT-LIB that is unsatisfiable exactly if every obligation is met."""
    circuit = Circuit()
    cases = {
        f"fails: {obligation.name}": obligation.failure(circuit, f"o{number}_")
        for number, obligation in enumerate(obligations)
    }
    return text.smtlib(circuit, cases, [*comments, "The answer unsat confirms the proof."])
