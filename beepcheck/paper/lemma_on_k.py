"""The lemma that k stays small: "Computing a Maximal Independent Set Using Beeps", §5.

The first node to reach k = 2K was just in a conflict, with k = K. Until then no k passed K, so the
run was also one of the algorithm capped at K, and `risk` bounds such a conflict there. The bound
therefore holds with no cap. The full argument, and that for `wakeup`, is in proofs_notes/risk.md.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from beepcheck.show.risk import above
from beepcheck.show.tables import Prose, render_table
from models.algorithms.synch import FIRST_K, Synch
from models.algorithms.wakeup.triples import SLOTS, Triples
from models.algorithms.wakeup.uniform import BLOCK, Wakeup
from models.base.budget import Budget
from models.base.errors import InputError, require_range
from models.base.options import option
from models.base.progress import Progress
from models.core.automaton import Channel
from models.loading.model import Model, ModelLike, model
from models.loading.parameters import read_parameters
from models.logic.formulas import after, some_neighbour
from models.logic.mis import in_mis
from models.logic.properties import Property
from verify.risk.engine import MAX_WITHIN, RiskQuestion
from verify.risk.rounding import for_network, upper_json
from verify.shortcuts import ShortcutsLike

MAX_K = {Synch: 6_144, Wakeup: 1_024}
USUAL_K = {Synch: 1_536, Wakeup: 512}


def conflict_at(k: int) -> Property:
    """Build the property that no conflict has a node whose k is at least the given one."""
    return Property(
        name=f"no-conflict-at-k-{k}",
        premise=after(lambda node: in_mis(node) and node.state.k >= k),
        conclusion=~some_neighbour(after(in_mis)),
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class LemmaOnK:
    algorithm: str
    params: dict[str, Any]
    scope: str
    within: int
    edges: int
    per_edge: dict[int, Fraction]
    """For each K, the share of one edge in the chance that some node reaches k ≥ K."""
    shortcuts: tuple[str, ...]

    def chance(self, k: int) -> Fraction:
        """A bound on the chance that any node of the network reaches `k` or more in time."""
        # No k lies between two of these, so reaching one in between means reaching the next.
        shares = (share for value, share in self.per_edge.items() if value // 2 < k)
        return for_network(min(shares, default=Fraction(1)), self.edges)

    def table(self, format: str = "text") -> str:
        rows = [(k, above(share), above(self.chance(k))) for k, share in self.per_edge.items()]
        headers = "$k$ stays below", "except with chance, per edge", f"with {self.edges:,} edges"
        caption = (
            Prose("Upper bounds on the chance that some node reaches the given $k$."),
            f" They are for {self.heading}.",
        )
        return render_table(
            [Prose(header) for header in headers], rows, format, caption=caption, label="lemma-on-k"
        )

    @property
    def heading(self) -> str:
        return f"{self.algorithm}: {self.scope}, within {self.within:,} rounds"

    def to_json(self) -> dict[str, Any]:
        return {
            "algorithm": self.algorithm,
            "params": self.params,
            "scope": self.scope,
            "within": self.within,
            "edges": self.edges,
            "rows": [
                {"k": k} | upper_json("upper", share) | upper_json("network_upper", self.chance(k))
                for k, share in self.per_edge.items()
            ],
            "shortcuts": list(self.shortcuts),
        }

    def __repr__(self) -> str:
        used = f"\nShortcuts used: {', '.join(self.shortcuts)}" if self.shortcuts else ""
        return f"{self.heading}\n{self.table()}{used}"


def lemma_on_k(
    algorithm: ModelLike,
    *,
    within: int,
    edges: int,
    up_to: int | None = None,
    timeout: float | None = None,
    shortcuts: ShortcutsLike = True,
    progress: bool = False,
) -> LemmaOnK:
    """For `synch` or `wakeup`, bounds on the chance that any node reaches k ≥ K in time.

    They hold in every network of `edges` edges, with no cap on k. K takes every value that k can
    take, until it is at least `up_to`: by default 1,536 for `synch`, and 512 for `wakeup`, whose k
    counts blocks. For `wakeup` they assume that the nodes keep the founders' frame and time.

    These take about 6 s and 9 s of CPU time, and each doubling of `up_to` about doubles that:

        lemma_on_k("synch", within=10**6, edges=10**6, up_to=768).chance(768)
        lemma_on_k("wakeup", within=10**6, edges=10**6, up_to=256).chance(256)
    """
    prepared = model(algorithm)
    subject = _covered(prepared)
    kind, in_blocks = type(subject), isinstance(subject, Wakeup)
    k = 1 if in_blocks else FIRST_K
    up_to = USUAL_K[kind] if up_to is None else up_to
    up_to = require_range(option("up_to"), up_to, k + 1, MAX_K[kind])
    within = require_range(option("within"), within, 1, MAX_WITHIN // 2)
    # Blocks count from 1, and the founders start the first after they have listened.
    rounds = len(SLOTS) * (within // BLOCK + 2) if in_blocks else within
    per_edge: dict[int, Fraction] = {}
    acted: set[str] = set()
    with Budget(timeout, plain_interrupt=True) as budget, Progress(shown=progress) as bar:
        while k < up_to:
            capped = Triples(k, subject.evict) if in_blocks else Synch(evict=subject.evict, k_max=k)
            question = RiskQuestion(rounds, conflict_at(k), edges, "wake", shortcuts, budget, bar)
            result = question.answer(model(capped), run=False)
            k *= 2
            per_edge[k] = result.bound
            acted.update(result.shortcuts)
    scope = "every graph, any wake-ups and crashes, no cap on k"
    if in_blocks:
        scope = (
            "every graph, the simple adversary, no cap on k (which counts blocks), "
            "as long as the nodes keep the founders' frame and time"
        )
    return LemmaOnK(
        algorithm=prepared.name,
        params=read_parameters(subject),
        scope=f"{scope}, evict=true" if subject.evict else scope,
        within=within,
        edges=int(edges),
        per_edge=per_edge,
        shortcuts=tuple(sorted(acted)),
    )


def _covered(prepared: Model) -> Synch | Wakeup:
    subject: Synch | Wakeup = prepared.algorithm
    if type(subject) not in (Synch, Wakeup):
        raise InputError(f"the lemma on k is about synch and wakeup, not {prepared.name}")
    if subject.restart != "proof":
        raise InputError("the lemma on k needs restart=proof: else k can grow with no conflict")
    if prepared.any_start or prepared.channel is not Channel.PLAIN:
        raise InputError("the lemma on k is argued for the plain channel and the fixed start only")
    if prepared.noise:
        raise InputError(
            f"the lemma on k is false with {option('noise')}: k can then grow with no conflict"
        )
    if isinstance(subject, Wakeup) and subject.decoder != "beeps":
        raise InputError("the lemma on k needs decoder=beeps: a crash can mislead the other one")
    if (subject.max_bits if isinstance(subject, Wakeup) else subject.k_max) is not None:
        raise InputError("the lemma on k is about the algorithm with no cap, so leave the cap out")
    return subject
