"""The commands and programs in the manual run, and print what it shows."""

import contextlib
import io
import linecache
import re
import shlex
import shutil

import pytest

import beepcheck
from beepcheck.command import COMMANDS, main
from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("proofs_notes/*.md")),
]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")


def name_of(page):
    return str(page.relative_to(ROOT))


def anchors_of(page):
    text = page.read_text("utf-8")
    headings = re.findall(r"(?m)^#+ (.*)", text)
    named = re.findall(r'<a (?:id|name)="(.*?)"', text)
    return {*named, *(re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings)}


def run_console(block):
    """Lines below a command are lines of its output. `...` stands for what is left out."""
    for entry in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = entry.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        assert program == "beepcheck", line
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            code = main(arguments)
        expected = re.search(r"# exit (\d+)", line)
        assert code == (int(expected[1]) if expected else 0), f"{line}\n{printed.getvalue()}"
        output = " ".join(printed.getvalue().split())
        for piece in (piece for row in shown for piece in row.split("...")):
            assert " ".join(piece.split()) in output, f"{line}\n{printed.getvalue()}"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name_of
)
def test_a_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for number, (language, block) in enumerate(BLOCK.findall(page.read_text("utf-8"))):
        if language == "console":
            run_console(block)
        else:
            cell = f"<{name_of(page)}, block {number}>"  # a program is read from its source
            linecache.cache[cell] = len(block), None, block.splitlines(True), cell
            exec(compile(block, cell, "exec"), names)
    for name, test in list(names.items()):
        if name.startswith("test_") and not test.__code__.co_argcount:
            test()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text("utf-8"))
    for file, anchor in LINK.findall(prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


def test_the_manual_covers_every_page_command_and_public_name():
    readme, commands, api = (
        (ROOT / f).read_text("utf-8") for f in ("README.md", "docs/commands.md", "docs/api.md")
    )
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
    assert [name for name in COMMANDS if f"`{name}`" not in commands] == []
    assert [name for name in beepcheck.__all__ if f"`{name}" not in api] == []
