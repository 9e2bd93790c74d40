"""A frame of cells becomes a `Table`: each column gets a type, and each dropped line a reason."""

from dataclasses import replace
from typing import cast

import numpy as np
import polars as pl

from coolfit.core.errors import InputError, counted, listed
from coolfit.core.records import Finding, info, warning
from coolfit.readers.headers import name_columns
from coolfit.readers.layout import Layout, Row, kinds
from coolfit.readers.numbers import MISSING, NUMBER, OVERLOAD, decimal_mark, parse_numbers
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import LINE, Table, with_places
from coolfit.readers.times import (
    CLOCK,
    TIMESTAMP,
    join_date_and_clock,
    parse_clock,
    parse_timestamps,
    time_axis,
)

_SUMMARY_LABELS = {
    "total",
    "totals",
    "sum",
    "mean",
    "average",
    "avg",
    "min",
    "max",
    "minimum",
    "maximum",
    "std",
}
_TYPE_SAMPLE = 5_000


def cell_frame(rows: list[Row], lines: list[int]) -> pl.DataFrame:
    width = max(map(len, rows))
    columns = {str(i): [row[i] if i < len(row) else "" for row in rows] for i in range(width)}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String)).with_columns(pl.Series(LINE, lines))


def table_from_cells(cells: pl.DataFrame, layout: Layout, source: str, options: ReadOptions) -> Table:
    """`cells` holds the rows from the layout's first on, as text or as numbers already parsed."""
    text = pl.col(pl.String).str.strip_chars()
    cells = cells.with_columns(pl.when(~text.str.to_lowercase().is_in(MISSING)).then(text))
    cells, findings = _data_rows(cells, layout, source)
    cells = _within_header(cells, layout, source, findings)
    lines = cells[LINE]
    columns = cells.drop(LINE).get_columns()
    headers = [*layout.headers, *[""] * len(columns)][: len(columns)]
    units = name_columns(headers, layout.unit_cells)
    texts = [_sample(column) for column in columns if column.dtype == pl.String]
    file_mark = decimal_mark(pl.concat(texts)) if texts else "."
    typed, clocks = [lines], []
    for name, column in zip(units, columns, strict=True):
        column = column.alias(name)
        kind = _kind(column)
        if kind == "number":
            mark = options.decimal or decimal_mark(_sample(column)) or file_mark
            typed.append(_marked(parse_numbers(column, lines, mark), column, lines, source, findings))
        elif kind == "clock":
            typed.append(_marked(parse_clock(column), column, lines, source, findings))
            units[name] = "s"
            clocks.append(name)
        elif kind == "timestamp":
            stamps, doubts = parse_timestamps(column, options.date_order)
            typed.append(_marked(stamps, column, lines, source, findings))
            findings += doubts
        else:
            typed.append(column)
    frame = pl.DataFrame(typed)
    for clock in clocks[:1]:
        frame = join_date_and_clock(frame, clock)
    understood = {"first data line": str(lines[0]), "decimal mark": options.decimal or file_mark or "."}
    return replace(finish(frame, units, source), understood=understood).noting(*findings)


def finish(frame: pl.DataFrame, units: dict[str, str], source: str) -> Table:
    """The last step of every reader: floats throughout, overload codes marked, the time axis found."""
    if frame.is_empty() or not units:
        raise InputError("holds no rows of data. Check that the logger finished writing it.")
    frame = frame.with_columns(
        pl.col(name).cast(pl.Float64 if dtype.is_numeric() or dtype in (pl.Boolean, pl.Null) else pl.String)
        for name, dtype in frame.schema.items()
        if name in units and dtype not in (pl.Datetime, pl.Float64)
    )
    table = Table(
        with_places(frame, source),
        {n: "" if frame.schema[n] != pl.Float64 else u for n, u in units.items()},
        source,
    )
    for name in units:
        column = frame[name]
        if (
            column.dtype == pl.Float64
            and max(abs(cast(float, end or 0)) for end in (column.min(), column.max())) >= OVERLOAD
        ):
            codes = (column.abs() >= OVERLOAD) & column.is_not_nan()
            rows = np.flatnonzero(codes.fill_null(False).to_numpy())
            message = (
                f"'{name}' holds an overload code in {counted(len(rows), 'row')} ({table.where(rows, 3)}). "
                "Such cells count as missing. Check for an open sensor."
            )
            marked = table.frame.with_columns(column.set(codes.fill_null(False), np.inf))
            table = replace(table, frame=marked).noting(warning("overload", message))
    time = time_axis(table.frame, table.units)
    if time and not table.units[time] and frame[time].dtype == pl.Float64:
        start = frame[time].head(100).to_numpy()
        # Spreadsheets count days from 1900; these are the years 1995 to 2050.
        if 35_000 < start[0] < 55_000 and 0 < start[-1] - start[0] < 0.01 * len(start):
            message = (
                f"'{time}' has no unit and is taken as seconds, but looks like spreadsheet dates. "
                f"If so, head it '{time} (day)'."
            )
            table = table.noting(warning("serial_dates", message))
    return replace(table, time=time)


def _sample(column: pl.Series) -> pl.Series:
    present = column.drop_nulls()
    return present.gather_every(max(len(present) // _TYPE_SAMPLE, 1))


def _kind(column: pl.Series) -> str:
    if column.dtype != pl.String:
        return "parsed"
    sample = _sample(column)
    for kind, pattern in (("number", NUMBER), ("clock", CLOCK), ("timestamp", TIMESTAMP)):
        if sample.str.contains(f"(?i)^(?:{pattern})$").sum() >= len(sample) / 2:
            return kind
    return "text"


def _marked(
    parsed: pl.Series, cells: pl.Series, lines: pl.Series, source: str, findings: list[Finding]
) -> pl.Series:
    bad = parsed.is_null() & cells.is_not_null()
    if bad.any():
        message = (
            f"{source} line {listed(lines.filter(bad))}: {counted(int(bad.sum()), 'cell')} of '{cells.name}' "
            f"cannot be read, such as '{cells.filter(bad)[0][:30]}'. "
            "Such cells count as missing; correct them in the file."
        )
        findings.append(warning("unreadable_cells", message))
        parsed = parsed.set(bad, np.nan) if parsed.dtype == pl.Float64 else parsed
    return parsed.alias(cells.name)


def _data_rows(cells: pl.DataFrame, layout: Layout, source: str) -> tuple[pl.DataFrame, list[Finding]]:
    """Leave out blank lines, and with a count, remarks, repeated headers and the footer."""
    names = cells.drop(LINE).columns
    if pl.String not in cells.dtypes and not any(cells.null_count().row(0)):
        return cells, []
    filled = cells.select(pl.any_horizontal(pl.col(names).is_not_null())).to_series()
    cells = cells if filled.all() else cells.filter(filled)
    has_value = [
        pl.col(name).str.contains(f"(?i)^(?:{NUMBER}|{CLOCK}|{TIMESTAMP})$").fill_null(False)
        if cells.schema[name] == pl.String
        else pl.col(name).is_not_null()
        for name in names
    ]
    keep = cells.select(pl.any_horizontal(has_value)).to_series().to_numpy().copy()
    if layout.headers and cells.schema[names[0]] == pl.String:
        keep &= (cells[names[0]] != layout.headers[0]).fill_null(True).to_numpy() | (not layout.headers[0])
    for row in range(cells.height - 1, 0, -1):
        if keep[row] and not _is_footer(
            ["" if cell is None else str(cell) for cell in cells.row(row)[:-1]], layout
        ):
            break
        keep[row] = False
    if keep.all():
        return cells, []
    dropped = cells[LINE].filter(~keep)
    message = (
        f"{source} line {listed(dropped)}: "
        f"skipped {counted(len(dropped), 'line')} of remarks, headers or totals."
    )
    return cells.filter(keep), [info("lines_skipped", message)]


def _is_footer(row: list[str], layout: Layout) -> bool:
    shape = kinds(row).ljust(len(row))
    label = next(cell for cell in row if cell)
    labelled = shape.lstrip().startswith("t") and shape.index("t") in layout.value_columns
    return labelled or label.lower().rstrip(":") in _SUMMARY_LABELS


def _within_header(cells: pl.DataFrame, layout: Layout, source: str, findings: list[Finding]) -> pl.DataFrame:
    """Drop empty unnamed columns at the right, and distrust rows that are wider than the rest."""
    names = cells.drop(LINE).columns
    named = max((index + 1 for index, header in enumerate(layout.headers) if header), default=0)
    width = max(named, layout.value_columns[-1] + 1)
    spare = [name for name in names[width:] if cells[name].null_count() == cells.height]
    for name in names[width:]:
        overflow = cells[name].is_not_null()
        if (
            named
            and name not in spare
            and _kind(cells[name]) == "number"
            and overflow.sum() < cells.height / 2
        ):
            raise InputError(
                f"line {listed(cells[LINE].filter(overflow))}: more values than the header has names. "
                "Look for a stray separator or a decimal comma there."
            )
    if 0 < len(layout.headers) < width:
        message = (
            f"{source}: the header has {named} names for {width} columns. Check which name goes with which."
        )
        findings.append(warning("short_header", message))
    return (
        cells.drop(spare)
        .with_columns(pl.lit(None, pl.Float64).alias(str(index)) for index in range(len(names), named))
        .select(pl.exclude(LINE), LINE)
    )
