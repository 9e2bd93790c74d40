"""The section on a table as it was read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from coolfit.core.errors import listed
from coolfit.readers.describe import describe
from coolfit.readers.table import Table
from coolfit.reporting.blocks import Facts, Grid, Notes, Plot, Section
from coolfit.reporting.data.words import count
from coolfit.reporting.digits import show
from coolfit.reporting.text import amount

if TYPE_CHECKING:
    from coolfit.validation.check import Breach

_GROUNDS = {"file": "in the file", "user": "stated by you", "inferred": "inferred", "assumed": "assumed"}
_MARKS = {",": "comma", ".": "point", ";": "semicolon"}


def interpretation_grid(table: Table, in_study: bool = False) -> Grid:
    """Each choice that was made in reading. Columns that share one share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for each in table.interpretations:
        ground = _GROUNDS[each.ground] + (f": {each.reason}" if each.reason else "")
        value = "" if (each.topic, each.value) == ("time column", each.column) else each.value
        value = _MARKS.get(value, value)
        option = f"read.{each.study_option.partition(':')[0]}" if in_study else each.option.split()[0]
        alike.setdefault((each.topic, value, ground, option), []).append(each.column or "")
    rows = [[topic, listed(columns, 3), *rest] for (topic, *rest), columns in alike.items()]
    return Grid(["matter", "column", "read as", "ground", "settle with"], rows, "Choices made in reading")


def raw_plots(table: Table, breaches: Sequence["Breach"] = ()) -> list[Plot]:
    """This goes through every row, so it is for when a figure is wanted."""
    from coolfit.reporting.data.log_figure import Later, log_plot
    from coolfit.reporting.data.tracing import traced

    trace = traced(table, breaches)
    return [log_plot(trace, Later())] if trace else []


def reading_section(table: Table, plots: Sequence[Plot] = ()) -> Section:
    """Units and names stand as they are typed, since the next command takes them."""
    found = describe(table)
    step = found["sample_time_s"]
    timing = f"a row every {amount(step, 's')}, by '{table.time}'" if step else "no time axis"
    understood = "; ".join(f"{key}: {_MARKS.get(value, value)}" for key, value in table.understood.items())
    columns = [
        [show(value, 9) if isinstance(value, float) else value for value in column.values()]
        for column in found["columns"]
    ]
    choices = interpretation_grid(table)
    return Section(
        table.source,
        [
            Facts([("Rows", count(len(table))), ("Columns", count(len(columns))), ("Time", timing)]),
            f"Read as {understood}." if understood else "",
            *plots,
            Grid(["column", "unit", "first", "last", "missing"], columns, "The columns"),
            choices if choices.rows else "",
            Notes(table.findings),
        ],
    )


def table_section(table: Table) -> Section:
    return reading_section(table, raw_plots(table))
