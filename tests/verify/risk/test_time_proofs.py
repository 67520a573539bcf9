"""Each inequality of the written proofs holds on small graphs, and a better constant fails.

The steps are numbered as in proofs_notes/time-bounds-*.md.
"""

from fractions import Fraction
from functools import cache
from itertools import permutations, product
from math import exp, prod
from random import Random

import networkx as nx
import numpy as np
import pytest

from beepcheck import Status, load_graph, model, risk
from beepcheck.paper.lemma_on_k import conflict_at
from models.algorithms.fastmis import FastState
from models.algorithms.synch import SynchState
from models.core.adversaries import Adversary
from models.core.automaton import Setting
from models.core.network import Choices, play_round
from tests.verify.risk.networks import Network, connected_graphs
from verify.risk import ConditionError
from verify.risk.time_bounds import doubling
from verify.risk.time_bounds.doubling import BLOCKS_IN_EPOCH, DECAY, Doubling, tied_coins
from verify.risk.time_bounds.pair_lemmas import check_pair_lemmas
from verify.risk.time_bounds.phases import Phases
from verify.risk.time_bounds.restarts import CROWDED_HEARS, LONE_SHARE, MOST_CHANCE, Restarts

INACTIVE, COMPETING, MIS = Status


def table_of(name, **params):
    return model(name, params).table(Setting(lazy=True))


# Phases. Decided nodes do not disturb, so the starts of a phase are the graphs themselves.


@cache
def one_phase(bits, most_nodes):
    """For each graph: the expected share of edges that stay, and that of edges that tie."""
    table = table_of("luby", N=2, c=bits)
    found = []
    for graph in connected_graphs(most_nodes):
        network, stay, tie = Network(table, graph), 0, 0
        for ended, chance in network.after(
            {table.starts * graph.nodes: 1}, range(bits + 1)
        ).items():
            for status in COMPETING, MIS:
                inside = network.having(status, ended)
                share = chance * Fraction(sum({u, v} <= inside for u, v in graph.edges()))
                stay += share / graph.edge_count if status is COMPETING else 0
                tie += share / graph.edge_count if status is MIS else 0
        found.append((stay, tie))
    return found


def test_phases_step_5_half_of_the_edges_go():
    most = max(stay for stay, _ in one_phase(1, 5) + one_phase(3, 5))
    assert most <= Fraction(1, 2)
    assert most > Fraction(1, 100), "a constant that is too good must fail"


def test_phases_step_5_the_count_itself_gives_a_half_and_no_more():
    shares = []
    for graph in connected_graphs(5):
        near, counted = graph.adjacency, []
        for rank in permutations(range(graph.nodes)):
            tops = [
                [u for u in near[v] if rank[u] == max(rank[w] for w in (*near[u], *near[v]))]
                for v in range(graph.nodes)
            ]
            assert max(map(len, tops)) <= 1, "the events of one node exclude each other"
            counted.append(sum(len(near[v]) for v, top in enumerate(tops) if top))
        shares.append(Fraction(sum(counted), 2 * len(counted) * graph.edge_count))
    assert min(shares) == Fraction(1, 2)


def test_phases_step_7_an_edge_ties_with_the_computed_chance_at_most():
    computed = Phases(table_of("luby", N=2, c=3), Adversary("simultaneous")).tie
    assert max(tie for _, tie in one_phase(3, 5)) == computed == Fraction(1, 8)


def test_phases_steps_3_and_4_from_every_reachable_configuration():
    """Whoever is decided around it, a node whose coins are highest among its neighbours wins."""
    table, bits, lower_won = table_of("luby", N=2, c=2), 2, False
    for graph in connected_graphs(4):
        network, starts = Network(table, graph), [table.starts * graph.nodes]
        for start in starts:
            undecided = sorted(network.having(COMPETING, start))
            for words in product(product((0, 1), repeat=bits), repeat=len(undecided)):
                word, now = dict(zip(undecided, words, strict=True)), start
                for t in range(bits + 1):
                    chances = {u: table.row(now[u], t).beep for u in range(graph.nodes)}
                    beep = tuple(u for u, p in chances.items() if p == 1 or (p and word[u][t]))
                    now = play_round(table, graph, t, now, Choices(beep=beep)).after
                for u in undecided:
                    rivals = [word[w] for w in network.neighbours(u) if w in word]
                    won = u in network.having(MIS, now)
                    assert won or word[u] < max(rivals)
                    assert not (won and network.neighbours(u) & network.having(COMPETING, now))
                    lower_won |= won and word[u] < max(rivals, default=())
                if now not in starts:
                    starts.append(now)
    assert lower_won, "the converse is false, so the test tells the two apart"


# Doubling.


def settled(network, configuration):
    members = network.having(MIS, configuration)
    lone = {u for u in members if not network.neighbours(u) & members}
    return lone.union(*map(network.neighbours, lone))


def potential(network, configuration):
    """Give each node's term."""
    unsettled = set(range(network.graph.nodes)) - settled(network, configuration)
    terms = [
        Fraction(max(1, len(network.neighbours(v) & unsettled)), network.table.states[state].k)
        for v, state in enumerate(configuration)
    ]
    return np.array([term * (v in unsettled) for v, term in enumerate(terms)])


@cache
def worst_decay(blocks, limit, most_nodes):
    """The largest expected share of the potential that an epoch of so many blocks leaves.

    It takes the whole graph, and for the local form each node against its neighbourhood.

    It starts from every configuration in which no competitor is beside the MIS, which includes all
    that wake-ups and crashes can reach. Only a k above the limit ends a run, so a long tie excuses
    less than in the proof.
    """
    table, worst = table_of("synch"), 0
    levels = [k for k in (6, 12, 24, 48) if k <= limit]
    states = [table.number_of(SynchState(status, k)) for status in Status for k in levels]
    for graph in connected_graphs(most_nodes):
        network = Network(table, graph, limit)

        @cache
        def block(configuration, network=network):
            chances = {configuration: 1}
            for t in range(limit):
                chances = network.after(chances, [t])
                chances = {c: p for c, p in chances.items() if set(c) <= set(states)}
            return chances

        @cache
        def left(configuration, blocks, network=network, block=block):
            if not blocks:
                return potential(network, configuration)
            ends = (p * left(c, blocks - 1) for c, p in block(configuration).items())
            return sum(ends, np.zeros(len(configuration), object))

        for start in product(states, repeat=graph.nodes):
            members, rivals = network.having(MIS, start), network.having(COMPETING, start)
            if not any(network.neighbours(u) & members for u in rivals):
                before, after = potential(network, start), left(start, blocks)
                assert all(after <= before), "step 2: settled nodes stay settled"
                balls = [([v], [v, *graph.adjacency[v]]) for v in range(graph.nodes)]
                for ball, wider in [*balls, (slice(None), slice(None))]:
                    worst = max(worst, sum(after[ball]) / (sum(before[wider]) or 1))
    return worst


@pytest.mark.parametrize(("limit", "most_nodes"), [(12, 4), (24, 3)])
def test_doubling_step_7_an_epoch_lowers_the_potential(limit, most_nodes):
    assert worst_decay(BLOCKS_IN_EPOCH, limit, most_nodes) <= DECAY


def test_doubling_step_7_fails_for_a_short_epoch():
    assert worst_decay(1, 24, 3) > DECAY


def local_lemma_failures(blocks, trials):
    """Count the nodes that break step 6 within so many blocks from round T, on random graphs.

    By step 4, no node within 3 hops has a smaller k by then. Otherwise the start is arbitrary.
    """
    table, limit, failures, premises = table_of("synch"), 48, 0, 0
    for rng in map(Random, range(trials)):
        shape = nx.path_graph(7)
        shape.add_edges_from(rng.sample(range(7), 2) for _ in range(rng.randrange(3)))
        graph, usual = load_graph(shape), rng.choice([6, 6, 12, 24, 48])
        network = Network(table, graph)
        levels = [min(limit, usual * rng.choice([1] * 8 + [2, 4])) for _ in shape]
        statuses = [rng.choice([INACTIVE, INACTIVE, INACTIVE, COMPETING]) for _ in shape]
        now = tuple(table.number_of(SynchState(*s)) for s in zip(statuses, levels, strict=True))
        # The coins often agree, but never for so long that a long tie could excuse the run.
        coins = [[rng.random() < 0.2 for _ in range(blocks * limit // 3)] for _ in shape]
        for u, i in product(shape, range(blocks * limit // 3)):
            if (place := i % 6) > 2:
                coins[u][i] = bool(u >> (place - 3) & 1)
        for t in range(blocks * limit):
            chances = [table.row(state, t).beep for state in now]
            beep = tuple(u for u, p in enumerate(chances) if p == 1 or (p and coins[u][t // 3]))
            now = play_round(table, graph, t, now, Choices(beep=beep)).after
            if t == 0:
                unsettled = set(shape) - settled(network, now)
        if any(table.states[state].k > limit for state in now):
            continue  # a conflict of round T stands for a tie that began earlier, and was long
        near = {u: network.neighbours(u) & unsettled | {u} for u in unsettled}
        for v in (v for v in unsettled if levels[v] == usual):
            leaders = (near[v] - {v}) or {v}
            if any(all(coins[u] >= coins[w] for w in near[u] | near[v]) for u in leaders):
                premises += 1
                failures += v not in settled(network, now) and table.states[now[v]].k == usual
    assert premises >= trials
    return failures


def test_doubling_step_6_the_local_lemma_holds_on_every_run():
    assert local_lemma_failures(BLOCKS_IN_EPOCH - 3, 200) == 0
    assert local_lemma_failures(1, 200) > 0, "an epoch that is too short must fail"


def test_doubling_step_4_k_spreads_one_hop_in_a_block():
    table, limit = table_of("synch"), 48
    network, slowest = Network(table, load_graph("complete:2"), limit), 0
    for k, larger, mine, theirs in product((6, 12, 24), (12, 24, 48), Status, Status):
        start = table.number_of(SynchState(mine, k)), table.number_of(SynchState(theirs, larger))
        chances, t = {start: 1}, 0
        while min(table.states[own].k for own, _ in chances) < larger:
            chances, t = network.after(chances, [t]), t + 1
        slowest = max(slowest, t)
    assert limit // 2 < slowest <= limit


@pytest.mark.parametrize("limit", [12, 48, 192])
def test_doubling_step_3_the_machine_rejects_a_longer_tie_than_a_real_one(limit, monkeypatch):
    """A tie of K / 6 + 2 coins can make k pass K, so the paper's whole phase is too long."""
    argument = Doubling(table_of("synch"), Adversary("wake"))
    argument._checked.clear()
    monkeypatch.setattr(doubling, "tied_coins", lambda limit: limit // 6 + 3)
    with pytest.raises(ConditionError, match="L2"):
        argument._check(limit)
    monkeypatch.setattr(doubling, "tied_coins", lambda limit: limit // 6 + 2)
    argument._check(limit)


@pytest.mark.parametrize(("deaf_in", "lemma"), [(1, "L1"), (0, "L3")])
def test_doubling_steps_2_and_4_fail_for_nodes_that_ignore_a_bit(deaf_in, lemma):
    table = table_of("synch")
    places, transitions = Doubling(table, Adversary("wake"))._check_rules(24)
    states = [(None, 0), *((table.statuses[state], k) for state, k in places)]
    for t in range(deaf_in, 24, 3):
        transitions[t] = [s._replace(new=s.old) if s.hears else s for s in transitions[t]]
    with pytest.raises(ConditionError, match=lemma):
        check_pair_lemmas(states, transitions, limit=24, tied_coins=0, late=True)


def test_doubling_step_9_the_game_agrees_on_the_chance_of_a_long_tie():
    rounds, limit = 4 * 48, 48
    game = risk("synch", within=rounds, property=conflict_at(limit)).bound
    assert Fraction(1, 2 ** (limit // 3)) * rounds < game * 2
    assert game <= Fraction(rounds, 3 * 2 ** tied_coins(limit))


# Restarts.


def fastmis_states(table, argument):
    chain = product((INACTIVE, COMPETING), range(argument.listening))
    return [table.number_of(FastState(*s)) for s in [*chain, *product([MIS], range(3))]]


def test_restarts_step_3_an_intrusion_has_the_computed_chance_at_most():
    """The rest of a network can only restart the two nodes, which rules the intrusion out."""
    table = table_of("fastmis", N=4, c=2)
    argument, network = Restarts(table, Adversary("wake")), Network(table, load_graph("path:2"))
    worst = 0
    for start in product(fastmis_states(table, argument), repeat=2):
        ended = network.after({start: 1}, range(argument.listening)).items()
        statuses = [([table.statuses[state] for state in c], p) for c, p in ended]
        worst = max(worst, sum(p for (x, y), p in statuses if x is MIS and y is not INACTIVE))
    assert argument.intrusion * Fraction(1, 2) < worst <= argument.intrusion


def test_restarts_step_4_a_crowd_was_loud_for_the_slow_rounds():
    """Take every crowd of competitors whose chances add up to over 1, by their phases."""
    table = table_of("fastmis", N=32, c=1)
    argument = Restarts(table, Adversary("wake"))
    chances, slow = argument.chances, argument.slow_rounds

    def least_hearing(back):
        """Nodes at the start of a phase had the least chances so many rounds back."""
        firsts = [i for i in range(len(chances)) if not i or chances[i] != chances[i - 1]]
        least = 1
        for counts in product(range(33), repeat=2):
            for i, j in product(firsts, repeat=2):
                crowd = [(i, counts[0]), (j, counts[1]), (0, 32 - sum(counts))]
                if sum(counts) <= 32 and sum(n * chances[at] for at, n in crowd) > 1:
                    quiet = prod((1 - chances[at - back]) ** n for at, n in crowd if at >= back)
                    least = min(least, (1 - MOST_CHANCE) * (1 - quiet))
        return least

    assert CROWDED_HEARS <= least_hearing(slow) < Fraction(3, 8)
    assert least_hearing(slow + 1) < CROWDED_HEARS, "a window that is too long must fail"
    assert (1 - MOST_CHANCE) * (1 - exp(-3 / 8)) > CROWDED_HEARS


def lone_share(neighbours, chances, v):
    """Among the rounds in which v or a neighbour beeps, the share with a lone beep among them."""
    near, lone, some = {v, *neighbours[v]}, 0, 0
    for beeps in product((False, True), repeat=len(chances)):
        chance = prod(p if beep else 1 - p for p, beep in zip(chances, beeps, strict=True))
        some += chance * any(beeps[u] for u in near)
        lone += chance * any(beeps[u] and not any(beeps[w] for w in neighbours[u]) for u in near)
    return lone / some if some else 1


def test_restarts_step_6_a_third_of_the_beeps_are_lone():
    for graph in connected_graphs(4):
        for chances in product((0, MOST_CHANCE / 2, MOST_CHANCE), repeat=graph.nodes):
            assert all(lone_share(graph.adjacency, chances, v) >= LONE_SHARE for v in range(2))
    # The worst case is a silent node, with one neighbour that has eight loud ones.
    star = load_graph("star:10").adjacency
    share = lone_share(star, [MOST_CHANCE, 0, *[MOST_CHANCE] * 8], 1)
    assert LONE_SHARE <= share < 1 / exp(1), "the paper's 1/e is too good for this threshold"


def test_restarts_steps_5_and_7_from_every_configuration():
    """A lone beep wins within the competition, and an attempt has a beep or makes an MIS node."""
    table = table_of("fastmis", N=4, c=1)
    argument, slowest = Restarts(table, Adversary("wake")), 0
    for graph in connected_graphs(3):
        network = Network(table, graph)
        for start in product(fastmis_states(table, argument), repeat=graph.nodes):
            for step, _ in network.steps(start, 0):
                beeped = set(step.choices.beep)
                for u in beeped & network.having(COMPETING, start):
                    if not beeped & network.neighbours(u):
                        ends, rounds = {step.after: 1}, 1
                        while any(u not in network.having(MIS, c) for c in ends):
                            ends, rounds = network.after(ends, [0]), rounds + 1
                            assert rounds <= len(argument.chances)
                        slowest = max(slowest, rounds)
    assert slowest == len(argument.chances)
    alone = Network(table, load_graph("path:1"))
    joined = [
        all(alone.having(MIS, c) for c in alone.after({table.starts: 1}, range(rounds)))
        for rounds in (argument.attempt - 1, argument.attempt)
    ]
    assert joined == [False, True]
