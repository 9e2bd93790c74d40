"""The table that carries data between stages."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from coolfit.core.display import Shown
from coolfit.core.errors import InputError, listed, located, unknown
from coolfit.core.records import Array, Finding, Findings
from coolfit.core.storage import FORMAT_VERSION, check_version, replacing
from coolfit.quantities.units import Unit, parse_unit
from coolfit.readers.headers import split_header

LINE = "_line"
FILE = "_file"
_METADATA_KEY = "coolfit"


@dataclass(frozen=True)
class Table(Shown):
    """A polars frame with a unit for each column and the source file and line of each row.

    Columns keep the user's units; `si` converts. In a number column, null is an empty cell, NaN a cell
    that could not be read, and infinity an instrument's overload code. Names that start with an underscore
    are bookkeeping.
    """

    frame: pl.DataFrame
    units: Mapping[str, str]
    source: str
    time: str | None = None
    findings: Findings = ()
    understood: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [name for name in self.frame.columns if not name.startswith("_")]

    @property
    def numeric(self) -> list[str]:
        return [name for name in self.names if self.frame.schema[name] != pl.String]

    def __len__(self) -> int:
        return self.frame.height

    def find(self, given: str) -> str:
        """The column that `given` names, with or without its unit."""
        if given in self.frame.columns:
            return given
        bare, unit = split_header(given)
        folded = [name for name in self.names if name.casefold() == bare.casefold()]
        matches = [bare] if bare in self.names else folded
        with located(self.source):
            if len(matches) != 1:
                raise unknown("column", given, self.names)
            has = self.unit(matches[0])
            if unit and has.text and parse_unit(unit).scale != has.scale:
                raise InputError(
                    f"column '{matches[0]}' is in {has.text}, not {unit}. Name it without a unit."
                )
        return matches[0]

    def unit(self, name: str) -> Unit:
        return parse_unit(self.units.get(name, ""))

    def values(self, name: str) -> Array:
        """Numbers in the column's unit, NaN where absent. Timestamps are seconds since the earliest."""
        column = self.frame[name]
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
        column = self.frame[name]
        if column.dtype.is_float() and (column.drop_nulls() % 1 == 0).all():
            column = column.cast(pl.Int64)
        return column.cast(pl.String).fill_null("(none)").to_numpy().astype(str)

    def where(self, rows: Iterable[int] | Array, most: int = 5) -> str:
        """Rows named as the user finds them: by file and line."""
        indices = np.asarray(list(rows) if not isinstance(rows, np.ndarray) else rows)
        shown = self.frame.select(FILE, LINE)[indices[:most].tolist()]
        places = [
            f"{file} line{'s' if part.height > 1 else ''} {listed(part[LINE], most)}"
            for (file,), part in shown.group_by(FILE, maintain_order=True)
        ]
        return "; ".join(places) + (f" and {len(indices) - most} more" if len(indices) > most else "")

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

    def sample_time(self) -> float | None:
        if self.time is None:
            return None
        steps = np.diff(self.si(self.time))
        steps = steps[steps > 0]
        return float(f"{np.median(steps):.9g}") if steps.size else None

    def save(self, path: Path) -> None:
        notes = asdict(replace(self, frame=pl.DataFrame(), findings=()))
        notes |= {"format_version": FORMAT_VERSION, "findings": [f.model_dump() for f in self.findings]}
        del notes["frame"]
        with replacing(path) as scratch:
            self.frame.write_parquet(scratch, compression="lz4", metadata={_METADATA_KEY: json.dumps(notes)})

    @classmethod
    def load(cls, path: Path) -> "Table | None":
        """A table that `save` wrote, or None for any other Parquet file."""
        with path.open("rb") as file:
            text = pl.read_parquet_metadata(file).get(_METADATA_KEY)
        if text is None:
            return None
        notes = json.loads(text)
        check_version(notes.pop("format_version"), path)
        notes["findings"] = tuple(Finding(**finding) for finding in notes["findings"])
        return cls(pl.read_parquet(path, glob=False), **notes)


def with_places(frame: pl.DataFrame, source: str) -> pl.DataFrame:
    """Add the file, and the row number as line where the format has no lines."""
    if LINE not in frame.columns:
        frame = frame.with_row_index(LINE, offset=1)
    return frame.with_columns(pl.col(LINE).cast(pl.UInt32), pl.lit(source, pl.Categorical).alias(FILE))
