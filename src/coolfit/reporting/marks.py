"""Each kind of mark on Matplotlib axes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from coolfit.core.records import Array
from coolfit.reporting.charts import INK, Band, Line, Mark, Points, Region, Remark, Rule, Spans, numbers

# More markers than this become one image within an SVG or PDF, which keeps it small.
_MOST_VECTOR_POINTS = 600


def bar_ends(along: tuple[Any, Any], across: Any) -> tuple[Array, Array]:
    """Many bars as one broken line: its values along the bars, and across them."""
    low, high, place = np.broadcast_arrays(*map(numbers, (*along, across)))
    gaps = np.full(len(place), np.nan)
    return np.column_stack([low, high, gaps]).ravel(), np.column_stack([place, place, gaps]).ravel()


def _points(axes: Any, mark: Points) -> Any:
    x, y = numbers(mark.x), numbers(mark.y)
    is_many = len(x) > _MOST_VECTOR_POINTS
    style = {"color": mark.colour, "linewidth": 0.9, "rasterized": is_many}
    if mark.x_bars is not None:
        axes.plot(*bar_ends(mark.x_bars, y), **style)
    if mark.y_bars is not None:
        axes.plot(*bar_ends(mark.y_bars, x)[::-1], **style)
    is_outline = mark.hollow or mark.marker in "x+"
    return axes.plot(
        x,
        y,
        linestyle="none",
        marker=mark.marker,
        markersize=mark.size,
        markerfacecolor="none" if mark.hollow else mark.colour,
        markeredgewidth=1 if is_outline else 0,
        **style,
    )[0]


def _region(axes: Any, mark: Region) -> Any:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    corners = np.column_stack([numbers(mark.x), numbers(mark.y)])
    rings = [
        ring[np.isfinite(ring).all(axis=1)]
        for ring in np.split(corners, np.flatnonzero(np.isnan(corners).any(axis=1)))
    ]
    outline = Path.make_compound_path(*(Path([*ring, ring[0]], closed=True) for ring in rings if len(ring)))
    patch = PathPatch(
        outline, facecolor=(mark.colour, mark.opacity), edgecolor=INK, hatch=mark.hatch, linewidth=0
    )
    axes.add_patch(patch)
    axes.autoscale_view()
    return patch


def _spans(axes: Any, mark: Spans) -> Any:
    from matplotlib.collections import PolyCollection

    starts, ends = numbers(mark.starts), numbers(mark.ends)
    boxes = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in zip(starts, ends, strict=True)]
    shade = (mark.colour, mark.opacity)
    # The edge keeps in sight a span that is narrower than a pixel.
    spans = PolyCollection(
        boxes, facecolor=shade, edgecolor=shade, linewidth=0.4, transform=axes.get_xaxis_transform()
    )
    spans.set_rasterized(len(boxes) > _MOST_VECTOR_POINTS)
    axes.add_collection(spans, autolim=False)
    axes.update_datalim([(end, 1) for end in (*starts, *ends)], updatey=False)
    return spans


def draw_mark(axes: Any, mark: Mark, typeset: Callable[[str], str]) -> Any:
    """Returns the artist that stands for it in a legend."""
    match mark:
        case Line():
            return axes.plot(
                numbers(mark.x),
                numbers(mark.y),
                color=mark.colour,
                linestyle=mark.dash,
                linewidth=mark.width,
                drawstyle="steps-post" if mark.steps else "default",
                marker=mark.marker or "none",
                markersize=3.5,
            )[0]
        case Points():
            return _points(axes, mark)
        case Band():
            edges = map(numbers, (mark.x, mark.low, mark.high))
            return axes.fill_between(*edges, color=mark.colour, alpha=mark.opacity, linewidth=0)
        case Region():
            return _region(axes, mark)
        case Spans():
            return _spans(axes, mark)
        case Rule():
            across = axes.axvline if mark.axis == "x" else axes.axhline
            return across(mark.at, color=mark.colour, linestyle=mark.dash, linewidth=0.8)
        case Remark():
            beside = {"xytext": (-4, 5), "textcoords": "offset points", "ha": "right"}
            remark = axes.annotate(
                typeset(mark.text), (mark.x, mark.y), fontsize="small", color=INK, **beside
            )
            remark.set_in_layout(False)
            return remark
