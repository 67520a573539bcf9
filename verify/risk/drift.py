"""Long horizons: values whose expectation grows by at most a *drift* in any round.

Such values bound the game of R rounds by value(start) + drift · R. For a given drift, the least
ones solve value = max(0, best expectation − drift), and `Sweeper` finds them by raising values
until none is too low. Every drift gives a true bound, so the search for a good one needs no proof.

The plain method first lists the pairs that can occur. The shortcut `sparse` lists nothing: a pair
can have a value only if it can violate at once or lead to a pair that has one, so it is enough to
walk back from the violations.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from models.base.budget import poll
from models.base.errors import LimitError
from verify.risk.game import Game, Layers, Pair, Solution, as_fractions, get, pairs, put
from verify.risk.rounding import leading_bits

MAX_WORK = 8_000_000
"""The most evaluations of a pair that one drift may take."""
SPARE_WORK = 120_000
"""Evaluations that may go into improving a bound that has been found."""
MAX_WORK_PER_PAIR = 50_000
"""Past this, the values of a small game only creep upwards, and a larger drift is taken."""
_SIGNIFICANT_BITS = 36
_UNKNOWN_SCALE = Fraction(1, 1 << 1000)

Listing = list[dict[Pair, list[Pair]]]
"""For each phase, the pairs that can occur, each with those of the round before that lead to it."""


class TooWideError(LimitError):
    """Too many states, or pairs of states, matter."""


def list_pairs(game: Game, most: int) -> Listing | None:
    """List the pairs that can occur, or give None if there are more than `most`."""
    line = game.timeline
    listing: Listing = [{} for _ in line.frames]
    listing[0] = {pair: [] for pair in game.openings}
    queue = [(pair, 0) for pair in game.openings]
    for pair, t in queue:
        poll()
        if len(queue) > most:
            return None
        following = line.frame(t + 1)
        for target in {p for outcomes in game.choices(*pair, t) for p in outcomes if p}:
            if target not in listing[following]:
                queue.append((target, following))
            listing[following].setdefault(target, []).append(pair)
    return listing


@dataclass
class Sweep:
    """The values that were found for one drift, in units of 1 / `one`."""

    drift: Fraction
    one: int
    values: list[dict[int, dict[int, int]]]
    start: Fraction = Fraction(0)
    rounds: int = 0
    work: int = 0
    pairs: int = 0
    """The number of pairs that have a value."""
    settled: bool = False
    """No value is too low. Only then do the values prove anything."""

    @property
    def creeps(self) -> bool:
        return self.work > MAX_WORK_PER_PAIR * self.pairs > 0

    def bound(self, rounds: int) -> Fraction:
        return self.start + self.drift * rounds


class Sweeper:
    """Finds the least values of a game for any given drift."""

    def __init__(self, game: Game, listing: Listing | None) -> None:
        self.game, self.listing = game, listing
        self.period = len(game.timeline.frames)

    def sweep(self, drift: Fraction, most_start: Fraction, most_work: int) -> Sweep:
        """Raise the values until none is too low for this drift.

        It gives up if the start's value passes `most_start`, if the work passes `most_work`, or if
        the values rise only in tiny steps.
        """
        game, period = self.game, self.period
        one = 1 << (int(1 / (drift or _UNKNOWN_SCALE)).bit_length() + _SIGNIFICANT_BITS)
        units = int(drift * one)
        found = Sweep(Fraction(units, one), one, [{} for _ in range(period)])
        stale: dict[int, set[Pair]] = defaultdict(set)
        for t in range(period):
            for left, right in game.dangers(t):
                if len(left) * len(right) > 2 * most_work:
                    return found
                near = pairs(left, right)
                stale[t] |= near & self.listing[t].keys() if self.listing else near
        while any(stale.values()):
            if found.creeps:
                return found
            for t in reversed(range(period)):
                values, later = found.values[t], found.values[(t + 1) % period]
                due, earlier = stale.pop(t, ()), stale[(t - 1) % period]
                for a, b in due:
                    poll()
                    found.work += 1
                    value = game.value(a, b, t, later, one) - units
                    if value <= (old := get(values, a, b)):
                        continue
                    found.pairs += not old
                    put(values, a, b, leading_bits(value, _SIGNIFICANT_BITS))
                    if t == 0 and (a, b) in game.openings:
                        found.start = max(found.start, Fraction(values[a][b], one))
                    sources = self._sources(a, b, t, most_work - found.work - len(earlier))
                    if sources is None or found.start > most_start:
                        return found
                    earlier.update(sources)
                found.rounds += 1
        found.settled = True
        return found

    def _sources(self, a: int, b: int, t: int, most: int) -> Iterable[Pair] | None:
        if self.listing:
            return self.listing[t][a, b] if most >= 0 else None
        sources = self.game.timeline.sources((t - 1) % self.period)
        left, right = sources.get(a, ()), sources.get(b, ())
        return pairs(left, right) if len(left) * len(right) <= most else None

    def solution(self, found: Sweep, rounds: int) -> Solution:
        def layers() -> Layers:
            listed = as_fractions(found.values, found.one)
            if self.listing is None:
                return listed
            zeros = (dict.fromkeys(phase, Fraction(0)) for phase in self.listing)
            return [zero | values for zero, values in zip(zeros, listed, strict=True)]

        return Solution(
            game=self.game,
            bound=found.bound(rounds),
            layers=layers,
            drift=found.drift,
            elsewhere=int(self.listing is not None),
        )


def solve_drift(sweeper: Sweeper, rounds: int, chance: Fraction, length: int) -> Solution:
    """Search for a good drift. One attempt's `chance` in `length` rounds gives the first guess."""
    best = _sustainable(sweeper, rounds, chance, length)
    bound, drift = (best.bound(rounds), best.drift) if best else (Fraction(1), Fraction(1, rounds))
    usual, spare = best.work if best else SPARE_WORK // 4, SPARE_WORK
    # The first step is for an adversary that has only one try, and needs no drift at all.
    for step in map(Fraction, ("1/4096", "1/2", "3/4", "7/8", "15/16")):
        while bound and usual <= spare:
            lower = drift * step
            found = sweeper.sweep(lower, bound - lower * rounds, min(spare, 3 * usual + 10_000))
            spare -= found.work
            if not found.settled or found.bound(rounds) > bound * Fraction(9_999, 10_000):
                break
            best, bound, drift = found, found.bound(rounds), found.drift
    if best is None or bound >= 1:
        nothing: Layers = [{} for _ in range(sweeper.period)]
        return Solution(game=sweeper.game, bound=Fraction(1), layers=lambda: nothing, elsewhere=1)
    return sweeper.solution(best, rounds)


def _sustainable(sweeper: Sweeper, rounds: int, chance: Fraction, length: int) -> Sweep | None:
    """Raise the drift until waiting costs the adversary more than its attempts gain."""
    # The start has a value of its own if the first attempt needs no wait. Without a listing or a
    # clock it must have none, as nearly all pairs can lead back to it.
    head_start = 2 * (sweeper.period - 1 + (length if sweeper.listing else 0))
    drift, work = 2 * chance / max(1, length), MAX_WORK
    if not chance:
        found = sweeper.sweep(drift, drift, MAX_WORK // 4)
        if found.settled:
            return found
        if not found.start:
            return _descend(sweeper, rounds, head_start)
        drift = 2 * found.start / (found.rounds + 1)
    _foresee(sweeper, drift)
    while drift * rounds < 1:
        found = sweeper.sweep(drift, head_start * drift, work)
        if found.settled:
            return found
        if found.creeps:
            return _descend(sweeper, rounds, head_start)
        work -= found.work
        if work < MAX_WORK // 4:
            raise TooWideError(f"the game needs over {MAX_WORK:,} evaluations of a pair of states")
        drift = max(2 * drift, 2 * found.start / (found.rounds + 1))
    return None


def _descend(sweeper: Sweeper, rounds: int, head_start: int) -> Sweep | None:
    """With no guess that is of use, lower the drift for as long as the values settle."""
    best, bits = None, rounds.bit_length() + 4
    while 1 << bits < 1 / _UNKNOWN_SCALE:
        drift = Fraction(1, 1 << bits)
        found = sweeper.sweep(drift, head_start * drift, MAX_WORK // 8)
        if not found.settled:
            break
        best, bits = found, bits + bits // 2
    return best


def _foresee(sweeper: Sweeper, drift: Fraction) -> None:
    """Refuse early what two trials with far larger drifts show to be out of reach."""
    sizes = sum(len(states) ** 2 for states in sweeper.game.timeline.frames.values())
    if sweeper.listing or sizes < 2 * MAX_WORK:
        return
    bits = int(1 / drift).bit_length()
    halvings = max(3, (bits // 128).bit_length())
    small, large = (
        sweeper.sweep(Fraction(1, 1 << (bits >> n)), Fraction(0), MAX_WORK // 32).work + 1
        for n in (halvings + 1, halvings)
    )
    expected = large * min(4, large / small) ** halvings
    if expected > MAX_WORK:
        raise TooWideError(
            f"the game would need about {float(f'{expected:.1g}'):,.0f} evaluations of a pair of "
            f"states, and the limit is {MAX_WORK:,}"
        )
