"""A study's section on one dataset: its log, its checks, and the rows that later entries get."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from coolfit.core.errors import counted
from coolfit.quantities.dimensions import NONE, RATE, TEMPERATURE
from coolfit.quantities.units import parse_unit
from coolfit.readers.table import AVERAGED, Table
from coolfit.readers.variables import converted
from coolfit.reduction.options import Reduction
from coolfit.reporting.blocks import Block, Facts, Notes, Plot, Section
from coolfit.reporting.data import grids
from coolfit.reporting.data.log_figure import Later, log_plot, unfitted_positions
from coolfit.reporting.data.reading import interpretation_grid
from coolfit.reporting.data.surface import surface_plots
from coolfit.reporting.data.trace import Trace
from coolfit.reporting.data.use import Unfitted, Use
from coolfit.reporting.data.words import count
from coolfit.validation.rules import Validation

_MOST_LISTED_POINTS = 400


@dataclass(frozen=True)
class Dataset:
    """`table` is reduced. `trace` is None if no column varies, or if an earlier release prepared the data.

    `derived` names the columns from expressions, and `folder` holds the validation's files.
    """

    table: Table
    checked: Validation
    trace: Trace | None
    reduction: Reduction
    derived: tuple[str, ...]
    credit: str
    folder: str
    use: Use

    @property
    def mean_name(self) -> str:
        """What each row is the mean of, if of anything."""
        return "plateau" if self.reduction.plateaus else "block" if self.reduction.blocks else ""

    @property
    def made(self) -> list[str]:
        """The columns that are in no file."""
        conduction, curve = self.reduction.conduction, self.reduction.curve
        surface = ["T_w", "q", *["h"] * bool(conduction.coolant)] if conduction else []
        return list(dict.fromkeys([*surface, *["regime"] * bool(curve), *self.derived]))


def in_users_units(table: Table, made: Sequence[str]) -> Table:
    """Columns that were `made` come in SI. Each takes the unit of its like in the files, if they have one."""
    written = [table.unit(name) for name in table.numeric if name not in made and name != table.time]
    for name in (name for name in made if name in table.numeric):
        unit = table.unit(name)
        # Dimensions do not tell a ratio from an angle, Hz from rad/s, or a gauge pressure from a difference.
        alike = {
            other
            for other in written
            if (other.dimension, other.is_difference) == (unit.dimension, unit.is_difference)
            and other.dimension not in (NONE, RATE)
            and (other.dimension == TEMPERATURE or not other.offset)
        }
        if len(alike) == 1 and unit not in alike:
            table = converted(table, name, alike.pop())
    return table


def _shown_table(dataset: Dataset) -> Table:
    table, clock = dataset.table, dataset.trace and dataset.trace.clock
    if dataset.reduction.plateaus and clock:
        # A plateau keeps the time of its first row, which says less than its lines do.
        table = replace(table, frame=table.frame.drop(clock, strict=False))
    if dataset.reduction.conduction:
        # As papers on boiling give them, unless the files have a heat flux of their own.
        for name, unit in (("q", "W/cm2"), ("h", "W/cm2-K")):
            if name in dataset.made and name not in dataset.derived:
                table = converted(table, name, parse_unit(unit))
    return in_users_units(table, dataset.made)


def _facts(dataset: Dataset) -> Facts:
    checked = dataset.checked
    passed = sum(outcome.passed for outcome in checked.outcomes)
    is_filtered = any(finding.code == "rows_filtered" for finding in dataset.table.findings)
    items = [("Rows selected" if is_filtered else "Rows read", count(checked.rows_read))]
    if dataset.mean_name:
        items.append((f"{dataset.mean_name.capitalize()}s averaged", count(len(dataset.table))))
    items.append(("Rows set aside", count(checked.rows_read - checked.rows_kept)))
    items.append(("Checks passed", f"{passed} of {len(checked.outcomes)}"))
    return Facts(items)


def _averaging(dataset: Dataset) -> str:
    if not dataset.reduction.plateaus or AVERAGED not in dataset.table.frame.columns:
        return ""
    used, last_rows = int(dataset.table.frame[AVERAGED].sum()), dataset.reduction.plateaus.last_rows
    others = dataset.checked.rows_kept - used
    if last_rows:
        return f"The last {counted(last_rows, 'row')} of each file are averaged, and {others:,} are not used."
    return f"The plateaus hold {used:,} of the rows. The other {others:,} were not steady, or still settling."


def _own_unfitted(dataset: Dataset) -> tuple[Unfitted, ...]:
    """Those that lie in this dataset's files and lines."""
    unfitted = dataset.use.unfitted
    if dataset.trace is None:
        return ()
    at = unfitted_positions(dataset.trace, unfitted, 0)
    return tuple(each for each, position in zip(unfitted, at, strict=True) if np.isfinite(position))


def _plots(dataset: Dataset, table: Table, unfitted: tuple[Unfitted, ...]) -> list[Plot]:
    surface = surface_plots(table, is_boiling=dataset.reduction.curve is not None)
    if dataset.trace is None:
        return surface
    has_means = dataset.mean_name and AVERAGED in table.frame.columns
    later = Later(table if has_means else None, dataset.mean_name, dataset.use._replace(unfitted=unfitted))
    return [log_plot(dataset.trace, later), *surface]


def _checks(dataset: Dataset, unfitted: Sequence[Unfitted]) -> Section:
    folder, failed = dataset.folder, grids.checks_grid(dataset.checked)
    files = f"`{folder}/data-docs.html` lists all the checks"
    if dataset.checked.rows_kept < dataset.checked.rows_read:
        files += f", and `{folder}/set-aside.csv` each row that was set aside, with its reason"
    blocks: list[Block] = [failed, f"{files}."] if failed.rows else [f"Every check passed. {files}."]
    return Section("Checks", [*blocks, grids.unfitted_grid(unfitted) if unfitted else ""])


def _details(dataset: Dataset, table: Table) -> list[Section]:
    parts = []
    if mean := dataset.mean_name:
        listed = grids.points_grid(table, dataset.made, f"The mean of each {mean}")
        parts.append(Section(f"{mean.capitalize()}s", [listed], is_detail=True))
    elif not table.time and len(table) <= _MOST_LISTED_POINTS:
        listed = grids.points_grid(table, dataset.made, "The points, in the columns that vary")
        parts.append(Section("Points", [listed], is_detail=True))
    trace, choices = dataset.trace, interpretation_grid(table, in_study=True)
    has_runs = trace and len(trace.runs) > 1 and not trace.is_points
    reading: list[Block] = [grids.files_grid(trace) if trace and has_runs else f"From `{table.source}`."]
    return [*parts, Section("Reading", [*reading, choices if choices.rows else ""], is_detail=True)]


def dataset_section(name: str, dataset: Dataset, origin: str) -> Section:
    table, unfitted = _shown_table(dataset), _own_unfitted(dataset)
    return Section(
        name,
        [
            _facts(dataset),
            dataset.credit,
            _averaging(dataset),
            *_plots(dataset, table, unfitted),
            Notes(table.findings),
        ],
        origin,
        [
            _checks(dataset, unfitted),
            Section("Columns", [grids.ranges_grid(table)]),
            *_details(dataset, table),
        ],
    )
