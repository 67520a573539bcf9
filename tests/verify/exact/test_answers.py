"""Figures from elsewhere: a separate implementation, the literature, and pencil and paper."""

from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
import pytest
from scipy.stats import chisquare

from models.loading.model import model
from simulate.run import run
from tests.broken import NeverJoins, NoCompetingBeep
from tests.support import command
from verify.exact import exact
from verify.exact.arithmetic import Arithmetic
from verify.exact.chain import GOAL, SINKS, Chain
from verify.exact.ever import solve_ever

FASTMIS = "fastmis --param N=4 --param c=1"
KNOWN = [
    ("synch --graph complete:2 --event conflict --within 7", "1/4"),
    ("synch --graph complete:2 --event stable --within 8", "3/4"),
    ("synch --graph path:3 --event stable --within 30", "942933/1048576"),
    ("synch --graph path:3 --wake 1,4,6 --event stable --within 24", "3637/4096"),
    (f"{FASTMIS} --graph complete:2 --event conflict --within 8", "7980625/16777216"),
    (f"{FASTMIS} --graph complete:2 --event stable --within 12", "59128239/67108864"),
    ("synch --param k_max=24 --graph complete:2", "9"),
    ("synch --param k_max=24 --graph path:3", "1272629/104856"),
    ("synch --param k_max=24 --graph cycle:4", "327603936023809/18764710997760"),
]


@pytest.mark.parametrize(("line", "answer"), KNOWN)
def test_known_answers(line, answer):
    key = "probability" if "--within" in line else "expected_rounds"
    fractions, floats = (
        command(f"verify.exact --json --algo {line} {more}").json[key] for more in ("", "--float")
    )
    assert fractions["fraction"] == answer
    assert floats["fraction"] is None
    for found in (fractions, floats):
        assert found["lower"] <= Fraction(answer) <= found["upper"] <= found["lower"] * (1 + 1e-9)
        assert found["lower"] <= found["value"] <= found["upper"]


def hermans_ring(nodes, arithmetic):
    """A node whose bit equals its left neighbour's has a token, and tosses a coin for its bit."""
    rings = list(product((0, 1), repeat=nodes))
    rows = [[sink] for sink in range(SINKS)]

    def state(ring):
        tokens = sum(ring[u] == ring[u - 1] for u in range(nodes))
        return GOAL if tokens == 1 else SINKS + rings.index(ring)

    for ring in rings:
        bits = [(0, 1) if ring[u] == ring[u - 1] else (ring[u - 1],) for u in range(nodes)]
        rows.append([state(following) for following in product(*bits)])
    chances = arithmetic.array(Fraction(1, len(row)) for row in rows for _ in row)
    chain = Chain(np.cumsum([0, *map(len, rows)]), np.concatenate(rows), chances, arithmetic, 1)
    return chain, np.array([state(ring) for ring in rings])


@pytest.mark.parametrize(("nodes", "published"), [(3, "4/3"), (5, "16/5"), (7, "48/7")])
@pytest.mark.parametrize("floats", [False, True])
def test_hermans_ring(nodes, published, floats):
    probability, steps = solve_ever(*hermans_ring(nodes, Arithmetic(floats)))
    assert (probability.lower == 1).all()
    assert steps.lower.max() <= Fraction(published) <= steps.upper.max()
    assert steps.upper.max() - steps.lower.max() <= (1e-9 if floats else 0)


@pytest.mark.parametrize("nodes", [2, 20, 60])
def test_luby_ties_on_a_clique_when_the_highest_priority_is_shared(nodes):
    values = 2 ** nodes.bit_length()
    unique = Fraction(nodes * sum(top ** (nodes - 1) for top in range(values)), values**nodes)
    found = exact("luby", graph=f"complete:{nodes}", event="conflict")
    assert found.probability.fraction == 1 - unique
    assert found.states <= comb(nodes, 2) + 10


def test_the_seven_cycle_has_storms_figure_from_few_states():
    found = exact("synch", graph="cycle:7", floats=True)
    assert found.expected_rounds.value == pytest.approx(16.337332425078262, rel=1e-9)
    assert found.states == 35_573


@pytest.mark.parametrize("floats", [False, True])
def test_broken_algorithms_never_stabilize(floats):
    for broken in (NeverJoins(), NoCompetingBeep()):
        found = exact(broken, graph="complete:2", floats=floats)
        assert found.probability.upper == 0
        assert found.expected_rounds.infinite


def fit(times, distribution):
    """The p-value of the sample, in bins that each expect at least 20 trials."""
    edges, shares = [0], [0.0]
    for point in distribution.points:
        so_far = point.cumulative.value
        if min(so_far - shares[-1], 1 - so_far) * len(times) >= 20:
            edges.append(point.rounds + 0.5)
            shares.append(so_far)
    counts, _ = np.histogram(times, [*edges, np.inf])
    return chisquare(counts, np.diff([*shares, 1]) * len(times)).pvalue


@pytest.mark.parametrize(
    ("prepared", "graph", "schedule"),
    [
        (model("synch"), "cycle:5", None),
        (model("synch"), "cycle:5", "churn:0.2:9"),
        (model("synch", {"k_max": 12}, start="any"), "path:3", [0, 2, 3]),
        (model("fastmis", {"c": 1}), "path:3", [0, 1, 5]),
        (model("feedback", {"max_halvings": 3}), "cycle:4", None),
        (model("wakeup"), "path:3", None),
    ],
)
def test_the_simulators_sample_fits(prepared, graph, schedule):
    case = {"graph": graph, "schedule": schedule, "seed": 1}
    times = np.array(run(prepared, **case, trials=20_000, jobs=1).rounds, float)
    truth = exact(
        prepared, **case, within=150, average=prepared.any_start, floats=True, distribution=True
    )
    assert fit(times, truth.distribution) > 1e-4
    assert fit(times + 1, truth.distribution) < 1e-9
