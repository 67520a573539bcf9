"""What §6.2 says about the sequences B and B′, and the tight figures.

A stretch of B′ no longer than 2^p holds at most one multiple of 2^p, and its other bits depend on
n mod 2^(p+1) alone. That multiple has had both bits, at both remainders, by block 6 · 2^p. So every
stretch that occurs at all starts by then, and the finite scans here cover the whole sequence.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from math import inf

from beepcheck.show.tables import Prose
from models.algorithms.wakeup.carry import Time, carry, parity
from models.algorithms.wakeup.decoders import Decoder, find_1010, trust_beeps

PRINTED_B = "0102010301020104010201030102010501020103010201040102010301020106010201"
PRINTED_B_PRIME = "1101100111001001110110001100100111011001110010001101100011001001110110"

_LONGEST_WINDOW = 32  # in units of 2^level; a power of two, which no figure here reaches


@dataclass(frozen=True, kw_only=True)
class Fact:
    name: str
    statement: str
    holds: bool
    found: str


@dataclass(frozen=True, kw_only=True)
class Window:
    """The most consecutive bits of B′ that it takes to place all numbers up to `level` in B."""

    level: int
    any_decoder: int
    """No decoder can do with fewer, and some decoder needs no more."""
    pattern: int
    """Looking for 1010 at each level in turn, with all bits received so far at hand."""
    decoder_1010: int | None
    decoder_beeps: int | None
    to_send_1010: int | None
    """Until the node can also send B′ at that level, which takes one more bit of time."""
    to_send_beeps: int | None


def by_definition(length: int) -> str:
    """B′ from its definition, by counting, and so apart from the formula that the nodes use."""
    seen: Counter[int] = Counter()
    bits = []
    for n in range(1, length + 1):
        seen[carry(n)] += 1
        bits.append(str(seen[carry(n)] % 2))
    return "".join(bits)


def misprints(name: str, printed: str) -> list[int]:
    """The places, from 1, at which a printed prefix of B or B′ differs from its definition."""
    places = range(1, len(printed) + 1)
    true = [str(carry(n)) for n in places] if name == "B" else by_definition(len(printed))
    return [n for n in places if printed[n - 1] != true[n - 1]]


def windows(*, quick: bool = True) -> list[Window]:
    return [_window(level) for level in range(5 if quick else 8)]


def sequence_facts(
    *, quick: bool = True, printed: tuple[str, str] = (PRINTED_B, PRINTED_B_PRIME)
) -> list[Fact]:
    length = 1 << (12 if quick else 18)
    bits, rows = by_definition(length), windows(quick=quick)
    odd, even = bits[::2], bits[1::2]
    levels = f"for $l = 0$ to {rows[-1].level}"
    needed = [_bits_to_send(row.level, bits) for row in rows]
    return [
        _prefix("B", printed[0]),
        _prefix("B′", printed[1]),
        Fact(
            name="alternation",
            statement=Prose("The odd part of $B′$ alternates"),
            holds="00" not in odd and "11" not in odd,
            found=f"it starts {odd[:8]}; {length:,} blocks scanned",
        ),
        Fact(
            name="no-1010",
            statement=Prose("The even part of $B′$ has no 1010"),
            holds="1010" not in even,
            found=f"{even.count('1010')} occurrences in {length:,} blocks",
        ),
        Fact(
            name="eleven-bits",
            statement="Any eleven bits in a row show 1010 in the odd part",
            holds=rows[0].pattern <= 11,
            found=f"{rows[0].pattern} do; {rows[0].any_decoder} suffice to tell odd from even",
        ),
        Fact(
            name="eleven-per-level",
            statement=Prose("With $11·2^l$ bits, the search for 1010 places all numbers up to $l$"),
            holds=all(max(r.pattern, r.decoder_1010 or inf) <= 11 << r.level for r in rows),
            found=Prose(f"it takes {_listed([r.pattern for r in rows])} {levels}"),
        ),
        Fact(
            name="any-interval",
            statement=Prose("Any $2^(l+2)$ bits in a row place all numbers below $l$"),
            holds=all(r.any_decoder <= 1 << (r.level + 3) for r in rows),
            found=Prose(
                f"it takes {_listed([r.any_decoder for r in rows])} for $l = 1$ to {len(rows)}"
            ),
        ),
        Fact(
            name="positions-suffice",
            statement=Prose(
                "Our question: are the positions up to $l$ enough to send their bits of $B′$?"
            ),
            holds=all(bits <= level + 1 for level, bits in enumerate(needed)),
            found=Prose(f"they give $l + 1$ bits of time, and it takes {_listed(needed)} {levels}"),
        ),
    ]


def _prefix(name: str, printed: str) -> Fact:
    wrong = misprints(name, printed)
    return Fact(
        name="printed-b" if name == "B" else "printed-b-prime",
        statement=Prose(f"The printed prefix of ${name}$ follows its definition"),
        holds=not wrong,
        found=f"wrong at n = {_listed(wrong)}" if wrong else f"all {len(printed)} digits agree",
    )


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers))


def _bits_to_send(level: int, sequence: str) -> int:
    """The fewest low bits of n that decide B′ at the blocks of this level."""
    blocks = range(1 << level, len(sequence) + 1, 2 << level)
    for bits in count():
        cases = {(n % (1 << bits), sequence[n - 1]) for n in blocks}
        if len(cases) == len(dict(cases)):
            break
    return bits


def _scanned(level: int) -> tuple[range, str]:
    """The starts that give every stretch that matters at this level, and B′ counted from 1."""
    longest = _LONGEST_WINDOW << level
    return range(1, 6 * longest + 1), "?" + by_definition(7 * longest)


def shortest_window(level: int) -> int:
    """The fewest bits in a row that always place the numbers up to this level in B."""
    starts, sequence = _scanned(level)

    def decides(length: int) -> bool:
        cases = {(sequence[n : n + length], n % (2 << level)) for n in starts}
        return len(cases) == len(dict(cases))

    return bisect_left(range(_LONGEST_WINDOW << level), True, key=decides)


def longest_search(level: int) -> int:
    """The most bits that pass until 1010 has shown at each level up to this one."""
    starts, sequence = _scanned(level)

    def until_pattern(first: int, j: int) -> int:
        multiples = range(first + -first % (1 << j), first + (_LONGEST_WINDOW << j), 1 << j)
        heard = "".join(sequence[n] for n in multiples)
        last = next(i for i in range(6, len(heard)) if heard[i - 6 : i + 1 : 2] == "1010")
        return multiples[last] + 1 - first

    return max(until_pattern(n, j) for n in starts for j in range(level + 1))


def _window(level: int) -> Window:
    def lesson(decoder: Decoder, bits: int) -> int | None:
        def learn(time: Time, n: int) -> list[Time]:
            return [hear(decoder, time, bool(parity(n)))]

        return longest_lesson(learn, bits, _scanned(level)[0], most=_LONGEST_WINDOW << level)

    return Window(
        level=level,
        any_decoder=shortest_window(level),
        pattern=longest_search(level),
        decoder_1010=lesson(find_1010, level + 1),
        decoder_beeps=lesson(trust_beeps, level + 1),
        to_send_1010=lesson(find_1010, level + 2),
        to_send_beeps=lesson(trust_beeps, level + 2),
    )


def hear(decoder: Decoder, time: Time, beep: bool) -> Time:
    """What a node knows at the start of the next block, given this block's Time-Bit."""
    return (time if time.time_bit() is not None else decoder(time, beep)).next_block()


def knows(time: Time, bits: int, block: int) -> bool:
    """Whether a late node holds so many of the lowest bits of this block's number, and truly."""
    return (time.bits or 0) >= bits and (time.block - block) % (1 << bits) == 0


def longest_lesson(
    learn: Callable[[Time, int], Iterable[Time]], bits: int, starts: range, *, most: int
) -> int | None:
    """The most blocks until a node that listens from a start on knows so many bits of time.

    `learn` gives all that it may know after block n. None stands for more than `most` blocks.
    """
    longest = 0
    since: dict[Time, int] = {}  # of the nodes that know the same, only the earliest matters
    for n in range(starts[0], starts[-1] + most):
        if n in starts:
            since.setdefault(Time(), n)
        pupils, since = since, {}
        for time, first in pupils.items():
            for later in learn(time, n):
                if knows(later, bits, n + 1):
                    longest = max(longest, n + 1 - first)
                else:
                    since[later] = min(first, since.get(later, first))
    return longest if not since and longest <= most else None
