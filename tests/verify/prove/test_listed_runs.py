"""Every listed configuration is the end of a real run that the adversary may play."""

from random import Random

import numpy as np
import pytest

from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.network import ASLEEP
from models.graphs import load_graph
from models.loading.model import model
from tests.automata import random_automaton
from verify.explicit.stepping import Stepper
from verify.job import Job
from verify.prove import SHORTCUTS
from verify.prove.listed_runs import run_through
from verify.prove.reachable import explore
from verify.shortcuts import Shortcuts


@pytest.mark.parametrize("adversary", [("wake", None), ("wake-crash", None), ("simple", 2)])
def test_a_listed_configuration_is_traced_back_to_the_start(adversary):
    crashes = late_wakers = 0
    for rng in map(Random, range(6)):
        table = model(random_automaton(rng, 4, 2), noise=rng.choice([None, "1/4,0"])).table(
            Setting()
        )
        stepper = Stepper(table, load_graph("path:3"), choose_adversary(None, *adversary))
        reachable = explore(stepper, Job(Shortcuts(SHORTCUTS)))
        for t in np.unique(np.concatenate(reachable.first_rounds)).tolist():
            batch = reachable.first_met_in(t)
            for column in rng.sample(range(len(batch)), min(4, len(batch))):
                begins = batch.take(np.array([column]))
                ends = stepper.rounds(begins, t)[0].states[:, -1].clip(ASLEEP).tolist()
                trace = run_through(reachable, t, begins, [ends])
                assert len(trace.rounds) == t + 1
                assert np.maximum(trace.last_step.after, ASLEEP).tolist() == ends
                assert not stepper.adversary.objection(trace.graph, trace.schedule)
                crashes += any(choices.crash for choices in trace.rounds)
                late_wakers += any(choices.wake for choices in trace.rounds[1:])
    assert late_wakers and bool(crashes) == (adversary[0] != "wake")
