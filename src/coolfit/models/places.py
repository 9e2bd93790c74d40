"""Where measured rows come from, kept with a result so that a figure can say it."""

from typing import TYPE_CHECKING, Self

import numpy as np

from coolfit.core.records import Array, Record

if TYPE_CHECKING:
    from coolfit.readers.table import Table


class Places(Record):
    """For each row, its file as an index into `files`, and its line."""

    files: tuple[str, ...]
    file: Array
    line: Array

    @classmethod
    def of(cls, table: "Table", rows: Array) -> Self:
        import polars as pl

        from coolfit.readers.table import FILE, LINE

        names = table.frame[FILE].gather(rows).cast(pl.String)
        files = names.unique(maintain_order=True).to_list()
        index = names.cast(pl.Enum(files)).to_physical().to_numpy()
        return cls(files=files, file=index, line=table.frame[LINE].gather(rows).to_numpy())

    def named(self, rows: Array) -> list[str]:
        files, lines = (np.asarray(each[rows], dtype=int) for each in (self.file, self.line))
        return [f"{self.files[file]} line {line}" for file, line in zip(files, lines, strict=True)]
