"""The numbers that decide how the bounded checker spends its effort.

None of them can turn `holds` into `violated`, or the reverse. They choose between sound methods,
or say when a check gives up with `unknown`. A *conflict* here is Z3's unit of work, a dead end in
its search, which is the same on every machine.
"""

# Giving up.

UNASKED_STABILIZATION_SECONDS = 60
"""`stabilizes` gives up after this long, unless the user has named it or set a time limit."""
HOPELESS_NODES = 9
"""On this many nodes, such a check already gives up at the first hard question."""
CONFLICTS_OF_A_HARD_QUESTION = 10_000
"""A question that takes Z3 more conflicts is hard, and the user is warned."""
MANY_STATES, CONFLICTS_WITH_MANY_STATES = 17, 2_000
"""With this many states in a round, each conflict is slow, and so this lower limit applies."""

# The default depth.

LEAST_DEFAULT_DEPTH = 12
"""No default depth is shorter, unless the algorithm gives its own."""
ROUNDS_PER_HOP = 3
"""For a goal of the user's, the default depth allows this much for each hop across the graph."""
ROUNDS_SURVEYED, STATES_SURVEYED = 300, 2_000
"""To choose the default depth, one node is followed for at most so many rounds and states."""
HORIZON_FACTOR = 3
"""If no depth is given, a slowest run or a loop may be this many times the default depth."""

# Loops, and the runs that a conflict between two members excuses.

ROUNDS_READ_AHEAD = 24
"""A run from Z3 is followed for twice the wait that was asked for, and this many rounds more."""
GLANCE_NODES, GLANCE_ROUNDS, GLANCE_CONFLICTS = 4, 24, 2_000
"""The first look for a loop covers so many nodes and rounds, with this effort for each question."""
CONFLICTS_TO_SHORTEN_A_LOOP = 20_000
"""Once a loop is known, each question about a shorter one gets this effort."""
MOST_SAMPLED_RUNS, LEAST_SAMPLED_RUNS, SAMPLED_NODE_ROUNDS = 100, 20, 20_000
"""The share of excused runs is estimated from as many runs as fit into these node-rounds."""
NEARLY_ALL = 0.9
"""If this share of them is excused, the result warns that its bound covers almost nothing."""

# The shortcuts of the search for runs.

FEW_STATES = 16
"""`dead-states` starts once a round has more states than this."""
RANDOM_RUNS = 4096
"""It first plays this many random runs, to find states that are certainly not dead."""
MAX_ENUMERATED_NODES = 4
"""`enumeration` stops at this size. On 5 nodes it takes minutes, even where Z3 needs a second."""
MAX_ENUMERATED_NETWORKS = 500
"""It leaves a scope to Z3 if that has more networks, counting each source and each input."""
MAX_ENUMERATED_PER_ROUND = 1_500_000
"""It also hands over to Z3 once a round has more configurations than this."""

# The shortcuts for `stabilizes`.

MOST_ROWS_ORDERED = 12
"""`ordered-rows` orders this many nodes at most, since its gates grow with their square."""
MAX_PAIRS = 2_000
"""`pair-invariant` gives up past this many pairs of neighbouring states."""
MAX_SURVEYED_STATES, MAX_SURVEYED_PERIOD = 1_000, 100
"""`wait-bound` needs an algorithm with at most so many states, and a period no longer than this."""
SMALL_SURVEY = 200_000_000
"""It searches all sizes with at most this many configurations before it asks Z3 for a run."""
LARGE_SURVEY = 10**9
"""A size with more is left to Z3, except with `MANY_STATES`, for which Z3 is slower still."""
NETWORKS_TRIED = 4
"""It asks Z3 for a real run on this many of the smallest, and of the largest, slow networks."""
GRAPHS_TO_COMPILE, FEW_CONFIGURATIONS = 500, 1_000_000
"""Its compiled loop takes over from so many graphs on, if each has at most so many entries."""
GRAPHS_AT_ONCE, CONFIGURATIONS_AT_ONCE = 256, 10_000_000
"""One call of that loop takes at most so many graphs and configurations, to stay responsive."""
MAX_THREADS = 4
"""At most this many graphs are searched at the same time, as each needs its own memory."""
LEAST_DIAGRAM_ROOM, MOST_DIAGRAM_ROOM, ROOM_PER_CONFIGURATION = 2**17, 2**23, 64
"""Its decision diagrams get room for so many vertices, in proportion to the configurations."""
MOST_CACHED = 2**18
"""They remember at most this many results, since clearing a larger cache takes too long."""
LARGEST_DIAGRAM = 250_000
"""One diagram may have this many vertices. That keeps a round to about a second."""

# Symmetries, and talking to Z3.

MAX_AUTOMORPHISMS, AUTOMORPHISM_SEARCH_STEPS = 5_040, 200_000
"""Past so many symmetries of a graph, or so many steps to find them, a subgroup is used."""
KEYS_AT_ONCE = 1 << 16
"""So many images of configurations are compared at a time, which fits the processor's cache."""
GATES_PER_BATCH = 20_000
"""Z3 is sent this many gates between two looks at the time limit."""
GATES_BETWEEN_POLLS = 256
"""A circuit looks at the time limit whenever it has grown by this many gates."""
POLL_SECONDS = 0.05
"""A thread that waits for another looks at the time limit this often."""
