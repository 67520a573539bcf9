"""Section 3's adversary, run against small algorithms for each of its cases."""

from dataclasses import replace
from itertools import product
from math import sqrt

from beepcheck.paper.claims.evidence import (
    Counterexample,
    Evidence,
    Listing,
    Outcome,
    Plan,
    Reach,
    Variant,
    in_words,
    trace_text,
)
from beepcheck.paper.lowerbound import lower_bound
from beepcheck.paper.lowerbound.probes import Hasty, Impatient, Mute, OneBeep, Polite
from beepcheck.paper.lowerbound.report import case_name
from models.loading.model import Model, model

_PROBES = {kind.__name__: kind for kind in (Mute, Polite, Hasty, Impatient)}


def _subject(plan: Plan, name: str) -> Model:
    if name == "fastmis":
        return plan.model(Variant(name, N=4, c=1))
    return replace(model(plan.substitutes.get(name, _PROBES[name]())), name=name)


def kept_waiting(plan: Plan, names: tuple[str, ...], *, size_factor: float = 1) -> Evidence:
    """Run the mended adversary against these algorithms, which must all be of one case."""
    sizes, trials = plan.size((16, 32), (16, 32, 64)), plan.size(10, 20)
    rows, kept, solved = [], 0, 0
    for name in names:
        result = lower_bound(
            _subject(plan, name),
            k=sizes,
            trials=trials,
            seed=plan.seed,
            size_factor=size_factor,
            control={},
        )
        for size in result.measurements:
            kept, solved = kept + size.kept, solved + size.solved
            root = f"{sqrt(size.n_over_log_n):.1f}"
            head = [name, f"{size.nodes:,}", root, size.promised]
            rows.append([*head, size.kept, size.solved])
    total = len(rows) * trials
    return Evidence(
        check="the mended adversary",
        reach=Reach.SAMPLED,
        outcome=Outcome.of(kept == total and not solved, Outcome.INCONCLUSIVE),
        scope=f"We run the construction with k = {in_words(sizes)} against {in_words(names)}, "
        f"{trials} times each.",
        finding=f"Nodes learn nothing for the promised rounds in {kept} of {total} runs, and "
        f"their decisions by then are an MIS in {solved}.",
        listings=(
            Listing(
                name=f"lower-bound-{result.case}",
                title=f"The lower bound's adversary in {case_name(result.case)}, with {trials} "
                "runs on each graph. The table counts the runs in which nodes learn nothing for "
                "the promised rounds, and those in which their decisions by then are an MIS",
                headers=[
                    "algorithm",
                    "nodes $n$",
                    "$√(n / log n)$",
                    "rounds promised",
                    "runs without news",
                    "runs with an MIS",
                ],
                rows=rows,
            ),
        ),
    )


_BUILT = {
    "mended": "with its wake rounds and edges mended",
    "printed": "with its wake rounds and edges as printed",
    "printed-timing": "with the printed wake rounds and mended edges",
    "printed-joins": "with the printed edges and mended wake rounds",
}


def case_two(plan: Plan, *, reading: str) -> Evidence:
    """Run Case 2 against probes that toss no coin, so that one run shows what always happens."""
    example, failing, cases = None, 0, [(1, 1), *product((2, 3, 4), (2, 3))]  # if ℓ is 1, so is m
    for m, ell in cases:
        probe = replace(model(OneBeep(ell, m)), name=OneBeep.__name__)
        sizes = [4 * m << doublings for doublings in range(plan.size(3, 5))]
        found = lower_bound(probe, k=sizes, trials=1, seed=plan.seed, reading=reading).measurements
        failing += not all(size.kept for size in found)
        # The proof needs only the middle cliques, so an example must break every clique.
        if example is None and all(size.trials[0].longest < size.promised for size in found):
            trace = lower_bound(probe, k=sizes[0], trials=1, reading=reading, trace=True).trace
            example = Counterexample(
                text=f"Build the network {_BUILT[reading]}. "
                f"Let a node beep just once: in round ℓ = {ell} of silence, or in round "
                f"m = {m} of collisions. On {in_words(size.nodes for size in found)} nodes the "
                f"proof promises {in_words(size.promised for size in found)} rounds of collisions. "
                "But none of the U-cliques in question hears more than "
                f"{max(size.trials[0].longest for size in found)}.",
                probability="1",
                trace=trace_text(trace) if trace else None,
                probe=OneBeep.__name__,
            )
    return Evidence(
        check=f"Case 2, in the form “{reading}”",
        reach=Reach.BOUNDED,
        outcome=Outcome.of(not failing, Outcome.FAILED if example else Outcome.INCONCLUSIVE),
        scope="We run algorithms that beep just once, with ℓ ≤ 3 and m ≤ 4, for k from 4m to "
        f"{sizes[-1] // m}m.",
        finding=f"The collisions end too soon for {failing} of {len(cases)} algorithms.",
        across_sizes=True,
        counterexample=example,
    )
