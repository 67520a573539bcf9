"""Confirming a certificate in exact arithmetic, apart from the search that found it.

The two share only the table and the list of the ways to start.

If no move raises the expected value by more than the drift, and a violation counts as 1, then the
chance of a violation within R rounds is at most the start's value plus R times the drift.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import product

from models.base.budget import poll
from models.core.network import Choices, Step
from models.logic.formulas import Atom, Formula, Junction, OverNeighbours, OverNodes, OverValues
from verify.risk.certificate import RiskCertificate
from verify.risk.starts import Starts

_Move = list[list[list[tuple[tuple[int, int], Fraction]]]]
"""By a node's own beep and its partner's, the changes of its state with their chances."""


class RejectedError(Exception):
    """The certificate does not prove what it says."""


def confirm(proof: RiskCertificate) -> int:
    """Check every obligation and return their number, or raise RejectedError."""
    length, table = len(proof.layers), proof.table
    if not length or (length % table.period if proof.cyclic else length != proof.within):
        raise RejectedError(f"its {length:,} layers do not cover the rounds")
    if "degree" in table.inputs:
        raise RejectedError("a node reads its degree, which has no bound on every graph")
    numbers = [proof.drift, *(v for layer in proof.layers for v in layer.values())]
    if min(numbers) < 0 or proof.elsewhere not in (0, 1):
        raise RejectedError("it has a number that is out of range")
    checker = _Checker(proof)
    start = max(checker.value(0, a, b) for a, b in checker.starts.openings)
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
        self.starts = Starts(proof.table, proof.late)
        self.changes, self.look = cache(self._changes), cache(self._look)
        self.moves = cache(self._moves)
        self.possible: list[set[int]] = [set() for _ in proof.layers]
        stack = [(0, set(self.starts.first))]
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
        """Give the listed pairs, and all others that can violate at once or reach a listed one."""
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
        """Give one for each move: whom to wake, and how many beeps each gets from outside."""
        for mine, theirs in product(self.moves(a, self.clock(t)), self.moves(b, self.clock(t))):
            total = Fraction(0)
            for u_beeps, v_beeps in product((0, 1), repeat=2):
                for (u, p), (v, q) in product(mine[u_beeps][v_beeps], theirs[v_beeps][u_beeps]):
                    if worth := 1 if self.violates(u, v) else self.value(t + 1, u[1], v[1]):
                        total += p * q * worth
            yield total

    def violates(self, mine: tuple[int, int], theirs: tuple[int, int]) -> bool:
        key = self.look(*mine), self.look(*theirs)
        if key not in self.verdicts:
            before, after = zip(mine, theirs, strict=True)
            step = Step(self.table, ((1,), (0,)), 0, Choices(), before, (), after)
            self.verdicts[key] = min(before) >= 0 and bool(step.where(self.proof.rule.violation))
        return self.verdicts[key]

    def _moves(self, state: int, t: int) -> list[_Move]:
        found: list[_Move] = []
        if state < 0 and self.proof.late:
            found.append([[[((state, state), Fraction(1))]] * 2, [[]] * 2])
        ways = self.starts.ways[state] if state < 0 else [((state, Fraction(1)),)]
        for way, outside in product(ways, range(3)):
            move: _Move = [[[], []], [[], []]]
            for (old, drawn), beeps, partner in product(way, (False, True), (0, 1)):
                row = self.table.row(old, t)
                chance = drawn * (row.beep if beeps else 1 - row.beep)
                outcomes = row.outcomes[self.table.channel.observe(beeps, outside + partner)]
                move[beeps][partner] += [((old, new), chance * p) for new, p in outcomes]
            if move not in found:
                found.append(move)
        return found

    def _changes(self, state: int, t: int) -> list[tuple[int, int]]:
        olds = self.starts.states(state) if state < 0 else [state]
        changes = [(old, new) for old in olds for new in self.table.successors(old, t)]
        return [(state, state), *changes] if state < 0 and self.proof.late else changes

    def _look(self, old: int, new: int) -> tuple[bool, ...] | None:
        """Give the truth of each of the property's predicates for this change of state."""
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
