"""The one way in: a path or a glob becomes a `Table`. Formats are known by content."""

import glob
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from coolfit.core import limits
from coolfit.core.errors import InputError, located
from coolfit.readers import binary
from coolfit.readers.delimited import read_delimited
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import Table

_SIGNATURES: dict[bytes, tuple[str, Callable[[Path, str, ReadOptions], Table]]] = {
    b"TDSm": ("TDMS", binary.read_tdms),
    b"PAR1": ("Parquet", binary.read_parquet),
    b"MATLAB 5": ("MATLAB", binary.read_matlab),
    b"MATLAB 7": ("MATLAB", binary.read_matlab),
    b"PK\x03\x04": ("Excel", binary.read_excel),
    b"\xd0\xcf\x11\xe0": ("Excel", binary.read_excel),
}


def matching(pattern: str | Path) -> list[Path]:
    if Path(pattern).exists():
        return [Path(pattern)]
    paths = sorted(map(Path, glob.glob(str(pattern), recursive=True)))  # noqa: PTH207 (may be absolute)
    if not paths:
        raise InputError(f"{pattern}: no such file. Check the path.")
    return paths


def read(pattern: str | Path, options: ReadOptions | None = None) -> Table:
    """Read one file, or every run that a glob matches."""
    return join([read_file(path, path.as_posix(), options) for path in matching(pattern)], str(pattern))


def read_file(path: Path, source: str, options: ReadOptions | None = None) -> Table:
    options = options or ReadOptions()
    with located(source):
        try:
            if not path.is_file():
                raise InputError("is not a file. For a folder of runs, give a glob such as 'runs/*.csv'.")
            limits.within(path.stat().st_size, limits.FILE_BYTES, "the size in bytes", "Split the log.")
            with path.open("rb") as file:
                head = file.read(8)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check its permissions.") from None
        if not head:
            raise InputError("is empty. Check that the logger finished writing it.")
        for signature, (name, reader) in _SIGNATURES.items():
            if head.startswith(signature):
                try:
                    return reader(path, source, options)
                except InputError:
                    raise
                except Exception as error:  # Each library has its own errors for a damaged file.
                    cause = str(error).partition("\n")[0][:120]
                    raise InputError(
                        f"is damaged or cut short: not readable as {name} ({cause}). Save it again."
                    ) from None
        return read_delimited(path, source, options)


def join(tables: Sequence[Table], source: str) -> Table:
    """Runs with the same columns, one after another. Each row remembers its file."""
    first = tables[0]
    if len(tables) == 1:
        return first
    for table in tables[1:]:
        if table.units != first.units:
            name, _ = min(set(table.units.items()) ^ set(first.units.items()))
            raise InputError(
                f"{table.source}: column '{name}' is missing or has another unit than in {first.source}. "
                "Narrow the glob, or give that run a dataset of its own."
            )
    frame = pl.concat([table.frame for table in tables], how="diagonal_relaxed")
    return replace(first, frame=frame, source=source, findings=tuple(f for t in tables for f in t.findings))
