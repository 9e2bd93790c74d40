"""Whole pages: one file each, which needs no network."""

from collections.abc import Sequence

from coolfit.reporting.blocks import Section
from coolfit.reporting.markup import rendered, resource, templates


def html(title: str, sections: Sequence[Section], whole_page: bool = True) -> str:
    views = [rendered(section, f"part-{number}") for number, section in enumerate(sections, 1)]
    page: str = (
        templates()
        .get_template("page.html.j2")
        .render(title=title, views=views, whole_page=whole_page, style=resource("page.css"))
    )
    return page
