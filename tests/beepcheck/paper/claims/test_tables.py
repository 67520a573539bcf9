"""The audit's tables in LaTeX. Those of the whole audit are compiled in test_ledger.py."""

from beepcheck.paper.claims.evidence import Listing
from beepcheck.paper.claims.markup import Grid, Heading, Paragraph, as_latex


def test_a_listing_gives_its_grid_the_caption_and_label():
    same = {"headers": ["log² n"], "rows": [["1.2e-28"]]}
    listings = [Listing(name=name, title=f"The {name} one", **same) for name in ("old", "new")]
    blocks = [Heading(1, "Top"), Paragraph("The new one."), Grid(**same), Grid(["k"], [[6]])]
    page = as_latex(blocks, "", listings)
    assert page.count("The new one") == page.count(r"\caption{The new one.}\label{tab:new}") == 1
    assert r"\caption{Top.}" in page
    assert r"$1.2\times 10^{-28}$" in page
