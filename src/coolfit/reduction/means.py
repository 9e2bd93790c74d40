"""Stretches of a log, each averaged to one row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from coolfit.core.signals import Stretch, standard_error
from coolfit.quantities.uncertainty import ErrorSource
from coolfit.readers.table import AVERAGED, LAST_LINE, LINE, Table
from coolfit.readers.variables import with_errors


def _first_rows(run: Table, stretches: Sequence[Stretch]) -> pl.DataFrame:
    starts, stops = np.transpose(stretches)
    last_lines = run.frame[LINE].gather(stops - 1).alias(LAST_LINE)
    return run.frame.select(pl.all().gather(starts)).with_columns(
        last_lines, pl.Series(AVERAGED, stops - starts)
    )


def averaged(table: Table, by_run: Sequence[Sequence[Stretch]]) -> Table:
    """The mean of each stretch of each run, with its standard error as a random error.

    The time, the text and the source line are those of a stretch's first row. Its last line and its number
    of rows are kept beside them.
    """
    runs = [(run, stretches) for run, stretches in zip(table.runs(), by_run, strict=True) if stretches]
    points = replace(table, frame=pl.concat(_first_rows(run, stretches) for run, stretches in runs))
    sources = []
    for name in table.numeric:
        if name != table.time and table.frame[name].dtype == pl.Float64:
            columns = [(run.values(name), stretches) for run, stretches in runs]
            pieces = [values[start:stop] for values, stretches in columns for start, stop in stretches]
            samples = [piece[np.isfinite(piece)] for piece in pieces]
            means = [sample.mean() if sample.size else np.nan for sample in samples]
            points = points.with_column(name, means, table.units[name])
            errors = np.array([standard_error(sample) for sample in samples]) * table.unit(name).scale
            if errors.any():
                sources.append(ErrorSource(f"scatter of {name}", "random", {name: errors}))
    return with_errors(points, sources)
