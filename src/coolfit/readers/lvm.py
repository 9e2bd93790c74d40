"""LabVIEW measurement files: delimited text under a header that describes the channels."""

from dataclasses import replace

import numpy as np
import polars as pl

from coolfit.core.errors import InputError
from coolfit.core.records import info
from coolfit.readers.cells import cell_frame, table_from_cells
from coolfit.readers.layout import Layout, Row, kinds
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import Table

_SIGNATURE = "LabVIEW Measurement"
_X = "X_Value"


def is_lvm(text: str) -> bool:
    return text.lstrip().startswith(_SIGNATURE)


def separator(text: str) -> str:
    mark = text.partition("\nSeparator")[2][:1]
    return mark if mark in (",", ";") else "\t"


def _field(rows: list[Row], key: str) -> Row:
    return next((row for row in rows[:200] if row and row[0] == key), ())


def has_one_header(rows: list[Row]) -> bool:
    return "No" in _field(rows, "Multi_Headings")


def layout(rows: list[Row]) -> Layout:
    names = next((index for index, row in enumerate(rows) if row and row[0] == _X), None)
    if names is None or not any("v" in kinds(row) for row in rows[names + 1 : names + 10]):
        raise InputError("is a LabVIEW file that ends before its first row of data. Was it cut short?")
    headers = list(rows[names])
    labels = _field(rows, "Y_Unit_Label")
    units = [
        "s" if header == _X else labels[i] if i < len(labels) else "" for i, header in enumerate(headers)
    ]
    return Layout(
        names + 1, headers, units, [i for i, name in enumerate(headers) if name != "Comment"], names
    )


def read_lvm(rows: list[Row], lines: list[int], source: str, options: ReadOptions) -> Table:
    found = layout(rows)
    # Later segments repeat the header, whose lines start with a word where data has a number or nothing.
    data = [
        index
        for index in range(found.first_row, len(rows))
        if rows[index] and not rows[index][0][:1].isalpha()
    ]
    for row in rows[found.first_row :]:
        if row and row[0] == _X and list(row) != found.headers:
            raise InputError("has segments with different channels. Save each segment to a file of its own.")
    declared = _field(rows, "Decimal_Separator")[1:2]
    if not options.decimal and tuple(declared) in ((".",), (",",)):
        options = options.model_copy(update={"decimal": declared[0]})
    cells = cell_frame([rows[index] for index in data], [lines[index] for index in data])
    return with_time(table_from_cells(cells, found, source, options), rows)


def with_time(table: Table, rows: list[Row]) -> Table:
    """Keep one time column where all agree, and fill an empty one from the header's step."""
    frame = table.frame
    copies = [name for name in table.names if name.startswith(f"{_X}_") and frame[name].equals(frame[_X])]
    copies += [name for name in table.names if name == "Comment" and frame[name].null_count() == len(table)]
    table = replace(
        table, frame=frame.drop(copies), units={n: u for n, u in table.units.items() if n not in copies}
    )
    if frame[_X].null_count() < len(table):
        return replace(table, time=_X)
    try:
        start, step = (float(_field(rows, key)[1].replace(",", ".")) for key in ("X0", "Delta_X"))
    except (IndexError, ValueError):
        return table
    filled = table.frame.with_columns(pl.Series(_X, start + step * np.arange(len(table))))
    note = info(
        "time_from_header", f"{table.source} has no X column: time runs in its header's steps of {step:g} s."
    )
    return replace(table, frame=filled, time=_X).noting(note)
