"""The shortcut `single-moves`: the adversary moves one node at a time.

Under `wake` and `wake-crash`, whether a node may move does not depend on the other nodes. So every
move of a set of nodes is a series of moves of one node, and the search can drop what it has seen
after each of them instead of trying all 2^n sets. A series may also wake and crash a node in the
same round, which no legal move does. The others cannot tell that node from one that stays asleep.
"""

from collections.abc import Callable

from verify.explicit.configurations import Configurations
from verify.explicit.stepping import MAX_BATCH, Stepper
from verify.shortcuts import Shortcuts

NAME = "single-moves"


def unseen_moves(
    stepper: Stepper,
    batch: Configurations,
    t: int,
    unseen: Callable[[Configurations], Configurations],
    shortcuts: Shortcuts,
) -> Configurations:
    """Make every move of the adversary in round t. `unseen` drops what the search has met."""
    adversary, nodes = stepper.adversary, stepper.graph.nodes
    if not (adversary.wakes_late and adversary.delta is None and nodes > 1 and shortcuts.use(NAME)):
        pieces = batch.in_pieces(max(1, MAX_BATCH >> nodes))  # each has up to 2^n moves
        return Configurations.joined([unseen(stepper.moves(piece, t)) for piece in pieces])
    singles = [[v == u for v in range(nodes)] for u in reversed(range(nodes))]
    waves = [unseen(batch)]
    while len(waves[-1]):
        waves.append(unseen(stepper.moves(waves[-1], t, singles)))
    return Configurations.joined(waves)
