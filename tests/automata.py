"""Small random automata, on any channel, for comparing engines with one another.

Most have *lookalike* states, which Python calls equal although their types differ. An engine that
compares them by `==` then gives another answer than for the same automaton with plain numbers.
"""

from collections import namedtuple
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import ClassVar, NamedTuple

import numpy as np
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

Level = IntEnum("Level", list("ABCDEFGH"), start=0)
Idle, Trying = namedtuple("Idle", "tick"), namedtuple("Trying", "tick")
Waiting, Leading = namedtuple("Waiting", "tick"), namedtuple("Leading", "tick")


class Box(NamedTuple):
    content: object


_SCALARS = (int, bool, np.int64, Level, Fraction, float, np.int8, np.float32)
_TUPLES = (Idle, Trying, Waiting, Leading)
LOOKS = ("numbers", "scalars", "tuples", "boxes")


def lookalike(look, number, value=0):
    """The state of this number. Unless the look is `numbers`, its type alone tells the number."""
    if look == "numbers":
        return number
    if look == "tuples" and number < len(_TUPLES):
        return _TUPLES[number](value)
    scalar = _SCALARS[number](value)
    return scalar if look == "scalars" else Box(scalar)


def number_of(state):
    """The number of a state or an output of a random automaton, whatever its look."""
    if type(state) in _TUPLES:
        return _TUPLES.index(type(state))
    state = state.content if type(state) is Box else state
    return state if type(state) is int else _SCALARS.index(type(state))


def _lottery(usual, rare):
    return usual if usual == rare else {usual: Fraction(2, 3), rare: Fraction(1, 3)}


@dataclass(frozen=True, repr=False)
class RandomAutomaton:
    statuses: tuple
    beeps: tuple  # by state and phase
    targets: tuple  # by state, phase and observation: two states, perhaps the same
    look: str = "numbers"

    @cached_property
    def named(self):
        """The states by number. They are equal, except where a step's dict must hold two."""
        pairs = {frozenset(pair) for state in self.targets for phase in state for pair in phase}
        values = []
        for number in range(len(self.statuses)):
            taken = {value for other, value in enumerate(values) if {other, number} in pairs}
            values.append(min(set(range(number + 1)) - taken))
        return tuple(lookalike(self.look, *entry) for entry in enumerate(values))

    @property
    def period(self):
        return len(self.beeps[0])

    def __post_init__(self):
        _ = self.named  # now, since an algorithm must not change while it is asked

    def start(self):
        return self.named[0]

    def states(self):
        return self.named

    def status(self, state):
        return self.statuses[number_of(state)]

    def beep(self, state, t):
        return self.beeps[number_of(state)][t % self.period]

    def step(self, state, observation, t):
        usual, rare = self.targets[number_of(state)][t % self.period][observation]
        return _lottery(self.named[usual], self.named[rare])

    def __repr__(self):
        return f"RandomAutomaton({self.statuses}, {self.beeps}, {self.targets}, {self.look!r})"


def with_some_look(automaton):
    """The look depends on the automaton alone, so that it takes no draw from a test's seed."""
    if len(automaton.statuses) >= len(_SCALARS):
        return automaton
    return replace(automaton, look=Random(repr(automaton.targets)).choice(LOOKS))


class RandomProblem:
    """An automaton's steps with another goal, or with inputs. Its output tells its state.

    `starts[source][degree % 3]` is where a node wakes. Subclasses ask for the inputs. With a
    `rare_start`, a node may also wake in that state, if Python can tell the two apart.
    """

    single_hop, rare_start = False, None

    def __init__(self, automaton, *, goal, has_status, starts, connected):
        self.automaton, self.starts, self.connected = automaton, starts, connected
        self.goal_text, self.goal = goal or (None, None)
        self.period, self.states = automaton.period, automaton.states
        self.status = automaton.status if has_status else None

    def start(self):
        return self.waking_in(0)

    def waking_in(self, number):
        named = self.automaton.named
        rare = number if self.rare_start is None else self.rare_start
        return _lottery(named[number], named[rare])

    def output(self, state):
        return lookalike(self.automaton.look, number_of(state))

    def beep(self, state, t):
        return self.automaton.beep(state, t)

    def step(self, state, observation, t):
        return self.automaton.step(state, observation, t)

    def __repr__(self):
        return (
            f"{type(self).__name__}({self.automaton}, goal={self.goal_text}, starts={self.starts}, "
            f"has_status={bool(self.status)}, connected={self.connected}, "
            f"single_hop={self.single_hop}, rare_start={self.rare_start})"
        )


class ToldDegree(RandomProblem):
    def start(self, degree):
        return self.waking_in(self.starts[False][degree % 3])


class ToldSource(RandomProblem):
    def start(self, source):
        return self.waking_in(self.starts[source][0])


class ToldBoth(RandomProblem):
    def start(self, degree, source):
        return self.waking_in(self.starts[source][degree % 3])


class ToldBit(RandomProblem):
    """The two values of its input are equal in Python."""

    inputs: ClassVar = {"bit": (1, True)}

    def start(self, bit):
        return self.waking_in(self.starts[bit is True][0])


class ToldId(RandomProblem):
    """Its identifiers are the default ones, as many as there are nodes."""

    def start(self, id):
        return self.waking_in(self.starts[id // 3 % 2][id % 3])


class ToldOneOfFourIds(ToldId):
    inputs: ClassVar = {"id": range(4)}


class ToldIdAndMore(RandomProblem):
    inputs = ToldBit.inputs

    def start(self, degree, source, id, bit):
        return self.waking_in(self.starts[source and bit is True][(id + degree) % 3])


def random_formula(rng, size, depth=2, moments=(after,)):
    """Its text, and a formula about the states below `size`, which may count and compare."""
    kind = rng.choice(["atom", "join", "join", "quantify", "count", "count", "differ"])
    if depth == 0 or kind == "atom":
        moment, states = rng.choice(moments), rng.sample(range(size), rng.randrange(1, size))
        return f"{moment.__name__}({states})", moment(lambda node: number_of(node.state) in states)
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
    return f"(differs | {text})", with_value(_decision, _differs_from) | body


def _decision(node):
    return node.state if isinstance(node.output, Status) else node.output


def _differs_from(own):
    return every_neighbour(after(lambda node: number_of(node.state) != number_of(own)))


def random_property_formula(rng, size):
    return random_formula(rng, size, moments=(before, after))


def random_problem(rng, automaton, *, goals=True, inputs=True, connected=True, further=False):
    """Each option allows a feature. A goal comes with or without the status.

    `inputs` allows `degree` and `source`. `further` gives a listed input or identifiers to most
    problems, a random start to some, and `single_hop` to some. They then need at most 4 nodes.
    """
    size = len(automaton.statuses)
    goal = random_formula(rng, size) if goals and rng.random() < 0.8 else None
    kinds = [RandomProblem, ToldDegree, ToldSource, ToldBoth] if inputs else [RandomProblem]
    if further:
        kinds = [RandomProblem, ToldBit, ToldBit, ToldId, ToldId, ToldOneOfFourIds, ToldIdAndMore]
    problem = rng.choice(kinds)(
        automaton,
        goal=goal,
        has_status=goal is None or rng.random() < 0.3,
        starts=[[rng.randrange(size) for _ in range(3)] for _ in range(2)],
        connected=connected and rng.random() < 0.5,
    )
    if further:
        members = {"single_hop": rng.random() < 0.3}
        if type(problem) is RandomProblem or rng.random() < 0.3:
            named = automaton.named
            members["rare_start"] = max(range(size), key=lambda number: named[number] != named[0])
        # They are members of a class, as an attribute of the object would be a parameter.
        problem.__class__ = type(type(problem).__name__, (type(problem),), members)
    return problem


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
    further=False,
    lookalikes=False,
):
    """A Model of a random automaton. The keywords allow what goes beyond the plain MIS.

    Its states are plain numbers, unless `lookalikes` are asked for.
    """
    rng = draw(st.randoms(use_true_random=True))
    size, period = draw(st.integers(2, max_states)), draw(st.integers(1, 3))
    automaton = random_automaton(rng, size, period, random_steps)
    if not lookalikes:
        automaton = replace(automaton, look="numbers")
    features = {"goals": goals, "inputs": inputs, "connected": connected, "further": further}
    if any(features.values()):
        automaton = random_problem(rng, automaton, **features)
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
    automaton = RandomAutomaton(
        (Status.INACTIVE, *(rng.choice(list(Status)) for _ in range(size - 2)), Status.MIS),
        tuple(tuple(rng.choice(chances) for _ in range(period)) for _ in range(size)),
        tuple(
            tuple(tuple(targets(state, seen) for seen in Observation) for _ in range(period))
            for state in range(size)
        ),
    )
    return with_some_look(automaton)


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
    automaton = RandomAutomaton(
        (Status.INACTIVE, Status.COMPETING, Status.MIS),
        tuple(map(tuple, beeps)),
        tuple(tuple(map(tuple, phases)) for phases in targets),
    )
    return with_some_look(automaton)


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
    return RandomAutomaton(
        (*statuses, Status.INACTIVE), (*beeps, beeps[0]), (*targets, targets[0]), automaton.look
    )


def adversaries():
    """The keywords that choose one."""
    free = [{"adversary": name} for name in ("simultaneous", "wake", "wake-crash")]
    return st.sampled_from(free + [{"adversary": "simple", "delta": d} for d in (0, 1, 2)])
