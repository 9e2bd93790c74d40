"""The columns of one run as it was logged, and their resampling to an even clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coolfit.core.errors import InputError, counted, located
from coolfit.core.records import Array, Finding, warning
from coolfit.quantities.units import Unit
from coolfit.readers.table import Table
from coolfit.readers.time_axis import with_time_axis
from coolfit.readers.uses import as_declared
from coolfit.validation.rules import Rules
from coolfit.validation.screening import screen


@dataclass(frozen=True)
class Experiment:
    """One run. Each input holds until the next sample; the output is NaN where it was not measured.

    `resumes` are the rows at which upsets end. `lines` has, for each sample, the first and the last line of
    `file` that went into it, and `row_counts` how many rows did.
    """

    time: Array
    inputs: Array
    output: Array
    before: Array
    resumes: tuple[int, ...] = ()
    file: str = ""
    lines: Array | None = None
    row_counts: Array | None = None

    def rows_in(self, samples: Array) -> int:
        """How many of the file's rows went into the flagged samples."""
        return int(samples.sum() if self.row_counts is None else self.row_counts[samples].sum())


@dataclass(frozen=True)
class Log:
    """One run as it was logged."""

    time: Array
    inputs: Array
    output: Array

    def part(self, rows: slice | Array) -> "Log":
        return Log(self.time[rows], self.inputs[rows], self.output[rows])

    def averaged(self, starts: Array) -> "Log":
        """One row for each stretch of rows that begins at one of `starts`."""

        def means(values: Array) -> Array:
            with np.errstate(invalid="ignore"):
                counts = np.add.reduceat(np.isfinite(values).astype(int), starts)
                return np.asarray(np.add.reduceat(np.nan_to_num(values), starts) / counts)

        return Log(means(self.time), means(self.inputs), means(self.output))

    def resampled(self, step: float) -> Experiment:
        """Inputs are averaged over each interval, and the output around each instant."""
        time = self.time[0] + step * np.arange(round((self.time[-1] - self.time[0]) / step) + 1)
        if len(time) == len(self.time) and np.abs(time - self.time).max() < 0.05 * step:
            return Experiment(time, self.inputs.copy(), self.output, self.inputs[0].copy())
        edges = np.append(time, time[-1] + step)
        knots = np.append(self.time, time[-1] + 2 * step)
        areas = (
            np.concatenate([[0], np.cumsum((column - column[0]) * np.diff(knots))])
            for column in self.inputs.T
        )
        inputs = (
            np.column_stack([np.diff(np.interp(edges, knots, area)) / step for area in areas])
            + self.inputs[0]
        )
        seen = np.isfinite(self.output)
        cells = np.rint((self.time[seen] - time[0]) / step).astype(int).clip(0, len(time) - 1)
        counts = np.bincount(cells, minlength=len(time))
        output = np.full(len(time), np.nan)
        if seen.any():
            moments, means = (
                np.bincount(cells, values)[counts.nonzero()] / counts[counts > 0]
                for values in (self.time[seen], self.output[seen])
            )
            output[counts > 0] = np.interp(time[counts > 0], moments, means)
        return Experiment(time, inputs, output, self.inputs[0].copy())


def prepared(
    table: Table,
    inputs: Sequence[str],
    output: str | None,
    time: str | None,
    sample_time: float | None,
    rules: Rules | None,
) -> Table:
    """A log with its time axis settled, screened by `rules` if given, and with the doubts that bear on it."""
    if sample_time is not None and (time is not None or not 0 < sample_time < np.inf):
        raise InputError("give a time column or a positive sample time, not both.")
    if sample_time is not None:
        table = replace(table, time=None)
    elif time:
        with located(table.source):
            table = with_time_axis(table, time)
    drivers, sensors = [table.find(name) for name in inputs], [table.find(output)] if output else []
    if rules:
        rules = rules.model_copy(update={"not_sensors": [*rules.not_sensors, *drivers]})
        table = screen(table, rules, [*drivers, *sensors], sensors)
    return table.resting_on([*drivers, *sensors, table.time])


def seconds(table: Table, sample_time: float | None = None) -> Array | None:
    """The time of each row, or None where nothing gives it."""
    if sample_time is not None:
        return np.arange(len(table)) * float(sample_time)
    return table.si(table.time) if table.time else None


def column_in(table: Table, given: str, unit: Unit) -> Array:
    """A column converted to `unit`. One that states no unit is taken to be in it."""
    name = table.find(given)
    has = table.unit(name)
    if not has.text or not unit.text or has == unit:
        return table.values(name)
    with located(f"{table.source}: column '{name}'"):
        table = as_declared(table, {name: unit.text})
        table.unit(name).require(unit)
    return table.unit(name).convert(table.values(name), unit)


def held(table: Table, name: str, values: Array, findings: list[Finding]) -> Array:
    """An input, with each missing value replaced by the one before it."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        raise InputError(f"{table.source}: column '{name}' has no values. Choose another column.")
    message = (
        f"'{name}' is missing in {counted(int((~present).sum()), 'row')} "
        f"({table.where(np.flatnonzero(~present))}); its last value is held."
    )
    findings.append(warning("missing_input", message))
    return np.asarray(
        values[np.maximum.accumulate(np.where(present, np.arange(len(values)), present.argmax()))]
    )
