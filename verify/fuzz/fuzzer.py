"""The fuzzer as a function."""

from collections.abc import Iterable
from dataclasses import replace

import hypothesis

from models.base.budget import Budget
from models.base.errors import InputError, require_range, unknown_name
from models.base.options import option
from models.base.progress import Progress
from models.core.goals import claims_of
from models.core.inputs import InputsLike
from models.graphs import GraphLike, load_graphs
from models.graphs.graph import Label
from models.loading.files import select_properties
from models.loading.model import ModelLike, model
from models.logic.properties import STABILIZES, Property, PropertyLike
from simulate.run.simulator import choose_seed
from verify.fuzz.bound import BoundLike, choose_bound
from verify.fuzz.networks import Families, Given, Networks
from verify.fuzz.profiles import PROFILES
from verify.fuzz.safety import SafetySearch
from verify.fuzz.subject import Subject
from verify.fuzz.timing import TIME_BOUND, TimeBoundCheck
from verify.results import Report, make_report, make_result

MAX_EXAMPLES = 100_000_000
MAX_NODES = 100_000


def fuzz(
    algorithm: ModelLike,
    *,
    examples: int | None = None,
    seed: int | None = None,
    properties: PropertyLike | Iterable[PropertyLike] | None = None,
    profile: str = "quick",
    adversary: str | None = None,
    delta: int | None = None,
    max_nodes: int | None = None,
    graph: "GraphLike | list[GraphLike] | None" = None,
    families: str | Iterable[str] = (),
    source: Label | None = None,
    inputs: InputsLike = None,
    bound: BoundLike | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Report:
    """Look for runs that break the properties, and for networks that break the time bound.

    `examples` and `max_nodes` default to the profile's. It draws graphs of many kinds, unless you
    name `families`, as for `sweep`, or give a `graph`, a list or a file of many. On a given graph,
    `source` and `inputs` fix what would otherwise be drawn.

    `bound` replaces the algorithm's `time_bound`. It is a number of rounds, text such as
    "4*D + 12*log^2", or a function of the number of nodes, which may also ask for `diameter` and
    `max_degree` by name.
    The property `stabilizes` stands for `time-bound`, its sampled counterpart.
    After `timeout` seconds, a property for which nothing has been found is `unknown`.
    A violated result has its case in `details["options"]`, as words for `exact` or `run`.
    """
    if profile not in PROFILES:
        raise unknown_name("profile", profile, PROFILES)
    if max_nodes is not None:
        max_nodes = require_range(option("max_nodes"), max_nodes, 1, MAX_NODES)
    families = [families] if isinstance(families, str) else list(families or ())
    if graph is not None and (families or max_nodes):
        other = option("families" if families else "max_nodes")
        raise InputError(f"give either {option('graph')} or {other}")
    if graph is None and (inputs or source is not None):
        raise InputError(f"{option('inputs' if inputs else 'source')} needs {option('graph')}")
    seed, budget = choose_seed(seed), Budget(timeout, plain_interrupt=True)
    with budget:
        entries = [] if graph is None else graph if isinstance(graph, list) else [graph]
        given = [each for entry in entries for each in load_graphs(entry, max_nodes=MAX_NODES)]
        if graph is not None and not given:
            raise InputError("the list of graphs is empty")
        subject = Subject(
            model(algorithm),
            adversary=adversary,
            delta=delta,
            max_nodes=max_nodes,
            given=given,
            source=source,
            inputs=inputs,
        )
        networks = _networks(subject, families, max_nodes)
        effort = PROFILES[profile]
        if examples is None:
            examples = effort.examples_at(subject.pace(subject.typical_table()))
        examples = require_range(option("examples"), examples, 1, MAX_EXAMPLES)
        effort = replace(effort, examples=examples)
        example = subject.example.algorithm
        claims_of(example)  # refuses a misspelt claim before the work
        listed = [properties] if isinstance(properties, str | Property) else list(properties or ())
        wanted = [TIME_BOUND.name if item == STABILIZES.name else item for item in listed]
        chosen = select_properties(example, wanted, [TIME_BOUND])
        stated = choose_bound(example, bound)
        if wanted and TIME_BOUND in chosen and stated is None:
            raise InputError(
                f"{subject.model.name} has no time_bound method: give {option('bound')}"
            )
        if bound is not None and TIME_BOUND not in chosen:
            raise InputError(f"{option('bound')} belongs to time-bound, which is not asked for")
        rules = [rule for rule in chosen if isinstance(rule, Property)]
        safety = SafetySearch(networks, rules, wanted, effort, max_nodes, seed) if rules else None
        timing = None
        if stated and TIME_BOUND in chosen:
            timing = TimeBoundCheck(networks, stated, effort, max_nodes, seed)

    interrupted = False
    with budget, Progress(shown=progress) as bar:

        def tell(text: str, done: int = 0, total: int | None = None) -> None:
            budget.check()
            bar.update(f"seed {seed}: {text}", done, total)

        try:
            if safety:
                safety.explore(tell)
            if timing:
                timing.explore(tell)
        except KeyboardInterrupt:
            interrupted = True
        except Exception as error:
            error.add_note(f"The fuzzer's seed was {seed}.")
            raise

    table, varied = subject.overview()
    named = bool(wanted)
    results = [make_result(table, r, named=named, **safety.findings(r)) for r in rules if safety]
    scope = [f"seed {seed}", f"{profile} profile", f"adversary {subject.adversary_text}"]
    scope += networks.scope + subject.scope
    if safety:
        scope.append(safety.scope)
    if varied:
        scope.append(f"{', '.join(varied)} chosen for each graph")
    if timing:
        result = make_result(table, TIME_BOUND, named=True, **(findings := timing.findings()))
        # To state a bound is to claim it.
        results.append(replace(result, claimed=True, remark=findings["remark"]))
        if timing.trusts_period:
            scope.append("the declared period is trusted")
    elif TIME_BOUND in chosen:
        advice = option("bound")
        scope.append(f"no time bound is stated, so stabilization was not tested (see {advice})")
        if not rules:
            scope.append("no property is stated either, so nothing was tested")
    details = {
        "seed": seed,
        "profile": profile,
        "examples": effort.examples,
        "adversary": subject.adversary(table).name,
        "hypothesis": hypothesis.__version__,
    }
    report = make_report(table, "; ".join(scope), results, interrupted, details)
    return replace(report, appendix=timing.appendix() if timing else None)


def _networks(subject: Subject, families: list[str], max_nodes: int | None) -> Networks:
    if subject.given:
        return Given(subject)
    if families or subject.example.single_hop:
        return Families(subject, families or ["complete"], max_nodes)
    return Networks(subject)
