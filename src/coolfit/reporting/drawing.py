"""Charts and equations drawn by Matplotlib, in one style."""

import io
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from coolfit.core.errors import InputError
from coolfit.reporting.charts import Chart
from coolfit.reporting.panels import draw_chart, draw_panel, folded, typeset

# Inches, on a page and on its cards.
PAGE_WIDTH, WIDE_PAGE_WIDTH, _THUMBNAIL = 4.9, 10.0, (2.4, 0.8)
_THUMBNAIL_POINTS = 240
# As multiples of the font's size: a line of text, a tick with its gap, and a key with the gaps beside it.
_LINE, _TICK, _KEY = 1.3, 0.9, 3.2
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.facecolor": "none",
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "hatch.linewidth": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "coolfit",
    "pdf.fonttype": 42,  # Journals refuse Type 3.
}
_UNDATED = {
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "pdf": {"CreationDate": None},
}


@contextmanager
def _styled(font_size: float) -> Iterator[None]:
    from matplotlib import style

    # The user's own matplotlibrc must not change a report.
    with style.context(["default", _STYLE | {"font.size": font_size}]), warnings.catch_warnings():
        # A browser supplies the glyphs that Matplotlib's font lacks, and an empty panel is drawn empty.
        warnings.filterwarnings("ignore", "Glyph|Data has no positive values|Attempting to set identical")
        yield


def _saved(figure: Any, suffix: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=suffix, metadata=_UNDATED.get(suffix), **options)
    return stream.getvalue()


def _panel_heights(chart: Chart, width: float) -> list[float]:
    """In inches. A figure keeps its shape as it widens, but a long log only grows longer."""
    usual = min(0.6 * width, 2.5 if chart.wide else max(2.5, 0.51 * width))
    return [0.28 * len(p.y.names) + 0.2 if p.y.names else p.height * usual for p in chart.panels]


@cache
def _line_width(line: str) -> float:
    from matplotlib.cbook import is_math_text
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family="DejaVu Sans", size=1)
    return float(text_to_path.get_text_width_height_descent(line, font, is_math_text(line))[0])


def _widest(texts: Iterable[str]) -> float:
    """As a multiple of the font's size."""
    return max((_line_width(line) for text in texts for line in text.splitlines()), default=0)


def _tick_texts(axis: Any) -> list[str]:
    return list(axis.get_major_formatter().format_ticks(axis.get_majorticklocs()))


def _lines_of(texts: Iterable[str]) -> int:
    return max((len(text.splitlines()) for text in texts), default=0)


def _add_legend(figure: Any, keys: Mapping[str, Any], width: float, font_size: float) -> float:
    """Across the top, in as many columns as fit. Returns its height in inches."""
    labels = [folded(label, width - 0.6, font_size, 2) for label in keys]
    widths = np.array([_widest([label]) + _KEY for label in labels]) * font_size / 72
    columns = max(
        count
        for count in range(1, len(labels) + 1)
        if count == 1 or sum(some.max() for some in np.array_split(widths, count)) < width
    )
    gaps = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.0, "labelspacing": 0.3}
    placing = {"loc": "upper center", "borderaxespad": 0.2, "borderpad": 0, "frameon": False}
    figure.legend(keys.values(), labels, ncols=columns, fontsize=font_size, **gaps, **placing)
    lines = np.array([_lines_of([label]) for label in labels])
    return float(max(some.sum() for some in np.array_split(lines, columns)) * 1.4 + 0.3) * font_size / 72


def _arrange(figure: Any, heights: Sequence[float], width: float, above: float, font_size: float) -> None:
    """Sizes the figure, and leaves margins for its text. Matplotlib's layouts would draw it all twice."""
    em, last = font_size / 72, figure.axes[-1]
    y_ticks = (_TICK + _widest(text for axes in figure.axes for text in _tick_texts(axes.yaxis))) * em
    left = y_ticks + (0.6 + _LINE * _lines_of(axes.get_ylabel() for axes in figure.axes)) * em
    x_texts = _tick_texts(last.xaxis)
    is_turned = bool(last.xaxis.get_tick_params().get("rotation"))
    x_ticks = (_TICK + (_widest(x_texts) if is_turned else _LINE * _lines_of(x_texts))) * em
    below = x_ticks + (0.4 + _LINE * _lines_of([last.get_xlabel()])) * em
    right = em if is_turned else (0.3 + _widest(x_texts[-1:]) / 2) * em
    inside, gap = width - left - right, 1.2 * em
    height = above + sum(heights) + gap * (len(heights) - 1) + below
    figure.set_size_inches(width, height)
    top = height - above
    for axes, tall in zip(figure.axes, heights, strict=True):
        axes.set_position((left / width, (top - tall) / height, inside / width, tall / height))
        axes.yaxis.set_label_coords(-(y_ticks + 0.4 * em) / inside, 0.5)
        axes.xaxis.set_label_coords(0.5, -x_ticks / tall)
        top -= tall + gap


def chart_file(
    chart: Chart, width: float, suffix: str = "svg", font_size: float = 9, dpi: int = 150
) -> bytes:
    """An SVG, PDF or PNG that is exactly `width` inches wide."""
    from matplotlib.figure import Figure

    heights = _panel_heights(chart, width)
    with _styled(font_size):
        figure = Figure()
        all_axes = list(figure.subplots(len(heights), sharex=True, squeeze=False)[:, 0])
        inside = width - (1.8 if any(panel.y.names for panel in chart.panels) else 0.8)
        keys = draw_chart(chart, all_axes, [(inside, height) for height in heights])
        above = (1.4 if chart.stamp else 0.7) * font_size / 72
        above += _add_legend(figure, keys, width, font_size - 1) if keys else 0
        _arrange(figure, heights, width, above, font_size)
        return _saved(figure, suffix, dpi=dpi)


def plot_on(chart: Chart, given: Any = None) -> Any:
    """On the user's axes and in the user's style, or on a new pyplot figure."""
    if given is None:
        from matplotlib import pyplot

        width = WIDE_PAGE_WIDTH if chart.wide else 6.4
        heights = [1.2 * height for height in _panel_heights(chart, width)]
        size = (width, sum(heights) + 0.8)
        shape: Any = {"sharex": True, "height_ratios": heights, "figsize": size, "layout": "constrained"}
        all_axes = list(np.ravel(pyplot.subplots(len(heights), **shape)[1]))
    else:
        all_axes = list(np.ravel(given))[: len(chart.panels)]
    if not all_axes or not all(hasattr(axes, "plot") for axes in all_axes):
        raise InputError(f"ax must be Matplotlib axes, not {given!r}. To choose a figure, give `figure=`.")
    sizes = [tuple(axes.bbox.size / axes.figure.dpi) for axes in all_axes]
    if keys := draw_chart(replace(chart, panels=chart.panels[: len(all_axes)]), all_axes, sizes, False):
        all_axes[0].legend(keys.values(), list(map(typeset, keys)), fontsize="small")
    return all_axes[0] if given is None else given


def thumbnail_svg(chart: Chart) -> bytes:
    """The first panel, with no axes or words."""
    from matplotlib.figure import Figure

    with _styled(8):
        figure = Figure(_THUMBNAIL)
        axes = figure.add_axes((0.01, 0.03, 0.98, 0.94))
        axes.set_axis_off()
        draw_panel(axes, chart.x, chart.panels[0], _THUMBNAIL_POINTS)
        for remark in axes.texts:
            remark.remove()
        for line in axes.lines:
            line.set_markersize(0.7 * line.get_markersize())
        return _saved(figure, "svg", transparent=True, dpi=150)


@cache
def equation_svg(latex: str, font_size: float = 15) -> bytes | None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with _styled(font_size), rc_context({"mathtext.fontset": "stix", "svg.fonttype": "path"}):
        figure = Figure(figsize=(0.1, 0.1))
        figure.text(0, 0, f"${latex}$")
        try:
            return _saved(figure, "svg", bbox_inches="tight", pad_inches=0.03, transparent=True)
        except ValueError:  # Beyond Matplotlib's subset of TeX: the plain form is shown.
            return None
