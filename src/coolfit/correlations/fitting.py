"""Fit a correlation to a table."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from coolfit.core.errors import InputError
from coolfit.core.parallel import generator
from coolfit.core.records import Array, warning
from coolfit.core.signals import NORMAL_95
from coolfit.correlations import borrowing, diagnosis
from coolfit.correlations.bootstrap import Spread, spread
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.diagnosis import differs_from, trust_findings, undetermined
from coolfit.correlations.learning import cross_validate, method_for
from coolfit.correlations.options import FitOptions
from coolfit.correlations.result import Estimate, Fit, Measures, Member, Points
from coolfit.correlations.rows import to_coefficients, to_parameters
from coolfit.correlations.setup import Setup, prepare
from coolfit.correlations.solver import ERROR_STEP, Problem
from coolfit.readers.table import Table

_PLOTTED = 1500


def fit_correlation(
    law: Correlation,
    table: Table,
    options: FitOptions | None = None,
    prior: Fit | None = None,
    resamples: int = 2000,
    seed: int = 0,
) -> Fit:
    """Refit `law`, whose variables are columns of `table`."""
    options = options or FitOptions()
    _check_options(options, law, prior)
    setup = prepare(law, table, options)
    table = setup.table
    count = len(setup.table)
    findings = list(setup.findings)
    clusters = _numbered(table, options.by)[1]
    names, members = _numbered(table, options.pool)
    if options.by and clusters is None:
        findings.append(
            warning("few_clusters", f"'{options.by}' has one value only, so rows are taken as independent.")
        )
    method = method_for(law, setup, options, prior, members, seed)
    parameters, solved, beliefs = method.learn(np.arange(count))
    logs = method.logs(parameters, beliefs)
    actual = setup.problem.rows.actual
    uncertainty = (
        _from_belief(beliefs[0], prior) if beliefs else spread(solved, parameters, clusters, resamples, seed)
    )
    systematic = _systematic(setup, solved, parameters)
    uncertainty = _widened(uncertainty, systematic)
    lost = undetermined(law, setup, parameters, uncertainty, prior, findings)
    fitted = _refitted(law, setup, parameters)
    held_out, validation = cross_validate(method, clusters, options.by)
    measures = {"fit": Measures.of(np.exp(logs), actual)} | {
        name: Measures.of(np.exp(v), actual) for name, v in held_out.items()
    }
    if law.source:
        measures["published"] = Measures.of(
            np.exp(setup.problem.rows.log_prediction(to_parameters(law))), actual
        )
    learned = method.correct(np.arange(count), logs) if options.correction else None
    solved_errors, shared = diagnosis.both_sides(fitted, table, setup.values)
    findings += shared + trust_findings(law, setup, solved, uncertainty, clusters, measures)
    if not beliefs:
        findings += diagnosis.residual_findings(law, table, solved, parameters, clusters)
    elif clusters is not None:
        findings.append(
            warning(
                "runs_not_modelled",
                f"With a prior or pooling, '{options.by}' sets the held-out folds only; "
                "the intervals take rows as independent.",
            )
        )
    differs = differs_from(method, prior, findings) if prior else None
    freedom = count - solved.basis.shape[1]
    scatter = (
        method.scatter
        if prior
        else np.sqrt(np.sum((np.log(actual[actual > 0]) - logs[actual > 0]) ** 2) / freedom)
        * stdtrit(freedom, 0.975)
        / NORMAL_95
    )
    gradient = setup.problem.rows.gradient(parameters)
    shown = np.sort(generator(seed, 4).permutation(count)[:_PLOTTED])
    return Fit(
        correlation=fitted,
        estimates=_estimates(law, parameters, uncertainty, lost),
        covariance=uncertainty.covariance,
        information=gradient.T @ gradient,
        centre=gradient.mean(axis=0),
        hidden=setup.directions.hidden if lost.any() else np.zeros((0,)),
        scatter=scatter,
        rows_used=count,
        typical={name: float(np.median(column)) for name, column in setup.values.items()},
        measures=measures,
        solved_errors=solved_errors,
        interval_method=uncertainty.method,
        validation_method=validation,
        members={
            name: Member(
                estimates=_estimates(
                    law, belief.parameters, _widened(_from_belief(belief, None), systematic), lost
                ),
                parameters=belief.parameters,
                covariance=belief.covariance + systematic,
                rows=int(np.sum(members == index)),
            )
            for index, (name, belief) in enumerate(zip(names, beliefs[1:], strict=False))
        },
        correction=learned,
        differs_from_prior=differs,
        points=Points(
            actual=actual[shown],
            predicted=np.exp(logs[shown]),
            members=() if members is None else tuple(names[index] for index in members[shown]),
        ),
        findings=tuple(findings),
    )


def _check_options(options: FitOptions, law: Correlation, prior: Fit | None) -> None:
    if (prior or options.pool or options.correction) and options.loss != "log":
        raise InputError("a prior, pooling and the learned correction work in logs. Use `loss: log`.")
    if prior and (options.pool or options.robust or options.bounds):
        raise InputError("a prior cannot be combined with `pool`, `robust` or `bounds`. Remove one.")
    if options.pool and options.bounds:
        raise InputError("`pool` cannot be combined with `bounds`. Fix the exponent instead.")
    if prior and (prior.correlation.formula, prior.correlation.groups) != (law.formula, law.groups):
        raise InputError(
            f"the prior '{prior.correlation.name}' has other groups than this law. "
            "Use the same form for both."
        )


def _numbered(table: Table, column: str | None) -> tuple[list[str], Array | None]:
    if column is None:
        return [], None
    name = table.find(column)
    labels, numbers = np.unique(table.labels(name), return_inverse=True)
    return (labels.tolist(), numbers) if len(labels) > 1 else ([], None)


def _from_belief(belief: borrowing.Belief, prior: Fit | None) -> Spread:
    deviations = np.sqrt(np.diag(belief.covariance).clip(0))
    method = (
        f"posterior, with '{prior.correlation.name}' as prior" if prior else "posterior, with partial pooling"
    )
    return Spread(belief.covariance, deviations, NORMAL_95 * deviations, method)


def _systematic(setup: Setup, solved: Problem, parameters: Array) -> Array:
    """An error common to all rows leaves no scatter, so its effect on the parameters is added."""
    covariance = np.zeros((len(parameters),) * 2)
    residuals = solved.residuals(parameters)
    for rows in setup.systematic:
        change = np.nan_to_num(solved.residuals(parameters, rows) - residuals) / ERROR_STEP
        shift = solved.basis @ np.linalg.lstsq(solved.jacobian(parameters), change, rcond=1e-9)[0]
        covariance += np.outer(shift, shift)
    return covariance


def _widened(found: Spread, systematic: Array) -> Spread:
    extra = np.sqrt(np.diag(systematic))
    return replace(
        found,
        covariance=found.covariance + systematic,
        standard_errors=np.hypot(found.standard_errors, extra),
        half_widths=np.hypot(found.half_widths, NORMAL_95 * extra),
        method=found.method + (", plus systematic errors" if extra.any() else ""),
    )


def _estimates(law: Correlation, parameters: Array, found: Spread, lost: Array) -> dict[str, Estimate]:
    values, lows, highs = (to_coefficients(law, parameters + side * found.half_widths) for side in (0, -1, 1))
    errors = found.standard_errors * np.where(values == parameters, 1, values)
    return {
        name: Estimate(
            value=None if lost[i] else values[i],
            interval=None if lost[i] else (lows[i], highs[i]),
            standard_error=None if lost[i] else errors[i],
            published=law.coefficients[name] if law.source else None,
        )
        for i, name in enumerate(law.coefficients)
    }


def _refitted(law: Correlation, setup: Setup, parameters: Array) -> Correlation:
    scope = law.scope(setup.values)
    bounded = [
        name for name in dict.fromkeys([*law.groups, *setup.values]) if name not in (law.target, law.response)
    ]
    ranges = {name: (float(scope[name].min()), float(scope[name].max())) for name in bounded}
    steady = {
        name: float(column[0])
        for name, column in setup.values.items()
        if np.ptp(column) == 0 and name != law.response
    }
    fitted = law.with_coefficients(to_coefficients(law, parameters)).using(None, **steady)
    return fitted.model_copy(
        update={
            "ranges": ranges,
            "checked": "refitted",
            "source": f"Fitted to {setup.table.source}",
            "misprints": (),
        }
    )
