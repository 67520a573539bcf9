"""`risk`: a question in the user's terms, answered by the first method that can reach it."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Literal, overload

from models.base.budget import Budget
from models.base.errors import (
    DefinitionError,
    InputError,
    LimitError,
    NotFiniteError,
    require_range,
)
from models.base.numbers import fraction
from models.base.options import option
from models.base.progress import Progress
from models.base.values import exact_number
from models.core.adversaries import choose_adversary
from models.core.automaton import Setting
from models.core.declarations import declared
from models.core.goals import safety_properties
from models.core.inputs import ID, inputs_of
from models.core.table import MAX_FINITE_ROWS, Table
from models.loading.files import select_properties
from models.loading.model import Model, ModelLike, model
from models.logic.properties import LIVENESS, STABILIZES, Property, PropertyLike
from verify.risk.drift import Sweeper, TooWideError, list_pairs, solve_drift
from verify.risk.edge import edge_property
from verify.risk.game import Game, Solution
from verify.risk.result import RiskResult
from verify.risk.rounds import count_pairs, live_states, solve_rounds
from verify.risk.scope import scope_text
from verify.risk.starts import refuse_degree
from verify.risk.time_bounds.engine import bound_time
from verify.risk.time_bounds.result import TimeBound
from verify.risk.timeline import Timeline, TooLongError
from verify.risk.witness import find_run
from verify.shortcuts import Shortcuts, ShortcutsLike

SHORTCUTS = ("floats", "sparse")
MAX_WITHIN = MAX_EDGES = 10**30

ChanceLike = Fraction | float | str

MAX_PAIRS = 20_000_000
"""Pairs of states, summed over the rounds, for which the game's own value is computed."""
MAX_CERTIFIED_PAIRS = 300_000
MAX_LISTED_PAIRS = 1_000_000
_FEW_PAIRS = 30_000
_PAIRS_PER_ROUND = 1_000  # what a round of matrices costs even if it is empty
_CHEAP_ROWS = 1_000
_MAX_CERTIFIED_ENTRIES = 3_000_000


@overload
def risk(  # type: ignore[overload-overlap]
    algorithm: ModelLike,
    *,
    property: Literal["stabilizes"],
    edges: int,
    within: int | None = None,
    tolerate: ChanceLike | None = None,
    adversary: str | None = None,
    simulate: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> TimeBound: ...


@overload
def risk(
    algorithm: ModelLike,
    *,
    within: int,
    property: PropertyLike | None = None,
    edges: int | None = None,
    adversary: str | None = None,
    certificate: bool = False,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> RiskResult: ...


def risk(
    algorithm: ModelLike,
    *,
    within: int | None = None,
    property: PropertyLike | None = None,
    edges: int | None = None,
    tolerate: ChanceLike | None = None,
    adversary: str | None = None,
    certificate: bool = False,
    simulate: bool = True,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> RiskResult | TimeBound:
    """Bound the chance that one edge shows a violation within so many rounds, in any graph.

    The bound is sound: `result.bound` is a fraction, and `result.upper` is a float above it. With
    `edges`, `result.network_bound` covers a whole network of that many edges. `result.run` is a
    real network and schedule, whose chance is a lower bound.

    `property` must be one whose violation shows on one edge; by default the algorithm's first,
    which for an MIS is `independence`. `adversary` is by default the algorithm's own. Under
    `simultaneous` all nodes wake in round 0, and under any other the bound covers all wake-ups
    and crashes. With `certificate`, `result.certificate` proves the bound, and can be saved.
    The bound covers every source and all inputs. An algorithm that reads its degree is refused.

    With `property="stabilizes"`, it bounds the chance that a network of `edges` edges has no MIS
    `within` rounds of the last wake-up or crash. With `tolerate` in place of `within`, it finds
    the rounds that suffice, and simulates the algorithm for comparison unless `simulate` is false.
    It raises ConditionError if the algorithm meets the conditions of no written proof.

    It raises LimitError at the `timeout`, in seconds, and for a game that is out of reach.

    This takes about 2 s of CPU time, and 4 s with N = 2**20:

        risk(model("fastmis", {"N": 256, "c": 18}), within=10**6, edges=10**6)
    """
    with Budget(timeout, plain_interrupt=True) as budget, Progress(shown=progress) as bar:
        if property in (STABILIZES.name, STABILIZES):
            if edges is None or (within is None) == (tolerate is None) or certificate:
                raise InputError(
                    f"a bound on the time needs {option('edges')}, and either {option('within')} "
                    f"or {option('tolerate')}; it has a written proof, and no certificate"
                )
            prepared = model(algorithm)
            table = table_for_every_graph(prepared, Setting(lazy=True))
            return bound_time(
                prepared,
                table,
                choose_adversary(table.algorithm, adversary),
                edges=require_range(option("edges"), edges, 1, MAX_EDGES),
                within=within if within is None else _horizon(within),
                tolerated=None if tolerate is None else read_chance(tolerate),
                simulate=simulate and tolerate is not None,
                bar=bar,
            )
        if within is None or tolerate is not None:
            raise InputError(
                f"risk needs {option('within')}, and takes {option('tolerate')} only with "
                f"{option('property', STABILIZES.name)}"
            )
        question = RiskQuestion(within, property, edges, adversary, shortcuts, budget, bar)
        return question.answer(model(algorithm), certificate=certificate)


class RiskQuestion:
    """The arguments of `risk` without the algorithm, so that several can share one time limit."""

    def __init__(
        self,
        within: int,
        rule: PropertyLike | None,
        edges: int | None,
        adversary: str | None,
        shortcuts: ShortcutsLike,
        budget: Budget,
        bar: Progress,
    ) -> None:
        self.within = _horizon(within)
        self.edges = None if edges is None else require_range(option("edges"), edges, 1, MAX_EDGES)
        self._rule, self._adversary, self._chosen = rule, adversary, shortcuts
        self._budget, self._bar = budget, bar
        self.setting = Setting(depth=self.within, lazy=True)

    def answer(self, prepared: Model, *, certificate: bool = False, run: bool = True) -> RiskResult:
        shortcuts = Shortcuts(SHORTCUTS, self._chosen)
        table = uncapped = table_for_every_graph(prepared, self.setting)
        rule = chosen_property(table, self._rule)
        late = choose_adversary(table.algorithm, self._adversary).wakes_late
        quickest: list[list[int]] = []
        try:
            self._tell(table, "solving the game round by round")
            game = Game(Timeline.unrolled(table, late, self.within), rule)
            solution = self._by_rounds(game, shortcuts, certificate)
            quickest = _first_attempt(game, self.within)[0] if run else []
        except TooLongError as too_long:
            capped = prepared.table(Setting(lazy=True, finite=True))
            table = table if capped.params == table.params else capped
            self._tell(table, "looking for a drift")
            rule = chosen_property(table, self._rule)
            try:
                solution, quickest = self._by_drift(table, rule, late, shortcuts)
            except TooWideError as error:
                advice = _what_fits(prepared, rule, late, self.within)
                raise LimitError(f"{too_long}, and {error}; {advice}") from None
        self._tell(table, "looking for a real run")
        line = solution.game.timeline
        caps = [f"{k}={v}" for k, v in table.params.items() if v != uncapped.params.get(k)]
        return RiskResult(
            algorithm=table.name,
            params=table.params,
            title=str(table),
            display_name=table.title,
            conditions=table.conditions,
            model=replace(prepared, algorithm=table.algorithm),
            rule=rule.name,
            within=self.within,
            scope=scope_text(table, late, rounds=self.within, caps=caps),
            bound=solution.bound,
            edges=self.edges,
            method="drift" if line.period else "rounds",
            run=find_run(solution.game, self.within, solution.bound, quickest) if run else None,
            shortcuts=shortcuts.acted,
            certificate=solution.certificate(self.within) if certificate else None,
        )

    def _tell(self, table: Table, doing: str) -> None:
        self._budget.check()
        self._bar.update(f"{table}: {doing}")

    def _by_rounds(self, game: Game, shortcuts: Shortcuts, keep: bool) -> Solution:
        live = live_states(game, self.within, MAX_CERTIFIED_PAIRS if keep else MAX_PAIRS)
        size, line = count_pairs(live), game.timeline
        entries = sum(len(line.frames[line.frame(t)]) for t in range(self.within))
        if keep and entries > _MAX_CERTIFIED_ENTRIES:
            raise TooLongError(f"a certificate for each of {self.within:,} rounds is too large")
        thin = size <= max(_FEW_PAIRS, 10 * self.within)
        if size > MAX_CERTIFIED_PAIRS and size + _PAIRS_PER_ROUND * self.within > MAX_PAIRS:
            raise TooLongError(f"{self.within:,} rounds are too many to take one by one")
        if shortcuts.allows("floats") and not thin:
            from verify.risk.matrices import solve_matrices

            if solution := solve_matrices(game, live, keep=keep):
                shortcuts.record("floats")
                return solution
            if size > MAX_LISTED_PAIRS:
                raise TooLongError("the chances are too small for floats")
        return solve_rounds(game, live, keep=keep)

    def _by_drift(
        self, table: Table, rule: Property, late: bool, shortcuts: Shortcuts
    ) -> tuple[Solution, list[list[int]]]:
        _require_finite(table)
        game = Game(Timeline.cycle(table, late), rule)
        if shortcuts.allows("sparse"):
            # After a common start few pairs can occur, and the others would be a waste.
            listing = None if late else list_pairs(game, _FEW_PAIRS)
            if listing is None:
                shortcuts.record("sparse")
        elif (listing := list_pairs(game, MAX_LISTED_PAIRS)) is None:
            raise TooWideError(f"the plain method lists at most {MAX_LISTED_PAIRS:,} pairs")
        quickest, chance = _first_attempt(game, MAX_WITHIN)
        return solve_drift(Sweeper(game, listing), self.within, chance, len(quickest)), quickest


def table_for_every_graph(prepared: Model, setting: Setting) -> Table:
    """Build the table, or refuse an algorithm whose inputs have no bound on every graph."""
    try:
        table = prepared.table(setting)
    except DefinitionError as error:
        if "can be None" not in str(error):
            raise
        raise DefinitionError(
            f"{error.__cause__}. risk speaks of every graph, so the setting has None for the "
            "nodes, the largest degree and the diameter: set the parameters that depend on them"
        ) from error
    except LimitError:
        algorithm = prepared.algorithm
        if ID not in inputs_of(algorithm) or ID in (declared(algorithm).inputs or {}):
            raise
        raise InputError(
            f"risk speaks of every graph, but {prepared.name} reads its id, which has no bound "
            'there: list the identifiers, as in inputs = {"id": range(16)}'
        ) from None
    refuse_degree(table)
    return table


def chosen_property(table: Table, wanted: PropertyLike | None) -> Property:
    """Find the property to bound, and refuse one that the game cannot answer."""
    if not wanted and not safety_properties(table.algorithm):
        raise InputError(
            f"{table.name} has neither `status` nor `properties`, so there is no violation to "
            f"bound: give {option('property', 'file.py:Name')}"
        )
    return edge_property(select_properties(table.algorithm, wanted, LIVENESS)[0], table)


def read_chance(given: ChanceLike) -> Fraction:
    try:
        chance = fraction(str(given)) if not isinstance(given, Fraction) else exact_number(given)
    except ValueError as error:
        raise InputError(f"{option('tolerate')} takes a chance such as 1e-9: {error}") from None
    if not 0 <= chance < 1:
        raise InputError(f"{option('tolerate')} must be at least 0 and below 1, not {given}")
    return chance


def _horizon(within: int) -> int:
    return require_range(option("within"), within, 1, MAX_WITHIN)


def _require_finite(table: Table) -> None:
    try:
        table.require_finite()
    except NotFiniteError as error:
        too_large = f"{table} has over {MAX_FINITE_ROWS:,} rows, the most that fit"
        cause = too_large if error.too_many_rows else error.cause
        raise TooWideError(f"a drift needs a finite table, but {cause}") from None


def _first_attempt(game: Game, most_rounds: int) -> tuple[list[list[int]], Fraction]:
    """Solve about the shortest game that can be won, if it is small: its live states and value."""
    line = game.timeline
    suspects = (s for group in game.suspects(0).values() for s in group)
    if not game.table.clocked and (times := [line.earliest[state] for state in suspects]):
        with suppress(TooLongError):
            for rounds in range(min(times) + 1, min(min(times) + 4, most_rounds) + 1):
                live = live_states(game, rounds, _FEW_PAIRS + 10 * rounds)
                if chance := solve_rounds(game, live).bound:
                    return live, chance
    return [], Fraction(0)


def _what_fits(prepared: Model, rule: Property, late: bool, within: int) -> str:
    """Advise on a horizon that fits, by trying ones that double for as long as that is cheap."""
    table, fits = prepared.table(Setting(lazy=True)), 0
    with suppress(TooLongError):
        while (rounds := max(1, 2 * fits)) < min(within, 5_000):
            game = Game(Timeline.unrolled(table, late, rounds), rule)
            live_states(game, rounds, MAX_PAIRS // 2)
            fits = rounds
            if sum(map(len, game.timeline.frames.values())) > _CHEAP_ROWS:
                break
    smaller = "lower the algorithm's constants or caps"
    return f"{option('within', fits)} would fit, or {smaller}" if fits else smaller
