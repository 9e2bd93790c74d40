"""One run of a model: on values, a grid, a schedule or a table, and at its best if that is asked for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coolfit.core.errors import InputError, located, unknown
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Finding, info, warning
from coolfit.models.definition import TIME_NAME
from coolfit.models.doubts import findings_of, require_result
from coolfit.models.equations import Equations
from coolfit.models.errors import Errors
from coolfit.models.evaluation import Solved, evaluate, with_defaults
from coolfit.models.labels import labels_of, stated_in
from coolfit.models.language import calls_curve, nodes_of
from coolfit.models.logs import Log, passed_over, read_log
from coolfit.models.model import Model
from coolfit.models.optimisation import optimise, search_of
from coolfit.models.options import DataOptions, RunOptions
from coolfit.models.places import Places
from coolfit.models.result import Label, ModelRun
from coolfit.models.rows import Rows
from coolfit.models.sweeps import Given, scheduled, sweep, swept
from coolfit.quantities.uncertainty import shift_of
from coolfit.quantities.units import Quantity
from coolfit.readers.table import Table
from coolfit.validation.rules import Rules


def unused_curves(equations: Equations, rows: Rows, options: DataOptions) -> list[Finding]:
    """A curve that was supplied under a wrong name would leave the default in force."""
    nodes = [*equations.expressions_behind(set(equations.sources))]
    nodes += [
        node for each in (*equations.rates.values(), *equations.initial.values()) for node in nodes_of(each)
    ]
    used = {node.op for node in nodes if calls_curve(node)}
    for name, variable in equations.definition.inputs.items():
        used |= set(np.unique(rows.values[name])) if variable.curve else set()
    in_columns = " ".join(options.columns.values()).replace(" ", "")
    return [
        warning("unused_option", f"Nothing uses the curve '{name}'. Check its name.")
        for name in equations.model.curves
        if name not in used and f"{name}(" not in in_columns
    ]


def _noisy(
    solved: Solved, noise: Mapping[str, Quantity], seed: int
) -> tuple[dict[str, Array], list[Finding]]:
    outputs = {name: solved.rows.full(values) for name, values in solved.outputs.items()}
    for stream, (name, amount) in enumerate(noise.items()):
        with located(f"noise.{name}"):
            if name not in outputs:
                raise unknown("output", name, outputs)
            deviation = shift_of(amount, outputs[name], solved.equations.units[name])
        outputs[name] = outputs[name] + deviation * generator(seed, 21, stream).standard_normal(
            solved.rows.count
        )
    return outputs, [
        info("simulated", f"Noise of {amount} is added to {name}.") for name, amount in noise.items()
    ]


def _errors(solved: Solved, measured: Mapping[str, Array]) -> dict[str, Errors]:
    scored = {name: np.isfinite(values + solved.outputs[name]) for name, values in measured.items()}
    return {
        name: Errors.of(
            solved.rows.full(solved.outputs[name])[at], measured[name][at], solved.equations.units[name]
        )
        for name, at in scored.items()
        if at.any()
    }


def _base_rows(equations: Equations, read: Log | None, options: RunOptions, seed: int) -> Rows | None:
    """What each case is one pass over: the data, or a schedule."""
    if read and options.schedule:
        raise InputError("give data to run over, or a schedule, not both.")
    if read:
        return read.rows
    if options.columns or options.where or options.runs or options.sample_time:
        raise InputError("options for columns and rows need data. Give it with --over (in a study, `over`).")
    if not options.schedule:
        return None
    with located("schedule"):
        rows = scheduled(equations, options.schedule, seed)
    return replace(rows, steady=rows.steady or options.rows == "separate")


def _solved(equations: Equations, rows: Rows, options: RunOptions) -> Solved:
    if options.optimise:
        with located("optimise"):
            rows = optimise(equations, rows, options.optimise)
    names = [name for name in equations.outputs if rows.time is not None or not equations.is_total(name)]
    solved = evaluate(equations, rows, names)
    if options.optimise:
        lost = {f"{name} has no value" for name in options.optimise.vary}
        solved = replace(
            solved,
            failures={"it has no optimum" if c in lost else c: at for c, at in solved.failures.items()},
        )
    require_result(solved)
    return solved


def run_model(
    model: Model,
    values: Given,
    grid: Given,
    table: Table | None,
    options: RunOptions,
    seed: int = 0,
    rules: Rules | None = None,
) -> ModelRun:
    """Over a table or a schedule, each case of the values and the grid is one more pass."""
    equations, varied = Equations(model), options.optimise.vary if options.optimise else {}
    cases, read = sweep(equations, values, grid), None
    if twice := cases.values.keys() & {*varied, *(options.schedule.steps if options.schedule else ())}:
        raise InputError(f"'{min(twice)}' has a value, and is also varied or scheduled. Keep one.")
    if table is not None:
        read = read_log(
            equations, table, options, cases.values, equations.outputs, rules=rules, sought=varied
        )
    rows = swept(cases, _base_rows(equations, read, options, seed)).having(dict.fromkeys(varied, np.nan))
    solved = _solved(equations, with_defaults(model, rows), options)
    rows, (outputs, noise_added) = solved.rows, _noisy(solved, options.noise, seed)

    totals = {name: outputs.pop(name)[rows.starts] for name in list(outputs) if equations.is_total(name)}
    measured = read.measured if read and cases.size == 1 and not varied else {}
    measured = {name: each for name, each in measured.items() if name in outputs}
    given = ({} if rows.time is None else {TIME_NAME: rows.time}) | dict(rows.values)
    run_names = (
        {options.runs: np.tile(read.table.labels(options.runs), cases.size)} if read and options.runs else {}
    )
    run_names = {name: each for name, each in run_names.items() if name not in equations.units}
    given = {name: each for name, each in (given | run_names).items() if name not in outputs}
    findings = [
        *model.findings,
        *rows.findings,
        *findings_of(solved),
        *unused_curves(equations, rows, options),
    ]
    findings += passed_over(equations, read, rows) if read else []
    labels = labels_of(equations, {**values, **grid, **stated_in(options)}, read)
    return ModelRun(
        name=model.name,
        title=model.definition.title,
        source=model.definition.source,
        labels=labels | {name: Label(unit="") for name in run_names},
        settings={name: each.item() for name, each in given.items() if not each.ndim},
        inputs={name: each for name, each in given.items() if each.ndim and each.dtype.kind != "U"},
        names={n: tuple(each.tolist()) for n, each in given.items() if each.ndim and each.dtype.kind == "U"},
        outputs=outputs,
        totals=totals,
        starts=tuple(rows.starts.tolist()),
        axes=(*cases.axes, *run_names),
        goal=options.optimise.goal if options.optimise else None,
        optimised=tuple(varied),
        search=search_of(equations, rows, options.optimise) if options.optimise else None,
        measured=measured,
        places=Places.of(read.table, np.arange(rows.count)) if read and measured else None,
        errors=_errors(solved, measured),
        findings=tuple(dict.fromkeys([*findings, *noise_added])),
    )
