"""The lower bound's adversary: counting nodes, against the reference round that plays each one."""

import json
import time
from collections.abc import Iterator
from itertools import islice
from random import Random

import numpy as np

from beepcheck.paper.lowerbound import lower_bound
from beepcheck.paper.lowerbound.counts import CountingSimulator
from benchmarks.measure import Comparison, measure_module
from models.core.automaton import Setting
from models.core.network import all_asleep, random_round
from models.loading.model import model

_COMMAND = "simulate.lowerbound --algo fastmis --param N=4 --param c=1 --k 64 --trials 20 --json"
_MOST_MEGABYTES = 4096
_SMALL_K, _SMALL_ROUNDS = 4, 40


def comparisons() -> Iterator[Comparison]:
    usage = measure_module(_COMMAND)
    (size,) = json.loads(usage.out)["measurements"]
    counting, reference, nodes = _seconds_on_a_graph_that_fits()
    yield Comparison(
        work=f"lower bound: fastmis, k = 64, {size['nodes']:,} nodes, 20 trials and controls; "
        f"the ratio is for {_SMALL_ROUNDS} rounds at k = {_SMALL_K}, {nodes:,} nodes",
        ours=f"{usage.seconds:.1f} s; {counting:.3f} s at k = {_SMALL_K}",
        peer=f"reference round: {reference:.1f} s at k = {_SMALL_K}",
        ratio=reference / counting,
        target="k = 64 within 4 GB",
        met=usage.megabytes <= _MOST_MEGABYTES,
        megabytes=usage.megabytes,
    )


def _seconds_on_a_graph_that_fits() -> tuple[float, float, int]:
    """No peer can hold the edges of k = 64."""
    subject = model("fastmis", {"N": 4, "c": 1})
    (size,) = lower_bound(subject, k=_SMALL_K, trials=1, control={}).measurements
    network, table = size.construction.network, subject.table(Setting())
    graph, schedule = network.graph(), network.schedule()

    started = time.process_time()
    list(islice(CountingSimulator(table).rounds(network, np.random.default_rng(0)), _SMALL_ROUNDS))
    counted = time.process_time()
    configuration, coins = all_asleep(network.nodes), Random(0)
    for t in range(_SMALL_ROUNDS):
        step = random_round(table, graph, t, configuration, schedule.moves(t), coins)
        configuration = step.after
    return counted - started, time.process_time() - counted, network.nodes
