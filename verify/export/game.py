"""The game of `risk` as a Markov decision process in the PRISM language, for Storm or PRISM.

One step is one round, so the game's value for R rounds is `Pmax=? [F<=R "violated"]`.
"""

from fractions import Fraction

from models.base.budget import Budget, poll
from models.base.errors import LimitError, require_range
from models.base.options import option
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.loading.model import ModelLike, model
from models.logic.properties import PropertyLike
from verify.export.prism_terms import probability
from verify.risk.engine import chosen_property, table_for_every_graph
from verify.risk.game import Game, Pair
from verify.risk.timeline import MAX_ROUNDS, Timeline
from verify.sat.text import commented

MAX_POSITIONS = 20_000

_VIOLATED, _OVER, _OPENING = range(3)


def game_to_prism(
    algorithm: ModelLike,
    *,
    within: int,
    property: PropertyLike | None = None,
    adversary: str | None = None,
    timeout: float | None = None,
) -> str:
    """The game for the first `within` rounds, with the query to ask in its opening comment.

    The arguments are those of `risk`. It raises LimitError past 20,000 positions.
    """
    within = require_range(option("within"), within, 1, MAX_ROUNDS)
    with Budget(timeout, plain_interrupt=True):
        table = table_for_every_graph(model(algorithm), Setting(depth=within, lazy=True))
        rule = chosen_property(table, property)
        late = choose_adversary(table.algorithm, adversary).wakes_late
        commands, positions = _commands(Game(Timeline.unrolled(table, late, within), rule), within)
    header = (
        f"The game on two neighbours for {table} and {rule.name}.",
        f'Ask: Pmax=? [F<={within} "violated"]',
        f"One step is one round. Positions that need over {within} rounds are left out.",
    )
    return "\n".join(
        [
            *commented("//", header),
            "mdp",
            "module edge",
            f"  s : [0..{positions - 1}] init {_OPENING};",
            f"  [] s={_VIOLATED} | s={_OVER} -> true;",
            *commands,
            "endmodule",
            f'label "violated" = s={_VIOLATED};\n',
        ]
    )


def _commands(game: Game, within: int) -> tuple[list[str], int]:
    """The first position stands for all openings, among which the adversary chooses."""
    numbers: dict[tuple[Pair, int], int] = {}
    queue = [(_OPENING, pair, 0) for pair in sorted(game.openings)]

    def number(pair: Pair | None, t: int) -> int:
        if pair is None:
            return _VIOLATED
        key = pair, game.timeline.frame(t)
        if key not in numbers and t < within:
            if len(numbers) == MAX_POSITIONS:
                raise LimitError(
                    f"the game has over {MAX_POSITIONS:,} positions, too many to export; "
                    f"{option('within', t)} would fit"
                )
            numbers[key] = _OPENING + 1 + len(numbers)
            queue.append((numbers[key], pair, t))
        return numbers.get(key, _OVER)

    commands = []
    for position, (a, b), t in queue:
        poll()
        denominator = game.side(a, t).denominator * game.side(b, t).denominator
        for outcomes in game.choices(a, b, t):
            updates = (
                f"{probability(Fraction(weight, denominator))}:(s'={number(pair, t + 1)})"
                for pair, weight in outcomes.items()
            )
            commands.append(f"  [] s={position} -> {' + '.join(updates)};")
    return list(dict.fromkeys(commands)), _OPENING + 1 + len(numbers)
