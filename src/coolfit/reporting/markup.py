"""One section as HTML, drawn once so that it can be kept and put on any page."""

import base64
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby, takewhile
from typing import Any

from markupsafe import Markup, escape

from coolfit.core.records import Findings
from coolfit.reporting.blocks import Equation, Facts, Plot, Section
from coolfit.reporting.charts import Chart
from coolfit.reporting.digits import EXPONENT_FORM, Number, show
from coolfit.reporting.drawing import PAGE_WIDTH, WIDE_PAGE_WIDTH, chart_file, equation_svg, thumbnail_svg
from coolfit.reporting.inline_svg import inline_svg
from coolfit.reporting.live import packed_figure
from coolfit.reporting.text import pieces, plain, symbol_markup, unused_name


@dataclass(frozen=True)
class Rendered:
    """`answer` is the HTML that comes before the warnings, and `evidence` all that follows them.

    `figures` holds each figure's SVG by its name. All HTML here is already escaped.
    """

    title: str
    origin: str
    facts: tuple[tuple[str, str], ...]
    answer: str
    evidence: str
    findings: Findings
    figures: dict[str, str]
    thumbnail: str
    is_live: bool


def resource(name: str) -> str:
    return files("coolfit.reporting").joinpath("web", name).read_text(encoding="utf-8")


def _escaped(text: str, is_sentence: bool = False) -> str:
    forms = {"text": escape, "symbol": symbol_markup, "code": Markup("<code>{}</code>").format}
    return "".join(forms[kind](words) for kind, words in pieces(text, is_sentence))


def _with_powers(markup: str) -> str:
    return EXPONENT_FORM.sub(lambda found: f"{found[1]}×10<sup>{int(found[2])}</sup>", markup)


def text_markup(value: object, is_sentence: bool = False) -> Markup:
    """Escaped, with symbols and code set as such."""
    if isinstance(value, Equation):
        return equation_markup(value, 11)
    text = show(value)
    return amount_markup(text) if isinstance(text, Number) else Markup(_escaped(text, is_sentence))


def amount_markup(text: str) -> Markup:
    """Text that starts with a number, with minus signs and powers of ten. Any other stays as it is."""
    markup = _escaped(text)
    if not re.match(r"[-+±]?\d", text):
        return Markup(markup)
    return Markup(re.sub(r"(?<!\w)-(?=\d)", "−", _with_powers(markup)))


def equation_markup(equation: Equation, font_size: float = 15) -> Markup:
    if (svg := equation_svg(equation.latex, font_size)) is None:
        return text_markup(equation.plain)
    image = Markup('<img class="math" src="data:image/svg+xml;base64,{}" alt="{}">')
    return image.format(base64.b64encode(svg).decode(), plain(equation.plain))


@cache
def templates() -> Any:
    from jinja2 import Environment, FunctionLoader

    environment = Environment(
        loader=FunctionLoader(resource), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"text": text_markup, "sentence": lambda text: text_markup(text, True)}
    environment.filters |= {"equation": equation_markup, "plain": lambda text: plain(text, True)}
    environment.filters["amount"] = amount_markup
    environment.filters["caption"] = lambda text: Markup(_with_powers(_escaped(text, True)))
    environment.tests["holding"] = lambda items, item: item in items
    environment.globals |= {
        "runs": lambda blocks: [(kind.__name__, list(run)) for kind, run in groupby(blocks, type)],
    }
    return environment


class _Figures:
    """Draws a section's plots as its template comes to them, and keeps what it drew."""

    def __init__(self, section: Section, key: str, is_still: bool) -> None:
        self._section, self._key, self._is_still = section, key, is_still
        self.charts: list[Chart] = []
        self.files: dict[str, str] = {}

    def draw(self, plot: Plot) -> dict[str, Any]:
        self.charts.append(chart := self._section.chart_of(plot))
        name = unused_name(plot.name, self.files)
        self.files[name] = chart_file(chart, WIDE_PAGE_WIDTH if chart.wide else PAGE_WIDTH).decode()
        return {
            "name": name,
            "wide": chart.wide,
            "svg": inline_svg(self.files[name], f"{self._key}-{len(self.charts)}-"),
            "live": packed_figure(chart) if chart.is_live and not self._is_still else "",
        }


def _thumbnail(chart: Chart, key: str) -> str:
    """It stretches to fill its card."""
    svg = inline_svg(thumbnail_svg(chart).decode(), f"{key}-0-")
    return svg.replace("<svg", '<svg preserveAspectRatio="none"', 1)


def rendered(section: Section, key: str, is_still: bool = False, has_card: bool = False) -> Rendered:
    """`key` is unique on the page, and starts each id within."""
    figures = _Figures(section, key, is_still)
    macros = templates().get_template("section.html.j2").make_module({"drawn": figures.draw})
    answer = list(takewhile(lambda block: isinstance(block, Facts | Equation | str), section.blocks))
    evidence = macros.blocks(section.blocks[len(answer) :]) + macros.parts(section.parts, 3)
    facts = next((block.items for block in section.all_blocks() if isinstance(block, Facts)), ())
    first = figures.charts[0] if figures.charts else None
    # A loop's responses are simulated, even where its plant was measured.
    is_unsaid = "simulated" not in section.origin and (section.is_simulated or (first and first.simulated))
    return Rendered(
        title=section.title,
        origin=", ".join(filter(None, [section.origin, "simulated" if is_unsaid else ""])),
        facts=tuple((label, show(value)) for label, value in facts),
        answer=str(macros.blocks(answer)),
        evidence=str(evidence),
        findings=tuple(section.findings),
        figures=figures.files,
        thumbnail=_thumbnail(first, key) if first and has_card else "",
        is_live=any(chart.is_live for chart in figures.charts),
    )
