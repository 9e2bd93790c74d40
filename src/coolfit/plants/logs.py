"""The columns of one run as it was logged, and their resampling to an even clock."""

from dataclasses import dataclass

import numpy as np

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array, Finding, warning
from coolfit.quantities.units import Unit, parse_unit
from coolfit.readers.table import Table


@dataclass(frozen=True)
class Experiment:
    """One run. Each input holds until the next sample; the output is NaN where it was not measured."""

    time: Array
    inputs: Array
    output: Array
    before: Array


@dataclass(frozen=True)
class Log:
    """One run as it was logged."""

    time: Array
    inputs: Array
    output: Array

    def part(self, rows: slice | Array) -> "Log":
        return Log(self.time[rows], self.inputs[rows], self.output[rows])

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


def seconds(table: Table, time: str | None, sample_time: float | None) -> Array | None:
    """The time of each row, or None where nothing gives it."""
    if sample_time is not None:
        if time is not None or not 0 < sample_time < np.inf:
            raise InputError("give a time column or a positive sample time, not both.")
        return np.arange(len(table)) * float(sample_time)
    name = table.find(time) if time else table.time
    if name is None:
        return None
    if table.unit(name).text not in ("", "-"):
        with located(f"{table.source}: the time column '{name}'"):
            table.unit(name).require(parse_unit("s"))
    return table.si(name)


def column_in(table: Table, given: str, unit: Unit) -> Array:
    """A column converted to `unit`. One that states no unit is taken to be in it."""
    name = table.find(given)
    has = table.unit(name)
    if not has.text or not unit.text or has == unit:
        return table.values(name)
    with located(f"{table.source}: column '{name}'"):
        has.require(unit)
    return unit.from_si(table.si(name))


def held(table: Table, name: str, values: Array, findings: list[Finding]) -> Array:
    """An input, with each missing value replaced by the one before it."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        raise InputError(f"{table.source}: column '{name}' has no values. Choose another column.")
    message = (
        f"'{name}' is missing in {(~present).sum()} rows ({table.where(np.flatnonzero(~present))}); "
        "its last value is held."
    )
    findings.append(warning("missing_input", message))
    return np.asarray(
        values[np.maximum.accumulate(np.where(present, np.arange(len(values)), present.argmax()))]
    )
