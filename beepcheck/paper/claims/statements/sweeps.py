"""The sweeps: what each measures, on which networks, and against which controls.

The fuzzer's hunt for slow networks ends on paths, trees and sparse disk graphs with a common start,
so those are here. The sizes are the least that separate each claimed growth from the next.
"""

from dataclasses import replace
from math import log2
from typing import Any

from beepcheck.paper.claims.checks.bounds import DENSE, LADDER, Figure, GrowthClaim, sweep
from beepcheck.paper.claims.checks.hard_schedules import (
    CHURN_BEYOND_LOG,
    CHURN_BEYOND_NEIGHBOURS,
    LATE_JOINERS,
    STAGGERED,
)
from beepcheck.paper.claims.evidence import Control, Variant
from models.algorithms import weakened
from models.algorithms.luby import Luby
from models.algorithms.synch import Synch
from models.algorithms.wakeup.counter import WakeupCounter

_TOGETHER = ("simultaneous",)
_HARD = (*_TOGETHER, LATE_JOINERS)
_PATH, _TREE, _DISK, _SPARSE = "path:N", "tree:N", "disk:N:d=6", "regular:N:4"
_ROUNDS_PER_DATA_BIT = 6  # no block with two or more data bits is less efficient

MUTE_IN_MIS = Control("MIS nodes that never beep", {"fastmis": weakened.MuteInMis()})
EVICTING = Control("a Restart-Bit that puts MIS nodes out", {"synch": Synch(evict=True)})
INVERTED = Control("the Restart-Bit as printed", {"synch": Synch(restart="printed")})
NEVER_LEARNS = Control("a decoder that never learns", {"wakeup": weakened.NeverLearnsTime()})


def _own_bound(algorithm: Any, nodes: int) -> float:
    return float(algorithm.time_bound(nodes))


def _large_k(_: Any, nodes: int) -> float:
    return 18 * log2(nodes)  # at half of this a tie has probability 1/n³


def _stretched(_: Any, nodes: int) -> float:
    return float(_ROUNDS_PER_DATA_BIT * Synch().time_bound(nodes))


_FASTMIS = GrowthClaim(
    name="fastmis-time",
    variant=Variant("fastmis", c=18),
    power=3,
    allowance=_own_bound,
    allowance_text="log n attempts",
    networks=(
        (_PATH, (*_HARD, STAGGERED)),
        (_TREE, _TOGETHER),
        (_DISK, ("churn:0.2:2000",)),
        (DENSE, _HARD),
    ),
    sizes=((15, 31, 127, 1023), (15, 31, 63, 255, 1023, 4095)),
    rates_up_to=(31, 127),
    least_trials=(32, 64),
)
FASTMIS_TIME = sweep(_FASTMIS, MUTE_IN_MIS)
FASTMIS_LOOSE_BOUND = sweep(
    replace(
        _FASTMIS,
        name="fastmis-loose-bound",
        variant=Variant("fastmis", N=2**20, c=18),
        power=1,
        networks=((_PATH, _HARD), (_DISK, _TOGETHER)),
    )
)
FASTMIS_CONVERGES = sweep(
    replace(
        _FASTMIS,
        name="fast-convergence",
        figure=Figure.OWN_ROUNDS,
        networks=((_PATH, (STAGGERED, LATE_JOINERS)), (_DISK, (STAGGERED,))),
    ),
    MUTE_IN_MIS,
)
FASTMIS_COVERS = sweep(
    replace(
        _FASTMIS,
        name="fastmis-local",
        figure=Figure.ONE_NODE,
        networks=tuple((family, (CHURN_BEYOND_NEIGHBOURS,)) for family in (_PATH, _SPARSE)),
    )
)

_SYNCH = GrowthClaim(
    name="synch-time",
    variant=Variant("synch"),
    power=2,
    allowance=_own_bound,
    allowance_text="12 log² N rounds",
    networks=tuple(
        (family, (*_HARD, "churn:0.2:100")) for family in (_PATH, _TREE, _DISK, "gnp:N:d=√N", DENSE)
    ),
    sizes=((16, 64, 256, 1024, 16_384), (16, 64, 256, 1024, 16_384, 65_536)),
    rates_up_to=(256, 1024),
)
SYNCH_TIME = sweep(_SYNCH, EVICTING)
SYNCH_LOCAL = sweep(
    replace(
        _SYNCH,
        name="synch-local",
        figure=Figure.ONE_NODE,
        networks=tuple((family, (CHURN_BEYOND_LOG,)) for family in (_PATH, LADDER)),
        sizes=((32, 64, 1024, 32_768), (32, 64, 256, 1024, 16_384, 131_072)),
    )
)
EVICT_TIME = sweep(
    replace(
        _SYNCH,
        name="synch-evict",
        variant=Variant("synch", evict=True),
        networks=tuple((family, _TOGETHER) for family in (_PATH, _DISK, _SPARSE)),
        sizes=(tuple(64 << i for i in range(6)), tuple(64 << i for i in range(9))),
        rates_up_to=(128, 256),
        patience=100,
    )
)
LUBY_TIME = sweep(
    replace(
        _SYNCH,
        name="luby-time",
        variant=Variant("luby"),
        allowance_text="3 log N phases",
        networks=tuple((family, _TOGETHER) for family, _ in _SYNCH.networks),
    ),
    Control("priorities of only log N bits", {"luby": Luby(c=1)}),
)
LARGEST_K = sweep(
    replace(
        _SYNCH,
        name="synch-k",
        figure=Figure.K,
        power=1,
        allowance=_large_k,
        allowance_text="k = 18 log n",
        networks=tuple((family, _HARD) for family in (_PATH, _DISK, DENSE)),
    ),
    INVERTED,
)

_WAKEUP = replace(
    _SYNCH,
    name="wakeup-time",
    variant=Variant("wakeup"),
    allowance=_stretched,
    allowance_text="72 log² N rounds",
    # A drifting network wakes layer by layer, so each node learns from one that has just learnt.
    networks=((_PATH, _HARD), (_DISK, _HARD), (_SPARSE, (*_TOGETHER, "drifting")), (DENSE, _HARD)),
    rates_up_to=(64, 256),
    least_trials=(32, 64),
)
WAKEUP_TIME = sweep(_WAKEUP, NEVER_LEARNS)
COUNTER_TIME = sweep(
    replace(_WAKEUP, name="wakeup-counter-time", variant=Variant("wakeup-counter")),
    Control(
        "a wrapped algorithm with no Competing-Bit",
        {"wakeup-counter": WakeupCounter(weakened.WithoutCompetingBit())},
    ),
)
DEGREE_TIME = sweep(
    replace(_WAKEUP, name="wakeup-degree-time", variant=Variant("wakeup-degree")),
    Control("no Competing-Bit", {"wakeup-degree": weakened.DegreeWithoutCompetingBit()}),
)
