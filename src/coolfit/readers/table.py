"""The table that carries data between stages."""

import json
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from coolfit.core.display import Plotted
from coolfit.core.errors import InputError, lines_named, located, unknown
from coolfit.core.records import Array, Finding, Findings
from coolfit.core.storage import check_version, replacing
from coolfit.quantities.units import Unit, parse_unit
from coolfit.readers.headers import bare_names, split_header
from coolfit.readers.interpretations import Interpretation, Topic

LINE = "_line"
FILE = "_file"
# In a table of means: the line of the last row that each averages, and how many rows that is.
LAST_LINE, AVERAGED = "_last_line", "_averaged"
_METADATA_KEY = "coolfit"
# Version 2 added `interpretations`.
_FORMAT_VERSION = 2


@dataclass(frozen=True)
class Table(Plotted):
    """A polars frame with a unit for each column and the source file and line of each row.

    Columns keep the user's units; `si` converts. In a number column, null is an empty cell, NaN a cell
    that could not be read, and infinity an instrument's overload code. Names that start with an underscore
    are bookkeeping. `interpretations` holds each choice that was made in reading, with its ground.
    """

    frame: pl.DataFrame
    units: Mapping[str, str]
    source: str
    time: str | None = None
    findings: Findings = ()
    understood: Mapping[str, str] = field(default_factory=dict)
    interpretations: tuple[Interpretation, ...] = ()

    @cached_property
    def names(self) -> list[str]:
        return [name for name in self.frame.columns if not name.startswith("_")]

    @cached_property
    def numeric(self) -> list[str]:
        types = self.frame.schema
        return [name for name in self.names if types[name] != pl.String]

    def __len__(self) -> int:
        return self.frame.height

    def lookup(self, given: str) -> str | None:
        """The one column that `given` names, with or without its unit."""
        if given in self.frame.columns:
            return given
        bare = split_header(given).name
        if bare in self.names:
            return bare
        wanted = {_folded(name) for name in (given, *bare_names(given, suffixes=False))}
        for spellings in (lambda name: [name], bare_names):
            matches = [name for name in self.names if wanted & set(map(_folded, spellings(name)))]
            if len(matches) == 1:
                return matches[0]
        return None

    def find(self, given: str) -> str:
        """`lookup`, with an error if there is no such column."""
        name = self.lookup(given)
        with located(self.source):
            if name is None:
                raise unknown("column", given, self.names)
            has, unit = self.unit(name), "" if name == given else split_header(given).unit
            if unit and has.text and parse_unit(unit).scale != has.scale:
                raise InputError(f"column '{name}' is in {has.text}, not {unit}. Name it without a unit.")
        return name

    def unit(self, name: str) -> Unit:
        return parse_unit(self.units.get(name if name in self.units else self.lookup(name) or name, ""))

    def values(self, name: str) -> Array:
        """Numbers in the column's unit, NaN where absent. Timestamps are seconds since the earliest."""
        column = self.frame[self.find(name)]
        if column.dtype == pl.String:
            row = int((column.cast(pl.Float64, strict=False).is_null() & column.is_not_null()).arg_max() or 0)
            raise InputError(
                f"{self.where([row])}: column '{name}' holds text ('{column[row]}'), not numbers. "
                "Choose another column, or correct the file."
            )
        if column.dtype == pl.Datetime:
            ticks = column.dt.epoch("us")
            column = (ticks - ticks.min()) / 1e6
        values = column.cast(pl.Float64).to_numpy()
        return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values

    def si(self, name: str) -> Array:
        unit, values = self.unit(name), self.values(name)
        return values if (unit.scale, unit.offset) == (1, 0) else unit.to_si(values)

    def labels(self, name: str) -> Array:
        """A column as text, for grouping rows."""
        column = self.frame[self.find(name)]
        if (
            column.dtype.is_float()
            and ((column.drop_nulls() % 1 == 0) & (column.drop_nulls().abs() < 2**62)).all()
        ):
            column = column.cast(pl.Int64)
        return column.cast(pl.String).fill_null("(none)").to_numpy().astype(str)

    def where(self, rows: Iterable[int] | Array, most: int = 8) -> str:
        """Rows named as the user finds them: by file and line."""
        indices = np.asarray(list(rows) if not isinstance(rows, np.ndarray) else rows, dtype=int)
        files = self.frame.select(FILE, LINE)[indices].partition_by(FILE, maintain_order=True)
        places = [f"{part[FILE][0]} {lines_named(part[LINE], most)}" for part in files[:3]]
        rest = sum(part.height for part in files[3:])
        return "; ".join(places) + (f"; and {rest} more in other files" if rest else "")

    def runs(self) -> list["Table"]:
        """One table for each source file."""
        if self.frame[FILE].n_unique() <= 1:
            return [self]
        parts = self.frame.partition_by(FILE, maintain_order=True)
        return [replace(self, frame=part, source=str(part[FILE][0]), findings=()) for part in parts]

    def keep(self, mask: Array) -> "Table":
        return self if mask.all() else replace(self, frame=self.frame.filter(mask))

    def with_column(self, name: str, values: Any, unit: str = "") -> "Table":
        column = pl.Series(name, np.broadcast_to(values, len(self)))
        return replace(self, frame=self.frame.with_columns(column), units={**self.units, name: unit})

    def noting(self, *findings: Finding) -> "Table":
        return replace(self, findings=(*self.findings, *findings))

    def with_unit(self, name: str, unit: str) -> "Table":
        return replace(self, units={**self.units, name: unit})

    def interpretation(self, topic: Topic, column: str | None = None) -> Interpretation | None:
        return next((i for i in self.interpretations if (i.topic, i.column) == (topic, column)), None)

    def interpreting(self, *new: Interpretation) -> "Table":
        """With these in place of any earlier ones on the same matter. Their doubts become findings."""
        matters = {(each.topic, each.column) for each in new}
        table = self.forgetting(lambda earlier: (earlier.topic, earlier.column) in matters)
        doubts = [each.doubt for each in new if each.doubt]
        return replace(table, interpretations=(*table.interpretations, *new)).noting(*doubts)

    def forgetting(self, is_void: Callable[[Interpretation], bool]) -> "Table":
        """Without the interpretations that no longer bear on it, or their doubts."""
        doubts = {each.doubt for each in self.interpretations if is_void(each)}
        return replace(
            self,
            interpretations=tuple(each for each in self.interpretations if not is_void(each)),
            findings=tuple(finding for finding in self.findings if finding not in doubts),
        )

    def resting_on(self, columns: Iterable[str | None]) -> "Table":
        """For a result that uses only these columns, and so assumes nothing of the others."""
        used = {None, *columns}
        return self.forgetting(lambda each: each.column not in used)

    def sample_time(self) -> float | None:
        if self.time is None:
            return None
        times = self.values(self.time)
        steps = np.diff(times)
        steps = steps[steps > 0]
        if not steps.size:
            return None
        step = float(np.median(steps))
        # A time since 1970 leaves few digits for its fraction.
        digits = int(np.clip(np.log10(step / np.spacing(np.nanmax(np.abs(times)))), 3, 9))
        return float(f"{step * self.unit(self.time).scale:.{digits}g}")

    def save(self, path: Path, metadata: Mapping[str, str] | None = None) -> None:
        """`metadata` is further text to keep in the Parquet file."""
        notes = {
            "format_version": _FORMAT_VERSION,
            "units": dict(self.units),
            "source": self.source,
            "time": self.time,
            "understood": dict(self.understood),
            "findings": [finding.model_dump() for finding in self.findings],
            "interpretations": [each.model_dump() for each in self.interpretations],
        }
        kept = {**(metadata or {}), _METADATA_KEY: json.dumps(notes)}
        with replacing(path) as scratch:
            self.frame.write_parquet(scratch, compression="lz4", metadata=kept)

    @classmethod
    def load(cls, path: Path) -> "Table | None":
        """A table that `save` wrote, or None for any other Parquet file."""
        with path.open("rb") as file:
            text = pl.read_parquet_metadata(file).get(_METADATA_KEY)
        if text is None:
            return None
        notes = json.loads(text)
        version = notes.pop("format_version")
        check_version(version, path, _FORMAT_VERSION)
        if version == 1:
            notes["interpretations"] = []
        notes["findings"] = tuple(Finding(**finding) for finding in notes["findings"])
        notes["interpretations"] = tuple(Interpretation(**each) for each in notes["interpretations"])
        return cls(pl.read_parquet(path, glob=False), **notes)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip("'\"")


def with_places(frame: pl.DataFrame, source: str) -> pl.DataFrame:
    """Add the file, and the row number as line where the format has no lines."""
    if LINE not in frame.columns:
        frame = frame.with_row_index(LINE, offset=1)
    return frame.with_columns(pl.col(LINE).cast(pl.UInt32), pl.lit(source, pl.Categorical).alias(FILE))
