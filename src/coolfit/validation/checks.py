"""The expectations that follow from each column's quantity and from the dataset's rules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array
from coolfit.core.signals import noise_level
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.quantities.expressions import parse
from coolfit.quantities.fluids import Fluid
from coolfit.quantities.scope import Scope
from coolfit.quantities.uncertainty import shift_of
from coolfit.quantities.units import Unit, parse_unit
from coolfit.readers.table import FILE, Table
from coolfit.readers.variables import bounds, si_values
from coolfit.validation.rules import Action, Identity, Rules

_NEVER_NEGATIVE = ("kg/m3", "Pa s", "W/m-K", "J/kg-K", "m2/s")
_LOGGER_CODES = (-9999.0, -99999.0, -999.0, -999.9, -7999.0, 99999.0)
# Open thermocouples drive a module to the end of its scale, beyond what a wire can read.
_HOTTEST_READING, _COLDEST_CELSIUS_READING = 2100.0, 40.0
_SPIKE_SIGMAS = 10
_GAP_STEPS = 5


@dataclass(frozen=True)
class Check:
    """One expectation, the columns it looks at, and the words for its failure."""

    rule: str
    subject: str
    action: Action
    type: str
    kwargs: dict[str, Any]
    columns: Mapping[str, Array]
    complaint: str


def _between(
    rule: str,
    action: Action,
    subject: str,
    label: str,
    values: Array,
    limits: tuple[float, float],
    complaint: str,
) -> Check:
    low, high = (float(limit) if np.isfinite(limit) else None for limit in limits)
    column = f"{subject}: {label}" if label else subject
    kwargs = {"column": column, "min_value": low, "max_value": high}
    return Check(
        rule, subject, action, "expect_column_values_to_be_between", kwargs, {column: values}, complaint
    )


def _never(rule: str, rules: Rules, subject: str, flags: Array, complaint: str) -> Check:
    return _between(
        rule, getattr(rules, rule), subject, rule.replace("_", " "), flags.astype(np.int8), (0, 0), complaint
    )


def checks(table: Table, rules: Rules, fluid: Fluid | None = None) -> Iterator[Check]:
    """Made one at a time, so that a long log is never held twice."""
    ranges = {table.find(name): limits for name, limits in rules.ranges.items()}
    steady_by_design = {table.find(name) for name in rules.not_sensors}
    for name in table.numeric:
        yield from _cell_checks(table, name, rules)
        if name in ranges:
            low, high = bounds(table, name, ranges[name])
            complaint = f"is outside {low:g} to {high:g} {table.units[name]}. Check the value and its unit"
            yield _between("range", rules.range, name, "", table.values(name), (low, high), complaint)
        if table.time and table.unit(name).dimension == TEMPERATURE and name not in steady_by_design:
            yield from _sensor_checks(table, name, rules)
    if table.time:
        yield from _time_checks(table, table.time, rules)
    repeats = ~table.frame.select(table.names).hash_rows().is_first_distinct().to_numpy()
    yield _never(
        "duplicate", rules, "row", repeats, "repeats an earlier row. Remove the copy unless it is real"
    )
    for name, identity in rules.identities.items():
        with located(f"identities.{name}"):
            yield _identity_check(table, name, identity, fluid)
    for expectation in rules.expectations:
        mentioned = [
            v
            for key, value in expectation.kwargs.items()
            if key.startswith("column")
            for v in np.atleast_1d(value)
        ]
        for name in mentioned:
            if table.find(str(name)) != name:
                raise InputError(
                    f"{expectation.type}: write the column '{name}' as '{table.find(str(name))}'."
                )
        columns = {str(name): table.frame[str(name)].to_numpy() for name in mentioned or table.names}
        subject = ", ".join(map(str, mentioned)) or "table"
        complaint = f"breaks {expectation.type} {expectation.kwargs}"
        yield Check(
            "expectation",
            subject,
            expectation.action,
            expectation.type,
            expectation.kwargs,
            columns,
            complaint,
        )


def _cell_checks(table: Table, name: str, rules: Rules) -> Iterator[Check]:
    column, unit = table.frame[name], table.unit(name)
    empty = column.is_null().to_numpy()
    present = {name: np.where(empty, np.float32("nan"), np.float32(0))}
    yield Check(
        "missing",
        name,
        rules.missing,
        "expect_column_values_to_not_be_null",
        {"column": name},
        present,
        "is empty",
    )
    if column.dtype != pl.Float64:
        return
    raw = column.to_numpy()
    yield _never("unreadable", rules, name, np.isnan(raw) & ~empty, "is not a number. Correct the cell")
    opened = np.isinf(raw) | (np.isin(raw, _LOGGER_CODES) & (name != table.time))
    absolute = unit.dimension == TEMPERATURE and not unit.is_difference
    if absolute:
        opened |= raw > unit.from_si(_HOTTEST_READING)
        opened |= raw < (unit.from_si(_COLDEST_CELSIUS_READING) if unit.offset else -np.inf)
    yield _never(
        "open_sensor", rules, name, opened, "is an overload code or an open sensor. Check the wiring"
    )
    values = np.where(opened, np.nan, raw)
    if (
        absolute
        or unit.offset
        or any(unit.dimension == parse_unit(text).dimension for text in _NEVER_NEGATIVE)
    ):
        complaint = "is physically impossible. Check its sign and its unit"
        yield _between("range", rules.range, name, "", values, (unit.from_si(0.0), np.inf), complaint)
    if name != table.time and np.isfinite(values).any():
        yield _unit_check(name, values, unit, absolute, rules, is_log=table.time is not None)


def _unit_check(name: str, values: Array, unit: Unit, absolute: bool, rules: Rules, is_log: bool) -> Check:
    typical = (
        float(np.nanmedian(values[:: len(values) // 100_000 + 1]))
        if np.isfinite(values[0])
        else float(np.nanmedian(values))
    )
    suspect = np.zeros(len(values), bool)
    hint = "is hundreds of times the column's other values"
    if absolute and unit.text == "K":
        suspect = (values < 150) & (np.nanmin(values) > 5)
        hint = "looks like degC, not K"
    elif absolute and unit.text == "degC":
        whole_column = 273 < np.nanmin(values) < 310 and np.nanmax(values) < 450
        some_rows = not is_log and np.nanstd(values[values < typical + 200]) < 40
        suspect = (values > 273) & (whole_column | (some_rows & (np.abs(values - 273 - typical) < 60)))
        hint = "looks like K, not degC"
    elif not is_log and np.nanmin(values) > 0:
        # Data may span decades, but it seldom leaves a hole of more than two.
        ordered = np.sort(values[np.isfinite(values)])
        holes = np.flatnonzero(ordered[1:] / ordered[:-1] > 200)
        for hole in holes:
            suspect |= values > ordered[hole] if ordered[hole] >= typical else values <= ordered[hole]
        hint = "differs from the column's other values by a factor of hundreds"
    return _never("unit", rules, name, suspect, f"{hint}. Check its unit")


def _sensor_checks(table: Table, name: str, rules: Rules) -> Iterator[Check]:
    values = table.values(name)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values)).astype(np.int32)
    usual = np.quantile(lengths, 0.95, method="lower") if len(lengths) > 1 else 1
    complaint = "does not change for far longer than elsewhere. Check the sensor, or list it in `not_sensors`"
    yield _between(
        "stuck",
        rules.stuck,
        name,
        "repeats",
        np.repeat(lengths, lengths),
        (0, max(30, 10 * usual)),
        complaint,
    )
    del starts, lengths
    steps = np.diff(values).astype(np.float32)
    height = np.zeros(len(values), np.float32)
    height[1:-1] = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
    limit = max(_SPIKE_SIGMAS * noise_level(values), 0.5)
    complaint = "jumps away from both neighbours. Check for electrical noise"
    yield _between("spike", rules.spike, name, "jump", height, (0, limit), complaint)


def _time_checks(table: Table, name: str, rules: Rules) -> Iterator[Check]:
    steps = np.diff(table.si(name), prepend=np.nan)
    files = table.frame[FILE].to_physical().to_numpy()
    steps[1:][files[1:] != files[:-1]] = np.nan
    yield _never("backward_time", rules, name, steps < 0, "runs backward. Split the runs, or sort the file")
    yield _never("repeated_time", rules, name, steps == 0, "repeats the time before it")
    if usual := table.sample_time():
        complaint = f"follows a gap (the usual step is {usual:g} s)"
        yield _between("gap", rules.gap, name, "step", steps, (-np.inf, _GAP_STEPS * usual), complaint)


def _identity_check(table: Table, name: str, identity: Identity, fluid: Fluid | None) -> Check:
    used = [
        *parse(identity.left).names(),
        *parse(identity.right).names(),
        *(fluid.variables() if fluid else []),
    ]
    scope = Scope(si_values(table, used), fluid=fluid, units=table.units)
    dimension = scope.dimension(f"({identity.left}) - ({identity.right})")
    left, right = scope.evaluate(identity.left), scope.evaluate(identity.right)
    allowed = shift_of(identity.tolerance, right, parse_unit(str(dimension)))
    with np.errstate(all="ignore"):
        excess = np.broadcast_to(np.abs(left - right) / allowed, len(table))
    complaint = (
        f"({identity.left} = {identity.right}) is off by more than {identity.tolerance}. "
        "Check the row at its source"
    )
    return _between("identity", identity.action, name, "mismatch over tolerance", excess, (0, 1), complaint)
