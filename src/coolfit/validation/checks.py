"""The checks that every table gets, which follow from each column's quantity and from the clock."""

import os
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import polars as pl

from coolfit.core.records import Array
from coolfit.readers.table import FILE, Table
from coolfit.validation.channels import Channel, Extent
from coolfit.validation.check import NO_ROWS, Check, never
from coolfit.validation.rules import Rules

_GAP_STEPS = 5


def checks(
    table: Table, rules: Rules, columns: Collection[str] | None = None, sensors: Collection[str] = ()
) -> Iterator[Check]:
    """Made one at a time, so that a long log is never held twice. `columns` limits those looked at."""
    is_sensor = dict.fromkeys(sensors, True) | {table.find(name): False for name in rules.not_sensors}
    names = [name for name in table.numeric if columns is None or name in {*columns, table.time}]
    floats = [name for name in names if table.frame[name].dtype == pl.Float64]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        extents = dict(
            zip(floats, threads.map(lambda n: Extent.of(table.frame[n].to_numpy()), floats), strict=True)
        )
    for name in names:
        yield _missing_check(table, name, rules)
        if name in floats:
            yield from Channel(table, name, rules, extents[name], is_sensor.get(name)).checks()
    clock = table.time and (extents.get(table.time) or Extent.of(table.values(table.time)))
    if table.time and clock:
        yield from _time_checks(table, table.time, clock, rules)
    yield _duplicate_check(table, rules, may_repeat=not (clock and clock.fall > 0))


def _duplicate_check(table: Table, rules: Rules, may_repeat: bool) -> Check:
    repeats, complaint = NO_ROWS, "a copy of an earlier row"
    if may_repeat:
        hashes = table.frame.select(table.names).hash_rows()
        repeats = np.flatnonzero(~hashes.is_first_distinct().to_numpy())
        if repeats.size:
            original = table.where(np.flatnonzero(hashes.to_numpy() == hashes[int(repeats[0])])[:1])
            several = "copies of earlier rows, the first of"
            complaint = f"{'a copy of' if repeats.size == 1 else several} {original}"
    complaint += ". Remove a copy unless it is a real repeat"
    return never("duplicate", "row", rules.duplicate, complaint, repeats, len(table))


def _missing_check(table: Table, name: str, rules: Rules) -> Check:
    column = table.frame[name]
    return Check(
        "missing",
        name,
        rules.missing,
        "is empty",
        column.is_null().arg_true().to_numpy() if column.null_count() else NO_ROWS,
        "expect_column_values_to_not_be_null",
        {"column": name},
        lambda: {name: np.where(column.is_null().to_numpy(), np.float32("nan"), np.float32(0))},
    )


def _time_checks(table: Table, name: str, extent: Extent, rules: Rules) -> Iterator[Check]:
    strays = backward = repeated = late = NO_ROWS
    usual = None
    if not 0 < extent.rise <= _GAP_STEPS * extent.fall:
        steps = np.diff(table.si(name), prepend=np.nan)
        files = table.frame[FILE].to_physical().to_numpy()
        steps[1:][files[1:] != files[:-1]] = np.nan
        usual = table.sample_time()
        strays = _stray_rows(steps, usual or 0)
        steps[np.concatenate([strays, strays + 1]).clip(max=len(steps) - 1)] = np.nan
        longest = _GAP_STEPS * (usual or np.inf)
        backward, repeated, late = map(np.flatnonzero, (steps < 0, steps == 0, steps > longest))
    complaint = "is out of order, while the rows around it run on. Correct it, or remove the row"
    yield replace(
        never("backward_time", name, rules.backward_time, complaint, strays, len(table)), is_local=True
    )
    for rule, rows, complaint in (
        ("backward_time", backward, "runs backward. Split the runs, or sort the file"),
        ("repeated_time", repeated, "repeats the time before it"),
        ("gap", late, f"follows a gap (the usual step is {usual or 0:g} s)"),
    ):
        yield never(rule, name, getattr(rules, rule), complaint, rows, len(table))


def _stray_rows(steps: Array, usual: float) -> Array:
    """Single rows whose time leaves the clock's course. `steps` holds the step up to each row."""
    into, out = steps[:-1], steps[1:]
    across = into + out
    is_stray = (np.minimum(into, out) < 0) & (across > 0) & (across < _GAP_STEPS * usual)
    is_stray &= np.minimum(np.abs(into), np.abs(out)) > _GAP_STEPS * usual
    return np.flatnonzero(np.append(is_stray, steps[-1] < -_GAP_STEPS * usual))
