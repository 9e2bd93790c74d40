"""Delimited text in any common encoding, separator and decimal mark."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from coolfit.core import limits
from coolfit.core.errors import InputError
from coolfit.core.records import Finding, warning
from coolfit.readers import lvm
from coolfit.readers.cells import cell_frame, table_from_cells
from coolfit.readers.decoding import decode
from coolfit.readers.layout import SAMPLE_ROWS, Layout, Row, find_layout, kinds, template
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import LINE, Table

_HEAD_BYTES = 2**20
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


# Beyond this, the compiled reader repays the second that it takes to load.
_HUGE_BYTES = 200 * 2**20


def read_delimited(path: Path, source: str, options: ReadOptions) -> Table:
    large = path.stat().st_size > _HEAD_BYTES
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    text, encoding, findings = decode(head, options.encoding, whole=not large)
    labview = lvm.is_lvm(text)
    separator = _separator(text, options, labview)
    table = _read_large(path, head, text, encoding, separator, source, options) if large else None
    if table is None:
        if large:
            text, encoding, findings = decode(path.read_bytes(), options.encoding)
        rows, lines = _split(text, separator)
        findings += _drop_cut_row(rows, lines, text, source)
        if labview:
            table = lvm.read_lvm(rows, lines, source, options)
        else:
            layout = _layout(rows, lines, separator, options)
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


def _split(text: str, separator: str, most: int | None = None) -> tuple[list[Row], list[int]]:
    """Rows of trimmed cells, and the line on which each starts."""
    if separator == " ":
        words = [re.findall(r'"[^"]*"|\S+', line) for line in islice(io.StringIO(text), most)]
        return [[word.strip('"') for word in row] for row in words], list(range(1, len(words) + 1))
    # Quotes can hold line breaks, but one stray quote must not swallow the rest of the file.
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        rows: list[Row] = []
        lines = [1]
        for row in islice(reader, most):
            rows.append([cell.strip() for cell in row])
            lines.append(reader.line_num + 1)
        return rows, lines[:-1]
    except csv.Error:
        rows = [_split_line(line, separator) for line in islice(io.StringIO(text), most)]
        return rows, list(range(1, len(rows) + 1))


def _split_line(line: str, separator: str) -> Row:
    limits.within(len(line), csv.field_size_limit(), "a line's length", "Check that the file is a table.")
    return [
        cell.strip()
        for cell in next(csv.reader([line.strip("\n")], delimiter=separator, skipinitialspace=True), [])
    ]


def _separator(text: str, options: ReadOptions, labview: bool) -> str:
    if options.separator:
        separator = _SEPARATOR_NAMES.get(options.separator, options.separator)
        if len(separator) != 1:
            raise InputError(f"the separator '{separator}' is not one character, 'tab' or 'space'.")
        return separator
    if labview:
        return lvm.separator(text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    limits.within(
        max(text.partition("\n")[0].count(mark) for mark in "\t;,|"),
        limits.COLUMNS,
        "the number of columns",
        "Split the file.",
    )
    scores = {separator: _score(_split(text[:200_000], separator, 500)[0]) for separator in "\t;,| "}
    # Spaces also occur inside cells, so they must explain clearly more than a real separator does.
    scores[" "] *= 0.6
    return max(scores, key=scores.__getitem__)


def _score(rows: list[Row]) -> float:
    """How many characters this separator leaves inside clean numbers and times."""
    shapes = [kinds(row) for row in rows]
    columns = len(template(shapes))
    score = 0
    for row, shape in zip(rows, shapes, strict=True):
        pairs = list(zip(row, shape, strict=False))
        if not any(
            kind == "t" and re.fullmatch(r"[-+\d.eE]+[\s;|]+[-+\d.eE]+", cell) for cell, kind in pairs
        ):
            score += sum(len(cell) + 1 for cell, kind in pairs if kind == "v")
    return score * (1 if columns > 1 else 0.5)


def _layout(rows: list[Row], lines: list[int], separator: str, options: ReadOptions) -> Layout:
    forced = None if options.header is None else sum(line <= options.header for line in lines) - 1
    layout = find_layout(rows[: SAMPLE_ROWS + (forced or 0)], forced)
    first = rows[layout.first_row]
    if separator == " ":
        return replace(layout, headers=_join_words(layout.headers, len(first)))
    title = rows[layout.first_row - 1] if layout.first_row and not layout.headers else layout.headers
    whole = all(re.fullmatch(r"[+-]?\d+", cell) for cell in first[-2:])
    if separator == "," and not options.separator and whole and 0 < len(title) < len(first) <= 2 * len(title):
        raise InputError(
            f"line {lines[layout.first_row]} has {len(first)} values under {len(title)} name(s): "
            "its commas may be "
            "decimal marks. Give --separator ';' if they are, or --separator ',' if they are not."
        )
    return layout


def _join_words(words: list[str], width: int) -> list[str]:
    """Names that spaces have cut apart: a leading label goes, and a unit rejoins its name."""
    if len(words) > width and (words[0].endswith(":") or words[0] in "#%"):
        words = words[1:]
    names: list[str] = []
    for word in words:
        opened = bool(names) and names[-1].count("(") + names[-1].count("[") > names[-1].count(")") + names[
            -1
        ].count("]")
        if names and len(words) > width and (word[:1] in ("(", "[") or opened):
            names[-1] += f" {word}"
        else:
            names.append(word)
    if len(names) > width:
        raise InputError(
            f"the header has {len(names)} words for {width} columns, so names cannot be matched to columns. "
            "Quote names that hold spaces, or give --header 0 to number the columns."
        )
    return names


def _drop_cut_row(rows: list[Row], lines: list[int], text: str, source: str) -> list[Finding]:
    if text.endswith("\n") or len(rows) < 3 or "v" not in kinds(rows[-1]):
        return []
    if len(kinds(rows[-1])) >= min(len(kinds(row)) for row in rows[-3:-1]) or len(rows[-1]) >= len(rows[-2]):
        return []
    rows.pop()
    return [
        warning(
            "truncated",
            f"{source} line {lines.pop()} stops in mid-row and is left out. Was the file cut short?",
        )
    ]


def _read_large(
    path: Path, head: bytes, text: str, encoding: str, separator: str, source: str, options: ReadOptions
) -> Table | None:
    """Let polars parse a big, regular file in place. None if it needs the tolerant route."""
    if not encoding.startswith("utf-8") or separator == " " or re.search(rb"\r(?!\n)", head[:-1]):
        return None
    rows, lines = _split(text.rpartition("\n")[0], separator, SAMPLE_ROWS)
    labview = lvm.is_lvm(text)
    if labview and not lvm.has_one_header(rows):
        return None
    layout = lvm.layout(rows) if labview else _layout(rows, lines, separator, options)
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
        tail_rows = _split(tail, separator)[0]
        cut = _drop_cut_row(tail_rows, [cells[LINE][-1]], tail, source)
        table = table_from_cells(cells.head(cells.height - len(cut)), layout, source, options).noting(*cut)
        return lvm.with_time(table, rows) if labview else table
    return None
