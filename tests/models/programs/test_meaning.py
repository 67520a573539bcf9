"""What a program means as a table: its states, choices, inputs, outputs and refusals."""

import re
from fractions import Fraction

import pytest

from beepcheck import (
    DefinitionError,
    Observation,
    Setting,
    Status,
    bmc,
    exact,
    listen,
    model,
    prove,
)
from models.programs.interpreter import Interpreter
from models.programs.machine import Machine
from tests.models.programs.writing import algorithm_from, program_from


def table_of(algorithm, **conditions):
    table = model(algorithm, **conditions).table(Setting(nodes=3, max_degree=2))
    table.require_finite()
    return table


def outputs_at_start(body):
    return {state.output: p for state, p in Machine(program_from(body)).start().items()}


@pytest.mark.parametrize(
    ("body", "states"),
    [
        ("for _ in range(5):\n    unused = yield listen()", 5 + 1),
        ("for _ in itertools.count():\n    yield beep()", 1),
        ("for i in range(0, (yield choose([3, 4])), 2):\n    yield beep(i > 0)", 2 + 1),
        ("for i in range(3):\n    yield beep(i % 2)\nyield listen()", 3 + 1 + 1),
        ("for _ in range((yield choose(range(1, 9)))):\n    yield listen()", 8 + 1),
        ("for x in (yield choose(['ac', 'bc'])):\n    yield beep(x == 'c')", 1 + 1 + 1),
        ("while True:\n    if (o := (yield listen())).heard and o.beeped: break", 1),
        ("x = (yield listen()).heard\nyield beep(all(x for _ in 'a'))\nyield listen()", 1 + 2 + 2),
        ("x = (yield listen()).heard\nyield listen()\nyield beep(len([x for x in 'a']))", 4),
        ("s = set()\nwhile True:\n    s ^= {(yield choose('ab'))}\n    yield listen()", 4),
    ],
)
def test_dead_variables_and_finished_loops_make_no_states(body, states):
    assert len(table_of(program_from(body)).states) == states


def test_a_node_that_halts_keeps_me_and_listens():
    table = table_of(program_from("me.count, me.seen = 1, [2]\nsecret = 3\nyield beep()"))
    (end,) = table.successors(table.starts[0], 0)
    state = table.states[end]
    assert (table.is_halted(end), state.count, state.seen, state.output) == (True, 1, [2], None)
    with pytest.raises(AttributeError, match=r"me\.secret is not set"):
        _ = table.states[table.starts[0]].secret


def test_choices_are_exact_even_if_they_are_repeated_until_they_fit():
    body = "while (x := (yield choose(range(6)))) % 3 == 0: pass\nme.output = x > 1"
    assert outputs_at_start(body) == {False: Fraction(1, 4), True: Fraction(3, 4)}
    walk = "x = 1\nwhile 0 < x < 4: x += yield choose({1: Fraction(1, 3), -1: Fraction(2, 3)})"
    assert outputs_at_start(walk + "\nme.output = x") == {0: Fraction(14, 15), 4: Fraction(1, 15)}
    many = "me.output = 0\nfor _ in range(40): me.output += yield choose((0, 1, 1))"
    assert outputs_at_start(many)[0] == Fraction(1, 3**40)


def test_equal_choices_of_different_types_stay_apart():
    assert len(Machine(program_from("me.x = yield choose([1, True, 1.0, 1])")).start()) == 3


def test_inputs_are_the_further_parameters():
    algorithm = algorithm_from("""
        adversary, inputs = "simultaneous", {"bit": (0, 1)}
        def program(self, me, degree, id, bit, source, unused=7):
            for _ in range(degree + id + bit + source):
                yield listen()
            yield listen()
            me.output = unused
    """)
    assert exact(algorithm, graph="path:3").expected_rounds.fraction == 2 + 2 + 1 + 1


def test_the_status_is_none_until_it_is_set_and_is_the_default_output():
    class Late:
        def program(self, me):
            yield from self.join(me)

        def join(self, node):
            yield listen()
            node.status = Status.MIS

    table = table_of(Late)
    assert table.statuses == table.outputs == [None, Status.MIS]
    assert bmc(Late, nodes=2, depth=2, properties="independence")["independence"].rounds == 1
    assert not table_of(program_from("me.output = yield listen()")).has_status


def test_a_released_algorithm_with_a_step_is_no_program():
    algorithm = algorithm_from("""
        def program(self): return "anything"
        def start(self): return 0
        def beep(self, state): return 0
        def step(self, state, observation): return 1
    """)
    assert table_of(algorithm).states == [0, 1]


REFUSED_WHEN_LOADED = [
    ("with open('x'):\n    yield listen()", 7, "write `try`"),
    ("try:\n    pass\nfinally:\n    yield listen()", 10, "move it below"),
    ("global x\nyield listen()", 7, "local variable or in `me`"),
    ("yield", 7, "write `yield listen()`"),
    ("yield from [listen()]", 7, "write a `for` loop"),
    ("yield from (listen() for _ in range(3))", 7, "write a `for` loop"),
    ("for x in (y for y in 'ab'):\n    yield listen()", 7, "write a list"),
    ("for x in self.sub():\n    yield x", 7, "write list(sub(…))"),
    ("class Inner: pass\nyield listen()", 7, "top of the file"),
    ("yield listen()\nprint(locals())", 8, "cannot call locals()"),
    ("yield listen()\nbeep()", 8, "write `yield beep(…)`"),
    ("yield listen()\nself.sub()", 8, "write `yield from` before it"),
    ("_bc_at = yield listen()", 7, "rename _bc_at"),
    ("yield listen()\nme.x = KeyError().__context__", 8, "no history of exceptions"),
    ("me.output = 1", 6, "has no `yield`"),
    ("yield listen()\nif False: yield from self.bad()", 12, "inside `with`"),
]
MEMBERS = """\
def sub(self):
    yield listen()
def bad(self):
    with self: yield listen()
def instant(self):
    return
    yield listen()
"""
REFUSED_WHEN_RUN = [
    ("while True:\n    if me.output: yield listen()", 7, "does not reach a round"),
    ("for _ in itertools.count(): pass\nyield listen()", 7, "does not reach a round"),
    ("while True:\n    yield from self.instant()", 8, "does not reach a round"),
    ("while True:\n    yield choose([1, 2])", 8, "never reach a round"),
    ("n = 0\nwhile (yield choose([0, 1])): n += 1\nme.n = n", 8, "cap what they count"),
    ("yield from self.program(me)", 7, "restart with a loop"),
    ("yield self.sub()", 7, "`yield from sub(…)`"),
    ("yield listen", 7, "with the parentheses"),
    ("yield 1", 7, "not 1"),
    ("yield beep(2)", 7, "outside [0, 1]"),
    ("yield beep(0.1)", 7, "not an exact probability; use a Fraction"),
    ("yield choose([])", 7, "no options"),
    ("yield choose(range(2**64))", 7, "limited to 1,000,000 options"),
    ("yield choose({1: 0.5})", 7, "add up to 1/2"),
    ("me.status = 'leader'\nyield listen()", 8, "not a Status"),
    ("g = (x for x in 'ab')\nyield listen()\nnext(g)", 8, "`g`: it is a generator"),
    ("for x in {'a', 'b', 'c'}:\n    yield beep(x == 'a')", 7, "use sorted"),
    ("s = frozenset([8, 1])\nyield listen()\nfor x in s: yield beep(x % 2)", 9, "use sorted"),
    ("for i, x in enumerate({1, 2}):\n    yield listen()", 8, "use sorted"),
    ("s = {1, 2}\nyield listen()\nme.x = s.pop()", 9, "use min"),
    ("try:\n    for x in {10, 20}: yield beep(x > 10)\nexcept: pass", 8, "use sorted"),
    ("s = {1, 2}\nyield listen()\ntry: s.pop()\nfinally: return", 9, "use min"),
    ("s = {8, 0}\nyield listen()\nme.x = next(iter(s))", 8, "order of a set"),
    ("s = {8, 0}\nyield listen()\nme.x = next(iter(set(s)))", 8, "order of a set"),
    ("s = {8, 0, 1, 2}\nyield listen()\nme.x = list(s - {8})[1]", 8, "order of a set"),
    ("s = (frozenset('abc'),)\nyield listen()\nme.x = list(s[0])[1]", 8, "order of a set"),
    ("p = itertools.pairwise('abc')\nyield listen()\nnext(p)", 8, "with list(…)"),
    ("raise BaseException\nyield listen()", 7, "nothing catches BaseException()"),
    ("yield from self.sub(1)", 7, "TypeError: sub() takes 1 positional"),
    ("if (yield listen()).heard:\n    1 / 0", 8, "ZeroDivisionError"),
    ("import random\nyield listen()\nme.x = random.random() < 1e-9", 6, "own random numbers"),
    ("yield listen()\nself.rounds = getattr(self, 'rounds', 0) + 1", 6, "mutated `rounds`"),
]


@pytest.mark.parametrize(("body", "line", "advice"), REFUSED_WHEN_LOADED)
def test_what_cannot_be_translated_is_refused_when_it_is_loaded(body, line, advice):
    with pytest.raises(DefinitionError, match=f"line {line}: .*{re.escape(advice)}"):
        model(program_from(body, MEMBERS))


@pytest.mark.parametrize(("body", "line", "advice"), REFUSED_WHEN_RUN)
def test_a_fault_names_its_line(body, line, advice):
    with pytest.raises(DefinitionError, match=f"line {line}: .*{re.escape(advice)}"):
        table_of(program_from(body, MEMBERS))


def test_a_bare_except_does_not_swallow_an_interrupt():
    with pytest.raises(KeyboardInterrupt):
        Machine(program_from("try: raise KeyboardInterrupt\nexcept: yield listen()")).start()


@pytest.mark.parametrize(
    "body",
    [
        "me.rule = lambda o: o.heard\nme.rule((yield listen()))\nme.output = 1",
        "me.s = set('abc')\nyield listen()\nme.x = yield choose(list(me.s))\nme.output = 1",
    ],
)
def test_a_true_counterexample_passes_the_replay(body):
    never = 'properties = (Property(name="never", conclusion=after(lambda n: n.output != 1)),)'
    found = bmc(program_from(body, never), nodes=1, depth=2, properties="never")
    assert found["never"].verdict == "violated"


def test_a_program_without_its_text_is_refused():
    names = {}
    exec("class Typed:\n    def program(self, me):\n        yield None", names)
    with pytest.raises(DefinitionError, match="source text of program is not available"):
        model(names["Typed"])


NEVER_ONE = """
    adversary = "simultaneous"
    properties = (Property(name="never", conclusion=after(lambda node: node.output != 1)),)
    def program(self, me):
        gift = yield choose([0, 1, 2])
        while not (yield listen()).heard:
            pass
        yield beep(Fraction(1, 2))
        me.output = gift
"""


@pytest.mark.parametrize("start", ["fixed", "any"])
def test_a_counterexample_is_replayed_on_the_generator(start, monkeypatch):
    subject = model(algorithm_from(NEVER_ONE), noise="0,1/10", start=start)
    for check in (bmc, prove):
        assert check(subject, nodes=1, properties="never")["never"].verdict == "violated"
    observe = Interpreter.observe

    def deaf(self, state, observation):
        """A faulty translation, which takes silence for a beep."""
        return observe(self, state, observation or Observation.BEEP)

    monkeypatch.setattr(Interpreter, "observe", deaf)
    for check in (bmc, prove):
        with pytest.raises(DefinitionError, match="Python's own run of the program"):
            check(model(subject, noise="0,0"), nodes=1, properties="never")
