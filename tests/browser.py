"""A report in Chromium, and what must hold for any study's."""

import shutil
from contextlib import contextmanager

import pytest

WIDTH, HEIGHT = 1280, 720
SHOWN = "[...document.querySelectorAll('.view')].filter(view => view.offsetHeight).map(view => view.id)"
OVERFLOW = "document.documentElement.scrollWidth - innerWidth"
ZOOMED = """plot => new Promise(
    done => plot.layout.xaxis.autorange ? plot.once('plotly_relayout', done) : done())"""
DEAD_LINKS = """[...document.querySelectorAll('[href]')].map(link => link.getAttribute('href'))
    .filter(target => !target.startsWith('#') || !document.getElementById(target.slice(1)))"""
REPEATED_IDS = """(ids => ids.filter((id, place) => ids.indexOf(id) < place))(
    [...document.querySelectorAll('[id]')].map(element => element.id))"""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium to open the report")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, path, **settings):
    """Fails if the page asks for anything, opens a dialog, or has an error or a warning."""
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, offline=True, **settings)
    requests, troubles = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("console", lambda message: troubles.append(message.text))
    page.on("dialog", lambda dialog: troubles.append(dialog.message) or dialog.dismiss())
    page.goto(path.as_uri())
    yield page
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert troubles == []
    page.close()


def show(page, view):
    page.evaluate("view => { location.hash = view }", view)
    page.locator(f"#{view}").wait_for()
    return page.locator(f"#{view}")


def live(page, view, name):
    """The figure of that name, once Plotly has drawn it."""
    figure = show(page, view).locator("figure").filter(has=page.locator(f".name:text-is('{name}')"))
    figure.scroll_into_view_if_needed()
    figure.locator(".nsewdrag").first.wait_for()
    figure.scroll_into_view_if_needed()
    return figure.locator(".live")


def zoom_factor(page, plot):
    """By how much the x axis narrows on a drag across a fifth of it."""
    span = "plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]"
    before = plot.evaluate(span)
    plot.locator(".nsewdrag").first.scroll_into_view_if_needed()
    box = plot.locator(".nsewdrag").first.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 0.4 * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], middle, steps=3)
    page.mouse.up()
    plot.evaluate(ZOOMED)
    return before / plot.evaluate(span)


def pointed_at(page, plot, number=0):
    """What the page says when the mouse rests on a point."""
    box = plot.locator(".scatterlayer .point").nth(number).bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)
    plot.locator(".hovertext").wait_for()
    return " | ".join(plot.locator(".hovertext .line").all_text_contents())


def check_study_page(page, entries):
    """`entries` are the anchors of all the study's entries."""
    assert page.evaluate(SHOWN) == ["overview"]
    assert page.evaluate("document.documentElement.scrollHeight") <= 4 * HEIGHT
    assert page.locator("#overview h2").inner_text().startswith("Gate ")
    assert page.locator(".thumbnail svg").first.bounding_box()["y"] < HEIGHT / 2
    cards = page.eval_on_selector_all(".card", "cards => cards.map(card => card.hash.slice(1))")
    assert sorted(cards) == sorted(entries)
    assert page.locator(".card:has(.thumbnail svg):has(.fact):has(.status)").count() == len(entries)
    assert (page.evaluate(DEAD_LINKS), page.evaluate(REPEATED_IDS)) == ([], [])

    messages = page.locator(".finding[id]").all_text_contents()
    assert len(set(messages)) == len(messages) > 0
    assert page.locator(".finding[id]:not(:has(a.code))").count() == 0
    assert not {"`", "\ue000", "\ue001"} & set(page.locator("main").text_content())

    page.locator(".card").first.click()
    page.locator(f"#{cards[0]}").wait_for()
    assert page.evaluate(SHOWN) == cards[:1]

    page.set_viewport_size({"width": 400, "height": HEIGHT})
    for view in ("overview", *cards, "gate", "provenance", "findings"):
        show(page, view)
        assert page.evaluate(OVERFLOW) <= 0, view
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})


def check_without_scripts(browser, path):
    with opened(browser, path, java_script_enabled=False) as page:
        assert len(page.evaluate(SHOWN)) == page.locator(".view").count()
        assert page.locator(".still svg:visible").count() == page.locator("figure").count() > 0
        page.set_viewport_size({"width": 400, "height": HEIGHT})
        assert page.evaluate(OVERFLOW) <= 0
