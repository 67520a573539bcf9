"""Writing files so that a failure or a kill never leaves half of one."""

import os
import shutil
from pathlib import Path

from models.base.errors import InputError
from models.base.text import PathLike


def require_writable(path: PathLike) -> None:
    """Refuse a bad output path before the work that would fill it."""
    target = Path(path)
    if os.path.isdir(target):
        raise InputError(f"cannot write {target}: it is a folder")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: permission denied")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    require_writable(path)
    payload = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".beepcheck-{os.urandom(6).hex()}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(payload)  # a pipe or a device must not be replaced
            return
        try:
            with draft.open("wb") as file:
                file.write(payload)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
