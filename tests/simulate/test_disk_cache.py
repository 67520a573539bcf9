"""A fault in the cache of compiled code costs a compilation and nothing else."""

import errno
import os
import struct
import sys

import pytest
from numba.core import caching, event

from models.base.progress import Progress
from simulate.kernels import jit

SOURCE = "def shifted(x):\n    return x + 1234567\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernel.py").write_text(SOURCE)
    return tmp_path / "kernel.py"


def compiles(source, argument=1, shift=1234567):
    """Load and call the kernel as a new process would. Did that need the compiler?"""
    names = {"__name__": "simulate"}  # cached code imports its module, so that must exist
    exec(compile(source.read_text(), source, "exec"), names)
    with event.install_recorder("numba:compile") as recorder:
        result = jit.compiled(names["shifted"])(argument)
    assert (result, type(result)) == (argument + shift, type(argument))
    return bool(recorder.buffer)


def test_a_wait_for_the_compiler_is_announced_and_a_load_is_not(source, capsys, monkeypatch):
    monkeypatch.setattr("beepcheck.show.progress._QUIET_SECONDS", -1)
    for is_first in (True, False):
        with Progress():
            assert compiles(source) == is_first
        assert ("waiting for Numba to compile" in capsys.readouterr().err) == is_first


def files(source, suffix):
    found = sorted(source.parent.rglob(f"*.{suffix}"))
    assert found
    return found


DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(reversed(content)),
    "another pickle": lambda content: b"I1\n.",
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(source, suffix, damage):
    assert compiles(source)
    for path in files(source, suffix):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert compiles(source)
    assert not compiles(source)


def test_damaged_machine_code_is_not_run(source):
    compiles(source, 0.5)
    (path,) = files(source, "nbc")
    right, wrong = (struct.pack("d", number) for number in (1234567, 7654321))
    assert right in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(right, wrong))
    assert compiles(source, 0.5)


def test_code_for_other_arguments_is_not_run(source):
    assert compiles(source, 1) and compiles(source, 0.5)
    for_integers, for_floats = files(source, "nbc")
    for_floats.write_bytes(for_integers.read_bytes())
    assert compiles(source, 0.5)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced(source, suffix):
    compiles(source)
    for path in files(source, suffix):
        path.unlink()
        path.mkdir()  # permissions would not stop root
    assert compiles(source)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_full_disk_leaves_no_stale_code_in_use(source, monkeypatch, suffix):
    def full(path, mode):
        if "w" in mode and f".{suffix}" in path:
            raise OSError(errno.ENOSPC, "No space left on device")
        return open(path, mode)

    compiles(source)
    source.write_text(SOURCE.replace("1234567", "5"))
    with monkeypatch.context() as patch:
        patch.setattr(caching, "open", full, raising=False)
        assert compiles(source, shift=5)
    assert compiles(source, shift=5)
    assert not compiles(source, shift=5)


def test_no_folder_can_be_written_to(source, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(caching.tempfile, "TemporaryFile", refuse)
    assert compiles(source) and compiles(source)


def test_the_cache_outlives_an_installation_of_the_same_source(source):
    assert compiles(source)
    os.utime(source, (1, 1))
    assert not compiles(source)


def test_a_numba_whose_private_names_have_moved(source, monkeypatch):
    monkeypatch.delitem(sys.modules, "simulate.kernels.disk_cache", raising=False)
    monkeypatch.delattr(caching, "IndexDataCacheFile")
    assert compiles(source) and compiles(source)
