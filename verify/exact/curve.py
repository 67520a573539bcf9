"""One question, answered for each of several values of a parameter."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from models.base.errors import InputError
from models.base.options import option
from models.loading.model import Model, model
from verify.exact.analysis import badness
from verify.exact.result import ExactResult


def varied_models(prepared: Model, vary: Mapping[str, Iterable[Any]]) -> tuple[str, list[Model]]:
    """The parameter's name, and a model for each value. A bad value is refused before any work."""
    if not isinstance(vary, Mapping) or len(vary) != 1:
        raise InputError(f"{option('vary')} takes one parameter with its values")
    ((key, values),) = vary.items()
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    models = [model(prepared, {key: value}) for value in values] if is_list else []
    if not models:
        raise InputError(f"{option('vary')} needs a list of values for {key}")
    return key, models


def criteria(results: Sequence[ExactResult]) -> dict[str, int]:
    """Give the figures that rank the values, in the form of `badness`.

    The dearest case need not be the slowest or the least likely, so its other figures break no
    tie. If every cost is infinite, the cases were ranked by probability, and so are the values.
    """
    is_dearest = (r.is_worst and r.expected_cost and not r.expected_cost.infinite for r in results)
    return {"expected_cost": 1} if any(is_dearest) else badness(results[0].is_wanted)


def best_of(results: Sequence[ExactResult]) -> tuple[int, ...]:
    """The positions of the results that no other surely beats, the likeliest to be best first.

    There are several if they tie, or if the bounds of floats overlap.
    """
    best = list(range(len(results)))
    for name, sign in criteria(results).items():
        if figures := {i: figure for i in best if (figure := getattr(results[i], name))}:
            ends = {i: sorted((sign * q.least, sign * q.most)) for i, q in figures.items()}
            assured = min(worst for _, worst in ends.values())
            best = sorted((i for i in best if ends[i][0] <= assured), key=lambda i: ends[i][1])
            if any(ends[i][0] != ends[i][1] for i in best):
                break  # they may differ in this figure, so a lesser one must not decide
    return tuple(best)
