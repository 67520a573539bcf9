from dataclasses import replace
from fractions import Fraction

import pytest

from beepcheck.paper.noise import samples
from beepcheck.paper.noise.lifetimes import conflict_length, lone_stay
from beepcheck.paper.noise.report import exact_table, limits_table, save_plot, tables_page
from beepcheck.paper.noise.samples import NoiseStudy, borne, sample
from models.core.noise import Noise
from tests.support import ROOT, refusal

SMALL = NoiseStudy(graphs=("path:3",), misses=("1e-9", "1"), phantoms=("0.5",), trials=8)


@pytest.fixture(scope="module")
def cells():
    return list(sample(SMALL))


@pytest.mark.parametrize("p", [Fraction(1, 1000), Fraction(3, 7)])
def test_the_exact_times_are_the_formulas_of_the_page(p):
    assert conflict_length("synch", Noise(miss=p)).fraction == 6 / (1 - p)
    assert conflict_length("fastmis", Noise(miss=p)).fraction == (3 + p) / (1 - p**2)
    assert lone_stay("synch", Noise(phantom=p)).fraction == 6 / p
    assert lone_stay("fastmis", Noise(phantom=p)).fraction == 2 / p - Fraction(1, 2)
    assert lone_stay("synch", Noise(miss=p)).infinite
    assert conflict_length("fastmis", Noise(miss=Fraction(1))).infinite


def test_little_noise_is_borne_and_deafness_is_not(cells):
    for name in samples.HORIZONS:
        own = [cell for cell in cells if cell.algorithm == name]
        assert borne(own, "miss", "kept") == (Fraction(1, 10**9), 1)
        assert borne(own, "phantom", "kept") == (None, Fraction(1, 2))
    assert "0.000000001, not 1" in limits_table(cells)


def test_a_trial_that_is_stable_just_in_time_is_still_watched(monkeypatch):
    monkeypatch.setattr(samples, "HORIZONS", {"synch": 7})  # when a lone node joins the MIS
    plan = NoiseStudy(graphs=("path:1",), misses=(), phantoms=("0.05",), trials=32)
    quiet, noisy = sample(plan)
    assert (quiet.stable.value, quiet.kept.value, noisy.kept.value) == (1, 1, 0)
    assert 0 < noisy.stable.value < 1


def test_the_tables_and_the_figure_are_written(cells, tmp_path):
    save_plot(SMALL, cells, tmp_path / "figure.svg")
    assert "fastmis on a path of 3 nodes" in (tmp_path / "figure.svg").read_text()
    assert tables_page(SMALL, cells).count("| phantom 0.5") == 3
    assert "cannot write" in refusal("beepcheck.cli.noise --out", tmp_path / "none")


def test_the_figure_takes_many_graphs_with_any_names(cells, tmp_path):
    names = tuple(f"$\\{letter}$.csv" for letter in "vwxyz")
    many = [
        replace(cell, graph=name)
        for half in (cells[:4], cells[4:])
        for name in names
        for cell in half
    ]
    save_plot(replace(SMALL, graphs=names), many, tmp_path / "figure.svg")
    assert f"fastmis on the graph {names[-1]}" in (tmp_path / "figure.svg").read_text()


def test_the_page_and_the_generated_tables_agree():
    tables = (ROOT / "proofs_notes/noise/tables.md").read_text("utf-8")
    assert exact_table(NoiseStudy(), "markdown") in tables
    limits = next(block for block in tables.split("\n\n") if block.startswith("| algorithm"))
    assert limits in (ROOT / "proofs_notes/noise.md").read_text("utf-8")
