"""Find the table in a grid of cells: its names, its units and its first row."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from coolfit.core import limits
from coolfit.core.errors import InputError
from coolfit.quantities.units import is_unit
from coolfit.readers.numbers import MISSING, NUMBER
from coolfit.readers.times import CLOCK, TIMESTAMP

Row = Sequence[str]
SAMPLE_ROWS = 2_000
_VALUE = re.compile(f"{NUMBER}|{CLOCK}|{TIMESTAMP}", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    first_row: int
    headers: list[str]
    unit_cells: Row
    value_columns: list[int]
    header_row: int | None


def kinds(row: Row) -> str:
    """One letter for each cell: v for a number or time, t for text, a space for nothing."""
    return "".join(" " if c.lower() in MISSING else "v" if _VALUE.fullmatch(c) else "t" for c in row).rstrip()


def template(shapes: Sequence[str]) -> str:
    """The shape of row that holds most of the numbers: the table's, not the preamble's."""
    counts = Counter(shape for shape in shapes if "v" in shape)
    return max(counts, key=lambda s: counts[s] * s.count("v") ** 2 / len(s.replace(" ", "")), default="")


def find_layout(rows: Sequence[Row], header_row: int | None = None) -> Layout:
    """`header_row` forces the row of names (an index into `rows`, or -1 for none)."""
    limits.within(max(map(len, rows), default=0), limits.COLUMNS, "the number of columns", "Split the file.")
    shapes = [
        kinds(row) if header_row is None or index > header_row else "" for index, row in enumerate(rows)
    ]
    body = template(shapes)
    if not body:
        raise InputError("holds no rows of numbers. Check that it is the data file and is complete.")
    values = [column for column, kind in enumerate(body) if kind == "v"]
    first = _first_row(shapes, body, values)
    above = [index for index in range(max(first - 12, 0), first) if any(rows[index])]
    if header_row is None:
        names, units = _header_rows(rows, above, body)
    else:
        names = header_row if header_row >= 0 else None
        units = next((index for index in above if index > header_row and _is_unit_row(rows[index])), None)
    headers = [] if names is None else _headers(rows, names)
    return Layout(first, headers, () if units is None else rows[units], values, names)


def _first_row(shapes: Sequence[str], body: str, values: list[int]) -> int:
    def at_values(index: int) -> str:
        return "".join(shapes[index].ljust(len(body))[column] for column in values)

    def is_header(index: int) -> bool:
        return at_values(index).count("t") > len(values) / 2

    # A line of the preamble may share the table's shape, so start from the longest unbroken block.
    blocks: list[list[int]] = [[]]
    for index, shape in enumerate(shapes):
        if shape == body:
            blocks[-1].append(index)
        elif is_header(index) and blocks[-1] and len(blocks[-1]) < 3:
            blocks.append([])
    first = max(blocks, key=len)[0]
    for index in range(first - 1, -1, -1):
        cells = at_values(index)
        if "v" in cells and "t" not in cells and shapes[index].count("t") <= body.count("t") + 1:
            first = index
        elif "v" in cells and len(shapes[index]) == len(body) and not is_header(index):
            # Numbers with some text: a damaged row if real names stand above it, else the names themselves.
            named = any(
                is_header(i) and "v" not in shapes[i] and len(shapes[i]) >= len(body) for i in range(index)
            )
            if not named:
                break
            first = index
        elif shapes[index] and (
            is_header(index) or not any("v" in shape for shape in shapes[max(index - 1, 0) : index])
        ):
            break
    return first


def _is_unit_row(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    return bool(filled) and sum(map(is_unit, filled)) >= len(filled) / 2


def _header_rows(rows: Sequence[Row], above: list[int], body: str) -> tuple[int | None, int | None]:
    width = len(body.replace(" ", ""))
    block: list[int] = []
    for index in reversed(above):
        filled = sum(map(bool, rows[index]))
        if (
            filled > width / 2
            or (len(rows[index]) == width and filled and not rows[index][0])
            or (_is_unit_row(rows[index]) and not block)
        ):
            block.insert(0, index)
        elif block:
            break
    block = block[-3:]
    for names, units in itertools.pairwise(block):
        if _is_unit_row(rows[units]) and "v" not in kinds(rows[names]):
            return names, units
    return max(
        reversed(block), key=lambda index: min(len(set(rows[index]) - {""}), width), default=None
    ), None


def _headers(rows: Sequence[Row], index: int) -> list[str]:
    names = list(rows[index])
    names[:1] = [name.lstrip("#% ") or name for name in names[:1]]
    # Two rows of names, as WebPlotDigitizer and merged cells give: a series above its X and Y.
    for upper, lower in ((index - 1, index), (index, index + 1)):
        if upper >= 0 and lower < len(rows) and _spans(rows[upper], rows[lower]):
            merged, series = [], ""
            for column, name in enumerate(rows[lower]):
                series = (rows[upper][column] if column < len(rows[upper]) else "") or series
                merged.append(f"{series} {name}".strip())
            return merged
    return names


def _spans(upper: Row, lower: Row) -> bool:
    names = [name for name in lower if name]
    repeats = len(names) / max(len(set(names)), 1)
    return (
        repeats >= 2
        and "v" not in kinds(lower)
        and sum(map(bool, upper)) == repeats
        and not _is_unit_row(lower)
    )
