"""What is wrong with a fit, in plain words."""

import numpy as np

from coolfit.core.errors import counted, listed
from coolfit.core.records import Array, Finding, info, warning
from coolfit.correlations import borrowing
from coolfit.correlations.bootstrap import FEWEST_CLUSTERS, Spread
from coolfit.correlations.correlation import Correlation
from coolfit.correlations.identifiability import explain
from coolfit.correlations.learning import Method
from coolfit.correlations.result import Fit, Measures
from coolfit.correlations.rows import to_parameters
from coolfit.correlations.setup import Setup
from coolfit.correlations.solver import Problem
from coolfit.quantities.dimensions import TEMPERATURE
from coolfit.readers.table import Table

_SOLVED_ROWS = 300


def both_sides(
    law: Correlation, table: Table, values: dict[str, Array]
) -> tuple[dict[str, float], list[Finding]]:
    """The mean error of each measured quantity that is in both target and formula, when solved for."""
    shared = [
        n
        for n in law.depends_on(law.target)
        if n in law.depends_on(law.formula) and n in values and np.ptp(values[n]) > 0
    ]
    sample = {name: column[:: -(-len(table) // _SOLVED_ROWS)] for name, column in values.items()}
    errors, findings = {}, []
    for name in shared:
        solved = law.solve(sample, name, near=sample[name])
        found = np.isfinite(solved)
        is_temperature = table.unit(name).dimension == TEMPERATURE
        said = f"the law has no solution for {name} at {(~found).sum()} of {len(found)} points"
        if found.any():
            misses = np.abs(solved - sample[name])[found]
            errors[name] = float(np.mean(misses if is_temperature else misses / np.abs(sample[name][found])))
            size = f"{errors[name]:.2f} K" if is_temperature else f"{errors[name]:.1%}"
            said = f"solved for, {name} is off by {size} on average" + (
                "" if found.all() else f", and {said}"
            )
        level = warning if is_temperature or name == law.response else info
        findings.append(
            level(
                "both_sides",
                f"{name} is on both sides of the law, which flatters R2. "
                f"If it is what you measure, quote this error: {said}.",
            )
        )
    return errors, findings


def residual_findings(
    law: Correlation, table: Table, problem: Problem, parameters: Array, clusters: Array | None
) -> list[Finding]:
    jacobian = problem.jacobian(parameters)
    residuals = problem.residuals(parameters)
    count, size = jacobian.shape
    scale = 1.0 if problem.in_logs else float(np.abs(problem.rows.actual).mean())
    if count < size + 4 or not size or residuals.std() < 1e-9 * scale:
        return []

    orthonormal = np.linalg.qr(jacobian)[0]
    leverage = np.minimum((orthonormal**2).sum(axis=1), 1 - 1e-9)
    cook = residuals**2 / (residuals @ residuals / (count - size)) * leverage / (1 - leverage) ** 2 / size
    left_out = (residuals @ residuals - residuals**2 / (1 - leverage)).clip(1e-300) / (count - size - 1)
    outlying = np.abs(residuals) / np.sqrt(left_out * (1 - leverage)) > 4.5
    findings = []
    if (heavy := (cook > 1) | (outlying & (cook > max(4 / count, 0.05)))).any():
        rows = np.flatnonzero(heavy)[np.argsort(-cook[heavy])]
        message = (
            f"The fit is pulled strongly by {counted(len(rows), 'row')} ({table.where(rows)}; "
            f"Cook's distance up to {cook.max():.2g}). Check the data, or fit with `robust`."
        )
        findings.append(warning("influential", message))
    bent = []
    gradient = problem.rows.gradient(parameters)
    shapes = [
        (law.label(name), gradient[:, i]) for i, name in enumerate(law.coefficients) if name.startswith("n_")
    ]
    grouped = clusters is not None and clusters.max() >= 9
    for label, logs in shapes:
        square = (
            (logs - logs.mean()) ** 2
            * np.sqrt(problem.weights)
            * (1 if problem.in_logs else problem.rows.actual)
        )
        extra = square - orthonormal @ (orthonormal.T @ square)
        explained = (extra @ residuals) ** 2 / ((extra @ extra) * (residuals @ residuals) or 1)
        # A bend that explains less could not be significant, and is not worth the import.
        if extra.std() > 1e-5 * scale and explained > max(0.05, 0 if grouped else 7 / (count - size + 7)):
            from statsmodels.regression.linear_model import OLS

            model = OLS(residuals, np.column_stack([orthonormal, extra / extra.std()]))
            result = (
                model.fit(cov_type="cluster", cov_kwds={"groups": clusters}, use_t=True)
                if grouped
                else model.fit()
            )
            if result.pvalues[-1] < 0.005 / len(shapes):
                bent.append(label)
    if bent:
        findings.append(
            warning(
                "curvature",
                f"The residuals bend with {listed(bent)}: one power law cannot follow this range. "
                "Split it by regime, or add a term.",
            )
        )
    return findings


# An exponent this uncertain, whose interval includes zero, says nothing about the physics.
_HOPELESS = 3.0


def undetermined(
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


def trust_findings(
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


def differs_from(method: Method, prior: Fit, findings: list[Finding]) -> bool:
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
