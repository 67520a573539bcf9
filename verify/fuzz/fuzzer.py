"""The fuzzer as a function."""

from collections.abc import Iterable
from dataclasses import replace

import hypothesis

from models.base.budget import Budget
from models.base.errors import InputError, require_range, unknown_name
from models.base.progress import Progress
from models.core.goals import claims_of
from models.loading.files import select_properties
from models.loading.model import ModelLike, model
from models.logic.properties import STABILIZES, Property, PropertyLike
from simulate.run.simulator import choose_seed
from verify.fuzz.bound import BoundLike, choose_bound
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
    bound: BoundLike | None = None,
    timeout: float | None = None,
    progress: bool = False,
) -> Report:
    """Look for runs that break the properties, and for networks that break the time bound.

    `examples` and `max_nodes` default to the profile's. `bound` replaces the algorithm's
    `time_bound`: rounds, a function of the number of nodes, or text such as "12*log^2".
    The property `stabilizes` stands for `time-bound`, its sampled counterpart.
    After `timeout` seconds, a property for which nothing has been found is `unknown`.
    A violated result has its case in `details["options"]`, as words for `exact` or `run`.
    """
    if profile not in PROFILES:
        raise unknown_name("profile", profile, PROFILES)
    if max_nodes is not None:
        require_range("--max-nodes", max_nodes, 1, MAX_NODES)
    seed, budget = choose_seed(seed), Budget(timeout, plain_interrupt=True)
    with budget:
        subject = Subject(model(algorithm), adversary, delta, max_nodes)
        effort = PROFILES[profile]
        if examples is None:
            examples = effort.examples_at(subject.pace(subject.typical_table()))
        effort = replace(effort, examples=require_range("--examples", examples, 1, MAX_EXAMPLES))
        example = subject.example.algorithm
        claims_of(example)  # refuses a misspelt claim before the work
        listed = [properties] if isinstance(properties, str | Property) else list(properties or ())
        wanted = [TIME_BOUND.name if item == STABILIZES.name else item for item in listed]
        chosen = select_properties(example, wanted, [TIME_BOUND])
        stated = choose_bound(example, bound)
        if wanted and TIME_BOUND in chosen and stated is None:
            raise InputError(f"{subject.model.name} has no time_bound method: give --bound")
        if bound is not None and TIME_BOUND not in chosen:
            raise InputError("--bound belongs to the property time-bound, which is not asked for")
        rules = [rule for rule in chosen if isinstance(rule, Property)]
        safety = SafetySearch(subject, rules, wanted, effort, max_nodes, seed) if rules else None
        timing = None
        if stated and TIME_BOUND in chosen:
            timing = TimeBoundCheck(subject, stated, effort, max_nodes, seed)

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
    scope += ["connected graphs"] * subject.connected
    scope += ["random sources"] * ("source" in subject.inputs)
    if safety:
        scope.append(safety.scope)
    if varied:
        scope.append(f"{', '.join(varied)} chosen for each graph")
    if timing:
        result = make_result(table, TIME_BOUND, named=True, **(findings := timing.findings()))
        # To state a bound is to claim it.
        results.append(replace(result, claimed=True, remark=findings["remark"]))
    elif TIME_BOUND in chosen:
        scope.append("no time bound is stated, so stabilization was not tested (see --bound)")
        scope += ["no property is stated either, so nothing was tested"] * (not rules)
    details = {
        "seed": seed,
        "profile": profile,
        "examples": effort.examples,
        "adversary": subject.adversary(table).name,
        "hypothesis": hypothesis.__version__,
    }
    report = make_report(table, "; ".join(scope), results, interrupted, details)
    return replace(report, appendix=timing.appendix() if timing else None)
