import pytest

from beepcheck import InputError, Schedule, load_graph
from models.core.adversaries import Adversary


@pytest.mark.parametrize(
    ("adversary", "wake", "crash", "objection"),
    [
        (Adversary("simultaneous"), [0, 0, 0], None, None),
        (Adversary("simultaneous"), [0, 1, 0], None, "node 1 is not awake in round 0"),
        (Adversary("wake"), [5, None, 0], None, None),
        (Adversary("wake"), [0, 0, 0], [None, 4, None], "node 1 crashes in round 4"),
        (Adversary("wake-crash"), [0, 3, 0], [1, 4, None], None),
        (Adversary("simple", 3), [0, 3, 6], [6, None, None], None),
        (Adversary("simple", 3), [0, 3, 5], None, "node 2 wakes with no old neighbour in round 5"),
        (Adversary("simple", 3), [0, None, 9], None, "node 2 wakes with no old neighbour"),
        (Adversary("simple", 3), [0, 3, None], [5, None, None], "node 0 crashes beside"),
        (Adversary("simple", 3), [0, 3, None], [3, None, None], "node 0 crashes beside"),
    ],
)
def test_the_rules(adversary, wake, crash, objection):
    found = adversary.objection(load_graph("path:3"), Schedule.of(wake, crash))
    assert found.startswith(objection) if objection else found is None


def test_a_node_crashes_only_after_it_wakes():
    with pytest.raises(InputError, match="node 1 crashes in round 2"):
        Schedule.of([0, 2], [None, 2])
