"""The example notebook runs in a real kernel, and shows what its text says."""

import nbformat
from nbclient import NotebookClient

from tests.support import ROOT


def test_the_notebook_goes_from_a_program_to_a_figure(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        out.data for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out
    ]
    report, chance, sizes, figure, comparison = (each["text/html"] for each in shown)
    assert "violated" in report
    assert "<iframe" in report
    assert "probability" in chance
    assert "error rate" in sizes
    assert "image/png" in shown[3]
    assert "<figcaption>Time to the goal" in figure
    assert "less that of Election (k = 2)" in comparison
    assert r"\includegraphics" in (tmp_path / "election-figure.tex").read_text()
