"""What it means for the nodes to be in step.

Both properties compare all synchronized nodes, not only neighbours: a node that is misled by the
crash of its only neighbour is wrong at once, not only when a later node links it to the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

from models.core.automaton import Node
from models.logic.formulas import Formula, after, every_node, with_value
from models.logic.properties import Property

FRAMES_AGREE, TIME_AGREES = "frames-agree", "time-agrees"


class BlockNumber(NamedTuple):
    """The lowest `bits` bits of the number of the current block; all of it if `bits` is None."""

    bits: int | None
    value: int

    def contradicts(self, other: "BlockNumber") -> bool:
        known = [bits for bits in (self.bits, other.bits) if bits is not None]
        difference = self.value - other.value
        return bool(difference % (1 << min(known)) if known else difference)


def agreement(
    place: Callable[[Node], int | None], number: Callable[[Node], BlockNumber | None]
) -> tuple[Property, Property]:
    """The two properties, from measures that give None for a node that claims no knowledge."""

    def same_place(mine: int | None) -> Formula:
        return every_node(after(lambda node: place(node) in (None, mine)))

    def same_bits(mine: BlockNumber | None) -> Formula:
        def fits(node: Node) -> bool:
            theirs = number(node)
            return mine is None or theirs is None or not mine.contradicts(theirs)

        return every_node(after(fits))

    return (
        Property(
            name=FRAMES_AGREE,
            description="Synchronized nodes are at the same place in the block",
            premise=after(lambda node: place(node) is not None),
            conclusion=with_value(place, same_place),
        ),
        Property(
            name=TIME_AGREES,
            description="Nodes agree on every bit of time that they claim to know",
            premise=after(lambda node: number(node) is not None),
            conclusion=with_value(number, same_bits),
        ),
    )
