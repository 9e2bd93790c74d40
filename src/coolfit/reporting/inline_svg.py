"""Matplotlib's SVG files as part of a page."""

import re

from coolfit.reporting.charts import BLUE, INK

# These follow the page's light or dark mode.
_THEMED = {INK: "currentColor", BLUE: "var(--blue)"}


def _tag(markup: str, prefix: str) -> str:
    markup = re.sub(r'^<g id="[^"]*"', "<g", markup)
    # A hidden view's definitions cannot be used by another view, so each picture keeps its own.
    markup = re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", markup)
    markup = re.sub(r'font-family: [^;"]*;? ?', "", markup)
    if markup.startswith(("<path", "<use")):
        markup = re.sub(r'(\d\.\d\d)\d+(?=[ \n"])', r"\1", markup)  # A hundredth of a point is enough.
    for colour, themed in _THEMED.items():
        markup = markup.replace(colour, themed)
    return " ".join(markup.split())


def inline_svg(svg: str, prefix: str) -> str:
    """With no paper or style sheet of its own, and with `prefix` before each id."""
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r'<g id="patch_1">.*?</g>', "", svg, count=1, flags=re.DOTALL)
    # Text has its "<" escaped, so this changes tags only.
    svg = re.sub(r"<[^>]+>", lambda found: _tag(found[0], prefix), svg)
    return re.sub(r">\s*\n\s*<", "><", svg)
