"""Fit a correlation to a table."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from coolfit.core.errors import InputError, listed
from coolfit.core.parallel import generator
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations import borrowing, diagnosis
from coolfit.correlations.bootstrap import FEWEST_CLUSTERS, NORMAL_95, Spread, spread
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.identifiability import explain
from coolfit.correlations.learning import Method, cross_validate, method_for
from coolfit.correlations.options import FitOptions
from coolfit.correlations.result import Estimate, Fit, Measures, Member, Points
from coolfit.correlations.rows import to_coefficients, to_parameters
from coolfit.correlations.setup import Setup, prepare
from coolfit.correlations.solver import ERROR_STEP, Problem
from coolfit.readers.table import Table

_PLOTTED = 1500
# An exponent this uncertain, whose interval includes zero, says nothing about the physics.
_HOPELESS = 3.0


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
    lost = _undetermined(law, setup, parameters, uncertainty, prior, findings)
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
    findings += shared + _trust_findings(law, setup, solved, uncertainty, clusters, measures)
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
    differs = _compare(method, prior, findings) if prior else None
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
    scope = law.scope(setup.values)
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
            groups={
                name: np.broadcast_to(scope[name], count)[shown] for name in law.groups if name != law.target
            },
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


def _undetermined(
    law: Correlation,
    setup: Setup,
    parameters: Array,
    found: Spread,
    prior: Fit | None,
    findings: list[Finding],
) -> Array:
    lost = setup.directions.undetermined
    if prior:
        lost = lost & [prior.estimates[name].value is None for name in law.coefficients]
    if lost.any():
        findings.append(explain(law, setup.values, parameters, setup.directions))
    exponents = np.array([name.startswith("n_") for name in law.coefficients])
    if (
        hopeless := exponents & ~lost & (found.half_widths > np.maximum(_HOPELESS, np.abs(parameters)))
    ).any():
        labels = [
            f"{law.label(name)} (±{half:.2g})"
            for name, half, bad in zip(law.coefficients, found.half_widths, hopeless, strict=True)
            if bad
        ]
        findings.append(
            warning(
                "unidentifiable",
                f"The data cannot determine the exponent of {listed(labels)}. "
                "Vary it more widely and apart from the other groups, or fix it.",
            )
        )
    return np.asarray(lost | hopeless)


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


def _trust_findings(
    law: Correlation,
    setup: Setup,
    solved: Problem,
    found: Spread,
    clusters: Array | None,
    measures: dict[str, Measures],
) -> list[Finding]:
    findings = []
    moving = np.abs(solved.basis).sum(axis=1) > 1e-9
    if pinned := [
        law.label(name)
        for name, was, is_free in zip(
            law.coefficients,
            np.asarray(setup.problem.basis.any(axis=1) & np.isfinite(solved.bounds).any(axis=1)),
            moving,
            strict=True,
        )
        if was and not is_free
    ]:
        findings.append(
            warning(
                "at_bound",
                f"{listed(pinned)} ends on its bound, and is held there for the intervals. "
                "The data wants a value beyond it.",
            )
        )
    if clusters is not None and clusters.max() + 1 < FEWEST_CLUSTERS:
        findings.append(
            warning(
                "few_clusters",
                f"With {clusters.max() + 1} runs or sources the intervals are rough. "
                f"Aim for {FEWEST_CLUSTERS} or more.",
            )
        )
    if found.rests_on_one_cluster:
        findings.append(
            warning(
                "single_support",
                "An exponent rests on a single run or row, so an offset there would pass for physics. "
                "Repeat that setting.",
            )
        )
    if "cross_validated" in measures and measures["cross_validated"].mape > max(
        2 * measures["fit"].mape, 0.02
    ):
        findings.append(
            warning(
                "overfit",
                f"The held-out error ({measures['cross_validated'].mape:.1%}) is over twice the fitted "
                f"one ({measures['fit'].mape:.1%}). Quote the first.",
            )
        )
    return findings


def _compare(method: Method, prior: Fit, findings: list[Finding]) -> bool:
    earlier = borrowing.Belief(to_parameters(prior.correlation), prior.covariance)
    chance = borrowing.chance_of_agreement(
        method.problem, earlier, method.scatter, max(prior.rows_used - len(prior.centre), 1)
    )
    shift = np.expm1(np.mean(method.problem.residuals(earlier.parameters) / np.sqrt(method.problem.weights)))
    verdict = "differs from" if chance < 0.05 else "cannot be told apart from"
    findings.append(
        info(
            "differs" if chance < 0.05 else "agrees",
            f"This data {verdict} '{prior.correlation.name}' (p = {chance:.2g}); "
            f"it lies {shift:+.1%} from that law on average.",
        )
    )
    return chance < 0.05
