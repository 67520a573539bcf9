"""The files that a command line names. A bad one is refused before the work that would fill it.

Options are known by their names, which mean the same in every command.
"""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from unicodedata import normalize

from beepcheck.show.plots import require_plot_path
from beepcheck.store.files import require_writable
from models.base.errors import InputError
from models.loading.files import file_and_name, names_a_file


def _require_tex_path(path: str) -> None:
    if Path(path).suffix != ".tex":
        raise InputError(f"--tex takes a file name that ends in .tex, not {path!r}")
    require_writable(path)


_DATA = ("file", "graph", "schedule", "wake")
_CODE = ("algo", "property", "param", "param_a", "param_b")
_FILES = ("trace", "html", "certificate", "node_times", "save_graph", "save_schedule")
_OUTPUTS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(_FILES, require_writable),
    "out": lambda path: None,  # a file or a folder, so its command checks it
    "plot": require_plot_path,
    "tex": _require_tex_path,
}


def check_outputs(options: Namespace) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output."""
    uses = {_identity(path): "an input" for path in _inputs(options) if os.path.isfile(path)}
    for name, path in _given(options, _OUTPUTS):
        flag, place = f"--{name.replace('_', '-')}", _identity(path)
        if place in uses:
            raise InputError(f"{flag} would overwrite {path}, which is {uses[place]}")
        _OUTPUTS[name](path)
        if os.path.isfile(path) or not os.path.exists(path):  # a pipe or a device loses nothing
            uses[place] = f"given to {flag} too"


def _identity(path: str) -> object:
    """The same for all names of one file, such as two that differ in letter case on macOS."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    place = os.path.realpath(path)
    return normalize("NFC", place).casefold() if sys.platform in ("win32", "darwin") else place


def _inputs(options: Namespace) -> Iterator[str]:
    for _, text in _given(options, _DATA):
        yield text if os.path.exists(text) else text.rpartition("#")[0]  # one graph of many
    yield from users_files(options)


def users_files(options: Namespace) -> Iterator[str]:
    """The Python files that the command will run."""
    for name, text in _given(options, _CODE):
        spec = text.partition("=")[2] if name.startswith("param") else text
        if names_a_file(spec):
            yield file_and_name(spec)[0]


def _given(options: Namespace, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    for name in names:
        value = getattr(options, name, None)
        for text in value if isinstance(value, list) else [value]:
            if isinstance(text, str):
                yield name, text
