"""From a table to a least-squares problem: usable rows, weights, held values and error sources."""

from dataclasses import dataclass, replace

import numpy as np

from coolfit.core.errors import InputError, located
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.identifiability import Directions, directions
from coolfit.correlations.options import FitOptions
from coolfit.correlations.rows import Rows, evaluate_rows, to_parameters
from coolfit.correlations.solver import ERROR_STEP, Problem, noise_share, solve
from coolfit.quantities.units import parse_unit
from coolfit.readers.table import Table
from coolfit.readers.variables import error_sources, si_values


@dataclass(frozen=True)
class Setup:
    table: Table
    values: dict[str, Array]
    problem: Problem
    free: Array
    directions: Directions
    systematic: tuple[Rows, ...]
    findings: tuple[Finding, ...]


def prepare(law: Correlation, table: Table, options: FitOptions) -> Setup:
    for name in set(law.inputs()) & set(table.names) & set(law.variables):
        with located(f"{table.source}: '{name}'"):
            table.values(name)
            table.unit(name).require(parse_unit(law.variables[name]))
    with located("fixed"):
        held = {law.coefficient(name): value for name, value in options.fixed.items()}
    start = to_parameters(law, np.array(list({**law.coefficients, **held}.values())))
    if not np.isfinite(start).all():
        raise InputError("fixed: the leading coefficient must be positive.")
    table, findings = _usable(law, table, options, start)
    values = si_values(table, law.inputs())
    rows = evaluate_rows(law, values)
    free = np.array([name not in held for name in law.coefficients])
    found = directions(rows.gradient(start), free, rows.logged)
    problem = Problem(
        rows,
        options.loss == "log",
        np.ones(len(rows)),
        start,
        found.seen,
        _bounds(law, options),
        options.robust,
    )
    moved: dict[str, list[Rows]] = {"random": [], "systematic": []}
    for source in error_sources(table):
        shifted = {
            name: values[name] + ERROR_STEP * np.nan_to_num(shift)
            for name, shift in source.shifts.items()
            if name in values
        }
        if shifted:
            moved[source.kind].append(evaluate_rows(law, values | shifted))
    problem = replace(problem, weights=_weights(problem, table, options, moved["random"]))
    if not options.input_errors:
        return Setup(table, values, problem, free, found, (), tuple(findings))
    noisy = replace(problem, noisy=tuple(moved["random"]))
    if (share := noise_share(noisy)) > 0.5:
        message = (
            f"The stated random errors are {share:.0%} of the spread in some group, too much to correct "
            "for: the exponents are biased. Widen the test range."
        )
        findings.append(warning("noisy_inputs", message))
    return Setup(
        table,
        values,
        problem if share > 0.5 else noisy,
        free,
        found,
        tuple(moved["systematic"]),
        tuple(findings),
    )


def _usable(law: Correlation, table: Table, options: FitOptions, start: Array) -> tuple[Table, list[Finding]]:
    values = si_values(table, law.inputs())
    findings = []
    if not values:
        raise InputError(
            f"{table.source} has none of the law's variables. Name its columns {', '.join(law.variables)}."
        )
    needed = [
        *values.values(),
        *(
            [table.values(table.find(options.weights))]
            if options.weights not in (None, "uncertainty") and options.weights
            else []
        ),
    ]
    present = np.isfinite(needed).all(axis=0)
    rows = evaluate_rows(law, values)
    defined = (
        np.isfinite(rows.log_prediction(start))
        & np.isfinite(rows.gradient(start)).all(axis=1)
        & np.isfinite(rows.actual)
    )
    defined &= (rows.actual > 0) | (options.loss == "linear")
    if not present.all():
        message = (
            f"{(~present).sum()} of {len(table)} rows lack a value and are left out "
            f"({table.where(np.flatnonzero(~present))})."
        )
        findings.append(warning("missing_values", message))
    if (lost := present & ~defined).any():
        scope = law.scope(values)
        culprits = [law.label(name) for name in law.groups if np.any(~(scope[name] > 0) & lost)]
        message = (
            f"{lost.sum()} of {len(table)} rows are left out: "
            f"{', '.join(culprits) or 'the law'} is zero, negative or undefined there, "
            f"and has no logarithm ({table.where(np.flatnonzero(lost))}). "
            "If they matter, choose a group that stays positive, such as 1 + x."
        )
        findings.append(warning("non_positive", message))
    if not (present & defined & (rows.actual > 0)).any():
        raise InputError(f"{table.source}: no row can be fitted. {' '.join(f.message for f in findings)}")
    if (present & defined & (rows.actual == 0)).any():
        findings.append(
            info("zero_target", "Rows where the target is zero are fitted, but have no relative error.")
        )
    return table.keep(present & defined), findings


def _bounds(law: Correlation, options: FitOptions) -> Array:
    bounds = np.tile([-np.inf, np.inf], (len(law.coefficients), 1))
    for given, (low, high) in options.bounds.items():
        with located("bounds"):
            index = list(law.coefficients).index(law.coefficient(given))
            bounds[index] = -np.inf if low is None else low, np.inf if high is None else high
            if bounds[index, 0] > bounds[index, 1]:
                raise InputError(f"the low bound of {given} is above its high bound. Swap them.")
    return to_parameters(law, bounds.T).T


def _weights(problem: Problem, table: Table, options: FitOptions, random: list[Rows]) -> Array:
    if options.weights is None:
        return problem.weights
    if options.weights == "uncertainty":
        parameters, _ = solve(problem)
        residuals = problem.residuals(parameters)
        variance = sum(
            ((problem.residuals(parameters, rows) - residuals) / ERROR_STEP) ** 2 for rows in random
        )
        if not np.any(variance):
            raise InputError(
                "weights: the dataset states no random `uncertainty`. State it, or name a column."
            )
        # Scatter beyond the stated errors belongs to every row alike.
        weights = 1 / (variance + max(np.mean(residuals**2 - variance), 1e-3 * np.mean(variance)))
    else:
        weights = table.values(table.find(options.weights))
        if np.any(weights <= 0):
            raise InputError(f"{table.where(np.flatnonzero(weights <= 0))}: a weight must be positive.")
    return np.asarray(weights / weights.mean())
