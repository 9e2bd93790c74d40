"""A chart on Matplotlib axes: its marks, ticks and labels."""

import math
from collections.abc import Sequence
from typing import Any

from coolfit.quantities.printing import latex_name
from coolfit.reporting.charts import GREY, MOST_KEYS, Axis, Chart, Panel, thinned
from coolfit.reporting.marks import draw_mark
from coolfit.reporting.text import letters, pieces, plain, printable, wrapped
from coolfit.reporting.ticks import ticks

_DRAWN_POINTS = 1600
# A letter's mean width, as a share of the font's size.
_LETTER_WIDTH = 0.56


def typeset(text: str) -> str:
    """For Matplotlib, which must not read users' text as mathematics."""
    parts = []
    for kind, words in pieces(text):
        # Mathematics is slow to lay out, and Re or Nu needs none.
        is_math = kind == "symbol" and ("_" in words or letters(words).is_slanted)
        parts.append(f"${latex_name(words)}$" if is_math else printable(words).replace("$", r"\$"))
    return "".join(parts)


def folded(text: str, inches: float, font_size: float, most_lines: int = 3) -> str:
    """Typeset, in as many lines as it needs to fit."""
    room = int(72 * inches / (_LETTER_WIDTH * font_size))
    return "\n".join(map(typeset, wrapped(text, room, most_lines)))


def _set_ticks(drawn: Any, axis: Axis, inches: float, font_size: float) -> None:
    from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

    is_vertical = drawn.axis_name == "y"
    drawn.set_minor_locator(NullLocator())
    letters_along = 72 * inches / (_LETTER_WIDTH * font_size)
    if axis.names:
        room = 1.4 if is_vertical else 1.0
        drawn.set_ticks(range(len(axis.names)), [folded(name, room, font_size, 2) for name in axis.names])
        if (
            not is_vertical
            and len(axis.names) * max(len(plain(name)) + 2 for name in axis.names) > letters_along
        ):
            drawn.set_tick_params(labelrotation=90)
        return
    most = min(7, max(2, round(3 * inches)))
    labels = ticks(axis, drawn.get_view_interval(), most, math.inf if is_vertical else letters_along)
    drawn.set_major_locator(FixedLocator(list(labels)))
    drawn.set_major_formatter(FixedFormatter(list(labels.values())))


def draw_panel(axes: Any, x: Axis, panel: Panel, most_points: int) -> dict[str, list[Any]]:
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


def draw_chart(
    chart: Chart, all_axes: Sequence[Any], sizes: Sequence[tuple[float, float]], fixed_ticks: bool = True
) -> dict[str, Any]:
    """Draws each panel on its axes, whose size is given in inches. Returns the legend's keys by label.

    Without `fixed_ticks`, Matplotlib places those of numbers, so that they follow a change of limits.
    """
    from matplotlib import rcParams

    font_size = rcParams["font.size"]
    keys: dict[str, Any] = {}
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        for label, artists in draw_panel(axes, chart.x, panel, _DRAWN_POINTS).items():
            # A band and its line make one key.
            kinds = {(type(artist), getattr(artist, "get_marker", str)()): artist for artist in artists[::-1]}
            keys.setdefault(label, tuple(kinds.values())[::-1])
    for axes, panel, (width, height) in zip(all_axes, chart.panels, sizes, strict=True):
        axes.set_ylabel(folded(panel.y.label, height, font_size))
        for drawn, axis, inches in ((axes.xaxis, chart.x, width), (axes.yaxis, panel.y, height)):
            if fixed_ticks or axis.names:
                _set_ticks(drawn, axis, inches, font_size)
    all_axes[-1].set_xlabel(folded(chart.x.label, sizes[-1][0], font_size))
    if chart.stamp:
        all_axes[0].set_title(chart.stamp.capitalize(), loc="right", color=GREY, fontsize="small", pad=2, y=1)
    return dict(list(keys.items())[:MOST_KEYS])
