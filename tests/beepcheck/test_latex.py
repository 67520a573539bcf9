"""LaTeX tables: their mathematics and digits, and that they compile and fit."""

import pickle
import random
import re
import shlex
import subprocess
from fractions import Fraction

import pytest

from beepcheck.cli import compare, exact, risk, run, sweep, wakeup
from beepcheck.show.latex.cells import cells_of
from beepcheck.show.tables import Prose, latex_text, render_table
from simulate.statistics import Estimate
from tests.simulate.test_sweep_quantities import NAME as GAMBLE
from tests.support import tool

NAMES = ["a_b", "x^2", "5% & $n$ #1", r"\input{x}", "[1]", "*", "1e5", "Erdős--Rényi", "n = 2"]


def compiled(folder, body, packages="booktabs,tabularx,siunitx,graphicx"):
    """The log of a two-column article, in which scaling a table down counts as an error."""
    (folder / "article.tex").write_text(
        rf"\documentclass[twocolumn,a4paper]{{article}}\usepackage{{{packages}}}"
        r"\def\resizebox#1#2#3{#3}"
        f"\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    arguments = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "article.tex"]
    done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def misfits(log):
    return re.findall("Overfull.*|Float too large.*", log)


@pytest.mark.parametrize(
    ("words", "typeset"),
    [
        ("at most $2^(−k/3)$.", "at most $2^{-k/3}$."),
        ("in $O(log² n)$ rounds", r"in $O(\log ^{2}n)$ rounds"),
        ("$Ω(√(n / log n))$", r"$\Omega (\sqrt{n/\log n})$"),
        ("below $1.2e-28$, or 3/16", r"below $1.2\times 10^{-28}$, or 3/16"),
        ("$U₁$ and $S_(m−1)$ (for $δ ≥ 3$)", r"$U_{1}$ and $S_{m-1}$ (for $\delta \ge 3$)"),
        ("a run (k_max=6) on path:N, n = 4", r"a run (k\_max=6) on path:N, n = 4"),
        ("the $n$-th bit of $B′$", "the $n$-th bit of $B'$"),
        ("“for $k ≤ 2^40$”.", r"``for $k\le 2^{40}$''."),
        ("$t mod k$ is 5% of $", r"$t\bmod k$ is 5\% of \$"),
    ],
)
def test_our_formulas_are_mathematics(words, typeset):
    prose = pickle.loads(pickle.dumps(Prose(words)))
    assert latex_text(prose) == typeset
    assert prose.rstrip("$") == words.replace("$", "")


@pytest.mark.parametrize("format", ["latex", "latex-float"])
def test_a_users_names_are_not(format):
    table = render_table(["a_b", "n"], [[name, name] for name in NAMES], format, caption="x^2")
    assert "$" not in table.replace(r"\$", "")
    assert r"x\textasciicircum{}2" in table
    assert r"Erd\H{o}s-{}-Rényi" in table


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(19.66, 15.69, 23.71), "19.7 [15.6, 23.8]"),
        (Estimate(0.0, 0.0, 0.08811), "0.000 [0.000, 0.089]"),
        (Estimate(-0.001, -1.01, 1.01), "0.0 [-1.1, 1.1]"),
        (Estimate(12345.6, 12001.9, 12689.1), "12,346 [12,001, 12,690]"),
        (Estimate(1.23456e18, 1.23451e18, 1.23459e18), "1.235e+18 [1.234e+18, 1.235e+18]"),
        (Estimate(74.0, 50.0, None), "74 [50, ?]"),
        (Estimate(None, None, None), "?"),
    ],
)
def test_an_interval_is_rounded_outwards(estimate, text):
    assert " ".join(*cells_of([estimate])).strip() == text


def test_a_bound_keeps_its_digits_and_numbers_stand_on_their_point():
    headers, rows = ["k", "at most", "x"], [[6, "1.00001e-28", "1.5"], [12, "1", "-22"]]
    assert r"$1.00001\times 10^{-28}$" in render_table(headers, rows, "latex")
    table = render_table(headers, rows, "latex-float")
    assert "S[table-format=1.5e-2]S[table-format=-2.1]" in table
    assert "6 & 1.00001e-28 & 1.5" in table


def test_the_bare_tabular_goes_into_a_float_or_a_box_with_booktabs_alone(tmp_path):
    table = render_table(["name", "words"], [[n, "so many words " * 9] for n in NAMES], "latex")
    assert table.startswith(r"\begin{tabular}")
    assert table.endswith(r"\end{tabular}")
    body = rf"\begin{{table*}}\footnotesize{table}\caption{{Mine}}\end{{table*}}\sbox0{{{table}}}"
    assert not misfits(compiled(tmp_path, body, "booktabs"))


def test_any_jumble_of_signs_compiles(tmp_path):
    pieces = [*"nk2^_²₁′√()[]−-/ ,.%$&{}\\δ≤٣", " ", "log", "1e-9", "mod"]
    pick = random.Random(0)
    texts = ["".join(pick.choices(pieces, k=pick.randint(1, 7))) for _ in range(1500)]
    body = "\n\n".join(map(latex_text, texts))
    assert body.count("^{") > 100
    table = render_table(["a", "b"], [[text, text] for text in texts[:100]], "latex-float")
    assert not misfits(compiled(tmp_path, body + table))


def test_a_long_table_is_split_and_loses_no_row(tmp_path):
    rows = [[f"row{n}", Fraction(1, n + 2)] for n in range(700)]
    table = render_table(["name", "share"], rows, "latex-float", caption="Long", label="long")
    assert re.findall(r"row\d+", table) == [name for name, _ in rows]
    assert table.count(r"\label") == 1 < table.count(r"\toprule") == table.count("name & share")
    assert not misfits(compiled(tmp_path, table))


def test_a_table_that_does_not_fit_is_noticed(tmp_path):
    assert misfits(compiled(tmp_path, render_table(["n"] * 60, [[1000] * 60], "latex-float")))


def test_every_commands_tables_and_figures_fit_a_two_column_article(tmp_path):
    def save(command, name, line, *, plot=False):
        files = ["--tex", f"{tmp_path}/{name}.tex"]
        files += ["--plot", f"{tmp_path}/{name}.pdf"] if plot else []
        assert command.main([*shlex.split(line), *files]) == 0

    own, few = f"--algo {shlex.quote(GAMBLE)} --cost beeps", "--trials 10 --seed 1"
    sizes = f"--algo synch --family path --sizes 4,8,16 {few}"
    save(sweep, "sweep", f"{sizes} --schedule churn:0.2:9", plot=True)
    save(sweep, "curve", f"{own} --param p=1/4,1/2 --family path --sizes 3 {few}", plot=True)
    save(compare, "compare", f"{sizes} --algo feedback", plot=True)
    save(run, "run", f"{own} --graph path:3 {few}")
    save(exact, "exact", "--algo synch --graph path:2 --distribution", plot=True)
    save(risk, "risk", "--algo synch --within 9 --edges 2")
    save(wakeup, "wakeup", "sequence-facts")
    rows = [[name, "/a/long_path" * 12, Estimate(1.5, 1.25, 1.75)] for name in NAMES]
    names = render_table(["name", "file", "x"], rows, "latex-float", caption=NAMES, label="names")
    (tmp_path / "names.tex").write_text(names)

    files = sorted(tmp_path.glob("*.tex"))
    further = {"sweep-growth", "compare-differences", "curve-figure", "exact-figure"}
    assert further < {file.stem for file in files}
    for file in files:
        text, stem = file.read_text(), file.stem.removesuffix("-figure")
        kind, needs = (
            ("tab", "booktabs,tabularx,siunitx") if stem == file.stem else ("fig", "graphicx")
        )
        assert text.startswith(f"% Needs \\usepackage{{{needs}}}")
        caption = re.search(rf"\\caption{{(.+)}}\\label{{{kind}:{stem}}}", text)[1]
        assert stem == "names" or not re.search(r"-\{\}-|\.py|U\+|asciicircum", caption)
    assert b"/MediaBox [ 0 0 230.4 " in (tmp_path / "sweep.pdf").read_bytes()
    assert not misfits(compiled(tmp_path, "\n".join(rf"\input{{{f.name}}}" for f in files)))


@pytest.mark.parametrize(("name", "cause"), [("a.csv", "ends in .tex"), ("no/a.tex", "no folder")])
def test_a_bad_file_name_is_refused_before_the_work(name, cause, tmp_path, capsys):
    assert wakeup.main(["windows", "--tex", str(tmp_path / name)]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
