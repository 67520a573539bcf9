"""The answer of `same`, as text and as JSON."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import Any

from beepcheck.show.signs import ACTIONS, state_text, value_text
from beepcheck.show.tables import printable
from models.base.numbers import counted
from models.base.values import quote
from verify.same.result import Difference, Sameness, Shown

MAX_LINES = 60
_MOST_OUTPUTS = 8


def sameness_text(result: Sameness) -> str:
    lines = [f"{name}: {printable(table)}" for name, table in zip("AB", result.tables, strict=True)]
    if result.difference:
        lines += _difference_lines(result.difference)
    elif result:
        lines.append(
            "same: they beep with the same chances, and show the same outputs and statuses."
        )
        lines.append(f"Scope: {result.scope}.")
    else:
        lines.append(f"unknown: {result.reason}.")
    return "\n".join(lines)


def _difference_lines(found: Difference) -> Iterator[str]:
    length = len(found.observations)
    yield f"different: after {counted(length, 'round')}, and no sooner. A node:"
    given = ", ".join(f"{name}={value_text(value)}" for name, value in found.inputs.items())
    shown = [f"; {_words(one)}" for one in found.history] + [""]
    yield f"  wakes in round {found.wakes}{f' with {printable(given)}' if given else ''}{shown[0]}"
    rounds = [
        ACTIONS[o].words + then for o, then in zip(found.observations, shown[1:], strict=False)
    ]
    lines, t = [], found.wakes
    for words, alike in groupby(rounds):
        last = t + len(list(alike)) - 1
        lines.append(f"  {f'round {t}' if t == last else f'rounds {t} to {last}'}: {words}")
        t = last + 1
    if len(lines) > MAX_LINES:
        yield f"  … {len(lines) - MAX_LINES:,} lines are left out; the JSON output has all rounds"
    yield from lines[-MAX_LINES:]
    for side, name in enumerate("AB"):
        if found.beeps:
            does = _beeping(found.beeps[side])
        else:
            ways = [(one, chances[side]) for one, *chances in found.shown[:_MOST_OUTPUTS]]
            texts = [_words(one) + ("" if p == 1 else f" (p={p})") for one, p in ways if p]
            does = f"has {' or '.join(texts)}" if texts else "has none of these"
        yield f"Then {name} {does}."
        yield f"  Its state may be: {state_text(found.states[side])}"


def _beeping(chance: Fraction) -> str:
    return {0: "listens", 1: "beeps"}.get(chance, f"beeps with probability {chance}")  # type: ignore[call-overload,no-any-return]


def _words(shown: Shown) -> str:
    status = [] if shown.status is None else [f"status {shown.status}"]
    output = [] if status and shown.output is shown.status else [f"output {quote(shown.output)}"]
    return printable(", ".join(status + output))


def sameness_json(result: Sameness) -> dict[str, Any]:
    found = result.difference
    return {
        "algorithms": [{"algorithm": t.name, "params": t.params} for t in result.tables],
        "verdict": result.verdict,
        "scope": result.scope,
        "reason": result.reason or None,
        "rounds": len(found.observations) if found else None,
        "difference": found and _difference_json(found),
    }


def _difference_json(found: Difference) -> dict[str, Any]:
    def fields(shown: Shown) -> dict[str, Any]:
        status = None if shown.status is None else str(shown.status)
        return {"status": status, "output": value_text(shown.output)}

    return {
        "inputs": {name: value_text(value) for name, value in found.inputs.items()},
        "wakes": found.wakes,
        "observations": [observation.name.lower() for observation in found.observations],
        "history": [fields(shown) for shown in found.history],
        "beeps": found.beeps and [str(chance) for chance in found.beeps],
        "shown": [fields(one) | {"chances": [str(a), str(b)]} for one, a, b in found.shown],
    }
