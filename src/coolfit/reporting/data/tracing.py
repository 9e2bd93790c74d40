"""A table becomes a `Trace`: its columns thinned with every spike kept, and the rows that broke a check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coolfit.core.records import Array
from coolfit.core.signals import extreme_rows
from coolfit.readers.table import FILE, LINE, Table
from coolfit.reporting.data.panels import Range, arranged
from coolfit.reporting.data.timeline import Timeline, by_row, by_time, run_edges
from coolfit.reporting.data.trace import Channel, Flags, Run, Trace
from coolfit.reporting.data.words import check_name, measures, places_of
from coolfit.reporting.text import amount
from coolfit.validation.check import Breach

_MOST_OF_A_LINE, _MOST_OF_A_FIGURE, _MOST_FLAGS = 20_000, 120_000, 1500
_MOST_LOG_PANELS, _MOST_POINT_PANELS = 5, 3
# With no time, a table this short holds points, unless it is long and smooth enough to be a log.
_MOST_POINTS, _SHORTEST_LOG, _FEWEST_LEVELS, _SMOOTH = 400, 50, 10, 0.2
# As shares of the other readings' range: how far beyond it one is still drawn to scale, and where if not.
_REACH, _MARGIN = 1.5, 0.15
# These judge the step to a row, and leave its time in no doubt.
_RULES_ON_STEPS = ("gap", "repeated_time")


@dataclass(frozen=True)
class _Log:
    table: Table
    breaches: Sequence[Breach]

    def kept(self, name: str) -> Array:
        """A column, with NaN for each reading that was set aside for a fault of its own."""
        values = self.table.values(name)
        faulty = [
            breach.rows
            for breach in self.breaches
            if (breach.subject, breach.action) == (name, "set_aside") and breach.rule not in _RULES_ON_STEPS
        ]
        if faulty:
            values = values.copy()
            values[np.concatenate(faulty)] = np.nan
        return values

    def is_flagged(self, column: Range) -> bool:
        return any(breach.subject == column.name for breach in self.breaches)

    def counts_rows(self, column: Range) -> bool:
        return bool(np.all(np.diff(self.table.values(column.name)) == 1))

    def levels(self, column: Range) -> int:
        return len(np.unique(self.kept(column.name)))

    def range_of(self, name: str) -> Range:
        values = self.kept(name)
        low, high = (float(extreme.reduce(values, initial=np.nan)) for extreme in (np.fmin, np.fmax))
        return Range(name, self.table.units[name], low, high)


class _Layout(NamedTuple):
    timeline: Timeline
    panels: list[list[Range]]
    is_points: bool = False


def traced(table: Table, breaches: Sequence[Breach] = ()) -> Trace | None:
    """None if no column varies, which leaves nothing to draw."""
    log = _Log(table, [breach for breach in breaches if len(breach.rows)])
    timed = by_time(table, table.time, log.kept(table.time)) if table.time and len(table) > 1 else None
    columns = [log.range_of(name) for name in measures(table) if not timed or name != timed.clock]
    varying = [column for column in columns if column.low < column.high]
    if not varying:
        return None
    if not timed and len(varying) > 1 and _holds_points(log, varying[-1]):
        timeline, panels, is_points = _as_points(log, varying)
    else:
        # A column that counts the rows would only draw the axis again.
        varying = [column for column in varying if timed or not log.counts_rows(column)] or varying
        timeline, panels, is_points = _as_log(log, varying, timed or by_row(table))
    drawn = {column.name for panel in panels for column in panel}
    most = min(_MOST_OF_A_LINE, _MOST_OF_A_FIGURE // len(drawn))
    channel = partial(_points, log, timeline) if is_points else partial(_line, log, timeline, most)
    return Trace(
        rows=len(table),
        x=timeline.name,
        x_unit=timeline.unit,
        clock=timeline.clock,
        is_points=is_points,
        is_thinned=len(table) > most,
        panels=[list(map(channel, panel)) for panel in panels],
        constant=[column.name for column in columns if column.low == column.high],
        left_out=[column.name for column in varying if column.name not in {*drawn, timeline.name}],
        runs=_runs(table, timeline),
        flags=[_flags(log, breach, panels, timeline) for breach in log.breaches],
    )


def _holds_points(log: _Log, last: Range) -> bool:
    """A log's last column is most often a sensor, which moves smoothly through many values."""
    if len(log.table) > _MOST_POINTS:
        return False
    shares = (log.kept(last.name) - last.low) / (last.high - last.low)
    shares = shares[np.isfinite(shares)]
    if len(shares) < _SHORTEST_LOG or log.levels(last) < _FEWEST_LEVELS:
        return True
    return bool(np.var(np.diff(shares)) > _SMOOTH * np.var(shares))


def _as_points(log: _Log, varying: list[Range]) -> _Layout:
    """Against the first column with over two values. Results take more values than settings, and lead."""
    across = next((column for column in varying[:-1] if log.levels(column) > 2), varying[0])
    others = [column for column in varying if column != across]
    others.sort(key=lambda column: (not log.is_flagged(column), -log.levels(column)))
    at = _pinned(log.table.values(across.name), [across])
    timeline = Timeline(across.name, across.unit, at, np.zeros(0, int), is_column=True)
    return _Layout(timeline, arranged(others, _MOST_POINT_PANELS), is_points=True)


def _as_log(log: _Log, varying: list[Range], timeline: Timeline) -> _Layout:
    """In the file's order. Room goes first to columns that broke a check, and to the last: often a result."""
    by_claim = sorted(varying, key=lambda column: (not log.is_flagged(column), column != varying[-1]))
    panels = [sorted(panel, key=varying.index) for panel in arranged(by_claim, _MOST_LOG_PANELS)]
    return _Layout(timeline, sorted(panels, key=lambda panel: varying.index(panel[0])))


def _pinned(values: Array, columns: Sequence[Range]) -> Array:
    """Readings far outside these columns' range stand just outside it, and missing ones just below."""
    low, high = min(column.low for column in columns), max(column.high for column in columns)
    reach, margin = _REACH * (high - low), _MARGIN * (high - low)
    is_near = (values >= low - reach) & (values <= high + reach)
    return np.where(is_near, values, np.where(values > high, high + margin, low - margin))


def _points(log: _Log, timeline: Timeline, column: Range) -> Channel:
    values = log.kept(column.name)
    rows = np.flatnonzero(np.isfinite(values + log.kept(timeline.name)))
    places = places_of(log.table, rows)
    return Channel(
        name=column.name, unit=column.unit, at=timeline.at[rows], values=values[rows], places=places
    )


def _line(log: _Log, timeline: Timeline, most: int, column: Range) -> Channel:
    """It runs on over a few missing readings: broken at each, a line would hide the readings between them."""
    values = log.kept(column.name)
    rows = extreme_rows(values, most)
    rows = rows[np.isfinite(values[rows])]
    distances = np.diff(rows)
    # Thinning alone can leave two stretches between neighbours.
    farthest = max(5 * np.median(distances), 4 * len(values) / most + 2)
    cuts = np.union1d(np.flatnonzero(distances > farthest) + 1, timeline.cuts(rows))
    at, readings = (np.insert(each[rows], cuts, np.nan) for each in (timeline.at, values))
    return Channel(name=column.name, unit=column.unit, at=at, values=readings)


def _runs(table: Table, timeline: Timeline) -> list[Run]:
    """Between the rows that are kept here, time is taken to pass evenly."""
    edges, lines = run_edges(table), table.frame[LINE].to_numpy()
    regular = np.arange(0, len(table), -(-len(table) // _MOST_OF_A_LINE))
    breaks = timeline.breaks[:_MOST_OF_A_LINE].astype(int)
    anchors = np.unique(np.concatenate([regular, breaks - 1, breaks, edges[:-1], edges[1:] - 1]))
    runs = []
    for start, stop in pairwise(edges.tolist()):
        rows = anchors[slice(*np.searchsorted(anchors, [start, stop]))]
        rows = rows[np.argsort(lines[rows], kind="stable")]
        runs.append(
            Run(file=table.frame[FILE][start], rows=stop - start, lines=lines[rows], at=timeline.at[rows])
        )
    return runs


def _flags(log: _Log, breach: Breach, panels: list[list[Range]], timeline: Timeline) -> Flags:
    """On the column that broke the check if that is drawn, and otherwise on the first."""
    table = log.table
    drawn = [(number, column) for number, panel in enumerate(panels) for column in panel]
    number, column = next((each for each in drawn if each[1].name == breach.subject), drawn[0])
    rows, counts = _spread_out(breach.rows, len(table), max(_MOST_FLAGS // len(log.breaches), 1))
    readings = table.values(column.name)[rows]
    values = _pinned(readings, panels[number])
    axes = {"x": (timeline.at[rows], _read_along(log, timeline, rows)), "y": (values, readings)}
    true = {axis: read for axis, (shown, read) in axes.items() if np.any(shown != read)}
    return Flags(
        rule=breach.rule,
        action=breach.action,
        rows=len(breach.rows),
        panel=number,
        at=timeline.at[rows],
        values=values,
        places=list(_accounts(table, breach, rows, counts)),
        is_off_scale=bool(true),
        true=true,
    )


def _read_along(log: _Log, timeline: Timeline, rows: Array) -> Array:
    """These rows' own values on the x axis. One whose time is in doubt has none."""
    if timeline.clock:
        return np.where(np.isnan(log.kept(timeline.clock)[rows]), np.nan, timeline.at[rows])
    return log.table.values(timeline.name)[rows] if timeline.is_column else timeline.at[rows]


def _accounts(table: Table, breach: Breach, rows: Array, counts: Array) -> Iterator[str]:
    """What shows where each row's mark is pointed at."""
    has_readings = breach.subject in measures(table)
    readings = table.values(breach.subject)[rows] if has_readings else np.full(len(rows), np.nan)
    fate = "set aside" if breach.action == "set_aside" else "kept"
    for place, reading, count in zip(places_of(table, rows), readings, counts, strict=True):
        read = f", {amount(reading, table.units[breach.subject], 6)}" if np.isfinite(reading) else ""
        others = f", with {count - 1:,} more near it" if count > 1 else ""
        yield f"{place} ({check_name(breach.rule, breach.subject)}{read}): {fate}{others}"


def _spread_out(rows: Array, height: int, most: int) -> tuple[Array, Array]:
    """The first of these rows in each of `most` equal parts of the log, and how many that part has."""
    rows = np.sort(rows).astype(int)
    if len(rows) <= most:
        return rows, np.ones(len(rows), int)
    firsts = np.flatnonzero(np.diff(rows * most // height, prepend=-1))
    return rows[firsts], np.diff(firsts, append=len(rows))
