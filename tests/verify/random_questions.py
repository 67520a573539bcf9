"""Random questions for `bmc`, `prove` and `exact`, on 4 to 6 nodes."""

from functools import partial
from itertools import combinations

from hypothesis import settings

from models.core.adversaries import choose_adversary
from models.core.goals import problem_of, safety_properties
from models.graphs import load_graph
from models.loading.model import model
from models.logic.formulas import after, before, some_neighbour
from models.logic.mis import in_mis, inactive
from models.logic.properties import Property
from tests.automata import (
    mutated_mis,
    random_automaton,
    random_formula,
    random_noise,
    random_problem,
    random_property_formula,
    with_eviction,
)
from verify.exact.events import events_of
from verify.fuzz.legal import legal_schedule

PASSES = 6 if settings.default is settings.get_profile("long") else 1
ALMOST_SURELY = "stabilizes-almost-surely"

# Its violation needs two different neighbours, and only one of them may be pinned to node 1.
TWO_KINDS = Property(
    name="two-kinds",
    premise=some_neighbour(after(in_mis)),
    conclusion=~some_neighbour(after(inactive) & before(inactive)),
)


def draw_model(rng, channel, evicts):
    size, period = rng.randint(3, 4), rng.randint(1, 2)
    automaton = random_automaton(rng, size, period, rng.random() < 0.3, hasty=rng.random() < 0.7)
    if evicts:
        automaton = with_eviction(automaton)
    elif rng.random() < 0.5:
        automaton = mutated_mis(rng)
    return model(automaton, channel=channel, start="any" if rng.random() < 0.15 else "fixed")


def draw_adversary(rng, name):
    return {"adversary": name, "delta": rng.randint(1, 2) if name == "simple" else None}


def bmc_question(rng, adversary, channel):
    nodes = rng.choice([4, 4, 4, 5] if adversary == "simple" else [4, 5, 6])
    where = {"nodes": nodes} if rng.random() < 0.8 else {"graph": f"cycle:{nodes}"}
    options = {"depth": rng.randint(4, 6), **where, **draw_adversary(rng, adversary)}
    return draw_model(rng, channel, evicts=rng.random() < 0.5), options


def goal_question(rng, adversary, channel):
    """The same for a random goal, with inputs and noise."""
    automaton = random_automaton(rng, 3, rng.randint(1, 2), random_steps=False, hasty=True)
    algorithm = random_problem(rng, automaton)
    evicts = rng.random() < 0.4
    if evicts:  # only a conflict may lead there, so that `pair-invariant` has a state to drop
        algorithm.starts = [[state % 2 for state in row] for row in algorithm.starts]
        algorithm.automaton = with_eviction(automaton)
        algorithm.status, algorithm.states = algorithm.automaton.status, algorithm.automaton.states
    options = {"nodes": 4, "depth": 4, **draw_adversary(rng, adversary)}
    algorithm.properties = (TWO_KINDS,)
    if evicts or adversary == "simple":  # with noise, `enumeration` takes long
        return model(algorithm, channel=channel), options
    return model(algorithm, channel=channel, noise=random_noise(rng)), options


def inputs_question(rng, adversary, channel):
    """The same with further inputs, identifiers, random starts and one hop."""
    automaton = random_automaton(rng, 3, rng.randint(1, 2), random_steps=False, hasty=True)
    algorithm = random_problem(rng, automaton, goals=rng.random() < 0.5, further=True)
    algorithm.properties = (TWO_KINDS,)
    options = {"nodes": 4, "depth": 4, **draw_adversary(rng, adversary)}
    return model(algorithm, channel=channel), options


def draw_small_model(rng, channel, goals):
    """With `goals` it has a random goal, inputs and noise. Without, it often settles on an MIS."""
    if rng.random() < (0.4 if goals else 0.8):
        automaton = mutated_mis(rng)
    else:
        automaton = random_automaton(rng, 3, rng.randint(1, 2), rng.random() < 0.3, hasty=True)
    if not goals:
        return model(automaton, channel=channel, start="any" if rng.random() < 0.15 else "fixed")
    algorithm = random_problem(rng, automaton)
    if algorithm.goal_text:  # with two ways to meet them, goals and properties hold more often
        text, other = random_formula(rng, 3)
        algorithm.goal_text += f" | {text}"
        algorithm.goal |= other
    premise, one, other = (random_property_formula(rng, 3)[1] for _ in range(3))
    algorithm.properties = (Property(name="drawn", premise=premise, conclusion=one | other),)
    return model(algorithm, channel=channel, noise=random_noise(rng))


def draw_graph(rng, nodes):
    """Most have symmetries, and some are not connected."""
    edges = [f"{u}-{v}" for u, v in combinations(range(nodes), 2) if rng.random() < 0.5]
    families = [f"{family}:{nodes}" for family in ("cycle", "star", "complete", "path")]
    return load_graph(rng.choice([*families, *[f"edges:{nodes}:{','.join(edges or ['0-1'])}"] * 2]))


# All graphs of a size, or one of them. The more moves an adversary has, the more a node costs.
PROVED_ON = {
    "simultaneous": [("all", 5), ("all", 6), ("one", 5), ("one", 6)],
    "wake": [("all", 4), ("all", 5), ("one", 5), ("one", 6)],
    "wake-crash": [("all", 4), ("one", 5), ("one", 5)],
    "simple": [("all", 4), ("one", 4), ("one", 5)],
}
if PASSES > 1:
    PROVED_ON["wake"] += [("all", 6)]
    PROVED_ON["wake-crash"] += [("all", 5), ("one", 6)]
    PROVED_ON["simple"] += [("all", 5), ("one", 6)]


def prove_question(rng, adversary, channel, goals=False):
    prepared = draw_small_model(rng, channel, goals)
    safety = rng.choice(safety_properties(prepared.algorithm)).name
    options = {"properties": [ALMOST_SURELY, safety], **draw_adversary(rng, adversary)}
    graphs, nodes = rng.choice(PROVED_ON[adversary])
    if PASSES == 1 and (goals or prepared.any_start):  # sources, noise and starts multiply the work
        graphs = "one" if adversary in ("wake-crash", "simple") else graphs
        nodes = nodes if graphs == "one" and adversary == "simultaneous" else 4
    where = {"nodes": nodes} if graphs == "all" else {"graph": draw_graph(rng, nodes)}
    return prepared, options | where


def exact_question(rng, adversary, channel, goals=False):
    """The adversary's part is a random schedule that it allows."""
    prepared, nodes = draw_small_model(rng, channel, goals), rng.randint(4, 6)
    event = rng.choice(list(events_of(problem_of(prepared.algorithm))))
    options = {"event": event, "within": rng.choice([None, 6, 6])}
    if adversary == "simultaneous" and rng.random() < 0.5:
        return prepared, options | {"nodes": 4}
    graph = draw_graph(rng, nodes)
    wake, crash = ([rng.choice(rounds) for _ in range(nodes)] for rounds in ([0, 0, 2], [3, 9, 9]))
    rules = choose_adversary(None, *draw_adversary(rng, adversary).values())
    options["within"] = options["within"] if nodes == 4 else 6
    schedule = legal_schedule(graph, rules, wake, crash, 3)
    return prepared, options | {"graph": graph, "schedule": schedule}


QUESTIONS = {
    ("bmc", "mis"): bmc_question,
    ("bmc", "goals"): goal_question,
    ("bmc", "inputs"): inputs_question,
    ("prove", "mis"): prove_question,
    ("prove", "goals"): partial(prove_question, goals=True),
    ("exact", "mis"): exact_question,
    ("exact", "goals"): partial(exact_question, goals=True),
}
