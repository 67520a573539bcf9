"""The prover and the bounded checker, as evidence."""

from beepcheck.paper.claims.checks.runs import any_moves, as_counterexample, likeliest_violation
from beepcheck.paper.claims.evidence import (
    Evidence,
    Outcome,
    Plan,
    Reach,
    Variant,
    cap_text,
    proof_scope,
)
from models.algorithms.synch import Synch
from models.base.numbers import counted
from models.graphs import all_graphs
from models.loading.files import select_properties
from models.logic.formulas import after, before, every_neighbour, some_neighbour, with_value
from models.logic.mis import in_mis
from models.logic.properties import STABILIZES_ALMOST_SURELY, Property
from verify.bmc import bmc
from verify.prove import prove
from verify.results import Result, Verdict

_SEARCHED_NODES = 3

_k = Synch.measures["k"]
_JOINS = ~before(in_mis) & after(in_mis)
_JOINERS_SHARE_K = Property(
    name="joiners-share-k",
    description="Neighbours that join the MIS in one round have the same k",
    premise=_JOINS & some_neighbour(_JOINS),
    conclusion=with_value(
        _k, lambda k: every_neighbour(_JOINS.implies(after(lambda v: _k(v) == k)))
    ),
)


def for_every_graph(
    plan: Plan, variant: Variant, name: str, *, k_max: int | None = None
) -> Evidence:
    """Prove a rule of `synch` for every graph, by default under the prover's own cap on k."""
    rule = _JOINERS_SHARE_K if name == _JOINERS_SHARE_K.name else name
    report = prove(plan.model(variant.but(k_max=k_max) if k_max else variant), properties=rule)
    (result,), most = report.results, report.params["k_max"]
    rounds = result.details.get("rounds_to_cap")
    meeting = f" No run of fewer than {rounds:,} rounds meets the cap." if rounds else ""
    return Evidence(
        check=f"a proof of {name} by induction",
        reach=Reach.PROOF,
        outcome=_outcome(result),
        scope=proof_scope(
            f"{variant} on every graph, schedule and depth, while {cap_text(most)}",
            "the argument of soundness.md that carries the solver's obligations on a few nodes "
            "over to every graph",
        ),
        k_max=most,
        finding=_finding(result) + meeting,
    )


def to_a_depth(
    plan: Plan,
    variant: Variant,
    names: tuple[str, ...],
    depth: tuple[int, int],
    *,
    delta: int | None = None,
) -> Evidence:
    """Check properties under simple wake-ups, to the default or the full audit's `depth`."""
    rounds = plan.size(*depth)
    report = bmc(
        plan.model(variant), nodes=_SEARCHED_NODES, depth=rounds, delta=delta, properties=names
    )
    return Evidence(
        check="bounded model checking",
        reach=Reach.BOUNDED,
        outcome=Outcome.worst(map(_outcome, report.results)),
        scope=f"We check all runs of {variant} on every graph of {_SEARCHED_NODES} nodes for "
        f"{rounds} rounds, under simple wake-ups with δ = {report.details['delta']}.",
        finding=" ".join(_finding(result, timed=True) for result in report.results),
    )


def almost_surely(plan: Plan, variant: Variant, nodes: tuple[int, int]) -> Evidence:
    count = plan.size(*nodes)
    report = prove(plan.model(variant), nodes=count, properties=STABILIZES_ALMOST_SURELY.name)
    (result,) = report.results
    params = {key: value for key, value in report.params.items() if value is not None}
    return Evidence(
        check="a search for a trap among all configurations",
        reach=Reach.BOUNDED,
        outcome=_outcome(result),
        scope=f"We check all runs of {variant.but(**params)} on every graph of {count} nodes, at "
        f"every depth, under the adversary {report.details['adversary']}.",
        finding=_finding(result),
    )


def smallest_violation(plan: Plan, variant: Variant, name: str, depth: int) -> Evidence:
    """Find a violation with the fewest nodes, then the fewest rounds, then the most chance."""
    for nodes in range(1, _SEARCHED_NODES + 1):
        (result,) = bmc(plan.model(variant), nodes=nodes, depth=depth, properties=name).results
        if result.verdict is not Verdict.HOLDS:
            break
    example = None
    if result.verdict is Verdict.VIOLATED and result.trace:
        table, rounds = result.trace.table, len(result.trace.rounds)
        (rule,) = select_properties(table.algorithm, name)
        assert isinstance(rule, Property)
        for crashes in (False, True):
            moves = any_moves(crashes=crashes)
            runs = (likeliest_violation(table, g, rule, rounds, moves) for g in all_graphs(nodes))
            if found := [run for run in runs if run]:
                break
        example = as_counterexample(max(found, key=lambda run: run.probability), rule)
    return Evidence(
        check="bounded model checking",
        reach=Reach.BOUNDED,
        outcome=_outcome(result),
        scope=f"We check all runs of {variant} on every graph of up to {counted(nodes, 'node')}, "
        f"for {depth} rounds.",
        finding=_finding(result, timed=True),
        counterexample=example,
    )


def _outcome(result: Result) -> Outcome:
    if result.verdict is Verdict.VIOLATED:
        return Outcome.FAILED
    passed = result.verdict in (Verdict.PROVED, Verdict.HOLDS) and not result.vacuous
    return Outcome.of(passed, Outcome.INCONCLUSIVE)


def _finding(result: Result, *, timed: bool = False) -> str:
    """Word a result. Set `timed` only for a shortest run, whose length no solver can change."""
    verdicts = {
        Verdict.PROVED: "is proved",
        Verdict.HOLDS: "holds",
        Verdict.VIOLATED: "is violated",
    }
    when = f" after {counted(result.rounds, 'round')}" if timed and result.rounds else ""
    return (
        f"The rule “{result.description}” {verdicts.get(result.verdict, 'is left undecided')}"
        f"{when}{', but its premise is never met' if result.vacuous else ''}."
    )
