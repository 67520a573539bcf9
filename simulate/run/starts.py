"""The inputs and the start state of each node in each trial. Every player gets them from here.

In this file, an array has a row for each trial and a column for each node.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate, count

import numpy as np

from models.arrays.compiled import CERTAIN, threshold
from models.base.values import fingerprint
from models.core.inputs import ID
from models.core.schedule import NEVER
from models.graphs import Graph
from simulate.kernels import keys
from simulate.kernels.records import Array
from simulate.run.draws import Draws, draw, word
from simulate.run.experiment import Experiment

_SHUFFLED_IDS = 4
"""Up to so many identifiers for each node are shuffled. Among more, few draws collide."""


class Starts:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._draws = experiment, Draws(experiment.seed)
        self._table, self._graph = experiment.table, experiment.graph
        self._waking = np.flatnonzero(experiment.schedule.wake != NEVER)
        self._fixed: Array | None = None

    @property
    def may_differ(self) -> bool:
        """Whether trials may differ in their start states, as far as is known."""
        return self._fixed is None

    def graph_of(self, trial: int) -> Graph:
        """Give the graph with all the inputs that its nodes have in this trial."""
        return self._with_inputs(self._drawn_inputs(np.array([trial])), 0)

    def states(self, trials: range) -> Array:
        """Give the table's number of each node's start state. If all trials agree, give one row."""
        if self._fixed is not None:
            return self._fixed
        numbers, waking = np.arange(trials.start, trials.stop), self._waking
        drawn = self._drawn_inputs(numbers)
        kinds, examples = self._kinds(drawn)
        graph_of = cache(partial(self._with_inputs, drawn))
        cases = [(graph_of(row), int(waking[u])) for row, u in examples]
        options = [self._table.starts_at(*case) for case in cases]
        lengths = np.array(list(map(len, options)))
        if (given := self._experiment.start_positions) is not None:
            positions = np.array(given)[waking]
        elif lengths.max() == 1:
            positions = np.zeros(1, np.intp)
        else:
            draws = draw(self._draws.keys(keys.START, numbers)[:, None], waking)
            positions, weighted = draws % lengths[kinds], defaultdict(list)
            for kind, case in enumerate(cases):
                weighted[self._table.start_chances(*case)].append(kind)
            for chances in filter(None, weighted):
                chosen = np.broadcast_to(np.isin(kinds, weighted[chances]), draws.shape)
                thresholds = list(map(threshold, accumulate(chances)))
                positions[chosen] = np.searchsorted(thresholds, draws[chosen], side="right")
        found = np.concatenate(options)[(np.cumsum(lengths) - lengths)[kinds] + positions]
        states = np.zeros((len(found), self._graph.nodes), np.int32)
        states[:, waking] = found
        if not drawn and (given is not None or lengths.max() == 1):
            self._fixed = states
        return states

    def _kinds(self, drawn: dict[str, Array]) -> tuple[Array, list[tuple[int, int]]]:
        """Number the waking nodes so that those with equal inputs are of one kind.

        Also give the place of an example of each kind, so that `start` is asked once for each.
        """
        graph, table, waking = self._graph, self._table, self._waking
        features = list(drawn.values())
        if "degree" in table.inputs:
            features.append(graph.degrees)
        if "source" in table.inputs:
            features.append(np.arange(graph.nodes) == graph.source)
        for name in table.domains.keys() - drawn.keys():
            seen: dict[Hashable, int] = {}
            values = map(fingerprint, graph.inputs[name])
            features.append(np.array([seen.setdefault(value, len(seen)) for value in values]))
        kinds, firsts = np.zeros((1, len(waking)), np.int64), np.zeros(1, np.int64)
        for feature in features:
            values_taken = feature[..., waking]
            distinct, ranks = np.unique(values_taken, return_inverse=True)
            kinds = kinds * len(distinct) + ranks.reshape(values_taken.shape)
            _, firsts, ranks = np.unique(kinds, return_index=True, return_inverse=True)
            kinds = ranks.reshape(kinds.shape)
        return kinds, [divmod(first, len(waking)) for first in firsts.tolist()]

    def _with_inputs(self, drawn: dict[str, Array], row: int) -> Graph:
        graph, domains = self._graph, self._table.domains
        values = {name: [domains[name][at] for at in drawn[name][row].tolist()] for name in drawn}
        return replace(graph, inputs={**graph.inputs, **values}) if values else graph

    def _drawn_inputs(self, trials: Array) -> dict[str, Array]:
        """Draw the inputs that were not given, each value as a position in its domain."""
        return {
            name: _uniform(
                self._draws.keys(keys.INPUT, trials, place)[:, None],
                self._graph.nodes,
                len(domain),
                distinct=name == ID,
            )
            for place, (name, domain) in enumerate(self._table.domains.items())
            if name not in self._graph.inputs
        }


def _uniform(trial_keys: Array, nodes: int, size: int, *, distinct: bool) -> Array:
    """Draw a number below `size` for each node, so that all assignments are equally likely."""
    if distinct and size <= _SHUFFLED_IDS * nodes:
        return np.argsort(word(trial_keys, np.arange(size)), axis=1)[:, :nodes]
    shape, attempts = (len(trial_keys), nodes), count()
    draws, again = np.zeros(shape, np.int64), np.ones(shape, bool)
    while again.any():
        draws[again] = draw(word(trial_keys, next(attempts)), np.arange(nodes))[again]
        again = draws >= CERTAIN - CERTAIN % size  # these would favour the small numbers
        if distinct:  # of the nodes that drew one number, the first keeps it
            order = np.argsort(draws % size, axis=1, kind="stable")
            ranked, repeated = np.take_along_axis(draws % size, order, 1), np.zeros(shape, bool)
            np.put_along_axis(repeated, order[:, 1:], ranked[:, 1:] == ranked[:, :-1], 1)
            again |= repeated
    return draws % size
