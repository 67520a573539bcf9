"""The designer's question: the least value of a parameter whose bound meets a tolerated risk."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from models.base.budget import Budget, StoppedError
from models.base.errors import DefinitionError, InputError, LimitError, unknown_name
from models.base.portable import Portable
from models.base.progress import Progress
from models.base.text import PathLike
from models.loading.model import ModelLike, model
from models.loading.parameters import read_parameters
from models.logic.properties import PropertyLike
from verify.risk.engine import ChanceLike, RiskQuestion, read_chance
from verify.risk.result import RiskResult
from verify.risk.rounding import text_below
from verify.shortcuts import ShortcutsLike

VALUES = range(1, 65)


@dataclass(frozen=True, kw_only=True, repr=False)
class LeastParameter(Portable):
    parameter: str
    tolerated: Fraction
    tried: dict[int, RiskResult]
    """By value, in rising order. The search ends with the first that meets the risk."""
    least: int | None
    """None if no value that was tried meets it. Nothing is said of larger values."""
    stopped: str = ""
    """Why the search ended before its last value, if it found none."""

    def plot(self, path: PathLike) -> None:
        """Save a picture of the bound against the parameter: .png, .pdf or .svg."""
        from beepcheck.show.risk import save_least_plot

        save_least_plot(self, path)

    def table(self, format: str = "text") -> str:
        """Each value's bounds as text, markdown, latex, latex-float, csv or html."""
        from beepcheck.show.risk import least_table

        return least_table(self, format)

    def to_json(self) -> dict[str, Any]:
        """The last value's result, with all that were tried."""
        rows = [{"value": value} | result.to_json() for value, result in self.tried.items()]
        return self.tried[max(self.tried)].to_json() | {
            "parameter": self.parameter,
            "tolerated": text_below(self.tolerated),
            "least": self.least,
            "stopped": self.stopped or None,
            "tried": rows,
        }

    def __repr__(self) -> str:
        from beepcheck.show.risk import least_text

        return least_text(self)


def least_parameter(
    algorithm: ModelLike,
    parameter: str,
    *,
    tolerate: ChanceLike,
    within: int,
    edges: int,
    values: Iterable[int] = VALUES,
    property: PropertyLike | None = None,
    adversary: str | None = None,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> LeastParameter:
    """The least of `values` at which `risk` bounds a network's chance by `tolerate`.

    The bound need not fall as the parameter rises, so every value is tried in turn, from the
    least. Values that the algorithm refuses are passed over. The other arguments are `risk`'s.

    This finds c = 11 in about 7 s of CPU time:

        fastmis = model("fastmis", {"N": 256})
        least_parameter(fastmis, "c", tolerate="1e-9", within=10**6, edges=10**6)
    """
    tolerated, prepared = read_chance(tolerate), model(algorithm)
    if parameter not in (known := read_parameters(prepared.algorithm)):
        raise unknown_name("parameter", parameter, known)
    tried: dict[int, RiskResult] = {}
    least, stopped, refusal = None, "", InputError("there is no value to try")
    with Budget(timeout, plain_interrupt=True) as budget, Progress(shown=progress) as bar:
        question = RiskQuestion(within, property, edges, adversary, shortcuts, budget, bar)
        for value in sorted({v.item() if hasattr(v, "item") else v for v in values}):
            try:
                candidate = model(prepared, {parameter: value})
                candidate.table(question.setting)
            except DefinitionError:
                raise
            except InputError as error:
                refusal = error
                continue
            try:
                result = tried[value] = question.answer(candidate)
            except LimitError as error:
                if not tried:
                    raise
                where = "" if isinstance(error, StoppedError) else f"at {parameter}={value}, "
                stopped = f"{where}{error}"
                break
            if result.network_bound is not None and result.network_bound <= tolerated:
                least = value
                break
    if not tried:
        raise refusal
    return LeastParameter(
        parameter=parameter, tolerated=tolerated, tried=tried, least=least, stopped=stopped
    )
