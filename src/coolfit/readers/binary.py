"""TDMS, Excel, MATLAB and Parquet files."""

import logging
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from coolfit.core import limits
from coolfit.core.errors import InputError, counted, listed, unknown
from coolfit.core.records import Array, Finding, info, warning
from coolfit.readers.cells import finish, table_from_cells
from coolfit.readers.headers import name_columns
from coolfit.readers.layout import SAMPLE_ROWS, find_layout
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import LINE, Table


def from_columns(columns: Mapping[str, Any], source: str, unit_cells: list[str] | None = None) -> Table:
    """A table from named arrays, padded where some are shorter. Units are read from the names."""
    limits.within(len(columns), limits.COLUMNS, "the number of columns", "Split the file.")
    units = name_columns([str(name) for name in columns], unit_cells or [])
    series = [pl.Series(name, values) for name, values in zip(units, columns.values(), strict=True)]
    height = max(map(len, series), default=0)
    frame = pl.DataFrame([column.extend_constant(None, height - len(column)) for column in series])
    frame = frame.with_columns(
        pl.col(pl.Float32, pl.Float64).fill_nan(None), pl.col(pl.Date).cast(pl.Datetime("us"))
    )
    return finish(frame, units, source)


def _choose(sizes: Mapping[str, int], wanted: str | None, kind: str) -> tuple[str, list[Finding]]:
    """The part that was asked for, or else the largest, with a word about the others."""
    if wanted is not None:
        if wanted not in sizes:
            raise unknown(kind, wanted, sizes)
        return wanted, []
    if not any(sizes.values()):
        raise InputError(f"has no {kind} with data. Check that it was saved completely.")
    chosen = max(sizes, key=sizes.__getitem__)
    others = [f"'{name}'" for name, size in sizes.items() if size and name != chosen]
    message = f"Read the largest {kind}, '{chosen}'. Choose among {listed(others)} with --part."
    return chosen, [warning("other_parts", message)] if others else []


def read_tdms(path: Path, source: str, options: ReadOptions) -> Table:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    file = TdmsFile.read(path)
    sizes = {group.name: sum(map(len, group.channels())) for group in file.groups()}
    group, findings = _choose(sizes, options.part, "group")
    channels = [channel for channel in file[group].channels() if len(channel)]
    rows = None
    if file.file_status.incomplete_final_segment:
        rows = min(map(len, channels), default=0)
        lost = max(map(len, channels), default=0) - rows
        message = (
            f"{source} is cut short: {counted(rows, 'whole row')} read, "
            f"{counted(lost, 'partial row')} left out."
        )
        findings.append(warning("truncated", message))
    columns = {channel.name: channel[:rows] for channel in channels}
    units = [str(channel.properties.get("unit_string", "")) for channel in channels]
    steps = {channel.properties.get("wf_increment") for channel in channels}
    if len(steps) == 1 and (step := steps.pop()) and not any(name.lower() == "time" for name in columns):
        start = channels[0].properties.get("wf_start_offset", 0.0)
        columns["time"] = start + step * np.arange(max(map(len, columns.values())))
        units.append("s")
    elif len(steps) > 1:
        findings.append(
            warning("mixed_rates", f"The channels of '{group}' differ in rate, so rows are not simultaneous.")
        )
    table = from_columns(columns, source, units)
    return replace(table, understood={"format": "TDMS", "group": group}).noting(*findings)


def _check_expansion(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
        limits.within(
            expanded, limits.WORKBOOK_EXPANDED_BYTES, "the workbook's expanded size", "Export it as CSV."
        )
        for name in archive.namelist():
            with archive.open(name) as member:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d+)"', member.read(4096))
            if corner:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                limits.within(
                    width * int(corner[2]),
                    limits.WORKBOOK_CELLS,
                    "a sheet's cell count",
                    "Clear stray cells.",
                )


def read_excel(path: Path, source: str, options: ReadOptions) -> Table:
    import fastexcel

    _check_expansion(path)
    book = fastexcel.read_excel(path)
    sheets = {
        name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        for name in book.sheet_names
    }
    name, findings = _choose(
        {name: sheet.width * sheet.height for name, sheet in sheets.items()}, options.part, "sheet"
    )
    cells = sheets[name].to_polars().fill_null("")
    cells.columns = [str(index) for index in range(cells.width)]
    rows = [[cell.strip() for cell in row] for row in cells.head(SAMPLE_ROWS).rows()]
    layout = find_layout(rows, None if options.header is None else options.header - 1)
    cells = cells.with_columns((pl.int_range(pl.len()) + 1).alias(LINE)).slice(layout.first_row)
    # As text, a cell's number is cut to nine decimals: take real numbers from a second, typed reading.
    numbers = (
        book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
        .to_polars()
        .slice(layout.first_row)
    )
    for text, number in zip(cells.drop(LINE), numbers, strict=True):
        exact = text.cast(pl.Float64, strict=False).is_not_null() & number.is_not_null()
        cells = cells.with_columns(number.cast(pl.String).zip_with(exact, text).alias(text.name))
    table = table_from_cells(cells, layout, source, options)
    return replace(table, understood={"format": "Excel", "sheet": name, **table.understood}).noting(*findings)


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _vectors(f"{name}.{key}".lstrip("."), inner)
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        if all(np.isscalar(inner) for item in value for inner in item.values()):
            yield from _vectors(name, {key: np.array([item[key] for item in value]) for key in value[0]})
        else:
            yield from _vectors(name, {str(index + 1): item for index, item in enumerate(value)})
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.size > 1:
        if value.ndim == 1:
            yield name, value.astype(float)
        elif value.ndim == 2:
            for index, column in enumerate(value.T if value.shape[0] >= value.shape[1] else value):
                yield f"{name}_{index + 1}", column.astype(float)


def read_matlab(path: Path, source: str, options: ReadOptions) -> Table:
    from scipy.io import loadmat

    advice = "In MATLAB, copy the data into plain arrays (t = ts.Time; y = ts.Data) and save them with '-v7'."
    try:
        with warnings.catch_warnings(action="ignore"):
            vectors = dict(_vectors("", loadmat(path, simplify_cells=True)))
    except NotImplementedError:
        raise InputError(f"is a MATLAB v7.3 file. {advice}") from None
    if not vectors:
        raise InputError(f"holds no numeric arrays, only MATLAB objects or scalars. {advice}")
    if options.part is not None:
        _choose(Counter(name.rpartition(".")[0] or name for name in vectors), options.part, "struct")
        vectors = {n: v for n, v in vectors.items() if (n.rpartition(".")[0] or n) == options.part}
    lengths = Counter(map(len, vectors.values()))
    height = max(lengths, key=lambda length: length * lengths[length])
    table = from_columns({name: values for name, values in vectors.items() if len(values) == height}, source)
    if others := [name for name, values in vectors.items() if len(values) != height]:
        table = table.noting(
            info("other_parts", f"Arrays of another length are not read: {listed(others)}. Use --part.")
        )
    return replace(table, understood={"format": "MATLAB"})


def read_parquet(path: Path, source: str, options: ReadOptions) -> Table:
    ours = Table.load(path)
    if ours is not None:
        return ours
    table = from_columns(pl.read_parquet(path, glob=False).to_dict(), source)
    return replace(table, understood={"format": "Parquet"})
