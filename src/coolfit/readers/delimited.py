"""Text files in any common encoding, separator and decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from coolfit.core.errors import InputError, counted, lines_named
from coolfit.core.records import Finding, info, warning
from coolfit.readers import lvm
from coolfit.readers.captures import (
    Records,
    find_records,
    refuse_markup,
    with_stamps_as_column,
    without_row_brackets,
)
from coolfit.readers.cells import table_from_cells, table_from_segments
from coolfit.readers.decoding import decode
from coolfit.readers.grid import Segment, cell_frame, positions, without_blanks
from coolfit.readers.headings import Heading
from coolfit.readers.large import large_cells
from coolfit.readers.layout import SAMPLE_ROWS, Layout
from coolfit.readers.options import ReadOptions
from coolfit.readers.shapes import Row, shape_of
from coolfit.readers.splitting import find_separator, split_rows, text_layout
from coolfit.readers.table import LINE, Table

_HEAD_BYTES = 2**20
# Beyond this, the compiled reader repays the second that it takes to load.
_HUGE_BYTES = 200 * 2**20


def read_delimited(path: Path, source: str, options: ReadOptions) -> Table:
    large = path.stat().st_size > _HEAD_BYTES
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text, encoding, findings = decode(head, options.encoding, whole=not large)
    refuse_markup(text)
    table = None
    if large and encoding.startswith("utf-8") and not findings and not re.search(rb"\r(?!\n)", head[:-1]):
        table = _read_in_place(path, text.rpartition("\n")[0], source, options)
    if table is None:
        if large:
            text, encoding, findings = decode(path.read_bytes(), options.encoding)
        table = _read_text(text, source, options)
    understood = {"format": "delimited text", "encoding": encoding, **table.understood}
    return replace(table, understood=understood).noting(*findings)


def _understood(table: Table, separator: str) -> Table:
    shown = {"\t": "tab", " ": "space"}.get(separator, separator)
    return replace(table, understood={"separator": shown, **table.understood})


def _read_text(text: str, source: str, options: ReadOptions) -> Table:
    if lvm.is_lvm(text):
        separator = lvm.separator(text)
        rows, lines = split_rows(text, separator)
        cut = _drop_cut_row(rows, lines, text, source)
        return _understood(lvm.read_lvm(rows, lines, source, options), separator).noting(*cut)
    if not options.header and (records := find_records(text)):
        return _table_from_records(records, source, options)
    text = with_stamps_as_column(without_row_brackets(text), options)
    separator = find_separator(text, options)
    rows, lines = split_rows(text, separator)
    cut = _drop_cut_row(rows, lines, text, source)
    layout = text_layout(text, rows, lines, separator, options)
    cells = cell_frame(rows[layout.first_row :], lines[layout.first_row :])
    table = table_from_cells(cells, layout, source, options).noting(*cut)
    return _understood(_vetted(table, layout, lines, separator, options), separator)


def _table_from_records(records: Records, source: str, options: ReadOptions) -> Table:
    names = records.names()
    if len(records.rows) < 2 or not names:
        raise InputError(
            f"is {records.format}, but holds no list of readings. Check that it is the data file."
        )
    rows = [[row.get(name, "") for name in names] for _, row in records.rows]
    cells = without_blanks(cell_frame(rows, [line for line, _ in records.rows]))
    segment = Segment(cells.select(*positions(cells), LINE), Heading(tuple(names)))
    table = table_from_segments([segment], source, options)
    if pl.Float64 not in table.frame.dtypes:
        raise InputError(f"is {records.format}, but holds no numbers. Check that it is the data file.")
    if records.skipped:
        count = counted(len(records.skipped), "line")
        message = f"{source} {lines_named(records.skipped)}: skipped {count} that gave no reading."
        # Before the first reading, it is a banner.
        is_within = records.skipped[-1] > records.rows[0][0] or records.format == "JSON Lines"
        table = table.noting((warning if is_within else info)("lines_skipped", message))
    return replace(table, understood={**table.understood, "format": records.format})


def _vetted(
    table: Table, layout: Layout, lines: Sequence[int], separator: str, options: ReadOptions
) -> Table:
    """Refuses prose. With no names to count, the cut into columns rests on the numbers alone."""
    shape, is_named = shape_of(layout.data), layout.heading.headers or options.header == 0
    varied = [name for name in table.names if name not in table.numeric and table.frame[name].n_unique() > 1]
    is_prose = separator == " " and not options.separator and len(varied) > shape.count("v")
    is_sideways = shape[0] == "t" and len(shape) > max(3 * len(table), 20)
    if is_prose or ((len(table) < 2 or is_sideways) and not is_named):
        raise InputError(
            "is not understood: it has no regular rows of numbers. If it is a table, give --separator and "
            "--header."
        )
    if is_named:
        return table
    if above := [(line, row) for line, row in zip(lines, layout.preamble, strict=False) if any(row)]:
        line, row = above[-1]
        is_miscut = separator == " " and len(row) != len(layout.data)
        cure = "quote those with spaces" if is_miscut else f"give --header {line}"
        message = (
            f"{table.source}: no line above the data reads as a name for each column, so they are numbered. "
            f"If '{' '.join(row)[:40]}' holds the names, {cure}; otherwise give --header 0."
        )
        table = table.noting(warning("no_header", message))
    numbers = [cell for cell in layout.data if re.fullmatch(r"[-+\d.eE]+", cell)]
    if separator == "," and not options.separator and len(numbers) > 1 and len(numbers) % 2 == 0:
        floats = table.frame.select(pl.col(pl.Float64)).get_columns()[-len(numbers) :]
        mark = table.interpretation("decimal mark")
        if mark and not any((column % 1 != 0).any() for column in floats):
            pair = ",".join(numbers[:2])
            doubt = f"'{pair}' is taken as two whole numbers, and not as one with a decimal comma."
            table = table.interpreting(mark.doubted(doubt) if mark.ground != "user" else mark)
    return table


def _drop_cut_row(rows: list[Row], lines: list[int], text: str, source: str) -> list[Finding]:
    """A last line with no line end is cut short if it lacks fields, or digits that all others have."""
    if text.endswith("\n") or len(rows) < 4 or "v" not in shape_of(rows[-1])[:2]:
        return []
    last, before = rows[-1], [row for row in rows[-21:-1] if row]
    is_short = len(shape_of(last)) < min(len(shape_of(row)) for row in before[-2:] or [last])
    places = {len(re.sub(r"^[-+]?\d+(?=[.,]\d+$)|.*[^\d.,-].*", "", row[-1])) for row in before}
    is_cut = len(places) == 1 and all(re.search(r"[.,]\d+$", row[-1]) for row in before) and len(before) > 9
    is_cut = is_cut and len(re.sub(r"^[-+]?\d*", "", last[-1])) < min(places)
    if not is_cut and not (is_short and len(last) < len(before[-1])):
        return []
    rows.pop()
    message = f"{source} line {lines.pop()} stops in mid-row and is left out. Was the file cut short?"
    return [warning("truncated", message)]


def _read_in_place(path: Path, head: str, source: str, options: ReadOptions) -> Table | None:
    """A big, regular file, without holding its text. None if it needs the tolerant route."""
    labview = lvm.is_lvm(head)
    if (
        head.lstrip()[:1] in "{["
        or without_row_brackets(head) != head
        or find_records(head[-100_000:])
        or with_stamps_as_column(head, options) != head
    ):
        return None
    separator = lvm.separator(head) if labview else find_separator(head, options)
    rows, lines = split_rows(head, separator, SAMPLE_ROWS)
    if separator == " " or (labview and not lvm.has_one_header(rows)):
        return None
    layout = lvm.layout(rows) if labview else text_layout(head, rows, lines, separator, options)
    is_huge = path.stat().st_size > _HUGE_BYTES
    cells = large_cells(path, rows[layout.first_row :], lines[layout.first_row], separator, options, is_huge)
    if cells is None:
        return None
    with path.open("rb") as file:
        file.seek(-_HEAD_BYTES // 16, 2)
        tail = file.read().decode(errors="replace").partition("\n")[2]
    cut = _drop_cut_row(split_rows(tail, separator)[0], [cells[LINE][-1]], tail, source)
    cells = cells.head(cells.height - len(cut))
    if labview:
        table = lvm.with_time(table_from_cells(cells, layout, source, options), lvm.headers_in(rows, lines))
    else:
        table = _vetted(table_from_cells(cells, layout, source, options), layout, lines, separator, options)
    return _understood(table.noting(*cut), separator)
