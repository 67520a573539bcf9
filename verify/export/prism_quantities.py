"""Events as the labels of a PRISM model, and costs as its rewards."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction

from models.base.errors import DefinitionError
from models.core.automaton import Observation
from models.core.declarations import declared
from models.core.quantities import cost_of, event_of
from models.core.schedule import NEVER, Schedule
from models.core.table import Table
from models.graphs import Graph
from models.logic.formulas import Formula
from verify.export.prism_phases import Phases
from verify.export.prism_terms import Labels, among, awake_in_round, probability

_KEYWORDS = """A C E F G I P Pmax Pmin R Rmax Rmin S U W X bool ceil clock const ctmc ctmdp deadlock
double dtmc endinit endinvariant endmodule endobservables endplayer endrewards endsystem false
filter floor formula func global init int invariant label lts ma max mdp min module nondeterministic
observable observables of player pomdp popta prob probabilistic pta rate rewards smg stochastic
system true"""
"""What PRISM or Storm does not take as a name."""

Names = str | Iterable[str] | None


class Quantities:
    def __init__(
        self,
        table: Table,
        graph: Graph,
        schedule: Schedule,
        phases: Phases,
        events: Names,
        costs: Names,
    ) -> None:
        self._table, self._graph, self._schedule, self._phases = table, graph, schedule, phases
        self.notes: list[str] = []
        """What the comment at the top of the file says of the labels and rewards."""
        world = Labels(table, graph, schedule)
        built_in = ["stable", *(["conflict"] if table.problem.member else []), "halted"]
        labels: dict[str, Formula] = {name: event_of(table, name) for name in built_in}

        def add_label(name: str) -> None:
            formula = event_of(table, name)
            world.value(formula, 0)  # a faulty predicate shows here
            labels[self._named("event", name, labels)] = formula

        beeps = [f"  b{u} : 1;" for u in range(graph.nodes)]
        rewards = {"rounds": ["  !tossed : 1;"], "beeps": beeps}

        def add_reward(name: str) -> None:
            items = list(self._reward_items(name)) or ["  true : 0;"]
            rewards[self._named("cost", name, rewards)] = items

        self._add_each("event", events, ["stable", "conflict", "halted"], add_label)
        self._add_each("cost", costs, ["beeps"], add_reward)
        self.notes.append(f"The labels are {', '.join(labels)}.")
        self.notes.append(f"The rewards are {', '.join(rewards)}.")
        self.lines = list(world.lines(labels, f"!tossed & t>{schedule.last_event}"))
        for name, items in rewards.items():
            self.lines += [f'\nrewards "{name}"', *items, "endrewards"]
        # Among several rewards, Storm answers a plain `R=?` only from one that has no name.
        self.lines += ["\nrewards", *rewards["rounds"], "endrewards\n"]

    def _add_each(
        self, kind: str, asked: Names, built_in: list[str], add: Callable[[str], None]
    ) -> None:
        """A fault is an error only in one that is asked for, as the member may have another use."""
        if asked is None:
            own = _own(self._table, f"{kind}s")
            names = [name for name in own if isinstance(name, str)]
        else:
            names = [asked] if isinstance(asked, str) else list(dict.fromkeys(asked))
        for name in names:
            try:
                if name not in built_in:
                    add(name)
            except DefinitionError as error:
                if asked is not None:
                    raise
                warnings.warn(f"the {kind} {name} is left out: {error}", stacklevel=4)

    def _named(self, kind: str, name: str, taken: Iterable[str]) -> str:
        """Make an identifier of the name, and note it if that is a change."""
        written = re.sub(r"^(?![A-Za-z])", f"{kind}_", re.sub(r"\W", "_", name, flags=re.ASCII))
        while written in {*taken, *_KEYWORDS.split()}:
            written += "_"
        if written != name:
            self.notes.append(f'The {kind} {name} is called "{written}" here.')
        return written

    def _reward_items(self, name: str) -> Iterator[str]:
        """A node pays between the two moves, when it has its old state and its observation."""
        table, cost = self._table, cost_of(self._table, name)
        states: dict[tuple[Fraction, tuple[int, ...]], list[int]] = defaultdict(list)
        for state, phases in self._phases.of_states.items():
            alike: dict[Fraction, list[int]] = defaultdict(list)
            for seen in Observation:
                if any(table.row(state, t).outcomes[seen] for t in phases):
                    alike[cost(state, seen)].append(int(seen))
            for amount, observations in alike.items():
                states[amount, tuple(observations)].append(state)
        for u in (self._schedule.wake != NEVER).nonzero()[0].tolist():
            for (amount, heard), listed in states.items():
                if amount:
                    guard = f"{among(f's{u}', listed)} & {among(f'o{u}', heard)}"
                    awake = awake_in_round(self._schedule, u)
                    yield f"  tossed & {awake} & {guard} : {probability(amount)};"


def _own(table: Table, member: str) -> Mapping[object, object]:
    try:
        listed = getattr(declared(table.algorithm), member)
    except DefinitionError as error:
        warnings.warn(f"the {member} are left out: {error}", stacklevel=5)
        return {}
    return listed if isinstance(listed, Mapping) else {}
