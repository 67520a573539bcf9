"""A circuit of AND gates over signed integers, with constants folded and equal gates shared."""

from collections.abc import Container, Iterable, Iterator, Sequence

from models.base.budget import Budget
from models.base.errors import LimitError
from verify import tuning

Literal = int
TRUE, FALSE = 1, -1
MAX_GATES = 6_000_000


class Circuit:
    def __init__(self, budget: Budget | None = None) -> None:
        self._budget = budget
        self.gates: list[tuple[Literal, ...]] = [(), ()]
        """Per variable, its operands; empty for an input."""
        self.names: dict[int, str] = {}
        self._shared: dict[tuple[Literal, ...], int] = {}

    def input(self, name: str) -> Literal:
        self.names[len(self.gates)] = name
        self.gates.append(())
        return len(self.gates) - 1

    def all(self, parts: Iterable[Literal], /) -> Literal:
        operands = set()
        for part in parts:
            if part == FALSE or -part in operands:
                return FALSE
            if part != TRUE:
                operands.add(part)
        if len(operands) < 2:
            return operands.pop() if operands else TRUE
        key = tuple(sorted(operands))
        gate = self._shared.get(key)
        if gate is None:
            if len(self.gates) > MAX_GATES:
                raise LimitError(f"the problem passed the limit of {MAX_GATES:,} gates")
            if self._budget and len(self._shared) % tuning.GATES_BETWEEN_POLLS == 0:
                self._budget.check()
            gate = self._shared[key] = len(self.gates)
            self.gates.append(key)
        return gate

    def any(self, parts: Iterable[Literal], /) -> Literal:
        return -self.all([-part for part in parts])

    def negate(self, part: Literal, /) -> Literal:
        return -part

    def both(self, *parts: Literal) -> Literal:
        return self.all(parts)

    def either(self, *parts: Literal) -> Literal:
        return self.any(parts)

    def same(self, a: Literal, b: Literal) -> Literal:
        return self.both(self.either(-a, b), self.either(a, -b))

    def choice(self, name: str, options: int) -> list[Literal]:
        """Make literals of which exactly one is true, whatever the new inputs are."""
        chosen, none_yet = [], TRUE
        for option in range(options - 1):
            wanted = self.input(f"{name}_{option}")
            chosen.append(self.both(none_yet, wanted))
            none_yet = self.both(none_yet, -wanted)
        return [*chosen, none_yet]

    def cone(self, roots: Iterable[Literal], known: Container[int] = ()) -> list[int]:
        """List the variables that the roots depend on and that are not known, operands first."""
        found: set[int] = set()
        stack = list(roots)
        while stack:
            variable = abs(stack.pop())
            if variable not in found and variable not in known:
                found.add(variable)
                stack += self.gates[variable]
        return sorted(found)

    def clauses(self, variables: Iterable[int]) -> Iterator[Sequence[Literal]]:
        for variable in variables:
            operands = self.gates[variable]
            if variable == TRUE:
                yield (TRUE,)
            elif operands:
                yield (variable, *(-operand for operand in operands))
                for operand in operands:
                    yield (-variable, operand)
