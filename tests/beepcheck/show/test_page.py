from dataclasses import replace

import pytest

from beepcheck.show.page import MAX_NODES, MAX_ROUNDS, page_html, save_page
from beepcheck.show.placement import GAP, place_nodes
from beepcheck.show.signs import ACTIONS
from models.core.schedule import Schedule
from models.graphs import load_graph
from tests.beepcheck.show.browser import Browser
from tests.beepcheck.show.runs import (
    HOSTILE,
    AlwaysBeep,
    Counter,
    as_tie,
    echoed,
    loop,
    misled,
    sampled,
    tie,
)
from tests.support import command, tool


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    running = Browser(tool("chromium"), tmp_path_factory.mktemp("profile"))
    yield running
    running.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a trace. Afterwards, the page must have had no error and fetched nothing."""
    path = tmp_path / "page.html"

    def opened(trace, **size):
        save_page(trace, path)
        browser.open(path, **size)
        return browser

    yield opened
    assert browser.complaints == []
    assert browser.requests == [path.as_uri()]


def shown_round(page):
    (words,) = page.texts("#now b")
    number = int(words.split()[1].rstrip("."))
    assert page.texts("#timeline th.current") == [str(number)]
    assert page.value("slider.valueAsNumber") == number
    return number


def test_opens_at_the_failing_step_and_marks_it_there_only(show):
    page = show(tie())
    assert shown_round(page) == 6
    assert "independence fails here" in page.texts("#now")[0]
    assert page.texts("#nodes tr.marked th") == ["0", "1"]
    assert page.texts("#nodes tr.marked mark") == ["competing", "MIS"] * 2  # and not k
    assert (len(page.texts("#graph .frame")), len(page.texts("#graph .conflict"))) == (2, 1)
    page.press("ArrowLeft")
    assert page.texts("#graph .frame, #graph .conflict, #nodes .marked, #now .alarm") == []


def test_keys_buttons_slider_and_timeline_all_step(show):
    page = show(sampled("synch", "path:3", 41))
    keys = ["ArrowLeft", "ArrowRight", "PageDown", "End", "ArrowRight", "PageUp", "Home"]
    for key, expected in zip(keys, [0, 1, 11, 40, 40, 30, 0], strict=True):
        page.press(key)
        assert shown_round(page) == expected, key
    for button, expected in [("#last", 40), ("#back", 39), ("#first", 0), ("#next", 1)]:
        page.click(button)
        assert shown_round(page) == expected, button
    page.click("#slider")
    assert shown_round(page) == 20
    page.press("ArrowRight")  # the slider has the focus, and must not step a second time
    assert shown_round(page) == 21
    page.click("#timeline td[data-round='19']")
    assert shown_round(page) == 19


def test_space_plays_to_the_end(show):
    page = show(sampled("synch", "path:2", 3))
    page.press(" ")
    assert page.texts("#play") == ["Pause"]
    page.value("new Promise(done => new MutationObserver(done).observe(play, {childList: true}))")
    assert (page.texts("#play"), shown_round(page)) == (["Play"], 2)


@pytest.mark.parametrize("algorithm", ["synch", "feedback"])
def test_every_round_agrees_with_the_reference_without_colour(show, algorithm):
    schedule = Schedule.of([0, 0, 0, 3, None], [None, None, 9, None, None])
    trace = sampled(algorithm, "cycle:5", 15, schedule)
    page = show(trace)
    for step in trace.steps():
        seen = [o for o in step.observations if o is not None]
        letters = ["icM"[trace.table.statuses[s]] if s >= 0 else ["x", ""][s] for s in step.after]
        assert page.texts("#graph .letter") == letters
        does = page.texts("#nodes td:nth-child(2)")
        assert [text for text in does if text[:3] != "is "] == [ACTIONS[o].words for o in seen]
        cells = page.texts("#timeline td.current:not(.asleep, .crashed)")
        assert [text[0] for text in cells] == [ACTIONS[o].sign for o in seen]
        assert len(page.texts("#graph .ring")) == 2 * sum(o.beeped for o in seen)
        assert len(page.texts("#graph .badge")) == sum(o.heard for o in seen)
        page.press("ArrowRight")


def test_a_loop_is_marked_and_goes_round(show):
    page = show(loop())
    assert page.texts("#timeline th.alarm") == [""] * 6 + ["↻"] * 6
    page.press("ArrowRight")
    assert shown_round(page) == 6
    assert "in the loop" in page.texts("#now")[0]


def test_a_late_run_opens_where_its_time_is_up(show):
    page = show(replace(sampled("synch", "path:2", 5), subject="time-bound"))
    assert shown_round(page) == 4
    assert "time-bound is up" in page.texts("#now .alarm")[0]


def test_hostile_labels_stay_text(show):
    page = show(tie(HOSTILE))
    assert page.texts("#nodes tbody th") == HOSTILE
    assert HOSTILE[0] in page.texts("h1")[0]
    page.press("Home")
    assert HOSTILE[1] in page.texts("#now")[0]
    assert page.value("[window.hit, document.images.length, document.scripts.length]") == [
        None,
        0,
        2,
    ]


def test_a_large_graph_is_cut_to_the_failure(show):
    wake = [0 if u in (250, 251) or u % 3 == 2 else None for u in range(300)]
    page = show(as_tie(sampled("synch", "path:300", 7, Schedule.of(wake), AlwaysBeep())))
    assert page.texts("#nodes tr.marked th") == ["250", "251"]
    assert page.texts("#nodes tbody th") == [str(u) for u in range(200, 300)]
    assert f"{MAX_NODES} of 300 nodes" in page.texts("#cut")[0]
    assert "200+" in page.texts("#graph .label")


def test_a_long_run_is_cut_to_its_end_and_fits_a_phone(show):
    page = show(sampled("luby", "path:2", MAX_ROUNDS + 50), width=400)
    assert shown_round(page) == 50
    assert "the last 2,000 of 2,050 rounds" in page.texts("#cut")[0]
    page.press("End")
    assert shown_round(page) == MAX_ROUNDS + 49
    assert page.value("document.documentElement.scrollWidth") <= 400


def test_two_traces_in_a_notebook_step_apart(browser, tmp_path):
    path = tmp_path / "notebook.html"
    path.write_text(
        f"<meta charset=utf-8>{tie(HOSTILE)._repr_html_()}{loop()._repr_html_()}", "utf-8"
    )
    browser.open(path)
    browser.click("iframe", down=0.02)
    browser.press("ArrowLeft")
    rounds = "[frames[0], frames[1]].map(f => f.document.querySelector('#now b').textContent)"
    assert browser.value(rounds) == ["Round 5. ", "Round 11. "]
    assert browser.value("[window.hit, frames[0].hit, document.images.length]") == [None, None, 0]
    assert browser.complaints == []


def test_replay_writes_the_page(tmp_path):
    tie().save(tmp_path / "tie.json")
    assert (
        command("simulate.replay", tmp_path / "tie.json", "--html", tmp_path / "p.html").code == 0
    )
    assert (tmp_path / "p.html").read_text("utf-8") == page_html(tie())


@pytest.mark.parametrize(
    "spec", ["path:1", "path:50", "star:40", "complete:12", "gnp:30:0.04", "edges:5:0-1,0-2,0-3"]
)
def test_nodes_do_not_overlap(spec):
    graph = load_graph(spec)
    points = [complex(*point) for point in place_nodes(graph.nodes, graph.edges())]
    assert len(points) == graph.nodes
    assert all(abs(p - q) > 0.9 * GAP for i, p in enumerate(points) for q in points[:i])


def test_the_source_and_noise_are_marked_and_nothing_of_the_mis_is_shown(show):
    page = show(misled())
    assert page.texts("#timeline tbody th") == ["a", "b", "source c"]
    assert page.texts("#graph .source") == ["S"]
    assert page.texts("#graph .noisy") == ["p", "m"]
    assert page.texts("#timeline .noisy") == ["p-", "m-"]
    assert page.texts("#graph .signal") == []  # the one real beep was missed
    assert "Misled by noise: a, b." in page.texts("#now")[0]
    seen = page.value("document.body.innerText")
    assert [word for word in ("MIS", "stable", "conflict", "inactive") if word in seen] == []
    page.press("ArrowRight")
    assert (page.texts("#graph .noisy"), len(page.texts("#graph .signal"))) == ([], 1)


def test_outputs_are_drawn_and_stay_text(show):
    hostile = type("Hostile", (Counter,), {"output": lambda self, count: HOSTILE[count]})()
    page = show(sampled(hostile, "path:1", 4))
    assert page.texts("#timeline td") == [".b", ".c", ".d", ".e"]  # the start has the a
    for count, sign in enumerate("bcde", 1):
        assert page.texts("#graph .letter") == [sign]
        assert page.texts("#nodes mark")[-1].endswith(f"output={HOSTILE[count]}")
        assert f"{sign}output {HOSTILE[count]}" in page.texts("#timeline-key li")
        page.press("ArrowRight")
    assert page.value("window.hit") is None


def test_a_program_is_listed_with_each_nodes_line(show):
    page = show(echoed())
    assert page.texts("#listing .code")[1] == "    total = 7  # <b>text</b>"
    assert page.texts("#listing .active th, #listing .here") == ["11", "▶ 0, 1"]
    assert page.texts("#listing tr:has(.next) .code") == ["(halted)"]
    page.press("Home")
    assert page.texts("#listing .active th, #listing tr:has(.calls) th") == ["10", "14"]
    assert page.texts("#nodes .inputs") == ["id=0", "id=1"]
    assert page.texts("#nodes .value")[:3] == ["line 14", "total=7", "for@13=1 more"]


def test_a_state_machine_has_no_listing(show):
    assert show(tie()).value("program.offsetHeight") == 0
