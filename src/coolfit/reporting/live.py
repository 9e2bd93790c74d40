"""A chart as Plotly's JSON, for a page to zoom and point at, and the script from Plotly's Python package."""

import base64
import gzip
import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from functools import cache
from html import escape
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coolfit.reporting import charts
from coolfit.reporting.charts import Axis, Band, Chart, Line, Mark, Points, Region, Remark, Rule, Spans
from coolfit.reporting.text import pieces, plain, symbol_markup, wrapped
from coolfit.reporting.ticks import ticks

Json = dict[str, Any]
# What one line keeps, and all the lines of a chart together.
ZOOMED_POINTS, _MOST_POINTS = 20_000, 200_000
_PIXELS_A_POINT, _PANEL_PIXELS, _NAME_PIXELS, _GAP_PIXELS, _MARGIN_PIXELS = 4 / 3, 270, 26, 14, 75
_LETTER_PIXELS, _NARROWEST_PIXELS = 7, 300
# A legend's key with its gaps, and the width and height of one of its rows.
_KEY_PIXELS, _ROW_PIXELS, _LINE_PIXELS = 45, 420, 19
_ENTITIES = str.maketrans({"%": "&#37;", "$": "&#36;"})
_DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
_MARKERS = {
    "o": "circle",
    "s": "square",
    "^": "triangle-up",
    "D": "diamond",
    "v": "triangle-down",
    "<": "triangle-left",
    ">": "triangle-right",
    "P": "cross",
    "*": "star",
    "x": "x-thin",
    "+": "cross-thin",
}


class Script(NamedTuple):
    packed: str
    digest: str


def digest(script: str) -> str:
    """As a Content-Security-Policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=3, mtime=0)).decode()


@cache
def library() -> Script:
    from plotly.offline import get_plotlyjs

    script = get_plotlyjs()
    return Script(_packed(script), digest(script))


def _text(text: str) -> str:
    """Plotly reads some HTML, fills in what follows a percent sign, and takes dollars for TeX."""
    return "".join(
        symbol_markup(words) if kind == "symbol" else escape(words, quote=False).translate(_ENTITIES)
        for kind, words in pieces(text)
    )


def _values(values: ArrayLike, digits: int = 7) -> list[float | None]:
    return [None if v != v else float(f"{v:.{digits}g}") for v in charts.numbers(values).tolist()]


def _shade(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _log_span(marks: Sequence[Mark], name: str) -> tuple[float, float] | None:
    """That of the marks' positive values along one axis, with the margin that Plotly leaves."""
    named = (each for mark in marks for each in charts.values_of(mark).items())
    values = np.concatenate([[], *(charts.numbers(some) for key, some in named if key.startswith(name))])
    if not (positive := values[values > 0]).size or not np.ptp(positive):
        return None
    margin = (positive.max() / positive.min()) ** 0.05
    return positive.min() / margin, positive.max() * margin


def _axis(axis: Axis, marks: Sequence[Mark], is_vertical: bool, pixels: float) -> Json:
    title = "<br>".join(map(_text, wrapped(axis.label, int(pixels / _LETTER_PIXELS))))
    found: Json = {"title": {"text": title, "standoff": 6, "font": {"size": 12}}, "automargin": True}
    found |= {"showgrid": False, "zeroline": False, "showline": True, "ticks": "outside"}
    found |= {"type": "log" if axis.log else "linear", "exponentformat": "power", "minexponent": 5}
    # Plotly rounds its step up, and would leave a low panel with one tick if asked for fewer.
    found["nticks"], most = (7, 7) if pixels > 200 else (6, 4)
    if axis.log and (span := axis.limits or _log_span(marks, "y" if is_vertical else "x")):
        # Plotly's own labels crowd a logarithmic axis. The page goes back to them only while it is zoomed.
        labels = ticks(axis, span, most, math.inf if is_vertical else pixels / _LETTER_PIXELS + 10)
        found |= {"tickvals": list(labels), "ticktext": list(labels.values()), "tickformat": ".4~g"}
    if axis.limits:
        found["range"] = np.log10(axis.limits).tolist() if axis.log else list(map(float, axis.limits))
    if axis.names:
        found |= {
            "tickvals": list(range(len(axis.names))),
            "ticktext": ["<br>".join(map(_text, wrapped(name, 22, 2))) for name in axis.names],
        }
        found.setdefault("range", [-0.5, len(axis.names) - 0.5][:: -1 if is_vertical else 1])
    return found


def _pointed(x: Axis, y: Axis, mark: Line | Points) -> str:
    """What shows where the mark is pointed at."""
    lines = ["%{text}"] if isinstance(mark, Points) and len(mark.places) else []
    lines += [f"<b>{_text(mark.label)}</b>"] if mark.label else []
    for name, axis, digits in (("x", x, 9), ("y", y, 6)):
        is_moved = isinstance(mark, Points) and name in mark.true
        value = f"customdata.{name}" if is_moved else f"{name}:.{digits}~g"
        lines += [f"{_text(axis.label)}: %{{{value}}}"] if not axis.names else []
    return "<br>".join(lines) + "<extra></extra>"


def _bars(centres: ArrayLike, ends: tuple[ArrayLike, ArrayLike]) -> Json:
    centre, low, high = map(charts.numbers, (centres, *ends))
    return {"array": _values(high - centre), "arrayminus": _values(centre - low), "width": 0, "thickness": 1}


def _line(mark: Line) -> Json:
    line = {"color": mark.colour, "dash": _DASHES[mark.dash], "width": mark.width * _PIXELS_A_POINT}
    return {
        "mode": "lines+markers" if mark.marker else "lines",
        "line": line | {"shape": "hv" if mark.steps else "linear"},
        "marker": {"symbol": _MARKERS.get(mark.marker, "circle"), "size": 5},
    }


def _points(mark: Points) -> Json:
    symbol = _MARKERS.get(mark.marker, "circle")
    is_outline = mark.hollow or symbol.endswith("thin")
    marker = {"symbol": symbol + "-open" * is_outline, "color": mark.colour, "size": 1.5 * mark.size}
    found: Json = {"mode": "markers", "marker": marker, "text": list(map(_text, mark.places))}
    if moved := {name: _values(mark.true[name], 9) for name in "xy" if name in mark.true}:
        found["customdata"] = [
            {name: "missing" if v is None else f"{v:.9g}" for name, v in zip(moved, point, strict=True)}
            for point in zip(*moved.values(), strict=True)
        ]
    for name, centres, ends in (("error_x", mark.x, mark.x_bars), ("error_y", mark.y, mark.y_bars)):
        if ends is not None:
            found[name] = _bars(centres, ends) | {"color": mark.colour}
    return found


def _outline(mark: Band | Region) -> tuple[ArrayLike, ArrayLike]:
    """A band becomes one ring for each stretch in which it is known."""
    if isinstance(mark, Region):
        return mark.x, mark.y
    x, low, high = np.broadcast_arrays(*map(charts.numbers, (mark.x, mark.low, mark.high)))
    known = np.flatnonzero(np.isfinite(x + low + high))
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return (
        np.concatenate([[*x[rows], *x[rows][::-1], np.nan] for rows in stretches]),
        np.concatenate([[*low[rows], *high[rows][::-1], np.nan] for rows in stretches]),
    )


def _drawn(mark: Mark, x: Axis, y: Axis, on: str) -> tuple[str, Json]:
    """The list of Plotly's figure that the mark goes in, and its entry there. `on` names its y axis."""
    match mark:
        case Line() | Points():
            trace = _line(mark) if isinstance(mark, Line) else _points(mark)
            trace |= {"x": _values(mark.x, 11), "y": _values(mark.y), "yaxis": on}
            return "data", trace | {"hovertemplate": _pointed(x, y, mark)}
        case Band() | Region():
            along, up = _outline(mark)
            trace = {"x": _values(along, 11), "y": _values(up), "yaxis": on, "hoverinfo": "skip"}
            fill = {"mode": "none", "fill": "toself", "fillcolor": _shade(mark.colour, mark.opacity)}
            return "data", trace | fill
        case Spans():
            spans = zip(_values(mark.starts, 11), _values(mark.ends, 11), strict=True)
            path = "".join(f"M{start},0V1H{end}V0Z" for start, end in spans)
            shade = _shade(mark.colour, mark.opacity)
            shape = {"type": "path", "path": path, "xref": "x", "yref": f"{on} domain", "layer": "below"}
            return "shapes", shape | {"fillcolor": shade, "line": {"color": shade, "width": 0.5}}
        case Rule():
            along, across = ("x", "y") if mark.axis == "x" else ("y", "x")
            axes = {"x": "x", "y": on}
            ends = {
                f"{along}0": float(mark.at),
                f"{along}1": float(mark.at),
                f"{across}0": 0,
                f"{across}1": 1,
            }
            frames = {f"{along}ref": axes[along], f"{across}ref": f"{axes[across]} domain"}
            line = {"color": mark.colour, "dash": _DASHES[mark.dash], "width": 1}
            return "shapes", {"type": "line", "line": line, "layer": "below", **ends, **frames}
        case Remark():
            # A trace, unlike an annotation, is placed alike on linear and logarithmic axes.
            words = {"mode": "text", "text": [_text(mark.text)], "textposition": "top left"}
            return "data", {
                "x": _values(mark.x),
                "y": _values(mark.y),
                "yaxis": on,
                "hoverinfo": "skip",
                **words,
            }


def _domains(heights: list[float]) -> Iterator[list[float]]:
    whole = sum(heights) + _GAP_PIXELS * (len(heights) - 1)
    top = whole
    for height in heights:
        yield [max(top - height, 0) / whole, top / whole]
        top -= height + _GAP_PIXELS


def _keys(marks: Sequence[Mark]) -> dict[str, Mark]:
    """Plotly's key shows one mark for a label. Points say most, and then a line."""
    sharing: dict[str, list[Mark]] = {}
    for mark in marks:
        if label := getattr(mark, "label", ""):
            sharing.setdefault(label, []).append(mark)
    return {
        label: max(some, key=lambda mark: (isinstance(mark, Points), isinstance(mark, Line)))
        for label, some in list(sharing.items())[: charts.MOST_KEYS]
    }


def plotly_figure(chart: Chart) -> Json:
    lists: dict[str, list[Json]] = {"data": [], "shapes": []}
    heights = [_NAME_PIXELS * len(p.y.names) or _PANEL_PIXELS * p.height for p in chart.panels]
    marks = [mark for panel in chart.panels for mark in panel.marks]
    lines = sum(isinstance(mark, Line) for mark in marks)
    most = min(ZOOMED_POINTS, _MOST_POINTS // max(lines, 1))
    layout: Json = {}
    keys = _keys(marks)
    keyed: set[str] = set()
    key_pixels = sum(_KEY_PIXELS + _LETTER_PIXELS * len(plain(label)) for label in keys)
    legend_rows = math.ceil(key_pixels / (_ROW_PIXELS * (2 if chart.wide else 1)))
    for number, (panel, domain) in enumerate(zip(chart.panels, _domains(heights), strict=True), 1):
        suffix = str(number) if number > 1 else ""
        layout[f"yaxis{suffix}"] = _axis(panel.y, panel.marks, True, heights[number - 1]) | {"domain": domain}
        for mark in panel.marks:
            place, entry = _drawn(charts.thinned(mark, most), chart.x, panel.y, f"y{suffix}")
            label = getattr(mark, "label", "")
            # One mark may stand in several panels.
            is_key = keys.get(label) is mark and label not in keyed
            keyed |= {label} if is_key else set()
            lists[place].append(entry | {"name": _text(label), "legendgroup": label, "showlegend": is_key})
    layout |= {
        "xaxis": _axis(chart.x, marks, False, _NARROWEST_PIXELS) | {"anchor": f"y{suffix}"},
        "shapes": lists["shapes"],
        "height": sum(heights)
        + _GAP_PIXELS * (len(heights) - 1)
        + _MARGIN_PIXELS
        + _LINE_PIXELS * legend_rows,
        "showlegend": bool(keys),
        "legend": {
            "orientation": "h",
            "yref": "container",
            "y": 1,
            "yanchor": "top",
            "x": 0,
            "tracegroupgap": 0,
        },
        "margin": {"l": 50, "r": 12, "t": 22, "b": 40},
    }
    if chart.stamp:
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom", "showarrow": False}
        layout["annotations"] = [
            {"text": _text(chart.stamp.capitalize()), "font": {"color": charts.GREY, "size": 10}, **corner}
        ]
    return {"data": lists["data"], "layout": layout}


def packed_figure(chart: Chart) -> str:
    return _packed(json.dumps(plotly_figure(chart), separators=(",", ":")))
