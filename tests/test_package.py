"""The package as it is installed, and the rules that hold across it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile

import pytest

import beepcheck
from beepcheck.command import COMMANDS, main
from tests.support import ROOT, tool

PACKAGES = ["models", "simulate", "verify", "beepcheck"]


def call(*line, **options):
    return subprocess.run(line, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, copy / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


def from_wheel(source):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", source)
    return next((source / "dist").glob("*.whl"))


def from_git(source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call(tool("git"), *identity, *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.skipif(sys.platform == "win32", reason="scripts are installed elsewhere there")
@pytest.mark.parametrize("build", [from_wheel, from_git])
def test_an_installed_copy_works_beside_a_users_models_py(build, source, tmp_path):
    target, folder = tmp_path / "installed", tmp_path / "work"
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    call(sys.executable, "-m", "pip", *install, build(source))
    folder.mkdir()
    shutil.copy(ROOT / "examples" / "two_state.py", folder / "models.py")
    # With -S the checkout's own editable install is out of sight; the dependencies are not.
    libraries = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": libraries}}
    check = ["bmc", "--nodes", "2", "--depth", "12", "--property", "lone-mis-stays", "--json"]
    for start, algorithm in [
        ([target / "bin" / "beepcheck"], "synch"),
        (["-m", "beepcheck"], "models.py:TwoState"),
    ]:
        line = [sys.executable, "-S", *start, *check, "--algo", algorithm, "--html", "page.html"]
        assert json.loads(call(*line, **options))["results"][0]["verdict"] == "holds"
    (folder / "simulate.py").write_text("from beepcheck import run; print(run.__module__)")
    assert call(sys.executable, "-S", "simulate.py", **options) == "simulate.run.simulator\n"
    assert "<svg" in (folder / "page.html").read_text()


def test_the_version_is_one_number(capsys):
    assert main(["--version"]) == 0 and capsys.readouterr().out == "beepcheck 0.3.0\n"
    assert "version: 0.3.0" in (ROOT / "CITATION.cff").read_text()
    assert call(sys.executable, "-m", "verify.bmc", "--version", cwd=ROOT) == "beepcheck 0.3.0\n"


def test_the_source_distribution_holds_all_that_the_tests_read(source):
    for name in ("benchmarks", "docs", "examples", "proofs_notes", "tests"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("*cache*"))
    shutil.copy(ROOT / "MANIFEST.in", source)
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    call(sys.executable, "-m", "build", "--sdist", "--no-isolation", source)
    with tarfile.open(next((source / "dist").glob("*.tar.gz"))) as archive:
        assert files <= {name.partition("/")[2] for name in archive.getnames()}


def test_every_public_name_is_there():
    assert all(callable(getattr(beepcheck, name)) for name in beepcheck.__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_and_runs_as_a_module(name):
    assert f"usage: beepcheck {name}" in call(
        sys.executable, "-m", COMMANDS[name][0], "-h", cwd=ROOT
    )


def test_a_misspelt_command(capsys):
    assert main(["prov"]) == 2
    assert "did you mean 'prove'" in capsys.readouterr().err
