"""The fast route for a long log in which every cell is a plain decimal such as -12.345."""

import mmap
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
from numba import njit

from coolfit.core.records import Array

_NEWLINE, _RETURN, _MINUS, _POINT, _ZERO = b"\n\r-.0"
# Up to this many digits, one division by a power of ten gives the correctly rounded value.
_DIGITS = 15
_POWERS = 10.0 ** np.arange(_DIGITS + 1)


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _count_lines(text: Array) -> int:
    count = 0
    for index in range(len(text)):
        count += text[index] == _NEWLINE
    return count


@njit(cache=True, nogil=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _parse(text: Array, separator: int, columns: Array, first: int, last: int) -> bool:
    """`text` ends with a newline, which stops every scan. Unsigned indices spare a check of their sign."""
    at, one = np.uint64(0), np.uint64(1)
    for row in range(first, last):
        for column in range(len(columns)):
            sign, whole, count, point = 1.0, 0, 0, -1
            if text[at] == _MINUS:
                sign, at = -1.0, at + one
            while True:
                if _ZERO <= text[at] <= _ZERO + 9:
                    whole, count = 10 * whole + (text[at] - _ZERO), count + 1
                elif text[at] == _POINT and point < 0:
                    point = count
                else:
                    break
                at += one
            ends_line = column == len(columns) - 1
            if ends_line and text[at] == _RETURN:
                at += one
            if count == 0 or count > _DIGITS or text[at] != (_NEWLINE if ends_line else separator):
                return False
            columns[column, row] = sign * whole / _POWERS[0 if point < 0 else count - point]
            at += one
    return True


def read_plain_numbers(path: Path, offset: int, separator: str, width: int) -> Array | None:
    """One row for each column of the lines from byte `offset` on, or None if any cell is not plain."""
    with path.open("rb") as file:
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    text = np.frombuffer(mapped, np.uint8)
    if text[-1] != _NEWLINE:
        return None
    cuts = [mapped.find(b"\n", int(place)) + 1 for place in np.linspace(offset, len(text) - 1, 33)[1:]]
    parts = [text[start:stop] for start, stop in pairwise([offset, *cuts])]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        rows = np.cumsum([0, *threads.map(_count_lines, parts)]).tolist()
        columns = np.empty((width, rows[-1]))
        plain = all(
            threads.map(
                lambda part, first, last: _parse(part, ord(separator), columns, first, last),
                parts,
                rows,
                rows[1:],
            )
        )
    return columns if plain else None
