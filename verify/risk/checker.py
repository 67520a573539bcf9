"""Confirming a certificate in exact arithmetic. It shares only the table with the search.

If no move raises the expected value by more than the drift, and a violation counts as 1, then the
chance of a violation within R rounds is at most the start's value plus R times the drift.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import product

from models.base.budget import poll
from models.core.network import ASLEEP, Choices, Step
from models.logic.formulas import Atom, Formula, Junction, OverNeighbours, OverNodes, OverValues
from verify.risk.certificate import SOURCE_ASLEEP, RiskCertificate


class RejectedError(Exception):
    """The certificate does not prove what it says."""


def confirm(proof: RiskCertificate) -> int:
    """The number of obligations, all of which hold. Otherwise it raises RejectedError."""
    length, table = len(proof.layers), proof.table
    if not length or (length % table.period if proof.cyclic else length != proof.within):
        raise RejectedError(f"its {length:,} layers do not cover the rounds")
    if "degree" in table.inputs:
        raise RejectedError("a node reads its degree, which has no bound on every graph")
    numbers = [proof.drift, *(v for layer in proof.layers for v in layer.values())]
    if min(numbers) < 0 or proof.elsewhere not in (0, 1):
        raise RejectedError("it has a number that is out of range")
    checker = _Checker(proof)
    start = max(checker.value(0, a, b) for a, b in product(checker.first, checker.others))
    if proof.upper < 1 and proof.upper < start + proof.drift * proof.within:
        raise RejectedError("its values do not give the bound that it claims")
    count = 0
    for t in range(length):
        for a, b in checker.obligations(t):
            poll()
            count, value = count + 1, checker.value(t, a, b)
            if value < 1 and max(checker.expectations(t, a, b)) > value + proof.drift:
                named = " and ".join("asleep" if s < 0 else repr(table.states[s]) for s in (a, b))
                raise RejectedError(f"in round {t}, the value of {named} is too low")
    return count


class _Checker:
    def __init__(self, proof: RiskCertificate) -> None:
        self.proof, self.table = proof, proof.table
        # One of the two is not the source. The first may be, if the algorithm has one.
        sleepers = [ASLEEP, SOURCE_ASLEEP] if "source" in self.table.inputs else [ASLEEP]
        self.first = sleepers if proof.late else self.table.starts
        self.others = [ASLEEP] if proof.late else self.table.starts_for(0, source=False)
        self.changes, self.look = cache(self._changes), cache(self._look)
        self.steps = cache(self._steps)
        self.possible: list[set[int]] = [set() for _ in proof.layers]
        stack = [(0, set(self.first))]
        while stack:
            t, states = stack.pop()
            poll()
            if fresh := states - self.possible[t]:
                self.possible[t] |= fresh
                targets = {new for s in fresh for _, new in self.changes(s, self.clock(t))}
                if t + 1 < len(proof.layers) or proof.cyclic:
                    stack.append(((t + 1) % len(proof.layers), targets))
        self.atoms = list(self._atoms(proof.rule.violation))
        self.verdicts: dict[object, bool] = {}

    def clock(self, t: int) -> int:
        return t * self.table.clocked

    def value(self, t: int, a: int, b: int) -> Fraction | int:
        layers = self.proof.layers
        if t == len(layers) and not self.proof.cyclic:
            return 0
        return layers[t % len(layers)].get((min(a, b), max(a, b)), self.proof.elsewhere)

    def obligations(self, t: int) -> set[tuple[int, int]]:
        """The listed pairs, and all others that can violate at once or reach a listed pair."""
        layers = self.proof.layers
        if self.proof.elsewhere == 1:
            return set(layers[t])
        sources, alike = defaultdict(set), defaultdict(list)
        for state in self.possible[t]:
            for old, new in self.changes(state, self.clock(t)):
                sources[new].add(state)
                alike[self.look(old, new)].append((state, (old, new)))
        groups = [(sources[a], sources[b]) for a, b in layers[(t + 1) % len(layers)]]
        for left, right in product(alike.values(), repeat=2):
            if self.violates(left[0][1], right[0][1]):
                groups.append(({s for s, _ in left}, {s for s, _ in right}))
        found = set(layers[t])
        for mine, theirs in groups:
            for a in mine:
                poll()
                found.update((min(a, b), max(a, b)) for b in theirs)
        return found

    def expectations(self, t: int, a: int, b: int) -> Iterator[Fraction]:
        """One for each move: whom to wake, and how many beeps each gets from outside."""
        for u, v in product(self.woken(a), self.woken(b)):
            for mine, theirs in product(self.steps(u, self.clock(t)), self.steps(v, self.clock(t))):
                total = Fraction(0)
                for u_beeps, v_beeps in product((0, 1), repeat=2):
                    for (x, p), (y, q) in product(mine[u_beeps][v_beeps], theirs[v_beeps][u_beeps]):
                        if worth := 1 if self.violates((u, x), (v, y)) else self.value(t + 1, x, y):
                            total += p * q * worth
                yield total

    def woken(self, state: int) -> list[int]:
        return [state, *self.table.starts_for(0, state == SOURCE_ASLEEP)] if state < 0 else [state]

    def violates(self, mine: tuple[int, int], theirs: tuple[int, int]) -> bool:
        key = self.look(*mine), self.look(*theirs)
        if key not in self.verdicts:
            before, after = zip(mine, theirs, strict=True)
            step = Step(self.table, ((1,), (0,)), 0, Choices(), before, (), after)
            self.verdicts[key] = min(before) >= 0 and bool(step.where(self.proof.rule.violation))
        return self.verdicts[key]

    def _steps(self, state: int, t: int) -> list[list[list[list[tuple[int, Fraction]]]]]:
        """Next states with their chances, by outside beeps, own beep and the partner's beep."""
        if state < 0:
            return [[[[(state, Fraction(1))]] * 2, [[]] * 2]]
        row, observe = self.table.row(state, t), self.table.channel.observe
        found = []
        for outside in range(3):
            case = [
                [
                    [(s, chance * p) for s, p in row.outcomes[observe(beeps, outside + partner)]]
                    for partner in (0, 1)
                ]
                for beeps, chance in ((False, 1 - row.beep), (True, row.beep))
            ]
            found += [case] * (case not in found)
        return found

    def _changes(self, state: int, t: int) -> list[tuple[int, int]]:
        return [
            (old, new)
            for old in self.woken(state)
            for new in ([old] if old < 0 else self.table.successors(old, t))
        ]

    def _look(self, old: int, new: int) -> tuple[bool, ...] | None:
        """All that the property can see of a change of state."""
        if old < 0:
            return None
        states = {"before": old, "after": new}
        return tuple(bool(self.table.measure(a.predicate, states[a.moment])) for a in self.atoms)

    def _atoms(self, formula: Formula) -> Iterator[Atom]:
        parts: Iterable[Formula] = ()
        if type(formula) is Atom:
            yield formula
        elif type(formula) is Junction:
            parts = formula.parts
        elif type(formula) is OverNeighbours or type(formula) is OverNodes:
            if formula.exists and formula.count > 1:
                raise RejectedError("its property counts to more nodes than one edge can show")
            parts = [formula.body]
        elif type(formula) is OverValues:
            states = range(len(self.table.states))
            parts = map(formula.case, {self.table.measure(formula.measure, s) for s in states})
        else:
            raise RejectedError(f"the checker knows no {type(formula).__name__} formula")
        for part in parts:
            yield from self._atoms(part)
