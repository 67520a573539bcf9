"""What a bound of `risk` covers, and what it trusts, in words."""

from collections.abc import Sequence

from models.core.automaton import Channel
from models.core.declarations import declared
from models.core.inputs import ID
from models.core.table import Table


def scope_text(
    table: Table,
    late: bool,
    *,
    rounds: int | None = None,
    caps: Sequence[str] = (),
    crashes: bool = True,
    graphs: str = "every graph",
) -> str:
    """`rounds` are those that the bound is about, if it does not need all rounds."""
    own = declared(table.algorithm)
    changes = "any wake-ups and crashes" if crashes else "any wake-ups but no crashes"
    parts = [graphs, changes if late else "all nodes wake in round 0"]
    if "source" in table.inputs:
        parts.append("any source")
    for name, values in table.domains.items():
        if name == ID:
            parts.append(f"distinct ids among the {len(values):,} listed")
        else:
            parts.append(f"any input {name}")
    if table.any_start:
        parts.append(table.start_scope)
    elif own.self_stabilizing:
        parts.append("only from start() although the algorithm declares self_stabilizing")
    # The title names any other channel.
    if table.channel is Channel.PLAIN and own.channel != Channel.PLAIN:
        parts.append(f"only on the plain channel although the algorithm declares {own.channel}")
    parts += [f"only with the cap {cap}" for cap in caps]
    if table.trusts_period and not (rounds and table.check_period(rounds)):
        parts.append("trusting the declared period")
    return ", ".join(parts)
