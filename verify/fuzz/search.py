"""Running Hypothesis so that it depends on the seed alone and leaves nothing behind."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pkgutil import resolve_name
from typing import TypeVar
from unittest.mock import patch

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_PROVIDERS = "hypothesis.internal.conjecture.providers"
_FIRST_WITH_CONSTANTS = (6, 131, 1)


class _Stop(BaseException):
    """Ends the search at once. Hypothesis would take an Exception for a failure to examine."""


def search(
    strategy: SearchStrategy[T], visit: Callable[[T], bool], *, examples: int, seed: int
) -> None:
    """Visit up to this many examples, until `visit` returns False. It may call `target`."""
    errors: list[Exception] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(  # all that a user's own profile could otherwise change
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        backend="hypothesis",
        phases=(Phase.generate, Phase.target),
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @hypothesis.given(strategy)
    def each(example: T) -> None:
        try:
            goes_on = visit(example)
        except Exception as error:
            errors.append(error)
            goes_on = False
        if not goes_on:
            raise _Stop

    try:
        with _without_source_constants():
            each()
    except _Stop:
        pass
    if errors:
        raise errors[0]


@contextmanager
def _without_source_constants() -> Iterator[None]:
    """Hypothesis mixes the numbers in all imported source files into its draws, and caches them
    in ./.hypothesis. One more import would then change what a seed gives. It has no setting for
    this, hence the private names. If they have moved, the search goes on with a warning.
    """
    with ExitStack() as stack:
        try:
            draw = f"{_PROVIDERS}.HypothesisProvider._maybe_draw_constant"
            stack.enter_context(patch(draw, lambda *_, **__: None))
            known = resolve_name(f"{_PROVIDERS}:_local_constants")
            stack.enter_context(patch(f"{_PROVIDERS}._get_local_constants", lambda: known))
        except (ImportError, AttributeError):
            if hypothesis.__version_info__ >= _FIRST_WITH_CONSTANTS:
                warnings.warn(
                    f"a seed may not repeat its examples with Hypothesis {hypothesis.__version__}, "
                    "because beepcheck cannot stop it from drawing numbers out of imported source "
                    "files. A counterexample is still real: save its trace.",
                    stacklevel=1,
                )
        yield
