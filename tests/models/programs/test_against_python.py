"""Python is the reference: a translation must do what the real generator does."""

import ast
import random

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from models.programs import liveness
from tests.models.programs.random_programs import OUTSIDE, programs
from tests.models.programs.writing import algorithm_from, compare, program_from


def lives(number, count=6, length=30):
    source = random.Random(number)
    return [[source.randrange(60) for _ in range(length)] for _ in range(count)]


def compare_random_programs(examples):
    """Returns the number of rounds and choices that were compared."""
    steps = []

    @seed(9)
    @settings(
        max_examples=examples,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(programs(), st.integers(0, 99))
    def check(text, number):
        steps.extend(map(len, compare(algorithm_from(text, OUTSIDE), lives(number))))

    check()
    return sum(steps)


def test_random_programs_do_what_their_generators_do():
    assert compare_random_programs(80) > 2_000


def forget_the_next_turn(monkeypatch):
    def one_pass(self, node, live, exits):
        body = self._block(node.body, live, exits._replace(on_break=live, on_continue=live))
        return body | self._block(node.orelse, live, exits) | liveness.reads(node)

    monkeypatch.setattr(liveness.Liveness, "_loop", one_pass)


def forget_that_an_update_reads(monkeypatch):
    reads = liveness.reads
    monkeypatch.setattr(
        liveness, "reads", lambda n: reads(n.value if isinstance(n, ast.AugAssign) else n)
    )


def forget_the_handlers(monkeypatch):
    monkeypatch.setattr(
        liveness.Liveness,
        "_try",
        lambda self, node, live, exits: (
            self._block(node.body + node.orelse + node.finalbody, live, exits)
            | frozenset().union(*(self._block(h.body, live, exits) & set() for h in node.handlers))
        ),
    )


@pytest.mark.parametrize(
    "plant", [forget_the_next_turn, forget_that_an_update_reads, forget_the_handlers]
)
def test_the_comparison_catches_a_fault_in_the_liveness_analysis(plant, monkeypatch):
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        compare_random_programs(80)


CASES = {
    "a list that a subroutine fills": """
        def fill(into):
            for _ in range(2):
                into.append((yield listen()).heard)
        heard = other = []
        yield from fill(heard)
        me.output = tuple(other)
    """,
    "an inner generator that assigns an outer variable": """
        count = 0
        def hear(rounds):
            nonlocal count
            count += (yield listen()).heard
            if rounds:
                yield from hear(rounds - 1)
        yield from hear(3)
        me.count = count
    """,
    "a closure that outlives a dead variable": """
        k = 1
        read = lambda: k
        yield listen()
        k = 2
        me.output = read()
    """,
    "subroutines as values": """
        for phase in (self.quiet, functools.partial(self.loud, chance=0.5), lambda: self.loud(1)):
            me.output = yield from phase()
        yield from (self.quiet() if me.output else self.handed_over())
    """,
    "actions as values": """
        plan = [beep(), listen(), choose("ab")]
        act = beep if (yield plan[1]).heard else listen
        for action in plan:
            me.output = yield action
        yield act()
    """,
    "a choice among lists": """
        bins = [[], []]
        for ball in range(3):
            (yield choose(bins)).append(ball)
            yield listen()
        me.output = bins
    """,
    "iterators": """
        bits = iter("0110")
        yield beep(int(next(bits)))
        for number, (bit, step) in enumerate(zip(bits, itertools.count(2)), start=5):
            me.last = number + step, f"{bit}{(yield beep(int(bit))).heard!r:>{number}}"
        for x, y in itertools.product(range(2), map(abs, [-1, 0])):
            yield beep(x * y)
    """,
    "a list that shrinks and grows under its loop": """
        items = [0, 1]
        for item in items:
            items.clear()
            if (yield listen()).heard and item < 3:
                items += [7, item + 1]
            me.last = item
    """,
    "collections and objects": """
        window, votes = collections.deque(maxlen=2), collections.Counter()
        by_kind, tally = collections.defaultdict(list), Tally()
        for _ in range(4):
            window.append(seen := (yield listen()))
            votes[seen] += 1
            by_kind[seen.heard].append(seen)
            yield from tally.count()
        me.output = list(window), dict(votes), dict(by_kind), tally.beeps
    """,
    "values that Python calls equal": """
        value = yield choose([1, True, 1.0, Fraction(1)])
        yield listen()
        me.output = repr(value)
    """,
    "an exception with its own arguments": """
        try:
            yield from self.until_a_beep()
        except Heard as heard:
            yield beep()
            me.output = heard.round, heard.args
    """,
    "private names, constants and stars": """
        __plan, marker = self.PLAN, MARKER
        yield from self.__private(*[0], **{"chance": (yield choose([0, 1]))})
        me.output = __plan is self.PLAN, marker is MARKER
    """,
    "a manager with no yield inside": """
        import contextlib
        value = 1
        yield listen()
        with contextlib.suppress(ZeroDivisionError):
            value = 1 // 0
        me.output = value
    """,
    "an empty range": """
        window = range(4)
        while window:
            middle = len(window) // 2
            window = window[middle + 1 :] if (yield listen()).heard else window[:middle]
        yield listen()
        me.output = window.start
    """,
    "a loop variable that only the enclosing function reads": """
        slot = None
        def wait():
            nonlocal slot
            for slot in range(3):
                if (yield listen()).heard:
                    return
        yield from wait()
        me.output = slot
    """,
    "attributes beside the fields or items": """
        heard = yield from self.quiet()
        def function(): pass
        kept = [Hidden(heard), Tagged(heard), Bits(1, heard), Pair(1, 2), collections.Counter()]
        kept += [function]
        for holder in kept[3:]:
            holder.tag = heard
        logged = Logged()
        for _ in range(2):
            logged.log.append((yield from self.quiet()))
        me.output = [holder.tag for holder in kept], logged.log, kept[2] + 1
    """,
    "records that only `is` tells apart": """
        token, phase = (yield choose(TOKENS)), (yield choose(PHASES))
        first = Phase(Phase(1))
        second = first.length if (yield listen()).heard else Phase(1)
        yield listen()
        me.output = token == TOKENS[0], phase is PHASES[0], second is first.length
    """,
    "a long chain of records that ends in a constant": """
        chain = PHASES[0]
        for _ in range(25):
            chain = Phase(chain)
        yield listen()
        me.output = chain
    """,
    "the cause of an exception, and the end of its name": """
        error = 5
        try:
            if (yield listen()).heard:
                raise ValueError from (yield choose([KeyError, IndexError]))
        except ValueError as error:
            yield listen()
            me.cause = repr(error.__cause__)
        try:
            me.output = error
        except NameError:
            me.output = "unset"
    """,
    "a BaseException, and a bare except": """
        def hear():
            if (yield listen()).heard:
                raise Restart
        try:
            yield from hear()
        except Restart:
            me.first = 1
        try:
            yield from hear()
        except:
            me.output = yield listen()
    """,
    "names that the translation uses": """
        TARGET, REQUEST, BODY, LIVE = 1, 2, 3, 4
        try:
            raise Heard((yield from resume()))
        except Heard as E:
            yield listen()
            me.output = TARGET, REQUEST, BODY, LIVE, E.round
    """,
    "loops over enums, pairs and reversed dicts": """
        for kind in Kind:
            me.last = kind, (yield listen())
        for i, (a, b) in enumerate(zip(reversed(Kind), itertools.cycle(Kind))):
            me.last = i, a, b, (yield listen())
        for pair in zip(itertools.combinations("abc", 2), itertools.pairwise(range(9))):
            me.last = pair, (yield listen())
        chances = {"a": 0, "b": 0}
        for chance in reversed(chances.values()):
            chances["a"] = int((yield beep(chance)).heard)
    """,
    "sets whose order does not matter, or is sure": """
        names, small, groups = {"a", "b", "c"}, {5, 2}, {Phase(frozenset([0, 8]))}
        yield listen()
        me.rest = names - {"a"}, sorted(names), list(small), len(groups), frozenset(names)
        yield listen()
        try:
            for slot in small:
                if (yield listen()).heard:
                    small.discard(slot)
        except RuntimeError:
            me.output = "changed"
    """,
    "a decorated subroutine": """
        me.output = yield from self.twice(1)
    """,
}
MEMBERS = """
    PLAN = [1, 0]
    def quiet(self):
        return (yield listen()).heard
    def loud(self, chance):
        return (yield beep(chance)).beeped
    def handed_over(self):
        return self.loud(1)
    def __private(self, unused, chance):
        yield beep(chance)
    def until_a_beep(self):
        for t in range(9):
            if (yield listen()).heard:
                raise Heard(t)
    @repeated
    def twice(self, chance):
        return (yield beep(chance)).heard
"""
AROUND = """
    import enum
    MARKER, Kind = object(), enum.Enum("Kind", "RED GREEN")
    class Restart(BaseException): pass
    def resume():
        return (yield listen()).heard
    @dataclasses.dataclass(frozen=True)
    class Phase:
        length: object = 2
    @dataclasses.dataclass(frozen=True, eq=False)
    class Token: pass
    TOKENS, PHASES = (Token(), Token()), (Phase(), Phase())
    @dataclasses.dataclass(frozen=True)
    class Hidden:
        given: dataclasses.InitVar[int]
        def __post_init__(self, given): object.__setattr__(self, "tag", given)
    @dataclasses.dataclass(frozen=True)
    class Logged:
        def __post_init__(self): object.__setattr__(self, "log", [])
    class Tagged(Phase):
        def __init__(self, tag): self.tag = tag
    class Pair(collections.namedtuple("Pair", "a b")): pass
    class Bits(int):
        def __new__(cls, value, tag):
            made = super().__new__(cls, value)
            made.tag = tag
            return made
    class Heard(Exception):
        def __init__(self, round):
            super().__init__("heard", round)
            self.round = round
    @dataclasses.dataclass
    class Tally:
        beeps: int = 0
        def count(self):
            self.beeps += (yield listen()).heard
    def repeated(subroutine):
        @functools.wraps(subroutine)
        def wrapper(*arguments):
            return (yield from subroutine(*arguments)), (yield from subroutine(*arguments))
        return wrapper
"""


@pytest.mark.parametrize("body", CASES.values(), ids=CASES)
def test_what_people_write(body):
    real = compare(program_from(body, MEMBERS, AROUND), lives(0, count=20))
    assert {life[-1][0] for life in real} == {"halts"}


def test_a_subclass_calls_its_base():
    base = type(program_from("me.output = (yield listen()).heard"))

    class Derived(base):
        def program(self, me):
            yield from super().program(me)
            assert me.output is not None
            yield from super().program(me)

    assert [len(life) for life in compare(Derived(), lives(0, count=2))] == [3, 3]
