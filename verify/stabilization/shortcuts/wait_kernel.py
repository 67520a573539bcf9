"""The inner loop of `wait_cells.py`: the longest wait from any root, by a depth-first search."""

from simulate.kernels.jit import Array, compiled
from verify.stabilization.shortcuts.wait_space import ENDS_IN_CONFLICT, ENDS_STABLE, PER_ROUND

UNRATED = 2**16 - 1
SURE, TOSSING, KINDS, LOW_BASE = range(4)
"""The columns of `high_facts` and `low_facts`, which have a row for each value of a half.

They hold the nodes that must beep, as bits; the nodes that toss a coin; the kinds of the nodes'
states, as the digits of one number; and the first row of `low_facts` for the same phase.
"""


@compiled
def rate(
    near: Array,
    sounds: Array,
    endings: Array,
    beside: Array,
    choices: Array,
    fresh: Array,
    high_facts: Array,
    low_facts: Array,
    high_next: Array,
    low_next: Array,
    bests: Array,
    ratings: Array,
    stack: Array,
    digits: Array,
    stop: Array,
) -> bool:
    """Give each graph the best rating of its roots. Returns False if a wait outgrows the stack.

    `near[g, u]` has the neighbours of node u in graph g, as bits. The outer loop lists the roots:
    all their digits are below `choices[phase]`, one is below `fresh[phase]`, and the digits of
    neighbours fit `beside`. The inner loop follows the runs from a root, and `heads` goes through
    the sets of tossing nodes that beep. `ratings[cell]` remembers the best rating of the runs from
    a round that ends in that cell, with that round counted. The results go to `bests`. Another
    thread ends the search by setting `stop[0]`.
    """
    period, radix, nodes = beside.shape[0], beside.shape[1], near.shape[1]
    lows = low_facts.shape[0] // period
    for g in range(near.shape[0]):
        for cell in range(len(ratings)):
            ratings[cell] = UNRATED
        record = -1
        for phase in range(period):
            # Row u of `digits`: node u's digit, the cell so far, and whether a node is fresh.
            u, digits[0, 0], digits[0, 1], digits[0, 2] = 0, -1, phase, 0
            while u >= 0 and not stop[0]:
                digit = digits[u, 0] = digits[u, 0] + 1
                last, is_fresh = u == nodes - 1, digit < fresh[phase]
                if digit >= choices[phase] or (last and not is_fresh and not digits[u, 2]):
                    u -= 1
                    continue
                fits = True
                for v in range(u):
                    fits &= beside[phase, digit, digits[v, 0]] >= (near[g, u] >> v & 1)
                if not fits:
                    continue
                root = digits[u, 1] * radix + digit
                if not last:
                    digits[u + 1, 0], digits[u + 1, 1] = -1, root
                    digits[u + 1, 2] = digits[u, 2] | is_fresh
                    u += 1
                    continue

                best, top = ratings[root] - PER_ROUND, -1
                if best < 0 or ratings[root] == UNRATED:
                    top, cell, heads, best = 0, root, -1, 0
                while top >= 0:
                    high = cell // lows
                    low = high_facts[high, LOW_BASE] + cell - high * lows
                    sure = high_facts[high, SURE] | low_facts[low, SURE]
                    tossing = high_facts[high, TOSSING] | low_facts[low, TOSSING]
                    heads &= tossing
                    while True:
                        following = high_next[high, sounds[g, sure | heads, 0]]
                        following += low_next[low, sounds[g, sure | heads, 1]]
                        rating = ratings[following] if following >= 0 else ENDS_IN_CONFLICT
                        if rating == UNRATED:
                            upper = following // lows
                            lower = high_facts[upper, LOW_BASE] + following - upper * lows
                            kinds = high_facts[upper, KINDS] + low_facts[lower, KINDS]
                            if endings[ENDS_IN_CONFLICT, g, kinds >> 3] >> (kinds & 7) & 1:
                                rating = ratings[following] = ENDS_IN_CONFLICT
                            elif endings[ENDS_STABLE, g, kinds >> 3] >> (kinds & 7) & 1:
                                rating = ratings[following] = ENDS_STABLE
                            else:
                                break
                        if rating > best:
                            best = rating
                        if heads == 0:
                            break
                        heads = (heads - 1) & tossing
                    if top + best // PER_ROUND + 1 >= stack.shape[0]:
                        return False
                    if rating == UNRATED:
                        stack[top, 0], stack[top, 1], stack[top, 2] = cell, heads, best
                        top, cell, heads, best = top + 1, following, -1, 0
                        continue
                    top -= 1
                    if top >= 0:
                        ratings[cell] = best + PER_ROUND
                        cell, heads, best = stack[top, 0], stack[top, 1], stack[top, 2]
                    elif ratings[cell] == UNRATED:  # unlike the other cells, a root may end a wait
                        kinds = high_facts[high, KINDS] + low_facts[low, KINDS]
                        ends = endings[0, g, kinds >> 3] | endings[1, g, kinds >> 3]
                        if not ends >> (kinds & 7) & 1:
                            ratings[cell] = best + PER_ROUND
                record = max(record, best)
        bests[g] = record
    return True
