"""Reading a stored JSON file: its format and version, its fields, and the files that it names."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from models.base.errors import DefinitionError, InputError
from models.base.text import PathLike
from models.loading.files import file_and_name, names_a_file

T = TypeVar("T")


def read_document(
    path: PathLike, format: str, newest: int, noun: str, full_noun: str = ""
) -> dict[str, Any]:
    """A document of this format, in a version from 1 to `newest`. The nouns name it in errors."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is a damaged {noun}: it is not JSON ({error})") from error
    if not isinstance(document, dict) or document.get("format") != format:
        raise InputError(f'{path} is not a {full_noun or noun}: it lacks "format": "{format}"')
    if type(found := document.get("version")) is not int or not 1 <= found <= newest:
        known = "1" if newest == 1 else f"1 to {newest}"
        raise InputError(f"{path} has {noun} version {found!r}; this release reads {known}")
    return document


def field(entry: dict[str, Any], key: str, kind: type[T]) -> T:
    """The value of a key that must be there, and be of just this type."""
    value = entry.get(key)
    if type(value) is not kind:
        raise InputError(f'"{key}" is missing or not of type {kind.__name__}')
    return value


def optional_field(entry: dict[str, Any], key: str, kind: type[T]) -> T | None:
    return None if entry.get(key) is None else field(entry, key, kind)


def located(spec: Any, folders: Sequence[Path], noun: str, option: str = "--algo") -> Any:
    """A recorded `file.py:Name`, looked for in each folder, and then by its bare name in the last.

    Any other value is returned as it is.
    """
    if not isinstance(spec, str) or not names_a_file(spec):
        return spec
    file, name = file_and_name(spec)
    for place in [*(folder / file for folder in folders), folders[-1] / Path(file).name]:
        if place.is_file():
            return f"{place}:{name}"
    raise DefinitionError(
        f"the {noun} needs {file}, which is not there; give its place with {option}"
    )
