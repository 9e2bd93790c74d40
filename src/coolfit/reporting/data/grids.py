"""The tables of a dataset's section."""

from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np

from coolfit.readers.table import AVERAGED, FILE, LAST_LINE, LINE, Table
from coolfit.reporting.blocks import Grid
from coolfit.reporting.data.surface import uncertainty
from coolfit.reporting.data.trace import Trace
from coolfit.reporting.data.use import Unfitted
from coolfit.reporting.data.words import count, in_code, lines_of, measures, rule_name
from coolfit.reporting.digits import evened, show, within
from coolfit.reporting.text import labelled, symbol, unit_text
from coolfit.validation.rules import Validation

_MOST_ROWS, _MOST_COLUMNS = 60, 9
# Where the largest value is within this ratio of the median, the median uncertainty rounds the whole column.
_LIKE_SIZES = 10
_ACTIONS = {"set_aside": "set aside", "warn": "kept, with a warning", "fail": "refused"}


def _capped(header: Sequence[str], rows: Sequence[Sequence[object]], caption: str, total: int) -> Grid:
    shown = f" (the first {_MOST_ROWS} of {total:,})" if total > _MOST_ROWS else ""
    return Grid(header, rows[:_MOST_ROWS], caption + shown)


def checks_grid(checked: Validation) -> Grid:
    rows = [
        [
            rule_name(each.rule),
            None if each.rule == "duplicate" else symbol(each.subject),
            count(each.rows) if each.rows else None,
            each.where or None,
            _ACTIONS[each.action],
        ]
        for each in checked.outcomes
        if not each.passed
    ]
    header = ["check", "column", "rows", "where", "action"]
    return _capped(header, rows, "Checks that did not pass", len(rows))


def unfitted_grid(unfitted: Sequence[Unfitted]) -> Grid:
    rows = [
        [
            each.plant,
            "upset" if each.is_upset else "wild reading",
            symbol(each.column),
            lines_of(each.file, *each.lines),
        ]
        for each in sorted(unfitted, key=lambda each: not each.is_upset)
    ]
    caption = "Rows that passed the checks, and that a plant left out of its fit"
    return _capped(["plant", "reason", "column", "where"], rows, caption, len(rows))


def ranges_grid(table: Table) -> Grid:
    rows = []
    for name in measures(table):
        values, errors = table.values(name), uncertainty(table, name)
        low, high = (float(extreme.reduce(values, initial=np.nan)) for extreme in (np.fmin, np.fmax))
        typical = None if errors is None else float(np.nanmedian(errors))
        ends = [within(end, typical) if typical and low < high else show(end, 5) for end in (low, high)]
        rows.append([symbol(name), unit_text(table.units[name]), *ends, show(typical, 2)])
    header = ["column", "unit", "lowest", "highest", "standard uncertainty, median"]
    width = len(header) if any(row[-1] != show(None) for row in rows) else -1
    caption = f"Range of each column, over the {len(table):,} rows that later entries get"
    return Grid(header[:width], [row[:width] for row in rows], caption)


def _cells(table: Table, name: str) -> list[str]:
    if name not in measures(table):
        return list(table.labels(name)) if name != "regime" else [*map(_regime, table.labels(name))]
    values, errors = table.values(name).tolist(), uncertainty(table, name)
    if errors is None:
        return [show(value, 5) for value in values]
    sizes = np.abs(table.values(name))
    if np.nanmax(sizes) <= _LIKE_SIZES * np.nanmedian(sizes):
        errors = np.full(len(errors), np.median(errors[errors > 0]))
    return [within(value, error) for value, error in zip(values, errors.tolist(), strict=True)]


def _regime(label: str) -> str:
    return {"single_phase": "single phase", "past_chf": "past CHF"}.get(label, label)


def points_grid(table: Table, made: Sequence[str], caption: str) -> Grid:
    """Where not all columns fit, those that were `made` go in first, and then the last: often a result."""
    first = table.keep(np.arange(len(table)) < _MOST_ROWS)
    varying = [name for name in table.names if name != "mark" and table.frame[name].n_unique() > 1]
    last = [name for name in varying if name not in made][-1:]
    shown = sorted(varying, key=lambda name: (name not in made, name not in last))[:_MOST_COLUMNS]
    columns: list[tuple[str, list[object]]] = []
    if len(files := table.frame[FILE].unique().to_list()) > 1:
        is_clear = len({PurePosixPath(file).name for file in files}) == len(files)
        columns.append(("file", [PurePosixPath(f).name if is_clear else f for f in first.frame[FILE]]))
    places = {LINE: "first line", LAST_LINE: "last line", AVERAGED: "rows"}
    for name, heading in (places if AVERAGED in table.frame.columns else {LINE: "line"}).items():
        columns.append((heading, first.frame[name].to_list()))
    columns += [(labelled(n, table.units[n]), [*_cells(first, n)]) for n in varying if n in shown]
    if others := [name for name in varying if name not in shown]:
        caption += f", with no room for {in_code(others)}"
    header, cells = zip(*columns, strict=True)
    return _capped(header, evened(zip(*cells, strict=True)), caption, len(table))


def files_grid(trace: Trace) -> Grid:
    ends = [(float(run.at.min()), float(run.at.max())) for run in trace.runs]
    resolution = min(last - first for first, last in ends) / 50
    rows = [
        [run.file, count(run.rows), within(first, resolution), within(last, resolution)]
        for run, (first, last) in zip(trace.runs, ends, strict=True)
    ]
    header = ["file", "rows", labelled("from", trace.x_unit), labelled("to", trace.x_unit)]
    return _capped(header, rows, "The files, and where each lies in the figure", len(rows))
