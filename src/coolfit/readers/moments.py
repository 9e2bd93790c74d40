"""Columns of dates and clock times, as text, become timestamps or seconds."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from coolfit.core.errors import counted, lines_named
from coolfit.core.records import Finding, warning
from coolfit.readers.clocks import DAY, DURATION, parse_clock, running_on
from coolfit.readers.dates import TIMESTAMP, as_duration, date_parts, has_clock, parse_dates
from coolfit.readers.headers import Column
from coolfit.readers.interpretations import Interpretation
from coolfit.readers.name_units import is_time_name
from coolfit.readers.options import ReadOptions
from coolfit.readers.table import LINE

_TYPE_SAMPLE = 5_000
_ELAPSED = re.compile(r"(?i)elaps|durat|run|rel|since|total|step|test|remain|up ?time|interval")
_COMPACT_DATE = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)"
_DOTTED_CLOCK = r"^([01]?\d|2[0-3])\.([0-5]\d)\.([0-5]\d)$"
_COMPACT_STAMP = rf"{_COMPACT_DATE}(?:(?:[01]\d|2[0-4])(?:[0-5]\d){{1,2}})?"


def sample_of(column: pl.Series) -> pl.Series:
    present = column.drop_nulls() if column.has_nulls() else column
    stride = len(present) // _TYPE_SAMPLE
    return present.gather_every(stride) if stride > 1 else present


def unreadable(
    parsed: pl.Series, cells: pl.Series, lines: pl.Series, source: str, findings: list[Finding]
) -> pl.Series:
    """Reports the cells that held something and gave no value. In a number column they become NaN."""
    bad = parsed.is_null() & cells.is_not_null()
    if bad.any():
        message = (
            f"{source} {lines_named(lines.filter(bad))}: {counted(int(bad.sum()), 'cell')} of '{cells.name}' "
            f"cannot be read like the others, such as '{cells.filter(bad)[0][:30]}'. "
            "Such cells count as missing; correct them in the file."
        )
        findings.append(warning("unreadable_cells", message))
        parsed = parsed.set(bad, np.nan) if parsed.dtype == pl.Float64 else parsed
    return parsed.alias(cells.name)


def _mostly(column: pl.Series, pattern: str) -> bool:
    if column.dtype != pl.String:
        return False
    sample = sample_of(column)
    return 0 < len(sample) <= 2 * sample.str.contains(f"(?i)^(?:{pattern})$").sum()


def _prepared(frame: pl.DataFrame, columns: dict[str, Column]) -> pl.DataFrame:
    """AM or PM rejoins its clock, and 20230520 under the name of a date gets its hyphens."""
    for before, name in zip(["", *columns], columns, strict=False):
        is_stated = "hhmmss" in columns[name].hint.lower()
        if before and _mostly(frame[name], r"[ap]\.?m?\.?") and _mostly(frame[before], r".*\d:\d\d"):
            half = " " + pl.col(name).str.slice(0, 1) + "m"
            frame = frame.with_columns(pl.col(before) + half.fill_null(""))
        elif re.search("(?i)date|time|stamp|datum|^c1$", name) and _mostly(frame[name], _COMPACT_STAMP):
            dated = pl.col(name).str.replace(_COMPACT_DATE, "${1}-${2}-${3} ")
            to_second = dated.str.replace(r" (\d\d)(\d\d)(\d\d)$", " ${1}:${2}:${3}")
            frame = frame.with_columns(
                to_second.str.replace(r" (\d\d)(\d\d)$", " ${1}:${2}").str.strip_chars()
            )
        elif _is_dotted_clock(frame[name]):
            frame = frame.with_columns(pl.col(name).str.replace(_DOTTED_CLOCK, "${1}:${2}:${3}"))
        elif is_stated and frame[name].dtype == pl.String:
            digits = pl.col(name).str.replace(r"^(\d+)\W$", "${1}").str.zfill(6)
            frame = frame.with_columns(digits.str.replace(r"^(\d\d)(\d\d)(\d\d)\b", "${1}:${2}:${3}"))
        elif is_time_name(name) and not columns[name].unit:
            has_date = bool(before) and _mostly(frame[before], TIMESTAMP)
            frame = frame.with_columns(_with_colons(frame[name], has_date))
    return frame


def _is_dotted_clock(cells: pl.Series) -> bool:
    """23.57.00 is a clock if some cell has no month in its middle."""
    return (
        _mostly(cells, _DOTTED_CLOCK)
        and cells.str.contains(r"^\d+\.(?:00|1[3-9]|[2-5]\d)\.").any()
        and (not re.search("(?i)^dat(?:e|um)$", cells.name))
    )


def _with_colons(cells: pl.Series, has_date: bool) -> pl.Series:
    """221415.5 as 22:14:15.5. A count of seconds would soon show more than 59 in its last two digits."""
    if cells.dtype != pl.String or not cells.str.contains(r"^\d{1,6}(?:\.\d+)?$").all():
        return cells
    whole, fraction = cells.str.extract(r"^(\d+)"), cells.str.extract(r"(\.\d+)$").fill_null("")
    digits = whole.str.len_chars().max()
    if whole.n_unique() < 20 or digits not in ((4, 5, 6) if has_date else (5, 6)):
        return cells
    padded = whole.str.zfill(4).str.pad_end(6, "0") if digits == 4 else whole.str.zfill(6)
    clock = padded.str.replace(r"^([01]\d|2[0-4])([0-5]\d)([0-5]\d)$", "${1}:${2}:${3}")
    steps = cells.cast(pl.Float64).diff()
    usual = pl.Series([steps.median()])
    # Without a date, milliseconds in steps of 100 and a little jitter could pass for a clock.
    skips = (steps >= 39.5 + usual) & (has_date | (usual <= 20))
    return clock + fraction if (clock != padded).all() and skips.any() else cells


def parse_moments(
    frame: pl.DataFrame, columns: dict[str, Column], source: str, options: ReadOptions
) -> tuple[pl.DataFrame, dict[str, Column], list[Interpretation], list[Finding]]:
    """A clock that stands beside a date becomes a timestamp; any other is seconds, counted past midnight."""
    names, columns, lines = list(columns), dict(columns), frame[LINE]
    frame = _prepared(frame, columns)
    found: list[Interpretation] = []
    findings: list[Finding] = []
    parts = {name: date_parts(frame[name]) for name in names if _mostly(frame[name], TIMESTAMP)}
    clocks = [name for name in names if name not in parts and _mostly(frame[name], DURATION)]
    days = [name for name in parts if not has_clock(parts[name])]
    partners = _partners(names, days, [name for name in clocks if not _ELAPSED.search(name)] or clocks)
    seconds = {}
    for name in clocks:
        stated = options.time_unit if options.time in (None, name) else None
        parsed, format_ = parse_clock(frame[name], columns[name].hint, stated, name in partners.values())
        seconds[name] = unreadable(parsed, frame[name], lines, source, findings)
        found.append(format_)
        columns[name] = replace(columns[name], unit="s", inferred=False)
    typed = {name: running_on(clock.fill_nan(None)).fill_null(clock) for name, clock in seconds.items()}
    for name in parts:
        clock = seconds[partners[name]].fill_nan(None) if name in partners else None
        stamps, order = parse_dates(parts[name], frame[name], columns[name].hint, options.date_order, clock)
        typed[name] = unreadable(stamps, frame[name], lines, source, findings)
        found.append(order)
        if clock is not None and not (clock > DAY).any():
            typed[partners[name]] = _joined(stamps, clock, is_written=frame[name].is_not_null())
            found[-1] = order.model_copy(update={"column": partners[name]})
    return frame.with_columns(**typed), columns, found, findings


def _partners(names: list[str], days: list[str], clocks: list[str]) -> dict[str, str]:
    """For each column of dates, the nearest clock that no other has taken."""
    partners: dict[str, str] = {}
    for day in days:
        if free := [clock for clock in clocks if clock not in partners.values()]:
            partners[day] = min(free, key=lambda clock: abs(names.index(clock) - names.index(day) - 0.5))
    return partners


def _joined(dates: pl.Series, clock: pl.Series, is_written: pl.Series) -> pl.Series:
    # Some loggers write the date in the first row alone, or keep the starting date past midnight.
    dates = dates.zip_with(is_written, dates.forward_fill())
    return dates + as_duration(running_on(clock) if dates.drop_nulls().n_unique() == 1 else clock)
