"""Small random automata, on any channel, for comparing engines with one another."""

from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st

from models.core.automaton import Channel, Observation, Status
from models.loading.model import model
from models.logic.formulas import (
    after,
    before,
    count_neighbours,
    count_nodes,
    every_neighbour,
    every_node,
    some_neighbour,
    some_node,
    with_value,
)


@dataclass(frozen=True, repr=False)
class RandomAutomaton:
    statuses: tuple
    beeps: tuple  # by state and phase
    targets: tuple  # by state, phase and observation: two states, perhaps the same

    @property
    def period(self):
        return len(self.beeps[0])

    def start(self):
        return 0

    def states(self):
        return range(len(self.statuses))

    def status(self, state):
        return self.statuses[state]

    def beep(self, state, t):
        return self.beeps[state][t % self.period]

    def step(self, state, observation, t):
        usual, rare = self.targets[state][t % self.period][observation]
        return usual if usual == rare else {usual: Fraction(2, 3), rare: Fraction(1, 3)}

    def __repr__(self):
        return f"RandomAutomaton({self.statuses}, {self.beeps}, {self.targets})"


class RandomProblem:
    """An automaton's steps with another goal, or with inputs. Its output is its state.

    `starts[source][degree % 3]` is where a node wakes. Subclasses ask for the inputs.
    """

    def __init__(self, automaton, *, goal, has_status, starts, connected):
        self.automaton, self.starts, self.connected = automaton, starts, connected
        self.goal_text, self.goal = goal or (None, None)
        self.period, self.states = automaton.period, automaton.states
        self.status = automaton.status if has_status else None

    def start(self):
        return 0

    def output(self, state):
        return state

    def beep(self, state, t):
        return self.automaton.beep(state, t)

    def step(self, state, observation, t):
        return self.automaton.step(state, observation, t)

    def __repr__(self):
        return (
            f"{type(self).__name__}({self.automaton}, goal={self.goal_text}, starts={self.starts}, "
            f"has_status={bool(self.status)}, connected={self.connected})"
        )


class ToldDegree(RandomProblem):
    def start(self, degree):
        return self.starts[False][degree % 3]


class ToldSource(RandomProblem):
    def start(self, source):
        return self.starts[source][0]


class ToldBoth(RandomProblem):
    def start(self, degree, source):
        return self.starts[source][degree % 3]


def random_formula(rng, size, depth=2, moments=(after,)):
    """Its text, and a formula about the states below `size`, which may count and compare."""
    kind = rng.choice(["atom", "join", "join", "quantify", "count", "count", "differ"])
    if depth == 0 or kind == "atom":
        moment, states = rng.choice(moments), rng.sample(range(size), rng.randrange(1, size))
        return f"{moment.__name__}({states})", moment(lambda node: node.state in states)
    text, body = random_formula(rng, size, depth - 1, moments)
    if kind == "join":
        other_text, other = random_formula(rng, size, depth - 1, moments)
        if rng.random() < 0.5:
            return f"({text} & {other_text})", body & other
        return f"({text} | {other_text})", body | other
    if kind == "quantify":
        over = rng.choice([some_neighbour, every_neighbour, some_node, every_node])
        return f"{over.__name__}({text})", over(body)
    if kind == "count":
        over, number = rng.choice([count_neighbours, count_nodes]), rng.randrange(4)
        bound = rng.choice(["exactly", "at_most", "at_least"])
        return f"{over.__name__}({text}).{bound}({number})", getattr(over(body), bound)(number)
    differs = with_value(
        lambda node: node.state, lambda own: every_neighbour(after(lambda node: node.state != own))
    )
    return f"(differs | {text})", differs | body


def random_property_formula(rng, size):
    return random_formula(rng, size, moments=(before, after))


def random_problem(rng, automaton, *, goals=True, inputs=True, connected=True):
    """Each option allows a feature. A goal comes with or without the status."""
    size = len(automaton.statuses)
    goal = random_formula(rng, size) if goals and rng.random() < 0.8 else None
    kinds = [RandomProblem, ToldDegree, ToldSource, ToldBoth] if inputs else [RandomProblem]
    return rng.choice(kinds)(
        automaton,
        goal=goal,
        has_status=goal is None or rng.random() < 0.3,
        starts=[[rng.randrange(size) for _ in range(3)] for _ in range(2)],
        connected=connected and rng.random() < 0.5,
    )


def random_noise(rng):
    return rng.choice([None, None, None, "1/10,0", "0,1/5", "1/4,1/3", "1,0"])


@st.composite
def automata(
    draw,
    max_states=4,
    any_start=True,
    random_steps=True,
    *,
    goals=False,
    inputs=False,
    connected=False,
    noise=False,
):
    """A Model of a random automaton. The keywords allow what goes beyond the plain MIS."""
    rng = draw(st.randoms(use_true_random=True))
    size, period = draw(st.integers(2, max_states)), draw(st.integers(1, 3))
    automaton = random_automaton(rng, size, period, random_steps)
    if goals or inputs or connected:
        automaton = random_problem(rng, automaton, goals=goals, inputs=inputs, connected=connected)
    start = draw(st.sampled_from(["fixed", "fixed", "any"] if any_start else ["fixed"]))
    channel = draw(st.sampled_from(list(Channel)))
    return model(
        automaton, channel=channel, start=start, noise=random_noise(rng) if noise else None
    )


def random_automaton(rng, size, period, random_steps=True, hasty=False):
    """In a hasty one, silence leads on towards the MIS, so that many of its runs stabilize."""

    def targets(state, observation):
        if hasty and not observation.heard:
            return (min(state + 1, size - 1),) * 2
        # Mostly short moves, so that violations take several rounds and some never come.
        usual = rng.choice([state, state, min(state + 1, size - 1), rng.randrange(size)])
        return usual, rng.randrange(size) if rng.random() < 0.1 * random_steps else usual

    chances = [0, 0, 1, Fraction(1, 2), Fraction(1, 3)]
    return RandomAutomaton(
        (Status.INACTIVE, *(rng.choice(list(Status)) for _ in range(size - 2)), Status.MIS),
        tuple(tuple(rng.choice(chances) for _ in range(period)) for _ in range(size)),
        tuple(
            tuple(tuple(targets(state, seen) for seen in Observation) for _ in range(period))
            for state in range(size)
        ),
    )


def mutated_mis(rng):
    """An automaton that settles on an MIS from any start, with one or two entries drawn anew.

    Wholly random automata hardly ever settle. These often do, or fail only in rare runs. In phase 0
    the members beep, and a node that hears none competes. In phase 1 members and competitors toss
    for a beep: who beeps is a member, and who hears gives up.
    """
    out, competing, member = states = range(3)

    def target(state, phase, seen):
        if seen.beeped:
            return out if phase and seen.heard else member
        return out if seen.heard else state if phase else max(state, competing)

    beeps = [[0, 0], [0, Fraction(1, 2)], [1, Fraction(1, 2)]]
    targets = [[[(target(s, t, o),) * 2 for o in Observation] for t in (0, 1)] for s in states]
    for _ in range(rng.randint(1, 2)):
        state, phase = rng.choice(states), rng.randrange(2)
        if rng.random() < 0.25:
            beeps[state][phase] = rng.choice([0, 1, Fraction(1, 3)])
        else:
            targets[state][phase][rng.choice(list(Observation))] = tuple(rng.choices(states, k=2))
    return RandomAutomaton(
        (Status.INACTIVE, Status.COMPETING, Status.MIS),
        tuple(map(tuple, beeps)),
        tuple(tuple(map(tuple, phases)) for phases in targets),
    )


def with_eviction(automaton):
    """Only a conflict leads to the new state: in phase 0, MIS nodes alone beep and listen."""
    evicted, statuses = len(automaton.statuses), automaton.statuses
    beeps, targets = [], []
    for status, beep, target in zip(statuses, automaton.beeps, automaton.targets, strict=True):
        is_member = status is Status.MIS
        first = (
            (evicted, evicted) if is_member and seen.heard else pair
            for seen, pair in zip(Observation, target[0], strict=True)
        )
        beeps.append((Fraction(is_member, 2), *beep[1:]))
        targets.append((tuple(first), *target[1:]))
    return RandomAutomaton((*statuses, Status.INACTIVE), (*beeps, beeps[0]), (*targets, targets[0]))


def adversaries():
    """The keywords that choose one."""
    free = [{"adversary": name} for name in ("simultaneous", "wake", "wake-crash")]
    return st.sampled_from(free + [{"adversary": "simple", "delta": d} for d in (0, 1, 2)])
