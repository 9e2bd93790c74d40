"""What the figure of a raw log needs, small enough to keep whatever the log's length."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from coolfit.core.records import Array, Record
from coolfit.core.storage import Stored
from coolfit.validation.rules import Action


class Channel(Record):
    """A column's readings that were not set aside, at their places on the x axis. NaN breaks the line."""

    name: str
    unit: str
    at: Array
    values: Array
    places: tuple[str, ...] = ()


class Run(Record):
    """A file, with some or all of its `lines` in rising order, and where they are on the x axis."""

    file: str
    rows: int
    lines: Array
    at: Array


class Flags(Record):
    """The rows that broke one check, as marks on a panel. Of many rows, a mark stands for its neighbours.

    `true` has what was read, under "x" or "y", if any mark stands elsewhere on that axis.
    """

    rule: str
    action: Action
    rows: int
    panel: int
    at: Array
    values: Array
    places: tuple[str, ...]
    is_off_scale: bool
    true: dict[str, Array] = {}


class Trace(Stored):
    """A log against `x`, which is its time or its row; or, if it `is_points`, a table against one column.

    `clock` names the time column, if `x` is from one. `constant` and `left_out` name the columns in no panel.
    """

    FORMAT: ClassVar[str] = "coolfit.trace"

    rows: int
    x: str
    x_unit: str
    clock: str | None
    is_points: bool
    is_thinned: bool
    panels: tuple[tuple[Channel, ...], ...]
    constant: tuple[str, ...]
    left_out: tuple[str, ...]
    runs: tuple[Run, ...]
    flags: tuple[Flags, ...]

    def positions(self, files: Sequence[str], lines: Sequence[int]) -> Array:
        """Of these lines of these files, on the x axis. NaN for one that is not in the log."""
        wanted, found = np.asarray(lines), np.full(len(lines), np.nan)
        names, numbers = np.unique(np.asarray(files, str), return_inverse=True)
        numbered = {name: number for number, name in enumerate(names.tolist())}
        for run in self.runs:
            own = numbers == numbered.get(run.file, -1)
            found[own] = np.interp(wanted[own], run.lines, run.at, left=np.nan, right=np.nan)
        return found
