"""Charts and equations drawn by Matplotlib, in one style."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from coolfit.core.errors import InputError
from coolfit.quantities.printing import latex_name
from coolfit.reporting.charts import GREY, Axis, Chart, Panel, thinned
from coolfit.reporting.marks import draw_mark
from coolfit.reporting.text import letters, pieces, plain, printable

# Inches, on a page and on its cards.
PAGE_WIDTH, WIDE_PAGE_WIDTH, _THUMBNAIL = 4.9, 10.0, (2.4, 0.8)
_DRAWN_POINTS, _THUMBNAIL_POINTS, _MOST_KEYS = 1600, 240, 16
# A letter's mean width, as a share of the font's size.
_LETTER_WIDTH = 0.56
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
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


def typeset(text: str) -> str:
    """For Matplotlib, which must not read users' text as mathematics."""
    parts = []
    for kind, words in pieces(text):
        # Mathematics is slow to lay out, and Re or Nu needs none.
        is_math = kind == "symbol" and ("_" in words or letters(words).is_slanted)
        parts.append(f"${latex_name(words)}$" if is_math else printable(words).replace("$", r"\$"))
    return "".join(parts)


def _folded(text: str, inches: float, font_size: float, most_lines: int = 3) -> str:
    """Typeset, in as many lines as it needs to fit."""
    room = max(int(72 * inches / (_LETTER_WIDTH * font_size)), 8)
    if len(plain(text)) <= room:
        return typeset(text)
    # A symbol is at most 18 characters with its marks, and must not be cut.
    lines = textwrap.wrap(text, room, break_long_words=room > 18, break_on_hyphens=False)
    kept = lines if len(lines) <= most_lines else [*lines[: most_lines - 1], lines[most_lines - 1] + "…"]
    return "\n".join(map(typeset, kept))


def _log_label(value: float, _: object) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:g}"
    mantissa, _, power = f"{value:.2e}".partition("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{float(mantissa):g}×10{raised}".removeprefix("1×")


def _set_ticks(drawn: Any, axis: Axis, inches: float, font_size: float) -> None:
    from matplotlib import ticker

    is_vertical = drawn.axis_name == "y"
    if axis.names:
        room = 1.6 if is_vertical else 1.0
        drawn.set_ticks(range(len(axis.names)), [_folded(name, room, font_size, 2) for name in axis.names])
        is_crowded = (
            sum(len(plain(name)) + 2 for name in axis.names) * _LETTER_WIDTH * font_size > 72 * inches
        )
        if is_crowded and not is_vertical:
            drawn.set_tick_params(labelrotation=90)
    elif axis.log:
        # Matplotlib leaves a short span with one label, or crowds it with long ones.
        low, high = sorted(drawn.get_view_interval())
        is_long = not is_vertical and (low < 1e-3 or high >= 1e5)
        if high > 3 * low:
            few = (1, 3) if is_long and high > 20 * low else (1, 2, 5)
            steps = (1,) if high > 100 * low else few if high > 6 * low or is_long else (1, 1.5, 2, 3, 5, 7)
            drawn.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
        else:
            drawn.set_major_locator(ticker.MaxNLocator(4 if is_long else 5, steps=[1, 2, 5, 10]))
        drawn.set_major_formatter(_log_label)
        drawn.set_minor_locator(ticker.NullLocator())


def _draw_panel(axes: Any, x: Axis, panel: Panel, most_points: int) -> dict[str, list[Any]]:
    """Returns what the legend shows for each label."""
    keys: dict[str, list[Any]] = {}
    for name, axis in (("x", x), ("y", panel.y)):
        if axis.log:
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
    for mark in panel.marks:
        key = draw_mark(axes, thinned(mark, most_points), typeset)
        if label := getattr(mark, "label", ""):
            keys.setdefault(label, []).append(key)
    if x.limits or x.names:
        axes.set_xlim(x.limits or (-0.5, len(x.names) - 0.5))
    if panel.y.limits or panel.y.names:
        axes.set_ylim(panel.y.limits or (len(panel.y.names) - 0.5, -0.5))
    return keys


def draw_chart(chart: Chart, all_axes: Sequence[Any], sizes: Sequence[tuple[float, float]]) -> dict[str, Any]:
    """Draws each panel on its axes, whose size is given in inches. Returns the legend's keys by label."""
    from matplotlib import rcParams

    font_size = rcParams["font.size"]
    keys: dict[str, Any] = {}
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        for label, artists in _draw_panel(axes, chart.x, panel, _DRAWN_POINTS).items():
            # A band and its line make one key.
            kinds = {(type(artist), getattr(artist, "get_marker", str)()): artist for artist in artists[::-1]}
            keys.setdefault(label, tuple(kinds.values())[::-1])
    for axes, panel, (width, height) in zip(all_axes, chart.panels, sizes, strict=True):
        axes.set_ylabel(_folded(panel.y.label, height, font_size))
        _set_ticks(axes.xaxis, chart.x, width, font_size)
        _set_ticks(axes.yaxis, panel.y, height, font_size)
    all_axes[-1].set_xlabel(_folded(chart.x.label, sizes[-1][0], font_size))
    if chart.simulated:
        all_axes[0].set_title("Simulated", loc="right", color=GREY, fontsize="small", pad=2, y=1)
    return dict(list(keys.items())[:_MOST_KEYS])


def _legend_columns(labels: Sequence[str], inches: float, font_size: float) -> int:
    """The most columns that fit. Each is as wide as its longest label, and a key."""
    lengths = np.array([_LETTER_WIDTH * len(plain(label)) + 3.2 for label in labels])
    for columns in range(len(labels), 1, -1):
        if sum(some.max() for some in np.array_split(lengths, columns)) * font_size < 72 * inches:
            return columns
    return 1


@contextmanager
def _styled(font_size: float) -> Iterator[None]:
    from matplotlib import rc_context, rcParamsDefault

    # The user's own matplotlibrc must not change a report.
    defaults = {key: value for key, value in rcParamsDefault.items() if key != "backend"}
    with rc_context(defaults | _STYLE | {"font.size": font_size}), warnings.catch_warnings():
        # A browser supplies the glyphs that Matplotlib's font lacks, and an empty panel is drawn empty.
        warnings.filterwarnings("ignore", "Glyph|Data has no positive values|Attempting to set identical")
        yield


def _saved(figure: Any, suffix: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=suffix, metadata=_UNDATED.get(suffix), **options)
    return stream.getvalue()


def _panel_height(panel: Panel, width: float) -> float:
    if panel.y.names:
        return 0.26 * len(panel.y.names) + 0.2
    return panel.height * min(0.62 * width, 2.6)


def chart_file(
    chart: Chart, width: float, suffix: str = "svg", font_size: float = 9, dpi: int = 150
) -> bytes:
    """An SVG, PDF or PNG that is exactly `width` inches wide."""
    from matplotlib.figure import Figure

    heights = [_panel_height(panel, width) for panel in chart.panels]
    with _styled(font_size):
        figure = Figure(layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        keys = draw_chart(chart, list(axes), [(width - 0.7, height) for height in heights])
        legend_height = 0.0
        if keys:
            size = font_size - 1
            columns = _legend_columns(list(keys), width - 0.1, size)
            labels = [_folded(label, width - 0.6, size, 1) for label in keys]
            spacing = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.1, "labelspacing": 0.3}
            figure.legend(
                keys.values(),
                labels,
                loc="outside upper center",
                ncols=columns,
                frameon=False,
                fontsize=size,
                **spacing,
            )
            legend_height = (-(-len(keys) // columns) * 1.4 + 1) * size / 72
        figure.set_size_inches(width, sum(heights) + legend_height + 0.55)
        figure.align_ylabels()
        return _saved(figure, suffix, dpi=dpi)


def plot_on(chart: Chart, given: Any = None) -> Any:
    """On the user's axes and in the user's style, or on a new pyplot figure."""
    if given is None:
        from matplotlib import pyplot

        width = WIDE_PAGE_WIDTH if chart.wide else 6.4
        heights = [1.3 * _panel_height(panel, width) for panel in chart.panels]
        size = (width, sum(heights) + 0.8)
        shape: Any = {"sharex": True, "height_ratios": heights, "figsize": size, "layout": "constrained"}
        all_axes = list(np.ravel(pyplot.subplots(len(heights), **shape)[1]))
    else:
        all_axes = list(np.ravel(given))[: len(chart.panels)]
    if not all_axes or not all(hasattr(axes, "plot") for axes in all_axes):
        raise InputError(f"ax must be Matplotlib axes, not {given!r}. To choose a figure, give `figure=`.")
    sizes = [tuple(axes.bbox.size / axes.figure.dpi) for axes in all_axes]
    if keys := draw_chart(replace(chart, panels=chart.panels[: len(all_axes)]), all_axes, sizes):
        all_axes[0].legend(keys.values(), list(map(typeset, keys)), fontsize="small")
    return all_axes[0] if given is None else given


def thumbnail_svg(chart: Chart) -> bytes:
    """The first panel, with no axes or words."""
    from matplotlib.figure import Figure

    with _styled(8):
        figure = Figure(_THUMBNAIL)
        axes = figure.add_axes((0.01, 0.03, 0.98, 0.94))
        axes.set_axis_off()
        _draw_panel(axes, chart.x, chart.panels[0], _THUMBNAIL_POINTS)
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
