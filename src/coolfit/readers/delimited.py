"""Delimited text in any common encoding, separator and decimal mark."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from coolfit.readers import lvm
from coolfit.readers.cells import cell_frame, table_from_cells
from coolfit.readers.decoding import decode
from coolfit.readers.layout import SAMPLE_ROWS
from coolfit.readers.options import ReadOptions
from coolfit.readers.splitting import drop_cut_row, find_separator, split_rows, text_layout
from coolfit.readers.table import LINE, Table

_HEAD_BYTES = 2**20


# Beyond this, the compiled reader repays the second that it takes to load.
_HUGE_BYTES = 200 * 2**20


def read_delimited(path: Path, source: str, options: ReadOptions) -> Table:
    large = path.stat().st_size > _HEAD_BYTES
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text, encoding, findings = decode(head, options.encoding, whole=not large)
    labview = lvm.is_lvm(text)
    separator = find_separator(text, options, labview)
    table = _read_large(path, head, text, encoding, separator, source, options) if large else None
    if table is None:
        if large:
            text, encoding, findings = decode(path.read_bytes(), options.encoding)
        rows, lines = split_rows(text, separator)
        findings += drop_cut_row(rows, lines, text, source)
        if labview:
            table = lvm.read_lvm(rows, lines, source, options)
        else:
            layout = text_layout(rows, lines, separator, options)
            table = table_from_cells(
                cell_frame(rows[layout.first_row :], lines[layout.first_row :]), layout, source, options
            )
    shown = {"\t": "tab", " ": "space"}.get(separator, separator)
    understood = {
        "format": "LabVIEW" if labview else "delimited text",
        "encoding": encoding,
        "separator": shown,
    }
    return replace(table, understood={**understood, **table.understood}).noting(*findings)


def _read_large(
    path: Path, head: bytes, text: str, encoding: str, separator: str, source: str, options: ReadOptions
) -> Table | None:
    """Let polars parse a big, regular file in place. None if it needs the tolerant route."""
    if not encoding.startswith("utf-8") or separator == " " or re.search(rb"\r(?!\n)", head[:-1]):
        return None
    rows, lines = split_rows(text.rpartition("\n")[0], separator, SAMPLE_ROWS)
    labview = lvm.is_lvm(text)
    if labview and not lvm.has_one_header(rows):
        return None
    layout = lvm.layout(rows) if labview else text_layout(rows, lines, separator, options)
    body = rows[layout.first_row :]
    width = max(len(layout.headers), *map(len, body))
    plain = re.compile(r"[+-]?\d*\.?\d*(?:[eE][+-]?\d+)?")
    numbers = {
        column
        for column in layout.value_columns
        if options.decimal != "," and all(plain.fullmatch(row[column]) for row in body if column < len(row))
    }
    if len(numbers) == width and path.stat().st_size > _HUGE_BYTES:
        from coolfit.readers.plain_numbers import read_plain_numbers

        first = lines[layout.first_row]
        offset = len(head) - len(head.split(b"\n", first - 1)[-1])
        if (columns := read_plain_numbers(path, offset, separator, width)) is not None:
            places = np.arange(first, first + columns.shape[1], dtype=np.uint32)
            table = table_from_cells(
                pl.DataFrame({**{str(index): column for index, column in enumerate(columns)}, LINE: places}),
                layout,
                source,
                options,
            )
            return lvm.with_time(table, rows) if labview else table
    for floats in (numbers, set()):
        schema = {str(column): pl.Float64 if column in floats else pl.String for column in range(width)}
        try:
            cells = pl.read_csv(
                path,
                has_header=False,
                separator=separator,
                skip_lines=lines[layout.first_row] - 1,
                schema=schema,
                glob=False,
            )
        except pl.exceptions.PolarsError:
            continue
        cells = cells.with_columns(
            pl.col(pl.Float64).fill_nan(None),
            (pl.int_range(pl.len(), dtype=pl.UInt32) + lines[layout.first_row]).alias(LINE),
        )
        with path.open("rb") as file:
            file.seek(-_HEAD_BYTES // 16, 2)
            tail = file.read().decode(errors="replace").partition("\n")[2]
        tail_rows = split_rows(tail, separator)[0]
        cut = drop_cut_row(tail_rows, [cells[LINE][-1]], tail, source)
        table = table_from_cells(cells.head(cells.height - len(cut)), layout, source, options).noting(*cut)
        return lvm.with_time(table, rows) if labview else table
    return None
