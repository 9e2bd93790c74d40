"""Pages of made-up sections, in a browser. The studies' own pages are tried in tests/study."""

import numpy as np
import pytest
from browser import SHOWN, check_without_scripts, chromium, live, opened, pointed_at, show, zoom_factor
from findings.registry import registered

from coolfit.core.finding_codes import meaning
from coolfit.core.records import info, warning
from coolfit.reporting.blocks import Facts, Grid, Notes, Plot, Section
from coolfit.reporting.charts import Axis, Chart, Line, Panel, Points, Remark, Spans
from coolfit.reporting.live import plotly_figure
from coolfit.reporting.markup import rendered
from coolfit.reporting.pages import Gate, View, study_page
from coolfit.reporting.text import labelled

HOSTILE = "</script><img src=x onerror=alert(1)> $a^$ %{x} &amp; #000000"
ASSUMED = warning("assumed_decimal_mark", "The mark is assumed. Give `--decimal`.")
SKIPPED = info("lines_skipped", "Line 3 is a remark.")


def view(key, title, *blocks, **more):
    return View(key, rendered(Section(title, blocks, "simulated"), key, has_card=True), **more)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    wall = np.zeros(300_000)
    wall[123_457] = 99
    marks = [Spans([10], [5000], "plateau"), Line(np.arange(len(wall)), wall)]
    log = Chart(Axis("Time [s]"), [Panel(Axis(labelled("T_w", "degC")), marks)], wide=True, zoom=True)
    places = [f"{HOSTILE}.csv line {line}" for line in (2, 3, 4)]
    marks = [Points([1, 2, 4], [3, 5, 9], HOSTILE, places=places), Points(3, 4), Remark(2, 5, HOSTILE)]
    points = Chart(Axis(HOSTILE, log=True), [Panel(Axis("y"), marks)])
    data = view("data", "log", Plot("log", "The log.", lambda: log), Notes([ASSUMED, SKIPPED]))
    fit = view(
        "fit",
        HOSTILE,
        Facts([(HOSTILE, HOSTILE)]),
        HOSTILE,
        Plot("points", HOSTILE, lambda: points),
        Grid([HOSTILE], [[HOSTILE]], HOSTILE),
        Notes([ASSUMED, SKIPPED, info("simulated", "It is simulated."), warning("mine", HOSTILE)]),
        uses=["data"],
        broken_bounds=["mape is 0.2, and must be at most 0.1."],
    )
    gate = Gate(False, rendered(Section("Gate failed"), "verdict"))
    page = study_page("report", gate, {"Data": [data], "Fits": [fit]}, [view("gate", "Gate")])
    path = tmp_path_factory.mktemp("page") / "index.html"
    path.write_text(page, encoding="utf-8")
    return path


def brightness(page, selector, name):
    colour = page.locator(selector).first.evaluate("(it, name) => getComputedStyle(it)[name]", name)
    return np.mean([int(part) for part in colour.removeprefix("rgb(").removesuffix(")").split(",")])


def test_a_page_in_a_browser(path):
    with chromium() as browser:
        check_without_scripts(browser, path)
        with opened(browser, path, color_scheme="dark") as page:
            assert page.locator(".card .status").all_inner_texts() == ["fails 1 bound", "1 warning"]
            assert brightness(page, "body", "backgroundColor") < 50 < 200 < brightness(page, "text", "fill")

            log = live(page, "data", "log")
            trace = log.evaluate("plot => plot.data[0]")
            assert len(trace["x"]) < 25_000
            assert trace["x"][int(np.argmax(trace["y"]))] == 123_457
            assert zoom_factor(page, log) == pytest.approx(5, rel=0.05)

            points = live(page, "fit", "points")
            assert pointed_at(page, points, 1).startswith(f"{HOSTILE}.csv line 3 | {HOSTILE} | {HOSTILE}: 2")
            assert page.locator("img").count() == 0
            for place in (
                "h2",
                "dt",
                "dd",
                "th",
                "td",
                ".caption",
                ".legendtext",
                ".textpoint",
                ".still text",
            ):
                assert HOSTILE in "".join(page.locator(f"#fit {place}").all_text_contents()), place

            # The warning follows the data to the fit; the note does not.
            said = show(page, "fit").inner_text()
            assert [said.count(words) for words in ("mark is assumed", "a remark", "is simulated")] == [
                1,
                0,
                0,
            ]
            page.locator("#fit a.code").first.click()
            page.locator("#finding-assumed_decimal_mark").wait_for()
            assert page.evaluate(SHOWN) == ["findings"]

            show(page, "fit")
            page.emulate_media(media="print")
            assert len(page.evaluate(SHOWN)) == 5
            assert page.locator("main").inner_text().count("mark is assumed") == 1
            assert (page.locator(".still:visible").count(), page.locator(".live:visible").count()) == (2, 0)
            assert brightness(page, "body", "backgroundColor") == 255


def test_a_mark_in_several_panels_has_one_key():
    shaded = Spans([1], [2], "plateau")
    panels = [Panel(Axis(name), [shaded, Line([0, 3], [0, 1])]) for name in "ab"]
    shapes = plotly_figure(Chart(Axis("x"), panels))["layout"]["shapes"]
    assert [(shape["yref"], shape["showlegend"]) for shape in shapes] == [
        ("y domain", True),
        ("y2 domain", False),
    ]


def test_every_code_has_its_meaning_on_a_page():
    for code, entry in registered().items():
        if "](" not in entry["cause"] + entry["cure"]:
            assert meaning(code) == (entry["cause"], entry["cure"])
        assert "](" not in "".join(meaning(code))
    assert meaning("mine") is None
