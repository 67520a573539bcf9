"""An algorithm together with the channel, noise and start that it is studied under."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from models.base.errors import DefinitionError, unknown_name
from models.base.faults import guarded
from models.base.options import option
from models.base.values import identity, place_of
from models.core.automaton import Algorithm, Channel, Setting
from models.core.declarations import declared, is_single_hop
from models.core.noise import NO_NOISE, Noise, NoiseLike
from models.core.table import Table
from models.graphs.graph import Graph
from models.loading.files import name_of
from models.loading.parameters import changed_constants, configure, read_parameters
from models.loading.spelling import SpellingWarning, is_shipped_class, misspellings
from models.programs.actions import ProgramAlgorithm
from models.programs.machine import is_program, machine_of

STARTS = ("fixed", "any")


@dataclass(frozen=True)
class Model:
    algorithm: Any
    name: str
    channel: Channel
    any_start: bool
    allow_small_bound: bool
    noise: Noise = NO_NOISE

    def table(self, setting: Setting, graphs: Sequence[Graph] = ()) -> Table:
        """A fresh table, with the parameters that the user left open chosen for the setting.

        Give the `graphs` if they are known, for their diameter, and so that `start` is asked about
        their degrees alone.
        """
        algorithm, given = self.algorithm, read_parameters(self.algorithm)
        if fit := declared(algorithm).fit:
            setting = replace(
                setting,
                allow_small_bound=self.allow_small_bound,
                graphs=graphs or setting.graphs,
                single_hop=is_single_hop(algorithm),
            )
            algorithm = _fitted(fit, setting)
            if not hasattr(algorithm, "beep") and not is_program(algorithm):
                raise DefinitionError(f"{place_of(fit)}: fit must return an algorithm")
        table = self.table_as_given(algorithm, setting.nodes)
        table.exhaustive = setting.exhaustive
        table.chosen = {
            key: value
            for key, value in table.params.items()
            if value is not None and identity(value) != identity(given.get(key))
        }
        table.params |= changed_constants(self.algorithm, algorithm)
        if graphs and "degree" in table.inputs:
            table.degrees = sorted({d for graph in graphs for d in graph.degrees.tolist()})
        elif setting.max_degree is not None:
            none_is_alone = table.connected and (setting.nodes or 0) > 1 and setting.max_degree > 0
            table.degrees = range(int(none_is_alone), setting.max_degree + 1)
        return table

    def table_as_given(
        self, algorithm: Any, nodes: int | None, *, sorts: bool | None = None
    ) -> Table:
        """A table with no parameter chosen. `sorts` overrides the order that it would have."""
        return Table(
            algorithm,
            name=self.name,
            nodes=nodes,
            params=read_parameters(algorithm),
            channel=self.channel,
            any_start=self.any_start,
            noise=self.noise,
            sorts=not _keeps_order(algorithm) if sorts is None else sorts,
        )


ModelLike = str | Algorithm | ProgramAlgorithm | type | Model


def model(
    algorithm: ModelLike,
    params: Mapping[str, Any] | None = None,
    *,
    channel: str | None = None,
    start: str | None = None,
    allow_small_bound: bool = False,
    noise: NoiseLike | None = None,
) -> Model:
    """Prepare an algorithm (a name, `file.py:Name`, a class or an object) for any engine.

    `start="any"` lets nodes wake in any state. `allow_small_bound` accepts a bound on the
    network, such as N, that the network exceeds. `noise` is a pair of probabilities, or text such
    as "1/10,0": that a listener misses a beep, and that it hears a beep in silence.
    """
    given = algorithm if isinstance(algorithm, Model) else None
    configured = configure(given.algorithm if given else algorithm, params or {})
    if given is None:
        machine_of(configured)  # refuses a program that cannot be translated
        _warn_of_misspellings(configured)
        name = algorithm if isinstance(algorithm, str) else name_of(configured)
        default_channel = declared(configured).channel
        any_start = bool(declared(configured).self_stabilizing)
    else:
        name, default_channel, any_start = given.name, given.channel, given.any_start
        allow_small_bound |= given.allow_small_bound
        noise = given.noise if noise is None else noise
    channel = channel or default_channel
    if channel not in list(Channel):
        raise unknown_name("channel", str(channel), Channel)
    if start not in (None, *STARTS):
        raise unknown_name("start", str(start), STARTS)
    any_start = any_start if start is None else start == "any"
    errors = NO_NOISE if noise is None else Noise.read(noise)
    return Model(configured, name, Channel(channel), any_start, allow_small_bound, errors)


def _fitted(fit: Callable[[Setting], Algorithm], setting: Setting) -> Algorithm:
    try:
        return guarded("fit", fit, setting)
    except DefinitionError as error:
        open_ended = [name for name in ("nodes", "max_degree") if getattr(setting, name) is None]
        if not open_ended or "NoneType" not in str(error):
            raise
        raise DefinitionError(
            f"{error}. The setting's {' and '.join(open_ended)} can be None, which stands for "
            f"networks of every size: give {option('nodes')} or {option('graph')}, set the "
            "parameter yourself, or let fit choose a value for None"
        ) from error


def _layers(algorithm: Any) -> list[Any]:
    """The algorithm, and each one that it wraps."""
    inner = declared(algorithm).inner
    return [algorithm] if inner is None else [algorithm, *_layers(inner)]


def _keeps_order(algorithm: Any) -> bool:
    return all(is_shipped_class(type(a)) or declared(a).keeps_order for a in _layers(algorithm))


def _warn_of_misspellings(algorithm: Any) -> None:
    for layer in _layers(algorithm):
        for name, right in dict(misspellings(layer)).items():
            message = f"{type(layer).__name__}.{name} is ignored; did you mean `{right}`?"
            warnings.warn(message, SpellingWarning, stacklevel=3)
