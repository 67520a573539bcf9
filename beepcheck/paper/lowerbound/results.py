"""What the lower-bound experiment returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from math import log2
from typing import TYPE_CHECKING, Any

from beepcheck.paper.lowerbound.constructions import CaseTwoReading, Construction, ProofCase
from beepcheck.paper.lowerbound.proposition import FirstBeep
from beepcheck.paper.lowerbound.trials import Decisions, Trial
from models.base.portable import Portable
from models.base.text import PathLike
from models.core.automaton import Channel
from models.core.trace import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERSION = 1


@dataclass(frozen=True, kw_only=True)
class InformedTrials:
    """Trials on the same graph with other parameters, which by default are true bounds."""

    params: Mapping[str, Any]
    ell: int | None
    retimed: bool
    """The U-cliques wake when the control's own ℓ calls for it."""
    trials: tuple[Trial, ...]

    @property
    def streaks(self) -> list[int]:
        return [trial.streak for trial in self.trials]

    @property
    def longest(self) -> int:
        """The longest streak of any one watched U-clique in any trial."""
        return max(trial.longest for trial in self.trials)

    def to_json(self) -> dict[str, Any]:
        keys = ("ell", "retimed", "streaks", "longest")
        return {"params": dict(self.params)} | {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, kw_only=True)
class SizeTrials:
    """The trials for one k."""

    construction: Construction
    deadline: int
    max_streak: int
    """Streaks were followed this far and no further."""
    trials: tuple[Trial, ...]
    controls: tuple[InformedTrials, ...]

    @property
    def k(self) -> int:
        return self.construction.k

    @property
    def nodes(self) -> int:
        return self.construction.network.nodes

    @property
    def edges(self) -> int:
        return self.construction.network.edge_count

    @property
    def n_over_log_n(self) -> float:
        return self.nodes / log2(self.nodes)

    @property
    def promised(self) -> int:
        return self.construction.promised

    @property
    def streaks(self) -> list[int]:
        return [trial.streak for trial in self.trials]

    @property
    def kept(self) -> int:
        """The trials whose streak was at least as long as the proof promises."""
        return sum(streak >= self.promised for streak in self.streaks)

    @property
    def decisions(self) -> list[Decisions]:
        return [trial.decisions for trial in self.trials if trial.decisions]

    @property
    def solved(self) -> int:
        """The trials in which the decisions at the deadline were an MIS."""
        return sum(decisions.is_mis for decisions in self.decisions)

    def to_json(self) -> dict[str, Any]:
        keys = ("k", "nodes", "edges", "promised", "streaks", "max_streak", "kept", "deadline")
        return {key: getattr(self, key) for key in keys} | {
            "solved": self.solved,
            "miss_bound": self.construction.miss_bound,
            "watched": len(self.construction.watched),
            "decisions": [asdict(decisions) for decisions in self.decisions],
            "controls": [control.to_json() for control in self.controls],
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class LowerBound(Portable):
    algorithm: str
    params: Mapping[str, Any]
    channel: Channel
    title: str
    display_name: str
    case: ProofCase
    in_silence: FirstBeep
    in_collisions: FirstBeep | None
    """None where the silence settles the case."""
    reading: CaseTwoReading
    size_factor: float
    seed: int
    measurements: tuple[SizeTrials, ...]
    """By rising k."""
    notes: tuple[str, ...]
    trace: Trace | None
    """If asked for: the first trial of the least k, node by node."""

    @property
    def ell(self) -> int | None:
        return self.in_silence.round

    @property
    def p(self) -> Fraction | None:
        return self.in_silence.probability

    @property
    def m(self) -> int | None:
        return self.in_collisions.round if self.in_collisions else None

    @property
    def p_prime(self) -> Fraction | None:
        return self.in_collisions.probability if self.in_collisions else None

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw the streak against √(n / log n) and n / log n, and save it if a path is given."""
        from beepcheck.paper.lowerbound.plot import plot_streaks
        from beepcheck.show.plots import save_figure

        figure = plot_streaks(self)
        if path is not None:
            save_figure(figure, path)
        return figure

    def to_json(self) -> dict[str, Any]:
        keys = ("channel", "case", "ell", "m", "reading", "size_factor", "seed", "notes")
        return (
            {"version": VERSION, "algorithm": self.algorithm, "params": dict(self.params)}
            | {key: getattr(self, key) for key in keys}
            | {
                "p": self.p and str(self.p),
                "p_prime": self.p_prime and str(self.p_prime),
                "construction": self.measurements[0].construction.case,
                "measurements": [measurement.to_json() for measurement in self.measurements],
            }
        )

    def __repr__(self) -> str:
        from beepcheck.paper.lowerbound.report import report

        return report(self, "text")

    def _repr_html_(self) -> str:
        from beepcheck.paper.lowerbound.report import report

        return report(self, "html")
