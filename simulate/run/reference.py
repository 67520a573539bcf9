"""A trial played again in plain Python, on the reference round with the kernels' coins."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from models.arrays.compiled import CERTAIN, threshold
from models.core.network import (
    Choices,
    Configuration,
    Step,
    all_asleep,
    move,
    observe,
    play_round,
)
from simulate.kernels import keys
from simulate.kernels.keys import FAIR, LANES
from simulate.run.experiment import Experiment
from simulate.run.starts import Starts

_WORD = 2**64 - 1


def reference_steps(
    experiment: Experiment, trial: int, rounds: int, crash_round: int | None = None
) -> Iterator[Step]:
    table, graph = experiment.table, Starts(experiment).graph_of(trial)
    seed = keys.seed_key(experiment.seed)
    start_key = _hash(seed, keys.START, trial, 0)
    configuration = all_asleep(experiment.graph.nodes)
    for t in range(rounds):
        moves = experiment.schedule.moves(t) if t <= experiment.schedule.last_event else Choices()
        if t == crash_round:
            key = _hash(seed, keys.VICTIM, trial, 0)
            moves = Choices(crash=tuple(_victims(experiment, configuration, key)))
        starts = {}
        for u in moves.wake:
            if experiment.start_positions is not None:
                starts[u] = experiment.start_positions[u]
            elif chances := table.start_chances(graph, u):
                starts[u] = _pick(chances, _draw(start_key, u))
            else:
                starts[u] = _draw(start_key, u) % len(table.starts_at(graph, u))
        moves = replace(moves, starts={u: start for u, start in starts.items() if start})
        before = move(table, graph, configuration, t, moves)
        rows = {u: table.row(state, t) for u, state in enumerate(before) if state >= 0}
        fair = _hash(seed, keys.FAIR_BEEP, trial // LANES, t)
        biased = _hash(seed, keys.BIASED_BEEP, trial, t)
        beep = tuple(
            u
            for u, row in rows.items()
            if (chance := threshold(row.beep))
            and (
                _hash(fair, u) >> trial % LANES & 1 if chance == FAIR else _draw(biased, u) < chance
            )
        )
        key = _hash(seed, keys.OUTCOME, trial, t)
        picks = {}
        for u, observation in enumerate(observe(table, graph.adjacency, before, beep)):
            if observation is not None and len(outcomes := rows[u].outcomes[observation]) > 1:
                picks[u] = _pick((chance for _, chance in outcomes), _draw(key, u))
        choices = replace(moves, beep=beep, picks=picks)
        step = play_round(table, graph, t, configuration, choices)
        configuration = step.after
        yield step


def _pick(chances: Iterable[Fraction], drawn: int) -> int:
    return sum(threshold(total) <= drawn for total in accumulate(chances))


def _victims(experiment: Experiment, configuration: Configuration, key: int) -> Iterator[int]:
    members = [u for u, s in enumerate(configuration) if s >= 0 and experiment.table.is_member(s)]
    wanted = max(1, int(experiment.crash_mis * len(members) + 0.5))
    for passed, u in enumerate(members):
        if _draw(key, u) % (len(members) - passed) < wanted:
            wanted -= 1
            yield u


def _hash(key: int, *indices: int) -> int:
    for index in indices:
        z = (key + (index + 1) * keys.STRIDE) & _WORD
        z = (z ^ z >> 30) * keys.FIRST_FACTOR & _WORD
        z = (z ^ z >> 27) * keys.SECOND_FACTOR & _WORD
        key = z ^ z >> 31
    return key


def _draw(key: int, node: int) -> int:
    return _hash(key, node) % CERTAIN
