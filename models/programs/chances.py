"""The probability of each end of a web of random choices, which may loop."""

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction

from models.base.budget import poll

Web = dict[Hashable, dict[Hashable, Fraction]]
"""For each choice, what may follow it, with the probability. Whatever is not a key is an end."""


class EndlessError(Exception):
    """No end follows from the choice that is the argument."""


def ends_of(web: Web, first: Hashable) -> dict[Hashable, Fraction]:
    """Remove the choices one by one, each time leading what came to it on to what follows it.

    A choice that comes back to itself with probability q is repeated until it does not, which
    divides its other probabilities by 1 − q. So drawing until a value fits is exact. This changes
    the web.
    """
    ends = {first: Fraction(1)}
    sources: dict[Hashable, list[dict[Hashable, Fraction]]] = defaultdict(list, {first: [ends]})
    for following in web.values():
        for target in following.keys() & web.keys():
            sources[target].append(following)
    for choice, following in web.items():
        poll()
        leaves = 1 - following.pop(choice, Fraction(0))
        if not leaves:
            raise EndlessError(choice)
        for source in sources.pop(choice):
            if choice in source:
                weight = source.pop(choice) / leaves
                for target, chance in following.items():
                    if target in web and target not in source:
                        sources[target].append(source)
                    source[target] = source.get(target, 0) + weight * chance
        following.clear()
    return ends
