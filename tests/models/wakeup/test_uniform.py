import random
from itertools import product

import pytest

from models.algorithms.wakeup.carry import Time, parity
from models.algorithms.wakeup.decoders import trust_beeps
from models.algorithms.wakeup.framing import Found, Waking, search
from models.algorithms.wakeup.uniform import BLOCK, Framed, Wakeup
from models.core.automaton import Setting, Status
from models.graphs import Graph
from models.loading.model import model
from tests.models.wakeup.runs import first_violation, play, sent, state

EDGE_AND_BYSTANDER = Graph.from_edges(3, [(0, 1)])


def start_of(block):
    return 4 + BLOCK * (block - 1)


def test_a_founder_sends_the_blocks_of_the_paper():
    beeps = sent(play("wakeup", "path:1", [0], rounds=start_of(17)))
    blocks = [beeps[start_of(n) : start_of(n + 1)] for n in range(1, 17)]
    assert beeps[:4] == "0000"
    assert {block[:2] + block[2::2] for block in blocks} == {"0011111"}
    assert "".join(block[3] for block in blocks) == "1101100111001001"
    assert "".join(block[5] for block in blocks) == "0" * 16
    assert "".join(block[7] for block in blocks) == "0" + "1" * 15


@pytest.mark.parametrize("heard", list(product([False, True], repeat=6)))
def test_the_search_follows_its_prose(heard):
    now, rounds = Waking(), 0
    while not isinstance(now, Found) and rounds < len(heard):
        now, rounds = search(now, heard[rounds]), rounds + 1
    headers = [r for r in (4, 5, 6) if not any(heard[r - 2 : r])]
    if not any(heard[:4]):
        assert (now, rounds) == (Found.NOBODY, 4)
    elif headers:
        assert (now, rounds) == (Found.HEADER, headers[0])
    else:
        assert not isinstance(now, Found)


def test_no_loss_of_beeps_misleads_the_decoder():
    """All that a listener can come to believe, if any beep of B′ may be missing."""
    believed, most = set(), 0
    for n in range(1, 1100):
        heard = {False, bool(parity(n))}
        believed = {
            time if time.time_bit() is not None else trust_beeps(time, bit)
            for time in believed | {Time()}
            for bit in heard
        }
        assert all(time.block == n % 2**time.bits for time in believed)
        believed = {time.next_block() for time in believed}
        most = max(most, *(time.bits for time in believed))
    assert most == 9


@pytest.mark.parametrize("bits", [2, 3, 4, 6])
def test_a_listener_learns_all_that_its_neighbour_knows(bits):
    for first in range(2**bits):
        teacher, pupil = Time(bits, first), Time()
        for _ in range(16 + 2 ** (bits + 1)):
            if pupil.time_bit() is None:
                pupil = trust_beeps(pupil, bool(teacher.time_bit()))
            teacher, pupil = teacher.next_block(), pupil.next_block()
        assert pupil == teacher


@pytest.mark.parametrize(("decoder", "misled"), [("1010", start_of(10) + 3), ("beeps", None)])
def test_a_crash_before_block_ten(decoder, misled):
    wake, crash = [0, start_of(4) - 2, 0], [start_of(10), None, None]
    steps = play(Wakeup(decoder), EDGE_AND_BYSTANDER, wake, crash, rounds=300)
    assert first_violation(steps, "time-agrees") == misled


def test_the_papers_decoder_is_right_beside_a_founder():
    for wake in range(20, 20 + 8 * BLOCK, BLOCK):
        steps = list(play(Wakeup("1010"), "path:2", [0, wake], rounds=450))
        assert first_violation(steps, "time-agrees") is None
        assert state(steps[-1], 1).time.bits >= 3


def test_k_is_held_back_and_then_catches_up():
    runs = (play("wakeup", "complete:3", [0, 0, 70], rounds=350, seed=seed) for seed in range(20))
    steps = next(run for run in runs if state(next(s for s in run if s.t == 69), 0).k == 2)
    late = [now for step in steps if isinstance(now := state(step, 2), Framed)]
    assert all(now.k <= 2**now.time.bits for now in late)
    assert late[2 * BLOCK].k == 1
    assert late[-1].k == 2


@pytest.mark.parametrize("name", ["wakeup", "wakeup-degree", "wakeup-counter"])
def test_the_default_depth_lets_a_late_node_into_the_mis(name):
    algorithm = model(name).table(Setting(nodes=3, max_degree=2, exhaustive=True)).algorithm
    delta = algorithm.delta
    *_, last = play(algorithm, "path:2", [0, delta], [2 * delta, None], rounds=algorithm.depth)
    assert last.table.statuses[last.after[1]] is Status.MIS


def test_the_default_depth_lets_a_late_node_learn_time():
    *_, last = play("wakeup", "path:2", [0, Wakeup.delta], rounds=Wakeup.depth)
    assert state(last, 1).time.bits == 2


@pytest.mark.parametrize("name", ["wakeup", "wakeup-degree", "wakeup-counter"])
def test_a_drifting_network_keeps_its_claims_after_the_founder_dies(name):
    rng = random.Random(name)
    algorithm = model(name).table(Setting(nodes=5, max_degree=2, exhaustive=True)).algorithm
    for seed in range(4):
        wake = [0]
        for _ in range(3):
            wake.append(wake[-1] + algorithm.delta + rng.randrange(5))
        crash = [wake[1] + algorithm.delta, wake[2] + algorithm.delta, None, None, None]
        graph = Graph.from_edges(5, [(0, 1), (1, 2), (2, 3)])
        steps = list(play(algorithm, graph, [*wake, 0], crash, rounds=250, seed=seed))
        assert state(steps[-1], 3).place == state(steps[-1], 4).place
        for claim in ("frames-agree", "time-agrees", "k-needs-conflict"):
            assert first_violation(steps, claim) is None


@pytest.mark.parametrize("name", ["wakeup", "wakeup-degree", "wakeup-counter"])
def test_a_false_founder_breaks_the_frame(name):
    assert first_violation(play(name, "path:2", [0, 1], rounds=9), "frames-agree") == 4


@pytest.mark.parametrize("algorithm", ["wakeup", "wakeup-degree"])
def test_the_capped_systems_are_finite(algorithm):
    assert model(algorithm).table(Setting(nodes=3, max_degree=2, finite=True)).period == 1


@pytest.mark.parametrize("name", ["wakeup", "wakeup-degree", "wakeup-counter"])
def test_they_pass_the_guard(name):
    table = model(name).table(Setting(nodes=3, max_degree=2, exhaustive=True))
    assert not table.clocked
    alive = set(table.starts)
    for t in range(30):
        alive = {target for number in alive for target in table.successors(number, t)}
    assert Status.COMPETING in {table.statuses[number] for number in alive}
