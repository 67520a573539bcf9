"""Inputs, counting and noise: the bounds against real networks, played by the reference round."""

import json
import shlex
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import prod
from random import Random

import pytest

from beepcheck import InputError, Property, Schedule, after, load_graph, model, risk
from beepcheck.store.certificates import check_certificate, digest
from models.core.automaton import Setting
from models.core.network import all_asleep, possible_rounds
from models.loading.start_states import read_start_states
from models.logic.formulas import ALWAYS, count_neighbours, some_neighbour
from tests.automata import ToldSource, random_automaton, random_noise, random_property_formula
from tests.support import ROOT, command, refusal
from tests.verify.risk.test_bounds import by_drift
from verify.risk import edge
from verify.risk.checker import RejectedError, confirm

LOUD = after(lambda node: node.state == "loud")


class Rumour:
    """The source is loud for good. Another node gets loud on a beep, with probability 1/3."""

    goal = LOUD
    properties = (Property(name="apart", conclusion=~(LOUD & some_neighbour(LOUD))),)

    def start(self, source):
        return "loud" if source else "quiet"

    def beep(self, state):
        return int(state == "loud")

    def step(self, state, observation):
        if state == "quiet" and observation.heard:
            return {"loud": Fraction(1, 3), "deaf": Fraction(2, 3)}
        return state


def chance_of_violation(table, graph, schedule, rule, rounds, starts=()):
    mass, hit = {all_asleep(graph.nodes): Fraction(1)}, Fraction(0)
    for t in range(rounds):
        moves, following = replace(schedule.moves(t), starts=dict(enumerate(starts))), Counter()
        for configuration, chance in mass.items():
            for step in possible_rounds(table, graph, t, configuration, moves):
                if step.where(rule.violation):
                    hit += chance * prod(step.coins())
                else:
                    following[step.after] += chance * prod(step.coins())
        mass = following
    return hit


def compare_with_real_networks(seeds):
    compared = 0
    for rng in map(Random, seeds):
        algorithm = ToldSource(
            random_automaton(rng, 3, rng.randint(1, 2)),
            goal=("true", ALWAYS),
            has_status=False,
            starts=[[rng.randrange(3)], [rng.randrange(3)]],
            connected=False,
        )
        prepared = model(algorithm, noise=random_noise(rng), start=rng.choice([None, None, "any"]))
        own, theirs = (random_property_formula(rng, 3)[1] for _ in range(2))
        count = getattr(count_neighbours(theirs), rng.choice(["at_least", "exactly"]))
        rule = Property(name="mine", conclusion=~(own & count(rng.choice([1, 1, 2]))))
        adversary = rng.choice(["wake", "simultaneous"])
        try:
            found = risk(prepared, within=3, property=rule, adversary=adversary, certificate=True)
        except InputError:
            continue
        compared += 1
        table, graph = prepared.table(Setting()), load_graph(rng.choice(["path:3", "complete:3"]))
        wake = [rng.randrange(2) * (adversary == "wake") for _ in range(3)]
        graph = replace(graph, source=rng.randrange(3))
        real = chance_of_violation(table, graph, Schedule.of(wake), rule, 3)
        assert real <= graph.edge_count * found.bound, "a network passes the bound"
        if run := found.run:
            graph = replace(load_graph(run.graph), source=run.source)
            starts = read_start_states(table, graph, "; ".join(run.starts)) if run.starts else ()
            real = chance_of_violation(
                table, graph, Schedule.of(run.wake), rule, run.within, starts
            )
            assert run.chance <= real <= found.bound
        yield found.certificate
    assert compared >= len(seeds) // 20


def test_random_properties_sources_and_noise():
    assert all(confirm(proof) >= 0 for proof in compare_with_real_networks(range(200)))


def test_the_checker_catches_a_search_that_ignores_a_count(monkeypatch):
    monkeypatch.setattr(edge, "_atoms", lambda *_: [LOUD])
    rule = Property(name="mine", conclusion=count_neighbours(LOUD).at_most(1))
    monkeypatch.setattr(edge.Violations, "_violated_together", lambda *_: False)
    wrong = risk(Rumour(), within=2, property=rule, certificate=True)
    table, graph = model(Rumour()).table(Setting()), load_graph("complete:3")
    assert chance_of_violation(table, graph, Schedule.simultaneous(3), rule, 2) > wrong.bound
    with pytest.raises(RejectedError, match="counts to more nodes"):
        confirm(wrong.certificate)


@pytest.mark.parametrize("adversary", ["simultaneous", "wake"])
@pytest.mark.parametrize("solve", [risk, by_drift])
def test_at_most_one_of_the_two_is_the_source(solve, adversary, tmp_path):
    result = solve(Rumour(), within=5, adversary=adversary, certificate=True)
    assert result.upper == pytest.approx(1 / 3, rel=1e-3) == result.lower
    assert "any source" in result.scope
    assert "That case is: --graph complete:2 --wake 0,0 --source 0" in str(result)
    result.certificate.save(tmp_path / "proof.json")
    assert check_certificate(tmp_path / "proof.json", algorithm=Rumour())[1]
    with pytest.raises(RejectedError, match="do not give the bound"):  # true with no source
        confirm(replace(result.certificate, upper=Fraction(1, 8)))


def test_the_degree_and_a_lack_of_properties_are_refused():
    class Counting(Rumour):
        def start(self, degree):
            return degree

    class Lawless(Rumour):
        properties = ()

    with pytest.raises(InputError, match="reads its degree"):
        risk(Counting(), within=3)
    with pytest.raises(InputError, match="no violation to bound"):
        risk(Lawless(), within=3)


def test_a_certificate_is_for_its_noise(tmp_path):
    document = json.loads((ROOT / "tests/stored/risk-v1-noise.json").read_text())
    forged = document | {"noise": "1/2,1/100"}
    (file := tmp_path / "forged.json").write_text(json.dumps(forged | {"sha256": digest(forged)}))
    assert command("verify.risk --check", file).code == 1
    del document["noise"]
    file.write_text(json.dumps(document))
    assert '"noise" is missing' in refusal("verify.risk --check", file)


@pytest.mark.parametrize(
    "options", ["synch --noise 1/10,0 --within 13", "afek --start any --noise 1/9,0 --within 2"]
)
def test_the_command_for_exact_gives_the_lower_bound(options):
    found = command(f"verify.risk --json --algo {options}").json
    pasted = command("verify.exact --json", *shlex.split(found["exact_command"])[2:]).json
    assert pasted["probability"]["value"] == pytest.approx(found["lower"], rel=1e-12)


def test_the_lemma_on_k_refuses_noise():
    line = "verify.risk --algo synch --lemma-on-k --within 9 --edges 1 --noise 1/9,0"
    assert "false with --noise" in refusal(line)


@pytest.mark.parametrize(
    "options",
    [
        "--algo synch",
        "--algo synch --lemma-on-k --up-to 12",
        "--algo luby --least c --tolerate 0.9",
    ],
)
def test_each_table_is_saved_with_a_caption(options, tmp_path):
    outcome = command(f"verify.risk {options} --within 9 --edges 2 --tex", tmp_path / "a.tex")
    text = (tmp_path / "a.tex").read_text()
    assert outcome.code == 0
    assert r"\label{tab:a}" in text
    assert "every graph" in text[text.index(r"\caption") :]
