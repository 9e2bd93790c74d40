"""A table as named SI variables: its values, their errors, and the rows that meet conditions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import polars as pl

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array, info
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.uncertainty import ErrorSource, Kind
from coolfit.quantities.units import Quantity, Unit, in_unit
from coolfit.readers.table import Table

Range = tuple[Quantity | None, Quantity | None]
_ERROR = "_error"


def si_values(table: Table, names: Iterable[str] | None = None) -> dict[str, Array]:
    """Those of `names` that the table has; by default, all its number columns."""
    return {
        name: table.si(name) for name in (table.numeric if names is None else names) if name in table.names
    }


def named_in_rows(fluid: Fluid | None, table: Table) -> Fluid | None:
    """The fluid, marked as differing from row to row if its name is that of a text column."""
    column = table.lookup(fluid.name) if fluid else None
    if fluid is None or column is None or column in table.numeric:
        return fluid
    return fluid.model_copy(update={"name": column, "per_row": True})


def values_for(table: Table, names: Iterable[str], fluid: Fluid | None) -> dict[str, Array]:
    """`si_values`, with the columns that give the fluid's state and name."""
    values = si_values(table, [*names, *(fluid.variables() if fluid else [])])
    return values | ({fluid.name: table.labels(fluid.name)} if fluid and fluid.per_row else {})


def error_sources(table: Table) -> list[ErrorSource]:
    shifts: dict[tuple[str, str], dict[str, Array]] = {}
    for column in table.frame.columns:
        if column.startswith(_ERROR):
            _, kind, source, variable = column.split("\t")
            shifts.setdefault((source, kind), {})[variable] = table.frame[column].to_numpy()
    return [ErrorSource(name, cast(Kind, kind), moved) for (name, kind), moved in shifts.items()]


def with_errors(table: Table, sources: Sequence[ErrorSource]) -> Table:
    units = table.units
    for source in sources:
        for variable, shift in source.shifts.items():
            if variable in units:
                table = table.with_column("\t".join([_ERROR, source.kind, source.name, variable]), shift)
    return replace(table, units=units)


def as_plain_numbers(table: Table, symbols: Mapping[str, str]) -> Table:
    """Each column under its symbol and without a unit. Its stated errors, held in SI, follow it."""
    sources = [
        replace(
            source,
            shifts={
                symbols[name]: shift / table.unit(name).scale
                for name, shift in source.shifts.items()
                if name in symbols
            },
        )
        for source in error_sources(table)
    ]
    for name, symbol in symbols.items():
        table = table.with_column(symbol, table.values(name))
    return with_errors(table, sources)


def converted(table: Table, name: str, unit: Unit) -> Table:
    """A column in another unit. Between rad/s and Hz its SI value changes, and its errors with it."""
    has = table.unit(name)
    errors = [
        column for column in table.frame.columns if column.startswith(_ERROR) and column.endswith(f"\t{name}")
    ]
    values = pl.Series(name, has.convert(table.values(name), unit))
    frame = table.frame.with_columns(
        values.zip_with(table.frame[name].is_finite().fill_null(False), table.frame[name]),
        *(pl.col(column) * has.turns_to(unit) for column in errors),
    )
    return replace(table, frame=frame).with_unit(name, unit.text)


def bounds(table: Table, name: str, limits: Range) -> tuple[float, float]:
    """A range in the column's own unit."""
    low, high = limits
    with located(name):
        unit = table.unit(name)
        return -np.inf if low is None else in_unit(low, unit), np.inf if high is None else in_unit(high, unit)


def _in_words(wanted: Range | Quantity) -> str:
    ends = wanted if isinstance(wanted, tuple) else (wanted, wanted)
    low, high = (f"{end:.15g}" if isinstance(end, float) else end for end in ends)
    if low is None or high is None:
        return "any value" if low == high else f"{high} or less" if low is None else f"{low} or more"
    return f"{low}" if low == high else f"{low} to {high}"


def select(table: Table, conditions: Mapping[str, Range | Quantity]) -> Table:
    """The rows where each column lies in its range, or equals its value. The others are counted."""
    for given, wanted in conditions.items():
        name = table.find(given)
        if name not in table.numeric:
            keep = table.labels(name) == str(wanted)
        else:
            low, high = bounds(table, name, wanted if isinstance(wanted, tuple) else (wanted, wanted))
            values = table.values(name)
            keep = (values >= low - 1e-9 * abs(low)) & (values <= high + 1e-9 * abs(high))
        shown = _in_words(wanted)
        if not keep.any():
            raise InputError(f"no row has {name} = {shown}. Widen the condition in `where`.")
        if not keep.all():
            message = f"{(~keep).sum()} of {len(table)} rows are left out by the condition {name} = {shown}."
            table = table.keep(keep).noting(info("rows_filtered", message))
    return table
