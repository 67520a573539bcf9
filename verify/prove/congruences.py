"""The ways in which an integer can answer a set of questions "is t mod m equal to r?"."""

from collections.abc import Collection, Iterable, Iterator
from math import gcd
from typing import NamedTuple

from models.base.errors import LimitError

MAX_QUESTIONS = 1_000
MAX_COMBINATIONS = 20_000


class Congruence(NamedTuple):
    modulus: int
    remainder: int


Answers = frozenset[Congruence]
"""The questions to which the answer is yes."""


def answers(questions: Iterable[Congruence], t: int) -> Answers:
    return frozenset(q for q in questions if t % q.modulus == q.remainder)


def require_few(questions: Collection[Congruence]) -> None:
    if len(questions) > MAX_QUESTIONS:
        raise LimitError(f"it asks over {MAX_QUESTIONS:,} questions about t")


def representatives(questions: Collection[Congruence]) -> dict[Answers, int]:
    """Find an integer for each way in which integers can answer the questions. Zero comes first.

    A question is a conjunction of questions modulo powers of coprime bases. By the Chinese
    remainder theorem, the answers for different bases are independent of one another.
    """
    rounds, known = [0], 1
    for base in _coprime_bases({q.modulus for q in questions}):
        powers = ((_power_in(m, base), r) for m, r in questions)
        parts = {Congruence(power, r % power) for power, r in powers}
        top = max(part.modulus for part in parts)
        own = {answers(parts, t): t for t in _digit_by_digit(parts, base)}.values()
        if len(rounds) * len(own) > MAX_COMBINATIONS:
            raise LimitError(f"its questions about t have over {MAX_COMBINATIONS:,} combinations")
        inverse = pow(known, -1, top)
        rounds = [t + known * ((r - t) * inverse % top) for t in rounds for r in own]
        known *= top
    found: dict[Answers, int] = {}
    for t in sorted({0, *rounds}):
        found.setdefault(answers(questions, t), t)
    return found


def _digit_by_digit(questions: Collection[Congruence], base: int) -> Iterator[int]:
    """Yield an integer for each way to answer questions whose moduli are powers of the base.

    Each question is about the lowest digits of t in that base. From the lowest digit up, the search
    branches on each digit that some question's remainder has, and on one digit that none has.
    """
    stack = [(0, 1, list(questions))]
    while stack:
        t, place, agreeing = stack.pop()
        wanted: dict[int, list[Congruence]] = {}
        for question in agreeing:
            if question.modulus > place:
                wanted.setdefault(question.remainder // place % base, []).append(question)
        if len(wanted) < base:
            yield t + place * next(digit for digit in range(base) if digit not in wanted)
        stack += [(t + place * digit, place * base, rest) for digit, rest in wanted.items()]


def _coprime_bases(numbers: Iterable[int]) -> list[int]:
    """Find pairwise coprime bases such that each number is a product of their powers.

    Primes would serve too, but factoring a large number is slow.
    """
    bases: list[int] = []
    pending = sorted(numbers, reverse=True)
    while pending:
        number = pending.pop()
        if base := next((base for base in bases if gcd(base, number) > 1), None):
            bases.remove(base)
            common = gcd(base, number)
            pending += [number // common, base // common, common]
        elif number > 1:
            bases.append(number)
    return bases


def _power_in(number: int, base: int) -> int:
    power = 1
    while number % (power * base) == 0:
        power *= base
    return power
