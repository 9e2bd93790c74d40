"""A calibration from end to end: the fit, its intervals, and its errors on rows that it did not see."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coolfit.core.errors import InputError, counted, listed, located, unknown
from coolfit.core.records import Array, Finding, assumptions, info, warning
from coolfit.models.calibration import search, setup
from coolfit.models.calibration.holding_out import folds_of, hold_out
from coolfit.models.calibration.problem import Problem
from coolfit.models.calibration.result import HELD_BACK, Calibration, Comparison
from coolfit.models.calibration.uncertainty import reaches, spread_of
from coolfit.models.calibration.verdicts import estimates, uneven_scatter, verdicts
from coolfit.models.doubts import findings_of, require_result
from coolfit.models.equations import Equations
from coolfit.models.errors import Errors
from coolfit.models.labels import labels_of
from coolfit.models.logs import Log, read_log
from coolfit.models.model import Model
from coolfit.models.options import CalibrateOptions
from coolfit.models.places import Places
from coolfit.models.running import unused_curves
from coolfit.models.sweeps import Given, Sweep, single_values, swept
from coolfit.models.timelines import PLACE
from coolfit.readers.table import Table
from coolfit.readers.variables import select
from coolfit.validation.rules import Rules

_DRAWN_ROWS = 1500
_CARRIED = ("unidentifiable", "weak_parameter", "large_error", "not_converged", "several_solutions")
_OF_THE_LOG = ("assumed_input", "assumed_rows", "assumed_start")
_FEWEST_TO_REWEIGHT = 5


class Scores(NamedTuple):
    errors: dict[str, Errors]
    comparisons: dict[str, Comparison]


@dataclass(frozen=True)
class _Job:
    """What the fit and its tests share. `values` are those that the user gave, in SI."""

    equations: Equations
    values: dict[str, Array]
    options: CalibrateOptions
    rules: Rules | None

    def log(self, table: Table, outputs: list[str], fitted: list[str], is_test: bool = False) -> Log:
        """A test may be a single run, with no column to name it."""
        options = self.options
        if is_test and not table.lookup(options.runs or ""):
            options = options.model_copy(update={"runs": None})
        by = None if is_test and not table.lookup(options.by or "") else options.by
        log = read_log(self.equations, table, options, self.values, outputs, by, self.rules, fitted)
        if not log.measured:
            raise InputError(
                f"{table.source}: no column gives {listed(outputs, 12)}. Name one with --column NAME=COLUMN "
                f"(in a study, under `columns`). It has {listed(table.names, 12)}."
            )
        return replace(log, rows=swept(Sweep(self.values, 1, ()), log.rows))


def _sample(rows: Array, errors: Array) -> Array:
    """Evenly spaced rows, and the one with the worst error."""
    return np.union1d(rows[:: -(-len(rows) // _DRAWN_ROWS)], rows[np.abs(errors[rows]).argmax()])


def _scores(
    problem: Problem, log: Log, predicted: Array, cells: Array, unseen: Array | None = None
) -> Scores:
    """`unseen` is what the refits predicted for the rows that they left out."""
    scores, rows = Scores({}, {}), problem.rows
    for column, name in enumerate(problem.outputs):
        made, measured, at = predicted[:, column], problem.measured[:, column], cells[:, column]
        if at.any():
            scores.errors[name] = Errors.of(made[at], measured[at], problem.equations.units[name])
            drawn = _sample(np.flatnonzero(at), made - measured)
            scores.comparisons[name] = Comparison(
                time=rows.time[drawn] if rows.is_log and rows.time is not None else None,
                run=rows.run_of_row[drawn],
                measured=measured[drawn],
                predicted=made[drawn],
                held_out=None if unseen is None else unseen[drawn, column],
                places=Places.of(log.table, drawn),
            )
    return scores


def _outputs(equations: Equations, options: CalibrateOptions) -> list[str]:
    valid = [
        name
        for name in dict.fromkeys([*equations.outputs, *equations.states])
        if not equations.is_total(name)
    ]
    for name in options.outputs:
        if name not in valid:
            raise unknown("output", name, valid)
    return list(dict.fromkeys(options.outputs)) or valid


def _held_back(log: Log, options: CalibrateOptions) -> Array:
    if not options.test_where:
        return np.zeros(len(log.table), bool)
    with located("test_where"):
        kept = select(log.table, options.test_where)
    return np.isin(log.table.frame[PLACE].to_numpy(), kept.frame[PLACE].to_numpy())


def _best(problem: Problem, options: CalibrateOptions, seed: int) -> tuple[Problem, list[Array], Array]:
    """The problem as weighted in the end, its minima with the best first, and what moves in logarithms."""
    solvable = problem.using(problem.used & setup.solvable_cells(problem))
    if solvable.used.sum() <= len(problem.guess):
        raise InputError(
            f"{counted(solvable.used.sum(), 'measurement')} cannot fix "
            f"{counted(len(problem.guess), 'unknown')} and show an error. Fit fewer parameters, or give "
            "more rows."
        )
    found = search.minima(solvable, seed)
    if not found:
        require_result(problem.solved(problem.guess))
        raise InputError("the model has no solution for some rows, at any start tried. Give closer guesses.")
    # Rows that the guess could not solve join in, once better values solve them.
    problem = problem.using(problem.used & np.isfinite(problem.predicted(found[0])))
    if problem.used.sum() > solvable.used.sum():
        found[0] = search.refine(problem, found[0], search.scale_like(problem))
    point, logged = search.through_zero(problem, found[0])
    is_well_measured = problem.used.sum(axis=0).min() >= _FEWEST_TO_REWEIGHT * len(problem.fitted)
    if len(problem.outputs) > 1 and not options.scales and is_well_measured:
        problem, point = search.reweighted(problem, point, logged)
    return problem, [point, *found[1:]], logged


def _calibrated(
    model: Model, problem: Problem, point: Array, values: Mapping[str, Array], findings: list[Finding]
) -> Model:
    settings = {name: each.item() for name, each in values.items()} | dict(
        zip(problem.fitted, point, strict=False)
    )
    is_used = problem.used.any(axis=1)
    inputs = {name: problem.rows.values.get(name, problem.rows.time) for name in model.definition.inputs}
    covered = {
        name: (float(each[is_used].min()), float(each[is_used].max()))
        for name, each in inputs.items()
        if each is not None and each.ndim and each.dtype.kind == "f"
    }
    carried = [f for f in findings if f.code in (*_CARRIED, "simulated")]
    carried += [f for f in assumptions(findings) if f.code not in _OF_THE_LOG]
    # An earlier calibration's doubts stay, since its values may.
    kept = tuple(dict.fromkeys([*model.findings, *carried]))
    return model.with_defaults(settings).model_copy(update={"covered": covered, "findings": kept})


def _require_unseen(test: Table, fitted: Table) -> None:
    if set(test.names) != set(fitted.names):
        return
    seen, own = (table.frame.select(test.names).hash_rows() for table in (fitted, test))
    if (shared := int(np.isin(own.to_numpy(), seen.to_numpy()).sum())) > len(test) / 2:
        raise InputError(f"{shared} of its {len(test)} rows are also fitted, so it cannot test the model.")


def _tested(job: _Job, fit: Problem, fitted: Table, table: Table) -> tuple[Scores, list[Finding]]:
    """With the parameters fixed. Only a start that nothing gives is estimated, from the warm-up alone."""
    log = job.log(table, fit.outputs, fit.fitted, is_test=True)
    _require_unseen(log.table, fitted)
    ready = setup.prepared(job.equations, log, [], fit.outputs, job.options)
    if not ready.scored.any():
        raise InputError("no row is left to score. Check its columns and `warmup`.")
    typical = np.nanmedian(fit.scales, axis=0)
    problem = replace(ready.problem, scales=np.broadcast_to(typical, ready.scored.shape))
    start, warming = problem.guess, problem.using(problem.used & ~ready.scored)
    if problem.loose and warming.used.any():
        start = search.refine(warming, start, np.zeros(len(start), bool))
    solved = problem.solved(start)
    require_result(solved)
    said = [*log.rows.findings, *ready.findings, *findings_of(solved)]
    return _scores(problem, log, problem.predicted(start), ready.scored), [
        f for f in said if f.severity != "info"
    ]


def _of_test(finding: Finding, name: str, test: Table) -> Finding:
    """One that opens with the test's file already says what it is of, and its dataset may say it too."""
    if finding.message.startswith(test.source):
        return finding
    return finding.model_copy(update={"message": f"Test {name}: {finding.message}"})


def _fitted_cells(job: _Job, log: Log, fitted: list[str]) -> tuple[setup.Setup, Array]:
    """The problem without the cells that `test_where` holds back, and those cells."""
    outputs = list(dict.fromkeys(job.options.outputs or log.measured))
    ready = setup.prepared(job.equations, log, fitted, outputs, job.options)
    held_back = _held_back(log, job.options)[:, None] & ready.scored
    problem = ready.problem.using(ready.problem.used & ~held_back)
    return setup.scaled(
        replace(ready, problem=problem, scored=ready.scored & ~held_back), job.options
    ), held_back


def _on_rows(job: _Job, log: Log, ready: setup.Setup, problem: Problem, point: Array) -> list[Finding]:
    """What the data, the model and its ranges have to say. `problem` is `ready`'s, as it was solved."""
    return [
        *job.equations.model.findings,
        *log.rows.findings,
        *ready.findings,
        *unused_curves(job.equations, problem.rows, job.options),
        *setup.left_unsolved(problem, ready.problem.used & ~problem.used, log),
        *(finding for finding in findings_of(problem.solved(point)) if finding.code != "no_solution"),
    ]


def calibrate(
    model: Model,
    table: Table,
    values: Given,
    options: CalibrateOptions,
    tests: Mapping[str, Table],
    seed: int = 0,
    rules: Rules | None = None,
) -> Calibration:
    """`values` hold in every row. For a parameter that is fitted, the value is its guess."""
    equations = Equations(model)
    job = _Job(equations, single_values(equations, values), options, rules)
    fitted = setup.names_to_fit(equations, options, list(job.values))
    log = job.log(table, _outputs(equations, options), fitted)
    ready, held_back = _fitted_cells(job, log, fitted)

    problem, points, logged = _best(ready.problem, options, seed)
    point, scored = points[0], ready.scored & problem.used
    folds = folds_of(problem, scored, log.table.labels(options.by) if options.by else None, options.by, seed)
    held_out = hold_out(problem, point, logged, folds)
    spread = spread_of(problem, point, folds, held_out)
    found = estimates(problem, point, spread, reaches(problem, point, logged, spread))
    predicted = problem.predicted(point)
    own = _scores(problem, log, predicted, problem.used, held_out.predicted if held_out else None)
    unseen = _scores(problem, log, held_out.predicted, scored).errors if held_out else {}

    findings = _on_rows(job, log, ready, problem, point)
    findings += verdicts(problem, points, spread, found, unseen or own.errors)
    findings += _on_method(problem, bool(held_out))
    findings += () if options.scales else uneven_scatter(problem, point)
    calibrated = _calibrated(model, problem, point, job.values, findings)

    scores = {HELD_BACK: _scores(problem, log, predicted, held_back)} if held_back.any() else {}
    best = {name: np.asarray(value) for name, value in zip(fitted, point, strict=False)}
    fixed = replace(job, equations=Equations(calibrated), values=job.values | best)
    for name, test in tests.items():
        with located(f"test {name}"):
            scores[name], said = _tested(fixed, problem, log.table, test)
        findings += [_of_test(finding, name, test) for finding in said if finding not in findings]
    starts = point[len(fitted) :].reshape(len(problem.loose), len(problem.rows.starts))
    return Calibration(
        model=calibrated,
        labels=labels_of(equations, values, log),
        estimates=found,
        guesses=dict(zip(fitted, problem.guess.tolist(), strict=False)),
        starts=dict(zip(problem.loose, map(tuple, starts.tolist()), strict=True)),
        rows_used=problem.used.any(axis=1).sum(),
        errors=own.errors,
        held_out=unseen,
        tests={name: each.errors for name, each in scores.items()},
        interval_method=spread.method,
        validation_method=folds.method if held_out else "",
        comparisons={"": own.comparisons} | {name: each.comparisons for name, each in scores.items()},
        findings=tuple(dict.fromkeys(findings)),
    )


def _on_method(problem: Problem, is_held_out: bool) -> list[Finding]:
    findings = []
    if problem.loose:
        message = (
            f"The start of {listed(problem.loose, 12)} is estimated for each run. A held-out run or a test "
            "gives its own from its warm-up rows, which are not scored."
        )
        findings.append(info("estimated_start", message))
    if not is_held_out:
        findings.append(
            warning("not_held_out", "There are too few rows to hold any out, so the errors flatter.")
        )
    return findings
