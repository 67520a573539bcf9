"""Programs from text, and a comparison of a translation with the real generator."""

import copy
import itertools
import linecache
import textwrap
from fractions import Fraction

from models.base.values import fingerprint, with_sorted_sets
from models.core.automaton import Observation
from models.programs.actions import Choice, Me
from models.programs.interpreter import Choosing
from models.programs.machine import Machine
from models.programs.states import read_layout

HEAD = """\
import collections, dataclasses, functools, itertools
from fractions import Fraction
from beepcheck import *
"""
_NUMBERS = itertools.count()


def algorithm_from(members, outside=""):
    """A class with these members, defined as a notebook's cell would define it."""
    members = textwrap.indent(textwrap.dedent(members).strip("\n"), "    ")
    goal = "    goal = after(lambda node: node.output is not None)"
    text = f"{HEAD}{textwrap.dedent(outside)}\nclass Algorithm:\n{members}\n{goal}\n"
    name, names = f"<cell {next(_NUMBERS)}>", {"__name__": "cell"}
    linecache.cache[name] = len(text), None, text.splitlines(True), name
    exec(compile(text, name, "exec"), names)
    return names["Algorithm"]()


def program_from(body, members="", outside=""):
    """The first line of the body is line 7, if there is nothing outside the class."""
    body = textwrap.indent(textwrap.dedent(body).strip("\n"), "    ")
    return algorithm_from(f"def program(self, me):\n{body}\n{textwrap.dedent(members)}", outside)


def real_life(algorithm, numbers):
    """What the generator asks for, and `me`, as the numbers decide observations and choices."""
    me, sent = Me(), None
    generator = algorithm.program(me)
    for number in numbers:
        try:
            request = generator.send(sent)
        except StopIteration:
            yield "halts", _public(vars(me))
            return
        except Exception as error:
            yield "raises", NameError if isinstance(error, NameError) else type(error)
            return
        if isinstance(request, Choice):
            options, _ = request.weighted()
            yield "chooses", len(options)
            sent = options[number % len(options)]
        else:
            yield Fraction(request.chance), _public(vars(me))
            sent = Observation(number % len(Observation))


def translated_life(machine, numbers, known):
    """The same from the translation. As in a table, a state stands for all that equal it."""
    interpreter = machine.interpreter
    move, arguments = interpreter.begin, ({},)
    for number in numbers:
        try:
            state = move(*arguments)
        except Exception as error:
            yield "raises", NameError if isinstance(error, NameError) else type(error)
            return
        state = known.setdefault(fingerprint(state), with_sorted_sets(state))
        if isinstance(state, Choosing):
            yield "chooses", state.count_options()
            move, arguments = interpreter.pick, (state, number % state.count_options())
            continue
        me = _public({name: getattr(state, name) for name in read_layout(state[0]).me})
        if not interpreter.frames(state):
            yield "halts", me
            return
        yield machine.beep(state), me
        move, arguments = interpreter.observe, (state, Observation(number % len(Observation)))


def _public(attributes):
    return {name: (type(v), copy.deepcopy(v)) for name, v in attributes.items() if v is not None}


def compare(algorithm, lives):
    """Assert that both agree on each list of numbers, and return the real lives."""
    machine, known, real = Machine(algorithm), {}, []
    for numbers in lives:
        real.append(list(real_life(algorithm, numbers)))
        assert list(translated_life(machine, numbers, known)) == real[-1]
    return real
