"""Obligations on a few nodes that carry a proof to every graph of every size.

proofs_notes/soundness.md gives the argument.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from models.core.adversaries import Adversary
from models.core.table import Table
from models.logic.formulas import (
    ALWAYS,
    Atom,
    Formula,
    Junction,
    OverNeighbours,
    OverNodes,
    OverValues,
    Quantifier,
    World,
)
from models.logic.properties import Property
from models.logic.truth import Truth
from verify.explicit.pairs import PairInvariant
from verify.prove.obligations import Obligation
from verify.sat.circuit import FALSE, TRUE, Circuit, Literal
from verify.sat.symbolic import States, SymbolicRound, links_of

MAX_SMALL_GRAPH = 60
"""The most nodes that may be needed to show a violation. Obligations grow with its square."""

_EDGE = [{1: TRUE}, {0: TRUE}]


@dataclass(frozen=True)
class PairInduction:
    table: Table
    adversary: Adversary
    invariant: PairInvariant
    following: Sequence[Sequence[int]] | None = None
    """If the phases are classes of rounds: for each, those that may come next."""
    one_hop: bool = False
    """The proof is for complete graphs only, so the small graphs are complete too."""

    @property
    def summary(self) -> str:
        classes = f" in {len(self.following)} classes of rounds" if self.following else ""
        return f"an invariant of {self.invariant.size:,} neighbour pairs{classes}"

    def of_invariant(self) -> Iterator[Obligation]:
        for t in range(len(self.invariant.phases)):
            if t == 0 or self.adversary.wakes_late:
                yield Obligation(f"waking keeps the pairs, phase {t}", partial(self._waking, t))
            yield Obligation(f"a round keeps the pairs, phase {t}", partial(self._round, t))

    def obstacle(self, rule: Property) -> str:
        """Say why this method does not apply to the rule, or return nothing if it does."""
        if kind := next(_unknown_kinds(rule.violation, self.table), None):
            return f"The proof for every size knows no formula of the kind {kind}."
        if sum(self._small_graph(rule)[1:]) > MAX_SMALL_GRAPH:
            return f"It can take over {MAX_SMALL_GRAPH} nodes to show a violation of this property."
        return ""

    def of_property(self, rule: Property) -> Iterator[Obligation]:
        small_graph = self._small_graph(rule)
        for t in range(len(self.invariant.phases)):
            violation = partial(self._violation, *small_graph, t)
            yield Obligation(f"the pairs imply {rule.name}, phase {t}", violation)

    def _small_graph(self, rule: Property) -> tuple[Formula, int, int]:
        """Return the violation weakened to the small graph, and its counts of core and other nodes.

        The core is the violating node with the nodes that witness the violation.
        """
        core = 1 + _witnesses(rule.violation, self.table)
        formula, extra = _on_core(rule.violation, core, self.table)
        return formula, core, extra + core * self._beepers_needed

    @property
    def _beepers_needed(self) -> int:
        """How many beeping neighbours it takes to explain any observation."""
        return 2 if self.table.channel.observe(False, 2).collision else 1

    def _waking(self, t: int, circuit: Circuit, prefix: str) -> Literal:
        """Describe a wake-up that takes two neighbours out of the invariant.

        Each wakes now or is absent, and the first may instead be awake already.
        """
        old, states = self.invariant.any_nodes(circuit, t, 2, prefix)
        old = [old[0] if self.adversary.wakes_late else FALSE, FALSE]
        was_true = self.invariant.holds(circuit, t, _EDGE, old, states)
        awake, now = [], []
        for u in range(2):
            wakes = circuit.both(-old[u], circuit.input(f"{prefix}wake_{u}"))
            node: States = {state: circuit.both(old[u], x) for state, x in states[u].items()}
            starts = circuit.choice(f"{prefix}start_{u}", len(self.table.starts))
            for start, x in zip(self.table.starts, starts, strict=True):
                node[start] = circuit.either(node.get(start, FALSE), circuit.both(wakes, x))
            awake.append(circuit.either(old[u], wakes))
            now.append(node)
        return circuit.both(was_true, -self.invariant.holds(circuit, t, _EDGE, awake, now))

    def _round(self, t: int, circuit: Circuit, prefix: str) -> Literal:
        """Describe a round that takes two neighbours out of the invariant.

        Each has enough further neighbours to hear whatever it could in a larger graph.
        """
        size = 2 + (1 if self.one_hop else 2) * self._beepers_needed
        links = [dict(near) for near in _EDGE] + [{v % 2: TRUE} for v in range(2, size)]
        for v in range(2, size):
            links[v % 2][v] = TRUE
        links = _clique(size) if self.one_hop else links
        awake, states = self.invariant.any_nodes(circuit, t, size, prefix)
        world = SymbolicRound(circuit, self.table, t, links, awake, states, prefix=prefix)
        kept = circuit.all(
            self.invariant.holds(circuit, following, _EDGE, awake[:2], world.after[:2])
            for following in (self.following[t] if self.following else [t + 1])
        )
        return circuit.both(self.invariant.holds(circuit, t, links, awake, states), -kept)

    def _violation(
        self, formula: Formula, core: int, extra: int, t: int, circuit: Circuit, prefix: str
    ) -> Literal:
        """Describe a violation at node 0 of the small graph.

        Core nodes hear only the small graph. The others may also hear beeps from outside it.
        """
        size = core + extra
        links = _clique(size) if self.one_hop else links_of(circuit, size, None, prefix)
        awake, states = self.invariant.any_nodes(circuit, t, size, prefix)
        world = SymbolicRound(
            circuit, self.table, t, links, awake, states, exposed=range(core, size), prefix=prefix
        )
        within = self.invariant.holds(circuit, t, links, awake, states)
        return circuit.both(within, awake[0], world.value(formula, 0))


def _clique(size: int) -> list[dict[int, Literal]]:
    return [{v: TRUE for v in range(size) if v != u} for u in range(size)]


@dataclass(frozen=True, eq=False)
class _InCore(Formula):
    """A quantifier that ranges over the first `core` nodes only."""

    quantifier: Quantifier
    core: int

    def evaluate(self, world: World[Truth], node: int) -> Truth:
        among = world.nodes() if isinstance(self.quantifier, OverNodes) else world.neighbours(node)
        in_core = (candidate for candidate in among if candidate[0] < self.core)
        quantifier = self.quantifier
        return world.quantify(quantifier.exists, quantifier.body, in_core, quantifier.count)

    def __invert__(self) -> Formula:
        raise AssertionError("a weakened formula is never negated")


def _cases(formula: OverValues, table: Table) -> list[Formula]:
    values = {table.measure(formula.measure, state) for state in range(len(table.states))}
    return [formula.case(value) for value in values]


def _unknown_kinds(formula: Formula, table: Table) -> Iterator[str]:
    """The classes of formula that a user has written, which may look at any number of nodes."""
    parts: Sequence[Formula] = ()
    if type(formula) is Junction:
        parts = formula.parts
    elif type(formula) is OverNeighbours or type(formula) is OverNodes:
        parts = [formula.body]
    elif type(formula) is OverValues:
        parts = _cases(formula, table)
    elif type(formula) is not Atom:
        yield type(formula).__name__
    for part in parts:
        yield from _unknown_kinds(part, table)


def _witnesses(formula: Formula, table: Table) -> int:
    """How many nodes it takes to show that the formula holds, outside universal quantifiers."""
    if isinstance(formula, Quantifier):
        return formula.count * (1 + _witnesses(formula.body, table)) if formula.exists else 0
    if isinstance(formula, OverValues):
        return max(_witnesses(case, table) for case in _cases(formula, table))
    if isinstance(formula, Junction):
        counts = [_witnesses(part, table) for part in formula.parts]
        return max(counts, default=0) if formula.exists else sum(counts)
    return 0


def _on_core(formula: Formula, core: int, table: Table) -> tuple[Formula, int]:
    """Confine a formula to the core, and count the further nodes that it then needs.

    For a universal quantifier, each core node gets extra nodes as witnesses of the existential
    quantifiers in the body. A universal quantifier nested in that body gets no extra nodes, so each
    existential quantifier under it is replaced by true.
    """
    if isinstance(formula, Quantifier) and not formula.exists:
        body = _without_deep_witnesses(formula.body, under_universal=False)
        weaker, extra = replace(formula, body=body), core * _witnesses(body, table)
        return _InCore(weaker, core) if extra else weaker, extra
    if isinstance(formula, Quantifier):
        body, extra = _on_core(formula.body, core, table)
        # Through with_value, each of the witnesses may ask something else of the core.
        return _InCore(replace(formula, body=body), core), formula.count * extra
    if isinstance(formula, OverValues):
        extra = max(_on_core(case, core, table)[1] for case in _cases(formula, table))
        return formula.mapped(lambda body: _on_core(body, core, table)[0]), extra
    if isinstance(formula, Junction):
        done = [_on_core(part, core, table) for part in formula.parts]
        extras = [extra for _, extra in done]
        extra = max(extras, default=0) if formula.exists else sum(extras)
        return replace(formula, parts=tuple(part for part, _ in done)), extra
    return formula, 0


def _without_deep_witnesses(formula: Formula, *, under_universal: bool) -> Formula:
    """The formula with each existential quantifier under a universal one made true."""
    if isinstance(formula, Quantifier):
        if formula.exists and under_universal:
            return ALWAYS
        under = under_universal or not formula.exists
        return replace(formula, body=_without_deep_witnesses(formula.body, under_universal=under))
    rewrite = partial(_without_deep_witnesses, under_universal=under_universal)
    if isinstance(formula, OverValues):
        return formula.mapped(rewrite)
    if isinstance(formula, Junction):
        return replace(formula, parts=tuple(map(rewrite, formula.parts)))
    return formula
