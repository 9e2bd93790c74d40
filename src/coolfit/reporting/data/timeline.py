"""Where each row of a log stands on its figure's x axis."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import cast

import numpy as np
import polars as pl

from coolfit.core.records import Array
from coolfit.readers.table import FILE, Table
from coolfit.reporting.charts import time_axis

# A step is a gap if it is this many times those on either side, and takes this share of the axis.
_GAP_STEPS, _VISIBLE_SHARE = 5, 0.002
# A clock that starts this many durations from zero counts from some epoch, and is of no use on an axis.
_FAR_FROM_ZERO = 1000
# With more steps back than this share, time is a column like any other, and no clock.
_MOST_BACKWARD = 0.2
# Runs keep their own times only if that leaves most of the axis to the data.
_LEAST_COVERED = 0.5


@dataclass(frozen=True)
class Timeline:
    """`at` has a position for each row, and `breaks` the rows to which no line may be drawn.

    `clock` names the column that gave the positions. With none, they count the rows from 1, unless the
    axis `is_column` of a table of points.
    """

    name: str
    unit: str
    at: Array
    breaks: Array
    clock: str | None = None
    is_column: bool = False

    def cuts(self, rows: Array) -> Array:
        """The places in `rows` before which a line through them must break."""
        return np.flatnonzero(np.diff(np.searchsorted(self.breaks, rows, "right"))) + 1


def run_edges(table: Table) -> Array:
    """The first row of each file, and then the number of rows."""
    files = table.frame[FILE].to_physical().to_numpy()
    return np.concatenate([[0], np.flatnonzero(files[1:] != files[:-1]) + 1, [len(table)]])


def by_row(table: Table) -> Timeline:
    return Timeline("Row", "", np.arange(1.0, len(table) + 1), run_edges(table)[1:-1])


def by_time(table: Table, time: str, values: Array) -> Timeline | None:
    """`values` are those of the column `time`, with NaN for any in doubt. None if they are no clock."""
    edges = run_edges(table)
    times = _filled(values, edges)
    if times is None:
        return None
    breaks, backward = _breaks(times, edges)
    if backward > _MOST_BACKWARD * len(times):
        return None
    firsts, lasts = np.minimum.reduceat(times, edges[:-1]), np.maximum.reduceat(times, edges[:-1])
    start, span = firsts.min(), lasts.max() - firsts.min()
    is_stamped = table.frame[time].dtype == pl.Datetime
    name, unit = time, table.units[time]
    if np.any(firsts[1:] < lasts[:-1]) or np.sum(lasts - firsts) < _LEAST_COVERED * span:
        name, times = f"{time}, runs end to end", _end_to_end(times, edges, firsts, lasts)
    elif is_stamped:
        earliest = cast(datetime, table.frame[time].min())
        name, times = f"{time} since {earliest + timedelta(seconds=start):%Y-%m-%d %H:%M:%S}", times - start
    elif abs(start) > _FAR_FROM_ZERO * span:
        name, times = f"{time} since {start:.15g}", times - start
    if is_stamped:
        axis, seconds = time_axis([times.max()])
        unit, times = axis.label.removeprefix("Time [").removesuffix("]"), times / seconds
    return Timeline(name, unit, times, breaks, time)


def _filled(times: Array, edges: Array) -> Array | None:
    """A row with no time stands between its neighbours. None if a run has no time at all."""
    if not np.isnan(times).any():
        return times
    times = times.copy()
    for start, stop in pairwise(edges):
        run = times[start:stop]
        if (missing := np.isnan(run)).all():
            return None
        run[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), run[~missing])
    return times


def _breaks(times: Array, edges: Array) -> tuple[Array, int]:
    """The rows that start a run, or follow a gap or a step back; and the number of steps back."""
    steps = np.diff(times)
    steps[edges[1:-1] - 1] = 0
    backward = np.flatnonzero(steps < 0)
    long = np.flatnonzero(steps > _VISIBLE_SHARE * steps.sum(where=steps > 0))
    around = np.maximum(*(steps.take(long + side, mode="clip") for side in (-1, 1)))
    gaps = long[steps[long] > _GAP_STEPS * around]
    return np.unique(np.concatenate([edges[1:-1], backward + 1, gaps + 1])), len(backward)


def _end_to_end(times: Array, edges: Array, firsts: Array, lasts: Array) -> Array:
    """The first run starts at zero, and each later one a sample after the run before it ends."""
    rows = np.diff(edges)
    lengths = (lasts - firsts) * rows / np.maximum(rows - 1, 1)
    return np.asarray(times + np.repeat(np.cumsum(lengths) - lengths - firsts, rows))
