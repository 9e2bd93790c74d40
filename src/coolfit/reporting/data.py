"""Sections on what was read, checked and reduced."""

from functools import partial
from typing import Any

import numpy as np

from coolfit.core.errors import listed
from coolfit.quantities.uncertainty import combined
from coolfit.readers.describe import describe
from coolfit.readers.table import Table
from coolfit.readers.variables import error_sources
from coolfit.reduction.curve import curves
from coolfit.reporting.blocks import Block, Grid, Notes, Picture, Section
from coolfit.reporting.digits import show
from coolfit.reporting.old_drawing import BLACK, COLOURS, MARKERS, literal

_GROUNDS = {"file": "in the file", "user": "stated by you", "inferred": "inferred", "assumed": "assumed"}
_MOST_POINTS, _MOST_TRACED = 400, 2000


def interpretation_grid(table: Table) -> Grid:
    """Each choice that was made in reading. Columns that share one share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for each in table.interpretations:
        ground = _GROUNDS[each.ground] + (f": {each.reason}" if each.reason else "")
        value = "" if (each.topic, each.value) == ("time column", each.column) else each.value
        alike.setdefault((each.topic, value, ground, each.option.split()[0]), []).append(each.column or "")
    rows = [[topic, listed(columns, 3), *rest] for (topic, *rest), columns in alike.items()]
    return Grid(["matter", "column", "read as", "ground", "settle with"], rows)


def table_section(table: Table) -> Section:
    found = describe(table)
    timing = (
        f", one every {show(found['sample_time_s'])} s by '{table.time}'"
        if found["sample_time_s"]
        else ", with no time axis"
    )
    marks = {",": "comma", ".": "point", ";": "semicolon"}
    understood = "; ".join(f"{key}: {marks.get(value, value)}" for key, value in table.understood.items())
    columns = Grid(
        ["column", "unit", "first", "last", "missing"],
        [[f"{v:.9g}" if isinstance(v, float) else v for v in column.values()] for column in found["columns"]],
    )
    return Section(
        table.source,
        [
            f"{len(table):,} rows{timing}.",
            f"Read as {understood}." if understood else "",
            columns,
            interpretation_grid(table),
            Notes(table.findings),
        ],
    )


def surface_blocks(name: str, table: Table) -> list[Block]:
    """The boiling curve of reduced points, or the history of a transient."""
    if not {"T_w", "q"} <= set(table.numeric) or [str(table.unit(n).dimension) for n in ("T_w", "q")] != [
        "K",
        "W/m2",
    ]:
        return []
    if table.time or len(table) > _MOST_POINTS:
        return [
            Picture(f"{name}-surface", "Surface temperature and heat flux.", partial(_draw_history, table))
        ]
    return [
        Picture(
            f"{name}-boiling-curve",
            "Boiling curve. Bars, where the errors are stated, are two standard uncertainties.",
            partial(_draw_curve, table),
            (8, 3.4),
        )
    ]


def _draw_history(table: Table, figure: Any) -> None:
    rows = slice(None, None, len(table) // _MOST_TRACED + 1)
    time = table.si(table.time)[rows] if table.time else np.arange(len(table))[rows]
    for axes, values, label in zip(
        figure.subplots(1, 2),
        (table.si("T_w")[rows] - 273.15, table.si("q")[rows] / 1e4),
        ("Surface [°C]", "Heat flux [W/cm²]"),
        strict=True,
    ):
        axes.plot(time, values, color=COLOURS[0])
        axes.set(xlabel="Time [s]" if table.time else "Row", ylabel=label)


def _draw_curve(table: Table, figure: Any) -> None:
    axes = figure.subplots()
    sources = error_sources(table)
    by = list(filter(None, table.understood.get("curves by", "").split("\t")))
    wall, flux = table.si("T_w") - 273.15, table.si("q") / 1e4
    wall_error, flux_error = (
        2 * np.broadcast_to(combined(sources, name), len(table)) for name in ("T_w", "q")
    )
    for number, rows in enumerate(curves(table, by)):
        rows = rows[np.argsort(wall[rows])]
        label = ", ".join(
            f"{n} {table.values(n)[rows[0]]:.3g} {table.units[n]}"
            if n in table.numeric
            else table.labels(n)[rows[0]]
            for n in map(table.find, by)
        )
        style = {
            "color": COLOURS[number % 6],
            "marker": MARKERS[number % 8],
            "linestyle": "-" if by else "none",
            "linewidth": 0.8,
        }
        axes.errorbar(
            wall[rows],
            flux[rows],
            flux_error[rows] / 1e4,
            wall_error[rows],
            label=literal(label) if number < 12 else None,
            **style,
        )
    for row in np.flatnonzero(table.labels("mark") != "") if "mark" in table.names else ():
        axes.annotate(
            {"chf": "CHF"}.get(table.labels("mark")[row], "onset"),
            (wall[row], flux[row]),
            (-8, 10),
            textcoords="offset points",
            ha="right",
            color=BLACK,
        )
    axes.set(xlabel="Surface temperature [°C]", ylabel="Heat flux [W/cm²]")
    if by:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
