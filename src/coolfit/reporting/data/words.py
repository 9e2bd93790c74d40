"""Rows, checks and columns as the sections on data name them."""

from collections.abc import Sequence

import polars as pl

from coolfit.core.errors import listed
from coolfit.core.records import Array
from coolfit.readers.table import FILE, LAST_LINE, LINE, Table
from coolfit.reporting.digits import Number

_RULES = {
    "missing": "empty cell",
    "unreadable": "unreadable cell",
    "range": "out of range",
    "unit": "doubtful unit",
    "duplicate": "repeated row",
    "stuck": "stuck sensor",
    "gap": "gap in time",
    "backward_time": "time out of order",
}


def rule_name(rule: str) -> str:
    return _RULES.get(rule, rule.replace("_", " "))


def check_name(rule: str, subject: str) -> str:
    return rule_name(rule) if rule == "duplicate" else f"{subject}: {rule_name(rule)}"


def count(number: int) -> str:
    return Number(f"{number:,}", number)


def in_code(names: Sequence[str], most: int = 8) -> str:
    """For a sentence."""
    return listed((f"`{name}`" for name in names), most)


def measures(table: Table) -> list[str]:
    """The number columns, less any of dates."""
    return [name for name in table.numeric if table.frame[name].dtype != pl.Datetime]


def lines_of(file: str, first: int, last: int | None) -> str:
    return f"{file} line {first}" if last in (first, None) else f"{file} lines {first} to {last}"


def places_of(table: Table, rows: Array) -> list[str]:
    """The file and line of each row. One that is a mean has the lines that it averages."""
    chosen = table.frame[rows]
    lasts = chosen[LAST_LINE if LAST_LINE in chosen.columns else LINE]
    return list(map(lines_of, chosen[FILE], chosen[LINE], lasts))
