"""The shortcut `ordered-rows`: the solver chooses only adjacency matrices with rows in order.

No formula or adversary names a node, so a question needs only one numbering of each graph. Take
the one with the least adjacency matrix. Swapping two of its nodes cannot make the matrix smaller,
so their rows are in order, apart from their own two columns. Few other numberings pass that test.

Renumbering keeps degrees, counts and connectedness. The solver chooses the source and the further
inputs, so these move with their nodes, and identifiers stay distinct. If the user gives some input,
or there is only one graph, the shortcut is not used.
"""

from itertools import combinations

from verify import tuning
from verify.sat.circuit import TRUE, Circuit, Literal
from verify.sat.symbolic import Links
from verify.scope import Scope
from verify.shortcuts import Shortcuts

NAME = "ordered-rows"


def in_order(circuit: Circuit, links: Links, scope: Scope, shortcuts: Shortcuts) -> Literal:
    if scope.only_graph or not scope.is_symmetric or scope.nodes < 3 or not shortcuts.use(NAME):
        return TRUE
    orders = []
    for u, v in combinations(range(min(len(links), tuning.MOST_ROWS_ORDERED)), 2):
        rest_fits = TRUE
        for w in reversed(range(len(links))):
            if w not in (u, v):
                a, b = links[u][w], links[v][w]
                rest_fits = circuit.either(
                    circuit.both(-a, b), circuit.both(circuit.same(a, b), rest_fits)
                )
        orders.append(rest_fits)
    return circuit.all(orders)
