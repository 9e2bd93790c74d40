"""The boiling curve of reduced points, or the history of a transient."""

from functools import partial

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import extreme_rows
from coolfit.quantities.uncertainty import combined
from coolfit.readers.table import Table
from coolfit.readers.variables import error_sources
from coolfit.reduction.curve import curves
from coolfit.reporting.blocks import Plot
from coolfit.reporting.charts import (
    COLOURS,
    INK,
    Axis,
    Band,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    colour_of,
    dash_of,
    marker_of,
)
from coolfit.reporting.data.timeline import by_row, by_time
from coolfit.reporting.data.words import places_of
from coolfit.reporting.text import amount, labelled, symbol

_MOST_POINTS, _MOST_TRACED, _MOST_NAMED_CURVES = 400, 10_000, 12
_NAMES = {"T_w": "Surface temperature", "q": "Heat flux"}
_MARKS = {"onset": ("onset of boiling", "o"), "chf": ("critical heat flux", "s")}


def surface_plots(table: Table, is_boiling: bool) -> list[Plot]:
    """None unless the table has a temperature `T_w` and a heat flux `q`."""
    if [str(table.unit(name).dimension) for name in _NAMES if name in table.numeric] != ["K", "W/m2"]:
        return []
    has_errors = any(uncertainty(table, name) is not None for name in _NAMES)
    if table.time or len(table) > _MOST_POINTS:
        caption = "Surface temperature and heat flux." + has_errors * " Bands are two standard uncertainties."
        if len(table) > _MOST_TRACED:
            caption += " Only the lowest and highest of each short stretch are drawn."
        return [Plot("surface", caption, partial(history_chart, table))]
    caption = f"{'Boiling curve: heat' if is_boiling else 'Heat'} flux against surface temperature."
    caption += has_errors * " Bars are two standard uncertainties."
    return [Plot("boiling-curve", caption, partial(boiling_chart, table))]


def uncertainty(table: Table, name: str) -> Array | None:
    """Each row's standard uncertainty in the column's unit, if it has any."""
    errors = combined(error_sources(table), name)
    if not np.any(errors > 0):
        return None
    return np.asarray(np.broadcast_to(errors, len(table)) / table.unit(name).scale)


def _axis(table: Table, name: str) -> Axis:
    return Axis(f"{_NAMES[name]} {labelled(name, table.units[name])}")


def _interval(table: Table, name: str, rows: Array) -> tuple[Array, Array] | None:
    if (errors := uncertainty(table, name)) is None:
        return None
    values = table.values(name)[rows]
    return values - 2 * errors[rows], values + 2 * errors[rows]


def history_chart(table: Table) -> Chart:
    timeline = (table.time and by_time(table, table.time, table.values(table.time))) or by_row(table)
    panels: list[Panel] = []
    for name in _NAMES:
        rows = extreme_rows(table.values(name), _MOST_TRACED)
        cuts = timeline.cuts(rows)
        at, values = (np.insert(each[rows], cuts, np.nan) for each in (timeline.at, table.values(name)))
        marks: list[Mark] = [Line(at, values, symbol(name), colour=colour_of(len(panels)), width=0.8)]
        if interval := _interval(table, name, rows):
            low, high = (np.insert(end, cuts, np.nan) for end in interval)
            marks.insert(0, Band(at, low, high, symbol(name), colour=colour_of(len(panels))))
        panels.append(Panel(_axis(table, name), marks, 0.6))
    axis = Axis(labelled(timeline.name, timeline.unit))
    return Chart(axis, panels, wide=True, zoom=True, is_thinned=len(table) > _MOST_TRACED)


def _settings(table: Table, by: list[str], rows: Array) -> str:
    return ", ".join(
        f"{symbol(name)} = {amount(table.values(name)[rows].mean(), table.units[name], 3)}"
        if name in table.numeric
        else table.labels(name)[rows[0]]
        for name in map(table.find, by)
    )


def boiling_chart(table: Table) -> Chart:
    by = list(filter(None, table.understood.get("curves by", "").split("\t")))
    wall, flux = table.values("T_w"), table.values("q")
    marks: list[Mark] = []
    for number, rows in enumerate(curves(table, by)):
        rows, colour = rows[np.argsort(wall[rows])], colour_of(number)
        label = (_settings(table, by, rows) or "points") if number < _MOST_NAMED_CURVES else "other settings"
        if by:
            dash = dash_of(number // len(COLOURS))
            marks.append(Line(wall[rows], flux[rows], label, colour=colour, dash=dash, width=0.8))
        marks.append(
            Points(
                wall[rows],
                flux[rows],
                label,
                colour=colour,
                marker=marker_of(number),
                places=places_of(table, rows),
                x_bars=_interval(table, "T_w", rows),
                y_bars=_interval(table, "q", rows),
            )
        )
    for mark, (label, marker) in _MARKS.items() if "mark" in table.names else ():
        if len(rows := np.flatnonzero(table.labels("mark") == mark)):
            places = [f"{place}: {label}" for place in places_of(table, rows)]
            ring = Points(
                wall[rows], flux[rows], label, colour=INK, marker=marker, size=9, hollow=True, places=places
            )
            marks.append(ring)
    return Chart(_axis(table, "T_w"), [Panel(_axis(table, "q"), marks)])
