"""Tables for spreadsheets, in which users' text stays text."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from coolfit.reporting.blocks import Equation, Grid
from coolfit.reporting.charts import (
    Chart,
    Points,
    Remark,
    Rule,
    numbers,
    values_of,
)
from coolfit.reporting.digits import Number, show
from coolfit.reporting.text import plain, printable

_SHEET_LETTERS, _WIDEST_COLUMN = 31, 45


def csv_text(columns: dict[str, Iterable[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    import polars as pl

    def inert(text: str) -> str:
        return "'" + text if text[:1] in "=+-@\t\r" and text else text

    frame = pl.DataFrame({inert(name): values for name, values in columns.items()}).fill_nan(None)
    return frame.with_columns(
        pl.col(pl.String, pl.Categorical).cast(pl.String).str.replace(r"^([=+\-@\t\r])", "'$1")
    ).write_csv()


def _chart_parts(chart: Chart) -> Iterator[dict[str, Any]]:
    for number, panel in enumerate(chart.panels, 1):
        axes = {"x": chart.x, "y": panel.y}
        headings = {name: plain(axis.label) or name for name, axis in axes.items()}
        is_repeated = [chart.x.label, *(other.y.label for other in chart.panels)].count(panel.y.label) > 1
        headings["y"] += f" (panel {number})" if is_repeated else ""
        for mark in panel.marks:
            series = {**values_of(mark), **(mark.true if isinstance(mark, Points) else {})}
            arrays = np.broadcast_arrays(*map(numbers, series.values()))
            label = plain(mark.text if isinstance(mark, Remark) else mark.label)
            if not label and isinstance(mark, Rule):
                continue
            part: dict[str, Any] = {"series": [label or plain(panel.y.label)] * len(arrays[0])}
            for key, values in zip(series, arrays, strict=True):
                axis, _, end = key.partition(" ")
                names: dict[Any, str] = dict(enumerate(map(plain, axes[axis].names)))
                part[", ".join(filter(None, [headings[axis], end]))] = (
                    [names.get(np.round(place)) for place in values] if names else values
                )
            if isinstance(mark, Points) and len(mark.places):
                part["place"] = list(map(plain, mark.places))
            yield part


def chart_csv(chart: Chart) -> str:
    """A row for each point, as it is. A column is named after its axis, and is empty in other panels."""
    import polars as pl

    parts = [pl.DataFrame(part) for part in _chart_parts(chart)]
    frame = pl.concat(parts, how="diagonal_relaxed") if parts else pl.DataFrame({"series": []})
    if chart.stamp:
        frame = frame.with_columns(origin=pl.lit(chart.stamp))
    if chart.is_thinned:
        frame = frame.with_columns(note=pl.lit("thinned: the data has more rows"))
    return csv_text(dict(frame.to_dict()))


def _number_format(text: str) -> str:
    """Shows as many digits as the report does."""
    decimals = re.search(r"\.(\d+)", text)
    digits = "0." + "0" * len(decimals[1]) if decimals else "0"
    return digits + ("E+00" if "e" in text else "") + ("%" if text.endswith("%") else "")


def _fill(cell: Any, value: object, is_sentence: bool = False) -> None:
    text = value.plain if isinstance(value, Equation) else show(value)
    if isinstance(value, int) and not isinstance(value, bool):
        cell.value = value
    elif isinstance(text, Number) and np.isfinite(text.value):
        cell.value, cell.number_format = text.value, _number_format(text)
    elif text not in ("", "–"):
        cell.value = printable(plain(text, is_sentence))
        # Not a formula or an error code now, nor after the cell has been edited.
        cell.data_type, cell.quotePrefix = "s", True


def workbook(tables: Mapping[str, Sequence[Grid]]) -> bytes:
    """A sheet for each name, with its tables one under another."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    empty = book.worksheets[0]
    for name, grids in tables.items():
        # Openpyxl numbers a title that is taken, which needs room.
        sheet = book.create_sheet(re.sub(r"[^\w .-]", "_", name)[: _SHEET_LETTERS - 3])
        widths: dict[str, int] = {}
        line = 1
        for grid in grids:
            _fill(sheet.cell(line, 1), grid.caption, is_sentence=True)
            sheet.cell(line, 1).font = Font(italic=True)
            for offset, row in enumerate([grid.header, *grid.rows], 1):
                for column, value in enumerate(row, 1):
                    _fill(cell := sheet.cell(line + offset, column), value)
                    cell.font = Font(bold=offset == 1)
                    letters = len(cell.value) if isinstance(cell.value, str) else 10
                    widths[cell.column_letter] = max(widths.get(cell.column_letter, 0), letters)
            line += len(grid.rows) + 3
        for letter, letters in widths.items():
            sheet.column_dimensions[letter].width = min(letters + 2, _WIDEST_COLUMN)
    if tables:
        book.remove(empty)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
