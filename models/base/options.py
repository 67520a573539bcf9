"""Naming an option in a message. Engines know it by its keyword, and a command by its flag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Speller = Callable[[str, str], str]

_spellers: list[Speller] = [lambda keyword, value: f"{keyword}={value}"]


def option(keyword: str, value: object = "") -> str:
    """The option as this user would write it: `max_rounds=9` in Python, or `--max-rounds 9`.

    Call it when the message is made, and not as a module is imported.
    """
    return _spellers[-1](keyword, str(value))


@contextmanager
def spelt_by(speller: Speller) -> Iterator[None]:
    """Within the block, and in every thread, `option` hands its two arguments to the speller."""
    _spellers.append(speller)
    try:
        yield
    finally:
        _spellers.remove(speller)
