"""Clock times and timestamps from text, and the choice of a time axis."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from coolfit.core.errors import InputError
from coolfit.core.records import Finding, warning
from coolfit.quantities.dimensions import TIME
from coolfit.quantities.units import parse_unit

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK = r"(\d{1,4}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?\s*([ap]m)?"
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = rf"(\d{{1,4}}|{_MONTH})[-/. ](\d{{1,2}}|{_MONTH})(?:[-/.]|,? )(\d{{2}}|\d{{4}}|\d)"
TIMESTAMP = rf"{_DATE}(?:(?:t|,?\s+){CLOCK}\s*(?:z|utc|([+-]\d\d):?(\d\d))?)?"
_DAY = 86_400
_TIME_NAME = re.compile(r"t|(?i:.*(?<![a-z])(time|timestamp|elapsed|zeit|seconds|x_value)(?![a-z]).*)")


def _parts(cells: pl.Series, pattern: str, names: list[str]) -> pl.DataFrame:
    groups = cells.str.to_lowercase().str.extract_groups(f"^{pattern}$")
    return groups.struct.rename_fields(names).struct.unnest()


def _seconds() -> pl.Expr:
    hour, minute, second = (pl.col(name).cast(pl.Float64) for name in "hms")
    hour = pl.when(pl.col("half").is_null()).then(hour).otherwise(hour % 12 + 12 * (pl.col("half") == "pm"))
    fraction = ("0." + pl.col("fraction")).cast(pl.Float64)
    # "12:34.5" can only be minutes and seconds.
    short = second.is_null() & fraction.is_not_null()
    long = 3600 * hour + 60 * minute + second.fill_null(0)
    return pl.when(short).then(60 * hour + minute).otherwise(long) + fraction.fill_null(0)


def parse_clock(cells: pl.Series) -> pl.Series:
    """Seconds, running on past midnight."""
    seconds = _parts(cells, CLOCK, ["h", "m", "s", "fraction", "half"]).select(_seconds()).to_series()
    midnights = (seconds.forward_fill().diff() < -_DAY / 2).fill_null(False).cum_sum()
    return seconds + _DAY * midnights.cast(pl.Float64)


def parse_timestamps(cells: pl.Series, order: str | None) -> tuple[pl.Series, list[Finding]]:
    parts = _parts(
        cells, TIMESTAMP, ["a", "b", "c", "h", "m", "s", "fraction", "half", "zone", "zone_minutes"]
    )
    leading = parts["a"].drop_nulls()
    if (leading.str.len_chars() == 4).all() and leading.str.contains(r"^\d").all():
        order = "ymd"
    elif leading.str.contains("[a-z]").any() or parts["b"].str.contains("[a-z]").any():
        order = "mdy" if leading.str.contains("[a-z]").any() else "dmy"
    readings = {each: _assemble(parts, each) for each in ([order] if order else ["dmy", "mdy"])}
    fewest = min(reading.null_count() for reading in readings.values())
    best, *rivals = (reading for reading in readings.values() if reading.null_count() == fewest)
    if not rivals or best.equals(rivals[0]):
        return best, []
    doubt = (
        f"'{cells.drop_nulls()[0]}' in column '{cells.name}' may be day first or month first. Settle it with "
        "--date-order dmy or mdy (in a study, `read: {date_order: dmy}`)."
    )
    if not best.diff().equals(rivals[0].diff()):
        raise InputError(doubt)
    return best, [warning("ambiguous_date", f"{doubt} It is shown day first; elapsed time is the same.")]


def _assemble(parts: pl.DataFrame, order: str) -> pl.Series:
    year, month, day = (pl.col("abc"[order.index(letter)]) for letter in "ymd")
    month = month.str.slice(0, 3).replace(list(_MONTHS), [str(number) for number in range(1, 13)])
    year = pl.when(year.str.len_chars() <= 2).then("20" + year.str.zfill(2)).otherwise(year)
    date = pl.concat_str(year, month, day, separator="-").str.to_datetime(
        "%Y-%m-%d", time_unit="us", strict=False
    )
    sign = 1 - 2 * pl.col("zone").str.starts_with("-").cast(pl.Int64)
    zone = (
        3600 * pl.col("zone").cast(pl.Float64) + 60 * sign * pl.col("zone_minutes").cast(pl.Float64)
    ).fill_null(0)
    return parts.select(date + _duration(_seconds().fill_null(0) - zone)).to_series()


def _duration(seconds: pl.Expr) -> pl.Expr:
    return pl.duration(microseconds=(seconds * 1e6).round().cast(pl.Int64))


def join_date_and_clock(frame: pl.DataFrame, clock: str) -> pl.DataFrame:
    """Where dates and clock times stand in two columns, make the clock column a timestamp."""
    for name, dtype in frame.schema.items():
        if dtype == pl.Datetime and (frame[name] == frame[name].dt.truncate("1d")).all():
            return frame.with_columns((pl.col(name) + _duration(pl.col(clock) % _DAY)).alias(clock))
    return frame


def time_axis(frame: pl.DataFrame, units: Mapping[str, str]) -> str | None:
    """The column that is a time by its type, unit or name, and that mostly advances."""
    candidates = []
    for name, text in units.items():
        column = frame[name].head(10_000).drop_nulls()
        unit = parse_unit(text)
        named = bool(_TIME_NAME.fullmatch(name))
        if column.dtype == pl.String or not (
            column.dtype == pl.Datetime or unit.dimension == TIME or (named and not text)
        ):
            continue
        steps = np.diff(column.to_physical().to_numpy().astype(float))
        if steps.size and (steps > 0).sum() >= max(3 * (steps < 0).sum(), 1):
            candidates.append((np.mean(steps > 0) > 0.5, named or column.dtype == pl.Datetime, name))
    return max(candidates, key=lambda candidate: candidate[:2])[2] if candidates else None
