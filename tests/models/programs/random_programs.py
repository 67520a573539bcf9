"""Random programs, which use most of the statements and expressions of Python."""

import re
import textwrap

from hypothesis import strategies as st

OUTSIDE = '''
class Restart(Exception):
    pass

def note(me, value):
    """Makes the order of evaluation visible."""
    me.history = (3 * me.history + value + 1) % 101
    return value

def grow(items, value):
    if len(items) < 4:
        items.append(value)
    return len(items)
'''

# In a template, V is a variable, E an expression, P one with no yield, L a list and B a block.
PLAIN = [
    "V",
    "V",
    "V",
    "1",
    "0",
    "2",
    "len(L)",
    "note(me, V)",
    "sum(x + V for x in L)",
    "d.get(V, 1)",
]
PLAIN += ["len([a for a in L if a != V])", "int(V in s)", "sum(L)"]
ROUNDS = ["int((yield listen()).heard)", "int((yield beep(Fraction(P % 3, 2))))"]
YIELDING = [*ROUNDS, "(yield choose([P, 1]))", "(yield choose({P + 9: 0.25, -1: 0.75}))"]
COMPOUND = [
    *("(E + E) % 4", "(E and E)", "(E or E or E)", "(E if E else E)", "int(E < E <= E)"),
    *("note(me, E)", "(V := E)", "max(E, *L, E)", "grow(L, value=E)", "[E, E][E % 2]"),
    *("sum({E: E, **d}.values())", "len([x for x in range(R + 1)])", "int(not E)", "f(E)"),
    "len((L + [E])[E % 2 : E])",
]
CALLS = ["(yield from self.sub(me, E, l=L))", "(yield from self.sub(me, E, L, b=E))"]
SIMPLE = [
    *("V = E", "V = E", "V = E", "V += E\nV %= 5", "V, V = E, E", "V = V = E", "me.output = E"),
    *("note(me, V)", "note(me, V)", "E", "grow(L, E)", "m = l", "l = [E]", "L[:] = L[1:]"),
    *("d[E % 2] = E", "d[0] += E", "s ^= {E % 4}", "me.kept = L", "V: int = E", "V, *m = E, E"),
    *("if E: return E", "if E: raise Restart(E)", "assert E != 3, E", "if E == 2: del V"),
    *("f = lambda x: x + V", "def f(x):\n    nonlocal c\n    c = (c + x) % 3\n    return V"),
]
JUMPS = ["if E: break", "if E: continue"]
BLOCKS = [
    *("if E:\nB", "if E:\nB\nelse:\nB", "if E:\nB\nelif E:\nB"),
    *(
        "try:\nB\nexcept Restart:\nB",
        "try:\nB\nexcept Restart as e:\n    V = e.args[0]\nB\nelse:\nB",
    ),
    "try:\nB\nexcept (Restart, NameError):\nB\n    if P: raise\nfinally:\n    note(me, P)",
    "try:\nB\nfinally:\n    V = P",
    "match E, P:\n    case 0, V:\n        V = E\n    case _, 1 if P:\n        note(me, E)",
]
LOOPS = [
    *(
        "for _ in range(E % 3):",
        "for V in range(1, 3):",
        "for V in L:",
        "for V, V in enumerate(L):",
    ),
    *("for V, V in zip(L, (2, 1, 0)):", "for V, V in d.items():", "for V in reversed(L):"),
    *(
        "for V in (E, E):",
        "for V in {P % 4, 5}:",
        "while R or P:",
        "while (V := R) < 1:",
        "while True:\n    R",
    ),
]
START = "b, m, d, s, f = b % 3, [1, 2], {0: 0, 1: 2}, set(), abs\nc = 1\n"
END = "\nnote(me, V)\nreturn P"


class Writer:
    """Fills in templates. `pick` chooses one item of a list."""

    def __init__(self, pick):
        self.pick, self.calls = pick, []

    def algorithm(self):
        sub = START + self.block(1, False) + "\nyield listen()" + self.filled(END)
        self.calls = CALLS
        main = "me.history, a, b, l = 0, 0, 2, [0]\n" + START + self.block(2, False)
        main += "\nyield listen()" + self.filled(END)
        return (
            f"def program(self, me):\n{textwrap.indent(main, '    ')}\n"
            f"def sub(self, me, a, l, *, b=1):\n{textwrap.indent(sub, '    ')}\n"
        )

    def block(self, depth, in_loop):
        count = self.pick([1, 2, 3])
        return "\n".join(self.statement(depth, in_loop) for _ in range(count))

    def statement(self, depth, in_loop):
        kinds = [SIMPLE, SIMPLE] + ([BLOCKS, LOOPS] if depth else []) + ([JUMPS] if in_loop else [])
        kind = self.pick(kinds)
        template = self.pick(kind)
        if kind is LOOPS:
            body = textwrap.indent(self.block(depth - 1, True), "    ")
            ending = self.filled(self.pick(["", "\nelse:\nB"]), depth, in_loop)
            return f"{self.filled(template)}\n{body}{ending}"
        return self.filled(template, depth, in_loop)

    def filled(self, template, depth=0, in_loop=False, nesting=1):
        def part(match):
            if match[0] == "B":
                return textwrap.indent(self.block(depth - 1, in_loop), "    ")
            kinds = [PLAIN, YIELDING] + ([COMPOUND, COMPOUND + self.calls * 5] if nesting else [])
            options = {"V": "abc", "L": "lm", "P": PLAIN, "R": ROUNDS}.get(match[0])
            return self.filled(self.pick(options or self.pick(kinds)), nesting=max(nesting - 1, 0))

        return re.sub(r"\b[VEPLBR]\b", part, template)


@st.composite
def programs(draw):
    """The text of a class's members."""
    return Writer(lambda options: options[draw(st.integers(0, len(options) - 1))]).algorithm()
