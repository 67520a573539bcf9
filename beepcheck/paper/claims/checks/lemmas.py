"""Written proofs, whose lemmas Z3 decides for all numbers.

A lemma about whole numbers is a plain Python function that returns whether it holds. It is called
with unknowns, and each comparison of an unknown splits the call in two, until every path through
the function has been taken. So a lemma may call an algorithm's own `beep` and `step`, and then
holds for every k, N or c without a second description of the algorithm.
"""

import inspect
import operator
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from beepcheck.paper.claims.evidence import (
    Evidence,
    Outcome,
    ProofStep,
    Reach,
    in_words,
    proof_scope,
)

_EFFORT = 5_000_000  # in Z3's own steps, so that the answer does not depend on the machine's speed
BY_READING = object()
"""In place of a lemma, this marks a step that no machine checks."""


def by_lemmas(check: str, steps: Mapping[str, Any], *, covered: str, trusted: str = "") -> Evidence:
    """Check a proof's steps in order. It is only argued if one of them is `BY_READING`.

    Under its sentence, any other step is a function of whole numbers, a Z3 formula or a truth
    value. A step that fails refutes nothing, as the claim may have another proof.
    """
    read = [n for n, lemma in enumerate(steps.values(), 1) if lemma is BY_READING]
    lemmas = {text: lemma for text, lemma in steps.items() if lemma is not BY_READING}
    unproved = next((text for text, lemma in lemmas.items() if not _holds(lemma)), None)
    if read:
        trusted = f"{'steps' if len(read) > 1 else 'step'} {in_words(read)}"
    return Evidence(
        check=check,
        reach=Reach.ARGUED if read else Reach.PROOF,
        outcome=Outcome.of(bool(lemmas) and not unproved, Outcome.INCONCLUSIVE),
        scope=proof_scope(covered, trusted),
        finding=f"The machine rejects step {list(steps).index(unproved) + 1}."
        if unproved
        else f"The machine confirms {'the other steps' if read else 'every step'}.",
        steps=tuple(
            ProofStep(text=text, checked_by="machine" if text in lemmas else "reading")
            for text in steps
        ),
    )


@cache
def load_z3() -> Any:
    """Import Z3, and let any thread free its objects, as the garbage collector may do."""
    import z3

    z3.Z3_enable_concurrent_dec_ref(z3.main_ctx().ref())
    return z3


def is_valid(formula: Any) -> bool:
    z3 = load_z3()
    return not _may_hold(z3.Solver(), [z3.Not(formula)])


def for_all_integers(lemma: Callable[..., Any]) -> bool:
    z3 = load_z3()
    pending: list[list[Any]] = [[]]
    while pending:
        path = _Path(pending.pop(), pending)
        unknowns = (_Unknown(z3.Int(name), path) for name in inspect.signature(lemma).parameters)
        if not lemma(*unknowns):
            return False
    return True


def _holds(lemma: Any) -> bool:
    if isinstance(lemma, bool):
        return lemma
    return for_all_integers(lemma) if inspect.isfunction(lemma) else is_valid(lemma)


def _may_hold(solver: Any, conditions: list[Any]) -> bool:
    """Whether the conditions can be met. If Z3 cannot tell, say yes, so that no path is lost."""
    solver.set(rlimit=_EFFORT)
    solver.add(conditions)
    return bool(solver.check() != load_z3().unsat)


class _Path:
    """One call of a lemma. It repeats the given answers, and leaves each new fork for later."""

    def __init__(self, answers: list[bool], pending: list[list[bool]]) -> None:
        self._answers, self._pending = answers, pending
        self._conditions: list[Any] = []

    def decide(self, condition: Any) -> bool:
        z3 = load_z3()
        sides = {True: condition, False: z3.Not(condition)}
        if len(self._conditions) == len(self._answers):
            possible = [
                answer  # a simple solver starts in half the time, and there are many forks
                for answer, side in sides.items()
                if _may_hold(z3.SimpleSolver(), [*self._conditions, side])
            ]
            first, *others = possible or [True]
            self._pending += [[*self._answers, other] for other in others]
            self._answers.append(first)
        answer = self._answers[len(self._conditions)]
        self._conditions.append(sides[answer])
        return answer


def _arithmetic(operation: Callable[[Any, Any], Any]) -> Any:
    return lambda self, other: _Unknown(operation(self.term, _term(other)), self.path)


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    return lambda self, other: self.path.decide(operation(self.term, _term(other)))


def _term(number: Any) -> Any:
    if not isinstance(number, int | _Unknown):
        raise TypeError(f"an unknown is a whole number, and cannot be combined with {number!r}")
    return number.term if isinstance(number, _Unknown) else int(number)


class _Unknown:
    """Any whole number. An operation that is not listed here raises a TypeError."""

    def __init__(self, term: Any, path: _Path) -> None:
        self.term, self.path = term, path

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(lambda own, other: other - own)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __mod__(self, other: Any) -> "_Unknown":
        if other <= 0:
            raise ValueError("Z3 and Python agree on remainders only for a positive divisor")
        return _Unknown(self.term % _term(other), self.path)

    def __bool__(self) -> bool:
        return self.path.decide(self.term != 0)
