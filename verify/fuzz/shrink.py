"""Making a failing case small: fewer nodes, rounds, edges and moves, and then lower inputs.

Hypothesis would shrink the recipe, such as a family and a seed. This shrinks the network itself.
A change shifts what each coin decides, so a smaller case is also tried with other coins.
It may also change degrees, counts and the source, so every smaller case is played anew.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.logic.properties import Property
from verify.fuzz.coins import Tosses
from verify.fuzz.inputs import Positions, kept_positions, simpler_positions
from verify.fuzz.legal import legal_schedule
from verify.fuzz.networks import Edges, Networks
from verify.fuzz.player import Case, Hit
from verify.fuzz.strategies import nearest_first, random_tosses

_RETOSSES = (8, 100)
"""Other coins per candidate. The second number is tried only when the first gains nothing."""
_ROUND_COST, _RUN_COST = 600, 2_000
"""The fixed work of a round and of a run, in node-rounds."""


@dataclass(frozen=True)
class Finding:
    """A case in whose last round a formula holds at a node."""

    case: Case
    rounds: int
    node: int

    @classmethod
    def at(cls, cases: Sequence[Case], hit: Hit) -> "Finding":
        case, t, node = cases[hit.run], hit.t, hit.node
        moves = case.schedule.wake, case.schedule.crash
        so_far = Schedule(*(np.where(rounds <= t, rounds, NEVER) for rounds in moves))
        return cls(replace(case, schedule=so_far), t + 1, node)

    @property
    def size(self) -> tuple[int, ...]:
        graph, schedule = self.case.graph, self.case.schedule
        wakes, crashes = (rounds[rounds != NEVER] for rounds in (schedule.wake, schedule.crash))
        lateness = int(wakes.sum() + crashes.sum())
        inputs = sum(map(sum, self.case.inputs.values()))
        return graph.nodes, self.rounds, len(crashes), graph.edge_count, lateness, inputs


def shrink(
    networks: Networks, finding: Finding, rule_for: Callable[[Table], Property], work: int
) -> Finding:
    """Take smaller cases greedily. `work` counts node-rounds, not time, so a seed repeats it."""
    rng = random.Random(finding.case.tosses.seed)
    subject, level = networks.subject, 0
    while level < len(_RETOSSES):
        for case in _candidates(networks, finding):
            player = subject.player(case.graph)
            rounds, nodes = finding.rounds, case.graph.nodes
            if nodes < finding.case.graph.nodes:  # which is worth a longer run
                rounds = max(rounds, case.schedule.last_event + subject.pace(player.table))
            others = min(_RETOSSES[level], work // (20 * rounds * nodes))
            cases = [replace(case, tosses=c) for c in _coins(case.tosses, others, rounds, rng)]
            if case.inputs and nodes < finding.case.graph.nodes:  # which may need other inputs
                for at in range(3, len(cases), 2):
                    cases[at] = replace(cases[at], inputs=subject.random_inputs(rng, case.graph))
            work -= rounds * _ROUND_COST + len(cases) * (_RUN_COST + rounds * nodes)
            if work < 0:
                return finding
            hit = player.play(cases, rounds).first(rule_for(player.table).violation)
            if hit and (found := Finding.at(cases, hit)).size < finding.size:
                finding, level = found, 0
                break
        else:
            level += 1
    return finding


def _coins(own: Tosses, others: int, rounds: int, rng: random.Random) -> Iterator[Tosses]:
    yield from (own, Tosses(seed=own.seed, lean=1), Tosses(seed=own.seed, lean=-1))
    for _ in range(others):
        yield random_tosses(rng, rounds)


def _candidates(networks: Networks, finding: Finding) -> Iterator[Case]:
    case, subject = finding.case, networks.subject
    nodes, edges = list(range(case.graph.nodes)), case.graph.edges()
    wake, crash = case.schedule.wake.tolist(), case.schedule.crash.tolist()

    def changed(
        graph: Graph = case.graph,
        kept: Sequence[int] = nodes,
        wake: Sequence[int] = wake,
        crash: Sequence[int] = crash,
        inputs: Positions = case.inputs,
    ) -> Case:
        table = subject.player(graph).table
        requested = [wake[u] for u in kept], [crash[u] for u in kept]
        schedule = legal_schedule(graph, subject.adversary(table), *requested, finding.rounds)
        inputs = kept_positions(inputs, kept, table.domains)
        return Case(graph, schedule, case.tosses, [case.tossers[u] for u in kept], inputs)

    def parts(kept: Sequence[int], edges: Edges) -> Iterator[Case]:
        return (changed(part, kept) for part in networks.parts(case.graph, kept, edges))

    for kept in () if subject.given else _fewer_nodes(case.graph, finding.node):
        yield from parts(kept, edges)
    yield changed()
    for times in _earlier(wake + crash):
        yield changed(wake=times[: len(nodes)], crash=times[len(nodes) :])
    for u in nodes:
        if crash[u] != NEVER:
            yield changed(crash=[NEVER if v == u else t for v, t in enumerate(crash)])
    for edge in edges if networks.drops_edges else ():
        yield from parts(nodes, [other for other in edges if other != edge])
    for inputs in simpler_positions(case.inputs):
        yield changed(inputs=inputs)


def _fewer_nodes(graph: Graph, centre: int) -> Iterator[list[int]]:
    """Keep the nodes nearest to the failure, in doubling numbers, and then all nodes but one."""
    nearest = nearest_first(graph, centre)
    counts = {min(1 << i, len(nearest)) for i in range(len(nearest).bit_length() + 1)}
    yield from (sorted(nearest[:count]) for count in sorted(counts - {graph.nodes}))
    apart = sorted(set(range(graph.nodes)).difference(nearest))  # a count may need some of these
    for dropped in reversed([*apart, *nearest] if graph.nodes > 1 else []):
        yield [u for u in range(graph.nodes) if u != dropped]


def _earlier(times: list[int]) -> Iterator[list[int]]:
    """First all the moves from some round on are brought forward, then single moves."""
    for start in sorted(set(times) - {0, NEVER}):
        for gain in _gains(start):
            yield [t - gain if start <= t < NEVER else t for t in times]
    for move, start in enumerate(times):
        if start != NEVER and times.count(start) + sum(start < t < NEVER for t in times) > 1:
            for gain in _gains(start):
                yield [t - gain * (other == move) for other, t in enumerate(times)]


def _gains(most: int) -> list[int]:
    """List by how many rounds to bring a move forward. Some keep its phase in a short period."""
    halvings = (most >> i for i in range(most.bit_length()))
    multiples = (most - most % period for period in (2, 3, 6, 12))
    gains = set(chain(halvings, multiples, range(1, 7), (11, 12)))
    return sorted((gain for gain in gains if 0 < gain <= most), reverse=True)
