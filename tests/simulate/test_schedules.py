from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest

from beepcheck import run
from models.base.errors import InputError
from models.core.adversaries import Adversary
from models.core.schedule import NEVER, Schedule
from models.graphs import load_graph
from simulate.schedules import make_schedule
from tests.support import command, refusal

GRAPHS = ["path:1", "path:12", "star:6", "grid:4x5", "gnp:60:d=1", "gnp:60:d=6", "complete:5"]


@pytest.mark.parametrize("family", ["growing", "drifting"])
@pytest.mark.parametrize("delta", [0, 1, 2, 16])
@pytest.mark.parametrize("spec", GRAPHS)
def test_the_simple_adversary_allows_its_families(family, delta, spec):
    graph = load_graph(spec)
    for seed in range(3):
        schedule = make_schedule(family, graph, seed=seed, delta=delta)
        assert Adversary("simple", delta).objection(graph, schedule) is None
        assert (schedule.wake != NEVER).all()
        founders = schedule.wake == 0
        assert founders.sum() == networkx.number_connected_components(
            networkx.from_dict_of_lists(dict(enumerate(graph.adjacency)))
        )
        assert (schedule.crash[founders] != NEVER).all() == (family == "drifting")


def test_the_other_families():
    graph = load_graph("cycle:1000")
    assert set(make_schedule("uniform:7", graph).wake) == set(range(7))
    assert make_schedule("wave:3", graph).wake[[0, 1, 500, 999]].tolist() == [0, 3, 1500, 3]
    crashes = make_schedule("crashes:0.25:10", graph)
    assert not crashes.wake.any()
    assert np.count_nonzero(crashes.crash <= 10) == np.count_nonzero(crashes.crash != NEVER) == 250
    churn = make_schedule("churn:1/5:10", graph)
    assert np.count_nonzero(churn.wake) == np.count_nonzero(churn.crash != NEVER) == 200
    assert (churn.wake != make_schedule("churn:1/5:10", graph, seed=1).wake).any()


@pytest.mark.parametrize(
    ("options", "objection"),
    [
        ("--algo synch --adversary simple --delta 5 --wake 0,5,9", "node 2 wakes with no old"),
        ("--algo synch --adversary wake --schedule crashes:1:1", "node 0 crashes in round 1"),
        ("--algo feedback --wake 0,2,0", "node 1 is not awake in round 0"),
    ],
)
def test_an_illegal_schedule_runs_only_on_request(options, objection):
    line = f"simulate.run --graph path:3 --trials 1 --max-rounds 200 {options}"
    assert objection in refusal(line)
    assert command(f"{line} --allow-illegal-schedule").code in (0, 3)


def test_a_file_with_the_name_of_a_family_is_checked_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("growing").write_text("0,0\n1,1\n")
    with pytest.raises(InputError, match="no old neighbour"):
        run("synch", graph="path:2", schedule=Path("growing"), adversary="simple", trials=1)


def test_typed_numbers():
    graph = load_graph("cycle:20")
    typed, plain = (
        make_schedule(s, graph) for s in ("churn:2.5E\u221201:4.0E+01", "churn:0.25:40")
    )
    assert (typed.crash == plain.crash).all()
    assert Schedule.parse_wake("0, 4.0E+01,never", 3).wake.tolist() == [0, 40, NEVER]
    with pytest.raises(InputError, match="at least 0"):
        Schedule.parse_wake("0,\u22121", 2)


def read(tmp_path, content):
    path = tmp_path / "schedule.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    schedule = make_schedule(path, load_graph("path:3"))
    return schedule.wake.tolist(), schedule.crash.tolist()


@pytest.mark.parametrize(
    "content",
    [
        "node,wake,crash\n0,0,\n1,4,9\n2,never,\n",
        "# beepcheck schedule, version 1\n2 never\n0 0\n1 4 9\n",
        "Trial of 3 May\n\nCrash round;Node;Wake round\r\n;0;0\r\n9;1;4\r\n;2;never\r\n",
        "0.0E+00,0\n1.0,4.0E+00,90E\u22121\n2,never\n",
        'node;wake;crash;note\n0;0;;"a\nb"\n1;4,0E+00;9,00;\n2;never;;\n',
        "# node crash wake\n0 never 0\n1 9 4\n2 never never\n",
        '"0","0"\n"1","4","9"\n"2","never"\n'.encode("utf-16"),
        pandas.DataFrame(
            {"node": [0, 1, 2], "wake": [0, 4, "never"], "crash": [None, 9, None]}
        ).to_csv(),
    ],
)
def test_files_as_people_have_them(tmp_path, content):
    assert read(tmp_path, content) == ([0, 4, NEVER], [NEVER, 9, NEVER])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# beepcheck schedule, version 2\n0,0\n", "line 1: this is version 2"),
        ("0,0\n1,0\n", "without 1 of the graph's nodes, such as 2"),
        ("", "without 3"),
        ("0,0\n1,0\n7,0\n", "line 3: the graph has no node '7'"),
        ("0,0\n1,0\n1,2\n", "line 3: node 1 is listed in line 2"),
        ("0,0\n1,-1\n2,0\n", "line 2: '-1' is not a round"),
        ("0,0\n1,\u22121\n2,0\n", "line 2: '-1' is not a round"),
        ("0,0\n1,1e999999999\n2,0\n", "line 2: '1e999999999' is not a round"),
        ("0,0\n1,1.000\n2,0\n", "line 2: '1.000' is not a round"),
        ("0,0\n1,,4\n2,0\n", "line 2: node 1 has no wake round"),
        ("0,0\n1,4,4\n2,0\n", "line 2: node 1 crashes in round 4, not after"),
        ("0,0\n1,4,5,6\n2,0\n", "line 2: there are 4 cells"),
        ("node,wake,death\n0,0,3\n1,0,3\n2,0,3\n", "line 1: the column 'death'"),
        ("wake,id\n0,1\n1,2\n2,0\n", "line 1"),
    ],
)
def test_damaged_files(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
