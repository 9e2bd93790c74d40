"""A table as the rows that a model runs over: its runs, its time, its inputs and what was measured."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from coolfit.core.errors import InputError, counted, listed, located, unknown
from coolfit.core.records import Array, Finding, info, warning
from coolfit.models.columns import columns_in, read_columns, sources_for
from coolfit.models.definition import TIME_NAME, shown
from coolfit.models.equations import Equations
from coolfit.models.levels import is_unclear
from coolfit.models.options import DataOptions
from coolfit.models.rows import Rows
from coolfit.models.timelines import PLACE, assumed_of_time, run_starts, time_column, timed, timeline
from coolfit.readers.files import join
from coolfit.readers.table import Table
from coolfit.readers.uses import as_declared
from coolfit.readers.variables import select
from coolfit.validation.rules import Rules
from coolfit.validation.screening import screen

_MOST_RUNS_APART = 200


@dataclass(frozen=True)
class Log:
    """`table` holds just the `rows`. `measured` has each output that it gives, in SI.

    `namesakes` are the columns that have a variable's name, but do not give it. `sources` has the column, or
    the expression of columns, that does give each.
    """

    table: Table
    rows: Rows
    measured: dict[str, Array]
    namesakes: dict[str, str]
    sources: dict[str, str]


def _filled(rows: Rows, name: str, values: Array) -> tuple[Array, list[Finding]]:
    """In a history, a missing input keeps its last value, or else takes its run's first."""
    missing = np.isnan(values)
    if not missing.any():
        return values, []
    filled = values.copy()
    for first, last in zip(rows.starts, rows.ends, strict=True):
        present = first + np.flatnonzero(~missing[first : last + 1])
        if present.size:
            latest = np.searchsorted(present, np.arange(first, last + 1), side="right") - 1
            filled[first : last + 1] = values[present[latest.clip(0)]]
    assert rows.place
    message = (
        f"{rows.place(np.flatnonzero(missing))}: {name} is missing in {counted(missing.sum(), 'row')}, and "
        "is held at its last value."
    )
    return filled, [warning("missing_input", message)]


def _defaults_held(equations: Equations, rows: Rows, given: Collection[str]) -> list[Finding]:
    findings, model = [], equations.model
    defaults = {n: v for n, v in model.defaults().items() if n in model.definition.inputs and n not in given}
    held = [
        f"{name} = {value if isinstance(value, str) else shown(value, model.unit(name))}"
        for name, value in defaults.items()
        if name not in rows.values and not (name == TIME_NAME and rows.time is not None)
    ]
    if held:
        message = (
            f"No column gives {listed(held, 12)}, so the model's default holds in every row. Name a column "
            "with --column NAME=COLUMN (in a study, under `columns`), or give the value."
        )
        findings.append(warning("assumed_input", message))
    return findings


def passed_over(equations: Equations, log: Log, rows: Rows) -> list[Finding]:
    """A column that has a variable's name, and differs from the value that `rows` give it."""
    findings = []
    for name, column in log.namesakes.items():
        with suppress(InputError):  # In another dimension, it is something else.
            logged = read_columns(equations, log.table, {name: column}, log.rows)[0][name]
            is_text = logged.dtype.kind == "U"
            if (
                not rows.values[name].ndim
                and not (np.equal if is_text else np.isclose)(logged, rows.values[name]).all()
            ):
                message = (
                    f"The column '{column}' is not used: {name} has one value in every row. To use it, give "
                    f"no value, and --column {name}={column} (in a study, under `columns`)."
                )
                findings.append(warning("column_unused", message))
    return findings


def _screened(
    equations: Equations,
    table: Table,
    inputs: Mapping[str, str],
    sensors: Mapping[str, str],
    rules: Rules | None,
    starts: Array,
) -> Table:
    """With each column as the model declares it, its bad readings blanked, and only the doubts on those."""
    with located(table.source):
        drivers, read = (
            [c for s in each.values() for c in columns_in(s, table)] for each in (inputs, sensors)
        )
    for name, source in {**inputs, **sensors}.items():
        if source in table.numeric and not equations.is_plain:
            unit = equations.units[name]
            # In kelvin, a rise and a temperature convert alike, and only a rise may be below zero.
            is_rise = is_unclear(name, unit) and table.unit(source).as_absolute().text == "K"
            with located(f"{table.source}: {name}"):
                table = as_declared(table, {source: "delta_K" if is_rise else unit.text})
    if rules:
        rules = rules.model_copy(update={"not_sensors": [*rules.not_sensors, *drivers]})
        numbers = [name for name in (*drivers, *read) if name in table.numeric]
        # Run by run, so that the jump from one to the next is no spike, and its time does not run backward.
        edges = [*starts, len(table)] if table.time and len(starts) <= _MOST_RUNS_APART else [0, len(table)]
        runs = [replace(table, frame=table.frame[first:stop]) for first, stop in pairwise(edges)]
        table = join([screen(run, rules, numbers, read) for run in runs], table.source)
    return table.resting_on([*drivers, *read, table.time])


def _check_columns(equations: Equations, options: DataOptions, given: Collection[str]) -> None:
    valid = [*equations.definition.given, *equations.states, *equations.outputs, TIME_NAME]
    for name in options.columns:
        if name not in valid:
            raise unknown("variable", name, valid)
        if name in given:
            raise InputError(f"'{name}' has both a column and a value. Keep one.")


def _columns_taken(table: Table, sources: Mapping[str, str]) -> list[Finding]:
    taken = [name for name, source in sources.items() if name == source]
    taken += [f"{name} from '{source}'" for name, source in sources.items() if name != source]
    return [info("model_columns", f"{table.source} gives {listed(taken, 20)}.")] * bool(taken)


def read_log(
    equations: Equations,
    table: Table,
    options: DataOptions,
    given: Collection[str],
    outputs: Sequence[str] = (),
    by: str | None = None,
    rules: Rules | None = None,
    sought: Collection[str] = (),
) -> Log:
    """`given` names have values, so need no column. Nor do those `sought`, which are fitted or varied.

    `outputs` are looked for too. `rules` screen the data.
    """
    definition, unneeded = equations.definition, {*given, *sought}
    with located("columns"):
        _check_columns(equations, options, unneeded)
    with located("where"):
        table = select(table.with_column(PLACE, np.arange(len(table))), options.where)
    wanted = [name for name in definition.given if name in definition.inputs or name in options.columns]
    inputs = sources_for(
        equations, table, options.columns, [n for n in wanted if n not in (*unneeded, TIME_NAME)]
    )
    sensors = sources_for(equations, table, options.columns, dict.fromkeys([*outputs, *equations.states]))
    is_timed = bool(table.time)
    with located(table.source):
        time = None if TIME_NAME in given or options.sample_time else time_column(table, options)
        table = timed(table, time) if time else replace(table, time=None)
        starts = run_starts(table, table.si(time) if time else None, options.runs, by)
    table = _screened(equations, table, inputs, sensors, rules, starts)
    with located(table.source):
        rows = timeline(equations, table, options, time, by)
    values, findings = read_columns(equations, table, inputs, rows)
    measured, doubts = read_columns(equations, table, sensors, rows)
    for name in values if rows.is_log and not rows.steady else ():
        values[name], said = (
            _filled(rows, name, values[name]) if values[name].dtype.kind == "f" else (values[name], [])
        )
        findings += said
    rows = replace(rows, values=values, seen={n: measured[n] for n in equations.states if n in measured})
    findings += _columns_taken(table, inputs | sensors)
    findings = [*table.findings, *findings, *doubts, *_defaults_held(equations, rows, unneeded)]
    if TIME_NAME not in given:
        findings += assumed_of_time(equations, rows, options)
    elif is_timed and not options.rows:
        message = (
            "A time is given, so the data's own is not used, and each row is a test of that length. "
            "Confirm it with --rows separate."
        )
        findings.append(warning("assumed_rows", message))
    return Log(
        table,
        replace(rows, findings=tuple(findings)),
        {name: measured[name] for name in outputs if name in measured},
        sources_for(
            equations, table, {}, [n for n in definition.given if n not in (*inputs, *sought, TIME_NAME)]
        ),
        inputs | sensors,
    )
