"""Text becomes rows of cells: its separator, its quotes, and where its table lies."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice

from coolfit.core import limits
from coolfit.core.errors import InputError, counted
from coolfit.core.records import Finding, warning
from coolfit.readers import lvm
from coolfit.readers.layout import SAMPLE_ROWS, Layout, Row, find_layout, kinds, template
from coolfit.readers.options import ReadOptions

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def split_rows(text: str, separator: str, most: int | None = None) -> tuple[list[Row], list[int]]:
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


def find_separator(text: str, options: ReadOptions, labview: bool) -> str:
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
    scores = {separator: _score(split_rows(text[:200_000], separator, 500)[0]) for separator in "\t;,| "}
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


def text_layout(rows: list[Row], lines: list[int], separator: str, options: ReadOptions) -> Layout:
    forced = None if options.header is None else sum(line <= options.header for line in lines) - 1
    layout = find_layout(rows[: SAMPLE_ROWS + (forced or 0)], forced)
    first = rows[layout.first_row]
    if separator == " ":
        return replace(layout, headers=_join_words(layout.headers, len(first)))
    title = rows[layout.first_row - 1] if layout.first_row and not layout.headers else layout.headers
    whole = all(re.fullmatch(r"[+-]?\d+", cell) for cell in first[-2:])
    if separator == "," and not options.separator and whole and 0 < len(title) < len(first) <= 2 * len(title):
        raise InputError(
            f"line {lines[layout.first_row]} has {len(first)} values under {counted(len(title), 'name')}: "
            "its commas may be decimal marks. "
            "Give --separator ';' if they are, or --separator ',' if they are not."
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


def drop_cut_row(rows: list[Row], lines: list[int], text: str, source: str) -> list[Finding]:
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
